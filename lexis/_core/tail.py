"""The end of life, modelled once: a hazard that rises with age, and the years that it leaves.

A hazard's parameters lie on the last axis: ln g at some age, the slope of ln g, and for Makeham's
law a constant. Gompertz's hazard is g, and the logistic (Kannisto's) is g/(1 + g).
"""

from functools import partial

import numpy as np

from lexis._core import fitting
from lexis._core.arrays import Array

# What holds in all populations with good records, each with the number of deaths that it counts
# for. They steer a fit to a few deaths, or to ages far below 100, and give way to many.
SLOPE, SLOPE_WEIGHT = 0.11, 13
AT_100, AT_100_WEIGHT = 0.43, 7
LEVELLED = 0.5  # at this rate life is too short for the rise to matter, and e = 1/m
OPEN_EXCESS = 1.5  # a last age with so many times the people of the one before holds all older ones
ADULT = 30  # a schedule that ends sooner tells nothing of ageing
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_ALL_DEAD = 30  # a cumulated hazard that nobody outlives
_CENTRE = 100
_LAST_YEARS, _NOMINAL_DEATHS = 10, 80  # what a schedule without counts is fitted to


def _growth(log_g: Array, logistic: bool) -> tuple[Array, Array]:
    """The rising part of the hazard, and its integral over ln g."""
    g = np.exp(log_g)
    return (g / (1 + g), np.log1p(g)) if logistic else (g, g)


def later(parameters: Array, years: Array | float) -> Array:
    """The same hazard, seen from so many years later."""
    moved = parameters.copy()
    moved[..., 0] += parameters[..., 1] * years
    return moved


def hazard(parameters: Array, *, x: Array, logistic: bool = False) -> tuple[Array, Array]:
    """The hazard `x` years on, and its derivatives over (..., parameter, x)."""
    values = _growth(parameters[..., :1] + parameters[..., 1:2] * x, logistic)[0]
    slope = values * (1 - values) if logistic else values
    if parameters.shape[-1] == 2:
        return values, np.stack([slope, slope * x], axis=-2)
    return values + parameters[..., 2:], np.stack([slope, slope * x, np.ones_like(slope)], axis=-2)


def years_until(parameters: Array, cumulated: Array | float, *, logistic: bool = True) -> Array:
    """How long the rising part of the hazard takes to add up to `cumulated`."""
    log_g, slope = parameters[..., 0], parameters[..., 1]
    target = _growth(log_g, logistic)[1] + slope * cumulated
    return np.asarray((np.log(np.expm1(target) if logistic else target) - log_g) / slope)


def survival(parameters: Array, years: Array) -> Array:
    """The share that lives so many more years, under the logistic."""
    start, end = (_growth(later(parameters, t)[..., 0], True)[1] for t in (0, years))
    return np.asarray(np.exp((start - end) / parameters[..., 1]))


def remaining(parameters: Array, *, logistic: bool = True) -> tuple[Array, Array]:
    """The life expectancy and its derivatives, by quadrature. NaN unless the hazard rises."""
    log_g, slope = parameters[..., :1], np.where(parameters[..., 1] > 0, parameters[..., 1], np.nan)
    slope, constant = slope[..., None], parameters[..., 2:].sum(axis=-1, keepdims=True)
    horizon = years_until(parameters, _ALL_DEAD, logistic=logistic)[..., None]
    horizon = np.minimum(horizon, _ALL_DEAD / np.maximum(constant, 1e-9))
    t = horizon * (_NODES + 1) / 2
    (now, start), (then, end) = _growth(log_g, logistic), _growth(log_g + slope * t, logistic)
    risen = (end - start) / slope
    lived = np.exp(-risen - constant * t) * _WEIGHTS * horizon / 2
    pulls = [(then - now) / slope, (t * then - risen) / slope, t][: parameters.shape[-1]]
    return lived.sum(axis=-1), np.stack([-(lived * pull).sum(axis=-1) for pull in pulls], axis=-1)


def remaining_at(parameters: Array, x: Array | float, logistic: bool = True) -> tuple[Array, Array]:
    """`remaining`, for those who are `x` years older."""
    years, slopes = remaining(later(parameters, x), logistic=logistic)
    slopes[..., 1] += slopes[..., 0] * x
    return years, slopes


def rates(parameters: Array, *, x: Array, open_at: float, logistic: bool) -> tuple[Array, Array]:
    """A model for `fitting.minimise`: the hazard at `x`, then the rate 1/e of an open interval."""
    closed, slopes = hazard(parameters, x=x, logistic=logistic)
    years, by = remaining_at(parameters, open_at, logistic)
    by = -by / years[:, None] ** 2
    return np.append(closed, 1 / years[:, None], -1), np.append(slopes, by[..., None], -1)


def _with_slope(parameters: Array, *, x: Array, open_at: float) -> tuple[Array, Array]:
    curve, slopes = rates(parameters, x=x, open_at=open_at, logistic=True)
    own = np.broadcast_to([[0.0], [1.0]], (len(curve), 2, 1))
    return np.append(curve, parameters[:, 1:], -1), np.append(slopes, own, -1)


def fitted_years(
    deaths: Array, years: Array, is_open: Array, at: Array, *, ages: Array, n: Array
) -> tuple[Array, Array]:
    """The life expectancy at the age `at` and its variance, from a logistic through some counts.

    The fit is by Poisson likelihood, over (rows, ages); an age with zeros has no part in it. Where
    the last age `is_open`, its rate is 1/e.
    """
    x, open_at = np.append(100, ages + n / 2) - _CENTRE, float(ages[-1] - _CENTRE)

    def columns(counts: Array, at_100: float, slope: float) -> Array:
        last, one = counts[:, -1], np.ones(len(counts))
        ends = last * ~is_open, last * is_open
        return np.column_stack([one * at_100, counts[:, :-1], *ends, one * slope])

    level = deaths.sum(axis=-1) / (years * np.exp(SLOPE * x[1:])).sum(axis=-1)
    start = np.column_stack([np.log(level).clip(-3, 3), np.full(len(level), SLOPE)])
    deaths = columns(deaths, AT_100_WEIGHT, SLOPE_WEIGHT)
    years = columns(years, AT_100_WEIGHT / AT_100, SLOPE_WEIGHT / SLOPE)
    model = partial(_with_slope, x=x, open_at=open_at)
    best = fitting.minimise(model, fitting.poisson, start, deaths, years)
    curve, slopes = model(best)
    (a, b), (_, c) = np.einsum("spx,sqx->pqs", slopes * (years / curve)[:, None], slopes)
    expectancy, by = remaining_at(best, at - _CENTRE)
    level, slope = by.T
    return expectancy, (c * level**2 - 2 * b * level * slope + a * slope**2) / (a * c - b**2)


def beyond(q: Array, *, ages: Array, n: Array, rises: bool = True) -> Array:
    """The life expectancy at the last age of a schedule, from the q of the ten years up to it.

    A last q of 1 only marks the end. Where the hazard has levelled off, or the schedule ends in
    youth, the last hazard is taken as constant.
    """
    hazards = (-np.log1p(-q) / n).reshape(-1, n.size)
    last = np.where(q.reshape(hazards.shape)[:, -1] < 1, hazards[:, -1], hazards[:, -2:][:, 0])
    years = 1 / last
    near = ages + n > ages[-1] - _LAST_YEARS
    hazards, known = np.nan_to_num(hazards[:, near], posinf=0), np.isfinite(hazards[:, near])
    rows = np.flatnonzero((last < LEVELLED) & (hazards.sum(axis=-1) > 0))
    if rows.size and rises and ages[-1] >= ADULT:
        lived = known[rows] * n[near]
        lived *= _NOMINAL_DEATHS / (lived * hazards[rows]).sum(axis=-1, keepdims=True)
        counts = hazards[rows] * lived, lived, np.zeros(rows.size, dtype=bool)
        years[rows] = fitted_years(*counts, ages[-1:], ages=ages[near], n=n[near])[0]
    return np.asarray(years.reshape(q.shape[:-1]))


def with_expectancy(years: Array) -> Array:
    """The logistic of the usual slope that leaves so many years of life."""
    grid = np.column_stack([np.linspace(3, -25, 561), np.full(561, SLOPE)])
    parameters = np.stack(
        np.broadcast_arrays(np.interp(years, remaining(grid)[0], grid[:, 0]), SLOPE), axis=-1
    )
    found, by = remaining(parameters)
    parameters[..., 0] += (years - found) / by[..., 0]  # Newton's step takes off the grid's error
    return parameters
