"""Survival between a table's rows: at exact ages, as ratios, and its median."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.arrays import Array, along_age, bare, ratio
from lexis._core.estimate import is_mortality
from lexis._core.notes import note_lines, noted, warns
from lexis._core.rates import constant_hazard_share
from lexis.errors import LexisError
from lexis.tables.columns import checked_table


def _pick(column: Array, at: Array) -> Array:
    return np.take_along_axis(column, at, -1)


def _open_hazard(
    lx: Array, to_live: Array, open_age: Array, ages: Array, mortality: bool
) -> tuple[Array, Array, Array]:
    """The open interval's e; whether its hazard rises; and the logistic that then gives that e.

    It rises where the group's rate is above that of the ten years before, and has not levelled off.
    """
    at = np.searchsorted(ages, np.minimum(open_age, ages[-1]))[..., None]
    before = np.maximum(np.searchsorted(ages, ages[at] - 10, side="right") - 1, 0)
    years = _pick(to_live, at) / _pick(lx, at)
    earlier = (_pick(to_live, before) - _pick(to_live, at)) / (_pick(lx, before) - _pick(lx, at))
    rises = (earlier > 1.01 * years) & (years > 1 / tail.LEVELLED) & (ages[at] >= tail.ADULT)
    return years, rises & mortality, tail.with_expectancy(years)


def _tilt(share: Array) -> Array:
    """The fall of ln(deaths) across a group whose dead have lived this share of it."""
    grid = np.sinh(np.linspace(6, -6, 4001))
    tilt = np.interp(share, constant_hazard_share(grid), grid)
    slope = (constant_hazard_share(tilt + 1e-3) - constant_hazard_share(tilt - 1e-3)) / 2e-3
    return np.asarray((tilt + (share - constant_hazard_share(tilt)) / slope).clip(-300, 300))


def _at_ages(
    lx: Array,
    dx: Array,
    a: Array,
    to_live: Array,
    open_age: Array,
    *,
    exact: Array,
    ages: Array,
    n: Array,
    mortality: bool,
) -> tuple[Array, Array]:
    """l and T at exact ages. Within a group the deaths fall or rise as its a_x says."""
    start = np.minimum(ages[np.searchsorted(ages, exact, side="right") - 1], open_age[..., None])
    at = np.searchsorted(ages, start)
    alive, dying, past = _pick(lx, at), _pick(dx, at), exact - start
    part, tilt = past / n[at], _tilt(_pick(a, at) / n[at])
    dead = np.where(abs(tilt) < 1e-6, part, np.expm1(-tilt * part) / np.expm1(-tilt)) * dying
    lived = (alive - dead) * past + dead * past * constant_hazard_share(tilt * part)
    years, rises, logistic = _open_hazard(lx, to_live, open_age, ages, mortality)
    logistic = np.broadcast_to(logistic, (*past.shape, 2))
    left = alive * np.where(rises, tail.survival(logistic, past), np.exp(-past / years))
    is_open = (start == open_age[..., None]) & (past > 0) & (alive > 0)
    later = np.broadcast_to(years, past.shape).copy()
    later[is_open & rises] = tail.remaining_at(logistic[is_open & rises], past[is_open & rises])[0]
    within = (past > 0) & (alive > 0)
    return (
        np.where(is_open, left, alive - np.where(within, dead, 0)),
        np.where(is_open, left * later, _pick(to_live, at) - np.where(within, lived, 0)),
    )


def at_exact_ages(table: xr.Dataset, exact: Array) -> tuple[xr.DataArray, xr.DataArray]:
    """A table's l and T."""
    ages, n = table["age"].values, table["width"].values
    if (outside := exact[~((exact >= ages[0]) & (exact <= min(ages[-1] + n[-1], 200)))]).size:
        raise LexisError(f"The table does not cover the age {outside[0]:g}. Choose one within it.")
    kernel = partial(_at_ages, exact=exact, ages=ages, n=n, mortality=is_mortality(table))
    columns = [table[name] for name in ("lx", "dx", "ax", "Tx", "open_age")]
    alive, to_live = along_age(kernel, *columns, curves=2, onto=exact)
    return alive, to_live


@warns
def survivors(table: xr.Dataset, ages: float | Sequence[float] | Array) -> xr.DataArray:
    """l_x at any exact ages, such as 0.5 or 62.25.

    Within a group the deaths are spread so that their mean age is the table's a_x: evenly for a
    half, and as under a constant hazard where that was the rule. In the open interval the hazard
    rises so that the group keeps its life expectancy.

    Examples:
        >>> table = lexis.life_table(qx=xr.DataArray([0.1, 0.2, 1], {"age": [20, 21, 22]}))
        >>> lexis.tables.survivors(table, [20.5, 21.25]).values.round()
        array([95000., 85500.])
    """
    table = checked_table(table, "survivors", "dx", "ax", "Tx")
    exact = np.array(ages, dtype=float)
    alive = at_exact_ages(table, exact.ravel())[0].drop_vars("open_age", errors="ignore")
    return noted(bare(alive if exact.ndim else alive.isel(age=0)).rename("lx"), *note_lines(table))


@warns
def survival_ratios(table: xr.Dataset, *, years: int | None = None) -> xr.Dataset:
    """The share of each age group that is alive some years later, as a projection needs it.

    With n the years, `ratio` is nL(x+n) / nL(x), and T(x+n) / T(x) for the last group, which is
    open. `from_birth` is nL(0) / (n·l_0), the share of the n years' births that is alive at their
    end. Source: Preston, Heuveline and Guillot (2001), chapter 6.

    Args:
        table: A life table.
        years: The step, and the width of the groups. By default the table's commonest width.

    Examples:
        >>> rates = xr.DataArray([0.05, 0.05, 0.05], {"age": ["60-64", "65-69", "70+"]})
        >>> lexis.tables.survival_ratios(lexis.life_table(mx=rates)).ratio.values.round(4)
        array([0.7788, 0.7788])
    """
    table = checked_table(table, "survival_ratios", "dx", "ax", "Tx")
    ages, widths = table["age"].values, table["width"].values
    closed = np.bincount(widths[np.isfinite(widths)].astype(int), minlength=2)
    step = int(closed.size - 1 - closed[::-1].argmax()) if years is None else years
    end = ages[-1] if np.isinf(widths[-1]) else ages[-1] + widths[-1]
    if step != int(step) or not 0 < step <= end - ages[0]:
        raise LexisError(f"years must be a whole number from 1 to {end - ages[0]:g}; got {step}.")
    limits = np.arange(ages[0], end + 1, step).astype(int)
    to_live = at_exact_ages(table, limits)[1].drop_vars("open_age", errors="ignore")
    lived = to_live - to_live.shift(age=-1)
    last = to_live["age"] == (limits[-2] if np.isinf(widths[-1]) else np.inf)
    ratios = ratio(lived.shift(age=-1), lived).where(~last, ratio(to_live.shift(age=-1), to_live))
    ratios = ratios.isel(age=slice(-1 if np.isinf(widths[-1]) else -2))
    width = np.where(last.values[: ratios.sizes["age"]], np.inf, step)
    result = xr.Dataset({"ratio": ratios}).assign_coords(width=("age", width))
    if ages[0] == 0:
        born = table["lx"].isel(age=0, drop=True).drop_vars("open_age")
        result["from_birth"] = lived.isel(age=0, drop=True) / (step * born)
    return noted(bare(result), *note_lines(table))


def _median(
    lx: Array, dx: Array, to_live: Array, open_age: Array, *, ages: Array, n: Array, mortality: bool
) -> Array:
    # One search for all tables: each row of falling l_x is moved to a range of its own.
    rows = np.arange(lx[..., 0].size).reshape(*lx.shape[:-1], 1)
    falling = np.nan_to_num(lx / lx[..., :1])
    found = np.searchsorted((2 * rows - falling).ravel(), 2 * rows - falling / 2, side="left")
    at = np.clip(found - rows * ages.size - 1, 0, ages.size - 1)
    share = (_pick(lx, at) - lx / 2) / _pick(dx, at)
    closed = np.where(share <= 1 + 1e-12, n[at] * share, np.nan)
    years, rises, logistic = _open_hazard(lx, to_live, open_age, ages, mortality)
    cumulated = np.log(2 * _pick(lx, at) / lx)
    beyond = np.where(rises, tail.years_until(logistic, cumulated), cumulated * years)
    within = np.where(ages[at] == open_age[..., None], beyond, closed)
    return np.where(lx > 0, ages[at] + within - ages, np.nan)


@warns
def median_remaining(table: xr.Dataset) -> xr.DataArray:
    """The "probable" remaining life: the years until half of those at each age have died.

    l_x is interpolated linearly. In the open interval it falls as in `survivors`.

    Examples:
        >>> table = lexis.life_table(mx=xr.DataArray([0.2], {"age": ["85+"]}))
        >>> round(float(lexis.tables.median_remaining(table)[0]), 4)
        3.4657
    """
    table = checked_table(table, "median_remaining", "dx", "Tx")
    ages, n = table["age"].values, table["width"].values
    kernel = partial(_median, ages=ages, n=n, mortality=is_mortality(table))
    median: xr.DataArray = along_age(kernel, *(table[x] for x in ("lx", "dx", "Tx", "open_age")))
    return noted(median.rename("median_remaining"), *note_lines(table))
