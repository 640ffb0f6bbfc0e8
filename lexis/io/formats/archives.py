"""A file's bytes, out of its archive."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from lexis._core import limits
from lexis._core.arrays import some
from lexis.errors import LexisError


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
