"""Files of records, streamed a chunk at a time."""

import codecs
import csv
import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.formats.archives import reading, unpacked
from lexis.io.formats.delimited import find_separator
from lexis.io.formats.encodings import find_encoding, guess_note
from lexis.io.records import parquet, sheets
from lexis.io.records.layout import HEAD_ROWS, Layout, find_header, holds_lives
from lexis.io.vocabulary import key

CHUNK_ROWS = 1_000_000
Progress = Callable[[int, float | None], None]
Chunk = tuple[pd.DataFrame, float | None]  # with the share of the file read, if that is known


def _header(
    path: Path, columns: Mapping[str, str], encoding: str | None
) -> tuple[str, str, int, list[str], str]:
    """The encoding, the separator, the header's line and names, and a note on a guess."""
    with unpacked(path) as stream:
        start = stream.read(2**18)
    found, guessed = find_encoding(start, partial=True)
    try:
        text = codecs.getincrementaldecoder(encoding or found)("replace").decode(start)
    except LookupError:
        raise LexisError(
            f"{encoding!r} is not the name of an encoding. Try cp1252 or utf-8."
        ) from None
    separator = find_separator(text).replace(" ", ",")
    lines = text.lstrip("\ufeff").splitlines()[:HEAD_ROWS] or [""]
    rows = [
        next(csv.reader([line[:20000]], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    ]
    line = find_header(rows, columns)
    note = guess_note(path, found) if guessed and not encoding else ""
    return encoding or found, separator, line, rows[line], note


def _headings(
    path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None
) -> list[str]:
    """The header that records would be read by; none where there can be no records."""
    with reading(path):
        if parts := parquet.find_parts(path):
            return parquet.headings_of(parts[0], path)
        if path.is_dir():
            return []
        if not sheets.is_workbook(path):
            return _header(path, columns, encoding)[3]
        if "birth" not in columns.values() and not sheets.mentions_birth(path):
            return []
        for _, grid in sheets.with_records(sheets.candidates(path, sheet), columns, []):
            return list(map(str, sheets.header_of(grid, columns)[1]))
        return []


def is_records(
    path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None
) -> bool:
    """Whether a file or a folder of Parquet parts holds records, given what its headings mean."""
    try:
        return holds_lives(_headings(path, columns, encoding, sheet), columns)
    except LexisError:
        return False  # whoever reads it next says what is wrong


def has_columns(
    path: Path,
    names: set[str],
    encoding: str | None,
    sheet: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> bool:
    """Whether the records have all these columns. `columns` helps to find their header."""
    return set(map(key, names)) <= set(map(key, _headings(path, columns or {}, encoding, sheet)))


def _text(path: Path, layout: Layout, encoding: str | None, notes: list[str]) -> Iterator[Chunk]:
    encoding, separator, line, names, note = _header(path, layout.columns, encoding)
    statuses = [name for name, meaning in layout.columns.items() if meaning == "status"]
    labels = set(map(key, ("status", *statuses, *layout.by)))  # which must stay text
    notes.append(note)
    with unpacked(path) as stream:
        size = path.stat().st_size if isinstance(stream, io.BufferedReader) else None
        try:
            reader = pd.read_csv(
                io.TextIOWrapper(stream, encoding),
                sep=separator,
                skiprows=line,
                chunksize=CHUNK_ROWS,
                skipinitialspace=True,
                skip_blank_lines=False,  # so that rows keep their numbers
                index_col=False,
                dtype={name: "category" for name in names if key(name) in labels},
                keep_default_na=False,  # NA is Namibia
                na_values=[""],
                low_memory=False,
            )
            with reader, warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
                for frame in reader:
                    frame.index += line + 2
                    yield frame.dropna(how="all"), stream.tell() / size if size else None
        except (ValueError, pd.errors.ParserWarning) as error:
            if isinstance(error, LexisError):
                raise
            raise LexisError(
                f"{path}: not a readable table ({str(error).strip()}). Mend that row, or name the "
                f"encoding with {option('encoding')}."
            ) from None


def read_chunks(
    path: Path, layout: Layout, encoding: str | None, sheet: str | None, notes: list[str]
) -> Iterator[Chunk]:
    """Chunks indexed by row number.

    Args:
        path: CSV (perhaps packed), a workbook, Parquet, or a folder of Parquet parts.
        layout: What the user says of the columns.
        encoding: The code page, if the user named one.
        sheet: The sheet, if the user named one.
        notes: Takes a note if the code page or the sheet had to be guessed.
    """
    with reading(path):
        if sheets.is_workbook(path):
            yield sheets.read_sheet(path, layout.columns, sheet, notes), 1.0
        elif sheet is not None:
            raise LexisError(
                f"{path}: not a workbook, so it has no sheet. Leave {option('sheet')} out."
            )
        elif parts := parquet.find_parts(path):
            yield from parquet.read_parts(path, parts, layout, CHUNK_ROWS)
        elif path.is_dir():
            raise LexisError(
                f"{path}: a folder of records must hold Parquet parts and nothing else. Name one "
                "file, or move the others away."
            )
        else:
            yield from _text(path, layout, encoding, notes)
