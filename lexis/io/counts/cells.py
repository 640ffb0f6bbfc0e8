"""From the rows of one table to a dense array: duplicates, totals and absent rows."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.limits import check_cells
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.numbers import fractional
from lexis.io.counts.table import Table, count_distinct, row_keys
from lexis.io.vocabulary import TOTAL, UNKNOWN, key, role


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
            "cell must be there once: remove one, add them up, or add the column that tells them "
            "apart.",
        )


def densify(table: Table, axes: Axes, values: Array) -> tuple[Array, Array]:
    """The counts of the rows that are no totals, and where there was a row at all."""
    sizes = {name: len(axis.labels) for name, axis in axes.items()}
    check_cells(sizes, table.origin)
    shape = tuple(sizes.values())
    totals = total_rows(axes)
    if totals.all():
        raise LexisError(f"{table.origin}: every row is a total. Give the counts that they sum.")
    parts = ~totals if totals.any() else slice(None)
    flat = np.ravel_multi_index([axis.codes[parts] for axis in axes.values()], shape)
    present = np.zeros(math.prod(shape), dtype=bool)
    present[flat] = True
    return np.bincount(flat, values[parts], present.size).reshape(shape), present.reshape(shape)


def _rounded_to(values: Array) -> int:
    """The multiple in which counts are published, such as 10, if enough of them show it."""
    some = np.unique(values.flat[:: max(values.size // 5000, 1)])
    some = some[(some > 0) & (some < 2**53)].astype(np.int64)
    step = int(np.gcd.reduce(some)) if some.size >= 30 else 1
    return step if step in (3, 5, 10, 100) else 1


def slack(totals: Array, parts: int, values: Array) -> Array | float:
    """How far rounding may put totals from the sum of their parts."""
    # Counts that were estimated and then rounded may each be half a person off.
    if not fractional(values).any():
        step = _rounded_to(values)
        least = 2 if step == 1 else max(2, parts**0.5)
        return np.asarray(step * np.clip(totals / 1000 / step, least, max((parts + 1) / 2, least)))
    return (parts + 1) / 20


def check_totals(
    table: Table, axes: Axes, values: Array, cells: Array, by_age: Array
) -> tuple[Array, bool]:
    """Hold each row of totals against its parts.

    Returns the cells that a total bears out exactly, and whether all totals over age are exact.

    Rounding is noted, and so is a wrong subtotal whose parts a wider total bears out. Any other
    difference is refused. `by_age` are the cells again, with each person at one age only.
    """
    rows = np.flatnonzero(total_rows(axes) & ~np.isnan(values))
    exact = np.zeros(cells.shape, dtype=bool)
    if not rows.size:
        return exact, False
    codes = np.stack([axis.codes for axis in axes.values()])
    patterns = (codes[:, rows] < 0).T @ (1 << np.arange(len(axes)))
    rounding, borne_out, wrong = 0.0, np.zeros(cells.shape, dtype=bool), []
    over_ages: list[bool] = []
    for pattern in sorted(np.unique(patterns), key=lambda p: -int(p).bit_count()):
        own = rows[patterns == pattern]
        over = tuple(i for i in range(len(axes)) if pattern >> i & 1)
        over_age = "age" in axes and list(axes).index("age") in over
        counts = by_age if over_age else cells
        at = tuple(np.maximum(codes[:, own], 0))
        gap = values[own] - np.nansum(counts, over, keepdims=True)[at]
        unsure = np.isnan(counts.sum(over, keepdims=True))[at] & (gap > 0)
        gap[unsure] = 0
        off = abs(gap) > slack(values[own], math.prod(counts.shape[i] for i in over), values)
        excused = np.asarray(borne_out.all(over, keepdims=True))[at]
        for i in [*np.flatnonzero(off & ~excused)[:1], *np.flatnonzero(off)[:1]]:
            problem = (
                f"the total is {values[own[i]]:,.10g}, but its parts sum to "
                f"{values[own[i]] - gap[i]:,.10g} ({table.cell(int(own[i]))})"
            )
            if not excused[i]:
                raise table.error(
                    own[i],
                    f"{problem}. Correct the file, or pass {option('totals', 'ignore')} if it has "
                    "only some of the parts.",
                )
            wrong.append((int(off.sum()), f"row {table.rows[own[i]]}, {problem}"))
        agrees = np.zeros([1 if i in over else n for i, n in enumerate(counts.shape)], bool)
        if not borne_out.any():  # only the widest totals can vouch for their parts
            agrees[at] = ~off & ~unsure
            borne_out |= agrees
        agrees[at] = (abs(gap) < 1e-6) & ~unsure
        exact |= agrees
        over_ages += [bool(agrees[at].all())] * over_age
        rounding = max(rounding, float(abs(gap[~off]).max(initial=0)))
    table.facts.append(f"{rows.size:,} totals checked and left out")
    if wrong:
        table.notes.append(
            warning(
                f"{table.origin}: {sum(count for count, _ in wrong):,} subtotals are wrong: in "
                f"{wrong[0][1]}. The widest totals agree with the parts, so the parts are used."
            )
        )
    if rounding > 0.5:
        table.notes.append(
            f"{table.origin}: totals differ from their parts by up to {rounding:g}, which is taken "
            "as rounding. The parts are used."
        )
    return exact, bool(over_ages) and all(over_ages)
