"""The same arithmetic without labels, checks or notes: what lexis is timed against."""

import numpy as np
from scipy.optimize import minimize

from lexis._core.arrays import Array


def columns(q: Array, a: Array, m: Array) -> tuple[Array, ...]:
    p = 1 - q
    lx = np.empty_like(q)
    lx[..., 0] = 1e5
    lx[..., 1:] = 1e5 * np.cumprod(p[..., :-1], axis=-1)
    dx = lx * q
    lived = lx - (1 - a) * dx
    to_live = np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1]
    return m, q, a, p, lx, dx, lived, to_live, to_live / lx


def life_table(m: Array) -> tuple[Array, ...]:
    a = np.full_like(m, 0.5)
    a[..., -1] = 1 / m[..., -1]
    return columns(m / (1 + (1 - a) * m), a, m)


def kharalampiev(
    deaths: Array, came: Array, left: Array, population: Array, births: Array
) -> Array:
    """e_x from arrays over (..., age, period, triangle), with the last age open."""
    net = came - left
    reached = np.empty_like(net[..., :-1, 0])
    reached[..., 0, :] = births[..., 0, :-1, 0]
    reached[..., 1:, :] = (
        population[..., :-1, :-1, 1] - deaths[..., :-1, :-1, 1] + net[..., :-1, :-1, 1]
    )
    at_risk = (reached + 2 / 3 * net[..., :-1, 0] + 1 / 3 * net[..., 1:, 1]).sum(axis=-1)
    q = (deaths[..., :-1, 0] + deaths[..., 1:, 1]).sum(axis=-1) / at_risk
    a, m = np.full_like(q, 0.5), q / (1 - q / 2)
    m[..., -1] = deaths[..., -1, :, :].sum((-2, -1)) / (population[..., -1, :, :].sum((-2, -1)) / 2)
    q[..., -1], a[..., -1] = 1, 1 / m[..., -1]
    return columns(q, a, m)[-1]


def kannisto(deaths: Array, years: Array) -> Array:
    """The fitted rates at 80 and over for one table, by one call of SciPy's optimiser."""
    z = np.arange(deaths.size) + 0.5

    def force(parameters: Array) -> Array:
        growth = parameters[0] * np.exp(parameters[1] * z)
        return growth / (1 + growth)

    def loss(parameters: Array) -> float:
        return (
            -np.sum(deaths * np.log(force(parameters)) - years * force(parameters)) / deaths.sum()
        )

    return force(
        minimize(
            loss,
            [0.1, 0.1],
            method="L-BFGS-B",
            bounds=[(1e-9, 5), (0, 5)],
            options={"ftol": 1e-13, "gtol": 1e-9},
        ).x
    )
