"""Insee's migration-adjusted probability of dying within a calendar year."""

import xarray as xr

from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_periods
from lexis.estimators.preparing import prepare
from lexis.surfaces.accounts import balance, has_migration, net_migration, require_births
from lexis.surfaces.cohorts import starting
from lexis.surfaces.geometry import period_parallelograms

_RESIDUAL = (
    "Each cohort's net migration is taken as the change in its size that deaths do not explain. "
    "This includes any errors in the counts."
)


@checked
def cohort_quotient(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """A cohort's deaths in a calendar year, over its count plus half its net migrants.

    Assumes that migrants come and go in the middle of the year, on average. One year is enough. For
    the N people of 1 January who are to reach age a, with deaths D and net migrants M:

        quotient = D / (N + M/2)

    M is as recorded, or else the cohort's residual. The `quotient` runs between New Years; `qx`,
    between birthdays, follows from it as in `pool_periods`. Source: reproduces the quotients that
    Insee published for France in 2015–2019.

    Args:
        surface: Deaths, population and births; migrants if they are recorded.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted.

    Examples:
        >>> estimate = lexis.estimators.cohort_quotient(lexis.datasets.simulated().sel(period=2016))
        >>> int(estimate.first_year), "quotient" in estimate
        (2016, True)
    """
    surface = require_births(prepare(surface, "cohort_quotient", decrement), "cohort_quotient")
    recorded = has_migration(surface)
    moved = period_parallelograms(net_migration(surface)) if recorded else balance(surface)
    at_risk = starting(surface) + moved / 2
    estimate = pool_periods(surface, at_risk, method="cohort_quotient", window=window)
    return estimate if recorded else noted(estimate, _RESIDUAL)
