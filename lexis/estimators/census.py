"""Rates around a single census."""

import xarray as xr

from lexis._core.ages import over_age
from lexis._core.arrays import span
from lexis._core.notes import noted
from lexis.errors import LexisError
from lexis.estimators.central import pool_rates
from lexis.estimators.pooling import run_length, run_sums
from lexis.surfaces.carry import only_census
from lexis.surfaces.geometry import (
    a_year_after,
    a_year_before,
    lower,
    older,
    squares,
    upper,
    younger,
)
from lexis.surfaces.validate import validate


def census_count(surface: xr.Dataset, year: int) -> xr.DataArray:
    """The population on 1 January of a year, from whichever side of that New Year has it."""
    years, population = surface["period"].values, surface["population"]
    if not years[0] <= year <= years[-1] + 1:
        raise LexisError(
            f"The census of 1 January {year} lies outside {span(years)}. Check the year."
        )
    january, december = (
        side.reindex(period=[year]) for side in (upper(population), a_year_after(lower(population)))
    )
    return january.fillna(december).isel(period=0, drop=True)


def three_cohort(
    surface: xr.Dataset, *, window: int | None = None, census: int | None = None
) -> xr.Dataset:
    """The death rate of the two years around a census, from the three cohorts that pass an age.

    Assumes that each triangle's exposure is half its cohort's census count P. The cohort aged x
    owns two of the four triangles at age x, and its neighbours one each. With D their deaths:

        m = D / (P(x−1)/2 + P(x) + P(x+1)/2)        q = 2m / (2 + m)

    Where a neighbour was not counted singly, at the first and last ages, P(x) stands in for it.
    Source: S. A. Novoselsky (1916), on the Russian census of 1897.

    Args:
        surface: Deaths, and the population on the New Years between them. With more than two
            years, an inner year takes the mean of what the counts on either side give.
        window: One estimate for each run of this many years. By default all years are pooled.
        census: Use only the two years around 1 January of this year. That is the default if the
            surface has one count.

    Examples:
        >>> estimate = lexis.estimators.three_cohort(lexis.datasets.russia_1897())
        >>> round(float(estimate.qx.sel(sex="male", age=20)), 4)
        0.0072
    """
    surface = validate(surface, "deaths", "population", user="three_cohort")
    if (census := only_census(surface) if census is None else census) is not None:
        surface = surface.sel(period=slice(census - 1, census))
    length = run_length(surface["period"].values, window, "three_cohort", shortest=2)
    december, january = lower(surface["population"]), upper(surface["population"])
    december, january = (
        december.isel(period=slice(-1)),
        a_year_before(january.isel(period=slice(1, None))),
    )
    december, january = december.fillna(january), january.fillna(december)
    ages, single = surface["age"].values, surface["width"] == 1
    has_older = single & single.shift(age=-1, fill_value=False)
    before = (december + younger(december).where(has_older, december)) / 2
    after = (
        january + older(january).where(single & over_age(ages > ages[0], surface), january)
    ) / 2
    firsts = slice(None, surface["period"].values[-length])
    last_after = after.assign_coords(period=after["period"] - (length - 2))
    years = (run_sums(before + after, length - 1) + before.sel(period=firsts) + last_after) / 2
    deaths = run_sums(squares(surface["deaths"]), length)
    return noted(
        pool_rates(surface, deaths, years, method="three_cohort", length=length, window=window),
        "At the first and last ages, a cohort that was not counted singly is taken to be as large "
        "as its neighbour.",
    )


def census_centred(
    surface: xr.Dataset, *, window: int | None = None, census: int | None = None
) -> xr.Dataset:
    """Mean yearly deaths of the years around a census, over its count at the same age.

    Assumes that the census count is the mean population of those years:

        m = (deaths / years) / P        q = 2m / (2 + m)

    Source: the Bulgarian tables for 1899–1902, which take four years.

    Args:
        surface: Deaths, and a population. Age groups are allowed.
        window: One estimate for each run of this even number of years, around its middle count.
        census: The year on whose 1 January the count stands. By default the surface's one count,
            or else the middle of its years. With a window, only the run around it is used.

    Examples:
        >>> estimate = lexis.estimators.census_centred(lexis.datasets.russia_1897())
        >>> round(float(estimate.mx.sel(sex="male", age=10)), 4)
        0.0063
    """
    surface = validate(surface, "deaths", "population", user="census_centred", groups=True)
    census = only_census(surface) if census is None else census
    length = run_length(surface["period"].values, window, "census_centred", shortest=1)
    if length % 2 and (census is None or window is not None):
        raise LexisError(
            f"census_centred needs an even number of years, to have a New Year in the middle; got "
            f"{length}. Change the years or the window, or name the census without a window."
        )
    if census is not None and window is not None:
        surface = surface.sel(period=slice(census - length // 2, census + length // 2 - 1))
        run_length(surface["period"].values, window, "census_centred", shortest=1)
    deaths = run_sums(squares(surface["deaths"]), length)
    if census is None:
        january = upper(surface["population"])
        january = january.fillna(a_year_after(lower(surface["population"])))
        count = january.assign_coords(period=january["period"] - length // 2).sel(
            period=deaths["period"]
        )
    else:
        count = census_count(surface, census).broadcast_like(deaths)
    return pool_rates(
        surface, deaths, length * count, method="census_centred", length=length, window=window
    )
