"""The columns of a life table: their arithmetic along the last axis, and their labels."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, is_open, with_widths
from lexis._core.arrays import Array, bare, is_lazy, some
from lexis._core.notes import note_lines, noted
from lexis._core.rates import Rule, choose_rules, rule_name
from lexis.checks import run_checks
from lexis.checks.cases import Reuse
from lexis.errors import LexisError

COLUMNS = ("mx", "qx", "ax", "px", "lx", "dx", "Lx", "Tx", "ex")


class Rules(NamedTuple):
    """What the user has chosen, as in `life_table`."""

    ax: Rule
    a0: Rule
    radix: float
    open_ended: bool
    open_rate: xr.DataArray | None


def checked_table(table: xr.Dataset, user: str, *needs: str) -> xr.Dataset:
    """A life table with the columns that `user` needs, and with a warning if they disagree."""
    if not isinstance(table, xr.Dataset) or "lx" not in table or "open_age" not in table.coords:
        raise LexisError(
            f"{user} needs a life table, as lexis.life_table makes it. Tables cannot be summed or "
            "averaged: use surfaces.sum_strata on the counts instead."
        )
    if absent := [name for name in needs if name not in table]:
        raise LexisError(f"{user} needs the table's {some(absent)}. Pass it with all its columns.")
    table = with_widths(table, user)
    starts = table["age"].values
    if not is_lazy(table["open_age"]):
        ends = table["open_age"].values
        if np.isinf(table["width"].values[-1]) and ((ends > starts[-1]) | (ends < starts[0])).all():
            raise LexisError(
                f"{user}: the table's open interval starts at {ends.flat[0]:g}, outside its ages. "
                "Select ages from the whole table, and do not relabel them."
            )
    return noted(table, *run_checks(Reuse(table, user, ", ".join(dict.fromkeys(("lx", *needs))))))


def reaches_last_death(table: xr.Dataset) -> xr.DataArray:
    """Where a table goes on until all have died, and is not cut off at some age."""
    last = table.isel(age=-1)
    ended = (last["open_age"] <= last["age"]) | (last["lx"] - last["dx"] <= 0)
    return ended.reset_coords(drop=True)


def from_the_top(values: Array) -> Array:
    """Sums over each age and all above it."""
    sums = np.empty(values.shape)
    np.cumsum(values[..., ::-1], axis=-1, out=sums[..., ::-1])
    return sums


def survive(m: Array, q: Array, a: Array, n: Array, radix: float) -> tuple[Array, ...]:
    """All the columns, from consistent m, q and a. An open interval has q = 1 and a = 1/m."""
    p = 1 - q
    lx = np.empty(q.shape)
    lx[..., 0] = radix
    lx[..., 1:] = p[..., :-1]
    np.cumprod(lx, axis=-1, out=lx)
    dx = lx * q
    lived = a - n
    lived *= dx
    lived += lx if (n == 1).all() else n * lx
    if (ended := q[..., :-1] == 1).any():
        # Where everybody has died, unknown values at later ages do not matter.
        gone = np.logical_or.accumulate(ended & (lx[..., :-1] > 0), axis=-1)
        for column in (lx, dx, lived):
            column[..., 1:][gone] = 0
    to_live = from_the_top(lived)
    return m, q, a, p, lx, dx, lived, to_live, to_live / lx


def as_table(
    columns: tuple[xr.DataArray, ...], given: xr.DataArray | xr.Dataset, chosen: Rules
) -> xr.Dataset:
    """Name the columns, and state the rules."""
    ax, a0, _, open_ended, _ = chosen
    widths = given["width"].values.copy()
    last = age_label(given["age"].values[-1], widths[-1])
    if not open_ended and is_open(given):
        raise LexisError(f"open_ended=False needs a closed last age, not {last}. Select below it.")
    if open_ended:
        widths[-1] = np.inf
    variables = {name: column.variable for name, column in zip(COLUMNS, columns, strict=True)}
    table = bare(xr.Dataset(variables, columns[0].coords)).assign_coords(width=("age", widths))
    rules = choose_rules(given, ax, a0)
    attrs = {"ax_rule": rule_name(rules[0]), "a0_rule": rule_name(rules[1])}
    if ax is None and a0 is None:
        attrs |= {key: given.attrs[key] for key in attrs if key in given.attrs}
    kept = ("method", "decrement", "provenance")
    attrs |= {key: given.attrs[key] for key in kept if key in given.attrs}
    sexes = set(np.atleast_1d(given["sex"].values).tolist()) if "sex" in given.coords else {None}
    mean_rule = (
        attrs["a0_rule"] in ("andreev-kingkade", "coale-demeny") and "a0_rule" not in given.attrs
    )
    return noted(
        table.assign_attrs(attrs),
        *note_lines(given),
        "Where the sex is not female or male, a_0 is the mean of the rules for girls and boys."
        if mean_rule and not sexes <= {"female", "male"}
        else "",
        "" if open_ended else f"The table ends with age {last}: e_x counts no later years.",
    )
