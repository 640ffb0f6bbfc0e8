"""Populations for the dates without a count, by the balancing equation."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import is_open
from lexis._core.arrays import Array, bare, is_lazy, name_cell, percent, span, strata, total
from lexis._core.notes import noted, warning, warns
from lexis.errors import LexisError
from lexis.surfaces.accounts import accounted, has_migration, net_flow, newborn
from lexis.surfaces.aggregate import fold
from lexis.surfaces.geometry import (
    a_year_after,
    lower,
    period_parallelograms,
    squares,
    triangles,
    upper,
)


def _fill(target: Array, values: Array) -> None:
    """Write `values` into the strata of `target` that have no count at any age."""
    np.copyto(target, values, where=np.isnan(target).all(axis=-1, keepdims=True))


def _carry(start: Array, end: Array, gain: Array, *, open_: bool) -> tuple[Array, Array]:
    """Fill 1 January (`start`) and 31 December (`end`), over (..., period, age).

    `gain` is what each cohort gains in a year, births included, under the age that it reaches.
    """
    start, end = (side.astype(float) for side in np.broadcast_arrays(start, end, gain)[:2])
    years = range(start.shape[-2])
    for t in years[1:]:  # a count serves both sides of its New Year
        _fill(end[..., t - 1, :], start[..., t, :])
    for t in years:
        if t:
            _fill(start[..., t, :], end[..., t - 1, :])
        expected = gain[..., t, :] + np.zeros_like(end[..., t, :])
        expected[..., 1:] += start[..., t, :-1]
        if open_:
            expected[..., -1] += start[..., t, -1]
        counted = ~np.isnan(start[..., t, :]).all(axis=-1, keepdims=True)
        _fill(end[..., t, :], np.where(counted, expected, np.nan))
    for t in reversed(years):
        if t < years[-1]:
            _fill(end[..., t, :], start[..., t + 1, :])
        earlier = np.full_like(start[..., t, :], np.nan)
        earlier[..., :-1] = (end[..., t, :] - gain[..., t, :])[..., 1:]
        if open_:  # two groups have merged, and no count tells them apart
            earlier[..., -2:] = np.nan
        _fill(start[..., t, :], earlier)
    return start, end


def _fold_by_totals(carried: xr.Dataset, open_age: int) -> xr.Dataset:
    """Fold, taking an unknown open interval as everybody less the younger ages."""
    gain = total(squares(net_flow(carried)), "age") + newborn(carried)
    grown = gain.cumsum("period", skipna=False)
    at_end = total(lower(carried["population"]), "age")
    # The first date with a full count fixes the level of all earlier ones.
    first = at_end.notnull() & (at_end.notnull().cumsum("period") == 1)
    end = grown + (at_end - grown).where(first).sum("period", min_count=1)
    folded = fold(carried, open_age)
    population = folded["population"]
    young = total(population.isel(age=slice(-1)), "age")
    rest = (xr.where(young["triangle"] == "lower", end, end - gain) - young).reset_coords(drop=True)  # type: ignore[no-untyped-call]
    return folded.assign(population=population.fillna(rest.where(np.isinf(folded["width"]))))


def uncounted(surface: xr.Dataset) -> xr.DataArray:
    """The dates on which some stratum has no count at any age, over (period, triangle)."""
    population = surface["population"]
    return population.isnull().all("age").any(strata(population))


def _missed(surface: xr.Dataset, start: xr.DataArray, end: xr.DataArray) -> str:
    """Say how far a count that is carried forward misses the next one."""
    gain = total(squares(net_flow(surface)), "age") + newborn(surface)
    miss = ((total(start, "age") + gain) / total(end, "age") - 1).reset_coords(drop=True)
    miss = miss.where(upper(surface["population"]).isnull().all("age"), 0).fillna(0)
    if not 0.01 < float(abs(miss).max()) < np.inf:
        return ""
    at = np.unravel_index(abs(miss).values.argmax(), miss.shape)
    return warning(
        "The population that was carried forward differs from the next count by "
        f"{percent(miss.values[at], '+')} ({name_cell(miss, at)}). The rates in the years before "
        "that count may be wrong by as much. Add the migrants, or spread the difference with "
        "lexis.surfaces.intercensal."
    )


@warns
def carry_population(surface: xr.Dataset, *, open_age: int | None = None) -> xr.Dataset:
    """Fill every date that has no count: forward from the last count, backward before the first.

    Counts stay as they are, and so does an unknown cell on a date that has a count. Without
    recorded migrants the population is taken as closed. The estimators do this themselves.

    Args:
        surface: Deaths, and a population on at least one date. Going forward, age 0 needs births.
        open_age: Fold the result at this age. Each year backward leaves one more of the oldest
            ages unknown, but their sum is known, so a low enough open interval is complete.
    """
    surface = accounted(surface, "population", "deaths", user="carry_population")
    population = surface["population"]
    if is_lazy(population):
        dates = "any date without a count"
    elif np.isnan(population.values.sum()) and (missing := uncounted(surface)).any():
        sides = (("1 January", upper(missing)), ("31 December", lower(missing)))
        dates = " and ".join(
            f"{day} {span(side['period'].values[side.values])}" for day, side in sides if side.any()
        )
    else:
        return surface if open_age is None else fold(surface, open_age)
    gain = period_parallelograms(net_flow(surface))
    start, end = xr.apply_ufunc(
        partial(_carry, open_=is_open(surface)),
        upper(population),
        lower(population),
        gain.where(gain["age"] > 0, gain + newborn(surface)),
        input_core_dims=[["period", "age"]] * 3,
        output_core_dims=[["period", "age"]] * 2,
        dask="parallelized",
        output_dtypes=[float, float],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    carried = noted(
        surface.assign(population=bare(triangles(end, start))),
        f"The population on {dates} is carried from another date by the balancing equation"
        + ("." if has_migration(surface) else ", as if nobody migrated."),
        "" if is_lazy(population) else _missed(surface, start, end),
    )
    if open_age is None:
        return carried
    return _fold_by_totals(carried, open_age) if is_open(surface) else fold(carried, open_age)


def complete_population(surface: xr.Dataset, *, cohorts: bool = False) -> xr.Dataset:
    """`carry_population`, giving up the oldest single ages that going backward cannot reach.

    A method that follows `cohorts` keeps one more, as it needs no count of its last age on the
    first 1 January.
    """
    population, top = surface["population"], int(surface["age"][-1])
    if is_lazy(population) or not np.isnan(population.values.sum()):
        return carry_population(surface)
    counted = ~uncounted(surface)
    dates = np.append(upper(counted), False) | np.append(False, lower(counted))
    back = int(np.argmax(dates))
    if not 0 < back < surface.sizes["age"] - 1:
        return carry_population(surface)
    if is_open(surface):
        line = (
            f"The open interval starts at {top - back}, because older ages cannot be told apart "
            "when a count is carried backwards."
        )
        return noted(carry_population(surface, open_age=top - back), line)
    last = top - back + cohorts
    line = (
        f"Ages above {last} are left out, because a count that is carried backwards does not reach "
        "them."
    )
    return noted(carry_population(surface).sel(age=slice(last)), line * (last < top))


def only_census(surface: xr.Dataset) -> int | None:
    """The year of the surface's one population count, if it has just one."""
    if is_lazy(surface):
        return None
    counted = ~uncounted(surface)
    sides = upper(counted), a_year_after(lower(counted))
    years = {int(year) for side in sides for year in side["period"].values[side.values]}
    return years.pop() if len(years) == 1 else None


def counted_on(surface: xr.Dataset, last: bool = False) -> tuple[str, xr.DataArray]:
    """The first 1 January (or else 31 December) with a count, or the `last`; and that count."""
    missing = uncounted(surface).transpose("triangle", "period").sel(triangle=["upper", "lower"])
    dates = missing.to_series().loc[lambda flags: ~flags].index
    for side, year in (
        sorted(dates, key=lambda x: (x[1], x[0] == "lower"))[-1:] if last else dates[:1]
    ):
        date = f"{'1 January' if side == 'upper' else '31 December'} {year}"
        return date, surface["population"].sel(period=year, triangle=side)
    raise LexisError("No date has a population in every stratum. Choose other years.")
