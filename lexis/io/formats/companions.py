"""What the metadata and readme files of an archive say of its table."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from lexis.io.formats.archives import Member
from lexis.io.formats.delimited import find_separator
from lexis.io.formats.encodings import find_encoding
from lexis.io.formats.grid import Remark

_MAX_NOTES, _MAX_LENGTH = 60, 2000
_TITLE = re.compile(r"(cube )?title|titre( du cube)?|indicator_name|dataset", re.IGNORECASE)
_NOTE = re.compile(r"(source_|foot)?notes?", re.IGNORECASE)
# These speak of the licence, or of each country's economy, and not of the table.
_BESIDE_THE_POINT = re.compile(r"licen[cs]e|copyright|citation|metadata_country", re.IGNORECASE)


def _cells(text: str) -> Iterator[tuple[str, str]]:
    """Each cell with its heading, in tables that follow one another after a blank line."""
    headings: list[str] = []
    separator = find_separator(text).replace(" ", ",")
    with suppress(csv.Error):
        for row in csv.reader(text.splitlines(keepends=True), delimiter=separator):
            if headings and any(row):
                yield from zip(headings, row, strict=False)
            else:
                headings = row if any(row) else []


def companion_remarks(companions: list[Member]) -> tuple[Remark, ...]:
    """The title and a bounded number of notes. Those that are headed as notes come first."""
    titles, notes, others = [], [], []
    for name, data in companions:
        file, data = PurePosixPath(name.lower()), data[: 2**22]
        if _BESIDE_THE_POINT.search(file.name) or file.suffix not in (".csv", ".txt", ".md", ""):
            continue
        text = data.decode(find_encoding(data, partial=True)[0], "replace").lstrip("\ufeff")
        if file.suffix != ".csv":
            notes += re.split(r"\n\s*\n", text)
            continue
        for heading, cell in _cells(text):
            if _TITLE.fullmatch(heading):
                titles.append(cell)
            elif _NOTE.fullmatch(heading):
                notes.append(cell)
            elif cell.count(" ") > 7:  # a sentence, and not the label of a category
                others.append(cell)
    said = [Remark("title", title) for title in titles if len(set(titles)) == 1]
    said += [Remark("note", note.strip()[:_MAX_LENGTH]) for note in notes + others]
    return tuple(dict.fromkeys(remark for remark in said if remark.text))[:_MAX_NOTES]
