"""The long table that a reading makes of a sheet: its columns, its labels, and the rows that count.

A column that is no axis of the counts, such as a unit, is named by its role and place: `unit#F`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lexis._core.arrays import some
from lexis._core.choices import AGE_SUMS, VARIABLES
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import dates, labels
from lexis.io.counts.fields import Body, Field
from lexis.io.counts.reading import Reading, column_name, snake
from lexis.io.counts.table import Column, Table
from lexis.io.formats.grid import Cells, Declared
from lexis.io.vocabulary import TOTAL, clean, coded, key, label_word, special

_BESIDE = ("ignore", "flag", "unit", "scale", "frequency", "variable")
_RESERVED = ("width", "source", "first_year", "last_year", "open_age", *VARIABLES, *AGE_SUMS)


def meaning(name: str, label: object) -> str:
    """A label as `where` compares it, so that `female` finds `F` and `Women`."""
    text = clean(label)
    if name == "sex":
        return vocabulary.sex_within(text) or key(text)
    if name == "agedef":
        return labels.SHAPES.get(label_word(text) or "") or key(text)
    found = dates.period(text) if name == "period" else None
    return str(found[0]) if found and not found[1] else special(text) or key(text)


def _name(field: Field, reading: Reading) -> str:
    name = column_name(reading.columns[field.place])
    if name in _BESIDE:
        return f"{name}#{field.place}"
    return f"{name}_label" if name in _RESERVED else name


def answers_to(table: Table, wanted: str) -> list[str]:
    """The columns that the user may mean by a name: their own, a heading, or a place."""

    def headed(name: str) -> bool:
        texts = table.declared.get(name, Declared()).names
        return snake(wanted) in {snake(x) for text in texts for x in (text, *(coded(text) or ()))}

    own = [x for x in table.columns if x.split("#")[0] == column_name(wanted) != "ignore"]
    return own + [name for name in table.columns if name not in own and headed(name)]


def _spellings(table: Table, name: str) -> list[set[str]]:
    """All that each label of a column may be called: its meaning, its code, or in translation."""
    declared = table.declared.get(name, Declared())
    return [
        {
            meaning(name, text)
            for text in (
                x,
                *(coded(x) or ()),
                *declared.translations.get(x, ()),
                declared.codes.get(x, x),
            )
        }
        for x in table.columns[name].labels
    ]


def _values(body: Body) -> Cells:
    """The counts, row by row, and within a row from left to right."""
    columns = [body.sheet.grid.columns[j] for j in body.counts]
    if len(columns) == 1:
        return Cells(columns[0].codes[body.rows], columns[0].values)
    recode, distinct = pd.factorize(np.concatenate([column.values for column in columns]))
    starts = np.cumsum([0, *(len(column.values) for column in columns)])
    codes = np.stack([c.codes[body.rows] + at for c, at in zip(columns, starts, strict=False)], 1)
    return Cells(recode[codes.ravel()], np.asarray(distinct, dtype=object))


def long_table(body: Body, reading: Reading) -> Table:
    """One row for each count, with the label of every field."""
    grid, height, width = body.sheet.grid, body.rows.size, len(body.counts)
    check_cells({"rows": height, "columns": width}, grid.origin)
    columns: dict[str, Column] = {}
    declared: dict[str, Declared] = {}
    places: dict[str, Field] = {}
    for field in body.fields:
        name = _name(field, reading)
        if name in columns:
            both = [(each.headings or (each.place,))[0] for each in (places[name], field)]
            raise LexisError(
                f"{grid.origin}: {both[0]!r} and {both[1]!r} both stand for {name}. Leave one out "
                f"(--column '{places[name].place}=ignore' or '{field.place}=ignore'), or say what it is."
            )
        own = field.written if name.startswith("flag#") and field.written else field.column
        codes = np.tile(own.codes, height) if field.across else np.repeat(own.codes, width)
        columns[name], places[name] = Column(codes, own.labels), field
        declared[name] = replace(field.declared, names=(*field.headings, field.place))
    rows = np.repeat(grid.numbers[body.rows], width)
    table = Table(grid.origin, columns, _values(body), rows, declared, [*grid.form], [*grid.notes])
    table.facts.append(f"wide ({width} columns of counts)" if width > 1 else "long")
    for name, label in reading.set.items():
        if column_name(name) in columns:
            raise LexisError(
                f"{grid.origin}: set gives a {name}, but {places[column_name(name)].place} holds one "
                "too. Leave out that key, or make the meaning of that place ignore."
            )
        sort = column_name(name)
        table = table.with_column(f"{sort}#set" if sort in _BESIDE else sort, label)
    return table


def _relabel(table: Table, reading: Reading) -> Table:
    for wanted, mapping in reading.labels.items():
        for name in answers_to(table, wanted):
            column, declared = table.columns[name], table.declared.get(name, Declared())
            new = list(column.labels)
            keys = [{key(y) for y in (x, *(coded(x) or ()), declared.codes.get(x, x))} for x in new]
            for old, label in mapping.items():
                # A label comes before another's code.
                exact = [i for i, x in enumerate(column.labels) if key(x) == key(old)]
                for i in exact or [i for i, own in enumerate(keys) if key(old) in own]:
                    new[i] = label
                    reading.matched.append(("labels", wanted, old))
            table = table.with_column(name, column.renamed(new))
    return table


def _matches(
    table: Table, wanted: str, values: list[str]
) -> tuple[str, list[bool], list[str]] | None:
    """The column that a name and some labels fit best, its flags, and the labels it lacks."""
    found = []
    for name in answers_to(table, wanted):
        spelled, asked = _spellings(table, name), {x: meaning(name, x) for x in values}
        absent = [x for x, own in asked.items() if not any(own in each for each in spelled)]
        found.append((name, [bool(each & set(asked.values())) for each in spelled], absent))
    return min(found, key=lambda each: len(each[2]), default=None)


def _where(table: Table, reading: Reading) -> tuple[Table, list[str]]:
    chosen = []
    for wanted, values in reading.where.items():
        if not (found := _matches(table, wanted, values)):
            continue
        name, flags, absent = found
        if absent:
            raise LexisError(
                f"{table.origin}: no row has {wanted}={absent[0]}; its values are "
                f"{some(sorted(table.columns[name].labels))}. Choose among those."
            )
        reading.matched.append(("where", wanted))
        table = table.keep(name, flags)
        table.facts.append(f"{wanted}={','.join(values)} selected")
        chosen += [name] * (len(table.columns[name].labels) == 1)
    return table, chosen


def _drop(table: Table, reading: Reading) -> Table:
    for wanted, values in reading.drop.items():
        if found := _matches(table, wanted, values):
            name, flags, absent = found
            dropped = [value for value in values if value not in absent]
            reading.matched += [("drop", wanted, value) for value in dropped]
            if all(flags):
                raise LexisError(f"{table.origin}: drop.{wanted} leaves no row. Keep one label.")
            if dropped:
                table = table.keep(name, [not flag for flag in flags])
                table.note(f"the rows whose {wanted} is {some(dropped)} are left out, as asked.")
    return table


def _as_declared(table: Table, name: str, reading: Reading) -> Table:
    """Labels in the language that we know, and the totals that the format declares."""
    column, declared = table.columns[name], table.declared.get(name, Declared())
    new = list(column.labels)
    if name in ("age", "sex", "period", "cohort", *labels.PARTS):
        for i, label in enumerate(
            new if declared.codes or declared.translations or declared.totals else ()
        ):
            code = declared.codes.get(label, "")
            code = "" if code.lstrip("-").isdecimal() and name in ("age", "sex") else code
            texts = (label, *declared.translations.get(label, ()), code)
            known = (text for text in texts if text and labels.understood(name, text))
            new[i] = next(known, "Total" if label in declared.totals else label)
        return table.with_column(name, column.renamed(new))
    names = [(coded(label) or ("", label))[1] for label in new]
    if any(map(coded, declared.names)) and len(set(names)) == len(new):
        return table.with_column(name, column.renamed(names))
    totals = declared.totals & set(new)
    summed = any(name in answers_to(table, wanted) for wanted in reading.sum_over)
    if len(totals) < len(new) and (len(totals) > 1 or (totals and summed)):
        table.note(f"{some(sorted(totals))} sum other values of {name}, it says, and are left out.")
        return table.keep(name, [label not in totals for label in new])
    return table


def select(table: Table, reading: Reading) -> tuple[Table, list[str]]:
    """The rows that count, under the user's labels; and the columns cut down to one label."""
    table, chosen = _where(_relabel(_drop(table, reading), reading), reading)
    for name in list(table.columns):
        table = _as_declared(table, name, reading) if "#" not in name else table
    return table, chosen


def _variable(table: Table, name: str, label: str) -> str | None:
    declared = table.declared.get(name, Declared())
    for text in (label, *declared.translations.get(label, ())):
        way = {"in": "immigrants", "out": "emigrants"}.get(label_word(text) or "")
        if found := way or vocabulary.variable(text):
            return found if found != "migrants" else None
    return None


def _choose(table: Table, name: str, what: str) -> LexisError:
    shown = name.split("#")[0]
    own = table.declared.get(name, Declared()).names
    several = sum(each.startswith(f"{shown}#") for each in table.columns) > 1
    shown = own[0] if own and (several or len(own) > 1) else shown
    values = sorted(table.columns[name].labels)
    return LexisError(
        f"{table.origin}: the rows differ in {shown} ({some(values)}), {what}. Choose one of "
        f"them: --where '{shown}=VALUE'."
    )


def variables(table: Table, holds: str | None) -> Iterator[tuple[str | None, Table]]:
    """The variables that a table holds, each with its rows. None if its labels do not tell."""
    named = {}
    for name in (name for name in table.columns if name.startswith("variable#")):
        own = table.columns[name].labels
        held = [_variable(table, name, label) for label in own]
        for i, label in enumerate(own):  # a word of a label counts if no other label claims it
            within = vocabulary.variables_within(label)
            rivals = [x for x in own if x != label and within == vocabulary.variables_within(x)]
            if not held[i] and len(within) == 1 and not rivals and (len(own) > 1 or not holds):
                held[i] = within[0]
        named[name] = held
    name, held = max(named.items(), key=lambda x: sum(map(bool, x[1])), default=("", [None]))
    if not any(held):
        if holds == "migrants":
            raise LexisError(
                f"{table.origin}: migrants need a column that says in or out. Name it with --column "
                "NAME=direction, and map its labels with --label direction:OLD=in and OLD=out."
            )
        yield holds, table
        return
    if holds == "exposure" and "exposure" not in held:
        held = ["exposure" if each == "population" else each for each in held]
    elif holds == "population" and "population" not in held and "exposure" in held:
        holds = None if len(held) > 1 else holds
        held = held if holds is None else ["population"]  # to be refused as a mean
    wanted = {"migrants": ("immigrants", "emigrants", "net_migration"), None: held}.get(
        holds, (holds,)
    )
    kept = [each for each in dict.fromkeys(held) if each in wanted]
    kept = [
        x
        for x in kept
        if x != "net_migration" or not {"immigrants", "emigrants"} <= set(kept) or not holds
    ]
    if (
        None in held
        and holds in (None, "migrants")
        and not all(
            special(x) for x, y in zip(table.columns[name].labels, held, strict=True) if not y
        )
    ):
        raise _choose(table, name, "and not all of these are counts that lexis knows")
    if not any(kept):
        raise LexisError(
            f"{table.origin} should hold {holds}, but holds {some(table.columns[name].labels)}. "
            "Check the file."
        )
    for variable in filter(None, kept):
        part = table.keep(name, [each == variable for each in held])
        if (
            len(part.columns[name].labels) > 1
            and len({key(x) for x in part.columns[name].labels}) > 1
            and not all(_variable(table, name, x) for x in part.columns[name].labels)
        ):
            raise _choose(part, name, "and cannot be used together")
        part = part.with_column(name, part.columns[name].labels[0])
        yield variable, replace(part, facts=list(table.facts), notes=list(table.notes))


def check_uniform(table: Table) -> None:
    """Refuse rows in different units or the like."""
    for name, column in table.columns.items():
        sort = name.split("#")[0]
        if len(column.labels) > 1 and sort in ("unit", "scale", "frequency", "variable", "agedef"):
            raise _choose(table, name, "and cannot be used together")


def axes_only(table: Table, chosen: list[str]) -> Table:
    """Without what is no axis: units and flags, a column of totals alone, a stratum selected."""
    flags = [
        c.where([bool(x) for x in c.labels])
        for k, c in table.columns.items()
        if k.startswith("flag#")
    ]
    if count := int(np.any(flags, axis=0).sum()) if flags else 0:
        table.note(f"{count:,} values carry a flag, and are used as given.")
    return table.without(
        *(
            name
            for name, column in table.columns.items()
            if "#" in name
            or (name in chosen and not vocabulary.role(name))
            or all(
                meaning(name, x) == TOTAL or (name == "age" and labels.aside(x) == TOTAL)
                for x in column.labels
            )
        )
    )
