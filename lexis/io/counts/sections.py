"""Rows without counts: those of cells that are unknown, and those that head a block of others."""

import numpy as np

from lexis._core.arrays import Array
from lexis.io.counts.labels import age, common_kind, kind
from lexis.io.counts.sheet import Sheet
from lexis.io.counts.table import Column
from lexis.io.vocabulary import TOTAL, sex_within, special


def _always_filled(stubs: dict[int, Column], data: Array) -> dict[int, Column]:
    """The columns that have a label in every row of counts."""
    return {
        j: column
        for j, column in stubs.items()
        if "" not in column.labels or not (column.codes[data] == column.labels.index("")).any()
    }


def unknown_rows(stubs: dict[int, Column], data: Array) -> Array:
    """The rows whose counts are blank, but whose labels are like those of the others."""
    full = _always_filled(stubs, data)
    fits = ~data & bool(full)
    several = len(full) > 1
    for column in full.values() if fits.any() else ():
        seen = np.bincount(column.codes[data], minlength=len(column.labels)) > 0
        sort = common_kind([x for x, old in zip(column.labels, seen, strict=True) if old])
        fits &= column.where(
            [
                bool(label)
                and (several or not special(label))
                and bool(old or (kind(label) == sort if sort else several))
                for label, old in zip(column.labels, seen, strict=True)
            ]
        )
    return fits


def _heads_among_ages(column: Column, data: Array) -> Array:
    """The rows that name a block and hold its total, where the other rows have ages."""
    rows = np.flatnonzero(data)
    if common_kind(column.take(rows).labels) != "age":
        return rows[:0]
    aged = column.where([age(label) is not None for label in column.labels])[rows]
    codes = column.codes[rows]
    heads = np.flatnonzero(~aged[:-1] & (codes[1:] == codes[np.argmax(aged)]))
    distinct = {column.labels[code] for code in codes[heads]}
    return rows[heads] if len(distinct) > 1 and not all(map(special, distinct)) else rows[:0]


def find_sections(
    sheet: Sheet, span: Array, counts: list[int], stubs: dict[int, Column], data: Array
) -> tuple[dict[str, Column], dict[int, Column]]:
    """The label of each row's block, for each kind of block; and the columns that this changes."""
    full = _always_filled(stubs, data)
    heads: dict[int, str] = {}
    changed = {}
    idle = np.flatnonzero(~data & sheet.filled([*counts, *full])[span])
    idle = idle[idle < np.flatnonzero(data)[-1]]
    for at, row in zip(idle.tolist(), sheet.text(span[idle]), strict=True):
        heads[at] = next(row[j] for j in (*full, *counts) if row[j])
    for j, column in list(full.items())[-1:]:
        if (rows := _heads_among_ages(column, data)).size:
            heads |= {at: column.labels[column.codes[at]] for at in rows.tolist()}
            codes = column.codes.copy()
            codes[rows] = len(column.labels)
            changed[j] = Column(codes, [*column.labels, "Total"]).renamed()
    heads = dict(sorted(heads.items()))
    sorts = {label: _sort(label) for label in heads.values()}
    named = list(dict.fromkeys(sort for sort in sorts.values() if sort != TOTAL)) or [TOTAL]
    of_totals = next((sort for sort in ("sex", "age") if sort in named), named[0])
    sections = {}
    for i, sort in enumerate(named if heads else [], 1):
        own = {at: x for at, x in heads.items() if sorts[x] in (sort, sort == of_totals and TOTAL)}
        # A first block without a heading can only be the total, which is then checked.
        blocks = np.searchsorted(list(own), np.arange(span.size), "right")
        column = Column(blocks, ["Total", *own.values()]).renamed()
        sections["sections" if len(named) == 1 else f"sections {i}"] = column
    return sections, changed


def _sort(label: str) -> str:
    if special(label):
        return TOTAL
    sex = sex_within(label)
    return kind(label) or (TOTAL if sex == TOTAL else "sex" if sex else "other")
