"""Kharalampiev's migration-adjusted probability of dying."""

import xarray as xr

from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_cohorts
from lexis.estimators.preparing import prepare
from lexis.surfaces.accounts import cohort_halves, net_migration, rest_of_age, starters


@checked
def kharalampiev(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """The probability of dying, with each migrant at risk for the part of the year of age lived.

    Assumes migrants evenly spread within each triangle. One of the lower triangle is then present
    (or absent) for 2/3 of the year of age, and one of the upper for 1/3. For the cohort of N
    people that reaches age x in year T, with deaths D and net migrants M:

        q = [D_lower(T) + D_upper(T+1)] / [N + 2/3·M_lower(T) + 1/3·M_upper(T+1)]

    Source: K. V. Kharalampiev, after Rusev (1998) and Hristov (1987).

    Args:
        surface: Two or more years of deaths, migrants and births. One population count is enough.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted, such as `"emigrants"`.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> list(estimate.data_vars)
        ['deaths', 'at_risk', 'exposure', 'qx', 'mx']
    """
    surface = prepare(surface, "kharalampiev", decrement)
    migrant_years = rest_of_age(*cohort_halves(surface, net_migration(surface)))
    reached, note = starters(surface, "kharalampiev")
    at_risk = reached + migrant_years
    estimate = pool_cohorts(surface, at_risk, method="kharalampiev", window=window)
    return noted(estimate, note)
