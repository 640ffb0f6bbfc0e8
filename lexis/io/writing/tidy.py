"""A result as a data frame with one row for each cell."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import strata
from lexis._core.estimate import YEARS
from lexis.surfaces.geometry import with_true_cohort


def tidy_frame(result: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """See `to_frame`."""
    data = (
        result.to_dataset(name=result.name or "value")
        if isinstance(result, xr.DataArray)
        else result
    )
    data = with_true_cohort(data)
    dims = [*strata(data), *(dim for dim in ("age", "period", "triangle") if dim in data.dims)]
    chosen = [str(k) for k, v in data.coords.items() if not v.ndim and v.dtype.kind in "UO"]
    if "triangle" in data.dims:
        beside = [name for name in ("period", "cohort") if name in data.coords and name not in dims]
        labels = [*chosen, *dims, *beside]
        frame = data.to_dataframe(dim_order=dims).reset_index()
        if "width" in data.coords and (data["width"] != 1).any():
            last = (frame["age"] + frame["width"].replace(np.inf, 0) - 1).astype(int).astype(str)
            suffix = ("-" + last).where(frame["width"] > 1, "").where(frame["width"] < np.inf, "+")
            frame["age"] = frame["age"].astype(str) + suffix
        return frame[[*labels, *data.data_vars]]
    dims.sort(key=lambda dim: dim == "age")
    data = data if dims else data.expand_dims("row")  # the summary of one table
    frame = data.to_dataframe(dim_order=dims or None).reset_index()
    if "open_age" in frame and "age" in frame:
        frame = frame[frame["age"] <= frame["open_age"]].reset_index(drop=True)
        is_open = frame["age"] == frame["open_age"]
        if "source" in frame:
            pooled = is_open & (frame["width"] < np.inf)
            frame["source"] = frame["source"].where(~pooled, "observed: pooled")
        frame["width"] = frame["width"].where(~is_open, np.inf)
    years = [name for name in YEARS if name in frame and "cohort" not in dims]
    repeated = "period" in dims and years and frame["period"].equals(frame[years[0]])
    leading = [dim for dim in dims if dim != "age" and not (dim == "period" and repeated)]
    trailing = [name for name in ("width", "source", "extinct") if name in frame]
    age = ["age"] if "age" in frame else []
    return frame[list(dict.fromkeys([*chosen, *leading, *years, *age, *data.data_vars, *trailing]))]
