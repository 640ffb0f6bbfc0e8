"""A sheet cut by its reading into counts and fields: all the places that hold labels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import dates
from lexis.io.counts.labels import age, common_kind, kind
from lexis.io.counts.reading import Reading, letter, positions
from lexis.io.counts.sections import find_sections, unknown_rows
from lexis.io.counts.sheet import HEAD, Sheet
from lexis.io.counts.table import Column
from lexis.io.formats.grid import Declared
from lexis.io.vocabulary import TOTAL, key, role, special

_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True, eq=False)
class Field:
    """Labels down the rows of counts, or across their columns."""

    place: str  # its key in a reading's `columns`
    column: Column
    across: bool = False
    headings: tuple[str, ...] = ()  # the nearest first
    declared: Declared = Declared()
    position: int | None = None  # of a column of the sheet
    written: Column | None = None  # before blanks were filled from above


@dataclass(frozen=True)
class Body:
    """The rows and columns of a sheet that hold counts, and their labels."""

    sheet: Sheet
    rows: Array
    counts: list[int]
    fields: list[Field]
    above: list[str]  # the text of each row before the counts that is no heading
    below: list[str]


def holds_counts(meaning: str) -> bool:
    """Whether a column with this meaning holds counts: `count`, or a label such as `male`."""
    return role(meaning) == "count" or bool(
        not role(meaning) and (kind(meaning) or special(meaning))
    )


def headings(sheet: Sheet, reading: Reading) -> list[list[str]]:
    """The rows of headings, with the user's labels for those of counts, as in `Herren=male`."""
    new = {key(old): x for old, x in reading.columns.items() if holds_counts(x) and not role(x)}
    top = sheet.text([sheet.position(number, "header") for number in reading.header or []])
    return [
        [new.get(key(cell), cell) if not positions(cell, 10**5) else cell for cell in row]
        for row in top
    ]


def _spread(cells: list[str], below: list[str]) -> list[str]:
    """A heading over several columns, written in the first of them or in their middle."""
    filled = [i for i, cell in enumerate(cells) if cell]
    starts = [i for i, cell in enumerate(below) if cell and cell == below[0]]
    ends = [*starts[1:], len(cells)]
    if len(filled) == len(starts) and all(
        start <= i < end for start, i, end in zip(starts, filled, ends, strict=True)
    ):
        return [cells[filled[np.searchsorted(starts, i, "right") - 1]] for i in range(len(cells))]
    return list(pd.Series(cells, dtype=object).mask(lambda s: s == "").ffill().fillna(""))


def heading_rows(top: list[list[str]], first: int, counts: list[int]) -> list[list[str]]:
    """Each row's heading over each column of counts. Spans start in the column `first` or later."""
    rows = [row[first : counts[-1] + 1] for row in top]
    at = [j - first for j in counts]
    lowest = max((i for i, row in enumerate(rows) if any(row[j] for j in at)), default=0)
    sort = common_kind([rows[lowest][j] for j in at]) if rows else None
    for j in at if rows else ():  # a heading that is merged downward belongs to the lowest row
        upper = next((row for row in rows[lowest::-1] if row[j]), rows[lowest])
        if upper is not rows[lowest] and (special(upper[j]) or kind(upper[j]) == sort is not None):
            rows[lowest][j], upper[j] = upper[j], upper[j] * (special(upper[j]) == TOTAL)
    spread = [_spread(row, below) for row, below in zip(rows, [*rows[1:], []], strict=False)]
    return [[row[j] for j in at] for row in spread]


def _levels(sheet: Sheet, reading: Reading, counts: list[int], stubs: list[int]) -> Iterator[Field]:
    header = reading.header or []
    top = headings(sheet, reading)
    first = max((j + 1 for j in stubs if j < counts[0]), default=0)
    first = counts[0] if len(counts) == 1 else first
    rows = heading_rows(top, first, counts)
    given = [reading.columns[letter(j)] for j in counts]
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
            corner = [cell for cell in top[i][:first] if cell][-1:] * (i < len(rows) - 1)
            yield Field(f"row {number}", Column.of(labels), True, (*corner, *names))
            names = tuple(set(labels)) if len(set(labels)) == 1 else ()


def _fill_down(columns: dict[int, Column], data: Array) -> dict[int, Column]:
    """Labels that are given once and left blank below. In a row of totals, blank means all."""
    blanks = {j: c.where([not x for x in c.labels]) for j, c in columns.items() if "" in c.labels}
    totals = np.zeros(data.size, dtype=bool)
    for column in columns.values() if blanks else ():
        own = column.where([special(label) == TOTAL for label in column.labels])
        totals |= own & (not own[data].all())
    filled = dict(columns)
    for j, blank in blanks.items():
        column = columns[j]
        if totals[blank & data].all():
            filled[j] = column.renamed([label or "Total" for label in column.labels])
        else:
            filled[j] = column.take(
                np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
            )
    return filled


def _without_sex(label: str) -> tuple[str | None, str]:
    """The sex that one word of a label names, and the other words."""
    label = vocabulary.spaced(label)
    named = {word: sex for word in _WORD.findall(label) if (sex := vocabulary.sex(word))}
    rest = _WORD.sub(lambda match: "" if match[0] in named else match[0], label)
    found = set(named.values())
    return found.pop() if len(found) == 1 else None, " ".join(rest.split()).strip(" _-,.:;/()")


def _parts(field: Field) -> dict[str, list[str]]:
    """The labels of each thing that a field tells at once, as `Males 2019` does; or nothing."""
    labels = field.column.labels
    telling = [i for i, label in enumerate(labels) if not special(label)]
    if not telling or len(labels) > 20_000 or all(kind(labels[i]) for i in telling):
        return {}
    parts: dict[str, list[str]] = {}
    within = [dates.part_of_year(labels[i]) for i in telling[:1]]
    if within[0] and len(telling) == len(labels):
        found = [dates.part_of_year(label) for label in labels]
        if all(each and each[0] == within[0][0] for each in found):
            columns = zip(*(map(str, each[1:]) for each in found if each), strict=True)
            return dict(zip(("year", within[0][0]), map(list, columns), strict=True))
    stub = field.position is not None
    years = [] if stub else [dates.split_period(label) for label in labels]
    if years and all(years[i] for i in telling):
        parts["year"] = [f"{y[0]}-{y[1]}".rstrip("-") if y else "Total" for y in years]
        labels = [y[2] if y else label for y, label in zip(years, labels, strict=True)]
    if (
        stub
        and not _without_sex(labels[telling[-1]])[0]
        and not _without_sex(labels[telling[0]])[0]
    ):
        return {}
    sexes, rests = zip(*map(_without_sex, labels), strict=True)
    both = {"female", "male"} <= set(sexes)
    if (both and (not stub or common_kind(rests) == "age")) or (parts and all(sexes)):
        parts["sex"], labels = [sex or "Total" for sex in sexes], list(rests)
        # What is left of "Both sexes 0-4" is an age.
        labels = [
            x if s or age(x) else _without_total(x) for s, x in zip(sexes, labels, strict=True)
        ]
    return parts | {"rest": [label or "Total" for label in labels]} if parts else {}


def _without_total(label: str) -> str:
    if special(label):
        return label
    for size in (3, 2, 1):
        words = label.replace("_", " ").replace(",", " ").split()
        for i in range(len(words) - size + 1):
            if vocabulary.label_word(" ".join(words[i : i + size])) in ("total", "both"):
                return " ".join(words[:i] + words[i + size :]).strip(" _-,.:;/()")
    return label


def _split(field: Field, reading: Reading) -> list[Field]:
    whole = reading.columns.get(field.place, "year")
    parts = _parts(field) if role(whole) == "period" else {}
    if field.place in reading.columns and "rest" in parts:
        return [field]
    return [
        replace(field, place=f"{field.place} {name}", column=field.column.renamed(labels))
        for name, labels in parts.items()
    ] or [field]


def _lines(sheet: Sheet, rows: Array) -> list[str]:
    lines = (" ".join(dict.fromkeys(filter(None, row))) for row in sheet.text(rows[:2000]))
    return [line[:5000] for line in lines if line]


def _repeats(sheet: Sheet, header: list[int], counts: list[int], rows: Array) -> Array:
    """The rows that give the headings again, as on a new page."""
    repeated = np.zeros(rows.size, dtype=bool)
    for at in header:
        same = np.flatnonzero(sheet.filled(counts)[[at]].repeat(rows.size))
        for column in sheet.grid.columns:
            same = same[column.codes[rows[same]] == column.codes[at]]
        repeated[same] = True
    return repeated


def cut(sheet: Sheet, reading: Reading) -> Body:
    """The counts and their labels, by a reading whose rows and columns of counts are settled."""
    counts = [j for j in range(sheet.width) if holds_counts(reading.columns.get(letter(j), ""))]
    header = [sheet.position(number, "header") for number in reading.header or []]
    start = sheet.position(reading.rows[0], "rows")
    end = sheet.position(reading.rows[1], "rows") if reading.rows[1:] else sheet.height - 1
    span = np.arange(start, end + 1)
    counts = [
        j
        for j in counts
        if sheet.filled([j])[[*header, *span[:HEAD]]].any() or sheet.filled([j])[span].any()
    ]
    span = span[~_repeats(sheet, header, counts, span)]
    stubs = {
        j: Column.from_cells(sheet.grid.columns[j], span)
        for j in range(sheet.width)
        if j not in counts and sheet.filled([j])[span].any()
    }
    data = sheet.filled(counts)[span]
    labelled = sheet.filled(stubs)[span]
    data &= labelled | sheet.valued(counts)[span] | (not stubs)
    if not data.any():
        raise LexisError(
            f"{sheet.origin}: there is a header but no counts below it. Check the file."
        )
    used = {j: c for j, c in stubs.items() if reading.columns.get(letter(j)) != "ignore"}
    data |= unknown_rows(used, data)
    sections, changed = find_sections(sheet, span, counts, used, data)
    written = stubs | changed
    filled = written if sheet.grid.header is not None else _fill_down(written, data)
    keep, top = np.flatnonzero(data), sheet.text(header)
    fields = [
        Field(
            letter(j),
            filled[j].take(keep),
            headings=(*(row[j] for row in top[::-1] if row[j]), *sheet.declared(j).names),
            declared=sheet.declared(j),
            position=j,
            written=written[j].take(keep) if filled[j] is not written[j] else None,
        )
        for j in stubs
    ]
    fields += [Field(place, column.take(keep)) for place, column in sections.items()]
    fields += _levels(sheet, reading, counts, [j for j in used])
    last = span[keep[-1]]
    return Body(
        sheet,
        span[keep],
        counts,
        [part for field in fields for part in _split(field, reading)],
        _lines(sheet, np.setdiff1d(np.arange(span[keep[0]]), header)[-100:]),
        _lines(sheet, np.arange(last + 1, sheet.height)),
    )
