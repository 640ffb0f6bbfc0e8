"""Rows without counts: those of cells that are unknown, and those that head a block of others."""

import re

import numpy as np

from lexis._core.arrays import Array
from lexis.io.counts.body import Sheet
from lexis.io.counts.table import Column
from lexis.io.labels.kinds import age, common_kind, kind
from lexis.io.labels.vocabulary import TOTAL, sex_within, total_or_unknown

_KEYED = re.compile(r"([^:]{1,40}?) ?: (.+)")


def _always_filled(stubs: dict[int, Column], data: Array) -> dict[int, Column]:
    """The columns that have a label in every row of counts."""
    return {
        j: column
        for j, column in stubs.items()
        if "" not in column.labels or not (column.codes[data] == column.labels.index("")).any()
    }


def data_rows(sheet: Sheet, span: Array, counts: list[int], stubs: dict[int, Column]) -> Array:
    """Which rows are of counts, be these there, unknown or mistyped."""
    data = sheet.valued(counts)[span]
    worded = sheet.filled(counts)[span] & ~data
    if sheet.grid.header is not None or not data.any():  # such a table has no headings within
        return np.asarray(data | worded | sheet.filled(stubs)[span])
    for at in np.flatnonzero(worded):
        row = sheet.text(span[[at]])[0]
        data[at] = any(re.fullmatch(r"\S{0,3}\d\S{0,9}", row[j]) for j in counts)
    keyed = _keyed_rows(sheet, span, counts, stubs)
    return np.asarray((data | _labelled_alike(stubs, data & ~keyed)) & ~keyed)


def _keyed_rows(sheet: Sheet, span: Array, counts: list[int], stubs: dict[int, Column]) -> Array:
    """The lines such as `Date :, 2020` that stand between stacked tables."""
    if 0 not in stubs or len(counts) < 2:
        return np.zeros(span.size, dtype=bool)
    keyed = stubs[0].where([label.endswith(":") and not kind(label) for label in stubs[0].labels])
    return np.asarray(keyed & ~sheet.filled(range(2, sheet.width))[span]) if keyed.any() else keyed


def _labelled_alike(stubs: dict[int, Column], data: Array) -> Array:
    """The rows without counts whose labels are like those of the others."""
    full = _always_filled(stubs, data)
    fits = ~data & bool(full)
    several = len(full) > 1
    for column in full.values() if fits.any() else ():
        seen = np.bincount(column.codes[data], minlength=len(column.labels)) > 0
        sort = common_kind([x for x, old in zip(column.labels, seen, strict=True) if old])
        fits &= column.where(
            [
                bool(label)
                and (several or not total_or_unknown(label))
                and bool(old or (kind(label) == sort if sort else several))
                for label, old in zip(column.labels, seen, strict=True)
            ]
        )
    return fits


def _heads_among_ages(column: Column, data: Array) -> Array:
    """The rows that name a block and hold its total, where the other rows have ages."""
    rows = np.flatnonzero(data)
    if len(column.labels) > 20_000:
        return rows[:0]
    aged = column.where([age(label) is not None for label in column.labels])[rows]
    if aged.mean() <= 0.5:
        return rows[:0]
    codes = column.codes[rows]
    heads = np.flatnonzero(~aged[:-1] & (codes[1:] == codes[np.argmax(aged)]))
    distinct = {column.labels[code] for code in codes[heads]}
    return (
        rows[heads] if len(distinct) > 1 and not all(map(total_or_unknown, distinct)) else rows[:0]
    )


def _sort(label: str) -> str:
    """What a heading of a block tells: `sex`, `period`, `age`, a total, or something `other`."""
    sex = sex_within(label)
    if total_or_unknown(label) or sex == TOTAL:
        return TOTAL
    return kind(label) or ("sex" if sex else "other")


def _by_key(heads: dict[int, str], size: int, above: list[str]) -> dict[str, Column]:
    """The blocks of stacked tables, each under the same lines such as `Sex : Male`."""
    first = {match[1]: match[2] for line in above if (match := _KEYED.fullmatch(line))}
    own: dict[str, dict[int, str]] = {}
    for at, label in sorted(heads.items()):
        if (match := _KEYED.fullmatch(label)) and match[1] in first:
            own.setdefault(match[1], {})[at] = match[2]
        elif label not in above:
            return {}
    return {
        "sections" if len(own) == 1 else f"sections {i}": Column(
            np.searchsorted(list(labels), np.arange(size), "right"), [first[name], *labels.values()]
        ).renamed()
        for i, (name, labels) in enumerate(own.items(), 1)
    }


def _by_sort(heads: dict[int, str], size: int, above: list[str]) -> dict[str, Column]:
    sorts = {label: _sort(label) for label in heads.values()}
    sexes, others = ([x for x in sorts if sorts[x] == sort] for sort in ("sex", "other"))
    if len(sexes) == 1 == len(others):  # one sex, and the other in a word that we do not know
        sorts[others[0]] = "sex"
    named = list(dict.fromkeys(sort for sort in sorts.values() if sort != TOTAL)) or [TOTAL]
    of_totals = next((sort for sort in ("sex", "age") if sort in named), named[0])
    sorts = {label: of_totals if sort == TOTAL else sort for label, sort in sorts.items()}
    sections = {}
    for i, sort in enumerate(named if heads else [], 1):
        own = {at: label for at, label in sorted(heads.items()) if sorts[label] == sort}
        # The first block may be named above the header. If not it is the total, which is checked.
        openings = {label.split()[0] for label in own.values() if " " in label}
        earlier = (
            x
            for x in above[::-1]
            if _sort(x) == sort and (sort in ("sex", "period") or {x.split()[0]} == openings)
        )
        blocks = np.searchsorted(list(own), np.arange(size), "right")
        column = Column(blocks, [next(earlier, "Total"), *own.values()]).renamed()
        sections["sections" if len(named) == 1 else f"sections {i}"] = column
    return sections


def find_sections(
    sheet: Sheet,
    span: Array,
    counts: list[int],
    stubs: dict[int, Column],
    data: Array,
    above: list[str],
) -> tuple[dict[str, Column], dict[int, Column]]:
    """The label of each row's block, for each kind of block; and the columns that this changes."""
    full, changed = _always_filled(stubs, data), {}
    idle = np.flatnonzero(~data & sheet.filled([*counts, *stubs])[span])
    idle = idle[idle < np.flatnonzero(data)[-1]]
    following = np.flatnonzero(data)[np.searchsorted(np.flatnonzero(data), idle)]
    heads: dict[int, str] = {}
    for at, row, below in zip(
        idle, sheet.text(span[idle]), sheet.text(span[following]), strict=True
    ):
        # A label with a blank below it is only given once, and is filled down instead.
        texts = [row[j] for j in (*stubs, *counts) if row[j] and (j in counts or below[j])]
        heads |= {int(at): " ".join(dict.fromkeys(texts))} if texts else {}
    for j, column in list(full.items())[-1:]:
        if (rows := _heads_among_ages(column, data)).size:
            heads |= {at: column.labels[column.codes[at]] for at in rows.tolist()}
            codes = column.codes.copy()
            codes[rows] = len(column.labels)
            changed[j] = Column(codes, [*column.labels, "Total"]).renamed()
    return _by_key(heads, span.size, above) or _by_sort(heads, span.size, above), changed
