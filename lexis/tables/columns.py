"""The arithmetic of a life table, on NumPy arrays whose last axis is age."""

import numpy as np

from lexis._core.arrays import Array

COLUMNS = ("mx", "qx", "ax", "px", "lx", "dx", "Lx", "Tx", "ex")


def from_the_top(values: Array) -> Array:
    """Sums over each age and all above it."""
    sums = np.empty(values.shape)
    np.cumsum(values[..., ::-1], axis=-1, out=sums[..., ::-1])
    return sums


def survive(m: Array, q: Array, a: Array, n: Array, radix: float) -> tuple[Array, ...]:
    """All the columns, from consistent m, q and a. An open group has q = 1 and a = 1/m."""
    p = 1 - q
    lx = np.empty(q.shape)
    lx[..., 0] = radix
    lx[..., 1:] = p[..., :-1]
    np.cumprod(lx, axis=-1, out=lx)
    dx = lx * q
    lived = a - n
    lived *= dx
    lived += lx if (n == 1).all() else n * lx
    if (ended := q[..., :-1] == 1).any():
        # Where everybody has died, unknown values at later ages do not matter.
        gone = np.logical_or.accumulate(ended & (lx[..., :-1] > 0), axis=-1)
        for column in (lx, dx, lived):
            column[..., 1:][gone] = 0
    to_live = from_the_top(lived)
    return m, q, a, p, lx, dx, lived, to_live, to_live / lx
