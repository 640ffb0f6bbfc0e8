"""Which rows of a matrix are sums of other rows. Each row is a label, and each column a cell.

Candidates come from the order of the rows and from linear algebra. Each is then tested in every
cell, and weighed: the evidence, in bits, is how unlikely so close an agreement is by chance, less
the number of ways in which a candidate could have been picked.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from lexis._core.arrays import Array

SURE, POSSIBLE = 20, 6  # bits: one chance in a million, and one in 64
_MOST_SEARCHED, _TRIES = 1000, 8


class Sum(NamedTuple):
    """A row, the rows that add up to it, the evidence, and the cells in which they do not."""

    whole: int
    parts: list[int]
    bits: float
    wrong: int


def rounding_step(values: Array) -> float:
    """The unit to which counts seem to be rounded, such as 0.1, 1 or 10."""
    some = np.unique(values[np.isfinite(values) & (values > 0)][:5000])
    steps = (1000, 100, 10, 5, 3) * (some.size >= 8) + (1, 0.1, 0.01)
    return next((x for x in steps if np.allclose(some / x, np.round(some / x), 0, 1e-6)), 0.001)


def evidence(whole: Array, parts: Array, step: float) -> tuple[float, int]:
    """The bits for a row being the sum of others (or −inf), and how many cells are off."""
    gap, complete = whole - np.nansum(parts, axis=0), ~np.isnan(parts).any(axis=0)
    terms = len(parts) + 1
    slack = np.maximum(step * min(terms, 2 * terms**0.5), 1e-4 * whole)
    # Where a part is suppressed, the others may fall short.
    wrong = int(((gap < -slack) | (complete & (gap > slack))).sum())
    agree = (abs(gap) <= slack) & (whole > 0)
    if agree.sum() < 0.9 * (whole > 0).sum():
        agree &= complete
    if not agree.any() or wrong > agree.sum() / 20:
        return -np.inf, wrong
    largest = np.nan_to_num(parts[np.nansum(parts, axis=1).argmax(), agree])
    shares = largest / whole[agree]
    if len(parts) > 1 and shares.size > 1 and shares.std() < 2e-3 * shares.mean():
        return 0, wrong  # scaled copies of one another add up by chance
    # Counts of this size differ by at least their Poisson spread. Equal cells tell only once.
    sizes = np.unique(whole[agree] + 1j * largest).real
    chance = (2 * abs(gap[agree]).max() + max(step, 1)) / (2.5 * np.sqrt(2 * sizes))
    return float(-np.log2(chance.clip(max=1)).sum()), wrong


def _sizes(values: Array) -> Array:
    """The size of each row, over the cells that are known in all rows if there are any."""
    complete = ~np.isnan(values).any(axis=0)
    return np.asarray(np.nansum(values[:, complete] if complete.sum() > 2 else values, axis=1))


def _runs(values: Array) -> Iterator[tuple[int, Array, float]]:
    """Rows that are about as large as the rows right after them, or right before them."""
    sizes, count = _sizes(values), len(values)
    for order in (np.arange(count), np.arange(count)[::-1]):
        ends = np.cumsum(own := sizes[order])
        last = np.searchsorted((ends[1:] + ends[:-1]) / 2, ends + own)
        fits = np.isclose(ends[last] - ends, own, rtol=0.02) & (last > np.arange(count) + 1)
        for i in np.flatnonzero(fits & (own > 0)):
            yield order[i], order[i + 1 : last[i] + 1], np.log2(2 * count)
    if count > 2:
        yield (top := int(sizes.argmax())), np.delete(np.arange(count), top), 0


def may_be_nested(sizes: Array) -> bool:
    """Whether a search is worth it. Among many rows, a total is far larger than most."""
    return bool(sizes.size <= 100 or sizes.max() > 3 * np.median(sizes))


def _blocks(values: Array) -> Iterator[tuple[int, Array, float]]:
    """Rows that are about the sum of rows in succession, as when each level is listed apart."""
    count, known = len(values), np.nan_to_num(values)
    sizes = known.sum(axis=1)
    ends = np.vstack([0 * known[:1], known.cumsum(axis=0)])
    totals, starts = ends.sum(axis=1), np.arange(count)
    for row in np.flatnonzero(sizes > np.sort(sizes)[1]):
        stops = np.searchsorted((totals[1:] + totals[:-1]) / 2, totals[:-1] + sizes[row])
        usable = (stops > starts + 1) & ((row < starts) | (row >= stops))
        misses = abs(ends[stops, :24] - ends[:-1, :24] - known[row, :24]).sum(axis=1)
        if usable[best := np.where(usable, misses, np.inf).argmin()]:
            yield int(row), np.arange(best, stops[best]), 2 * np.log2(count)


def _solved(values: Array) -> Iterator[tuple[int, Array, float]]:
    """Rows that are about the sum of some others, wherever those stand."""
    count, complete = len(values), ~np.isnan(values).any(axis=0)
    values = np.nan_to_num(values[:, complete] if complete.sum() > count + 2 else values)
    sizes = values.sum(axis=1)
    order = np.argsort(sizes)
    columns, cells = values[order].T, values.shape[1]
    if cells > count + 2:
        # What the smaller rows leave of a row is at least its Poisson spread, unless it is a sum.
        left = abs(np.diagonal(np.linalg.qr(columns, "r"))) / np.sqrt(cells - np.arange(count))
        sums = left < 0.4 * np.sqrt(columns.mean(axis=0))
        weights = np.linalg.lstsq(columns[:, ~sums], columns[:, sums], rcond=None)[0]
        found = [(i, order[~sums][w > 0.5]) for i, w in zip(order[sums], weights.T, strict=True)]
    else:
        found = list(_without_negative_weights(values, order))
    for whole, parts in (each for each in found if each[1].size > 1):
        yield whole, parts, math.log2(count * math.comb(count, parts.size))


def _without_negative_weights(values: Array, order: Array) -> Iterator[tuple[int, Array]]:
    """With fewer cells than rows, only a sum of few rows can be found. The largest go first."""
    tries = _TRIES
    for whole in order[::-1]:
        own = values[whole]
        inside = np.flatnonzero((values <= own * 1.01).all(axis=1) & (values != own).any(axis=1))
        if tries and inside.size > 1 and values[inside].sum() > 0.99 * own.sum():
            from scipy.optimize import nnls  # which is slow to load, and seldom needed

            with suppress(RuntimeError):  # no solution was reached
                weights = nnls(
                    (values[inside] / np.sqrt(own.clip(1))).T, own / np.sqrt(own.clip(1))
                )[0]
                tries = len(order) if abs(weights - (weights > 0.5)).max() < 0.2 else tries - 1
                yield whole, inside[weights > 0.5]


def _twins(values: Array, step: float) -> dict[int, int]:
    """Each row that a later one repeats, as a region with one district does, and that row."""
    last = {row.tobytes(): i for i, row in enumerate(values)}
    pairs = ((i, last[row.tobytes()]) for i, row in enumerate(values))
    return {
        i: j
        for i, j in pairs
        if i != j
        and evidence(values[i], values[[j]], step)[0]
        > POSSIBLE + 2 * np.log2(len(values) if j > i + 1 else 1)
    }


def _search(sample: Array, whole: Callable[[], Array], rows: Array, step: float) -> list[Sum]:
    """The sums among some rows, the innermost first."""
    found: dict[int, Sum] = {}
    every = list(
        product((False, True), (_runs, _blocks, _solved)[: 1 if rows.size > _MOST_SEARCHED else 3])
    )
    searches = list(every)
    while searches and not any(set(rows) - set(found) <= set(x.parts) for x in found.values()):
        # Totals are sought among the finest rows, and then among the widest, which are seldom
        # suppressed.
        widest, search = searches.pop(0)
        known = set(found)
        own = np.setdiff1d(
            rows, [i for x in found.values() for i in x.parts] if widest else list(known)
        )
        for at, others, freedom in (
            search(sample[own]) if own.size > 2 and (known or not widest) else ()
        ):
            row, parts = int(own[at]), own[others]
            if row not in known and evidence(sample[row], sample[parts], step)[0] > freedom:
                bits, wrong = evidence(whole()[row], whole()[parts], step)
                if bits - freedom > (found[row].bits if row in found else POSSIBLE):
                    found[row] = Sum(row, parts.tolist(), bits - freedom, wrong)
        if set(found) != known:  # without these, further sums may show
            searches = list(every)
    # A row cannot be both beside some rows and above them.
    chance = {
        x.whole
        for x in found.values()
        for y in found.values()
        if y.bits > x.bits and {x.whole, *x.parts} <= set(y.parts)
    }
    return [each for each in found.values() if each.whole not in chance]


def is_sure(found: list[Sum]) -> bool:
    """Once one sum is sure the rows are known to be nested, and the others need less evidence."""
    return any(each.bits > SURE for each in found)


def find_sums(sample: Array, whole: Callable[[], Array]) -> list[Sum]:
    """The sums that a sample of the cells points to, and that all the cells bear out."""
    rows, step = np.flatnonzero(np.nansum(sample, axis=1) > 0), rounding_step(sample)
    if rows.size < 3:
        return []
    twins = _twins(sample, step)
    found = _search(sample, whole, np.setdiff1d(rows, list(twins)), step)
    if not is_sure(found):  # equal rows alone show no nesting
        return _search(sample, whole, rows, step) if twins else found
    return found + [Sum(row, [twin], SURE, 0) for row, twin in twins.items()]
