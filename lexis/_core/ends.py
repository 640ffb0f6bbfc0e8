"""A last age that holds all who are older, though its label does not say so."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, opened, reaches_end_of_life
from lexis._core.arrays import is_lazy
from lexis._core.notes import Labelled, noted
from lexis._core.tail import OPEN_EXCESS

_OLD_AGE = 60  # younger ages have sharp peaks of their own, as of students
# Deaths rise with age as people thin out, so theirs must be the larger step.
_EXCESS = {"population": OPEN_EXCESS, "exposure": OPEN_EXCESS, "deaths": 2.0}


def _holds_the_rest(counts: xr.DataArray, excess: float) -> bool:
    ages, widths = counts["age"].values, counts["width"].values
    if is_lazy(counts) or ages.size < 2 or ages[-1] < _OLD_AGE or (widths[-2:] != 1).any():
        return False
    top = counts.isel(age=slice(-12, None)).transpose(..., "age").values
    sums = np.nansum(top.reshape(-1, top.shape[-1]), axis=0)[::-1]
    # Heaping makes such a step at every round age; an open interval's is larger.
    heap = max([1, *(sums[i] / sums[i + 1] for i in (5, 10) if i + 1 < sums.size and sums[i + 1])])
    return bool(sums[0] > excess * heap * sums[1] + 4 * np.sqrt(abs(sums[0] + sums[1])))


def with_open_end(data: Labelled, counts: Mapping[Any, xr.DataArray]) -> Labelled:
    """`data` with its last age open and a note, if that age holds far too many in any `counts`."""
    if "age" not in data.dims:
        return data
    age, width = data["age"].values[-1], data["width"].values[-1]
    if reaches_end_of_life(data):
        return noted(
            opened(data), f"The last age group, {age_label(age, width)}, is taken as {age}+."
        )
    for name in (name for name in _EXCESS if name in counts):
        if _holds_the_rest(counts[name], _EXCESS[name]):
            return noted(
                opened(data),
                f"The last age, {age}, has far more {name} than the one before, and is taken as "
                f"{age}+. If it is a single age, leave it out.",
            )
    return data
