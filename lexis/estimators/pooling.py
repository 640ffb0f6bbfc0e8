"""From yearly numerators and denominators to an estimate: pooling and sliding windows."""

from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.ages import is_open
from lexis._core.arrays import Array, bare, is_lazy, ratio, span, total
from lexis._core.choices import AGE_SUMS
from lexis._core.notes import Labelled, noted
from lexis.errors import LexisError
from lexis.surfaces.accounts import (
    accounted,
    as_deaths,
    cohort_halves,
    jumps,
    may_jump,
    rest_of_age,
)
from lexis.surfaces.carry import complete_population
from lexis.surfaces.ends import with_open_end
from lexis.surfaces.geometry import squares
from lexis.surfaces.person_years import exposure
from lexis.surfaces.validate import negative_note, validate


def prepare(surface: xr.Dataset, method: str, decrement: str) -> xr.Dataset:
    """A checked surface with a population on every date, and the decrement as `deaths`."""
    needs = "deaths", "population", decrement
    surface = accounted(surface, *needs, user=method, decrement=decrement)
    surface = complete_population(with_open_end(surface, surface))
    return as_deaths(noted(surface, negative_note(surface["population"])), decrement)


def run_length(years: Array, window: int | None, method: str, shortest: int) -> int:
    """The number of calendar years in each estimate."""
    if years.size < shortest:
        raise LexisError(
            f"{method} needs at least {shortest} calendar years; got {span(years)}. "
            "Give more years, or use central_rate or census_centred, which work on one."
        )
    if window is not None and (window != int(window) or not shortest <= window <= years.size):
        raise LexisError(
            f"The window of {method} must be a whole number of years from {shortest} to "
            f"{years.size}, as the data has {span(years)}; got {window}."
        )
    return years.size if window is None else int(window)


def run_sums(terms: Labelled, length: int) -> Labelled:
    """Sum each run of `length` periods, under its first."""
    firsts = terms["period"].values[: terms.sizes["period"] - length + 1]
    if firsts.size == 1:
        return total(terms, "period").expand_dims(period=firsts)
    # Differences of a cumulative sum would be quicker, but would spread one NaN over all runs.
    shifted = (
        terms.isel(period=slice(k, k + firsts.size)).assign_coords(period=firsts)
        for k in range(length)
    )
    return reduce(add, shifted)


def label(
    estimate: xr.Dataset, surface: xr.Dataset, method: str, length: int, window: int | None
) -> xr.Dataset:
    """Say which years and which method an estimate comes from. Without a window, drop `period`."""
    firsts = estimate["period"].values
    estimate = bare(estimate).assign_coords(
        first_year=("period", firsts),
        last_year=("period", firsts + length - 1),
        source=("age", np.full(estimate.sizes["age"], f"observed: {method}", dtype=object)),
    )
    if window is None:
        estimate = estimate.isel(period=0).drop_vars("period")
    kept = {k: v for k, v in surface.attrs.items() if k in ("notes", "provenance", "decrement")}
    return estimate.transpose(..., "age").unify_chunks().assign_attrs(kept, method=method)


def with_quotients(counts: xr.Dataset) -> xr.Dataset:
    """Add `qx` and `mx` to `deaths`, `at_risk` and `exposure`. Everybody leaves an open group."""
    closed = np.isfinite(counts["width"])
    return counts.assign(
        at_risk=counts["at_risk"].where(closed, counts["deaths"]),
        qx=ratio(counts["deaths"], counts["at_risk"]).where(closed, 1),
        mx=ratio(counts["deaths"], counts["exposure"]),
    )


def pool_cohorts(
    surface: xr.Dataset, at_risk: xr.DataArray, *, method: str, window: int | None = None
) -> xr.Dataset:
    """Make an estimate from the number at risk in each cohort's year of age.

    This is all that a cohort estimator needs beside its denominator. It counts the deaths of
    each cohort parallelogram, sums over the years or over each window, and gives the open
    group its central rate.

    Args:
        surface: Deaths and population.
        at_risk: Over age and the year of the birthday.
        method: The name that the estimate carries.
        window: One estimate for each run of this many calendar years, over `period`.
    """
    surface = validate(surface, "deaths", "population", user=method)
    years = surface["period"].values
    length = run_length(years, window, method, shortest=2)

    def pooled(terms: xr.DataArray) -> xr.DataArray:
        return run_sums(terms.sel(period=slice(years[0], years[-2])), length - 1)

    before, after = map(pooled, cohort_halves(surface, surface["deaths"]))
    counts = xr.Dataset({"deaths": before + after, "at_risk": pooled(at_risk)})
    counts["exposure"] = counts["at_risk"] - rest_of_age(before, after)
    if is_open(surface):
        group = surface.isel(age=[-1]).drop_vars(AGE_SUMS, errors="ignore")
        for name, values in (("deaths", group["deaths"]), ("exposure", exposure(group))):
            whole_years = run_sums(squares(values), length).isel(age=0, drop=True)
            counts[name] = counts[name].where(np.isfinite(counts["width"]), whole_years)
    estimate = label(with_quotients(counts), surface, method, length, window)
    lines = _inside_note(method, years, length), _territory_note(surface)
    return noted(estimate.assign_attrs(follows="cohorts"), *lines)


def _inside_note(method: str, years: Array, length: int) -> str:
    run = span(years) if length == years.size else f"each run of {length} years"
    return (
        f"{method} covers the cohorts' years of age that lie wholly inside {run}, and so about "
        f"{1 - 1 / length:.0%} of those years' deaths. central_rate uses them all."
    )


def _territory_note(surface: xr.Dataset) -> str:
    if is_lazy(surface) or not may_jump(surface):
        return ""
    jump = jumps(surface)
    changed = (abs(jump) > 0).any([dim for dim in jump.dims if dim != "period"])
    if not changed.any():
        return ""
    return (
        f"The population jumps on 1 January {span(jump['period'].values[changed.values])}. Events "
        "after a jump are divided by its factor, as for a change of territory."
    )
