"""A file's bytes, out of its archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from lexis._core import limits
from lexis._core.arrays import some
from lexis.errors import LexisError

MAX_DEPTH = 6
ZIP = b"PK\x03\x04"
_FAILURES = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
# What offices pack beside a table.
_COMPANION = re.compile(
    r"meta[-_ ]?dat|read[-_ ]?me|lisez[-_ ]?moi|liesmich|l[eé]+me\b|licen[cs]e|copyright|citation"
    r"|codebook|datapackage|footnotes|^notes?\.|_label\.|\.(pdf|docx?|rtf|md|png|jpe?g|xsd)$",
    re.IGNORECASE,
)
_Entries = list[tuple[str, Callable[[], Any]]]


class Member(NamedTuple):
    """A file that is no archive."""

    name: str  # within its archives; "" if it was in none
    data: bytes


@contextmanager
def opening(origin: object) -> Iterator[None]:
    """Turn a failure to open or unpack a file into our own error."""
    try:
        yield
    except _FAILURES as error:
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


def is_companion(name: str) -> bool:
    """Whether a file of an archive is named as metadata or a document, and not as a table."""
    return bool(_COMPANION.search(PurePosixPath(name).name))


def is_document(names: list[str]) -> bool:
    """Whether a zip with these files is an office document, such as a workbook."""
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names)


def _entries(stream: IO[bytes], stack: ExitStack) -> _Entries | None:
    """The name and the opener of each file that a stream packs; None if it is no archive."""
    start = stream.read(512)
    stream.seek(0)
    for magic, opener in _COMPRESSED.items():
        if re.match(magic, start):
            return [("", partial(opener, stream))]
    if start.startswith((ZIP, b"PK\x05\x06")):
        try:
            archive = stack.enter_context(zipfile.ZipFile(stream))
        except ValueError as error:
            raise zipfile.BadZipFile(error) from None
        stream.seek(0)
        if is_document(archive.namelist()):
            return None
        return [(info.filename, partial(_open, archive, info)) for info in members(archive)]
    if start[257:263] in (b"ustar\0", b"ustar "):
        tar = stack.enter_context(tarfile.TarFile(fileobj=stream))
        return [
            (info.name.removeprefix("./"), partial(tar.extractfile, info))
            for info in tar
            if info.isfile() and not PurePosixPath(info.name).name.startswith(".")
        ]
    return None


def _open(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    if info.flag_bits & 1:
        raise RuntimeError(f"{info.filename} has a password; unpack it first")
    try:
        return archive.open(info)
    except NotImplementedError:
        raise RuntimeError(f"{info.filename} is packed by a rare method; unpack it first") from None
    except ValueError as error:
        raise zipfile.BadZipFile(error) from None


def _too_deep(origin: object) -> LexisError:
    return LexisError(
        f"{origin}: archives within archives, more than {MAX_DEPTH} deep. "
        "Unpack it, and name the file."
    )


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """The bytes of a file's one table as a stream, out of its archives. A workbook stays packed."""
    with opening(path), ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        for _ in range(MAX_DEPTH + 1):
            entries = _entries(stream, stack)
            if entries is None:
                yield stream
                return
            tables = [entry for entry in entries if not is_companion(entry[0])] or entries
            if len(tables) != 1:
                raise LexisError(
                    f"{path}: an archive given as one table must hold one file, and this holds "
                    f"{some([name for name, _ in tables]) or 'none'}. "
                    "Unpack it, and name the folder or the file."
                )
            stream = stack.enter_context(tables[0][1]())
        raise _too_deep(path)


def _whole(stream: IO[bytes] | gzip.GzipFile, origin: object, used: int = 0) -> bytes:
    """All of a stream. Its size is counted first, so that nothing too large is held."""
    if isinstance(stream, io.BufferedReader) and isinstance(stream.raw, io.FileIO):
        check_size(used + (length := os.fstat(stream.fileno()).st_size), origin)
        if length:  # a pipe has none
            return stream.read(length)
    size, first = used, stream.read(2**22)
    block = first
    while block:
        size += len(block)
        check_size(size, origin)
        block = stream.read(2**22)
    if size - used == len(first):
        return first
    stream.seek(0)
    return stream.read(size - used)


def read_bytes(path: Path) -> bytes:
    """The whole of a file's one table, unpacked."""
    with unpacked(path) as stream:
        return _whole(stream, path)


def read_members(path: Path, only: re.Pattern[str] | None = None) -> list[Member]:
    """The files within a file's archives, or else itself. The limit holds for them together."""
    found: list[Member] = []
    used = [0] * (MAX_DEPTH + 1)  # bytes unpacked at each depth

    def walk(name: str, data: bytes, depth: int) -> None:
        with ExitStack() as stack:
            entries = _entries(io.BytesIO(data), stack)
            if entries is None:
                found.append(Member(name, data))
                check_size(len(data) + used[-1], path)
                used[-1] += len(data)
                return
            if depth == MAX_DEPTH:
                raise _too_deep(path)
            for inner, opener in (x for x in entries if not only or only.search(x[0])):
                with opener() as stream:
                    content = _whole(stream, path, used[depth])
                used[depth] += len(content)
                walk("/".join(filter(None, [name, inner])), content, depth + 1)

    with opening(path), path.open("rb") as raw:
        walk("", _whole(raw, path), 0)
    # `walk` refers to itself, and would keep the bytes until the next garbage collection.
    members, found = found, []
    return members
