"""Kharalampiev's migration-adjusted probability of dying."""

import xarray as xr

from lexis._core.notes import noted
from lexis.errors import LexisError
from lexis.estimators.pooling import pool_cohorts, prepare
from lexis.surfaces.accounts import cohort_halves, net_flow, net_migration, reaching, rest_of_age
from lexis.surfaces.geometry import lower


def starters(surface: xr.Dataset, method: str) -> tuple[xr.DataArray, str]:
    """N(x, T) at every age, the first included, and a note if that one was counted backward."""
    first = int(surface["age"][0])
    if first == 0:
        if "births" not in surface:
            raise LexisError(
                f"{method} needs births at age 0, and none are recorded. Add a file of births "
                "(--births FILE), select the ages from 1, or use --method closed_cohort."
            )
        return reaching(surface), ""
    backward = lower(surface["population"] - net_flow(surface))
    return (
        reaching(surface).where(surface["age"] > first, backward),
        f"Those who reach {first}, the first age, are counted back from 31 December.",
    )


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
        window: One estimate for each run of this many years. By default all years are pooled.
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
    return noted(pool_cohorts(surface, at_risk, method="kharalampiev", window=window), note)
