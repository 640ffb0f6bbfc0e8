"""A sheet cut by its reading into counts and fields: all the places that hold labels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from lexis._core.arrays import Array
from lexis.io.counts.body import Body, Field, Sheet
from lexis.io.counts.table import Column
from lexis.io.guess.compounds import join_bounds, split_labels
from lexis.io.guess.sections import data_rows, find_sections
from lexis.io.labels.kinds import common_kind, kind
from lexis.io.labels.vocabulary import BLANK, TOTAL, key, role, total_or_unknown
from lexis.io.reading.keys import Draft, letter, positions


def holds_counts(meaning: str) -> bool:
    """Whether a column with this meaning holds counts: `count`, or a label such as `male`."""
    return role(meaning) == "count" or bool(
        not role(meaning) and (kind(meaning) or total_or_unknown(meaning))
    )


def headings(sheet: Sheet, draft: Draft) -> list[list[str]]:
    """The rows of headings, with the user's labels for those of counts, as in `Herren=male`."""
    new = {
        key(old): label
        for old, label in draft.columns.items()
        if holds_counts(label) and not role(label) and not positions(old, sheet.width)
    }
    top = sheet.text([sheet.position(number, "header") for number in draft.header or []])
    return [[new.get(key(cell), cell) for cell in row] for row in top] if new else top


def _spread(cells: list[str], below: list[str]) -> list[str]:
    """A heading over several columns, written in the first of them or in their middle."""
    filled = [i for i, cell in enumerate(cells) if cell]
    starts = [i for i, cell in enumerate(below) if cell and cell == below[0]]
    blocks = np.searchsorted(starts, np.arange(len(cells)), "right") - 1
    if starts and blocks[filled].tolist() == list(range(len(starts))):
        return [cells[filled[block]] for block in blocks]
    return [cells[i] for i in accumulate((i * bool(cell) for i, cell in enumerate(cells)), max)]


def heading_rows(top: list[list[str]], first: int, counts: list[int]) -> list[list[str]]:
    """Each row's heading over each column of counts. Spans start in the column `first` or later."""
    rows = [row[first : counts[-1] + 1] for row in top]
    at = [j - first for j in counts]
    lowest = max((i for i, row in enumerate(rows) if any(row[j] for j in at)), default=0)
    sort = common_kind([rows[lowest][j] for j in at]) if rows else None
    for j in at if rows else ():  # a heading that is merged downward belongs to the lowest row
        upper = next((row for row in rows[lowest::-1] if row[j]), rows[lowest])
        if upper is not rows[lowest] and (
            total_or_unknown(upper[j]) or kind(upper[j]) == sort is not None
        ):
            rows[lowest][j], upper[j] = upper[j], upper[j] * (total_or_unknown(upper[j]) == TOTAL)
    spread = [_spread(row, below) for row, below in zip(rows, [*rows[1:], []], strict=False)]
    return [[row[j] for j in at] for row in spread]


def _levels(sheet: Sheet, draft: Draft, counts: list[int], stubs: list[int]) -> Iterator[Field]:
    header = draft.header or []
    top = headings(sheet, draft)
    first = max((j + 1 for j in stubs if j < counts[0]), default=0)
    if len(counts) == 1:
        first = counts[0]
    elif top and any(counts[0] < j < counts[-1] and top[-1][j] == top[-1][0] != "" for j in stubs):
        first = 0  # of tables side by side, each has its title over its labels
    rows = heading_rows(top, first, counts)
    given = [draft.columns[letter(j)] for j in counts]
    if any(role(meaning) != "count" for meaning in given):  # the user's labels for the headings
        lowest = next((row for row in rows[::-1] if any(row)), None)
        if lowest is None:
            header, top, rows = [0], [[""] * sheet.width], [lowest := [""] * len(counts)]
        lowest[:] = [
            x if role(new) == "count" else new for x, new in zip(lowest, given, strict=True)
        ]
    names: tuple[str, ...] = ()
    for i, (number, labels) in enumerate(zip(header, rows, strict=True)):
        if any(labels):
            # A heading that the next row repeats is its column's, and not this row's.
            pairs = zip(top[i][:first], top[min(i + 1, len(top) - 1)], strict=False)
            corner = [cell * (cell != below) for cell, below in pairs if cell][-1:]
            yield Field(f"row {number}", Column.of(labels), True, (*filter(None, corner), *names))
            names = tuple(set(labels)) if len(set(labels)) == 1 else ()


def _is_written_out(column: Column, blank: Array, data: Array) -> bool:
    """Whether labels stand in row after row, so that a blank is no ditto mark."""
    codes, given = column.codes[data], ~blank[data]
    repeats = np.count_nonzero((codes[1:] == codes[:-1]) & given[1:])
    if np.count_nonzero(given[:-1] & ~given[1:]) < given.sum() / 3 and not given.all():
        return True
    return bool(repeats > max(given.sum() / 2, 2)) and not common_kind(column.labels)


def _fill_down(columns: dict[int, Column], data: Array) -> dict[int, Column]:
    """Labels that are given once and left blank below. In a row of totals, blank means all."""
    blanks = {j: c.where([not x for x in c.labels]) for j, c in columns.items() if "" in c.labels}
    totals = np.zeros(data.size, dtype=bool)
    for column in columns.values() if blanks else ():
        own = column.where([total_or_unknown(label) == TOTAL for label in column.labels])
        totals |= own & (not own[data].all())
    filled = dict(columns)
    for j, blank in blanks.items():
        column = columns[j]
        # Where the first row is blank, there is nothing to repeat.
        if totals[blank & data].all() or not (~blank[: np.argmax(data) + 1]).any():
            filled[j] = column.renamed([label or "Total" for label in column.labels])
        elif _is_written_out(column, blank, data):
            filled[j] = column.renamed([label or BLANK for label in column.labels])
        else:
            filled[j] = column.take(
                np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
            )
    return filled


def _split(field: Field, draft: Draft, sexed: bool) -> list[Field]:
    """A field as the things that its labels tell, unless the reading takes it whole."""
    parts = split_labels(field.column.labels, heading=field.across, sexed=sexed)
    stated = draft.columns.get(field.place)
    if not parts or (stated and ("rest" in parts or role(stated) != "period")):
        return [field]
    return [
        replace(field, place=f"{field.place} {name}", column=field.column.renamed(labels))
        for name, labels in parts.items()
    ]


def _joined(fields: list[Field], draft: Draft) -> list[Field]:
    """With the first and last ages of groups, in two columns side by side, as one field."""
    for first, last in pairwise(field for field in fields if field.position is not None):
        free = last.place not in draft.columns and draft.columns.get(first.place) != "ignore"
        if free and (groups := join_bounds(first.column, last.column)):
            whole = replace(first, column=first.column.renamed(groups))
            return [whole if field is first else field for field in fields if field is not last]
    return fields


def _lines(sheet: Sheet, rows: Array) -> list[str]:
    lines = (" ".join(dict.fromkeys(filter(None, row))) for row in sheet.text(rows[:2000]))
    return [line[:5000] for line in lines if line]


def _repeats(sheet: Sheet, header: list[int], counts: list[int], rows: Array) -> Array:
    """The rows that give the headings again, as on a new page."""
    repeated = np.zeros(rows.size, dtype=bool)
    for at in header:
        first, *others = sheet.grid.columns
        same = np.flatnonzero((first.codes == first.codes[at])[rows] & sheet.filled(counts)[at])
        for column in others:
            same = same[column.codes[rows[same]] == column.codes[at]]
        repeated[same] = True
    return repeated


def _counts_and_span(sheet: Sheet, draft: Draft) -> tuple[list[int], list[int], Array, Array]:
    """The rows of headings, the columns of counts, the other rows, and repeated headings."""
    header = [sheet.position(number, "header") for number in draft.header or []]
    first, last = (sheet.position(number, "rows") for number in draft.rows)
    inside = [at - first for at in header if first <= at <= last]
    span = np.delete(np.arange(first, last + 1), inside)
    counts = [
        j
        for j in range(sheet.width)
        if holds_counts(draft.columns.get(letter(j), ""))
        and ((filled := sheet.filled([j]))[header].any() or filled[span].any())
    ]
    again = _repeats(sheet, header, counts, span)
    return header, counts, span[~again], span[again]


def cut(sheet: Sheet, draft: Draft) -> Body:
    """The counts and their labels, by a reading whose rows and columns of counts are settled."""
    header, counts, span, again = _counts_and_span(sheet, draft)
    stubs = {
        j: Column.from_cells(sheet.grid.columns[j], span)
        for j in range(sheet.width)
        if j not in counts and sheet.filled([j])[span].any()
    }
    used = {j: c for j, c in stubs.items() if draft.columns.get(letter(j)) != "ignore"}
    data = data_rows(sheet, span, counts, used)
    if not data.any():
        raise sheet.no_counts()
    keep, top = np.flatnonzero(data), sheet.text(header)
    above = _lines(sheet, np.setdiff1d(np.arange(span[keep[0]]), header)[-100:])
    sections, changed = find_sections(sheet, span, counts, stubs, data, above)
    written = stubs | changed
    filled = written if sheet.grid.header is not None else _fill_down(written, data)

    def kept(column: Column) -> Column:
        return column if keep.size == span.size else column.take(keep)

    fields = [
        Field(
            letter(j),
            kept(filled[j]),
            headings=(*(row[j] for row in top[::-1] if row[j]), *sheet.declared(j).names),
            declared=sheet.declared(j),
            position=j,
            written=kept(written[j]) if filled[j] is not written[j] else None,
        )
        for j in stubs
    ]
    fields += [Field(place, column.take(keep)) for place, column in sections.items()]
    fields += _levels(sheet, draft, counts, list(used))
    below = _lines(sheet, np.arange(span[keep[-1]] + 1, sheet.height))
    sexed = any(len(x.column.labels) < 6 and common_kind(x.column.labels) == "sex" for x in fields)
    parts = [part for each in _joined(fields, draft) for part in _split(each, draft, sexed)]
    # A row between the header and the first row of the body numbers the columns.
    heads = np.array([*header, *again, *[span[0] - 1] * (span[0] - 2 in header)], dtype=int)
    return Body(sheet, heads, span[keep], counts, parts, above, below)
