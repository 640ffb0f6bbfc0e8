"""The long table of a sheet: one row for each count, with the label of every field.

A column that is no axis of the counts, such as a unit, is named by its role and place: `unit#F`.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from lexis._core.choices import AGE_SUMS, VARIABLES
from lexis._core.limits import check_cells
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.body import Body, Field
from lexis.io.counts.table import Column, Table
from lexis.io.formats.grid import Cells
from lexis.io.labels.vocabulary import clean
from lexis.io.reading.keys import Reading, Unclear, column_name

_BESIDE = ("ignore", "flag", "unit", "scale", "frequency", "variable")
_RESERVED = ("width", "source", "first_year", "last_year", "open_age", *VARIABLES, *AGE_SUMS)


def _name(field: Field, reading: Reading) -> str:
    name = column_name(reading.columns[field.place])
    if name in _BESIDE:
        return f"{name}#{field.place}"
    return f"{name}_label" if name in _RESERVED else name


def _values(body: Body) -> Cells:
    """The counts, row by row, and within a row from left to right."""
    columns = [body.sheet.grid.columns[j] for j in body.counts]
    if len(columns) == 1:
        return Cells(columns[0].codes[body.rows], columns[0].values)
    recode, distinct = pd.factorize(np.concatenate([column.values for column in columns]))
    starts = np.cumsum([0, *(len(column.values) for column in columns)])
    codes = np.stack([c.codes[body.rows] + at for c, at in zip(columns, starts, strict=False)], 1)
    return Cells(recode[codes.ravel()], np.asarray(distinct, dtype=object))


def _spread(fields: list[Field], body: Body, flag: bool) -> Column:
    """The label of every count. Of tables side by side, each has its labels on its left."""
    height, width = body.rows.size, len(body.counts)
    first = fields[0]
    if first.across:
        return Column(np.tile(first.column.codes, height), first.column.labels)
    if len(fields) == 1 and not flag:
        own = first.column
        return own if width == 1 else Column(np.repeat(own.codes, width), own.labels)
    codes, names = np.zeros((height, width), dtype=np.int32), [""]
    places = np.searchsorted(body.counts, [field.position or 0 for field in fields]).tolist()
    for field, start, end in zip(fields, places, [*places[1:], width], strict=True):
        own, beside = field.written or field.column, slice(start, end)
        if flag:  # which belongs to the count on its left, or else to all
            alone = start and body.counts[start - 1] + 1 == field.position
            beside = slice(start - 1, start) if alone else slice(None)
        codes[:, beside] = own.codes[:, None] + len(names)
        names += own.labels
    return Column(codes.ravel(), names).renamed()


def _check_one_each(name: str, fields: list[Field], body: Body) -> None:
    for first, second in pairwise(fields):
        ends = np.searchsorted(body.counts[:-1], [first.position or 0, second.position or 0])
        if None in (first.position, second.position) or ends[0] >= ends[1]:
            both = [(each.headings or (each.place,))[0] for each in (first, second)]
            raise Unclear(
                f"{body.sheet.origin}: {both[0]!r} and {both[1]!r} both stand for {name}. Say what "
                f"one of them is, with {option('columns', {first.place: 'MEANING'})} or "
                f"{option('columns', {second.place: 'MEANING'})}; the meaning may be ignore."
            )


def long_table(body: Body, reading: Reading) -> Table:
    """One row for each count, with the label of every field."""
    grid, width = body.sheet.grid, len(body.counts)
    check_cells({"rows": body.rows.size, "columns": width}, grid.origin)
    places: dict[str, list[Field]] = {}
    for field in body.fields:
        places.setdefault(_name(field, reading), []).append(field)
    columns, declared = {}, {}
    for name, fields in places.items():
        _check_one_each(name, fields, body)
        columns[name] = _spread(fields, body, name.startswith("flag#"))
        names = (*fields[0].headings * (not fields[0].across), fields[0].place)
        declared[name] = replace(fields[0].declared, names=names)
    rows = np.repeat(grid.numbers[body.rows], width)
    table = Table(grid.origin, columns, _values(body), rows, declared, [*grid.form], [*grid.notes])
    table.facts.append(f"wide ({width} columns of counts)" if width > 1 else "long")
    for name, label in reading.set.items():
        if (sort := column_name(name)) in places:
            raise LexisError(
                f"{grid.origin}: set gives a {name}, but {places[sort][0].place} holds one too. "
                "Leave out that key, or make the meaning of that place ignore."
            )
        table = table.with_column(f"{sort}#set" if sort in _BESIDE else sort, label)
    for name in (name for name, fields in places.items() if len(fields) > 1):
        blank = np.array([not clean(value) for value in table.values.values])[table.values.codes]
        unused = blank & table.columns[name].where([not x for x in table.columns[name].labels])
        table = table.take(~unused, None)  # the shorter of two tables side by side
    return table
