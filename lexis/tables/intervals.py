"""Confidence intervals by formula, for estimates that are as observed."""

from functools import partial
from statistics import NormalDist

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age
from lexis._core.estimate import has_source, is_mortality
from lexis._core.notes import noted
from lexis._core.rates import finite_widths
from lexis.errors import LexisError
from lexis.tables.columns import from_the_top

# Deaths below this age: those that are allowed for, and when they are few or many.
_YOUNG, _LIKE_PEOPLE, _LIKE_DEATHS, _FEW, _MANY = 50, 0.15, 2, 12, 50


def check_level(level: float) -> None:
    """Refuse a confidence level that is no probability."""
    if not 0 < level < 1:
        raise LexisError(f"An interval's level lies between 0 and 1, such as 0.95; got {level}.")


def jeffreys(q: Array, at_risk: Array, *, level: float) -> tuple[Array, Array]:
    """The central interval of Beta(deaths + 1/2, survivors + 1/2)."""
    from scipy.special import betaincinv

    deaths = q * at_risk
    low, high = (
        betaincinv(deaths + 0.5, at_risk - deaths + 0.5, tail)
        for tail in ((1 - level) / 2, (1 + level) / 2)
    )
    # With no deaths, or all, the interval must reach the estimate. An open group's q is certain.
    return np.where(q == 1, 1, np.minimum(low, q)), np.where(q == 1, 1, np.maximum(high, q))


def _unseen(q: Array, at_risk: Array, young: Array) -> Array:
    """A q that stands for the young deaths that may by chance not have happened.

    Each costs decades, so without them e_x is at its highest just when Chiang's variance is at its
    lowest. Some are placed like the people and some like the deaths, and all fade as more are seen.
    """
    deaths, people = (np.nansum(x * young, axis=-1, keepdims=True) for x in (q * at_risk, at_risk))
    unseen = _LIKE_PEOPLE / people + _LIKE_DEATHS * q / np.maximum(deaths, _FEW)
    return np.where(young, unseen * np.maximum(1 - deaths / _MANY, 0), 0)


def _chiang(
    q: Array,
    a: Array,
    lx: Array,
    ex: Array,
    at_risk: Array,
    open_variance: Array,
    *,
    n: Array,
    young: Array,
) -> Array:
    """The standard error of e_x. The open group brings the variance of its own e."""
    next_ex = np.append(ex[..., 1:], np.zeros_like(ex[..., :1]), axis=-1)
    closed = (n - a + next_ex) ** 2 * (q * (1 - q) + _unseen(q, at_risk, young)) / at_risk
    terms = lx**2 * np.where(q == 1, open_variance[..., None], closed)
    return np.asarray(np.sqrt(from_the_top(np.where(np.isnan(ex), 0, terms))) / lx + 0 * ex)


def with_intervals(
    table: xr.Dataset, estimate: xr.Dataset, open_variance: xr.DataArray, level: float
) -> xr.Dataset:
    """Add Jeffreys' interval for q_x, and Chiang's for e_x with a term for the open group."""
    check_level(level)
    if not has_source(estimate, "observed").all():
        raise LexisError(
            "Intervals by formula hold only for observed q_x, and some of these are graduated or "
            "extrapolated. Resample instead, with lexis.tables.bootstrap."
        )
    at_risk = estimate["at_risk"].reset_coords(drop=True)
    low, high = along_age(partial(jeffreys, level=level), table["qx"], at_risk, curves=2)
    ages = table["age"].values
    young = (ages < _YOUNG) & (ages[-1] > _YOUNG) & is_mortality(table)
    error = along_age(
        partial(_chiang, n=finite_widths(table), young=young),
        *(table[name] for name in ("qx", "ax", "lx", "ex")),
        at_risk,
        open_variance.reset_coords(drop=True),
    )
    margin = NormalDist().inv_cdf((1 + level) / 2) * error
    table = table.assign(
        qx_lower=low,
        qx_upper=high,
        ex_se=error,
        ex_lower=table["ex"] - margin,
        ex_upper=table["ex"] + margin,
    )
    line = f"The {100 * level:g}% intervals are Jeffreys' for q_x and Chiang's for e_x."
    return noted(table.assign_attrs(interval=level), line)
