"""What every consumer of an estimate may rely on."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.arrays import as_floats, is_lazy
from lexis.errors import LexisError

COLUMNS = ("deaths", "at_risk", "exposure", "qx", "mx", "ax")
YEARS = ("first_year", "last_year")


def as_estimate(estimate: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """An estimate with checked ages and a `source`. Bare q_x counts as one person an age."""
    if isinstance(estimate, xr.DataArray):
        estimate = estimate.to_dataset(name="qx")
    if not isinstance(estimate, xr.Dataset) or "qx" not in estimate:
        raise LexisError(
            "An estimate is needed: a Dataset with deaths, at_risk and qx over age. "
            "Make one from a surface first, for instance with lexis.estimators.kharalampiev."
        )
    estimate = with_widths(as_floats(estimate), "estimate")
    if "ax" in estimate and "mx" not in estimate:
        raise LexisError("An estimate's ax needs its mx. Add that, or pass ax to life_table.")
    if "deaths" not in estimate or "at_risk" not in estimate:
        estimate = estimate.assign(deaths=estimate["qx"], at_risk=xr.ones_like(estimate["qx"]))
        estimate = estimate.assign_attrs(counts="none")
    if "source" not in estimate.coords:
        source = np.full(estimate.sizes["age"], "observed: given", dtype=object)
        estimate = estimate.assign_coords(source=("age", source))
    return estimate


def person_years(estimate: xr.Dataset) -> xr.DataArray:
    """The exposure; where a method has none, what a constant hazard within each age implies."""
    own = estimate.get("exposure")
    if own is not None and not is_lazy(own) and not np.isnan(own.values.sum()):
        return own
    deaths, at_risk, width = estimate["deaths"], estimate["at_risk"], estimate["width"]
    q = deaths / at_risk.where(at_risk > deaths)
    hazard = -xr.apply_ufunc(np.log1p, -q, dask="allowed")
    implied = (deaths / hazard.where(hazard > 0)).where(deaths != 0, at_risk)
    implied = implied.where((deaths != at_risk) | np.isinf(width), at_risk / 2)
    implied = implied * width.where(np.isfinite(width), 1)
    years: xr.DataArray = (
        estimate["exposure"].fillna(implied) if "exposure" in estimate else implied
    )
    return years


def has_source(estimate: xr.Dataset, kind: str) -> xr.DataArray:
    """Where an estimate's values are `observed`, `graduated` or `extrapolated`."""
    source = estimate["source"].reset_coords(drop=True)
    codes, names = pd.factorize(source.values.ravel())
    found = np.array([name.startswith(kind) for name in names])[codes].reshape(source.shape)
    return source.copy(data=found)
