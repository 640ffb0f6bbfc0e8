"""Intervals for any pipeline, by seeded resampling of the deaths."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age, is_lazy, name_cells, ratio
from lexis._core.estimate import as_estimate, has_source
from lexis._core.limits import check_cells
from lexis._core.notes import noted, warning, warns
from lexis._core.rates import finite_widths
from lexis.checks import unchecked
from lexis.errors import LexisError
from lexis.tables.intervals import check_level, jeffreys


def resample(data: xr.Dataset, *, draws: int = 1000, seed: int = 0) -> xr.Dataset:
    """A surface or an observed estimate with its deaths drawn anew, over a dimension `draw`.

    On a surface each triangle's deaths are Poisson, and nothing else changes. In an estimate they
    are binomial among those at risk, or Poisson where the method measured a rate. The same seed
    gives the same draws. The deaths are loaded if they are dask-backed.
    """
    if draws < 2 or seed < 0 or "draw" in data.dims:
        raise LexisError("resample needs 2 draws or more, a seed of 0 or more, and no `draw` yet.")
    if "triangle" not in data.dims:
        data = as_estimate(data)
        if not has_source(data, "observed").all() or data.attrs.get("counts") == "none":
            raise LexisError("Resample the observed counts, and graduate within the pipeline.")
    deaths = data["deaths"].compute()
    check_cells({"draws": draws, "cells": deaths.size}, "resample")
    random, size = np.random.default_rng(seed), (draws, *deaths.shape)
    observed = np.nan_to_num(deaths.values).clip(0)

    def over_draws(values: Array) -> xr.DataArray:
        drawn = xr.DataArray(values, deaths.coords, ("draw", *deaths.dims), attrs=deaths.attrs)
        return drawn.assign_coords(draw=np.arange(draws)).where(deaths.notnull())

    drawn = over_draws(random.poisson(observed, size))
    if "triangle" in data.dims:
        return data.assign(deaths=drawn)
    at_risk = data["at_risk"].broadcast_like(deaths).transpose(*deaths.dims).compute()
    possible = (deaths >= 0) & (deaths < at_risk)
    people = np.where(possible, np.ceil(at_risk.values), 1).astype(np.int64)
    chance = np.where(possible, observed / np.where(possible, at_risk.values, 1), 0)
    binomial = over_draws(random.binomial(people, chance, size) / people) * at_risk
    closed = np.isfinite(data["width"])
    by_rate = data["ax"].notnull() if "ax" in data else ~closed
    drawn = drawn.where(by_rate | ~closed, binomial.where(possible, deaths))
    if "ax" in data:  # the exposure is what stays, and those at risk follow from it
        n = data["width"].copy(data=finite_widths(data))
        at_risk = at_risk + ((drawn - deaths) * (1 - data["ax"] / n)).where(by_rate, 0)
    q = ratio(drawn, at_risk).where(data["qx"].notnull()).where(closed, 1)
    result = data.assign(deaths=drawn, at_risk=at_risk.where(closed, drawn), qx=q)
    if "exposure" in data:
        result["mx"] = ratio(drawn, data["exposure"])
    return result.transpose("draw", ..., "age")


def _spread(values: Array, *, level: float) -> tuple[Array, Array, Array]:
    """Quantiles and standard deviation over the last axis, if nine draws in ten have a value."""
    enough = np.isfinite(values).mean(axis=-1) >= 0.9
    values = np.where(enough[..., None], values, 0)
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    ordered = np.sort(values, axis=-1)
    tails = [np.rint((count - 1) * tail).astype(int) for tail in ((1 - level) / 2, (1 + level) / 2)]
    results = [np.take_along_axis(ordered, tail, -1)[..., 0] for tail in tails]
    low, high, error = (
        np.where(enough, x, np.nan) for x in (*results, np.nanstd(values, -1, ddof=1))
    )
    return low, high, error


def _by_formula_where_observed(
    result: xr.Dataset, data: xr.Dataset, bounds: tuple[xr.DataArray, xr.DataArray], level: float
) -> tuple[xr.DataArray, xr.DataArray]:
    """No deaths stay none in every draw, so an untouched q_x is better served by Jeffreys."""
    if "qx" not in data or set(data["qx"].dims) != set(result["qx"].dims):
        return bounds
    own = data[["qx", "at_risk"]].reset_coords(drop=True).reindex_like(result)
    q = result["qx"].reset_coords(drop=True)
    low, high = along_age(partial(jeffreys, level=level), q, own["at_risk"], curves=2)
    return bounds[0].where(q != own["qx"], low), bounds[1].where(q != own["qx"], high)


def _lost_draws(drawn: xr.DataArray, first_row: xr.Dataset) -> list[str]:
    lines = []
    if lost := int((drawn.isnull() & first_row["ex"].notnull()).sum()):
        lines.append(f"{lost:,} resampled tables have no life expectancy, and are left out.")
    if (none := first_row["ex"].notnull() & first_row["ex_se"].isnull()).any():
        lines.append(
            warning(
                f"No interval for {name_cells(none, 10)}, where over one draw in ten fails. "
                "Pool more years, or fit to more ages."
            )
        )
    return lines


@warns
def bootstrap(
    pipeline: Callable[[xr.Dataset], xr.Dataset],
    data: xr.Dataset,
    *,
    interval: float = 0.95,
    draws: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """Run a pipeline on the data and on `resample(data)`, and add percentile intervals.

    The result gains `qx_lower`, `qx_upper` and, for a life table, `ex_lower`, `ex_upper` and
    `ex_se`. An age has none if more than one draw in ten has no value there. Where a q_x of an
    estimate comes through unchanged it gets Jeffreys' interval, which is sensible at zero deaths.

    Args:
        pipeline: From a surface or an estimate to an estimate or a life table.
        data: What the pipeline takes. Resampling an estimate is quicker, and truer at old ages.
        interval: The level.
        draws: How many times to resample.
        seed: For the random numbers.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> table = lexis.tables.bootstrap(
        ...     lambda e: lexis.life_table(lexis.graduation.close_law(e)), estimate, draws=100)
        >>> bool((table.ex_lower < table.ex).sel(age=0).all())
        True
    """
    check_level(interval)
    result = pipeline(data)
    with unchecked():
        drawn = pipeline(resample(data, draws=draws, seed=seed))
    lines = [
        f"The {100 * interval:g}% intervals are from {draws:,} draws of the deaths (seed {seed})."
    ]
    for name in (name for name in ("qx", "ex") if name in result):
        values = drawn[name].reset_coords(drop=True)
        if name == "qx" and "open_age" in drawn.coords:  # a draw's open group is not this age's q
            values = values.where(drawn["age"] < drawn["open_age"]).reset_coords(drop=True)
        values = values.rename(age="years").rename(draw="age")  # the axis that kernels run along
        spread = along_age(partial(_spread, level=interval), values, curves=0, scalars=3)
        low, high, error = (x.rename(years="age").where(result[name].notnull()) for x in spread)
        if name == "qx":
            low, high = (bound.where(result[name] != 1, 1) for bound in (low, high))
            low, high = _by_formula_where_observed(result, data, (low, high), interval)
        result = result.assign({f"{name}_lower": low, f"{name}_upper": high})
        if name == "ex":
            result = result.assign(ex_se=error)
            lines += (
                [] if is_lazy(values) else _lost_draws(values.isel(years=0), result.isel(age=0))
            )
    return noted(result.assign_attrs(interval=interval), *lines)
