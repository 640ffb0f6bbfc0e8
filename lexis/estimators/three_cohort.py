"""Novoselsky's rate around a census."""

import xarray as xr

from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_squares
from lexis.surfaces.cohorts import cohort_at_census

_ENDS = (
    "At the first and last ages, one of the three cohorts has no count of its own, and is assumed "
    "to be as large as its neighbour."
)


@checked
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
        window: One estimate for each period of this many years. By default all years are pooled.
        census: Use only the two years around 1 January of this year. That is the default if the
            surface has one count.

    Examples:
        >>> estimate = lexis.estimators.three_cohort(lexis.datasets.russia_1897())
        >>> round(float(estimate.qx.sel(sex="male", age=20)), 4)
        0.0072
    """
    exposure = cohort_at_census(surface, census) / 2  # on each triangle
    return noted(pool_squares(surface, exposure, method="three_cohort", window=window), _ENDS)
