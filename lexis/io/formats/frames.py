"""Data frames, and Parquet files, which hold one."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.cells import blank, distinct, headed, objects
from lexis.io.formats.grid import Cells, Grid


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
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise LexisError(f"{origin} must be a pandas DataFrame, not {type(frame).__name__}.")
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


def from_parquet(source: bytes | Path, origin: str) -> Grid:
    """A Parquet file, or a folder of them whose subfolders are named as `sex=female`."""
    try:
        if isinstance(source, Path):
            from pyarrow.dataset import dataset

            found = dataset(source.absolute(), format="parquet", partitioning="hive")
            rows, names, read = found.count_rows(), found.schema.names, found.to_table
        else:
            from pyarrow.parquet import ParquetFile

            file = ParquetFile(pa.BufferReader(source))
            rows, names, read = file.metadata.num_rows, file.schema_arrow.names, file.read
        check_cells({"rows": rows, "columns": len(names)}, origin)
        frame = read().to_pandas(strings_to_categorical=True, date_as_object=False)
    except LexisError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise LexisError(
            f"{origin}: not a readable Parquet file ({error}). Write it again."
        ) from None
    if frame.index.name == "__null_dask_index__":  # Dask's name for an index that has none
        frame = frame.reset_index(drop=True)
    return replace(from_frame(frame, origin), form=("Parquet",))
