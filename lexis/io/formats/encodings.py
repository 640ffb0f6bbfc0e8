"""From bytes to text."""

import codecs
import gzip
import io
import re
from typing import IO

from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.formats.codepages import guess_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(
    rb"(?:\bCODEPAGE|<\?xml[^<>]*encoding|(?i:<meta[^<>]*charset))\s*=\s*[\"']?([\w-]+)"
)


def is_utf8(data: bytes, *, partial: bool = False) -> bool:
    """Whether bytes are UTF-8. They are tried in blocks, as the text of a large file is larger."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**22):
            decoder.decode(data[start : start + 2**22])
        decoder.decode(b"", final=not partial)
    except UnicodeDecodeError:
        return False
    return True


def telling_lines(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """The start of a text, and its first later lines beyond ASCII, in UTF-8 and not."""
    kept = {True: stream.read(2**18) + stream.readline(2**16), False: b""}
    while b"\0" not in kept[True][:4096] and (block := stream.read(2**22) + stream.readline(2**16)):
        if not block.isascii() and len(kept[valid := is_utf8(block)]) < 2**19:
            odd = [line for line in block.splitlines(keepends=True) if not line.isascii()]
            kept[valid] += b"".join([x for x in odd if not is_utf8(x)][:3000] + odd[:3000])
    return kept[True] + kept[False]


def find_encoding(data: bytes, *, partial: bool = False) -> tuple[str, bool]:
    """The encoding of a file or of its start, and whether it is a guess among code pages."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    start = data[:4096]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be", False
    if is_utf8(data, partial=partial):
        return "utf-8", False
    data = telling_lines(io.BytesIO(data))
    lenient = data.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", lenient)) > 3 * broken > 0:
        return "utf-8", False  # with a stray byte, which decoding will name
    return guess_code_page(data), True


def declared_encoding(data: bytes) -> str | None:
    """The code page that a PC-Axis, HTML or XML file declares, unless its bytes belie that."""
    match = _DECLARED.search(data[:65536])
    if not match or is_utf8(data):  # an editor that saves as UTF-8 leaves the declaration
        return None
    stated = match[1].decode()
    try:
        name = codecs.lookup(stated).name
    except LookupError:
        return None
    if name in ("iso8859-1", "iso8859-15") and re.search(rb"[\x80-\x9f]", data):
        return "cp1252"
    return None if name.startswith(("utf", "ascii")) else stated


def guess_note(origin: object, encoding: str) -> str:
    """The note for a guessed code page."""
    return (
        f"{origin}: not UTF-8, so read as {encoding}. If labels look wrong, give "
        f"{option('encoding')}."
    )


def unreadable(origin: object, encoding: str, error: Exception) -> LexisError:
    """The error for bytes that are no text in an encoding."""
    return LexisError(
        f"{origin}: cannot be read as text in {encoding} ({error}). Name its encoding with "
        f"{option('encoding')}, or save it as UTF-8."
    )


def choose_encoding(data: bytes, stated: str | None, *, partial: bool = False) -> tuple[str, bool]:
    """As `find_encoding`, unless the user states one. A byte-order mark always wins."""
    if stated and not any(data.startswith(mark) for mark, _ in _MARKS):
        return stated, False
    return find_encoding(data, partial=partial)


def decode(data: bytes, origin: str, encoding: str | None) -> tuple[str, str, str]:
    """The text, its encoding, and a note if that was guessed."""
    found, guessed = choose_encoding(data, encoding)
    try:
        text = data.decode(found)
    except (UnicodeError, LookupError) as error:
        if isinstance(error, UnicodeDecodeError):
            origin += ", row " + str(data.count(b"\n", 0, error.start) + 1)
        raise unreadable(origin, found, error) from None
    return text.lstrip("\ufeff"), found, guess_note(origin, found) if guessed else ""


def as_utf8(data: bytes, origin: str, encoding: str | None) -> tuple[bytes, str, str]:
    """As `decode`, but the text is UTF-8, so that a file which is so already is not copied."""
    if encoding in (None, "utf-8") and b"\0" not in data[:4096] and is_utf8(data):
        while data.startswith(codecs.BOM_UTF8):
            data = data[3:]
        return data, "utf-8", ""
    text, found, note = decode(data, origin, encoding)
    return text.encode(errors="replace"), found.removesuffix("-sig"), note
