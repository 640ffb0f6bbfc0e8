"""From a file's bytes to rows of text: archives, encodings and separators."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from lexis._core import limits
from lexis._core.arrays import some
from lexis.errors import LexisError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}


@contextmanager
def reading(origin: object) -> Iterator[None]:
    """Turn a failure to open or unpack a file into our own error."""
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LexisError(
            f"{origin}: cannot be read ({reason}). Check the path, and that the file is whole."
        ) from error


def check_size(size: int, origin: object) -> None:
    """Refuse a file that unpacks to more than the limit."""
    if size > limits.MAX_BYTES:
        raise LexisError(
            f"{origin}: more than {limits.MAX_BYTES:,} bytes when unpacked, which is the limit. "
            "Split it, or download only the part that you need."
        )


def members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The files of an archive, without what macOS adds."""
    return [
        info
        for info in archive.infolist()
        if not info.is_dir()
        and not info.filename.startswith("__MACOSX")
        and not PurePosixPath(info.filename).name.startswith(".")
    ]


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """A file's bytes as a stream, out of its gzip or zip if it has one. A workbook stays packed."""
    with reading(path), path.open("rb") as raw:
        magic = raw.read(4)
        raw.seek(0)
        if magic[:2] == b"\x1f\x8b":
            with gzip.GzipFile(fileobj=raw) as stream:
                yield stream
        elif magic == b"PK\x03\x04":
            with zipfile.ZipFile(raw) as archive:
                names = [info.filename for info in members(archive)]
                if "[Content_Types].xml" in names:
                    raw.seek(0)
                    yield raw
                    return
                if len(names) != 1:
                    raise LexisError(
                        f"{path}: a zip given as one table must hold one file, and this holds "
                        f"{some(names) or 'none'}. Unpack it, and name the folder or the file."
                    )
                with archive.open(names[0]) as member:
                    yield member
        else:
            yield raw


def read_bytes(path: Path) -> bytes:
    """The whole unpacked file. Its size is counted first, so that nothing large is held."""
    with unpacked(path) as stream:
        size = 0
        while block := stream.read(2**22):
            size += len(block)
            check_size(size, path)
        stream.seek(0)
        return stream.read()


def find_encoding(data: bytes, *, partial: bool = False) -> tuple[str, bool]:
    """The encoding of a file or of its start, and whether it is a guess among code pages."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    start = data[:4096]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be", False
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, final=not partial)
    except UnicodeDecodeError:
        pass
    else:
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


def find_separator(text: str) -> str:
    """The separator that splits the most of the first lines alike; a space if none does."""
    lines = [line[:20000] for line in text[:400_000].splitlines()[:300] if line.strip()]

    def agreement(separator: str) -> int:
        fields = (len(next(csv.reader([line], delimiter=separator))) for line in lines)
        return max(Counter(count for count in fields if count > 1).values(), default=0)

    scores = {separator: agreement(separator) for separator in SEPARATORS}
    best = max(scores.values())
    if best <= min(len(lines) // 4, 3):
        return " "
    # A comma also stands in numbers and labels, so it must win clearly.
    return next(separator for separator, score in scores.items() if score >= 0.9 * best)


def split_rows(text: str, separator: str, origin: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each one ends."""
    if separator == " ":
        split = [line.split() for line in text.splitlines()]
        return split, list(range(1, len(split) + 1))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
        if reader.line_num == len(rows):
            return rows, list(range(1, len(rows) + 1))
        again = csv.reader(io.StringIO(text, newline=None), reader.dialect)
        return rows, [again.line_num for _ in again]
    except csv.Error as error:
        raise LexisError(
            f"{origin}, row {reader.line_num}: not a row of a table ({error}). "
            "Look for a quotation mark that is not closed."
        ) from None
