"""Small nonlinear models, fitted to all strata at once by damped Gauss–Newton steps."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lexis._core.arrays import Array

# From parameters (strata, p): the curve (strata, ages) and its derivatives (strata, p, ages).
Model: TypeAlias = Callable[[Array], tuple[Array, Array]]
# From a curve, the data and the weights: each age's loss, and its first and expected second
# derivative by the curve.
Loss: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array, Array]]


def poisson(curve: Array, observed: Array, years: Array) -> tuple[Array, Array, Array]:
    """Minus the log-likelihood of deaths (`observed`) in person-years, from its minimum."""
    expected = years * curve
    logs = np.where(
        observed > 0, observed * np.log(np.where(years > 0, expected / observed, curve)), 0
    )
    loss = np.where(curve > 0, expected - observed - logs, np.inf)
    return loss, years - observed / curve, np.where(years > 0, years, observed / curve) / curve


def squares(curve: Array, observed: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Half the weighted squared error."""
    error = curve - observed
    return weights * error**2 / 2, weights * error, weights


def log_squares(curve: Array, observed: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Half the weighted squared error of the logarithms."""
    error = np.log(curve / observed)
    return weights * error**2 / 2, weights * error / curve, weights / curve**2


def straight_line(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted least-squares intercept and slope of each row."""
    share = weights / weights.sum(axis=-1, keepdims=True)
    y = np.where(weights > 0, y, 0)
    mean_x, mean_y = (share * x).sum(axis=-1), (share * y).sum(axis=-1)
    centred = x - mean_x[..., None]
    slope = (share * centred * y).sum(axis=-1) / (share * centred**2).sum(axis=-1)
    return mean_y - slope * mean_x, slope


def minimise(model: Model, loss: Loss, start: Array, observed: Array, weights: Array) -> Array:
    """The parameters of least loss for each row; NaN where they do not converge.

    A row stops on its own criterion, so its result does not depend on the others.
    """
    best = start.astype(float)
    converged = np.zeros(len(best), dtype=bool)
    damping = np.full(len(best), 1e-9)
    rows = np.flatnonzero(np.isfinite(best).all(axis=-1))
    diagonal = np.eye(best.shape[-1])
    for _ in range(300):
        if not rows.size:
            break
        data = observed[rows], weights[rows]
        curve, slopes = model(best[rows])
        now, first, second = loss(curve, *data)
        gradient = slopes @ first[..., None]
        information = (slopes * second[:, None, :]) @ slopes.transpose(0, 2, 1)
        scale = np.sqrt(np.einsum("sii->si", information))[..., None]
        scaled = (
            information / scale / scale.transpose(0, 2, 1) + damping[rows, None, None] * diagonal
        )
        alive = np.isfinite(scaled).all(axis=(1, 2)) & np.isfinite(gradient).all(axis=(1, 2))
        scaled[~alive] = diagonal
        step = -(np.linalg.solve(scaled, gradient / scale) / scale)[..., 0]
        after = loss(model(best[rows] + step)[0], *data)[0].sum(axis=-1)
        change = abs((step[..., None] * slopes).sum(axis=1)).max(axis=-1) / abs(curve).max(axis=-1)
        # Near the minimum the loss changes by less than its rounding, and the step is the judge.
        better = alive & ((after <= now.sum(axis=-1)) | (change < 1e-7))
        best[rows[better]] += step[better]
        done = better & (change < 1e-9) & (damping[rows] < 1e-3)
        converged[rows[done]] = True
        damping[rows] = np.where(
            better, np.maximum(damping[rows] / 10, 1e-13), damping[rows] * 10 + 1e-6
        )
        rows = rows[alive & ~done & (damping[rows] < 1e12)]
    best[~converged] = np.nan
    return best
