"""Telling a real difference from chance, so that sound data gives no warning."""

from statistics import NormalDist

import numpy as np

from lexis._core.arrays import Array

_FALSE_ALARMS = 0.002  # the chance that noise alone sets off one check, over all its cells


def sure(cells: int) -> float:
    """The standard deviations that chance hardly exceeds in any of so many cells."""
    return -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / max(cells, 1))


def noise(values: Array, variance: Array) -> Array:
    """The standard deviation: from `variance`, unless neighbouring ages scatter more or less."""
    pairs = variance[..., 1:] + variance[..., :-1]
    used = pairs >= 10
    steps = np.diff(values)[used] ** 2 / pairs[used]
    scatter = np.median(steps) / 0.455 if steps.size >= 20 else 1  # the median of a chi-square
    scatter = 1 if 0.25 < scatter < 1.3 else max(scatter, 0.01)
    return np.asarray(np.sqrt(scatter * (variance + 2)))


def sums_nearby(values: Array, reach: int) -> Array:
    """Along the last axis, the sum of each value and of `reach` more on either side."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach + 1, reach)])
    sums = np.cumsum(padded, axis=-1)
    return np.asarray(sums[..., 2 * reach + 1 :] - sums[..., : -2 * reach - 1])


def known(values: Array) -> Array:
    """With 0 for what is unknown or infinite."""
    return np.where(np.isfinite(values), values, 0)
