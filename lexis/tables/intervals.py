"""Confidence intervals by formula, for estimates that are as observed or as TOPALS fitted them."""

from functools import partial
from statistics import NormalDist

import numpy as np
import xarray as xr

from lexis._core import offsets
from lexis._core.arrays import Array, along_age
from lexis._core.choices import WEIGHTED
from lexis._core.estimate import has_source, is_mortality
from lexis._core.notes import noted, warning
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
    # With no deaths, or all, the interval must reach the estimate. An open interval's q is certain.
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
    """The standard error of e_x. The open interval brings the variance of its own e."""
    next_ex = np.append(ex[..., 1:], np.zeros_like(ex[..., :1]), axis=-1)
    closed = (n - a + next_ex) ** 2 * (q * (1 - q) + _unseen(q, at_risk, young)) / at_risk
    terms = lx**2 * np.where(q == 1, open_variance[..., None], closed)
    return np.asarray(np.sqrt(from_the_top(np.where(np.isnan(ex), 0, terms))) / lx + 0 * ex)


def _topals_error(
    q: Array,
    a: Array,
    lx: Array,
    ex: Array,
    m: Array,
    log_se: Array,
    years: Array,
    *,
    basis: Array,
    means: Array,
    penalty: float,
) -> Array:
    """The standard error of e_x by the delta method, from the covariance of the offset's knots.

    What `log_se` holds beyond the offset's error, as of the old-age model, is taken as independent.
    """
    known = np.nan_to_num(years) @ (means > 0).T
    precision = offsets.information(m, known, basis, means)
    precision += offsets.roughness(basis.shape[1], penalty)
    precision[np.isnan(precision).any(axis=(-2, -1))] = np.eye(basis.shape[1])
    covariance = np.linalg.inv(precision)
    next_ex = np.append(ex[..., 1:], np.zeros_like(ex[..., :1]), axis=-1)
    pull = lx * np.where(q == 1, ex, -(1 - a + next_ex) * (1 - q) * np.log1p(-q))  # of ln m on T
    by_knot = np.swapaxes(from_the_top(pull[..., None, :] * basis.T), -1, -2)
    beyond = (log_se**2 - ((basis @ covariance) * basis).sum(axis=-1)).clip(0)
    variance = ((by_knot @ covariance) * by_knot).sum(axis=-1) + from_the_top(pull**2 * beyond)
    return np.asarray(np.sqrt(variance) / lx)


def is_topals(estimate: xr.Dataset) -> bool:
    """Whether an estimate is wholly as `topals` left it, so that its covariance can be rebuilt."""
    complete = "topals_knots" in estimate.attrs and "log_mx_se" in estimate
    return complete and bool(has_source(estimate, "graduated: topals").all())


def topals_limits(
    q: xr.DataArray, estimate: xr.Dataset, level: float
) -> tuple[xr.DataArray, xr.DataArray]:
    """The interval for q_x that follows from a normal one for ln m."""
    margin = NormalDist().inv_cdf((1 + level) / 2) * estimate["log_mx_se"].reset_coords(drop=True)
    low, high = (1 - (1 - q) ** np.exp(sign * margin) for sign in (-1, 1))
    return low, high


def _after_topals(table: xr.Dataset, estimate: xr.Dataset, given_end: bool) -> xr.DataArray:
    ages = estimate["age"].values
    starts = np.union1d(np.intersect1d(estimate.attrs.get("age_groups", ages), ages), ages[:1])
    basis = offsets.lines(ages, np.atleast_1d(estimate.attrs["topals_knots"]))
    kernel = partial(
        _topals_error,
        basis=basis,
        means=offsets.group_means(ages, starts),
        penalty=estimate.attrs["topals_penalty"],
    )
    unfitted = offsets.thin_end(estimate["deaths"], estimate) & np.isinf(estimate["width"])
    years = estimate["exposure"].where(~unfitted & (estimate["deaths"] >= 0))
    # A life expectancy that the user gives is certain: it weighs on the ages before, and no more.
    own = [table[name] for name in ("qx", "ax", "lx", "ex")]
    own[2] = own[2].where((table["age"] < ages[-1]) | (not given_end), 0)
    fit = (x.reset_coords(drop=True) for x in (estimate["mx"], estimate["log_mx_se"], years))
    error: xr.DataArray = along_age(kernel, *own, *fit)
    return error.where(own[2] != 0, 0)


def _after_counts(
    table: xr.Dataset, at_risk: xr.DataArray, open_variance: xr.DataArray
) -> xr.DataArray:
    ages = table["age"].values
    young = (ages < _YOUNG) & (ages[-1] > _YOUNG) & is_mortality(table)
    error: xr.DataArray = along_age(
        partial(_chiang, n=finite_widths(table), young=young),
        *(table[name] for name in ("qx", "ax", "lx", "ex")),
        at_risk,
        open_variance.reset_coords(drop=True),
    )
    return error


def weights_warning(result: xr.Dataset) -> str:
    """Say what intervals mean, if the lives were weighted."""
    return warning(
        "The intervals take the weighted counts for numbers of people. That is right for frequency "
        "weights. With sampling weights, first scale them as the note on the weights says; even "
        "then the intervals ignore a survey's clusters."
        * (WEIGHTED in result.attrs.get("provenance", ""))
    )


def with_intervals(
    table: xr.Dataset,
    estimate: xr.Dataset,
    open_variance: xr.DataArray,
    level: float,
    given_end: bool,
) -> xr.Dataset:
    """Add intervals for q_x and e_x: Jeffreys' and Chiang's, or those of a TOPALS fit."""
    check_level(level)
    if is_topals(estimate):
        low, high = topals_limits(table["qx"], estimate, level)
        error, how = (
            _after_topals(table, estimate, given_end),
            "from the covariance of the TOPALS fit. Those for q_x are too narrow where the "
            "standard has a different shape from the area's own rates",
        )
    elif has_source(estimate, "observed").all():
        at_risk = estimate["at_risk"].reset_coords(drop=True)
        low, high = along_age(partial(jeffreys, level=level), table["qx"], at_risk, curves=2)
        error, how = (
            _after_counts(table, at_risk, open_variance),
            "Jeffreys' for q_x and Chiang's for e_x",
        )
    else:
        raise LexisError(
            "Intervals by formula hold only for observed q_x and after topals, and some of these "
            "are graduated or extrapolated. Resample instead, with lexis.tables.bootstrap."
        )
    margin = NormalDist().inv_cdf((1 + level) / 2) * error
    table = table.assign(
        qx_lower=low,
        qx_upper=high,
        ex_se=error,
        ex_lower=table["ex"] - margin,
        ex_upper=table["ex"] + margin,
    )
    line = f"The {100 * level:g}% intervals are {how}."
    return noted(table.assign_attrs(interval=level), line, weights_warning(table))
