"""The Bulgarian rate around a census."""

import xarray as xr

from lexis.estimators.checking import checked
from lexis.estimators.pooling import by_rate, with_rules
from lexis.estimators.preparing import around_census
from lexis.surfaces.cohorts import middle_count
from lexis.surfaces.geometry import squares

_RULES = "standard", "midpoint"  # which give q = 2m/(2 + m) at every single age


@checked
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
    surface, runs, census = around_census(surface, window, census)
    deaths = runs.sum(squares(surface["deaths"]))
    years = runs.length * middle_count(surface, deaths["period"], runs.length, census)
    return with_rules(runs.label(by_rate(deaths, years, *_RULES), surface), *_RULES)
