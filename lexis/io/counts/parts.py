"""One sheet from its cells to its counts: each guess, then what follows from the reading."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span, strata
from lexis.io.counts import selection
from lexis.io.counts.arrays import to_array
from lexis.io.counts.fields import Body
from lexis.io.counts.guess import doubts, meaning, statements
from lexis.io.counts.guess.labels import guess_dropped, guess_labels
from lexis.io.counts.numbers import Numbers, parse_numbers
from lexis.io.counts.reading import Reading, column_name, letter
from lexis.io.counts.strata import sum_over
from lexis.io.counts.table import Table
from lexis.io.vocabulary import clean, key


@dataclass
class Part:
    """One variable's counts from one sheet, and how they were read."""

    variable: str
    counts: xr.DataArray
    reading: Reading
    facts: list[str]
    notes: list[str] = field(default_factory=list)
    maybe_thousands: bool = False


def _left_out(body: Body, reading: Reading, table: Table) -> None:
    """Name the columns that are not used."""
    names = []
    for each in body.fields:
        if reading.columns[each.place] == "ignore" and each.position is not None:
            names.append(each.headings[0][:40] if each.headings else letter(each.position))
            if why := reading.basis.get(each.place, ("", ""))[1]:
                table.note(f"the column {names[-1]!r} is left out, as {why}.")
    if names:
        table.facts.append(f"without the columns {some(names)}")
    if body.below:
        table.facts.append(f"{len(body.below)} rows of notes below the table")


def _numbers(table: Table, body: Body, said: list[statements.Said], reading: Reading) -> Numbers:
    marks = {}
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


def read_parts(body: Body, whole: Reading, years: tuple[int, int] | None = None) -> Iterator[Part]:
    """The counts of each variable in a sheet. `whole` takes what is guessed of them."""
    selected, chosen = selection.select(selection.long_table(body, whole), whole)
    _left_out(body, whole, selected)
    selected = guess_dropped(selected, whole)
    found = list(selection.variables(selected, whole.holds))
    others = "drop" in whole.basis or any(
        whole.basis[x].why for x in whole.columns if x in whole.basis
    )
    for variable, table in found:
        reading = whole if len(found) == 1 else whole.copy()
        selection.check_uniform(table)
        said = statements.statements(body, table)
        variable = variable or meaning.variable_of(table, said)
        meaning.check_variable(table, said, variable, reading)
        numbers = _numbers(table, body, said, reading)
        mixed = others or table.rows.size < selected.rows.size or bool(reading.where)
        meaning.guess_scale(table, said, variable, numbers.values, reading, mixed)
        table = selection.axes_only(table, chosen)
        doubts.doubt_strata(body, table, reading)
        table = guess_labels(table, numbers.values, reading)
        if "period" not in table.columns and (
            variable == "population"
            or not {"cohort", "age"} <= set(table.columns)
            or statements.year_of(said, [""])
        ):
            table = meaning.guess_year(table, said, "".join(reading.sheet), years, reading)
        if variable != "population":
            meaning.guess_shape(table, said, variable, reading)
        elif "period" in table.columns:
            meaning.guess_date(table, said, reading)
        counts = sum_over(table, to_array(table, variable, numbers, reading), reading)
        doubtful = (
            variable != "exposure" and not reading.scale and doubts.doubt_thousands(numbers.values)
        )
        yield Part(variable, counts, reading, table.facts, table.notes, doubtful)


def describe(part: Part) -> str:
    """A line of provenance."""
    counts, reading = part.counts, part.reading
    form = "by triangle" if "triangle" in counts.dims else f"{counts.attrs['shape']}s"
    if part.variable == "births":
        form = "by year"
    elif part.variable == "population" and "triangle" not in counts.dims:
        form = f"on {reading.date}" + " (assumed)" * (reading.how("date") == "assumed")
    items = [Path(counts.attrs["origin"]).name, form]
    if "age" in counts.dims:
        ages, widths = counts["age"].values, counts["width"].values
        groups = " in groups" if (widths[:-1] > 1).any() else ""
        items.append(f"ages {ages[0]} to {age_label(ages[-1], widths[-1])}{groups}")
    items.append(f"years {span(counts['period'].values)}")
    items.append(", ".join(f"{dim} ({counts.sizes[dim]})" for dim in strata(counts)) or "no strata")
    once = counts.sel(counts.attrs["wholes"])  # a total among the strata counts nobody twice
    items.append(f"sum {round(float(once.sum()), 2):,.15g}")
    return f"{part.variable}: {'; '.join(items)}; {', '.join(part.facts)}"
