"""From bytes to text."""

import codecs
import re
from itertools import islice

from lexis.errors import LexisError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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
    # Cyrillic words are runs of high bytes; accented Latin letters stand among plain ones.
    runs = [match[0] for match in islice(re.finditer(rb"[\x80-\x9f\xa1-\xff]+", data), 5000)]
    if sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 2:
        return "cp1252", True
    letters = b"".join(runs)

    def commonness(encoding: str) -> float:
        text = letters.decode(encoding, "replace")
        return sum(text.count(c) + 0.8 * text.count(c.upper()) for c in "оеаинтсрвл")

    return max(("cp1251", "koi8-r", "cp866"), key=commonness), True


def guess_note(origin: object, encoding: str) -> str:
    """The note for a guessed code page."""
    return f"{origin}: not UTF-8, so read as {encoding}. If labels look wrong, give --encoding."


def decode(data: bytes, origin: str, encoding: str | None) -> tuple[str, str, str]:
    """The text, its encoding, and a note if that was guessed. A byte-order mark always wins."""
    found, guessed = find_encoding(data)
    if encoding and not any(data.startswith(mark) for mark, _ in _MARKS):
        found, guessed = encoding, False
    try:
        text = data.decode(found)
    except (UnicodeError, LookupError) as error:
        if isinstance(error, UnicodeDecodeError):
            origin += ", row " + str(data.count(b"\n", 0, error.start) + 1)
        raise LexisError(
            f"{origin}: cannot be read as text in {found} ({error}). Name its encoding with "
            "--encoding, or save it as UTF-8."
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
