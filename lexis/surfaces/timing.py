"""From the months of one flow of migrants to its mean age in each triangle.

s is the time of year and u the age past the last birthday, both from 0 to 1. At time s the lower
triangle holds u < s, and the upper one the rest. Arrays are over (..., age, month).
"""

import numpy as np

from lexis._core.arrays import Array

Pair = tuple[Array, Array]  # lower, upper
_EDGES = np.arange(13) / 12
# Over each month, the integrals of 1, u and u² across the lower triangle; and across the upper.
_LOWER = [np.diff(_EDGES ** (k + 2)) * 12 / ((k + 1) * (k + 2)) for k in range(3)]
_UPPER = [1 / (k + 1) - lower for k, lower in enumerate(_LOWER)]
_UNEVEN = 0.3  # the share of a flow outside an even season at which it is wholly a wave
_ROUNDS = 12
IN_LOWER = _LOWER[0]


def _divided(top: Array, bottom: Array, otherwise: Array | float = 0) -> Array:
    return np.where(bottom > 0, top / bottom, otherwise)


def _in_year(values: Array) -> Array:
    return np.asarray(values.sum(axis=-1, keepdims=True))


def _shifted(values: Array, ages: int) -> Array:
    """The values of the next age (+1) or the one before (−1). Each end stands in for itself."""
    size = values.shape[-2]
    return np.take(values, np.clip(np.arange(size) + ages, 0, size - 1), axis=-2)


def _waviness(season: Array) -> Array:
    """From 0 for an even season to 1 for a wave, by the share that would have to change month."""
    return np.asarray(np.minimum(_in_year(abs(season - 1 / 12)) / 2 / _UNEVEN, 1))


def _by_cohorts(months: Array, single: Array) -> Array:
    """The part of each month's migrants that is in the lower triangle, if cohorts move as wholes.

    A cohort's density fills the lower triangle of one age and the upper one of the age before.
    The densities are found by expectation and maximisation, which keeps them from going negative.
    """
    share = _LOWER[0]
    joined = (single & np.append(False, single[:-1]))[:, None]  # to the age before
    leads = np.append(joined[1:], [[False]], axis=0)
    low = high = months
    for _ in range(_ROUNDS):
        part = months * _divided(share * low, share * low + (1 - share) * high, share)
        low = np.where(joined, part + _shifted(months - part, -1), months)
        high = np.where(leads, _shifted(low, 1), months)
    return np.asarray(part)


def in_lower(counts: Array, season: Array, *, single: Array) -> Array:
    """How many of each square's migrants are in its lower triangle, by their season.

    A wave moves by cohorts. An even flow follows the slope between the ages on either side.
    """
    known = np.nan_to_num(counts)[..., None]
    slope = (_shifted(known, 1) - _shifted(known, -1)) / 2 * (single & np.roll(single, -1))[:, None]
    line = _in_year(season * (known * _LOWER[0] + slope * (_LOWER[1] - _LOWER[0] / 2)))
    wave, weight = _in_year(_by_cohorts(known * season, single)), _waviness(season)
    return np.asarray((weight * wave + (1 - weight) * line.clip(0, known))[..., 0] + 0 * counts)


def _to_totals(lower: Array, upper: Array, counts: Pair) -> Pair:
    """Scale months by triangle until they add up to each triangle's count and each month's."""
    months = lower + upper
    sides = [side + 1e-4 * months * w[0] + 1e-12 for side, w in ((lower, _LOWER), (upper, _UPPER))]
    for _ in range(_ROUNDS):
        scale = _divided(months, sides[0] + sides[1]) + 1e-12
        sides = [side * scale for side in sides]
        sides = [side * _divided(n, _in_year(side)) for side, n in zip(sides, counts, strict=True)]
    return sides[0], sides[1]


def _limited(before: Array, after: Array) -> Array:
    """The monotonised central slope: none at a peak or a step."""
    least = np.minimum(2 * np.minimum(abs(before), abs(after)), abs(before + after) / 2)
    return np.where(before * after > 0, np.sign(before) * least, 0)


def _as_wave(lower: Array, upper: Array, single: Array) -> list[Array]:
    """Month by month, with the limited slope to the triangles before and after in age."""
    low, high = lower / _LOWER[0], upper / _UPPER[0]
    within = 2 * (high - low)  # at any time, the middles of the two lie half a year apart
    below, above = 2 * (low - _shifted(high, -1)), 2 * (_shifted(low, 1) - high)
    return [
        _in_year(
            density * first
            + _limited(within, beside) * single[:, None] * (second - first**2 / size)
        )
        for density, (size, first, second), beside in ((low, _LOWER, below), (high, _UPPER, above))
    ]


def _as_line(counts: Pair, season: Array, single: Array) -> list[Array]:
    """Over the year, with the slope of the line through the square's two triangles."""
    moments = [[_in_year(season * moment) for moment in side] for side in (_LOWER, _UPPER)]
    (low, early), (high, late) = (
        (count / size, first / size)
        for count, (size, first, _) in zip(counts, moments, strict=True)
    )
    slope = (high - low) / (late - early) * single[:, None]
    return [
        count * first / size + slope * (second - first**2 / size)
        for count, (size, first, second) in zip(counts, moments, strict=True)
    ]


def age_sums(
    lower: Array, upper: Array, season: Array, lower_part: Array | None = None, *, single: Array
) -> Pair:
    """The sums of u in the two triangles.

    A density that is flat in u gives a triangle the mean that its months imply, and a slope g adds
    g·var(u). An even flow is taken as a line in age. A wave is taken to move by cohorts, whose
    steps are no slope. The two are weighed by how uneven the season is.

    Args:
        lower: The migrants of the lower triangles, without the axis of months.
        upper: The same.
        season: Each square's shares by month.
        lower_part: The share of each month's migrants in the lower triangle, if it is known.
        single: Which ages are single years.
    """
    counts = np.nan_to_num(lower)[..., None], np.nan_to_num(upper)[..., None]
    months, weight = season * (counts[0] + counts[1]), _waviness(season)
    part = _by_cohorts(months, single) if lower_part is None else months * lower_part
    wave = _as_wave(*_to_totals(part, months - part, counts), single)
    line = _as_line(counts, season, single)
    low, high = ((weight * a + (1 - weight) * b)[..., 0] for a, b in zip(wave, line, strict=True))
    # An age lies within its year, so what a steep line puts beyond goes to the other triangle.
    passed = (high - high.clip(0, upper)) - (low - low.clip(0, lower))
    return (low + passed).clip(0, lower), (high - passed).clip(0, upper)
