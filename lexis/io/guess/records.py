"""Whether a file holds individual records, on which sheet, and under which header."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.formats.archives import ZIP, check_size, opening, read_bytes, unpacked
from lexis.io.formats.files import is_delimited, named_pages, open_pages
from lexis.io.formats.grid import Grid, Page
from lexis.io.formats.parquet import describe_parts, find_parts
from lexis.io.formats.streams import TextStream
from lexis.io.labels.vocabulary import key
from lexis.io.records.layout import DEATH_WORDS, OWN_NAMES, own_roles

HEAD_ROWS = 50  # among which the header is looked for
_OF_COUNTS = {"age", "year", "period"}


def holds_lives(headings: Iterable[object], columns: Mapping[str, str]) -> bool:
    """Whether a row is the header of records, though perhaps of some that lack a column."""
    keys = set(map(key, headings))
    roles = {role for role, heading in own_roles(keys, columns).items() if key(heading) in keys}
    # Counts, too, may have a birth beside a death or a status, but then by age or year.
    of_counts = keys & _OF_COUNTS - set(map(key, columns))
    others = roles & {"entry", "status", "death"}
    return "birth" in roles and ("exit" in roles or bool(others and not of_counts))


def find_header(rows: Sequence[Sequence[object]], columns: Mapping[str, str]) -> int:
    """Which of the first rows has the most headings with a meaning."""
    known = {*map(key, columns), *(name for names in OWN_NAMES.values() for name in names)}
    known -= set(DEATH_WORDS)  # which also stand in the rows, as statuses
    return max(range(len(rows)), key=lambda i: len(known & set(map(key, rows[i]))))


def header_of(grid: Grid, columns: Mapping[str, str]) -> tuple[int, list[str]]:
    """The place and the cells of the row that is most like a header of records."""
    rows = grid.rows(slice(HEAD_ROWS)) or [[]]
    line = find_header(rows, columns)
    return line, list(map(str, rows[line]))


def format_of(path: Path) -> str:
    """`parquet` and `text` can be streamed; any other file is read whole, as `pages`."""
    with opening(path):
        if path.is_dir() or find_parts(path):
            return "parquet"
    with unpacked(path) as stream:
        return "text" if is_delimited(stream.read(2**16), str(path)) else "pages"


def _mentions_birth(path: Path) -> bool:
    """False if no cell can be the heading `birth`: far quicker to tell than to load each sheet."""
    data = read_bytes(path)
    if not data.startswith(ZIP):
        return bool(re.search(rb"birth|dob", data.replace(b"\0", b"").lower()))
    with opening(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(info.file_size for info in archive.infolist()), path)
        return any(
            name.endswith("workbook.bin")
            or re.search(rb"(birth(.?date)?|dob)[^\w<]{0,9}<", archive.read(name).lower())
            for name in archive.namelist()
        )


def choose_sheet(
    path: Path,
    columns: Mapping[str, str],
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
) -> Grid:
    """The sheet that is named, or else the first with records; visible ones come first."""
    pages = open_pages(path, encoding=encoding)
    pages = named_pages(pages, sheet, path) if sheet else sorted(pages, key=lambda x: x.hidden)
    loaded: list[tuple[Page, Grid]] = []
    for page in pages:
        try:
            loaded.append((page, page.load()))
        except LexisError:  # one sheet's fault need not stop the reading of another
            if page is pages[-1] and not loaded:
                raise
            notes.append(f"{path}: sheet {page.name} cannot be read, and is skipped.")
    found = [each for each in loaded if holds_lives(header_of(each[1], columns)[1], columns)]
    # Without any, the largest lets the error say which column is lacking.
    (page, grid), *others = found or [
        max(loaded, key=lambda x: x[1].numbers.size * len(x[1].columns))
    ]
    if names := some([other.name + " (hidden)" * other.hidden for other, _ in others]):
        notes.append(f"{path}: sheet {page.name} is read, not {names} (see {option('sheet')}).")
    if page.hidden and sheet is None:
        notes.append(f"{path}: sheet {page.name} is read, though it is hidden.")
    notes += grid.notes
    return grid


def record_headings(
    path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None
) -> list[str]:
    """The headings of a file's records, given what the user says of them; none if it has none."""
    headings = []
    with suppress(LexisError):  # whoever reads the file next says what is wrong
        if (form := format_of(path)) == "parquet":
            headings = describe_parts(path)[1]
        elif form == "text":
            headings = header_of(TextStream(path, encoding, whole=False).head, columns)[1]
        elif "birth" in columns.values() or _mentions_birth(path):
            headings = header_of(choose_sheet(path, columns, encoding, sheet, []), columns)[1]
    return headings if holds_lives(headings, columns) else []
