"""One table's counts as a labelled array, with its Lexis shape and its date."""

from typing import Any

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, check_ages
from lexis._core.arrays import Array, some, span, total
from lexis._core.limits import MAX_AGE, check_span
from lexis.errors import LexisError
from lexis.graduation.ungrouping import split_groups, spread_unknown
from lexis.io import vocabulary as words
from lexis.io.counts.cells import Axes, Axis, check_duplicates, check_strata, check_totals, densify
from lexis.io.counts.labels import OPEN_ENDED, meanings
from lexis.io.counts.numbers import parse_numbers
from lexis.io.counts.options import Options
from lexis.io.counts.table import Table
from lexis.io.vocabulary import TOTAL, UNKNOWN
from lexis.surfaces.dates import NEW_YEAR, YEAR_END
from lexis.surfaces.geometry import triangles


def _values(table: Table, variable: str, options: Options) -> Array:
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    values = parse_numbers(table, decimal, options.relabelling("count"))
    for row in np.flatnonzero(np.isinf(values) | ((values < 0) & (variable != "net_migration")))[
        :1
    ]:
        raise table.error(
            row,
            f"a count of {variable} must be finite and not negative; got {values[row]:g} "
            f"({table.cell(int(row))}). Correct it, or write : if it is unknown.",
        )
    return values


def _numbers(axis: Axis, part: int | None = None) -> Array:
    """Each row's label, or a part of it, as a number; NaN for totals and unknowns."""
    labels = [np.nan if x == UNKNOWN else x if part is None else x[part] for x in axis.labels]
    return np.asarray(np.array([*labels, np.nan], dtype=float)[axis.codes])


def _from_numbers(numbers: Array, second: Any) -> Axis:
    """An axis of ages or years from each row's number; NaN stands for a total."""
    distinct, codes = np.unique(np.nan_to_num(numbers, nan=-1), return_inverse=True)
    return Axis.of(codes, [TOTAL if number < 0 else (int(number), second) for number in distinct])


def _without_cohorts(table: Table, axes: Axes, variable: str, date: str) -> tuple[Axes, str | None]:
    """Turn year of birth into what it tells: the triangle, the age or the year."""
    cohort = axes.pop("cohort")
    born = _numbers(cohort)
    if "age" in axes and "period" in axes:
        lag = _numbers(axes["period"], 0) - _numbers(axes["age"], 0) - born
        width = _numbers(axes["age"], 1)
        fits = ((lag >= 0) & (lag <= width)) | np.isnan(width) | (cohort.codes < 0)
        fits |= np.isinf(width) & np.isnan(born) | (axes["period"].codes < 0)
        side = np.where(cohort.codes < 0, 2, lag > 0)
        if "triangle" in axes:
            told = np.array([*axes["triangle"].labels, TOTAL])[axes["triangle"].codes]
            fits &= (width != 1) | (told == np.array(["lower", "upper", TOTAL])[side])
        for row in np.flatnonzero(~fits)[:1]:
            raise table.error(
                row,
                f"the cohort fits neither triangle ({table.cell(int(row))}). The year of birth is "
                "year − age in the lower triangle and a year earlier in the upper. Correct it.",
            )
        return {"triangle": Axis.of(side, ["lower", "upper", TOTAL])} | axes, None
    if UNKNOWN in cohort.labels:
        raise LexisError(f"{table.origin}: a year of birth is unknown. Spread or remove its rows.")
    if "period" in axes:
        age = _numbers(axes["period"], 0) - born - (variable == "population" and date != YEAR_END)
        for row in np.flatnonzero((age < 0) | (age > MAX_AGE))[:1]:
            raise table.error(
                row,
                f"the age would be {age[row]:.0f} ({table.cell(int(row))}). Correct the cohort.",
            )
        return axes | {"age": _from_numbers(age, 1.0)}, "period-parallelogram"
    if "age" in axes:
        year = born + _numbers(axes["age"], 0)
        return axes | {"period": _from_numbers(year, "")}, "cohort-parallelogram"
    return axes, None


def _take_unknown(
    counts: xr.DataArray, dim: str, axis: Axis
) -> tuple[xr.DataArray, xr.DataArray | None]:
    """Split off the label UNKNOWN. A missing mark there means that the office knows of none."""
    if UNKNOWN not in axis.labels:
        return counts, None
    unknown = counts.isel({dim: -1}, drop=True).fillna(0)
    return counts.isel({dim: slice(-1)}), unknown if unknown.any() else None


def _one_open_age(table: Table, counts: xr.DataArray, ages: list[Any], absent: str) -> xr.DataArray:
    """Label the ages. Where the open group starts at different ages, it starts at the lowest."""
    starts, widths = np.array(ages, dtype=float).reshape(-1, 2).T
    values = counts.transpose(..., "age").values
    is_open, known = np.isinf(widths), ~np.isnan(values)
    if is_open.sum() > 1 or OPEN_ENDED in ages or (is_open.any() and not is_open[-1]):
        closed_end = np.where(known & ~is_open, starts + widths, 0).max(axis=-1, keepdims=True)
        begins = np.where(starts > MAX_AGE, closed_end, starts)
        used = known & is_open & (closed_end > 0)
        if ((used & (begins < closed_end)).any(-1) | (used.sum(-1) > 1)).any():
            shown = [age_label(*age) for age in ages if age != OPEN_ENDED and np.isinf(age[1])]
            raise LexisError(
                f"{table.origin}: the ages {some(shown)} overlap with others. Keep one set of age "
                "groups, by marking the rest as totals or removing them."
            )
        lowest = begins[used].min(initial=closed_end.max())
        tail = (starts >= lowest) | is_open
        covered = lowest + np.where(known & tail & ~is_open, widths, 0).sum(axis=-1)
        whole = covered == np.where(used, begins, 0).sum(axis=-1)
        group = np.where(whole, np.nansum(values[..., tail], axis=-1), np.nan)
        values = np.concatenate([values[..., ~tail], group[..., None]], axis=-1)
        starts, widths = np.append(starts[~tail], lowest), np.append(widths[~tail], np.inf)
        if np.unique(begins[used]).size > 1:
            table.notes.append(f"{table.origin}: its open ages differ, and meet at {lowest:.0f}+.")
    model = counts.isel(age=0, drop=True)
    coords = {**model.coords, "age": starts.astype(int), "width": ("age", widths)}
    labelled = xr.DataArray(values, dims=[*model.dims, "age"], coords=coords)
    if absent == "zero" and (widths[:-1] == 1).all() and np.unique(starts).size == starts.size:
        every = np.arange(starts[0], starts[-1] + 1, dtype=int)
        labelled = labelled.drop_vars("width").reindex(age=every, fill_value=0)
        labelled = labelled.assign_coords(
            width=("age", np.append(np.ones(every.size - 1), widths[-1]))
        )
    remedy = ", or pass --absent zero if a missing row means none"
    check_ages(labelled["age"].values, labelled["width"].values, table.origin, remedy)
    return labelled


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


def to_array(table: Table, variable: str, options: Options) -> xr.DataArray:
    """The counts of one variable. `attrs` holds the `shape` and `date` that the table tells."""
    births, shape = variable == "births", None
    if "agedef" in table.columns:
        shape = words.AGE_DEFINITIONS.get(words.key(table.columns["agedef"].labels[0]))
        if shape is None:
            raise table.error(0, "agedef must be COMPLET or REACH. Correct it, or leave it out.")
        table = table.without("agedef")
    check_strata(table)
    mapped = set(options.relabelling("sex").values())
    axes = {
        name: Axis.of(column.codes, meanings(table, name, mothers=births, mapped=mapped))
        for name, column in sorted(table.columns.items())
    }
    values = _values(table, variable, options)
    if axes:
        check_duplicates(table, axes)
    if {"cohort", "age", "period"} <= set(axes) and variable in ("births", "population"):
        # The year of birth adds nothing here, so its rows are added up; totals stay totals.
        axes["cohort"] = Axis(np.minimum(axes["cohort"].codes, 0), [0])
    elif "cohort" in axes and not births:
        axes, told = _without_cohorts(table, axes, variable, options.population_date or NEW_YEAR)
        shape = told or shape
    for name, word in (("period", "year"), ("age", "age"))[: 2 - births]:
        if name not in axes or not set(axes[name].labels) - {UNKNOWN}:
            raise LexisError(
                f"{table.origin}: there is no column of {word}s; found "
                f"{some(list(table.columns)) or 'counts alone'}. Add one, or say which it is with "
                f"--column NAME={word}."
            )
    dense, present = densify(table, axes, values)
    if options.totals == "check":
        check_totals(table, axes, values, dense)
    coords = {k: np.array(v.labels, dtype=str) for k, v in axes.items() if k not in _OWN_LABELS}
    counts = xr.DataArray(dense, dims=list(axes), coords=coords)
    counts = _mark_absent(table, axes, counts, counts.copy(data=present), options)
    if "sex" in axes:
        counts, unknown = _take_unknown(counts, "sex", axes["sex"])
        if unknown is not None:
            raise LexisError(
                f"{table.origin}: {float(unknown.sum()):g} are of unknown sex. Keep them as a "
                "stratum with --label sex:unknown=other, or select with --where sex=female,male."
            )
    if births:
        counts = _yearly_births(table, axes, counts)
    else:
        counts = _by_age(table, axes, counts.isel(cohort=0, missing_dims="ignore"), options)
    counts = _dated(table, counts, axes["period"].labels, variable)
    return counts.assign_attrs(origin=table.origin, shape=shape)


_OWN_LABELS = ("age", "period", "cohort", "half", "month")


def _mark_absent(
    table: Table,
    axes: Axes,
    counts: xr.DataArray,
    present: xr.DataArray,
    options: Options,
) -> xr.DataArray:
    """Make the cells without a row unknown, unless the user says that they are zero."""
    if present.all():
        return counts
    expected = xr.ones_like(present)
    for name, axis in axes.items():
        expected = expected & xr.DataArray([x != UNKNOWN for x in axis.labels], dims=name)
    ages = axes["age"].labels if "age" in axes else []
    is_open = xr.DataArray([isinstance(x, tuple) and np.isinf(x[1]) for x in ages], dims="age")
    if "triangle" in axes and is_open.any():  # one row may hold both triangles of an open group
        present = present | (is_open & present.any("triangle"))
    varies = int(is_open.sum()) > 1 or bool(is_open.any() and not is_open[-1])
    if absent := int((expected & ~present).sum()):
        reading = "zero" if options.absent == "zero" else "unknown (see --absent)"
        table.notes.append(
            f"{table.origin}: {absent:,} cells have no row, and are read as {reading}."
        )
    if options.absent == "zero" and not varies:
        return counts
    return counts.where(present)


def _yearly_births(table: Table, axes: Axes, counts: xr.DataArray) -> xr.DataArray:
    """Sum over the mother's age and over the parts of the year, all of which must be there."""
    for name, parts in (("half", 2), ("month", 12)):
        if name in axes and axes[name].labels != list(range(1, parts + 1)):
            raise LexisError(
                f"{table.origin}: {name} must run 1 to {parts}; got {span(axes[name].labels)}. "
                "Give whole years."
            )
    over = [name for name in axes if name in (*_OWN_LABELS, "triangle") and name != "period"]
    for name in over:
        counts = counts.where(
            xr.DataArray([x != UNKNOWN for x in axes[name].labels], dims=name), counts.fillna(0)
        )
    if over:
        table.facts.append(f"summed over {' and '.join(over)}")
    return total(counts, over)


def _by_age(table: Table, axes: Axes, counts: xr.DataArray, options: Options) -> xr.DataArray:
    counts, unknown = _take_unknown(counts, "age", axes["age"])
    if "triangle" in axes:
        counts, untold = _take_unknown(counts, "triangle", axes["triangle"])
        if untold is not None:
            raise LexisError(f"{table.origin}: some counts have no triangle. Give each row one.")
    ages = [age for age in axes["age"].labels if age != UNKNOWN]
    counts = _one_open_age(table, counts, ages, options.absent)
    if options.ungroup and (counts["width"].values[:-1] > 1).any():
        counts = split_groups(counts, method=options.ungroup)
    if unknown is not None:
        number = f"{float(unknown.sum()):,.10g}"
        if options.unknown_age == "refuse":
            raise LexisError(
                f"{table.origin}: {number} are of unknown age, and must not be lost. Spread them "
                "over the known ages with --unknown-age spread, or correct the file."
            )
        counts = spread_unknown(counts, unknown)
    table.notes.extend(
        f"{table.origin}: {line}" for line in counts.attrs.pop("notes", "").splitlines()
    )
    return counts
