"""From the rows of one table to a dense array, by the meaning of each label."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.limits import check_cells
from lexis._core.seasons import PARTS
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.table import Table, count_distinct, row_keys
from lexis.io.labels import vocabulary
from lexis.io.labels.kinds import PARSERS, total_or_unknown_within
from lexis.io.labels.vocabulary import TOTAL, UNKNOWN, key, role, total_or_unknown


@dataclass(frozen=True)
class Axis:
    """Sorted labels, and each row's position among them: −1 for a row of totals."""

    codes: Array
    labels: list[Any]

    @classmethod
    def of(cls, codes: Array, meanings: list[Any]) -> "Axis":
        """From each row's index into `meanings`, which may repeat. UNKNOWN sorts last."""
        used = {meanings[code] for code in np.flatnonzero(np.bincount(codes))}
        labels = sorted(used - {TOTAL, UNKNOWN}) + ([UNKNOWN] if UNKNOWN in used else [])
        position = {label: i for i, label in enumerate(labels)}
        places = np.array([position.get(meaning, -1) for meaning in meanings], dtype=np.int32)
        return cls(places.take(codes), labels)


Axes = dict[str, Axis]


def total_rows(axes: Axes) -> Array:
    """For each row, whether it is a total along any axis."""
    return np.asarray(reduce(np.logical_or, (axis.codes < 0 for axis in axes.values())))


def check_spelling(table: Table) -> None:
    """Refuse a stratum that is written in two ways."""
    for name, column in table.columns.items():
        spellings: dict[str, str] = {}
        for label in column.labels if not role(name) else ():
            if (first := spellings.setdefault(key(label), label)) != label:
                raise table.label_error(
                    name,
                    label,
                    f"the {name} {label!r} is also written {first!r}. Spell it one way, or map it: "
                    f"{option('labels', {name: {label: first}})}.",
                )


def check_duplicates(table: Table, axes: Axes) -> None:
    """Refuse two rows for one cell. A total may stand twice, as each is checked."""
    cells = row_keys((axis.codes for axis in axes.values()), table.rows.size)
    if count_distinct(cells) == cells.size:
        return
    for row in np.flatnonzero(pd.Index(cells).duplicated() & ~total_rows(axes))[:1]:
        first = np.argmax(cells == cells[row])
        if table.rows[first] == table.rows[row]:
            raise table.error(
                row,
                f"two columns stand for one cell ({table.cell(int(row))}), as counts and their "
                f"rates may. Leave out one set with {option('columns', {'LETTERS': 'ignore'})}, "
                "where LETTERS is a column or a range such as K:P.",
            )
        raise table.error(
            row,
            f"a duplicate of the cell in row {table.rows[first]} ({table.cell(int(row))}). Each "
            "cell may appear only once: remove one row, add them up, or add the column that tells "
            "them apart.",
        )


def densify(table: Table, axes: Axes, values: Array) -> tuple[Array, Array]:
    """The counts of the rows that are no totals, and where there was a row at all."""
    sizes = {name: len(axis.labels) for name, axis in axes.items()}
    check_cells(sizes, table.origin)
    shape = tuple(sizes.values())
    totals = total_rows(axes)
    if totals.all():
        raise LexisError(
            f"{table.origin}: every row is a total. Add the rows that they are the totals of."
        )
    parts = ~totals if totals.any() else slice(None)
    flat = np.ravel_multi_index([axis.codes[parts] for axis in axes.values()], shape)
    present = np.zeros(math.prod(shape), dtype=bool)
    present[flat] = True
    return np.bincount(flat, values[parts], present.size).reshape(shape), present.reshape(shape)


def meanings(table: Table, name: str, *, mothers: bool, mapped: set[str]) -> list[Any]:
    """The meaning of each distinct label of a column.

    Args:
        table: The table.
        name: The column.
        mothers: Whether ages, cohorts and triangles are the mothers', and so only to be summed.
        mapped: Labels that the user gave, which may name a sex beside female and male.
    """
    parser = None if mothers and name in ("age", "cohort", "triangle") else PARSERS.get(name)
    found: list[Any] = []
    for label in table.columns[name].labels:
        marked = total_or_unknown_within(label) if name == "age" else total_or_unknown(label)
        try:
            if marked == TOTAL or (marked and name in ("age", "sex", "cohort", *PARTS)):
                found.append(marked)
            elif not label and name not in ("cohort", "triangle"):
                raise LexisError(f"the {name} is blank, with none above it. Fill it in.")
            elif name == "sex" and label in mapped and not vocabulary.sex(label):
                found.append(label)
            else:
                found.append(parser(label[:200]) if parser else label)
        except LexisError as error:
            raise table.label_error(name, label, str(error)) from None
    return found
