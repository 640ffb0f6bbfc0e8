"""What the chunks of some records show of how they are written. Only all together settle it."""

from collections import Counter
from dataclasses import dataclass, field

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.records.layout import Layout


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

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            other.orders | self.orders,
            self.doubtful or other.doubtful,
            self.forms | other.forms,
            self.epoch_proved or other.epoch_proved,
            self.labelled | other.labelled,
            list(dict.fromkeys(self.notes + other.notes)),
            self.counted + other.counted,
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
    counted = [f"{count:,} {text}" for text, count in seen.counted.items() if count]
    return [*seen.notes, *notes, *counted, *_label_notes(seen, layout)]
