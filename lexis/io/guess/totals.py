"""Totals that are not called so, found by arithmetic.

A label whose counts equal the sum of other labels' counts in every cell is their total, however
deeply it is nested.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from lexis._core.arrays import Array, some
from lexis._core.limits import check_cells
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.overlaps import extents, finest
from lexis.io.counts.table import Table, row_keys
from lexis.io.formats.grid import Declared
from lexis.io.guess.odd_labels import relabelled
from lexis.io.guess.sums import (
    POSSIBLE,
    SURE,
    Sum,
    evidence,
    find_sums,
    is_sure,
    may_be_nested,
    rounding_step,
)
from lexis.io.labels import kinds
from lexis.io.labels.vocabulary import BLANK, TOTAL, UNKNOWN, role, total_or_unknown
from lexis.io.reading.keys import Draft

Tree = dict[str, frozenset[str]]  # each total, and the finest labels that make it up
_SAMPLE = 400  # cells, unless there are more labels


class _ByLabel:
    """A table's counts as a matrix: the labels of one column by the cells that the others make."""

    def __init__(self, table: Table, name: str, values: Array) -> None:
        self.column, self.values = table.columns[name], values
        # A code or a level that goes with each label tells no cells apart.
        others = (x for x in table.columns.values() if not self.column.determines(x))
        self.cells, distinct = pd.factorize(row_keys((x.codes for x in others), values.size))
        self.width = distinct.size
        self.position = {label: i for i, label in enumerate(self.column.labels)}

    def matrix(self, labels: Sequence[str], most: int | None = None) -> Array:
        """Some labels' rows, with NaN where there is no count; `most` cells, evenly chosen."""
        # The step is odd, so that it does not keep to one sex or triangle.
        step = 1 if most is None else self.width // most | 1
        width, rows = -(-self.width // step), np.full(len(self.position), -1, dtype=np.int32)
        rows[[self.position[label] for label in labels]] = np.arange(len(labels))
        rows = rows[self.column.codes]
        used = np.flatnonzero((rows >= 0) & (self.cells % step == 0) if step > 1 else rows >= 0)
        check_cells({"labels": len(labels), "cells": width}, "The table")
        matrix = np.full((len(labels), width), np.nan)
        matrix[rows[used], self.cells[used] // step] = self.values[used]
        return matrix

    def adds_up(self, total: str, parts: Sequence[str]) -> bool:
        """Whether a label is exactly the sum of others."""
        matrix = np.nan_to_num(self.matrix([total, *parts]))
        return np.allclose(matrix[0], matrix[1:].sum(axis=0), rtol=1e-4, atol=1e-9)


def _parts(table: Table, name: str) -> list[str]:
    """The labels of a column that are not called totals, in the order of the file."""
    column = table.columns[name]
    labels = (column.labels[code] for code in pd.unique(column.codes))
    return [label for label in labels if total_or_unknown(label) != TOTAL]


def _finest_ages(labels: list[str]) -> list[str]:
    """The labels of the narrowest ages, in rising order."""
    ages = [label for label in labels if kinds.age(label)]
    return [ages[i] for i in finest(extents([kinds.age(x) for x in ages]))] if ages else []


def _may_be_total(table: Table, name: str, label: str) -> bool:
    """Whether words or the format hint that a label is the total of a column."""
    declared = table.declared.get(name, Declared())
    if name in ("age", "sex"):
        return not kinds.understood(name, label)
    code = total_or_unknown(declared.codes.get(label, ""))
    return label in (*declared.totals, BLANK) or TOTAL in (
        kinds.total_or_unknown_within(label),
        code,
    )


def name_totals(table: Table, values: Array, draft: Draft) -> Table:
    """Call a label Total if there is a hint that it is, and it equals the sum of all the others."""
    for name in (x for x in table.columns if x in ("age", "sex") or not role(x)):
        own = [x for x in table.columns[name].labels if total_or_unknown(x) != TOTAL]
        hinted = [label for label in own if _may_be_total(table, name, label)]
        if len(own) < 2 or not 0 < len(hinted) <= 3:
            continue
        counts = _ByLabel(table, name, values)
        if name == "age":
            own = _finest_ages(own) + [x for x in own if not kinds.age(x)]
        for label in hinted:
            parts = [x for x in own if x != label]
            declared = label in table.declared.get(name, Declared()).totals
            matrix = counts.matrix([label, *parts])
            several = np.count_nonzero(np.nansum(matrix[1:], axis=1)) > 1
            likely = evidence(matrix[0], matrix[1:], rounding_step(matrix))[0]
            close = likely >= (0 if declared else POSSIBLE) or counts.adds_up(label, parts)
            if close and (several or declared):
                table.facts.append(f"{label!r} taken as the total of {name}, which it equals")
                table = relabelled(table, name, {label: "Total"}, draft)
                break
    return table


def summary_groups(table: Table, values: Array) -> list[str]:
    """Labels among the ages, such as `working age`, whose people the ages hold too."""
    own = table.columns["age"].labels if "age" in table.columns else []
    odd = [label for label in own if label and not kinds.understood("age", label)]
    if not odd or len(odd) >= len(own) / 3 or not (ages := _finest_ages(own)):
        return []
    counts, marks = (
        _ByLabel(table, "age", values),
        {x: kinds.total_or_unknown_within(x) for x in own},
    )
    everybody = ages + [label for label in own if marks[label] == UNKNOWN]
    if any(marks[label] == TOTAL and counts.adds_up(label, everybody) for label in own):
        return odd
    matrix = counts.matrix([*ages, *odd])
    ends = np.append(0, np.nansum(matrix[: len(ages)], axis=1).cumsum())

    def is_run(row: Array) -> bool:
        runs = np.argwhere(np.isclose(ends - ends[:, None], np.nansum(row), rtol=1e-3))
        bits = (evidence(row, matrix[a:b], rounding_step(matrix))[0] for a, b in runs if b > a + 1)
        return max(bits, default=0) > POSSIBLE + 2 * math.log2(len(ages))

    return [label for label, row in zip(odd, matrix[len(ages) :], strict=True) if is_run(row)]


def _warn(table: Table, name: str, text: str) -> None:
    remedy = option("where", {name: ["VALUE", "VALUE"]})
    table.note(warning(f"{text} To count each person once, choose one level with {remedy}."))


def _other_breakdown(counts: _ByLabel, tree: Tree, labels: list[str]) -> Tree:
    """Labels such as urban and rural, which make up the widest total a second time."""
    top = max(tree, key=lambda total: len(tree[total]))
    rest = [label for label in labels if label not in tree and label not in tree[top]]
    matrix = counts.matrix([top, *rest])
    if len(rest) < 2 or evidence(matrix[0], matrix[1:], rounding_step(matrix))[0] < SURE:
        return tree
    wider, finer = sorted((frozenset(rest), tree[top]), key=len)
    return tree | dict.fromkeys([*wider, top], finer)


def _times_over(sample: Array) -> int:
    """How many times the other rows hold the people of the largest, if that is a whole number."""
    top = np.nansum(sample, axis=1).argmax()
    rest = np.delete(sample, top, axis=0)
    times = round(float(np.nansum(rest) / max(np.nansum(sample[top]), 1e-9)))
    sure = 1 < times < 10 and evidence(times * sample[top], rest, rounding_step(sample))[0] > SURE
    return times * sure


def _tree(table: Table, name: str, labels: list[str], found: list[Sum]) -> Tree:
    """The sums by their labels, if they are sure. Any doubt is a warning."""
    sure = {each.whole: each.parts for each in found} if is_sure(found) else {}
    for each in [each for each in found if each.wrong or not sure][:1]:
        verb, parts = "is" if sure else "may be", some([labels[i] for i in each.parts])
        total = f"{labels[each.whole]!r} {verb} the total of {parts}"
        if sure:
            table.note(warning(f"{total}, but differs from their sum in {each.wrong:,} cells."))
        else:
            _warn(table, name, f"{total}; there are too few cells to tell.")

    def leaves(row: int) -> frozenset[str]:
        return (
            frozenset().union(*map(leaves, sure[row])) if row in sure else frozenset([labels[row]])
        )

    return {labels[row]: leaves(row) for row in sure}


def _doubt_the_rest(
    table: Table, name: str, rows: dict[str, Array], tree: Tree, summed: bool
) -> None:
    """Warn where the labels that are left may still hold one another."""
    sizes = dict(zip(rows, np.nansum(list(rows.values()), axis=1), strict=True))
    rest = {label: own for label, own in rows.items() if label not in tree and sizes[label]}
    loose = sorted(set(rest).difference(*tree.values()))
    top = max(loose, key=sizes.__getitem__, default=None)
    if top is None:
        return
    if times := _times_over(np.array(list(rest.values()))):
        text = f"the other values of {name} count everybody in {top!r} {times} times."
        if summed:
            raise LexisError(f"{table.origin}: {text} Choose with {option('where', {name: top})}.")
        _warn(table, name, text)
    elif tree and len(rows) + 2 >= rest[top].size:
        _warn(
            table,
            name,
            f"its values of {name} are nested, and there are too few cells to tell whether "
            f"{some(loose)} include others.",
        )
    elif summed and len(rest) > 1 and kinds.total_or_unknown_within(top) == TOTAL:
        _warn(
            table,
            name,
            f"{top!r} is summed with the other values of {name}. If it is their total, people are "
            "counted twice.",
        )


def find_totals(table: Table, name: str, values: Array, known: Tree, summed: bool) -> Tree:
    """The totals among the labels of a stratum. Those `known` from other files need no proof."""
    column = table.columns[name]
    if not known and not may_be_nested(np.bincount(column.codes, np.nan_to_num(values))):
        return {}
    labels = _parts(table, name)
    held = {label: known.get(label, frozenset([label])) for label in labels if known}
    tree = {
        x: held[x] for x in held if x in known and any(held[y] <= held[x] for y in held if y != x)
    }
    if tree or len(labels) < 2:
        return tree
    counts = _ByLabel(table, name, values)
    if len(labels) * counts.width > 20 * values.size + 10**6:  # the labels share hardly a cell
        return {}
    sample = counts.matrix(labels, max(_SAMPLE, 2 * len(labels) * (len(labels) <= 1000)))
    found = find_sums(sample, cache(lambda: counts.matrix(labels)))
    tree = _tree(table, name, labels, found)
    tree = _other_breakdown(counts, tree, labels) if tree else tree
    _doubt_the_rest(table, name, dict(zip(labels, sample, strict=True)), tree, summed)
    return tree


def of_level(tree: Tree, labels: Sequence[str], level: str | None) -> list[bool]:
    """Which labels are of a level: 1 is the top, and a label with no finer parts stays in."""
    if level in (None, "finest", "all"):
        return [level == "all" or label not in tree for label in labels]
    held = {label: tree.get(label, frozenset([label])) for label in labels}

    def depth(label: str) -> int:
        wider = (
            x
            for x, own in tree.items()
            if own > held[label] or (own == held[label] and label not in tree)
        )
        return 1 + sum(1 for _ in wider)

    return [
        depth(x) == int(str(level)) or (x not in tree and depth(x) < int(str(level)))
        for x in labels
    ]
