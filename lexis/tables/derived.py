"""What is read off finished life tables: wider age groups and decompositions."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from lexis._core.ages import regroup
from lexis._core.arrays import bare, ratio, same_labels
from lexis._core.foreign import as_array
from lexis._core.meanings import labelled
from lexis._core.notes import note_lines, noted, warns
from lexis.errors import LexisError
from lexis.tables.causes import Causes, split_by_cause
from lexis.tables.columns import checked_table


@warns
def abridge(table: xr.Dataset, limits: Sequence[int] | None = None) -> xr.Dataset:
    """A life table in wider age groups, with the same l_x, T_x and e_x.

    Intervals for e_x are kept; those for single q_x no longer apply.

    Args:
        table: A life table.
        limits: The first age of each group. By default 0, 1, 5, 10 and so on.

    Examples:
        >>> table = lexis.life_table(lexis.estimators.kharalampiev(lexis.datasets.simulated()))
        >>> lexis.tables.abridge(table).age.values[:4]
        array([ 0,  1,  5, 10])
    """
    table = checked_table(table, "abridge", "dx", "Lx")
    own = table["age"].values
    usual = own[(own == own[0]) | (own == 1) | (own % 5 == 0)]
    starts = usual if limits is None else np.unique(limits)
    last_width = own[-1] + table["width"].values[-1] - starts[-1]
    within = table["age"] <= table["open_age"]
    dx, lived = (
        regroup(table[name].where(within, 0).reset_coords(drop=True), starts, last_width)
        for name in ("dx", "Lx")
    )
    short = table.drop_vars(["qx_lower", "qx_upper", "quotient"], errors="ignore").sel(age=starts)
    short = short.assign_coords(width=dx["width"])
    lx, reached = short["lx"], short["age"] <= short["open_age"]
    is_last = short["age"] + short["width"] > short["open_age"]
    dx, lived = dx.where(reached), lived.where(reached)
    n = short["width"].where(~is_last, 0)
    q = ratio(dx, lx).where(~(is_last & reached & (dx > 0)), 1)
    a = ratio(lived - n * (lx - dx), dx).where(dx != 0, n / 2)
    columns = {"mx": ratio(dx, lived), "qx": q, "ax": a, "px": 1 - q, "dx": dx, "Lx": lived}
    open_age = short["age"].where(reached).max("age")
    open_age = open_age.where(short["open_age"] <= own[-1], short["open_age"])
    short = short.assign(
        {name: bare(v).transpose(*lx.dims).variable for name, v in columns.items()}
    )
    return labelled(short.assign_coords(open_age=open_age.variable).unify_chunks())


@warns
def arriaga(
    table: xr.Dataset,
    reference: xr.Dataset,
    *,
    age: int | None = None,
    causes: tuple[Causes, Causes] | None = None,
) -> xr.DataArray:
    """Split by age how much longer `table` lives than `reference`. The parts sum to the whole.

    With l the reference's survivors per person at the starting age, and Δ = e − e_reference,
    Arriaga's (1984) direct, indirect and interaction effects of an age group add up to

        l_x·Δ_x − l_{x+n}·Δ_{x+n}

    Tables with different open ages meet at the lower, and the ages above it get 0.

    Args:
        table: A life table.
        reference: Another with the same age groups: the other sex, year or method.
        age: The age whose e_x is compared. By default the first.
        causes: The deaths by cause of each table, as for `by_cause`. Each age's part is then split
            over `cause`, as each changes the death rate.

    Examples:
        >>> tables = lexis.life_table(lexis.estimators.kharalampiev(lexis.datasets.simulated()))
        >>> women, men = tables.sel(sex="female"), tables.sel(sex="male")
        >>> parts = lexis.tables.arriaga(women, men)
        >>> bool(abs(parts.sum() - (women.ex[0] - men.ex[0])) < 1e-9)
        True
    """
    table, reference = (checked_table(each, "arriaga", "ex") for each in (table, reference))
    last = min(int(table["age"][-1]), int(reference["age"][-1]))
    if age is not None and age not in table["age"].values[table["age"].values <= last]:
        raise LexisError(f"No age group of both tables starts at {age}. Choose one that does.")
    cut = (each.sel(age=slice(age, last)) for each in (table, reference))
    first, second = same_labels(*cut)
    widths = np.maximum(first["width"].values, second["width"].values)
    if np.isfinite(widths[-1]) and np.isfinite(first["open_age"].values).all():
        widths[-1] = np.inf  # the tables are cut off, and the last part is that of all later ages
    first, second = (each.reset_coords()[["lx", "ex", "open_age"]] for each in (first, second))
    shared = (first["age"] <= first["open_age"]) & (first["age"] <= second["open_age"])
    gap = (first["ex"] - second["ex"]) * second["lx"] / second["lx"].isel(age=0, drop=True)
    gap = gap.where((shared & (second["lx"] != 0)) | (first["age"] == first["age"].values[0]), 0)
    parts = bare(gap - gap.shift(age=-1, fill_value=0)).assign_coords(width=("age", widths))
    if causes is not None:
        parts = bare(split_by_cause(parts, (table, reference), tuple(map(as_array, causes))))
        parts = parts.assign_coords(width=("age", widths))
    return noted(parts.rename("contribution"), *note_lines(table), *note_lines(reference))
