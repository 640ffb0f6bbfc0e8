"""What a column of years of birth tells: the triangle, the age or the year."""

from typing import Any

import numpy as np

from lexis._core.arrays import Array
from lexis._core.limits import MAX_AGE
from lexis.errors import LexisError
from lexis.io.counts.axes import Axes, Axis
from lexis.io.counts.table import Table
from lexis.io.labels.vocabulary import TOTAL, UNKNOWN
from lexis.surfaces.dates import YEAR_END


def _numbers(axis: Axis, part: int | None = None) -> Array:
    """Each row's label, or a part of it, as a number; NaN for totals and unknowns."""
    labels = [np.nan if x == UNKNOWN else x if part is None else x[part] for x in axis.labels]
    return np.asarray(np.array([*labels, np.nan], dtype=float)[axis.codes])


def _from_numbers(numbers: Array, second: Any) -> Axis:
    """An axis of ages or years from each row's number; NaN stands for a total."""
    distinct, codes = np.unique(np.nan_to_num(numbers, nan=-1), return_inverse=True)
    return Axis.of(codes, [TOTAL if number < 0 else (int(number), second) for number in distinct])


def without_cohorts(table: Table, axes: Axes, variable: str, date: str) -> tuple[Axes, str | None]:
    """Turn year of birth into what it tells: the triangle, the age or the year."""
    cohort = axes.pop("cohort")
    born = _numbers(cohort)
    if "age" in axes and "period" in axes:
        lag = _numbers(axes["period"], 0) - _numbers(axes["age"], 0) - born
        width = _numbers(axes["age"], 1)
        fits = ((lag >= 0) & (lag <= width)) | np.isnan(width) | (cohort.codes < 0)
        fits |= np.isinf(width) & np.isnan(born) | (axes["period"].codes < 0)
        side = np.where(cohort.codes < 0, 2, lag > 0)
        if "triangle" in axes:
            told = np.array([*axes["triangle"].labels, TOTAL])[axes["triangle"].codes]
            fits &= (width != 1) | (told == np.array(["lower", "upper", TOTAL])[side])
        for row in np.flatnonzero(~fits)[:1]:
            raise table.error(
                row,
                f"the cohort fits neither triangle ({table.cell(int(row))}). The year of birth is "
                "year − age in the lower triangle and a year earlier in the upper. Correct it.",
            )
        return {"triangle": Axis.of(side, ["lower", "upper", TOTAL])} | axes, None
    if UNKNOWN in cohort.labels:
        raise LexisError(f"{table.origin}: a year of birth is unknown. Spread or remove its rows.")
    if "period" in axes:
        age = _numbers(axes["period"], 0) - born - (variable == "population" and date != YEAR_END)
        for row in np.flatnonzero((age < 0) | (age > MAX_AGE))[:1]:
            raise table.error(
                row,
                f"the age would be {age[row]:.0f} ({table.cell(int(row))}). Correct the cohort.",
            )
        return axes | {"age": _from_numbers(age, 1.0)}, "period-parallelogram"
    if "age" in axes:
        year = born + _numbers(axes["age"], 0)
        return axes | {"period": _from_numbers(year, "")}, "cohort-parallelogram"
    return axes, None
