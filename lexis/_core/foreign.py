"""What users bring from other libraries: pandas Series, and data frames that speak Arrow."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.notes import Arguments, Result, noted
from lexis.errors import LexisError

_AGE = re.compile(r"(?i)(?<![a-z])age|^x$")
_SINGLE_AGES = 40  # a shorter column is more likely one of age groups


def as_pandas(frame: Any) -> Any:
    """A table of polars, DuckDB or pyarrow as a pandas DataFrame. Anything else stays as it is."""
    if isinstance(frame, pd.DataFrame | pd.Series) or not hasattr(frame, "__arrow_c_stream__"):
        return frame
    import pyarrow as pa

    try:
        table = pa.table(frame)
    except (pa.ArrowException, TypeError) as error:
        raise LexisError(
            f"A {type(frame).__name__} is not a table ({error}). Pass a data frame."
        ) from None
    plain = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    return pa.table(plain, table.column_names).to_pandas(date_as_object=False)


def as_array(values: Any) -> Any:
    """A Series as a DataArray over its index, which is `age` unless it is named otherwise."""
    if not isinstance(values, pd.Series):
        return values
    index, line = values.index, ""
    if (
        isinstance(index, pd.RangeIndex)
        and index.name is None
        and index.step == 1
        and not index.start
    ):
        if len(index) < _SINGLE_AGES:
            raise LexisError(
                "This Series is indexed by its row numbers, which may not be its ages. Index it by "
                'age, as in frame.set_index("age")["mx"].'
            )
        line = (
            f"The Series has only row numbers, which are taken as the ages 0 to {len(index) - 1}."
        )
    if index.has_duplicates:
        raise LexisError(
            f"The index of this Series repeats {index[index.duplicated()][0]!r}. Add the other "
            'columns to it, as in frame.set_index(["sex", "age"]).'
        )
    names = [
        "age" if name is None or _AGE.search(str(name)) else {"year": "period"}.get(name, name)
        for name in index.names
    ]
    if len(set(names)) < len(names):
        raise LexisError("Name the levels of this Series' index, and one of them age.")
    levels = [np.asarray(index.get_level_values(i)) for i in range(index.nlevels)]
    levels = [level.astype(str) if level.dtype == object else level for level in levels]
    if pd.api.types.is_numeric_dtype(values):
        values = pd.Series(values.to_numpy(dtype=float, na_value=np.nan), name=values.name)
    index = (
        pd.MultiIndex.from_arrays(levels, names=names)
        if len(names) > 1
        else pd.Index(levels[0], name=names[0])
    )
    array = xr.DataArray.from_series(values.set_axis(index))
    return noted(array.assign_coords({x: np.array(array[x].values.tolist()) for x in names}), line)


def takes_series(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a function take a Series wherever it takes a DataArray."""

    @wraps(function)
    def converting(*args: Any, **kwargs: Any) -> Result:
        return function(*map(as_array, args), **{k: as_array(v) for k, v in kwargs.items()})

    return converting
