"""Any supported file, or a data frame, as a long table. A format is told by content, not name."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.arrays import Array, some
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.counts.cubes import from_json_stat, from_px, px_encoding
from lexis.io.counts.layout import Names, from_grid
from lexis.io.counts.table import Table
from lexis.io.formats.archives import check_size, read_bytes
from lexis.io.formats.delimited import SEPARATORS, find_separator, split_rows
from lexis.io.formats.encodings import decode
from lexis.io.vocabulary import key

_PX = re.compile(r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|DECIMALS|MATRIX|CREATION-DATE)\s*=")


def _grid(rows: Sequence[Sequence[Any]], origin: str) -> Array:
    width = max(map(len, rows), default=0)
    check_cells({"rows": len(rows), "columns": width}, origin)
    if not width:
        return np.full((1, 1), "", dtype=object)
    full = (row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows)
    return np.fromiter(chain.from_iterable(full), object, len(rows) * width).reshape(-1, width)


def workbook_rows(data: bytes, origin: str, sheet: str | None) -> tuple[list[list[Any]], list[str]]:
    """The rows of one sheet, by default the first with a table, and the names of all, it first."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(info.file_size for info in archive.infolist()), origin)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = [page for page in book.worksheets if sheet in (None, page.title)]
            names = [page.title for page in book.worksheets]
            for page in pages:
                page.reset_dimensions()  # some writers state a wrong size
                rows = [list(row) for row in page.iter_rows(values_only=True)]
                if sum(sum(cell is not None for cell in row) > 1 for row in rows[:200]) > 1:
                    return rows, [page.title, *(name for name in names if name != page.title)]
    except LexisError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise LexisError(
            f"{origin}: not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    raise LexisError(
        f"{origin}: no table in {f'a sheet {sheet!r}' if sheet else 'any sheet'}; the sheets are "
        f"{some(names)}. Name one with --sheet."
    )


def _unpack_eurostat(rows: list[list[str]]) -> list[list[str]]:
    """Eurostat's bulk files join all labels in the first cell: `age,sex,geo\\time`."""
    names = rows[0][0].split("\\")[0].split(",")
    return [names + rows[0][1:], *(row[0].split(",") + row[1:] if row else row for row in rows[1:])]


def from_text(text: str, origin: str, names: Names, separator: str | None = None) -> Table:
    """A table of delimited text."""
    separator = separator or find_separator(text)
    rows, numbers = split_rows(text, separator, origin)
    eurostat = bool(rows and rows[0] and re.fullmatch(r"\w+(,\w+)+\\\w+", rows[0][0].strip()))
    rows = _unpack_eurostat(rows) if eurostat else rows
    table = from_grid(_grid(rows, origin), np.array(numbers or [1]), origin, names)
    form = "Eurostat bulk file" if eurostat else f"{SEPARATORS.get(separator, 'space')}-separated"
    table.facts.insert(0, form)
    # Eurostat and HMD write decimal points whatever separates their columns.
    return replace(
        table, separator="," if eurostat or separator == " " else separator, flagged=eurostat
    )


def read_table(path: Path, names: Names, encoding: str | None, sheet: str | None) -> Table:
    """Read a file of any supported format."""
    data, origin = read_bytes(path), str(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise LexisError(f"{origin}: the old .xls format is not read. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        rows, (used, *others) = workbook_rows(data, origin, sheet)
        table = from_grid(_grid(rows, origin), np.arange(1, len(rows) + 1), origin, names)
        table.facts.insert(0, f"workbook, sheet {used}")
        if others and sheet is None:
            table.notes.append(f"{origin}: sheet {used} is read, not {some(others)} (see --sheet).")
        return table
    text, encoding, note = decode(data, origin, encoding or px_encoding(data))
    if text.lstrip().startswith("{") or _PX.match(text):
        is_px = bool(_PX.match(text))
        table = (from_px if is_px else from_json_stat)(text, origin)
        columns = {names.get(key(name), name): column for name, column in table.columns.items()}
        table = replace(table, columns=columns, facts=["PC-Axis" if is_px else "JSON-stat"])
    else:
        table = from_text(text, origin, names)
    table.facts.insert(1, encoding.removesuffix("-sig"))
    table.notes.append(note)
    return table


def from_frame(frame: pd.DataFrame, origin: str, names: Names) -> Table:
    """A data frame, long or wide. Its rows are numbered from 1."""
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise LexisError(f"{origin} must be a pandas DataFrame, not {type(frame).__name__}.")
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count")
    frame = frame.reset_index(drop=not any(frame.index.names))
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    grid = np.vstack([np.array(list(map(str, frame.columns)), dtype=object), cells])
    table = from_grid(grid, np.arange(len(grid)), origin, names, header_first=True)
    return replace(table, separator=",", facts=["data frame", *table.facts])
