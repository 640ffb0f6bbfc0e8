"""How strongly reported ages heap on round numbers."""

import numpy as np
import xarray as xr

from lexis._core.ages import over_age, with_widths
from lexis._core.arrays import bare, ratio, span, total
from lexis._core.foreign import takes_series
from lexis.errors import LexisError


def _single_ages(
    counts: xr.DataArray, ages: tuple[int, int], multiple: int, user: str
) -> xr.DataArray:
    counts = with_widths(counts, user)
    wanted = np.arange(ages[0], ages[1] + 1)
    single = counts["age"].values[counts["width"].values == 1]
    if (absent := np.setdiff1d(wanted, single)).size:
        raise LexisError(
            f"{user} on {ages[0]}–{ages[1]} needs single years of age, and {span(absent)} are "
            f"grouped or absent. Choose ages within {span(single)}."
        )
    if wanted.size % multiple or wanted.size < (20 if multiple == 10 else 5):
        rule = "two or more whole decades" if multiple == 10 else "a multiple of five ages"
        raise LexisError(f"{user} needs {rule}; {ages[0]}–{ages[1]} is {wanted.size} ages.")
    return bare(counts.sel(age=wanted))


@takes_series
def whipple(counts: xr.DataArray, *, ages: tuple[int, int] = (23, 62)) -> xr.DataArray:
    """Whipple's index: 100 without heaping on 0 and 5, and 500 if every age ends in one of them.

    Examples:
        >>> float(lexis.graduation.whipple(xr.DataArray(np.ones(70), {"age": range(70)})))
        100.0
    """
    counts = _single_ages(counts, ages, 5, "Whipple's index")
    heaps = counts.sel(age=counts["age"] % 5 == 0)
    return (500 * ratio(total(heaps, "age"), total(counts, "age"))).rename("whipple")


@takes_series
def myers(counts: xr.DataArray, *, ages: tuple[int, int] = (23, 82)) -> xr.DataArray:
    """Myers' blended index: 0 if no last digit is preferred, and 90 if only one is used."""
    counts = _single_ages(counts, ages, 10, "Myers' index")
    decade, j = np.divmod(np.arange(counts.sizes["age"]), 10)
    blend = (j + 1) * (decade < decade[-1]) + (9 - j) * (decade > 0)
    weights = over_age(blend, counts) * (
        over_age(j, counts) == xr.DataArray(np.arange(10), dims="digit")
    )
    sums = total(counts * weights, "age")
    return (50 * total(abs(ratio(sums, total(sums, "digit")) - 0.1), "digit")).rename("myers")
