"""The sheet of a workbook that holds the records."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.formats.archives import check_size, reading, unpacked
from lexis.io.formats.files import open_pages
from lexis.io.formats.grid import Cells, Grid, Page
from lexis.io.records.layout import HEAD_ROWS, find_header, holds_lives

_XLS, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
# In an .xls file, the first Date1904 record after the one that opens the workbook.
_XLS_DATE_SYSTEM = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.*?\x22\0\x02\0([\0\x01])\0", re.DOTALL)


def is_workbook(path: Path) -> bool:
    """Whether a file is a workbook of any kind."""
    if path.is_dir():
        return False
    with unpacked(path) as stream:
        return stream.read(4) in (_XLS, _ZIP)


def counts_from_1904(path: Path) -> bool:
    """Whether a workbook says that its serial numbers are days since 1904, as old Macs had it."""
    if not is_workbook(path):
        return False
    with reading(path), unpacked(path) as stream:
        if (start := stream.read(2**16)).startswith(_XLS):
            record = _XLS_DATE_SYSTEM.search(start)
            return bool(record and record[1] == b"\x01")
        with zipfile.ZipFile(stream) as archive:
            for name in {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                with archive.open(name) as part:
                    stated = rb'date1904="(1|true)"|null-date [^>]*"1904-'
                    return bool(re.search(stated, part.read(2**20)))
    return False


def mentions_birth(path: Path) -> bool:
    """False if no cell can be the heading `birth`: far quicker to tell than to load each sheet."""
    with unpacked(path) as stream:
        if stream.read(4) == _XLS:
            return True
        with zipfile.ZipFile(stream) as archive:
            check_size(sum(info.file_size for info in archive.infolist()), path)
            for name in archive.namelist():
                if name.endswith("workbook.bin"):  # .xlsb, which is no XML
                    return True
                with archive.open(name) as part:
                    text = b""
                    while block := part.read(2**22):
                        text = text[-64:] + block.lower()
                        if re.search(rb"birth[^\w<]{0,9}<", text):
                            return True
    return False


def header_of(grid: Grid, columns: Mapping[str, str]) -> tuple[int, list[Any]]:
    """The place and the cells of the row that is most like a header of records."""
    rows = grid.rows(slice(HEAD_ROWS)) or [[]]
    line = find_header(rows, columns)
    return line, rows[line]


def candidates(path: Path, sheet: str | None) -> list[Page]:
    """The sheet that is named, or else all: those that are visible first."""
    pages = open_pages(path, encoding=None)
    if sheet is None:
        return sorted(pages, key=lambda page: page.hidden)
    if named := [page for page in pages if page.name == sheet]:
        return named
    raise LexisError(
        f"{path}: there is no sheet {sheet!r}; the sheets are "
        f"{some([page.name for page in pages])}. Name one with {option('sheet')}."
    )


def with_records(
    pages: list[Page], columns: Mapping[str, str], unread: list[str]
) -> Iterator[tuple[Page, Grid]]:
    """Those of some sheets that have a header of records, each loaded as it is reached."""
    for page in pages:
        try:
            grid = page.load()
        except LexisError:
            if len(pages) == 1:
                raise
            unread.append(page.name)  # another sheet's fault need not stop the reading
            continue
        if holds_lives(header_of(grid, columns)[1], columns):
            yield page, grid


def _column(cells: Cells, first: int) -> Any:
    """The cells from a row on, as numbers or dates if they are all of one kind."""
    codes, used = pd.factorize(cells.codes[first:])
    distinct = pd.Series(cells.values[used], dtype=object)
    return distinct.where(distinct != "", None).infer_objects().array.take(codes)


def read_sheet(
    path: Path, columns: Mapping[str, str], sheet: str | None, notes: list[str]
) -> pd.DataFrame:
    """The records of a workbook, indexed by row number."""
    pages = candidates(path, sheet)
    unread: list[str] = []
    found = with_records(pages, columns, unread)
    if (first := next(found, None)) is None:  # so that the error can say which column is lacking
        loaded = ((page, page.load()) for page in pages)
        first = max(loaded, key=lambda each: len(each[1].numbers) * len(each[1].columns))
    page, grid = first
    if others := [other.name + " (hidden)" * other.hidden for other, _ in found]:
        notes.append(
            f"{path}: sheet {page.name} is read, not {some(others)} (see {option('sheet')})."
        )
    if unread:
        notes.append(f"{path}: sheet {some(unread)} cannot be read, and is passed over.")
    if page.hidden and sheet is None:
        notes.append(f"{path}: sheet {page.name} is read, though it is hidden.")
    notes += grid.notes
    line, headings = header_of(grid, columns)
    cells = {i: _column(column, line + 1) for i, column in enumerate(grid.columns)}
    frame = pd.DataFrame(cells, index=grid.numbers[line + 1 :])
    return frame.set_axis(list(map(str, headings)), axis=1).dropna(how="all")
