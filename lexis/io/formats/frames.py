"""Data frames as grids, and grids as data frames."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.foreign import as_pandas
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.cells import blank, distinct, headed, objects
from lexis.io.formats.grid import Cells, Grid
from lexis.io.labels.vocabulary import clean


def _headings(label: Any, depth: int) -> list[str]:
    """A column's label, as header rows. A name with no other level stands in the last."""
    levels = label if depth > 1 and isinstance(label, tuple) else (label,)
    texts = ["" if pd.isna(level) is True else str(level) for level in levels]
    return texts if any(texts[1:]) else [""] * (depth - 1) + texts[:1]


def _cells(column: Any, name: object, origin: str) -> Cells:
    try:
        cells = distinct(column.to_numpy()) if column.dtype == object else Cells.of(column)
    except (TypeError, NotImplementedError):
        raise LexisError(
            f"{origin}: the column {name!r} holds lists or the like, and a cell must be one label "
            "or number. Leave it out."
        ) from None
    if Decimal in set(map(type, cells.values)):
        floats = (float(value) if isinstance(value, Decimal) else value for value in cells.values)
        return Cells(cells.codes, objects(floats))
    return cells


def from_frame(frame: pd.DataFrame, origin: str) -> Grid:
    """A data frame or a series. A named index counts as columns, and rows are numbered from 1."""
    if not isinstance(frame := as_pandas(frame), pd.DataFrame | pd.Series):
        raise LexisError(f"{origin} must be a data frame, not {type(frame).__name__}.")
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count")
    named = list(frame.items())
    if any(frame.index.names):
        levels = [
            (f"level_{i}" if name is None else name, frame.index.get_level_values(i))
            for i, name in enumerate(frame.index.names)
        ]
        # set_index(drop=False) leaves a column in both places.
        named[:0] = [
            (name, level)
            for name, level in levels
            if not any(name == label and level.equals(pd.Index(other)) for label, other in named)
        ]
    depth = frame.columns.nlevels
    check_cells({"rows": len(frame), "columns": len(named)}, origin)
    columns = [headed(_headings(name, depth), _cells(cells, name, origin)) for name, cells in named]
    numbers = np.arange(1 - depth, len(frame) + 1)
    columns = columns or [blank(len(numbers))]
    return Grid(origin, columns, numbers, ("data frame",), header=depth, separator=",")


def _typed(cells: Cells, first: int) -> Any:
    """The cells from a row on, as numbers or dates if they are all of one kind."""
    codes, used = pd.factorize(cells.codes[first:])
    values = pd.Series(cells.values[used], dtype=object)
    return values.where(values != "", None).infer_objects().array.take(codes)


def under_header(grid: Grid, header: int) -> pd.DataFrame:
    """The rows below a grid's header that are not blank, indexed by their numbers."""
    columns = {i: _typed(column, header + 1) for i, column in enumerate(grid.columns)}
    frame = pd.DataFrame(columns, index=grid.numbers[header + 1 :])
    return frame.set_axis(list(map(str, grid.rows(slice(header, header + 1))[0])), axis=1).dropna(
        how="all"
    )


def plain_table(grid: Grid) -> pd.DataFrame:
    """A small table as text under its first row, with headings in lower case."""
    header = int(np.argmax([any(map(clean, row)) for row in grid.rows(slice(50))]))
    frame = under_header(grid, header).astype(object).map(lambda x: "" if pd.isna(x) else clean(x))
    return frame.rename(columns=lambda heading: clean(heading).lower())
