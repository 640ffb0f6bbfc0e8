"""From a grid of cells as people lay them out (titles, wide columns, notes) to a long table."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lexis._core.ages import parse_age
from lexis._core.arrays import Array, some
from lexis.errors import LexisError
from lexis.io import vocabulary as words
from lexis.io.counts.table import Column, Table
from lexis.io.vocabulary import clean, key

_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d[\d.,]*(e[-+]?\d+)?( [a-z]{1,4})?")
Names = Mapping[str, str]


def _kind(label: str) -> str | None:
    """The column that a label would belong in."""
    if key(label) in words.SEXES:
        return "sex"
    if key(label) in words.TRIANGLE_WORDS:
        return "triangle"
    if key(label) in words.VARIABLE_WORDS:
        return "variable"
    if words.split_year(label):
        return "period"
    return "age" if parse_age(label) or key(label) in words.OPEN_ENDED else None


def _common_kind(labels: Sequence[str]) -> str | None:
    """The kind of most of the labels, totals apart."""
    kinds = [_kind(label) for label in labels if label and not words.special(label)]
    kind, count = Counter(kinds).most_common(1)[0] if kinds else (None, 0)
    return kind if count > len(kinds) / 2 else None


def _is_value(label: str) -> bool:
    return bool(label) and (key(label) in words.MISSING or bool(_NUMBER.fullmatch(key(label))))


def _extent(row: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _find_header(top: list[list[str]], origin: str) -> int:
    """The first row that names columns and is as wide as the table."""
    extents = Counter(_extent(row) for row in top if sum(map(bool, row)) > 1)
    width = extents.most_common(1)[0][0] if extents else 0
    narrow: list[int] = []
    for i, row in enumerate(top):
        filled = [cell for cell in row if cell]
        named = any(
            words.role(cell) in ("age", "period", "cohort", "sex", "count") for cell in filled
        )
        headings = bool(filled) and not row[0] and all(_kind(c) or words.special(c) for c in filled)
        if (headings and not narrow) or (named and len(filled) > 1 and _extent(row) >= width):
            return i
        if named and len(filled) > 1:
            follows = i + 1 < len(top) and not top[i + 1][0] and any(top[i + 1])
            if follows and any(map(_kind, filled)):  # the last heading spans columns
                return i
            narrow.append(i)
    if narrow:
        return narrow[-1]
    first = next((row for row in top if any(row)), None)
    if first is None:
        raise LexisError(f"{origin}: the file is empty. Give a table with a header and counts.")
    raise LexisError(
        f"{origin}: no row names a column of ages, years or counts; the first row is "
        f"{some([repr(cell[:30]) for cell in first if cell])}. Add a header such as "
        "age,year,count, or say what the columns are with --column NAME=age."
    )


def _across(header: list[str]) -> list[int]:
    """The columns whose headings are themselves labels, such as years or sexes."""
    if any(words.role(cell) == "count" for cell in header):
        return []
    free = [i for i, cell in enumerate(header) if cell and not words.role(cell)]
    across = [i for i in free if _kind(header[i])]
    return sorted(across + [i for i in free if words.special(header[i])]) if across else []


def _levels(rows: list[list[str]], across: list[int]) -> list[list[str]]:
    """The headings of the value columns, a list for each thing that they tell."""
    levels = []
    for row in rows:
        cells = [row[i] for i in across]
        if not any(cells):
            continue
        cells = list(pd.Series(cells, dtype=object).mask(lambda s: s == "").ffill().fillna(""))
        parts = [words.split_year(cell) for cell in cells]
        rests = [part[1] for part in parts if part]
        if all(parts) and all(re.search(r"[^\W\d]{2}|^[mfMF]$", rest) for rest in rests):
            levels += [[part[0] for part in parts if part], rests]
        else:
            levels.append(cells)
    return levels


def _name_columns(origin: str, found: list[tuple[str, Column]]) -> dict[str, Column]:
    """Give a name to each column that has none, from what it holds."""
    columns: dict[str, Column] = {}
    taken = {words.role(name) for name, _ in found}
    for name, column in found:
        if not name:
            kind = _common_kind(column.labels[:200])
            name = kind if kind and kind not in taken else "region"
            name = name if name not in columns else f"column_{len(columns) + 1}"
            taken.add(name)
        if key(name) in map(key, columns):
            raise LexisError(f"{origin}: two columns are named {name!r}. Rename or remove one.")
        columns[name] = column
    return columns


def _fill_down(columns: list[Column]) -> list[Column]:
    """Labels that are given once and left blank below. In a row of totals, blank means all."""
    totals = np.zeros(columns[0].codes.size, dtype=bool)
    for column in columns:
        totals |= column.where([words.special(label) == words.TOTAL for label in column.labels])
    filled = []
    for column in columns:
        blank = column.where([not label for label in column.labels])
        if blank.any() and totals[blank].all() and not blank.all():
            column = column.renamed([label or "Total" for label in column.labels])
        elif blank.any():
            column = column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size))))
        filled.append(column)
    return filled


def _is_row_number(name: str, column: Column) -> bool:
    """The unnamed counter that pandas and R write before each row."""
    unnamed = not name or name.startswith("Unnamed: ")
    counted = len(column.labels) == column.codes.size and all(map(str.isdigit, column.labels))
    return unnamed and counted


def from_grid(
    grid: Array, numbers: Array, origin: str, names: Names, *, header_first: bool = False
) -> Table:
    """Find the table in a grid, and make it long.

    Args:
        grid: Cells as a two-dimensional object array; blank ones are `""`, None or NaN.
        numbers: The row number of each row, for messages.
        origin: The name of the file, for messages.
        names: The user's names for columns, by `key` of the heading.
        header_first: Whether the first row is known to be the header.
    """
    top = [["" if pd.isna(cell) else clean(cell) for cell in row] for row in grid[:100]]
    top = [[names.get(key(cell), cell) for cell in row] for row in top]
    start = 0 if header_first else _find_header(top, origin)
    title = " ".join(cell for row in top[:start] for cell in row if cell)
    across, end = _across(top[start]), start + 1
    while across and end < len(top) and not header_first:
        if not all(not cell or words.role(cell) for cell in top[end][: max(across[0], 1)]):
            break
        end += 1
    heading = [row for row in top[start:end] if any(row)]
    if len(heading) > 1:
        across = list(range(across[0], max(map(_extent, heading))))
    header = [next((row[i] for row in heading[::-1] if row[i]), "") for i in range(grid.shape[1])]
    body = [Column.of(grid[end:, i]) for i in range(grid.shape[1]) if i not in across]
    stubs = dict(zip((i for i in range(grid.shape[1]) if i not in across), body, strict=True))
    numbers, facts = numbers[end:], []
    values = across or [_value_column(header, stubs, origin)]
    stubs = {i: c for i, c in stubs.items() if i not in values and (any(c.labels) or header[i])}
    for i in [i for i in stubs if not header[i] and i > max(*values, _extent(header) - 1)]:
        row = np.flatnonzero(stubs[i].where([bool(label) for label in stubs[i].labels]))[0]
        if row <= _last_data_row(grid[end:, values]):
            raise LexisError(
                f"{origin}, row {numbers[row]}: more cells than the header has. Name the column, "
                "or put quotation marks round a number that holds the separator."
            )
        del stubs[i]
    cells = grid[end:, values]
    rows, keep = _data_rows(cells, stubs, header)
    if not keep.any():
        raise LexisError(f"{origin}: there is a header but no counts below it. Check the file.")
    if footnotes := np.count_nonzero(_has_labels(stubs, len(cells))[rows[-1] + 1 :]):
        facts.append(f"{footnotes} rows of notes below the table")
    stubs = {i: column.take(rows) for i, column in stubs.items()}
    has_ages = "age" in map(words.role, header) or _common_kind(header) == "age"
    stubs = {i: c for i, c in stubs.items() if not (has_ages and _is_row_number(header[i], c))}
    plain = [i for i in stubs if words.role(header[i]) not in ("flag", "ignore")]
    if plain and not header_first:
        stubs |= dict(zip(plain, _fill_down([stubs[i] for i in plain]), strict=True))
    # One row for each value: row by row, and within a row from left to right.
    down = np.repeat(np.flatnonzero(keep), len(values))
    found = [(header[i], column.take(down)) for i, column in stubs.items()]
    along = np.tile(np.arange(len(values)), int(keep.sum()))
    for level in _levels(heading, across):
        found.append(("", Column(along, level).renamed()))
    facts.insert(0, f"wide ({len(values)} columns of counts)" if len(values) > 1 else "long")
    rows = rows[keep]
    columns = _name_columns(origin, found)
    repeated = np.repeat(numbers[rows], len(values))
    return Table(origin, columns, cells[rows].ravel(), repeated, title, facts=facts)


def _value_column(header: list[str], stubs: dict[int, Column], origin: str) -> int:
    """The column of counts in a long table: the one so named, or the only other of numbers."""
    candidates = [i for i, name in enumerate(header) if words.role(name) == "count"] or [
        i
        for i, column in stubs.items()
        if header[i] and not words.role(header[i]) and not _is_row_number(header[i], column)
        if sum(map(_is_value, column.labels[:200])) > len(column.labels[:200]) / 2
    ]
    if len(candidates) != 1:
        shown = some([repr(header[i]) for i in candidates] or [repr(h[:30]) for h in header if h])
        raise LexisError(
            f"{origin}: exactly one column must hold the counts, and it is not clear which: "
            f"{shown}. Name it count, or say so with --column NAME=count."
        )
    return candidates[0]


def _has_values(cells: Array) -> Array:
    return np.asarray((~pd.isna(cells) & (cells != "")).any(axis=1))


def _has_labels(stubs: dict[int, Column], size: int) -> Array:
    flags = (column.where([bool(label) for label in column.labels]) for column in stubs.values())
    return np.asarray(sum(flags, np.zeros(size, dtype=int)))


def _last_data_row(cells: Array) -> int:
    """The last row with a number or a missing mark among its values."""
    for row in np.flatnonzero(_has_values(cells))[::-1]:
        if any(not pd.isna(cell) and _is_value(clean(cell)) for cell in cells[row]):
            return int(row)
    return -1


def _data_rows(cells: Array, stubs: dict[int, Column], header: list[str]) -> tuple[Array, Array]:
    """The rows that are neither empty nor footnotes, and which of those are not mere headings."""
    has_values, labels = _has_values(cells), _has_labels(stubs, len(cells))
    keyed = np.zeros(len(cells), dtype=bool)  # whether a row tells an age or a year
    for i, column in stubs.items():
        if words.role(header[i]) in ("age", "period", "cohort") or not header[i]:
            keyed |= column.where([parse_age(label) is not None for label in column.labels])
    last = _last_data_row(cells)
    # Below the last count, a row is still data if it has an age or year and no label that is new.
    familiar = keyed.copy()
    for column in stubs.values():
        seen = set(column.codes[: last + 1].tolist())
        familiar &= column.where(
            [i in seen or not x or bool(parse_age(x)) for i, x in enumerate(column.labels)]
        )
    last = max(last, np.flatnonzero(familiar).max(initial=-1))
    rows = np.flatnonzero((has_values | (labels > 0))[: last + 1])
    return rows, (has_values | keyed | (labels > 1))[rows]
