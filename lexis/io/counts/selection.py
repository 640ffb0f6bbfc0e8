"""Which columns and rows of a table count: names, the user's labels, and `where`."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io import vocabulary as words
from lexis.io.counts.options import Options, column_name
from lexis.io.counts.table import Column, Table
from lexis.io.vocabulary import key

_RESERVED = (
    "width",
    "source",
    "first_year",
    "last_year",
    "open_age",
    *words.VARIABLE_WORDS.values(),
)


def _named(table: Table, options: Options) -> Table:
    """Columns under their roles and with the user's labels; remarks and flags left out."""
    columns: dict[str, Column] = {}
    headings: dict[str, str] = {}
    for heading, column in table.columns.items():
        name = column_name(heading)
        if words.role(heading) == "flag" and any(column.labels):
            count = column.where([bool(label) for label in column.labels]).sum()
            table.notes.append(
                f"{table.origin}: {count:,} values carry a flag, and are used as given."
            )
        if words.role(heading) in ("flag", "ignore") or heading.startswith("ignore"):
            continue
        if not any(column.labels) and not words.role(heading):
            continue
        if name in columns:
            raise LexisError(
                f"{table.origin}: the columns {headings[name]!r} and {heading!r} both stand for "
                f"{name}. Leave one out with --column NAME=ignore."
            )
        mapping = options.relabelling(name)
        name = f"{name}_label" if name in _RESERVED else name
        columns[name] = column.renamed([mapping.get(key(x), x) for x in column.labels])
        headings[name] = heading
    return replace(table, columns=columns)


def meaning(name: str, label: object) -> str:
    """A label as `where` compares it, so that `female` finds `F` and `Women`."""
    synonyms = {"sex": words.SEXES, "agedef": words.AGE_DEFINITIONS}.get(name, {})
    if name == "sex" and key(label) == "t":
        return words.TOTAL
    return synonyms.get(key(label)) or words.special(label) or key(label)


def _selected(table: Table, options: Options) -> Table:
    for heading, wanted in options.where.items():
        name = column_name(heading)
        if name not in table.columns:
            continue
        column = table.columns[name]
        values = np.atleast_1d(wanted).tolist()
        present = [meaning(name, label) for label in column.labels]
        for value in values:
            if meaning(name, value) not in present:
                raise LexisError(
                    f"{table.origin}: no row has {heading}={value}; its values are "
                    f"{some(sorted(column.labels))}. Choose among those."
                )
        chosen = {meaning(name, value) for value in values}
        table = table.take(np.flatnonzero(column.where([label in chosen for label in present])))
        table.facts.append(f"{heading}={','.join(map(str, values))} selected")
        if len(values) == 1 and not words.role(heading):
            table = table.without(name)
    return table


def _without_constants(table: Table) -> Table:
    """Drop what tells nothing: a unit, a column of totals alone, a code beside its name."""
    for name, column in table.columns.items():
        only_totals = all(meaning(name, label) == words.TOTAL for label in column.labels)
        if len(column.labels) > 1 and (words.role(name) == "unit" or name == "agedef"):
            raise LexisError(
                f"{table.origin}: the rows differ in {name} ({some(sorted(column.labels))}), and "
                f"cannot be used together. Choose one: --where {name}={min(column.labels)}."
            )
        if words.role(name) == "unit" and key(column.labels[0]) in ("ths", "thousand", "pc", "rt"):
            raise LexisError(
                f"{table.origin}: its {name} is {column.labels[0]}, and counts of people are "
                "needed. Download the numbers themselves."
            )
        if words.role(name) == "unit" or only_totals:
            table = table.without(name)
    free = [name for name, c in table.columns.items() if not words.role(name) and len(c.labels) > 1]
    for pair in combinations(free, 2):
        if all(name in table.columns for name in pair):
            first, second = (table.columns[name] for name in pair)
            size = len(first.labels)
            if size == len(second.labels) == len(pd.unique(first.codes * size + second.codes)):
                code = min(pair, key=lambda name: sum(map(len, table.columns[name].labels)))
                table.facts.append(f"{' and '.join(pair)} say the same, so {code} is left out")
                table = table.without(code)
    return table


def select(table: Table, options: Options) -> tuple[Table, set[str]]:
    """The rows and columns that count, and the names of all the columns that there were."""
    table = _named(table, options)
    return _without_constants(_selected(table, options)), set(table.columns)
