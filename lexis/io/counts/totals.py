"""Rows that are labelled as totals, held against their parts."""

import math

import numpy as np

from lexis._core.arrays import Array
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.io.counts.axes import Axes, total_rows
from lexis.io.counts.table import Table
from lexis.io.labels.numbers import fractional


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


def is_slight(gap: Array, total: Array) -> Array:
    """Whether a total is off by only a few people, so that its parts can be used with a warning."""
    return np.asarray(abs(gap) <= np.maximum(abs(total) / 1000, np.minimum(20, abs(total) / 5)))


def check_totals(
    table: Table, axes: Axes, values: Array, cells: Array, by_age: Array, ignore: bool
) -> tuple[Array, bool]:
    """Hold each row of totals against its parts.

    Returns the cells that a total bears out exactly, and whether all totals over age are exact.

    Rounding is noted. A slight difference is a warning, and so is a wrong subtotal whose parts a
    wider total bears out. Any other is refused. `by_age` has each person at one age only.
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
        off &= (gap < 0) | (not ignore)  # parts beyond their total may hold people twice
        excused = np.asarray(borne_out.all(over, keepdims=True))[at] | is_slight(gap, values[own])
        for i in [*np.flatnonzero(off & ~excused)[:1], *np.flatnonzero(off)[:1]]:
            problem = (
                f"the total is {values[own[i]]:,.10g}, but its parts sum to "
                f"{values[own[i]] - gap[i]:,.10g} ({table.cell(int(own[i]))})"
            )
            if not (excused[i] or ignore):
                raise table.error(
                    own[i],
                    f"{problem}. Correct the file, or pass {option('totals', 'ignore')} if it has "
                    "only some of the parts."
                    if gap[i] > 0
                    else f"{problem}. Some of them may be counted twice. Keep one level with "
                    f"{option('where', {'NAME': ['VALUE', 'VALUE']})}, or correct the file.",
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
    table.facts.append(f"{rows.size:,} totals {'' if ignore else 'checked and '}left out")
    if wrong:
        table.notes.append(
            warning(
                f"{table.origin}: {sum(count for count, _ in wrong):,} totals or subtotals do not "
                f"add up: in {wrong[0][1]}. The parts are used."
            )
        )
    if rounding > 0.5 and not ignore:
        table.notes.append(
            f"{table.origin}: totals differ from their parts by up to {rounding:g}, which is taken "
            "as rounding. The parts are used."
        )
    return exact, bool(over_ages) and all(over_ages)
