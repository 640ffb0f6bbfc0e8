"""Which columns hold counts."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.spelling import option
from lexis.io.counts.body import Sheet
from lexis.io.counts.table import Column, distinct_rows
from lexis.io.guess.ages import share_of_ages
from lexis.io.guess.fields import heading_rows, headings, holds_counts
from lexis.io.guess.rows import is_run_of_ages, is_year
from lexis.io.labels import dates
from lexis.io.labels.kinds import kind
from lexis.io.labels.numbers import plain_numbers
from lexis.io.labels.vocabulary import (
    TOTAL,
    is_derived,
    role,
    says,
    sex_within,
    total_or_unknown,
    variables_within,
)
from lexis.io.reading.keys import Basis, Draft, Unclear, letter


@dataclass(eq=False)
class _Candidate:
    """A column of the sheet, on the rows that hold any number."""

    sheet: Sheet
    rows: Array
    position: int
    headings: list[str]  # the lowest first

    @cached_property
    def column(self) -> Column:
        return Column.from_cells(self.sheet.grid.columns[self.position], self.rows)

    @cached_property
    def size(self) -> int:
        return int(self.sheet.filled([self.position])[self.rows].sum())

    @cached_property
    def numeric(self) -> bool:
        return bool(self.sheet.valued([self.position])[self.rows].sum() >= self.size / 2 > 0)

    @cached_property
    def role(self) -> str | None:
        found = next(filter(None, map(role, self.headings[:2])), None)
        spans = bool(self.headings) and (
            kind(self.headings[0]) or total_or_unknown(self.headings[0])
        )
        return None if spans and found != "count" else found

    @cached_property
    def is_code(self) -> bool:
        return any(says(heading, "code") for heading in self.headings[:1])

    @cached_property
    def is_bound(self) -> bool:
        """Whether it is headed `lower` or `upper`, which beside the counts are their bounds."""
        return "triangle" in map(kind, self.headings[:1])

    @cached_property
    def holds_labels(self) -> bool:
        """Whether its numbers are ages or years, whatever the heading."""
        cells = self.sheet.grid.columns[self.position]
        if self.role == "count" or np.count_nonzero(np.bincount(cells.codes[self.rows])) > 400:
            return False
        labels = [x for x in self.column.labels if x and not total_or_unknown(x)]
        bare = [x for x in labels if x.isdecimal()]
        times = np.bincount(self.column.codes)[[self.column.labels.index(x) for x in bare]]
        if not bare or times.max() > 1.5 * times.min():
            return False
        years = sorted(map(int, bare))
        steady = len(set(np.diff(years).tolist())) == 1 and len(years) > 2
        return is_run_of_ages(bare, 10) or (all(map(is_year, bare)) and (steady or times.min() > 2))

    @cached_property
    def tells(self) -> str | None:
        """What its own headings say of its counts: `label`, `variable`, `total` or nothing."""
        if self.role not in (None, "count") or self.is_code:
            return None
        if any(kind(x) not in (None, "variable") or _is_compound(x) for x in self.headings):
            return "label"
        if any(map(variables_within, self.headings[:1])) or "variable" in map(kind, self.headings):
            return "variable"
        return "total" if any(map(total_or_unknown, self.headings)) else None


def _is_compound(heading: str) -> bool:
    return len(heading) < 120 and bool(
        dates.split_period(heading) or sex_within(heading) in ("female", "male")
    )


def _possible_counts(candidates: list[_Candidate], labels: list[_Candidate]) -> list[_Candidate]:
    """The columns of numbers that neither tell rows apart nor are the code of a label."""
    size = candidates[0].rows.size if candidates else 0
    texts = [each.column for each in labels] if candidates else []
    told = distinct_rows(texts, size)
    return [
        each
        for each in candidates
        if not any(len(text.labels) < size and text.determines(each.column) for text in texts)
        and (told == size or len(each.column.labels) > size / 5 + 2)
    ]


def _head_values(columns: list[_Candidate]) -> Array:
    sheet, rows = columns[0].sheet, columns[0].rows[:50]
    cells = [sheet.grid.columns[each.position] for each in columns]
    return np.array([plain_numbers(each.values[each.codes[rows]]) for each in cells])


def _has_total(columns: list[_Candidate]) -> bool:
    """Whether one of three or more columns is the sum of the others."""
    if len(columns) < 3:
        return False
    values = _head_values(columns)
    values = values[:, np.isfinite(values).all(axis=0)]
    return values.shape[1] > 2 and np.allclose(values.sum(0), 2 * values.max(0), rtol=1e-4)


def _form(heading: str) -> str:
    return re.sub(r"\d", "0", re.sub(r"[^\W\d]", "a", heading))


def _siblings(told: list[_Candidate], rest: list[_Candidate]) -> list[_Candidate]:
    """The columns whose headings are of one set with those that we know, as `H` is with `M`."""
    if not all(each.headings for each in told):
        return []
    known = {_form(each.headings[0]) for each in told if len(each.headings[0]) < 5}
    sexed = {"female", "male"} <= {sex_within(each.headings[0]) for each in told}
    return [
        each
        for each in rest
        if (len({x.headings[0] for x in told}) == 1 and _form(each.headings[0]) in known)
        or (sexed and sex_within(each.headings[0]) == TOTAL)
    ]


def _wide(numbers: list[_Candidate], labels: list[_Candidate], spanned: bool) -> list[_Candidate]:
    """The columns of counts, if their headings are labels such as years, sexes or ages."""
    told = [each for each in numbers if each.tells in ("label", "variable")]
    totals = [each for each in numbers if each.tells == "total"]
    rest = [each for each in numbers if each.headings and not each.tells and not each.role]
    if not told:
        if len(rest) > 2 and share_of_ages([each.headings[0] for each in rest]) > 0.8:
            return totals + rest
        spare = _possible_counts(rest, labels)
        return totals + spare if totals or _has_total(spare) else []
    told += _possible_counts(_siblings(told, rest), labels)
    rest = [each for each in rest if each not in told]
    first = min(each.position for each in told + totals)
    later = [each for each in numbers if each.position > first and not each.tells]
    later = [each for each in later if each not in told]
    if spanned:  # their headings span them from the left
        return told + totals + later
    # Next to the first of the ages, a heading with a number is an age in unknown words.
    aged = bool(told[0].headings) and kind(told[0].headings[0]) == "age"
    young = [
        x for x in rest if aged and x.position == first - 1 and re.search(r"\d", x.headings[0])
    ]
    named = [each for each in numbers if each.role == "count" and not each.tells]
    return told + totals + young + named + _possible_counts([x for x in later if x in rest], labels)


def _are_places(columns: list[_Candidate]) -> bool:
    """Whether columns under unknown names hold whole counts of the same kind, as regions do."""
    names = [each.headings[0] for each in columns if each.headings]
    if len(set(names)) < max(len(columns), 2) or not all(
        re.search(r"[^\W\d]{2}", x) for x in names
    ):
        return False
    sheet, rows = columns[0].sheet, columns[0].rows[:200]
    cells = (sheet.grid.columns[each.position] for each in columns)
    # Any point or comma in a whole count is followed by three digits.
    texts = [[str(x).strip() for x in own.values[own.codes[rows]]] for own in cells]
    if any(
        re.search(r"[.,](\d\d?|\d{4,})$|^-\d", x.removesuffix(".0")) for own in texts for x in own
    ):
        return False
    values = np.array(
        [[float(re.sub(r"\D", "", x.removesuffix(".0")) or 0) for x in own] for own in texts]
    )
    sizes = values.sum(axis=1)
    if rows.size < 4 or sizes.max() < 1.1 * sizes.min():  # bounds and variants are nearly equal
        return False
    with np.errstate(all="ignore"):
        likeness = np.corrcoef(values)[sizes.argmax()]
    return bool(np.nanmedian(np.sort(likeness)[:-1]) > (0.5 if len(columns) > 2 else 0.8))


def _only_one(
    numbers: list[_Candidate], labels: list[_Candidate], sheet: Sheet
) -> list[_Candidate]:
    numbers = [each for each in numbers if each.headings] or numbers
    named = [each for each in numbers if each.role == "count"]
    chosen = named or (numbers if len(numbers) == 1 else _possible_counts(numbers, labels))
    # Tables that stand side by side repeat their headings.
    repeated = len({tuple(each.headings) for each in chosen}) == 1 and len(chosen) == sum(
        each.headings == labels[0].headings != [] for each in labels
    )
    if len(chosen) == 1 or repeated or (not named and _are_places(chosen)):
        return chosen
    shown = chosen or numbers or labels
    names = [repr(x.headings[0][:30]) if x.headings else letter(x.position) for x in shown]
    raise Unclear(
        f"{sheet.origin}: it is not clear which column holds the counts: "
        f"{some(names)}. Say so with {option('columns', {'NAME': 'count'})}, where NAME is a "
        "heading, a letter or a range such as B:F."
    )


def _may_count(each: _Candidate, top: list[list[str]]) -> bool:
    """Whether a column holds numbers that are neither codes, ages nor years."""
    if each.role not in (None, "count") or each.is_code or not (each.headings or len(top) != 1):
        return False
    if not each.size:
        return each.tells == "label"  # such as a year of which nothing is known
    # A heading such as "Census year" speaks of a variable, and its column holds none.
    keyed = any(says(x, "period", "age", table="headings") for x in each.headings[:1])
    doubtful = not each.tells or each.position == 0 or (each.tells == "variable" and keyed)
    return each.numeric and not (doubtful and each.holds_labels)


def _spanned_by_shares(
    chosen: list[_Candidate], top: list[list[str]], start: int
) -> list[_Candidate]:
    """The columns under a heading such as `per cent` that spans several."""
    spans = heading_rows(top, start, [each.position for each in chosen])
    shares = [each for i, each in enumerate(chosen) if any(is_derived(row[i]) for row in spans)]
    return shares if len(shares) < len(chosen) else []


def _is_other(heading: str) -> bool:
    return is_derived(heading) or says(heading, "other_events")


def _parts_of_sexes(numbers: list[_Candidate]) -> list[_Candidate]:
    """Columns in unknown words, such as marital states, that `Total males` and its like sum."""
    named = [x for x in numbers if x.headings and says(x.headings[0], "total", table="labels")]
    sexes = [x for x in named if sex_within(x.headings[0]) in ("female", "male")]
    parts = [x for x in numbers if x not in named]
    if len(sexes) != 2 or sum(not x.tells for x in parts) < 2:
        return []
    whole, summed = (np.nansum(_head_values(each), axis=0) for each in (sexes, parts))
    return parts if np.allclose(whole, summed) else []


def _choose(
    every: list[_Candidate], top: list[list[str]], draft: Draft
) -> tuple[list[_Candidate], list[_Candidate]]:
    """The further columns of counts, and those of other figures."""
    meanings = {each: draft.columns.get(letter(each.position)) for each in every}
    stated = [each for each in every if holds_counts(meanings[each] or "")]
    numbers = [each for each in every if not meanings[each] and _may_count(each, top)]
    if not numbers and not stated and any(each.role == "age" for each in every):
        # The ages are elsewhere, so these are small counts that happen to follow one another.
        numbers = [x for x in every if not (meanings[x] or x.role or x.is_code) and x.numeric]
    others = [x for x in numbers if x.headings and _is_other(x.headings[0])]
    others = others if len(others) < len(numbers) or stated else []
    others += _parts_of_sexes([each for each in numbers if each not in others])
    numbers = [each for each in numbers if each not in others]
    labels = [each for each in every if each.size and each not in numbers + others + stated]
    named = [each for each in numbers if each.role == "count"]
    chosen = _wide(numbers, labels, sum(any(row[1:]) for row in top) > 1)
    if stated and all(meanings[each] == "count" for each in stated):
        chosen = chosen if any(each.tells == "label" for each in stated) else []
        others += [x for x in _possible_counts(numbers, labels) if x not in chosen and x.headings]
    elif len(named) == 1 and sum(x.tells == "label" and not x.is_bound for x in chosen) < 2:
        chosen = named
        others += [each for each in numbers if each.tells and each.size and each not in named]
    elif not chosen and not stated:
        chosen = _only_one(numbers, labels, every[0].sheet)
    chosen.sort(key=lambda each: each.position)
    if len(top) > 1 and chosen:
        others += _spanned_by_shares(chosen, top, min(each.position for each in chosen + others))
    return [each for each in chosen if each not in others], others


def guess_counts(sheet: Sheet, draft: Draft) -> None:
    """Add the columns of counts to `columns`, and those of rates and the like as ignored."""
    counts = [j for j in range(sheet.width) if sheet.declared(j).role == "value"]
    others: list[int] = []
    if not counts:
        first, last = (sheet.position(number, "rows") for number in draft.rows)
        rows = first + np.flatnonzero(sheet.valued(range(sheet.width))[first : last + 1])
        rows = rows if rows.size else np.arange(first, last + 1)
        top = headings(sheet, draft)
        every = [
            _Candidate(sheet, rows, j, [row[j] for row in top[::-1] if row[j]])
            for j in range(sheet.width)
        ]
        counts, others = ([x.position for x in found] for found in _choose(every, top, draft))
    for j in (j for j in counts + others if letter(j) not in draft.columns):
        draft.columns[letter(j)] = "count" if j in counts else "ignore"
        why = "it holds other figures than the counts" * (j in others)
        draft.basis[letter(j)] = Basis("guessed", why)
