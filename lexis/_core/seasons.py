"""The shape of a year, as people say it: `8`, `"August"`, `"June-July"` or twelve weights."""

import calendar
import re
from typing import Any

import numpy as np

from lexis._core import words
from lexis._core.arrays import Array
from lexis.errors import LexisError

PARTS = {"half": 2, "quarter": 4, "month": 12}


def _month(name: Any) -> int:
    text = words.fold(str(name)).rstrip(".")
    number = int(text) if text.isdecimal() else words.months().get(text, 0)
    if not 1 <= number <= 12:
        raise LexisError(
            f"{name!r} is not a month. Give 1 to 12, a name such as {calendar.month_name[8]!r}, a "
            "range such as 'June-July', a list of months, or twelve weights."
        )
    return number


def month_weights(season: Any) -> Array:
    """Twelve shares that sum to 1."""
    items = list(np.atleast_1d(np.array(season, dtype=object)))
    if len(items) == 12 and not any(isinstance(item, str) for item in items):
        weights = np.array(items, dtype=float)
        if not ((weights >= 0).all() and 0 < weights.sum() < np.inf):
            raise LexisError(
                "A season's twelve weights must be known, not negative, and not all 0."
            )
        return np.asarray(weights / weights.sum())
    weights = np.zeros(12)
    for item in items or [""]:
        ends = [_month(end) for end in re.split(r"\s*[-–]\s*", str(item), maxsplit=1)]
        weights[(ends[0] - 1 + np.arange((ends[-1] - ends[0]) % 12 + 1)) % 12] = 1
    return np.asarray(weights / weights.sum())
