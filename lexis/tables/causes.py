"""Causes of death in a life table: its deaths by cause, and the table without a cause."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import regroup, with_widths
from lexis._core.arrays import (
    Array,
    along_age,
    bare,
    is_lazy,
    name_cells,
    ratio,
    same_labels,
    some,
    total,
)
from lexis._core.choices import BY_CAUSE
from lexis._core.estimate import is_mortality, living_to_open
from lexis._core.foreign import takes_series
from lexis._core.notes import note_lines, noted, warning, warns
from lexis._core.rates import finite_widths, rate
from lexis._core.spelling import either, option
from lexis.errors import LexisError
from lexis.tables.columns import COLUMNS, checked_table, from_the_top, survive

Causes = xr.Dataset | xr.DataArray
_NEAR = 5  # the ages on either side that stand in for one without deaths
_OFFSETTING = 0.25  # the net change of a rate, as a share of the changes of its causes


def _in_years(deaths: xr.DataArray, table: xr.Dataset) -> xr.DataArray:
    """The deaths of each table's own years."""
    if "cohort" in table.dims:
        raise LexisError("Causes of death go with period tables, and these are of cohorts.")
    if "first_year" not in table.coords:
        return deaths if "period" in table.dims else total(deaths, "period")
    yearly = deaths.rename(period="year")
    first, last = (table[name].reset_coords(drop=True) for name in ("first_year", "last_year"))
    if not np.isin([first.min(), last.max()], yearly["year"]).all():
        raise LexisError("The deaths by cause lack some of the table's years. Give them all.")
    return total(yearly.where((yearly["year"] >= first) & (yearly["year"] <= last), 0), "year")


def _near(deaths: Array, open_age: Array, *, ages: Array) -> tuple[Array, Array, Array]:
    """The open interval's deaths under its first age; those of the ages near; and those of all."""
    near = abs(ages[:, None] - ages) <= _NEAR
    own = np.where(ages == open_age[..., None], from_the_top(deaths), deaths)
    return own, np.nan_to_num(deaths) @ near, np.nansum(deaths, axis=-1, keepdims=True) + 0 * deaths


def _with_the_rest(named: xr.DataArray, deaths: xr.DataArray) -> xr.DataArray:
    """Where only some causes of a surface are selected, the others are one more."""
    rest = deaths - total(named, "cause")
    if is_lazy(rest) or not (rest > 1e-6).any():
        return named
    rest = rest.expand_dims(cause=["causes not selected"])
    return xr.concat([named, rest], "cause", coords="minimal", compat="override")


def _on_strata(deaths: xr.DataArray, table: xr.Dataset) -> xr.DataArray:
    """The deaths of the table's strata. One called `total`, as in HMD's tables, is their sum."""
    for dim in (
        d for d in deaths.dims if d not in ("age", "cause", "period") and d in table.coords
    ):
        absent = set(np.atleast_1d(table[dim].values).tolist()) - set(deaths[dim].values.tolist())
        if absent == {"total"}:
            whole = total(deaths, [dim]).expand_dims({dim: ["total"]})
            deaths = xr.concat([deaths, whole], dim, coords="minimal", compat="override")
        elif absent:
            raise LexisError(f"The deaths by cause have no {dim} {some(sorted(absent))}. Add them.")
        deaths = deaths.sel({dim: table[dim].values}, drop=True)
    if not set(deaths.dims) <= {*table.dims, "cause"}:
        raise LexisError(
            "The deaths by cause have strata that the table lacks. Sum or select them."
        )
    return deaths


def _on_cells(deaths: xr.DataArray, table: xr.Dataset) -> list[xr.DataArray]:
    """The deaths of each of the table's cells, of the ages near it, and of all ages."""
    deaths = total(deaths, "triangle") if "triangle" in deaths.dims else deaths
    deaths = with_widths(bare(deaths).astype(float), "The deaths by cause")
    deaths = _on_strata(_in_years(deaths, table) if "period" in deaths.dims else deaths, table)
    ages = table["age"].values
    # A group that the table splits, such as the open one under a closure, keeps its shares.
    if not (starts := np.intersect1d(ages, deaths["age"])).size:
        raise LexisError("The deaths by cause have none of the table's ages. Give the same ages.")
    last_width = ages[-1] + table["width"].values[-1] - starts[-1]
    grouped = regroup(deaths.reset_coords(drop=True), starts, last_width).drop_vars("width")
    open_age = table["open_age"].reset_coords(drop=True).clip(max=starts[-1])
    counts = along_age(partial(_near, ages=starts), grouped, open_age, curves=3)
    return [each.reindex(age=ages, method="ffill") for each in counts]


def cause_shares(table: xr.Dataset, causes: Causes) -> tuple[xr.DataArray, list[str]]:
    """Each cause's share of the deaths on a table's ages, years and strata; and notes."""
    if not is_mortality(table):
        raise LexisError(
            f"This is a table of {table.attrs['decrement']}, which have no cause of death. Leave "
            f"out either the causes or {option('decrement')}."
        )
    deaths = (
        causes.get(BY_CAUSE, causes.get("deaths")) if isinstance(causes, xr.Dataset) else causes
    )
    if deaths is None or "cause" not in deaths.dims:
        raise LexisError("The deaths have no dimension `cause`. Give them a column of that name.")
    every = total(deaths, "cause")
    if isinstance(causes, xr.Dataset) and BY_CAUSE in causes and "deaths" in causes:
        deaths = _with_the_rest(deaths, causes["deaths"])
        every = total(deaths, "cause").fillna(causes["deaths"])  # known, though a cause is not
    counts, wholes = _on_cells(deaths, table), _on_cells(every, table)
    own, *others = counts
    shares = [ratio(own, wholes[0]), *(ratio(x, total(x, "cause")) for x in others)]
    none, dying = wholes[0] == 0, (table["dx"] > 0).reset_coords(drop=True)
    result = shares[0].where(~none, shares[1].fillna(shares[2]))
    lines = []
    if is_lazy(lent := none & dying) or lent.any():
        lines.append(
            "At ages where the table has deaths and the data has none, the shares of the causes "
            "are those of the neighbouring ages."
        )
    if not is_lazy(unknown := result.isnull() & dying) and unknown.any():
        lines.append(
            warning(
                f"The deaths are unknown for {name_cells(unknown)}, so that cause has no result "
                "there. Fill them in, or use wider age groups."
            )
        )
    return result, lines


@warns
@takes_series
def by_cause(table: xr.Dataset, causes: Causes) -> xr.DataArray:
    """A life table's deaths d_x, over `cause`. Summed over age, they give the chance of each cause.

    Args:
        table: A life table of all causes.
        causes: A surface whose deaths have a `cause`, of which the table's years are used; or
            deaths over `age` and `cause`.

    Examples:
        >>> deaths = xr.DataArray([[1, 3], [3, 1]], {"age": ["60-69", "70+"], "cause": ["a", "b"]})
        >>> table = lexis.life_table(qx=xr.DataArray([0.2, 1], {"age": deaths.age}), radix=100)
        >>> lexis.tables.by_cause(table, deaths).sum("age").values.round(6)
        array([65., 35.])
    """
    table = checked_table(table, "by_cause", "dx")
    shares, lines = cause_shares(table, causes)
    parts = bare(table["dx"] * shares).transpose(..., "cause", "age").rename("dx")
    return noted(parts.assign_attrs(table.attrs), *lines)


def _deleted(
    q: Array, a: Array, lx: Array, rest: Array, open_age: Array, *, ages: Array, n: Array
) -> tuple[Array, ...]:
    is_open, within = ages == open_age[..., None], ages <= open_age[..., None]
    new = np.where(is_open | (q == 1), 1, -np.expm1(rest * np.log1p(-q)))
    lived = np.where(new > 0, n - rest * q / new * (n - a), a).clip(0, n)
    lived = np.where(is_open, a / np.where(rest > 0, rest, np.nan), lived)
    m = np.where(is_open, 1 / lived, rate(new, lived, n))
    columns = survive(m, new, lived, n, 1.0)
    scaled = [
        x * lx[..., :1] if name in ("lx", "dx", "Lx", "Tx") else x
        for name, x in zip(COLUMNS, columns, strict=True)
    ]
    return tuple(np.where(within, x, np.nan) for x in scaled)


def _open_gain_note(table: xr.Dataset, deleted: xr.Dataset) -> str:
    """e/r takes the hazard as level, and overstates the gain if many live to the open interval."""
    before, after = (x["ex"].where(x["age"] == x["open_age"]).max("age") for x in (table, deleted))
    large = ((after - before) * living_to_open(deleted) > 1).reset_coords(drop=True)
    law = either("close_law", "--close kannisto")
    return (
        f"Over a year of the gain is in the open interval, for {name_cells(large)}. There the "
        "usual rule can double the true gain, because it ignores that mortality rises with age. "
        f"Close the table first, with {law}."
    ) * bool(large.any())


@warns
@takes_series
def without_cause(table: xr.Dataset, causes: Causes) -> xr.Dataset:
    """Cause-deleted life tables, over `cause`: each is the table as if that cause killed nobody.

    Assumes that the causes are independent. With r the share of the other causes in a group:

        q* = 1 − (1 − q)^r        a* = n − r·(q/q*)·(n − a)        in the open interval e* = e/r

    Source: Chiang's rule, as in Preston, Heuveline and Guillot (2001), box 4.2.

    Args:
        table: A life table of all causes.
        causes: As for `by_cause`.

    Examples:
        >>> deaths = xr.DataArray([[1, 3]], {"age": ["85+"], "cause": ["a", "b"]})
        >>> table = lexis.life_table(mx=xr.DataArray([0.25], {"age": ["85+"]}))
        >>> lexis.tables.without_cause(table, deaths).ex.values.ravel().round(3)
        array([ 5.333, 16.   ])
    """
    table = checked_table(table, "without_cause", "qx", "ax", "dx")
    if (
        not is_lazy(table)
        and (np.isfinite(ends := table["open_age"]) & (ends > table["age"][-1])).any()
    ):
        raise LexisError("without_cause needs the table's oldest ages. Select ages afterwards.")
    shares, lines = cause_shares(table, causes)
    kernel = partial(_deleted, ages=table["age"].values, n=finite_widths(table))
    inputs = table["qx"], table["ax"], table["lx"], 1 - shares, table["open_age"]
    columns = along_age(kernel, *inputs, curves=len(COLUMNS))
    deleted = bare(xr.Dataset(dict(zip(COLUMNS, columns, strict=True))))
    deleted = deleted.assign_coords(open_age=table["open_age"].variable)
    attrs = {key: value for key, value in table.attrs.items() if key != "interval"}
    lines.append("Each cause is deleted by Chiang's rule, which takes the causes as independent.")
    only = ((shares == 1) & (table["age"] == table["open_age"])).any("age")
    if not is_lazy(only) and only.any():
        lines.append(
            warning(
                f"No life expectancy for {name_cells(only)}, as nobody in the open interval died "
                "of another cause. Start that group at a lower age."
            )
        )
    if not is_lazy(deleted):
        lines.append(warning(_open_gain_note(table, deleted)))
    return noted(deleted.assign_attrs(attrs), *note_lines(table), *lines)


def split_by_cause(
    parts: xr.DataArray, tables: tuple[xr.Dataset, xr.Dataset], causes: tuple[Causes, Causes]
) -> xr.DataArray:
    """Each age's part of a difference in e_x, shared out as the causes change its death rate."""
    one, other = (table["open_age"].reset_coords(drop=True) for table in tables)
    meeting = one.where(one < other, other)
    rates = []
    for table, own in zip(tables, causes, strict=True):
        dying = by_cause(table, own).reset_coords(drop=True)
        later = along_age(lambda dx: from_the_top(np.nan_to_num(dx)), dying)
        m = ratio(dying, table["Lx"]).where(table["age"] < meeting, ratio(later, table["Tx"]))
        rates.append(m.reset_coords(drop=True).sel(age=parts["age"].values))
    first, second = same_labels(*rates)
    change = first - second
    table, reference = (x.sel(age=parts["age"].values).reset_coords(drop=True) for x in tables)
    # What a unit of the death rate at an age is worth, in years of life expectancy.
    ahead = (table["ex"] + table["ex"].shift(age=-1)) / 2
    worth = (reference["Lx"] * ahead).where(parts["age"] < meeting, reference["Tx"] * table["ex"])
    worth = -worth.fillna(reference["Tx"] * table["ex"]) / reference["lx"].isel(age=0, drop=True)
    # Where causes offset each other, Arriaga's proportions divide by almost nothing. Each then
    # gets its worth, and the little that remains goes by the size of the changes, or of the rates.
    net, gross = total(change, "cause"), total(abs(change), "cause")
    offset = abs(net) <= _OFFSETTING * gross
    sizes = ratio(abs(change), gross).fillna(ratio(first, total(first, "cause")))
    by_worth = change * worth + (parts - net * worth) * sizes.fillna(1 / change.sizes["cause"])
    split = by_worth.where(offset, change * parts / net.where(~offset))
    return split.where(parts["age"] <= meeting, 0).transpose(..., "cause", "age")
