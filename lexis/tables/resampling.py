"""Intervals for any pipeline, by seeded resampling of the deaths."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age, bare, is_lazy, name_cells, ratio
from lexis._core.estimate import as_estimate, has_source
from lexis._core.limits import check_cells
from lexis._core.notes import note_lines, noted, warning, warns, with_notes
from lexis._core.rates import finite_widths
from lexis.checks import run_checks, unchecked
from lexis.checks.cases import Reuse
from lexis.errors import LexisError
from lexis.tables.intervals import check_level, jeffreys, topals_limits, weights_warning

_BATCH = 500_000  # cells of resampled deaths at a time; a pipeline needs some 200 bytes for each
_AFTER_TOPALS = warning(
    "After topals, resampling gives intervals for q_x that are too narrow: they leave out the bias "
    "of smoothing. Use life_table(estimate, interval=0.95), which takes them from the fit."
)


def _prepared(data: xr.Dataset, draws: int, seed: int) -> xr.Dataset:
    if draws < 2 or seed < 0 or "draw" in data.dims:
        raise LexisError("resample needs 2 draws or more, a seed of 0 or more, and no `draw` yet.")
    if "deaths" not in data or "triangle" not in data.dims:
        data = as_estimate(data)
        if not has_source(data, "observed").all() or data.attrs.get("counts") == "none":
            raise LexisError("Resample the observed counts, and graduate within the pipeline.")
        data = noted(data, *run_checks(Reuse(data, "Resampling", "the counts")))
    return data


def _batches(data: xr.Dataset, parts: list[Array], seed: int) -> Iterator[xr.Dataset]:
    """The draws with the numbers in each of `parts`. How they are parted does not change them."""
    deaths = data["deaths"].compute()
    observed = np.nan_to_num(deaths.values).clip(0)
    for_rates, for_probabilities = (np.random.default_rng(seed) for _ in range(2))
    if "triangle" not in data.dims:  # the binomial draws follow all the Poisson ones
        for numbers in parts:
            for_probabilities.poisson(observed, (numbers.size, *deaths.shape))
    for numbers in parts:
        values = for_rates.poisson(observed, (numbers.size, *deaths.shape))
        drawn = xr.DataArray(values, deaths.coords, ("draw", *deaths.dims), attrs=deaths.attrs)
        drawn = drawn.assign_coords(draw=numbers).where(deaths.notnull())
        if "triangle" in data.dims:
            yield data.assign(deaths=drawn)
        else:
            yield _drawn_estimate(data, deaths, drawn, for_probabilities)


def _drawn_estimate(
    data: xr.Dataset, deaths: xr.DataArray, poisson: xr.DataArray, random: np.random.Generator
) -> xr.Dataset:
    at_risk = data["at_risk"].broadcast_like(deaths).transpose(*deaths.dims).compute()
    possible = (deaths >= 0) & (deaths < at_risk)
    people = np.where(possible, np.ceil(at_risk.values), 1).astype(np.int64)
    chance = np.where(possible, deaths.values / np.where(possible, at_risk.values, 1), 0)
    binomial = poisson.copy(data=random.binomial(people, chance, poisson.shape) / people) * at_risk
    closed = np.isfinite(data["width"])
    by_rate = data["ax"].notnull() if "ax" in data else ~closed
    drawn = poisson.where(by_rate | ~closed, binomial.where(possible, deaths))
    if "ax" in data:  # the exposure is what stays, and those at risk follow from it
        n = data["width"].copy(data=finite_widths(data))
        at_risk = at_risk + ((drawn - deaths) * (1 - data["ax"] / n)).where(by_rate, 0)
    q = ratio(drawn, at_risk).where(data["qx"].notnull()).where(closed, 1)
    result = data.assign(deaths=drawn, at_risk=at_risk.where(closed, drawn), qx=q)
    if "exposure" in data:
        result["mx"] = ratio(drawn, data["exposure"])
    return result.transpose("draw", ..., "age")


@warns
def resample(data: xr.Dataset, *, draws: int = 1000, seed: int = 0) -> xr.Dataset:
    """A surface or an observed estimate with its deaths drawn anew, over a dimension `draw`.

    On a surface each triangle's deaths are Poisson, and nothing else changes. In an estimate they
    are binomial among those at risk, or Poisson where the method measured a rate. The same seed
    gives the same draws. The deaths are loaded if they are dask-backed.
    """
    data = _prepared(data, draws, seed)
    check_cells({"draws": draws, "cells": data["deaths"].size}, "resample")
    return next(_batches(data, [np.arange(draws)], seed))


class _Spread:
    """Quantiles and standard deviations of draws that come in batches, over their last axis.

    Only the draws that may lie beyond the quantiles are kept.
    """

    def __init__(self, centre: Array, draws: int, level: float) -> None:
        self.centre, self.draws, self.tail = (
            np.nan_to_num(centre)[..., None],
            draws,
            (1 - level) / 2,
        )
        self.moments = np.zeros((3, *centre.shape))
        self.ends = np.full((2, *centre.shape, int(draws * self.tail) + 2), np.nan)

    def add(self, values: Array) -> None:
        """Take in some more draws."""
        values = np.where(np.isfinite(values), values, np.nan)
        away = values - self.centre
        self.moments += [np.nansum(x, axis=-1) for x in (~np.isnan(away), away, away**2)]
        for end, sign in zip(self.ends, (1, -1), strict=True):
            end[...] = np.sort(np.append(end, sign * values, axis=-1))[..., : end.shape[-1]]

    def result(self) -> tuple[Array, Array, Array]:
        """The two quantiles and the deviation, where nine draws in ten have a value."""
        count, first, second = np.where(self.moments[0] >= 0.9 * self.draws, self.moments, np.nan)
        last = np.nan_to_num(count - 1)[..., None]
        ranks = np.rint(last * self.tail), last - np.rint(last * (1 - self.tail))
        low, high = (
            np.take_along_axis(end, rank.astype(int), -1)[..., 0] + 0 * count
            for end, rank in zip(self.ends, ranks, strict=True)
        )
        return low, -high, np.sqrt((second - first**2 / count).clip(0) / (count - 1))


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


def _lost_draws(spread: _Spread, result: xr.Dataset) -> list[str]:
    lines, first_row = [], result.isel(age=0)
    failed = result["ex"].copy(data=spread.draws - spread.moments[0]).isel(age=0)
    if lost := int(failed.where(first_row["ex"].notnull()).sum()):
        lines.append(f"{lost:,} resampled tables have no life expectancy, and are left out.")
    if (none := first_row["ex"].notnull() & first_row["ex_se"].isnull()).any():
        lines.append(
            warning(
                f"No interval for {name_cells(none, 10)}, where over one draw in ten fails. "
                "Pool more years, or fit to more ages."
            )
        )
    return lines


def _values(drawn: xr.Dataset, like: xr.DataArray) -> Array:
    """A column of some resampled results, on the cells of `like` and then over `draw`."""
    values = drawn[like.name]
    if like.name == "qx" and "open_age" in drawn.coords:  # a draw's open group is not this age's q
        values = values.where(drawn["age"] < drawn["open_age"])
    return values.reset_coords(drop=True).transpose(*like.dims, "draw").values


def with_topals_limits(table: xr.Dataset, fit: xr.Dataset) -> xr.Dataset:
    """A resampled table with the fit's own intervals for the q_x that are still those of TOPALS."""
    fitted = has_source(table, "graduated: topals") & (table["qx"] < 1)
    limits = topals_limits(
        table["qx"], fit.reindex(age=table["age"].values), table.attrs["interval"]
    )
    for name, limit in zip(("qx_lower", "qx_upper"), limits, strict=True):
        table = table.assign({name: table[name].where(~fitted, limit)})
    lines = [line for line in note_lines(table) if line != _AFTER_TOPALS]
    return with_notes(table, [*lines, "The intervals for TOPALS's q_x are from its covariance."])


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
    The draws are run in batches, so that many strata fit in memory.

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
    result, data = pipeline(data), _prepared(data, draws, seed)
    names = [name for name in ("qx", "ex") if name in result]
    spreads = {name: _Spread(result[name].values, draws, interval) for name in names}
    batches = min(draws, -(-draws * data["deaths"].size // _BATCH))
    with unchecked():
        for drawn in map(pipeline, _batches(data, np.array_split(np.arange(draws), batches), seed)):
            for name, spread in spreads.items():
                spread.add(_values(drawn, result[name]))
    lines = [
        *note_lines(data),
        f"The {100 * interval:g}% intervals are from {draws:,} draws of the deaths (seed {seed}).",
        weights_warning(result),
        _AFTER_TOPALS
        * bool("source" in result.coords and has_source(result, "graduated: topals").any()),
    ]
    for name, spread in spreads.items():
        column = bare(result[name])
        low, high, error = (column.copy(data=x).where(column.notnull()) for x in spread.result())
        if name == "qx":
            low, high = (bound.where(column != 1, 1) for bound in (low, high))
            low, high = _by_formula_where_observed(result, data, (low, high), interval)
        result = result.assign({f"{name}_lower": low, f"{name}_upper": high})
        if name == "ex":
            result = result.assign(ex_se=error)
            lines += [] if is_lazy(column) else _lost_draws(spread, result)
    return noted(result.assign_attrs(interval=interval), *lines)
