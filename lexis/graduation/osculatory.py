"""Sprague's and Beers' multipliers, which make each single age of five groups of five."""

import numpy as np

from lexis._core.arrays import Array
from lexis.errors import LexisError

# In units of 1/10,000: the first ten ages, then the first three of any middle group.
# fmt: off
_ROWS = {
    "sprague": (
        (3616, -2768, 1488, -336, 0), (2640, -960, 400, -80, 0), (1840, 400, -320, 80, 0),
        (1200, 1360, -720, 160, 0), (704, 1968, -848, 176, 0), (336, 2272, -752, 144, 0),
        (80, 2320, -480, 80, 0), (-80, 2160, -80, 0, 0), (-160, 1840, 400, -80, 0),
        (-176, 1408, 912, -144, 0),
        (-128, 848, 1504, -240, 16), (-16, 144, 2224, -416, 64), (64, -336, 2544, -336, 64),
    ),
    "beers": (
        (3333, -1636, -210, 796, -283), (2595, -780, 130, 100, -45), (1924, 64, 184, -256, 84),
        (1329, 844, 54, -356, 129), (819, 1508, -158, -284, 115), (404, 2000, -344, -128, 68),
        (93, 2268, -402, 28, 13), (-108, 2272, -248, 112, -28), (-198, 1992, 172, 72, -38),
        (-191, 1468, 822, -84, -15),
        (-117, 804, 1570, -284, 27), (-20, 160, 2200, -400, 60), (50, -280, 2460, -280, 50),
    ),
}
# fmt: on


def _multipliers(method: str, groups: int) -> Array:
    """Over (single age, group)."""
    rows, weights = np.array(_ROWS[method]) / 10_000, np.zeros((5 * groups, groups))
    middle = np.concatenate([rows[10:], rows[11:9:-1, ::-1]])
    for group in range(2, groups - 2):
        weights[5 * group : 5 * group + 5, group - 2 : group + 3] = middle
    weights[:10, :5], weights[-10:, -5:] = rows[:10], rows[9::-1, ::-1]
    return weights


def osculatory(counts: Array, widths: Array, *, method: str) -> Array:
    """Split groups of five. Where 0 and 1–4 are apart they keep their own totals."""
    apart = widths[:2].tolist() == [1, 4]
    fives = (
        np.append(counts[..., :2].sum(axis=-1, keepdims=True), counts[..., 2:], -1)
        if apart
        else counts
    )
    if fives.shape[-1] < 5 or (widths[2 * apart :] != 5).any():
        raise LexisError(
            f"{method} needs five or more closed groups of five years, and no others but 0 and "
            "1–4. Use pchip or pclm."
        )
    weights = _multipliers(method, fives.shape[-1])
    single = np.where(np.isnan(fives) @ (weights.T != 0), np.nan, np.nan_to_num(fives) @ weights.T)
    if apart:
        young = single[..., 1:5]
        young = np.where((young > 0).all(axis=-1, keepdims=True), young, 1)
        single[..., 0], single[..., 1:5] = (
            counts[..., 0],
            young / young.sum(-1)[..., None] * counts[..., 1:2],
        )
    return single
