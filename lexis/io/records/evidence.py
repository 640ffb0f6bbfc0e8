"""What the chunks of some records show of how they are written. Only all together settle it."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.notes import prefixed, warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.records.layout import Layout

_IDS, _SEVERAL = 200_000, 10


def id_sample(hashes: Array) -> Array:
    """The smallest hashes. Every row of an id is in or out alike, so repeats show in any sample."""
    return np.partition(hashes, _IDS)[:_IDS] if hashes.size > _IDS else hashes


@dataclass
class Evidence:
    """Filled in while a chunk is read, and added up over the chunks."""

    orders: dict[str, str] = field(default_factory=dict)  # of day and month, and a date to prove it
    doubtful: str = ""  # a date that needs an order, in a chunk that had none
    forms: set[tuple[str, str]] = field(default_factory=set)  # a heading, and how it is written
    epoch_proved: bool = False  # whether serial numbers can only be a spreadsheet's
    labelled: set[tuple[str, str]] = field(default_factory=set)  # the user's labels that were met
    notes: list[str] = field(default_factory=list)
    counted: Counter[str] = field(default_factory=Counter)  # notes that begin with a count of rows
    ids: Array = field(default_factory=lambda: np.empty(0, np.uint64))  # a sample of their hashes
    whole: Counter[str] = field(default_factory=Counter)  # see `coarse._count_whole`
    latest: float = -np.inf  # the last time recorded
    still_present: bool = False  # whether an exit is a code such as 9999-12-31
    weights: Array = field(default_factory=lambda: np.zeros(2))  # their sum, and that of squares

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            other.orders | self.orders,
            self.doubtful or other.doubtful,
            self.forms | other.forms,
            self.epoch_proved or other.epoch_proved,
            self.labelled | other.labelled,
            list(dict.fromkeys(self.notes + other.notes)),
            self.counted + other.counted,
            id_sample(np.append(self.ids, other.ids)),
            self.whole + other.whole,
            max(self.latest, other.latest),
            self.still_present or other.still_present,
            self.weights + other.weights,
        )

    def headings(self, *forms: str) -> list[str]:
        """The columns that are written in any of these forms."""
        return sorted({heading for heading, form in self.forms if form in forms})


def settle_order(seen: Evidence, origin: str) -> str | None:
    """Whether dates such as 03/04/2001 are day-first or month-first; None if nothing needs it."""
    if len(seen.orders) > 1:
        raise LexisError(
            f"{origin}: the dates {' and '.join(seen.orders.values())} are in different orders. "
            "Write them one way, best as YYYY-MM-DD."
        )
    if seen.doubtful and not seen.orders:
        raise LexisError(
            f"{origin}: {seen.doubtful} may have its day or its month first, and no other date "
            f"tells. Say which: {option('date_order', 'day-first')} or "
            f"{option('date_order', 'month-first')}."
        )
    return next(iter(seen.orders), None)


def _bare_births(seen: Evidence) -> bool:
    return seen.whole["birth"] == seen.whole["rows"] >= _SEVERAL


def revised(layout: Layout, seen: Evidence) -> Layout:
    """The layout with what a pass over all the rows has shown."""
    ids = np.sort(seen.ids)
    return replace(
        layout,
        repeated_id=bool((ids[1:] == ids[:-1]).any()),
        bare_births=_bare_births(seen) and seen.whole["finer"] > 0,
        latest=seen.latest if seen.still_present and not layout.years else None,
    )


def _label_notes(seen: Evidence, layout: Layout) -> list[str]:
    notes = []
    for name, mapping in layout.labels.items():
        unmet = [code for code in mapping if (name, code) not in seen.labelled]
        if (name, "") not in seen.labelled:
            notes.append(f"The labels of {name} are not used, as that column is not.")
        elif unmet and len(unmet) == len(mapping):
            raise LexisError(
                f"{layout.origin}: no {name} is {some(unmet, joint=' or ')}, so its labels match "
                "nothing. Give the codes as the records have them, or leave the labels out."
            )
        elif unmet:  # a study's list of codes may well name some that nobody has
            notes.append(f"No {name} is {some(unmet, joint=' or ')}, though it has a label.")
    return notes


def conclude(seen: Evidence, layout: Layout) -> list[str]:
    """Refuse what is still in doubt when all is read, and say what was inferred."""
    origin = layout.origin
    notes = [f"Dates are read {order}, as {date} shows." for order, date in seen.orders.items()]
    if both := sorted(set(seen.headings("ages")) & set(seen.headings("years", "dates", "serials"))):
        raise LexisError(
            f"{origin}: {some(both)} holds ages in some rows and dates in others. Use one kind."
        )
    if serials := some(seen.headings("serials")):
        if not seen.epoch_proved:
            raise LexisError(
                f"{origin}: the numbers in {serials} may be days since 1900 (a spreadsheet), 1960 "
                "(Stata, SAS) or 1970 (R), and nothing tells which. Write them as YYYY-MM-DD; in "
                "a spreadsheet, format the cells as dates and save again."
            )
        day = "2004-01-02" if layout.from_1904 else "2000-01-01"
        notes.append(
            f"The numbers in {serials} are read as a spreadsheet's serial dates: 36526 is {day}."
        )
    if months := some(seen.headings("months")):
        notes.append(
            f"The numbers in {months} are read as century-month codes, in which 1 is January 1900. "
            "Each event is put in the middle of its month."
        )
    if _bare_births(seen) and not layout.bare_births:
        notes.append(
            warning(
                f"{origin}: only the years of birth are given, and they are taken as 1 January. If "
                "the other times are exact, everyone is half a year too old. If they are whole "
                "years too, every event falls on a birthday. Give dates, or decimal years such as "
                "1950.5."
            )
        )
    counted = [prefixed(f"{count:,} ", text) for text, count in seen.counted.items() if count]
    return [*seen.notes, *notes, *counted, *_label_notes(seen, layout)]
