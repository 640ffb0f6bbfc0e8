"""The ordinary cohort formula."""

import xarray as xr

from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_cohorts
from lexis.estimators.preparing import prepare
from lexis.surfaces.geometry import lower


@checked
def closed_cohort(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """The probability of dying in a cohort's year of age, with no term for migration.

    Assumes that net migration is the same in the two triangles, or nil. With P the cohort's count
    at the New Year between them:

        q = [D_lower(T) + D_upper(T+1)] / [P + D_lower(T)]

    Source: the cohort life tables of the HMD Methods Protocol; Kharalampiev's "ordinary" formula.

    Args:
        surface: Two or more years of deaths, and a population.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted.

    Examples:
        >>> lexis.estimators.closed_cohort(lexis.datasets.simulated(), window=5).first_year.values
        array([2011, 2012, 2013, 2014, 2015, 2016])
    """
    surface = prepare(surface, "closed_cohort", decrement)
    at_risk = lower(surface["population"]) + lower(surface["deaths"])
    return pool_cohorts(surface, at_risk, method="closed_cohort", window=window)
