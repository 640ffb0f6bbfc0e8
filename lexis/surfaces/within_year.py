"""Populations that were counted within the year: at mid-year, or on the day of a census."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age, bare, span
from lexis._core.notes import noted
from lexis.surfaces.accounts import has_migration, net_flow, newborn
from lexis.surfaces.dates import NEW_YEAR, YEAR_END, is_mid_year, on_edges, year_fraction
from lexis.surfaces.geometry import a_year_after, by_triangle, halve, lower, older, upper, younger


def _crossing(counts: Array, *, n: Array, back: bool) -> Array:
    """Those who pass into each age group in a year, as the count on one side of it tells."""
    density = counts / np.where(np.isinf(n), np.nan, n)
    below = np.append(density[..., :1], density[..., :-1], axis=-1)
    density = np.where(np.isinf(n), below, density)
    wide = np.isfinite(n) & ((n > 1) | (np.append(1, n[:-1]) > 1))
    return np.where(wide, (below + density) / 2, density if back else below)


def _to_new_year(count: xr.DataArray, surface: xr.Dataset, gone: float) -> xr.DataArray:
    """Counts moved along cohorts to the nearest 1 January, under its year.

    Assumes even birthdays, and events evenly spread within triangles.
    """
    back, n = gone <= 0.5, count["width"].values
    entering: xr.DataArray = along_age(lambda x: _crossing(x, n=n, back=back), count)
    if not back and count["age"].values[0] == 0 and "births" in surface:
        born = xr.DataArray(newborn(surface)).sel(period=count["period"])
        entering = entering.where(count["age"] > 0, born)
    leaving = entering.shift(age=-1).fillna(entering.where(np.isfinite(count["width"]), 0))
    so_far = by_triangle(lower=gone**2, upper=2 * gone - gone**2)
    gain = net_flow(surface).sel(period=count["period"]) * (so_far if back else 1 - so_far)
    # In a wide group the events stay where they are; in single ages they follow the cohort.
    if (np.isfinite(n) & (n > 1)).any():
        gained = lower(gain) + upper(gain)
    elif back:
        stay = lower(gain).where(np.isinf(count["width"]), 0)
        gained = upper(gain) + stay + younger(lower(gain)).fillna(0)
    else:
        gained = lower(gain) + older(upper(gain), 0.0)
    if back:
        return count + gone * (leaving - entering) - gained
    return a_year_after(count + (1 - gone) * (entering - leaving) + gained)


def _with_exposure(surface: xr.Dataset, counts: xr.DataArray) -> xr.Dataset:
    """Mid-year counts as person-years. A lone one serves the run of years round it."""
    years, given = surface["period"].values, counts["period"].values
    line = "A mid-year population is taken as its year's person-years, so that m = D/P."
    if given.size == 1 and years.size > 1:
        counts = counts.isel(period=0, drop=True).expand_dims(period=years)
        line = f"The mid-year population of {given[0]} is taken as the mean of {span(years)}."
    elif (absent := np.setdiff1d(years, given)).size:
        line += f" Those of {span(absent)} are unknown."
    halves = halve(bare(counts).reindex(period=years), "square")
    exposure = halves.transpose(*surface["population"].dims).variable
    return noted(surface.assign(exposure=exposure), line)


def with_count_in_year(surface: xr.Dataset, counts: xr.DataArray, date: str) -> xr.Dataset:
    """Add what counts on a day within the year tell, beyond the New Years between two of them."""
    years, given = surface["period"].values, counts["period"].values
    lone = ~np.isin(given + 1, given) & ~np.isin(given - 1, given)
    between = np.isin(given[:-1][np.diff(given) == 1] + 1, [*years, years[-1] + 1]).any()
    if between:
        line = f"The population on 1 January is interpolated at fixed age from {date}."
        surface = noted(surface, line)
    central = given.size == 1 and 2 * given[0] == years[0] + years[-1]
    if is_mid_year(date) and (central or between or np.isin(years, given).all()):
        surface = surface if "exposure" in surface else _with_exposure(surface, counts)
        return surface if between else surface.drop_vars("population")
    censuses = given[lone & np.isin(given, years)]
    one_way = ("immigrants" in surface) != ("emigrants" in surface)
    if censuses.size and list(surface) == ["population"]:
        day = NEW_YEAR if year_fraction(date) <= 0.5 else YEAR_END
        edges = on_edges(bare(counts).sel(period=censuses), day, years)
        return noted(
            surface.assign(population=surface["population"].fillna(edges.variable)),
            f"Without deaths, the count of {date} in {span(censuses)} cannot be moved along "
            "cohorts. It is placed unchanged on the nearest 1 January.",
        )
    if not censuses.size or "deaths" not in surface or one_way:
        return surface
    moved = _to_new_year(bare(counts).sel(period=censuses), surface, year_fraction(date))
    edges = on_edges(moved, NEW_YEAR, years).transpose(*surface["population"].dims)
    return noted(
        surface.assign(population=surface["population"].fillna(edges.variable)),
        f"The count of {date} in {span(censuses)} is moved along cohorts to 1 January "
        f"{span(moved['period'].values)}, assuming evenly spread birthdays and using the year's "
        "deaths" + (" and migrants." if has_migration(surface) else ", as if nobody migrated."),
    )
