"""One variable's rows as a labelled array."""

from typing import Any

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, ratio, some, span, total
from lexis._core.choices import FLOWS
from lexis._core.limits import check_span
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts import overlaps
from lexis.io.counts.absent import mark_absent
from lexis.io.counts.ages import take_unknown, with_ages
from lexis.io.counts.axes import (
    Axes,
    Axis,
    check_duplicates,
    check_spelling,
    densify,
    meanings,
    total_rows,
)
from lexis.io.counts.cohorts import without_cohorts
from lexis.io.counts.ledger import Entry, rows_of_table
from lexis.io.counts.numbers import Numbers
from lexis.io.counts.strata import sum_over
from lexis.io.counts.table import Table
from lexis.io.counts.totals import check_totals
from lexis.io.labels import vocabulary
from lexis.io.labels.kinds import PARTS, SHAPES
from lexis.io.labels.vocabulary import UNKNOWN
from lexis.io.reading.keys import Reading, Unclear, by_hand, column_name
from lexis.surfaces.dates import NEW_YEAR, YEAR_END
from lexis.surfaces.geometry import triangles
from lexis.surfaces.season import by_month

Years = tuple[int, int] | None
_OWN_LABELS = ("age", "period", "cohort", *PARTS)


def _check_values(table: Table, values: Array, variable: str) -> None:
    wrong = np.isinf(values) | ((values < 0) & (not variable.startswith("net_migration")))
    for row in np.flatnonzero(wrong)[:1]:
        raise table.error(
            row,
            f"a count of {variable} must be finite and not negative; got {values[row]:g} "
            f"({table.cell(row)}). Correct it, or write : if it is unknown.",
        )


def _axes(table: Table, variable: str, reading: Reading) -> tuple[Axes, str | None]:
    """Each column's labels by their meaning, and the shape that the columns tell."""
    births, shape = variable == "births", None
    if "agedef" in table.columns:
        shape = SHAPES.get(vocabulary.label_word(table.columns["agedef"].labels[0]) or "")
        if shape is None:
            raise table.error(0, "agedef must be COMPLET or REACH. Correct it, or leave it out.")
        table = table.without("agedef")
    check_spelling(table)
    mapped = {
        x for k, new in reading.labels.items() if column_name(k) == "sex" for x in new.values()
    }
    axes = {
        name: Axis.of(column.codes, meanings(table, name, mothers=births, mapped=mapped))
        for name, column in sorted(table.columns.items(), key=lambda each: each[0])
    }
    told = dict(axes)
    if {"cohort", "age", "period"} <= set(axes) and variable in ("births", "population"):
        # The year of birth adds nothing here, so its rows are added up; totals stay totals.
        told = axes | {"cohort": Axis(np.minimum(axes["cohort"].codes, 0), [0])}
    elif "cohort" in axes and not births:
        told, own = without_cohorts(table, told, variable, reading.date or NEW_YEAR)
        shape = own or shape
    for name, word in (("period", "year"), ("age", "age"))[: 2 - births]:
        if name not in told or not set(told[name].labels) - {UNKNOWN}:
            constant = f" For one year, give {option('years', 'YEAR')}, or {by_hand()} set it."
            raise Unclear(
                f"{table.origin}: there is no column of {word}s; found "
                f"{some(list(table.columns)) or 'counts alone'}. Add one, or say which it is with "
                f"{option('columns', {'NAME': word})}.{constant * (word == 'year')}"
            )
    check_duplicates(table, axes)
    # Age comes last, so that the kernels over ages need no copy.
    return dict(sorted(told.items(), key=lambda each: each[0] == "age")), shape


def _dated(table: Table, counts: xr.DataArray, periods: list[Any], variable: str) -> xr.DataArray:
    """Label the years. Counts on both sides of New Year go straight to their triangles."""
    years, days = np.array([year for year, _ in periods]), {day for _, day in periods}
    check_span(years.min(), years.max(), table.origin)
    if len(days) == 1 and not days & {"+", "-"}:
        return counts.assign_coords(period=years).assign_attrs(date=days.pop())
    if variable != "population" or not days <= {"", "+", "-", NEW_YEAR, YEAR_END}:
        raise LexisError(
            f"{table.origin}: the dates fall on different days of the year ({some(sorted(days))}). "
            "Give counts by calendar year, and populations on one day of it."
        )
    before: dict[int, int] = {}  # by year: the position of the count that ends the year before
    after: dict[int, int] = {}
    for i, (year, day) in enumerate(periods):
        (before if day in ("-", YEAR_END) else after)[year + (day == YEAR_END)] = i
    before, after = after | before, before | after
    every = np.arange(min(after), max(max(after), min(after) + 1))
    sides = (
        counts.isel(period=list(at.values())).assign_coords(period=np.array(list(at)) - lag)
        for at, lag in ((before, 1), (after, 0))
    )
    return triangles(*(side.reindex(period=every) for side in sides))


def _without_overlaps(
    table: Table,
    axes: Axes,
    counts: xr.DataArray,
    present: Array,
    births: bool,
    check: bool,
    years: Years,
) -> tuple[xr.DataArray, Array]:
    """The counts, and the cells whose people other ages hold too."""
    repeated = np.zeros(counts.shape, dtype=bool)
    ages = [age for age in axes["age"].labels if age != UNKNOWN] if "age" in axes else []
    if len(ages) < 2:
        return counts, repeated
    own = (..., slice(len(ages)))
    aged = counts.where(present)[own]
    if births:
        repeated[own] = overlaps.repeated_mothers(table, ages, aged.notnull().values)
        return counts, repeated
    periods = counts["period"].values
    wanted = (periods >= years[0]) & (periods <= years[1]) if years else periods > 0
    rows = present[own].compress(wanted | ~wanted.any(), counts.dims.index("period"))
    repeated[own], values = overlaps.repeated_ages(table, ages, aged, rows, check)
    if (filled := ~present[own] & ~np.isnan(values)).any():
        counts.values[own][filled], present[own][filled] = values[filled], True
    return counts, repeated


def _totals_of_some_causes(table: Table, axes: Axes, values: Array) -> Axes:
    """The axis of causes with its total as a label, if those listed leave some deaths out."""
    for name in (name for name in axes if "cause" in name.lower()):
        whole, axis = axes[name].codes < 0, axes[name]
        listed = values[~whole]
        if whole.any() and not listed.sum() * 1.001 >= np.nansum(values[whole]):
            return {
                name: Axis(np.where(whole, len(axis.labels), axis.codes), [*axis.labels, "Total"])
            }
    return {}


def _check_dashes(table: Table, axes: Axes, numbers: Numbers, exact: Array) -> None:
    """A dash is nil only where a total proves it."""
    rows = np.flatnonzero(numbers.dashes & ~total_rows(axes))
    for row in rows[~exact[tuple(axis.codes[rows] for axis in axes.values())]][:1]:
        dash = str(table.values.values[table.values.codes[row]]).strip()
        raise table.error(
            row,
            f"the count {dash!r} means zero at some offices and unknown at others "
            f"({table.cell(row)}). Say which: {option('labels', {'count': {dash: '0'}})}, or "
            f"{option('labels', {'count': {dash: ':'}})} for unknown.",
        )
    if rows.size:
        table.note(f"{rows.size:,} dashes are read as 0, which the totals confirm.")


def _checked(
    table: Table, axes: Axes, numbers: Numbers, dense: Array, by_age: Array, check: bool
) -> bool:
    """Check totals and dashes. Returns whether totals over age account for everybody exactly."""
    exact, account = np.zeros(dense.shape, dtype=bool), False
    try:
        exact, account = check_totals(table, axes, numbers.values, dense, by_age, not check)
    finally:  # a dash that is not nil is the likelier cause of a wrong total
        _check_dashes(table, axes, numbers, exact)
    return account


def _known_sexes(table: Table, axes: Axes, counts: xr.DataArray, reading: Reading) -> xr.DataArray:
    counts, unknown = take_unknown(counts, "sex", axes["sex"])
    if unknown is not None:
        label = next(x for x in table.columns["sex"].labels if vocabulary.sex_within(x) == UNKNOWN)
        label = {new: old for old, new in reading.labels.get("sex", {}).items()}.get(label, label)
        raise LexisError(
            f"{table.origin}: {float(unknown.sum()):g} are of unknown sex. Keep them as a stratum "
            f"with {option('labels', {'sex': {label: 'other'}})}, or leave them out with "
            f"{option('where', {'sex': ['female', 'male']})}."
        )
    return counts


def to_array(
    table: Table, variable: str, numbers: Numbers, reading: Reading, years: Years
) -> tuple[xr.DataArray, list[Entry]]:
    """The counts of one variable, and the ledger of its rows. `years` are those that are wanted.

    `attrs` holds the `shape` that the table or its reading tells, and whether totals over age
    are there and `account` for everybody.
    """
    births, check = variable == "births", reading.totals != "ignore"
    axes, shape = _axes(table, variable, reading)
    _check_values(table, numbers.values, variable)
    if variable == "deaths" and check:
        axes |= _totals_of_some_causes(table, axes, numbers.values)
    dense, present = densify(table, axes, numbers.values)
    coords = {k: np.array(v.labels, dtype=str) for k, v in axes.items() if k not in _OWN_LABELS}
    coords["period"] = np.array([year for year, _ in axes["period"].labels])
    counts, taken_out = xr.DataArray(dense, coords, list(axes)), 0.0
    if not births:
        counts, ages = overlaps.remainders(table, counts, axes["age"].labels)
        axes["age"] = Axis(axes["age"].codes, ages)
        taken_out = 0 if counts.values is dense else np.nansum(dense) - float(counts.sum())
    counts, repeated = _without_overlaps(table, axes, counts, present, births, check, years)
    account = _checked(table, axes, numbers, dense, np.where(repeated, 0, counts.values), check)
    counts = mark_absent(table, axes, counts.drop_vars("period"), present, repeated, reading)
    counts = counts.where(~repeated, 0 if births else np.nan) * (reading.scale or 1)
    counts = _known_sexes(table, axes, counts, reading) if "sex" in axes else counts
    counts = counts.assign_coords(period=coords["period"])
    if not births:
        withheld = np.zeros(dense.shape, dtype=bool)
        if numbers.withheld.any():
            withheld = densify(table, axes, numbers.withheld.astype(float))[0] > 0
        kept = tuple(map(slice, counts.shape))
        counts = with_ages(
            table, axes, counts.rename(variable), repeated[kept], withheld[kept], reading
        )
    counts = sum_over(
        table, _yearly(table, axes, counts, variable, reading.absent == "zero"), reading
    )
    entries = rows_of_table(
        table, axes, numbers.values, repeated, counts.rename(variable), reading, taken_out
    )
    attrs = {
        key: value for key, value in counts.attrs.items() if key in ("parts", "split", "summed")
    }
    counts = _dated(table, counts.rename(None), axes["period"].labels, variable)
    shape = shape or reading.shape or "square"
    return counts.assign_attrs(attrs, origin=table.origin, shape=shape, account=account), entries


def _yearly(
    table: Table, axes: Axes, counts: xr.DataArray, variable: str, sparse: bool
) -> xr.DataArray:
    """Sum over the parts of the year, but for migrants; and births over mothers."""
    over = [name for name in counts.dims if name in (*PARTS, "cohort")]
    for name in (name for name in PARTS if name in axes):
        own = [number for number in axes[name].labels if number != UNKNOWN]
        every = set(range(1, PARTS[name] + 1))
        if variable != "population" and not (set(own) <= every if sparse else set(own) == every):
            raise LexisError(
                f"{table.origin}: {name} must run 1 to {PARTS[name]}; got {span(own)}. "
                f"Give whole years, or pass {option('absent', 'zero')} if the rest had none."
            )
    if variable in FLOWS and len(over) == 1 and over[0] in PARTS:
        return _by_month(table, counts, str(over[0]), axes[str(over[0])])
    if variable == "births":
        over += [name for name in ("age", "triangle") if name in axes]
    for name in over:
        told = xr.DataArray([x != UNKNOWN for x in axes[str(name)].labels], dims=str(name))
        counts = counts.where(told, counts.fillna(0))
    if summed := [str(name) for name in over if counts.sizes[name] > 1]:
        table.facts.append(f"summed over {' and '.join(summed)}")
    return total(counts, over) if over else counts


def _by_month(table: Table, counts: xr.DataArray, name: str, axis: Axis) -> xr.DataArray:
    """Migrants over `month`, whatever their parts of the year, so that any two files can meet."""
    table.facts.append(f"by {name}")
    counts, unknown = take_unknown(counts, name, axis)
    numbers = [number for number in axis.labels if number != UNKNOWN]
    months = by_month(counts.assign_coords({name: numbers}), table.origin)
    if unknown is not None:
        table.note(f"{float(unknown.sum()):,.10g} of unknown {name} are spread like the others.")
        shares = ratio(abs(months), total(abs(months), "month")).fillna(1 / 12)
        months = (months + unknown * shares).assign_attrs(months.attrs)
    return months
