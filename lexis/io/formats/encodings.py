"""From bytes to text."""

import codecs
import re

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
    lenient = data[:1_000_000].decode("utf-8", "replace")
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


def decode(data: bytes, origin: str, encoding: str | None) -> tuple[str, str, str]:
    """The text, its encoding, and a note if that was guessed. A byte-order mark always wins."""
    if encoding and not any(data.startswith(mark) for mark, _ in _MARKS):
        found, guessed = encoding, False
    else:
        found, guessed = find_encoding(data)
    try:
        text = data.decode(found)
    except (UnicodeError, LookupError) as error:
        if isinstance(error, UnicodeDecodeError):
            origin += ", row " + str(data.count(b"\n", 0, error.start) + 1)
        raise LexisError(
            f"{origin}: cannot be read as text in {found} ({error}). Name its encoding with "
            f"{option('encoding')}, or save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff"), found, guess_note(origin, found) if guessed else ""


def as_utf8(data: bytes, origin: str, encoding: str | None) -> tuple[bytes, str, str]:
    """As `decode`, but the text is UTF-8, so that a file which is so already is not copied."""
    if encoding in (None, "utf-8") and b"\0" not in data[:4096] and is_utf8(data):
        while data.startswith(codecs.BOM_UTF8):
            data = data[3:]
        return data, "utf-8", ""
    text, found, note = decode(data, origin, encoding)
    return text.encode(errors="replace"), found.removesuffix("-sig"), note
