"""Whittaker–Henderson graduation over age and period at once."""

from contextlib import AbstractContextManager
from functools import partial

import numpy as np
import xarray as xr

from lexis._core import fitting
from lexis._core.arrays import Array, is_lazy, ratio, span
from lexis._core.bands import inverse_diagonal, penalty_bands
from lexis._core.notes import noted, warning, warns
from lexis.checks.misfit import deviates
from lexis.errors import LexisError
from lexis.graduation import curve
from lexis.graduation.curve import Ages

_BATCH = 2**24  # numbers in the bands of the strata that are solved together
_LEAST, _MOST, _NUDGE = -1.0, 8.0, 0.1  # in log10 of the smoothness
_ROUGH, _FINE = 0.3, 1e-2  # on a large surface, the last step of ln m that is accepted
_LARGE = 5000  # cells
_VAGUE = 0.3


def _one_thread() -> AbstractContextManager[object]:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded, to be limited)
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(1, "blas")
    return limits


def _solve(
    log_m: Array, deaths: Array, years: Array, smoothness: Array, tolerance: float = 1e-9
) -> tuple[Array, Array]:
    """Newton's method over (stratum, slow axis, fast axis). Also returns the Cholesky factors."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    _, slow, fast = deaths.shape
    along = smoothness[:, 0, None, None], smoothness[:, 1, None, None]
    for _ in range(100):
        expected = years * np.exp(log_m)
        bands = np.zeros((*deaths.shape, 2 * fast + 1))
        bands[..., ::fast] += along[0][..., None] * penalty_bands(slow, 2).T[:, None]
        bands[..., :3] += along[1][..., None] * penalty_bands(fast, 2).T
        bands[..., 0] += expected + 1e-13 * bands[..., 0]
        factor = cholesky_banded(
            bands.reshape(-1, 2 * fast + 1).T, overwrite_ab=True, lower=True, check_finite=False
        )
        score = deaths - expected
        for axis, weight in zip((1, 2), along, strict=True):
            ends = [(2, 2) if each == axis else (0, 0) for each in range(3)]
            score -= weight * np.diff(np.pad(np.diff(log_m, 2, axis), ends), 2, axis)
        step = cho_solve_banded((factor, True), score.ravel(), check_finite=False)
        size = abs(step.reshape(len(deaths), -1)).max(axis=-1)[:, None, None]
        log_m = log_m + step.reshape(deaths.shape) / np.maximum(size / 2, 1)
        if tolerance > 1e-3:  # a rough fit need not wait for cells with hardly any deaths
            size = (abs(step).reshape(deaths.shape) * expected.clip(max=1)).max(
                (1, 2), keepdims=True
            )
        if size.max() < tolerance:
            break
    return np.where(size < max(tolerance, 1e-3), log_m, np.nan), factor.reshape(
        2 * fast + 1, len(deaths), -1
    )


def _criterion(
    log_m: Array, deaths: Array, years: Array, smoothness: Array, factor: Array
) -> Array:
    """Minus twice the log of the marginal likelihood, but for a constant."""
    total = 2 * fitting.poisson(np.exp(log_m), deaths, years)[0].sum(axis=(1, 2))
    roots = []
    for axis in (1, 2):
        total += smoothness[:, axis - 1] * (np.diff(log_m, 2, axis) ** 2).sum(axis=(1, 2))
        steps = np.diff(np.eye(deaths.shape[axis]), 2, axis=0)
        roots.append(np.append([0, 0], np.linalg.eigvalsh(steps @ steps.T)))
    both = smoothness[:, :1, None] * roots[0][:, None] + smoothness[:, 1:, None] * roots[1]
    prior = np.log(np.where(both > 0, both, 1)).sum(axis=(1, 2))
    return np.asarray(total + 2 * np.log(factor[0]).sum(axis=-1) - prior)


def _choose(log_m: Array, deaths: Array, years: Array) -> tuple[Array, Array]:
    """The smoothness of greatest marginal likelihood, by Newton's method on its logarithms.

    Each factorisation is costly. So each fit starts from where the last round's nudges say that
    it will end, and on a large surface it is rough while the steps are long.
    """
    at, reach = np.full((len(deaths), 2), 2.5), np.full((len(deaths), 2), 1.0)
    rows, before = np.arange(len(deaths)), np.zeros(at.shape)
    moves = np.zeros((5, *log_m.shape))  # what each nudge does to the fit
    tolerance = _ROUGH if deaths[0].size > _LARGE else 1e-5
    for _ in range(40):
        values = []
        for i, nudge in enumerate(_NUDGE * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])):
            trial = deaths[rows], years[rows], 10 ** (at[rows] + nudge)
            fit, factor = _solve(log_m[rows] + moves[i, rows], *trial, tolerance)
            values.append(_criterion(fit, *trial, factor))
            if nudge.any():
                moves[i, rows] = np.nan_to_num(fit - log_m[rows])
            else:
                log_m[rows] = np.where(np.isnan(fit), log_m[rows], fit)
        up, down = np.stack(values[1::2], axis=-1), np.stack(values[2::2], axis=-1)
        slope, bend = (up - down) / 2, up + down - 2 * values[0][:, None]
        step = np.nan_to_num(-slope * _NUDGE / np.maximum(bend, 1e-12))
        reach[rows] *= np.where(step * before[rows] < 0, 0.5, 1)  # it has overshot
        step = np.clip(at[rows] + step.clip(-reach[rows], reach[rows]), _LEAST, _MOST) - at[rows]
        at[rows], before[rows] = at[rows] + step, step
        pull = (moves[1::2, rows] - moves[2::2, rows]) / (2 * _NUDGE)
        log_m[rows] += np.einsum("as...,sa->s...", pull, step.clip(-0.5, 0.5))
        moving = ((abs(step) > 2e-3) & (abs(slope) > 1e-3)).any(axis=-1) | (tolerance == _ROUGH)
        if tolerance == _ROUGH and abs(step).max() < 0.3:
            tolerance = _FINE
        if not (rows := rows[moving]).size:
            break
    return log_m, 10**at


def _smooth(deaths: Array, years: Array, given: Array, *, errors: bool) -> tuple[Array, ...]:
    """The rates, the standard errors of their logarithms, and the smoothness for each axis."""
    shape = np.broadcast_shapes(deaths.shape, years.shape, (*given.shape[:-1], 1, 1))
    if shape[-1] > shape[-2]:  # the band is twice as wide as the fast axis is long
        *grids, used = _smooth(
            deaths.swapaxes(-1, -2), years.swapaxes(-1, -2), given[..., ::-1], errors=errors
        )
        return *(grid.swapaxes(-1, -2) for grid in grids), used[..., ::-1]
    known = np.isfinite(deaths + years) & (years > 0) & (deaths >= 0)
    deaths, years = (
        np.broadcast_to(np.where(known, x, 0), shape).reshape(-1, *shape[-2:])
        for x in (deaths, years)
    )
    used = np.broadcast_to(given, (*shape[:-2], 2)).reshape(-1, 2).copy()
    log_m, error = np.full(deaths.shape, np.nan), np.full(deaths.shape, np.nan)
    spread = [((deaths > 0).any(axis=axis)).sum(axis=-1) > 2 for axis in (1, 2)]
    fitted = np.flatnonzero(spread[0] & spread[1])
    batches = -(-fitted.size * deaths[0].size * 2 * shape[-1] // _BATCH)
    # On bands this narrow, threads only wait for each other: for minutes, on a busy machine.
    with np.errstate(all="ignore"), _one_thread():
        for rows in filter(len, np.array_split(fitted, max(batches, 1))):
            counts = deaths[rows], years[rows]
            level = counts[0].sum(axis=(1, 2), keepdims=True) / counts[1].sum(
                axis=(1, 2), keepdims=True
            )
            start = np.log((counts[0] + 0.5) / (counts[1] + 0.5 / level))
            if np.isnan(used[rows]).any():
                start, used[rows] = _choose(start, *counts)
            log_m[rows], factor = _solve(start, *counts, used[rows])
            if errors:
                error[rows] = np.sqrt(inverse_diagonal(factor)).reshape(counts[0].shape)
    return np.exp(log_m).reshape(shape), error.reshape(shape), used.reshape(*shape[:-2], 2)


def _over_cells(
    deaths: xr.DataArray, years: xr.DataArray, smoothness: xr.DataArray, errors: bool
) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    cells = ["age", "period"]
    rates, error, used = xr.apply_ufunc(
        partial(_smooth, errors=errors),
        deaths,
        years,
        smoothness,
        input_core_dims=[cells, cells, ["axis"]],
        output_core_dims=[cells, cells, ["axis"]],
        dask="parallelized",
        output_dtypes=[float] * 3,
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )
    return rates.transpose(..., "age"), error.transpose(..., "age"), used


@warns
def whittaker_surface(
    estimate: xr.Dataset, *, ages: Ages = (1, None), smoothness: tuple[float, float] | None = None
) -> xr.Dataset:
    """Graduate by Whittaker–Henderson over age and period, so that each year borrows from the next.

    Assumes Poisson deaths, and a smooth surface: it blurs epidemics and cohorts, so look at the
    residuals. It minimises the deviance plus λ_age·Σ(Δ² ln m along age)² + λ_period·Σ(the same
    along period)². Source: the two-dimensional form of the R package WH (Biessy).

    For each cell the result holds `log_mx_se`, the deviance `residual`, and the `improvement` since
    the year before, 1 − m(t)/m(t − 1). For each stratum it holds `smoothness_age`,
    `smoothness_period`, the `deviance` and the `effective_parameters`.

    Args:
        estimate: With its counts, over three or more `period`s, as from an estimator's `window`.
        ages: The first and last age. Age 0 is left out by default, as it is no part of a curve.
        smoothness: λ for age and for period. By default chosen for each stratum by marginal
            likelihood.

    Examples:
        >>> yearly = lexis.estimators.central_rate(lexis.datasets.simulated(), window=1)
        >>> smooth = lexis.graduation.whittaker_surface(yearly, ages=(50, 95))
        >>> bool(abs(smooth.improvement).max() < 0.05)
        True
    """
    estimate = curve.prepare(estimate, "whittaker_surface")
    part = curve.closed_ages(estimate, ages, "whittaker_surface")
    periods = estimate["period"].values if "period" in estimate.dims else np.array([0])
    if min(periods.size, part.sizes["age"]) < 3 or (np.diff(periods) != 1).any():
        raise LexisError(
            "whittaker_surface needs three or more ages and consecutive periods. Give the "
            "estimator a window, such as 1 for central_rate or 2 for kharalampiev."
        )
    pair = np.array((np.nan, np.nan) if smoothness is None else smoothness, dtype=float)
    if pair.shape != (2,) or (pair <= 0).any() or (pair > 1e12).any():
        raise LexisError(
            f"smoothness is two positive numbers, for age and period; got {smoothness}."
        )
    deaths, years, given = part["deaths"], part["exposure"], xr.DataArray(pair, dims="axis")
    drawn = "draw" in estimate.dims
    if drawn and smoothness is None:  # one choice serves all draws, which would take hours
        first = (x.isel(draw=0, drop=True, missing_dims="ignore") for x in (deaths, years))
        given = _over_cells(next(first), next(first), given, errors=False)[2]
    rates, error, used = _over_cells(deaths, years, given, errors=not drawn)
    expected = rates * years.where((years > 0) & (deaths >= 0))
    residual = xr.apply_ufunc(
        deviates, deaths, expected, dask="parallelized", output_dtypes=[float]
    )
    fitted = rates.notnull().any(["age", "period"])
    cells = {
        "log_mx_se": error,
        "residual": residual.where(expected.notnull()),
        "improvement": 1 - ratio(rates, rates.shift(period=1)),
    }
    wholes = {
        "smoothness_age": used.isel(axis=0),
        "smoothness_period": used.isel(axis=1),
        "deviance": (residual**2).sum(["age", "period"]),
        "effective_parameters": (expected * error**2).sum(["age", "period"]),
    }
    graduated = curve.replace(estimate, curve.from_hazard(rates), "graduated: whittaker_surface")
    for name, values in (cells | wholes).items():
        graduated[name] = values.where(fitted).reset_coords(drop=True)
    line = (
        f"Ages {int(part['age'][0])}–{int(part['age'][-1])} are smoothed over age and period by "
        "Whittaker–Henderson, which blurs epidemics and cohorts."
    )
    failures = {"fewer than 3 ages or years have deaths, or the fit does not converge": ~fitted}
    graduated = noted(
        graduated,
        line,
        warning(_overlap(estimate)),
        _by_chance(error),
        curve.unknown_note(part, "whittaker_surface"),
    )
    return curve.report(graduated, "whittaker_surface", failures)


def _by_chance(error: xr.DataArray) -> str:
    if is_lazy(error) or not (vague := (error > _VAGUE).any(set(error.dims) - {"age"})).any():
        return ""
    return (
        f"At ages {span(error['age'].values[vague.values])} the standard error of ln m is above "
        f"{_VAGUE}. The rates there, and especially their improvement, are largely due to chance."
    )


def _overlap(estimate: xr.Dataset) -> str:
    if "last_year" not in estimate.coords:
        return ""
    shared = int((estimate["last_year"] - estimate["first_year"]).max())
    if shared <= (estimate.attrs.get("follows") == "cohorts"):
        return ""
    return "The windows overlap and share their deaths, so the standard errors are too small."
