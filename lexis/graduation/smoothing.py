"""Whittaker–Henderson graduation, as a penalised Poisson likelihood."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import fitting
from lexis._core.arrays import Array, along_age, same_labels
from lexis._core.bands import penalty_bands
from lexis._core.notes import noted, warns
from lexis.errors import LexisError
from lexis.graduation import curve
from lexis.graduation.curve import Ages, Estimate

_GRID = 10.0 ** np.arange(7, -1.1, -0.25)  # of smoothness over mean deaths an age, smoothest first


def _solve(
    log_m: Array, deaths: Array, years: Array, smoothness: Array, order: int
) -> tuple[Array, Array]:
    """Newton's method from `log_m`. Returns the solution, and ln det of its information matrix."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    penalty = penalty_bands(deaths.shape[-1], order)[:, None, :] * smoothness[:, None]
    log_m, log_det, rows = log_m.copy(), np.zeros(len(log_m)), np.arange(len(log_m))
    for _ in range(200):
        expected = years[rows] * np.exp(log_m[rows])
        bands = penalty[:, rows]
        bands[0] += expected + 1e-13 * bands[0]  # keeps the factorisation clear of rounding
        # The strata, end to end, make one banded system that LAPACK solves in one call.
        factor = cholesky_banded(bands.reshape(order + 1, -1), lower=True, check_finite=False)
        rough = np.diff(log_m[rows], order) * smoothness[rows, None]
        pull = (-1) ** order * np.diff(np.pad(rough, ((0, 0), (order, order))), order)
        score = (deaths[rows] - expected - pull).ravel()
        step = cho_solve_banded((factor, True), score, check_finite=False).reshape(pull.shape)
        size = abs(step).max(axis=-1, keepdims=True)
        log_m[rows] += step / np.maximum(size / 2, 1)
        log_det[rows] = 2 * np.log(factor[0]).reshape(pull.shape).sum(axis=-1)
        if not (rows := rows[size[:, 0] > 1e-7]).size:
            break
    log_det[rows] = np.nan
    return log_m, log_det


def _smooth(
    deaths: Array, years: Array, *, smoothness: float | None, order: int
) -> tuple[Array, Array]:
    """The rates, and the smoothness used, which is the one of greatest marginal likelihood."""
    shape, size = deaths.shape, deaths.shape[-1]
    used = (np.isfinite(deaths + years) & (years > 0)).reshape(-1, size)
    deaths, years = (np.where(used, x.reshape(-1, size), 0) for x in (deaths, years))
    rates, chosen = np.full(deaths.shape, np.nan), np.full(len(deaths), np.nan)
    rows = np.flatnonzero((deaths > 0).sum(axis=-1) > order)
    deaths, years, used = deaths[rows], years[rows], used[rows]
    ages = np.arange(size)
    level, slope = fitting.straight_line(ages, np.log(deaths / years), deaths)
    log_m, best = level[:, None] + slope[:, None] * ages, np.full(rows.size, np.inf)
    free = np.maximum(used.sum(axis=-1) - order, 1)
    trials = (
        np.outer(_GRID, deaths.mean(axis=-1)) if smoothness is None else [free * 0 + smoothness]
    )
    for trial in trials if rows.size else []:
        log_m, log_det = _solve(log_m, deaths, years, trial, order)
        misfit = 2 * fitting.poisson(np.exp(log_m), deaths, years)[0].sum(axis=-1)
        misfit += trial * (np.diff(log_m, order) ** 2).sum(axis=-1)
        # Heaped ages scatter more than Poisson counts do; that must not pass for signal.
        scatter = np.maximum(misfit / free, 1)
        score = misfit / scatter + free * np.log(scatter) + log_det - (size - order) * np.log(trial)
        better = score < best
        best[better], chosen[rows[better]] = score[better], trial[better]
        rates[rows[better]] = np.exp(log_m[better])
    return rates.reshape(shape), chosen.reshape(shape[:-1])


@warns
def whittaker(
    estimate: Estimate,
    *,
    ages: Ages = (1, None),
    smoothness: float | None = None,
    order: int = 2,
    weights: xr.DataArray | None = None,
) -> xr.Dataset:
    """Graduate by Whittaker–Henderson: close to the deaths, and smooth in ln m.

    Minimises the Poisson deviance plus smoothness·Σ(Δ^order ln m)². Each age thus weighs as
    much as its expected deaths, and one without deaths or without people needs no special care.
    The result holds the `smoothness`, `deviance` and `chi_square`.

    Args:
        estimate: An estimate with its counts.
        ages: The first and last age. Age 0 is left out by default, as it is no part of a curve.
        smoothness: By default chosen for each stratum by marginal likelihood, which allows for
            more scatter than Poisson's.
        order: Of the differences, 1 to 4. With 2, the smoothest curve is Gompertz's.
        weights: Over age, to multiply the counts by; 0 ignores an age.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> lexis.graduation.whittaker(estimate).source.values[:2].tolist()
        ['observed: kharalampiev', 'graduated: whittaker']
    """
    if (
        order not in (1, 2, 3, 4)
        or np.ndim(smoothness or 0)
        or not (smoothness is None or 0 < smoothness < 1e15)
    ):
        raise LexisError(
            f"whittaker needs an order of 1 to 4 and a positive smoothness; got {order} and "
            f"{smoothness}."
        )
    estimate = curve.prepare(estimate, "whittaker")
    if estimate.attrs.get("counts") == "none" and smoothness is None and weights is None:
        raise LexisError(
            "The smoothness cannot be chosen from q_x without counts. Give smoothness or weights."
        )
    part = curve.closed_ages(estimate, ages, "whittaker")
    deaths, years = part["deaths"], part["exposure"]
    if weights is not None:
        weights = same_labels(deaths, weights.sel(age=slice(ages[0], int(part["age"][-1]))))[1]
        if not (weights >= 0).all():
            raise LexisError("The weights must be known and not negative. Use 0 to ignore an age.")
        deaths, years = deaths * weights, years * weights
    kernel = partial(_smooth, smoothness=smoothness, order=order)
    rates, chosen = along_age(kernel, deaths, years, scalars=1)
    graduated = curve.replace(estimate, curve.from_hazard(rates), "graduated: whittaker")
    graduated = curve.with_fit(graduated, part["age"].values, {"smoothness": chosen})
    failures = {
        f"fewer ages have deaths than the {order + 1} needed": (deaths > 0).sum("age") <= order,
        "the fit does not converge": chosen.isnull(),
    }
    line = f"Ages {int(part['age'][0])}–{int(part['age'][-1])} are smoothed by Whittaker–Henderson."
    return curve.report(
        noted(graduated, line, curve.unknown_note(part, "whittaker")), "whittaker", failures
    )
