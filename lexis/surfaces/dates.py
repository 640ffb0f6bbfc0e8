"""Population counts by year, placed on the vertical edges of the diagram."""

import datetime
import re

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, is_lazy, span
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.surfaces.accounts import balance
from lexis.surfaces.geometry import a_year_after, a_year_before, triangles

NEW_YEAR, YEAR_END = "01-01", "12-31"


def year_fraction(date: str) -> float:
    """The part of a year gone on `MM-DD`, as HMD counts it: the day's number over 365.

    1 January is 0 and 31 December is 1.
    """
    try:
        month, day = map(int, re.split("[-/]", date))
        number = datetime.date(2001, month, day).timetuple().tm_yday
    except ValueError:
        raise LexisError(
            f"A population date is a month and a day, such as 01-01 or 12-31; got {date!r}."
        ) from None
    return 0.0 if number == 1 else number / 365


def is_mid_year(date: str) -> bool:
    """Whether a count of this day stands for the year's mean: 30 June, 1 July or near them."""
    return abs(year_fraction(date) - 0.5) < 0.01


def on_edges(population: xr.DataArray, date: str, years: Array) -> xr.DataArray:
    """Counts on `date` of each year, as a surface's population for `years`.

    A date within the year is interpolated at fixed age: P(t) = f·M(t − 1) + (1 − f)·M(t).
    """
    fraction = year_fraction(date)
    if fraction == 0:
        january = population
    elif fraction == 1:
        january = a_year_after(population)
    else:
        january = fraction * a_year_after(population) + (1 - fraction) * population
    return triangles(a_year_before(january).reindex(period=years), january.reindex(period=years))


def _follows_own_births(population: xr.DataArray, births: xr.DataArray | None) -> bool:
    """Whether age 0 rises and falls with the same year's births, and not with the year before's."""
    if births is None or is_lazy(population) or is_lazy(births):
        return False
    if population["age"].values[0] != 0 or population["width"].values[0] != 1:
        return False
    from scipy.special import fdtri

    infants, same, before = xr.align(
        population.isel(age=0, drop=True), births, a_year_after(births)
    )
    usable = (infants > 0) & (same > 0) & (before > 0)
    misses = [xr.apply_ufunc(np.log, infants.where(usable) / born) for born in (same, before)]
    own, earlier = (float(((x - x.mean("period")) ** 2).sum()) for x in misses)
    freedom = int((usable.sum("period") - 1).clip(min=0).sum())
    return freedom > 1 and earlier > max(4, fdtri(freedom, freedom, 0.999)) * own + 1e-9


def check_bare_years(
    surface: xr.Dataset, population: xr.DataArray, births: xr.DataArray | None, origin: str
) -> None:
    """Stop if counts that were read as 1 January look like those of 31 December."""
    years, given = surface["period"].values, population["period"].values
    edges = np.append(years, years[-1] + 1)
    reason = ""
    if np.isin(given + 1, edges).sum() > np.isin(given, edges).sum():
        reason = f"it has the years {span(given)} and the events have {span(years)}"
    try:
        as_december = surface.assign(population=on_edges(population, YEAR_END, years))
        sizes = abs(balance(surface)), abs(balance(as_december))
    except LexisError:  # no accounts can be drawn up, so coverage alone decides
        sizes = None
    if sizes is not None and not is_lazy(surface):
        both = sizes[0].notnull() & sizes[1].notnull()
        january, december = (float(size.where(both).sum()) for size in sizes)
        noise = 1e-9 * float(population.sum())
        if december + noise < january / 2:
            reason = (
                f"the accounts are then out by {december:,.0f} people instead of {january:,.0f}"
            )
        elif january + noise < december / 2:
            reason = ""
    if (not reason or not sizes) and _follows_own_births(population, births):
        reason = "age 0 follows the same year's births, not those of the year before"
    if reason:
        raise LexisError(
            f"{origin}: years without a date are read as 1 January, but these counts look like "
            f"those of 31 December: {reason}. Say which with {option('population_date', '12-31')} "
            f"or {option('population_date', '01-01')}."
        )
