"""The one calling convention: an estimate in, and an estimate with some ages replaced out."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, over_age
from lexis._core.arrays import Array, along_age, bare, is_lazy, name_cells
from lexis._core.estimate import (
    COLUMNS,
    as_estimate,
    from_first_observed_age,
    has_source,
    person_years,
)
from lexis._core.meanings import labelled
from lexis._core.notes import noted, warning
from lexis._core.rates import constant_hazard_share, finite_widths, rate
from lexis._core.spelling import option
from lexis.checks import run_checks
from lexis.checks.cases import Fit, Reuse
from lexis.checks.misfit import expected_deaths
from lexis.errors import LexisError

Ages: TypeAlias = tuple[int, int | None]
Estimate: TypeAlias = xr.Dataset | xr.DataArray


def prepare(
    estimate: Estimate, user: str, *, groups: bool = False, uses: str = "the counts"
) -> xr.Dataset:
    """A checked estimate with `exposure`, `mx` and `ax`, and without an earlier fit's results."""
    estimate = from_first_observed_age(as_estimate(estimate))
    estimate = noted(estimate, *run_checks(Reuse(estimate, user, uses)))
    ages, widths = estimate["age"].values, estimate["width"].values
    for i in np.flatnonzero(np.isfinite(widths) & (widths > 1) & (not groups))[:1]:
        raise LexisError(
            f"{user} needs single years of age, and there is a group "
            f"{age_label(ages[i], widths[i])}. Split the counts as they are read, with "
            f"{option('ungroup', 'pchip')}."
        )
    q, width = estimate["qx"], estimate["width"]
    kept = estimate[[name for name in COLUMNS if name in estimate]]
    if "mx" not in kept:
        kept["mx"] = along_age(lambda q: -np.log1p(-q), q) / width.where(np.isfinite(width))
    if "ax" not in kept:
        kept["ax"] = q * np.nan
    return kept.assign(exposure=person_years(estimate).variable)


def closed_ages(estimate: xr.Dataset, ages: Ages, user: str) -> xr.Dataset:
    """The closed ages of an estimate from the first of `ages` to the last, short of any closure."""
    own = estimate["age"].values
    chosen = np.isfinite(estimate["width"].values) & (own >= ages[0])
    chosen &= ages[1] is None or own <= ages[1]
    closure = has_source(estimate, "extrapolated")
    chosen &= ~closure.any([dim for dim in closure.dims if dim != "age"]).values
    if not chosen.any():
        raise LexisError(
            f"{user}: the estimate has no closed ages in {ages[0]}–{ages[1] or ''}; it runs from "
            f"{own[0]} to {own[-1]}. Choose other ages."
        )
    return estimate.isel(age=chosen)


def unknown_note(part: xr.Dataset, user: str) -> str:
    """Name the ages that a fit had to do without."""
    unknown = (part["deaths"] + part["exposure"]).isnull()
    if is_lazy(unknown) or not unknown.any():
        return ""
    return (
        f"{user} was fitted without these unknown counts, and its curve is used in their place: "
        f"{name_cells(unknown)}."
    )


def at_ages(estimate: xr.Dataset, ages: Array, user: str) -> xr.DataArray:
    """q at ages that must all be there, as closed ones."""
    own = estimate["age"].values[np.isfinite(estimate["width"].values)]
    if (absent := np.setdiff1d(ages, own)).size:
        raise LexisError(
            f"{user} needs q at age {absent[0]}, which the estimate does not have as a single age; "
            f"it has {own.size} of them, and {np.unique(ages).size} are needed. Choose other ages."
        )
    return estimate["qx"].sel(age=ages).reset_coords(drop=True)


def from_hazard(m: xr.DataArray) -> xr.Dataset:
    """New values from a rate that is constant within each age: q = 1 − exp(−n·m)."""
    n = finite_widths(m)
    q, a = along_age(lambda m: (-np.expm1(-n * m), n * constant_hazard_share(n * m)), m, curves=2)
    return xr.Dataset({"qx": q, "mx": m, "ax": a})


def from_probability(q: xr.DataArray) -> xr.Dataset:
    """New values for single ages from q. The life table chooses a_x; m is for the midpoint."""
    m = along_age(lambda values: rate(values, np.array(0.5), 1.0), q)
    return xr.Dataset({"qx": q, "mx": m, "ax": q * np.nan})


def replace(estimate: xr.Dataset, new: xr.Dataset, source: str) -> xr.Dataset:
    """Put new `qx`, `mx` and `ax` at their ages. The observed counts stay."""
    changed = over_age(np.isin(estimate["age"].values, new["age"].values), estimate)
    new = bare(new).reset_coords(drop=True).reindex(age=estimate["age"].values)
    columns = {name: estimate[name].where(~changed, new[name]) for name in new}
    sources = estimate["source"].where(~changed, source).variable
    return estimate.assign(columns).assign_coords(source=sources).transpose(..., "age")


def close(estimate: xr.Dataset, new: xr.Dataset, source: str) -> xr.Dataset:
    """Replace all ages from the first of `new` on. Its last age is the open interval."""
    own, start, last = estimate["age"].values, int(new["age"][0]), int(new["age"][-1])
    if start not in [*own, own[-1] + estimate["width"].values[-1]]:
        raise LexisError(
            f"A closure must start where an age group does, in {own[0]}–{own[-1]}; got {start}."
        )
    ages = np.append(own[own < start], np.arange(start, last + 1))
    # Counts stay only at the ages that are the same as before.
    same = (own < start) | ((own < last) & (estimate["width"].values == 1))
    sources = estimate["source"].reset_coords(drop=True).reindex(age=ages, fill_value=source)
    longer = estimate.drop_vars(["source", "width"]).isel(age=same).reindex(age=ages)
    widths = np.append(np.diff(ages), np.inf)
    longer = longer.assign_coords(width=("age", widths), source=sources.variable)
    return replace(longer, new, source)


def with_fit(
    estimate: xr.Dataset, ages: Array, parameters: Mapping[str, xr.DataArray], fitted: int = 0
) -> xr.Dataset:
    """Add a fit's parameters, and how far the deaths at `ages` lie from those that it expects."""
    part = estimate.sel(age=ages)
    return estimate.assign(
        goodness(part["deaths"], expected_deaths(part), fitted) | dict(parameters)
    )


def goodness(deaths: xr.DataArray, expected: xr.DataArray, fitted: int) -> dict[str, xr.DataArray]:
    """Poisson `deviance`, `chi_square`, and the `degrees_of_freedom` if `fitted` is not 0."""

    def measure(d: Array, e: Array) -> tuple[Array, ...]:
        used = (e > 0) & ~np.isnan(d)
        terms = 2 * (np.where(d > 0, d * np.log(d / e), 0) - d + e), (d - e) ** 2 / e
        sums = [
            *(np.where(used, term, 0).sum(axis=-1) for term in terms),
            used.sum(axis=-1) - fitted,
        ]
        return tuple(np.where(used.any(axis=-1), each, np.nan) for each in sums)

    names = ("deviance", "chi_square", "degrees_of_freedom")[: 3 if fitted else 2]
    return dict(zip(names, along_age(measure, deaths, expected, curves=0, scalars=3), strict=False))


def report(
    estimate: xr.Dataset, user: str, failures: Mapping[str, xr.DataArray], judge: bool = True
) -> xr.Dataset:
    """Raise if the method failed in every stratum; else note where it did, and why.

    The failed strata are NaN already. Under dask nothing is computed, and that is all they show.
    """
    estimate = labelled(estimate)
    lines = run_checks(Fit(estimate, user)) if judge else []
    if is_lazy(estimate):
        return noted(estimate.unify_chunks(), *lines)
    reasons, failed = [], xr.DataArray(False)
    for reason, where in failures.items():
        where = where.reset_coords(drop=True) & ~failed
        if where.any():
            reasons.append(reason + (f" (for {name_cells(where)})" if where.ndim else ""))
        failed = failed | where
    if reasons and failed.all():
        raise LexisError(
            f"{user} cannot be fitted: {'; '.join(reasons)}. Try other ages or another method."
        )
    return noted(
        estimate,
        warning(
            f"{user} could not be fitted everywhere, and those results are missing: "
            f"{'; '.join(reasons)}." * bool(reasons)
        ),
        *lines,
    )


def not_probabilities(q: xr.DataArray) -> xr.DataArray:
    """The strata in which a curve is unknown or leaves 0 to 1."""
    return ~((q >= 0) & (q < 1)).all("age")
