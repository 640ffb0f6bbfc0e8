"""Which columns hold counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexis._core.arrays import Array, some
from lexis.errors import LexisError
from lexis.io.counts import dates
from lexis.io.counts.fields import heading_rows, headings, holds_counts
from lexis.io.counts.guess.ages import share_of_ages
from lexis.io.counts.guess.rows import is_run_of_ages, is_year
from lexis.io.counts.labels import kind
from lexis.io.counts.reading import Basis, Reading, letter
from lexis.io.counts.sheet import Sheet
from lexis.io.counts.table import Column, distinct_rows
from lexis.io.vocabulary import is_derived, role, says, sex_within, special, variables_within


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
        spans = bool(self.headings) and (kind(self.headings[0]) or special(self.headings[0]))
        return None if spans and found != "count" else found

    @cached_property
    def is_code(self) -> bool:
        return any(says(heading, "code") for heading in self.headings[:1])

    @cached_property
    def holds_labels(self) -> bool:
        """Whether its numbers are ages or years, whatever the heading."""
        cells = self.sheet.grid.columns[self.position]
        if self.role == "count" or np.count_nonzero(np.bincount(cells.codes[self.rows])) > 400:
            return False
        labels = [x for x in self.column.labels if x and not special(x)]
        bare = [x for x in labels if x.isdecimal()]
        times = np.bincount(self.column.codes)[[self.column.labels.index(x) for x in bare]]
        if not bare or times.max() > 1.5 * times.min():
            return False
        years = sorted(map(int, bare))
        steady = len(set(np.diff(years).tolist())) == 1 and len(years) > 2
        return is_run_of_ages(bare, 10) or (all(map(is_year, bare)) and (steady or times.min() > 2))

    def tells(self) -> str | None:
        """What its own headings say of its counts: `label`, `variable`, `total` or nothing."""
        if self.role not in (None, "count") or self.is_code:
            return None
        if any(kind(x) not in (None, "variable") or _is_compound(x) for x in self.headings):
            return "label"
        if any(map(variables_within, self.headings[:1])) or "variable" in map(kind, self.headings):
            return "variable"
        return "total" if any(map(special, self.headings)) else None


def _is_compound(heading: str) -> bool:
    return len(heading) < 120 and bool(
        dates.split_period(heading) or sex_within(heading) in ("female", "male")
    )


def _spare(candidates: list[_Candidate], labels: list[_Candidate]) -> list[_Candidate]:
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


def _wide(numbers: list[_Candidate], labels: list[_Candidate], rows: int) -> list[_Candidate]:
    """The columns of counts, if their headings are labels such as years, sexes or ages."""
    told = [each for each in numbers if each.tells() in ("label", "variable")]
    rest = [each for each in numbers if each.headings and not each.tells() and not each.role]
    if not told and share_of_ages([each.headings[0] for each in rest]) > 0.8 and len(rest) > 2:
        return [each for each in numbers if each.headings]
    totals = [each for each in numbers if each.tells() == "total"]
    if not told:
        return totals and totals + _spare(rest, labels)
    first = min(each.position for each in told + totals)
    later = [each for each in numbers if each.position > first and not each.tells()]
    if rows > 1:  # their headings span them from the left
        return told + totals + later
    # A heading with a number, next to the first of the ages, is an age in unknown words.
    before = [
        each for each in rest if each.position == first - 1 and each.headings[0][-1:].isdigit()
    ]
    unnamed = [each for each in later if not each.headings]
    later = [each for each in later if each not in unnamed]
    others = [each for each in numbers if each.role == "count" and each not in told + later]
    return (
        told
        + totals
        + before * (kind(told[0].headings[0]) == "age")
        + _spare(later, labels)
        + others
    )


def guess_counts(sheet: Sheet, reading: Reading) -> None:
    """Add the columns of counts to `columns`, and those of rates and the like as ignored."""
    first, last = (sheet.position(number, "rows") for number in reading.rows)
    rows = first + np.flatnonzero(sheet.valued(range(sheet.width))[first : last + 1])
    rows = rows if rows.size else np.arange(first, last + 1)
    top = headings(sheet, reading)
    every = [
        _Candidate(sheet, rows, j, [row[j] for row in top[::-1] if row[j]])
        for j in range(sheet.width)
    ]
    stated = [
        each for each in every if holds_counts(reading.columns.get(letter(each.position), ""))
    ]
    free = [each for each in every if letter(each.position) not in reading.columns]

    def settle(chosen: list[_Candidate], meaning: str, why: str = "") -> None:
        for each in chosen:
            reading.columns[letter(each.position)] = meaning
            reading.basis[letter(each.position)] = Basis("guessed", why)

    if sheet.grid.declared:
        values = [each for each in free if sheet.declared(each.position).role == "value"]
        if values or stated:
            return settle(values, "count")
    numbers = [
        each
        for each in free
        if (each.numeric or (not each.size and each.tells() == "label"))
        and each.role in (None, "count")
        and not each.is_code
        and (each.headings or len(top) != 1)
        and not ((not each.tells() or not each.position) and each.size and each.holds_labels)
    ]
    derived = [each for each in numbers if any(map(is_derived, each.headings[:1]))]
    derived = derived if len(derived) < len(numbers) or stated else []
    numbers = [each for each in numbers if each not in derived]
    labels = [each for each in every if each.size and each not in numbers + derived + stated]
    named = [each for each in numbers if each.role == "count" and each.size]
    chosen = _wide(numbers, labels, len([row for row in top if any(row[1:])]))
    if stated and all(reading.columns[letter(each.position)] == "count" for each in stated):
        chosen = chosen if any(each.tells() == "label" for each in stated) else []
        derived += [
            each for each in _spare(numbers, labels) if each not in chosen and each.headings
        ]
    elif len(named) == 1 and sum(each.tells() == "label" for each in chosen) < 2:
        chosen = named
        derived += [each for each in numbers if each.tells() and each.size and each not in named]
    elif not chosen and not stated:
        chosen = _only_one([each for each in numbers if each.headings] or numbers, labels, every)
    chosen.sort(key=lambda each: each.position)
    if len(top) > 1 and chosen:  # "per cent" may span several columns
        start = min(each.position for each in chosen + derived)
        spans = heading_rows(top, start, [each.position for each in chosen])
        shares = [each for i, each in enumerate(chosen) if any(is_derived(row[i]) for row in spans)]
        derived += shares if len(shares) < len(chosen) else []
    settle(chosen, "count")
    settle(derived, "ignore", "it holds other figures than the counts")


def _only_one(
    numbers: list[_Candidate], labels: list[_Candidate], every: list[_Candidate]
) -> list[_Candidate]:
    named = [each for each in numbers if each.role == "count"]
    chosen = named or (numbers if len(numbers) == 1 else _spare(numbers, labels))
    if len(chosen) == 1:
        return chosen
    shown = chosen or numbers or [each for each in every if each.size]
    names = [
        repr(each.headings[0][:30]) if each.headings else letter(each.position) for each in shown
    ]
    raise LexisError(
        f"{every[0].sheet.origin}: it is not clear which column holds the counts: {some(names)}. "
        "Say so with --column NAME=count, once for each if there are several."
    )
