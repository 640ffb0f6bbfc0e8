"""One sheet from its cells to its counts: each guess, then what follows from the reading."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span
from lexis.errors import LexisError
from lexis.io.counts import dates, selection
from lexis.io.counts.arrays import to_array
from lexis.io.counts.fields import Body
from lexis.io.counts.guess import days, doubts, meaning, statements
from lexis.io.counts.guess.infants import gather_infants
from lexis.io.counts.guess.labels import further_groups, guess_dropped, guess_labels
from lexis.io.counts.guess.sexes import guess_sexes
from lexis.io.counts.melting import long_table
from lexis.io.counts.numbers import Numbers, parse_numbers
from lexis.io.counts.reading import Basis, Reading, column_name, letter
from lexis.io.counts.season import season_array
from lexis.io.counts.strata import layers, sum_over
from lexis.io.counts.table import Table
from lexis.io.counts.variables import check_uniform, variables
from lexis.io.vocabulary import clean, is_derived, key


@dataclass
class Part:
    """One variable's counts from one sheet, and how they were read."""

    variable: str
    counts: xr.DataArray
    reading: Reading
    facts: list[str]
    notes: list[str] = field(default_factory=list)
    maybe_thousands: bool = False
    totalled: frozenset[str] = frozenset()  # the strata of which it has only the total


class _Context(NamedTuple):
    chosen: list[str]  # the columns that were cut down to one label
    mixed: bool  # whether the sheet holds other figures too, of which its title may speak
    years: tuple[int, int] | None  # that were asked for
    shapes: Mapping[str, str]  # likewise, by variable


def _left_out(body: Body, reading: Reading, table: Table) -> None:
    """Name the columns that are not used."""
    names: list[str] = []
    reasons: dict[str, list[str]] = {}
    for each in body.fields:
        if reading.columns[each.place] == "ignore" and each.position is not None:
            names.append(each.headings[0][:40] if each.headings else letter(each.position))
            if why := reading.basis.get(each.place, ("", ""))[1]:
                reasons.setdefault(why, []).append(repr(names[-1]))
    for why, own in reasons.items():
        several = f"the columns {some(own)} are left out, each"
        table.note(f"{several if own[1:] else f'the column {own[0]} is left out,'} as {why}.")
    if names:
        table.facts.append(f"without the columns {some(list(dict.fromkeys(names)))}")
    if body.below:
        table.facts.append(
            f"{len(body.below)} row{'s' * (len(body.below) > 1)} of notes below the table"
        )


def _numbers(table: Table, body: Body, said: list[statements.Said], reading: Reading) -> Numbers:
    marks: dict[str, str] = {}
    for name, mapping in reading.labels.items():
        if column_name(name) == "count":
            marks |= {key(old): clean(new) for old, new in mapping.items()}
            written = {key(value) for value in table.values.values}
            reading.matched += [("labels", name, old) for old in mapping if key(old) in written]
    decimal = {"point": ".", "comma": ","}.get(reading.decimal or "")
    numbers = parse_numbers(table, body.sheet.grid, decimal, marks)
    flags = [c for name, c in table.columns.items() if name.startswith("flag#")]
    for column in flags:
        secret = column.where([key(x).strip("|") in ("c", "confidential") for x in column.labels])
        numbers.withheld[secret & np.isnan(numbers.values)] = True
    if numbers.dashes.any() and (legend := statements.dash_is_nil(said)):
        table.note(f"{int(numbers.dashes.sum()):,} dashes are read as 0, as it says {legend}.")
        numbers.dashes[:] = False
    return numbers


def _without_further_groups(
    table: Table, variable: str, numbers: Numbers, reading: Reading
) -> xr.DataArray | None:
    """The counts without rows such as `of working age`, if the ages alone make up the totals."""
    if not (odd := further_groups(table)):
        return None
    column = table.columns["age"]
    rows = np.flatnonzero(column.where([label not in odd for label in column.labels]))
    trial = replace(table.take(rows), facts=[], notes=[])
    try:
        counts = to_array(trial, variable, Numbers(*(each[rows] for each in numbers)), reading)
    except LexisError:
        return None
    if not counts.attrs["account"]:
        return None
    table.facts.extend(trial.facts)
    table.notes.extend(trial.notes)
    table.note(f"{some(list(map(repr, odd)))} are left out, as the ages alone make up its totals.")
    return counts


def _read_part(
    body: Body, table: Table, variable: str | None, reading: Reading, context: _Context
) -> Part:
    check_uniform(table)
    said = statements.statements(body, table, reading.sheet)
    variable = variable or meaning.variable_of(table, said)
    reading.basis["holds"] = Basis("said", variable)
    if reading.holds == "season":
        numbers, table = (
            _numbers(table, body, said, reading),
            selection.axes_only(table, context.chosen),
        )
        shape = season_array(guess_labels(table, numbers.values, reading), numbers)
        return Part(variable, sum_over(table, shape, reading), reading, table.facts, table.notes)
    reading.shape = context.shapes.get(variable, reading.shape)
    meaning.check_variable(table, said, variable, reading)
    table = days.one_day(table, said, reading) if variable == "population" else table
    numbers = _numbers(table, body, said, reading)
    meaning.guess_scale(table, said, variable, numbers.values, reading, context.mixed)
    columns, table = set(table.columns), selection.axes_only(table, context.chosen)
    totalled = frozenset(columns - set(table.columns) - set(context.chosen))
    doubts.doubt_strata(body, table, reading)
    table, numbers = gather_infants(table, numbers, reading)
    table = guess_labels(table, numbers.values, reading)
    table = meaning.guess_year(table, said, variable, context.years, reading)
    if variable != "population":
        table = meaning.guess_shape(table, said, variable, reading)
    elif "period" in table.columns:
        days.guess_date(table, said, reading)
    counts = _without_further_groups(table, variable, numbers, reading)
    counts = to_array(table, variable, numbers, reading) if counts is None else counts
    meaning.check_groups(counts, reading)
    if variable == "births" and not counts.attrs["account"]:
        meaning.note_mothers(table)
    meaning.check_sums(counts, said, variable, reading)
    unsure = not reading.scale and doubts.doubt_thousands(numbers.values, variable)
    counts = sum_over(table, counts, reading)
    return Part(variable, counts, reading, table.facts, table.notes, unsure, totalled)


def _near_years(table: Table, years: tuple[int, int] | None) -> Table | None:
    """The rows in and next to the years asked for, should a fault lie in the others."""
    if not years or "period" not in table.columns:
        return None
    found = map(dates.period, table.columns["period"].labels)
    flags = [bool(x and years[0] - 1 <= x[0] <= years[1] + 1) for x in found]
    return table.keep("period", flags) if any(flags) and not all(flags) else None


def read_parts(
    body: Body, whole: Reading, years: tuple[int, int] | None, shapes: Mapping[str, str]
) -> Iterator[Part]:
    """The counts of each variable in a sheet. `whole` takes what is guessed of them."""
    melted = long_table(body, whole)
    guess_sexes(body, melted, whole)
    selected, chosen = selection.select(melted, whole)
    _left_out(body, whole, selected)
    rows = selected.rows.size
    found = list(variables(guess_dropped(selected, whole), whole.holds))
    ignored = (x for x in body.fields if whole.columns[x.place] == "ignore" and not x.across)
    others = bool(whole.where) or any(is_derived(text) for x in ignored for text in x.headings)
    for variable, table in found:
        context = _Context(chosen, others or table.rows.size < rows, years, shapes)
        reading = whole if len(found) == 1 else whole.copy()
        try:
            own = replace(table, facts=[*table.facts], notes=[*table.notes])
            part = _read_part(body, own, variable, reading, context)
        except LexisError:
            if (near := _near_years(table, years)) is None:
                raise
            near.note("it cannot be read whole, so only the years round those asked for are used.")
            part = _read_part(body, near, variable, reading, context)
        yield part


def describe(part: Part) -> str:
    """A line of provenance."""
    counts, reading = part.counts, part.reading
    if reading.holds == "season":
        by = ", ".join("year" if dim == "period" else str(dim) for dim in counts.dims)
        return f"season of {part.variable}: {Path(counts.attrs['origin']).name}; by {by}"
    form = "by triangle" if "triangle" in counts.dims else f"{counts.attrs['shape']}s"
    if part.variable == "births":
        form = "by year"
    elif part.variable == "population" and "triangle" not in counts.dims:
        form = f"on {reading.date}" + " (assumed)" * (reading.how("date") == "assumed")
    items = [
        some([Path(x).name for x in counts.attrs.get("files", [counts.attrs["origin"]])]),
        form,
    ]
    if "age" in counts.dims:
        ages, widths = counts["age"].values, counts["width"].values
        groups = " in groups" if (widths[:-1] > 1).any() else ""
        items.append(f"ages {ages[0]} to {age_label(ages[-1], widths[-1])}{groups}")
    items.append(f"years {span(counts['period'].values)}")
    wholes = {k: v for k, v in counts.attrs["wholes"].items() if k in counts.dims}
    sizes = (
        f"{dim} ({counts.sizes[dim] - (dim in wholes)})" + " and their total" * (dim in wholes)
        for dim in layers(counts)
    )
    items.append(", ".join(sizes) or "no strata")
    items.append(f"sum {round(float(counts.sel(wholes).sum()), 2):,.15g}")  # each person once
    return f"{part.variable}: {'; '.join(items)}; {', '.join(part.facts)}"
