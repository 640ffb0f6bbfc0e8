"""Symmetric banded systems, of several strata end to end, in LAPACK's lower band form."""

from math import comb

import numpy as np

from lexis._core.arrays import Array


def penalty_bands(size: int, order: int) -> Array:
    """D'D for differences of that order."""
    weights = [(-1) ** k * comb(order, k) for k in range(order + 1)]
    bands = np.zeros((order + 1, size))
    for band in range(order + 1):
        for k in range(order + 1 - band):
            bands[band, k : k + size - order] += weights[k] * weights[k + band]
    return bands


def inverse_diagonal(factor: Array) -> Array:
    """The diagonal of (LL')⁻¹ for Cholesky factors over (band, stratum, position).

    In blocks as wide as the band, L has only a diagonal A and a block B below it. So the inverse's
    blocks follow from the last one backward, as A⁻ᵀ(I + BᵀVB)A⁻¹.
    """
    width, (count, size) = len(factor) - 1, factor.shape[1:]
    padded = np.pad(factor, [(0, 1), (0, 0), (0, -size % width)])
    padded[0, :, size:] = 1
    row, column = np.indices((2 * width, width))
    band = np.where((row >= column) & (row - column <= width), row - column, width + 1)
    inverse, diagonal = np.zeros((count, width, width)), np.zeros(padded.shape[1:])
    for start in range(padded.shape[-1] - width, -1, -width):
        blocks = padded[band, :, start + column].transpose(2, 0, 1)
        own, below = np.linalg.inv(blocks[:, :width]), blocks[:, width:]
        inverse = (
            own.transpose(0, 2, 1)
            @ (np.eye(width) + below.transpose(0, 2, 1) @ inverse @ below)
            @ own
        )
        diagonal[:, start : start + width] = np.einsum("sii->si", inverse)
    return diagonal[:, :size]
