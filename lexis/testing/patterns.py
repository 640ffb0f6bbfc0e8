"""Known patterns of migration, as rates of immigration and of emigration."""

from collections.abc import Callable

import numpy as np

from lexis._core.arrays import Array

Curve = Callable[[Array, Array], Array | float]  # of exact age and time
Rate = Curve | float  # per person-year


def bell(age: Array, peak: float, spread: float) -> Array:
    """A normal curve over age, of height 1."""
    return np.exp(-0.5 * ((age - peak) / spread) ** 2)


def bump(age: Array, peak: float, width: float) -> Array:
    """The same, with the width at which it has fallen to 1/e."""
    return bell(age, peak, width / 2**0.5)


def months(time: Array, first: int, last: int | None = None) -> Array:
    """Whether a time lies in these months."""
    return (time % 1 >= (first - 1) / 12) & (time % 1 < (last or first) / 12)


def reach(age: Array, time: Array, *ages: int) -> Array:
    """Whether people reach one of these ages in the calendar year."""
    return np.isin(np.floor(time) - np.floor(time - age), ages)


def _net(rate: Curve) -> tuple[Rate, Rate]:
    return lambda x, t: np.maximum(rate(x, t), 0), lambda x, t: np.maximum(-rate(x, t), 0)


PATTERNS: dict[str, tuple[Rate, Rate]] = {
    "steady inflow": _net(lambda x, t: 0.05),
    "exodus for a year": _net(lambda x, t: -0.2 * (t // 1 == 2002)),
    "rising refugee inflow": _net(
        lambda x, t: 0.3 * np.clip(t - 2001.5, 0, 1) * (bell(x, 27, 10) + 0.6 * bell(x, 5, 7))
    ),
    "retirement coast": (lambda x, t: 0.15 * bell(x, 66, 3), lambda x, t: 0.1 * bell(x, 20, 2.5)),
    "students, no season": (lambda x, t: 0.5 * bump(x, 19, 1), lambda x, t: 0.2 * bump(x, 24, 3)),
    "retiring on the birthday": (lambda x, t: (x >= 65) & (x < 65.25), lambda x, t: 0.01),
    "seasonal work": _net(lambda x, t: 0.1 * np.sin(2 * np.pi * t) * bell(x, 35, 15)),
    "exodus in a month": _net(lambda x, t: -2.4 * (t // 1 == 2002) * months(t, 3)),
    "refugees": (
        lambda x, t: (bump(x, 8, 7) + bump(x, 35, 10)) * (t // 1 == 2002) * months(t, 3, 4),
        lambda x, t: 0.01,
    ),
    "harvest": (
        lambda x, t: 1.5 * bump(x, 30, 12) * months(t, 5),
        lambda x, t: 1.3 * bump(x, 30, 12) * months(t, 10),
    ),
    "school year": (
        lambda x, t: 0.03 + 1.5 * months(t, 6, 7) * reach(x, t, 17),
        lambda x, t: 0.03 + 3 * months(t, 8) * reach(x, t, 16),
    ),
    "campus": (
        lambda x, t: 0.02 + 5 * months(t, 9) * reach(x, t, 18, 19),
        lambda x, t: 0.02 + 2 * bump(x, 23, 1.5) * months(t, 6, 7),
    ),
    "students every September": _net(lambda x, t: 6 * bell(x, 19, 1) * months(t, 9)),
    "conscripts": (
        lambda x, t: 4 * months(t, 1) * reach(x, t, 20),
        lambda x, t: 4 * months(t, 11) * reach(x, t, 20),
    ),
}


# Migrants are even within each triangle here, so every correct formula is close. A cohort method
# sees the lower triangles of 2001 and the upper ones of 2002, so each gets an exodus of its own.
# The newborn stay in the first, or the birthdays of those who are left would be uneven.
PLAIN_PATTERNS = {
    "steady inflow": PATTERNS["steady inflow"],
    "exodus for a year": PATTERNS["exodus for a year"],
    "exodus in the first year": _net(lambda x, t: -0.2 * (t // 1 == 2001) * (t - x < 2001)),
}
