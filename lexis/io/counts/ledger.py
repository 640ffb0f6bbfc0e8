"""The ledger: every number of a sheet is counted, or set aside for a named reason.

Rows leave a table only by `Table.keep` and `Table.take`, which need a reason. This module adds the
cells around the counts, and refuses those that look like counts and have no reason.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, some
from lexis.errors import LexisError
from lexis.io.counts.axes import Axes, total_rows
from lexis.io.counts.body import VALUE, Body
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Cells
from lexis.io.labels import dates
from lexis.io.labels.kinds import kind
from lexis.io.labels.numbers import any_numbers, is_number
from lexis.io.labels.vocabulary import TOTAL, total_or_unknown
from lexis.io.reading.keys import Reading, Unclear, by_hand, letter

COUNTED, _IN_PROSE = "counted", "in titles and notes"
OTHER_YEARS = "of years that are not used"
_WIDER = "wider age groups that repeat the narrower ones"


class Entry(NamedTuple):
    """Some cells that share a fate. Labels, such as ages, have no total."""

    reason: str
    cells: int
    total: float | None
    year: int | None = None  # of those that are counted


def entry(reason: str, numbers: Array) -> Entry:
    """The entry of some values, of which the unknown ones are no numbers."""
    return Entry(reason, int(np.isfinite(numbers).sum()), float(np.nansum(numbers)))


def _numbers(cells: Cells, codes: Array, decimal: str) -> Array:
    used = np.bincount(codes, minlength=len(cells.values)) > 0
    numbers = np.full(used.size, np.nan)
    numbers[used] = any_numbers(cells.values[used], decimal)
    return numbers.take(codes) if np.isfinite(numbers).any() else numbers[:0]


def set_aside(table: Table, decimal: str) -> list[Entry]:
    """The entries of the rows that have left a table."""
    return [entry(why, _numbers(table.values, codes, decimal)) for why, codes in table.aside]


def _looks_like_counts(body: Body, row: list[str], labels: list[int]) -> bool:
    """Whether a row outside the body has counts, and labels as the body's rows have."""
    numbers = [row[j] for j in body.counts if is_number(row[j])]
    if all(map(dates.period, numbers)) or any(total_or_unknown(row[j]) == TOTAL for j in labels):
        return False
    named = any(kind(row[j]) in ("age", "sex") and not row[j].isdecimal() for j in labels)
    whole = len(numbers) > len(body.counts) / 2 and all(row[j] for j in labels)
    return named or (whole and any(kind(row[j]) for j in labels))


def _outside(body: Body, reading: Reading, stated: bool, decimal: str) -> Iterator[Entry]:
    """The numbers in the rows that hold no counts."""
    sheet = body.sheet
    other = np.ones(sheet.height, dtype=bool)
    other[body.rows] = False
    rows = np.flatnonzero(other)
    why = np.full(rows.size, "outside the rows that were named" if stated else _IN_PROSE, object)
    why[np.isin(rows, body.headings)] = "headings"
    used = (x for x in body.fields if reading.columns[x.place] != "ignore")
    labels = [x.position for x in used if x.position is not None and x.position < body.counts[0]]
    valued = np.any([sheet.sort(j)[rows] == VALUE for j in body.counts], axis=0)
    for at in rows[valued & (why == _IN_PROSE)]:
        if _looks_like_counts(body, row := sheet.text([at])[0], labels):
            raise Unclear(
                f"{sheet.origin}, row {sheet.grid.numbers[at]}: the cells "
                f"{some([repr(x[:30]) for x in row if x])} look like counts, but lie outside the "
                f"table. Move them into it or remove them. To leave them out, {by_hand()} set rows "
                f"= {sheet.grid.numbers[body.rows[[0, -1]]].tolist()}."
            )
    within = (rows > body.headings.min(initial=sheet.height)) & (rows < body.rows[-1])
    why[within & (why == _IN_PROSE)] = "headings"  # of blocks of rows
    for reason in dict.fromkeys(why):
        cells = np.concatenate([x.values[x.codes[rows[why == reason]]] for x in sheet.grid.columns])
        found = entry(reason, any_numbers(cells, decimal))
        yield found._replace(total=None) if reason == "headings" else found


def around_counts(
    body: Body, reading: Reading, reasons: Mapping[str, str], decimal: str
) -> list[Entry]:
    """The entries of all cells but the counts.

    `reasons` says why each ignored column is left out, and has `rows` if the user gave the rows.
    """
    entries, counts = list(_outside(body, reading, "rows" in reasons, decimal)), set(body.counts)
    for j, cells in enumerate(body.sheet.grid.columns):
        if j not in counts and (body.sheet.sort(j) == VALUE).any():
            found = entry(
                "ages, years and other labels", _numbers(cells, cells.codes[body.rows], decimal)
            )
            why = reasons.get(letter(j))
            entries.append(found._replace(reason=why) if why else found._replace(total=None))
    return entries


def rows_of_table(
    table: Table,
    axes: Axes,
    values: Array,
    repeated: Array,
    counts: xr.DataArray,
    reading: Reading,
    taken_out: float,
) -> list[Entry]:
    """The ledger of a table's rows. What they hold and the counts do not must have a reason.

    `taken_out` are the people that narrower age groups have taken out of a wider one.
    """
    totals, wider = total_rows(axes), np.zeros(values.size, dtype=bool)
    if repeated.any():
        wider = repeated[tuple(axis.codes for axis in axes.values())] & ~totals
    checked = "not checked" if reading.totals == "ignore" else "checked against their parts"
    entries = [entry(f"totals, {checked}", values[totals]), entry(_WIDER, values[wider])]
    used = ~(totals | wider | np.isnan(values))
    cells = np.bincount(axes["period"].codes[used], minlength=counts.sizes["period"])
    sums = counts.sum([dim for dim in counts.dims if dim != "period"]).values / (reading.scale or 1)
    reason = f"{COUNTED} as {counts.name}" + f", each for {reading.scale or 1:,g} people" * (
        reading.scale not in (None, 1)
    )
    entries += [
        Entry(reason, *row) for row in zip(cells, sums, counts["period"].values, strict=True)
    ]
    rest = float(values.sum(where=used) - sums.sum()) - taken_out
    entries.append(Entry(_WIDER, 0, taken_out))
    if abs(rest) > (1e-2 if reading.ungroup else 1e-9) * abs(sums).sum() + 1e-6:
        if not (repeated.any() or counts.isnull().any()):
            raise LexisError(
                f"{table.origin}: its counts add up to {sums.sum() + rest:,.10g}, but only "
                f"{sums.sum():,.10g} could be placed. Save it as a plain table of age, year and "
                "count."
            )
        entries.append(Entry("part of a sum that is unknown or is given as a wider group", 0, rest))
    return entries


def ledger_lines(origin: str, entries: Iterable[Entry]) -> list[str]:
    """One file's ledger as a table, with what is counted first."""
    merged: dict[str, Entry] = {}
    for new in entries:
        old = merged.get(new.reason, Entry("", 0, 0.0))
        total = None if new.total is None else (old.total or 0) + new.total
        merged[new.reason] = Entry(new.reason, old.cells + new.cells, total)
    rows = sorted(
        merged.values(), key=lambda x: (not x.reason.startswith(COUNTED), x.total is None)
    )
    lines = [
        f"{x.cells:>11,} {'' if x.total is None else f'{round(x.total, 2):,.15g}':>16}  {x.reason}"
        for x in rows
        if x.cells or x.total
    ]
    return [origin, f"{'cells':>11} {'adding up to':>16}", *lines]
