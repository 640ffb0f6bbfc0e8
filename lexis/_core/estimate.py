"""What every consumer of an estimate may rely on."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import is_open, over_age, unlabelled_end, with_widths
from lexis._core.arrays import Array, as_floats, bare, is_lazy, name_cells, ratio, total
from lexis._core.foreign import as_array
from lexis._core.meanings import labelled
from lexis._core.notes import note_lines, noted
from lexis._core.rates import finite_widths, years_lived
from lexis.errors import LexisError

COLUMNS = ("deaths", "at_risk", "exposure", "qx", "mx", "ax")
YEARS = ("first_year", "last_year")
OLD_AGE = 60  # a younger age that cannot be estimated is a fault in the data, not a thin tail
_ROUNDED_ONE = 0.01
_ADULTS_ONLY = 5  # so many empty ages at the start are no accident of a small population


def usable(q: Array) -> Array:
    """Whether a closed age has a probability that leaves survivors."""
    return np.asarray((q >= 0) & (q < 1))


def from_bare_rates(mx: xr.DataArray) -> xr.Dataset:
    """Central rates as an estimate without counts: one person-year at each age."""
    if not isinstance(mx, xr.DataArray) or mx.dtype.kind not in "iuf":
        raise LexisError("Rates must be a DataArray of numbers over age. Convert them.")
    end = unlabelled_end(mx)
    m = bare(with_widths(mx, "mx")).astype(float).drop_vars("source", errors="ignore")
    if not is_lazy(m) and (wrong := (m < 0) | np.isinf(m)).any():
        raise LexisError(
            f"mx must be finite and not negative; see {name_cells(wrong)}. Correct it."
        )
    n, closed = over_age(finite_widths(m), m), np.isfinite(m["width"])
    a = years_lived(m, "mx", None, None).where(closed, ratio(m * 0 + 1, m))
    at_risk = ((1 + (n - a) * m) / n).where(closed, m)
    columns = {"deaths": m, "at_risk": at_risk, "exposure": m * 0 + 1, "mx": m, "ax": a}
    estimate = xr.Dataset(columns).assign(qx=(m / at_risk).where(closed, 1)).transpose(..., "age")
    return noted(
        as_estimate(estimate.assign_attrs(end, counts="none", given="mx")), *note_lines(mx)
    )


def with_certain_end(q: xr.DataArray) -> xr.DataArray:
    """A last q that misses 1 only by a printed table's rounding, as in dx/lx, is 1."""
    last = np.arange(q.sizes["age"]) == q.sizes["age"] - 1
    if q.dtype.kind != "f":
        return q
    rounded = (abs(q.variable - 1) < _ROUNDED_ONE) & xr.Variable("age", last)
    return q.copy(data=np.where(rounded.transpose(*q.dims).data, 1.0, q.data))


def _from_array(values: xr.DataArray) -> xr.Dataset:
    """Bare q_x, unless the name or the last value shows rates that would pass for them."""
    values = with_widths(values, "estimate")
    last = (q := with_certain_end(values)).isel(age=-1)
    if values.name == "qx" or (values.name != "mx" and not is_lazy(last) and (last == 1).all()):
        return q.to_dataset(name="qx")
    if values.name == "mx":
        line = "The array is named mx, so it is taken as rates. If it holds q_x, rename it qx."
        return noted(from_bare_rates(values), line)
    if is_open(values) and not is_lazy(last) and (last < 1).any():
        raise LexisError(
            "These look like rates, as the value of the open interval is not 1. Pass rates as "
            "lexis.estimators.from_rates(array), and probabilities as array.rename('qx')."
        )
    return values.to_dataset(name="qx")


def as_estimate(estimate: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """An estimate with checked ages and a `source`. Bare q_x counts as one person an age."""
    if isinstance(estimate := as_array(estimate), xr.DataArray):
        estimate = _from_array(estimate)
    if not isinstance(estimate, xr.Dataset) or "qx" not in estimate:
        raise LexisError(
            "An estimate is needed: a Dataset with deaths, at_risk and qx over age. "
            "Make one from a surface first, for instance with lexis.estimators.kharalampiev."
        )
    estimate = with_widths(as_floats(estimate).assign_attrs(unlabelled_end(estimate)), "estimate")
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
    implied = implied.where(~(deaths >= at_risk) | np.isinf(width), at_risk / 2)
    implied = implied * width.where(np.isfinite(width), 1)
    years: xr.DataArray = (
        estimate["exposure"].fillna(implied) if "exposure" in estimate else implied
    )
    return years


def is_mortality(result: xr.Dataset | xr.DataArray) -> bool:
    """Whether the way of leaving is death, so that what is known of ageing applies."""
    return bool(result.attrs.get("decrement", "deaths") == "deaths")


def has_source(estimate: xr.Dataset, kind: str) -> xr.DataArray:
    """Where an estimate's values are `observed`, `graduated` or `extrapolated`."""
    source = estimate["source"].reset_coords(drop=True)
    codes, names = pd.factorize(source.values.ravel())
    found = np.array([name.startswith(kind) for name in names])[codes].reshape(source.shape)
    return source.copy(data=found)


def living_to_open(table: xr.Dataset) -> xr.DataArray:
    """The share of each table that lives to its open interval."""
    left = table["lx"].where(table["age"] == table["open_age"], 0).sum("age")
    return (left / table["lx"].isel(age=0, drop=True)).reset_coords(drop=True)


def from_first_observed_age(estimate: xr.Dataset) -> xr.Dataset:
    """Without the youngest ages, if nobody was observed at them, as in a study of adults."""
    if is_lazy(estimate) or "extinct" in estimate.coords:
        return estimate
    first = estimate["at_risk"].variable.isel(age=0).values
    if not (first == 0).all():
        return estimate
    empty = ((estimate["at_risk"] == 0) & (estimate["deaths"] == 0)).transpose(..., "age").values
    starts = np.argmin(empty, axis=-1)[~empty.all(axis=-1)]
    ages = estimate["age"].values
    if not starts.size or ages[starts.min()] - ages[0] < _ADULTS_ONLY:
        return estimate
    # Strata, and the years of an ageing cohort, start a little apart. All must have the first age.
    start = starts[ages[starts] <= ages[starts.min()] + _ADULTS_ONLY].max()
    where = "" if start == starts.min() else " in some of the years or strata"
    line = f"The ages start at {ages[start]}, because nobody younger was observed{where}."
    return noted(estimate.isel(age=slice(start, None)), line)


def pool_strata(estimate: xr.Dataset, dims: list[str]) -> xr.Dataset:
    """The estimate of some strata together: counts are added, and ratios averaged by their base."""
    estimate = as_estimate(estimate)
    if estimate.attrs.get("counts") == "none" or not has_source(estimate, "observed").all():
        raise LexisError(
            "sum_strata adds up observed counts, and this estimate is graduated or has no counts. "
            "Sum the surface, or the estimate before it is graduated."
        )
    counts = [x for x in ("deaths", "at_risk", "exposure", "quotient_at_risk") if x in estimate]
    pooled = total(estimate[counts], dims)
    ratios = {"qx": "at_risk", "mx": "exposure", "ax": "deaths", "quotient": "quotient_at_risk"}
    for name, base in ratios.items():
        if name in estimate and base in estimate:
            without = estimate["deaths"] if name in ("qx", "mx") else 0
            terms = (estimate[name] * estimate[base]).where(estimate[base] > 0, without)
            mean = ratio(total(terms, dims), pooled[base])
            pooled[name] = mean.fillna(estimate[name].mean(dims)) if name == "ax" else mean
    closed = np.isfinite(pooled["width"])
    pooled["qx"] = pooled["qx"].where(closed, 1)
    if "ax" in pooled and "mx" in pooled:
        pooled["ax"] = pooled["ax"].where(closed, ratio(xr.ones_like(pooled["mx"]), pooled["mx"]))
    if "source" not in pooled.coords:
        first = estimate["source"].isel(dict.fromkeys(dims, 0), missing_dims="ignore", drop=True)
        pooled = pooled.assign_coords(source=first.variable)
    if "extinct" in estimate.coords:
        extinct = estimate["extinct"].variable
        pooled = pooled.assign_coords(extinct=extinct.all([d for d in dims if d in extinct.dims]))
    return labelled(pooled.assign_attrs(estimate.attrs))
