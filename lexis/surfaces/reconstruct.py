"""Populations worked out along cohorts: between two censuses, and from extinct generations."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.ages import is_open, regroup, with_widths
from lexis._core.arrays import bare, is_lazy, name_cells, ratio, same_labels, span, total
from lexis._core.foreign import takes_series
from lexis._core.notes import noted, warning, warns
from lexis.errors import LexisError
from lexis.surfaces.accounts import accounted, has_migration, net_flow, newborn
from lexis.surfaces.dates import year_fraction
from lexis.surfaces.geometry import (
    by_triangle,
    cohort_years,
    from_cohort_years,
    gather,
    lower,
    squares,
    upper,
)
from lexis.surfaces.validate import check_counts, require_single_ages, validate

_ASTRAY = 1.5  # the factor by which an open interval may leave the line between its counts


class _Moment(NamedTuple):
    year: int
    gone: float


def _moment(date: str) -> _Moment:
    try:
        year, day = date.split("-", 1)
        gone = year_fraction("02-28" if day == "02-29" else day)
        return _Moment(int(year) + 1, 0.0) if gone == 1 else _Moment(int(year), gone)
    except (ValueError, AttributeError):
        raise LexisError(f"A census date is written YYYY-MM-DD; got {date!r}.") from None


def _census(counts: xr.DataArray, surface: xr.Dataset, name: str) -> xr.DataArray:
    """A census on the ages and strata of the surface."""
    counts = check_counts(with_widths(counts, name), name)
    require_single_ages(counts, name)
    if is_open(surface):
        counts = regroup(counts, surface["age"].values, np.inf)
    counts = same_labels(surface["deaths"], counts)[1].reset_coords(drop=True)
    return counts.assign_coords(width=surface["width"].variable)


def _cohort_sizes(census: xr.DataArray, when: _Moment, cohort: xr.DataArray) -> xr.DataArray:
    """Each cohort's size at a census. Of each age, the share `gone` has had its birthday."""
    single = census.where(census["width"] == 1)
    age = when.year - cohort
    before, after = (gather(single, "age", x).where(x >= 0, 0) for x in (age - 1, age))
    after = after.where(age <= int(single["age"][single["width"] == 1].max()), before)
    return (1 - when.gone) * before + when.gone * after if when.gone else before


def _carry(
    size: xr.DataArray, gain: xr.DataArray, born: xr.DataArray, first: _Moment, second: _Moment
) -> tuple[xr.DataArray, xr.DataArray]:
    """From a size at the first census, by the events alone: at every edge, and at the second."""

    def so_far(when: _Moment) -> xr.DataArray | float:
        share = by_triangle(lower=when.gone**2, upper=2 * when.gone - when.gone**2)
        events = squares(gain * share) + when.gone * born
        return events.sel(period=when.year, drop=True) if when.gone else 0.0

    january = size - so_far(first)
    end = january + (squares(gain) + born).cumsum("period", skipna=False)
    start = end.shift(period=1).where(end["period"] > first.year, january)
    edges = end.where(by_triangle(1, 0) == 1, start)
    return edges, end.sel(period=second.year - 1, drop=True) + so_far(second)


def _cells(mask: xr.DataArray, message: str) -> str:
    if is_lazy(mask):
        return message.format("any such cell")
    return message.format(name_cells(mask)) if mask.any() else ""


def _with_elders(
    joining: xr.DataArray,
    elders: xr.DataArray,
    residual: xr.DataArray,
    elapsed: xr.DataArray,
    like: xr.DataArray,
) -> xr.DataArray:
    """The open interval, and the cohorts that join it before the second census; NaN elsewhere.

    That census counts these `elders` only as one, so they share one residual by their person-years.
    """

    def lived(size: xr.DataArray) -> xr.DataArray:
        within = squares(size.clip(min=0).fillna(0)) * (lower(elapsed) - upper(elapsed))
        return within.cumsum("period") - within * by_triangle(0, 1)

    by_year = ratio(residual, lower(lived(elders)).isel(period=-1, drop=True)).fillna(0)
    single = from_cohort_years(joining + by_year * lived(joining), like).where(like["width"] == 1)
    group = elders + by_year * lived(elders) - single.sum("age")
    return single.where(like["width"] == 1, group)


def _near_its_counts(
    population: xr.DataArray, first: xr.DataArray, second: xr.DataArray, elapsed: xr.DataArray
) -> tuple[xr.DataArray, str]:
    """A small open interval is lost in the errors of the large cohorts that join it."""
    before, after, group = (x.isel(age=-1, drop=True) for x in (first, second, population))
    between = before + (after - before) * elapsed
    astray = (group < between / _ASTRAY) | (group > between * _ASTRAY)
    chance = abs(group - between) < 4 * np.sqrt(between + 1)
    lost = ((astray & ~chance) | (group < -0.5)).any(["period", "triangle"])
    line = (
        "The balancing equation fails for the open interval, so it is interpolated linearly "
        "between its counts: {}."
    )
    return population.where((population["width"] == 1) | ~lost, between), _cells(lost, line)


@warns
@takes_series
def intercensal(
    surface: xr.Dataset, first: xr.DataArray, second: xr.DataArray, *, dates: tuple[str, str]
) -> xr.Dataset:
    """The population on each New Year between two censuses, by the intercensal cohort method.

    Each cohort is carried from the first census by its births, deaths and recorded migrants.
    What it then misses at the second is spread evenly over the time between. Assumes even
    birthdays, and events evenly spread within triangles. Source: HMD Methods Protocol.

    The open interval and the cohorts that join it share one residual, by their person-years. Where
    that takes the group far from its two counts, it is interpolated between them instead. A cohort
    that the first census counts only in part is taken to be as large as its last single age. No
    population falls below 0, and a note names any that would.

    Args:
        surface: Deaths and births from age 0, and migrants if recorded. The result keeps the
            years of the censuses and those between.
        first: Census counts by single age, over the same strata.
        second: The same, later.
        dates: The two census days, as `YYYY-MM-DD`.
    """
    surface = accounted(surface, "deaths", "births", user="intercensal")
    start, stop = map(_moment, dates)
    years = np.arange(start.year, stop.year + (stop.gone > 0))
    if stop.year <= start.year or not np.isin(years, surface["period"]).all():
        raise LexisError(
            f"Censuses on {dates[0]} and {dates[1]} need a New Year between, and the events of "
            f"{span(years)}; the surface has {span(surface['period'].values)}."
        )
    surface = surface.sel(period=years)
    first, second = (
        _census(first, surface, "The first census"),
        _census(second, surface, "The second census"),
    )
    flow, births = net_flow(surface), xr.DataArray(newborn(surface))
    cohorts = np.arange(years[0] - int(surface["age"][-1]) - 1, years[-1] + 1)
    cohort = xr.DataArray(cohorts, coords={"cohort": cohorts})
    year = surface["period"].reset_coords(drop=True)

    def share(since: xr.DataArray | float) -> xr.DataArray:
        """The part of the residual that has come about by each edge."""
        elapsed = year + by_triangle(1, 0) - since
        return ratio(elapsed, xr.DataArray(sum(stop) - since)).fillna(1).clip(0, 1)

    gain, born = cohort_years(flow, cohorts), births.where(cohort == year, 0)
    # The oldest single cohort has no lower triangle of its own; its upper one stands in.
    gain = gain.where(year - cohort <= int(surface["age"][-1]) - is_open(surface), upper(gain))
    edges, expected = _carry(_cohort_sizes(first, start, cohort), gain, born, start, stop)
    counted_singly = stop.year - cohort - (stop.gone == 0) <= int(surface["age"][-1]) - is_open(
        surface
    )
    missed = (_cohort_sizes(second, stop, cohort) - expected).where(counted_singly, 0)
    # The newborn are open to migration from the middle of their first year, on average.
    since = (cohort + 0.5).where(cohort > start.year, start.year + 1 - (1 - start.gone**2) / 2)
    since = since.where(cohort >= start.year, sum(start))
    corrected = edges + missed.where(cohort < stop.year, 0) * share(since)
    population, line = from_cohort_years(corrected, flow), ""
    if is_open(surface):
        everybody, in_all = _carry(total(first, "age"), total(flow, "age"), births, start, stop)
        young = total(edges.where(counted_singly, 0), "cohort")
        rest = total(second, "age") - in_all - total(missed, "cohort")
        joining = edges.where(~counted_singly)
        old = _with_elders(joining, everybody - young, rest, share(sum(start)), flow)
        population = old.fillna(population)
        population, line = _near_its_counts(population, first, second, share(sum(start)))
    population = bare(population).transpose(*flow.dims)
    residuals = "errors of counting" if has_migration(surface) else "migration and errors"
    return noted(
        surface.assign(population=population.clip(min=0).variable),
        f"The population is estimated between the censuses of {dates[0]} and {dates[1]}, with "
        f"{residuals} spread evenly over time in each cohort.",
        line,
        warning(
            _cells(
                population < -0.5,
                "There are more deaths than the censuses allow, so the population is set to 0 at "
                "{}.",
            )
        ),
    )


def extinct_cohorts(surface: xr.Dataset, *, start: int = 80) -> xr.Dataset:
    """Rebuild the old population of extinct cohorts as the sum of their later deaths.

    Assumes no migration from `start` on. A cohort is extinct from the lowest age at which the
    five cohorts before it had, on average, at most half a death after that age (HMD Methods
    Protocol). Deaths in an open interval count as at its first age. A jump of the population at New
    Year is kept as a change of territory. All other cells keep the population that they had.
    """
    surface = validate(surface, "deaths", user="extinct_cohorts")
    years, top = surface["period"].values, int(surface["age"][-1])
    if years.size < 5:
        raise LexisError(f"extinct_cohorts needs at least five years of deaths; got {span(years)}.")
    cohorts = np.arange(years[0] - top - 1, years[-1] + 1)

    def along_cohorts(values: xr.DataArray) -> xr.DataArray:
        single = values.assign_coords(width=xr.ones_like(values["width"]))
        turned = cohort_years(single, cohorts)
        return turned.where(turned["period"] - turned["cohort"] - by_triangle(0, 1) <= top, 0)

    def onward(values: xr.DataArray) -> xr.DataArray:
        return (
            values.sortby("period", ascending=False).cumsum("period", skipna=False).sortby("period")
        )

    known = surface.get("population", surface["deaths"] * np.nan).broadcast_like(surface["deaths"])
    counts, deaths = along_cohorts(known), squares(along_cohorts(surface["deaths"]))
    jump = ratio(upper(counts).where(upper(counts) > 0), lower(counts).shift(period=1)).fillna(1)
    territory = jump.cumprod("period")
    january = territory * onward(deaths / territory)
    rebuilt = (january - deaths).where(by_triangle(1, 0) == 1, january)
    # For each cohort at the end: the later deaths of the five that were as old in the last years.
    later = onward(deaths)
    left = (
        sum(later.isel(period=-j, drop=True).shift(cohort=j, fill_value=0) for j in range(1, 6)) / 5
    )
    old_enough = years[-1] - later["cohort"] >= start
    extinct = ((left <= 0.5) & old_enough).sortby("cohort", ascending=False).cumsum("cohort") > 0
    rebuilt = from_cohort_years(rebuilt.where(extinct.sortby("cohort")), surface["deaths"])
    population = rebuilt.where(surface["age"] >= start).fillna(known).transpose(*known.dims)
    return noted(
        surface.assign(population=bare(population).variable),
        f"From age {start}, the population of extinct cohorts is the sum of their later deaths.",
    )
