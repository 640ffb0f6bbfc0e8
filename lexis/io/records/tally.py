"""Sums of events, and the rows that cannot be counted."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array, some
from lexis._core.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from lexis._core.spelling import option
from lexis.errors import LexisError, check_choice
from lexis.io.records.days import birthdays, locate, new_year
from lexis.io.records.evidence import Evidence
from lexis.surfaces import lives
from lexis.surfaces.lives import Events

Faults = list[tuple[str, Array]]  # a reason, and the rows that have it
_BATCH = 2**15  # rows whose temporaries still fit the processor's cache
_FORMATS = " Dates need four-digit years, as in 1974-04-28, 19740428, 28/04/1974 or 1974.32."


@dataclass
class Tally:
    """What some records add up to, and which of them are impossible: a count and a few rows."""

    sums: xr.DataArray | None = None
    rows: int = 0
    faults: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    seen: Evidence = field(default_factory=Evidence)

    def __add__(self, other: "Tally") -> "Tally":
        faults = dict(self.faults)
        for reason, (count, rows) in other.faults.items():
            known, first = faults.get(reason, (0, []))
            faults[reason] = known + count, (first + rows)[:5]
        both = [sums for sums in (self.sums, other.sums) if sums is not None]
        sums = lives.merge(*both) if len(both) == 2 else next(iter(both), None)
        return Tally(sums, self.rows + other.rows, faults, self.seen + other.seen)


def time_faults(
    birth: Array, entry: Array, exit_: Array, dates: bool
) -> Iterator[tuple[str, Array]]:
    """The rows whose times are impossible."""
    earliest, latest = new_year(FIRST_YEAR, dates), new_year(LAST_YEAR + 1, dates)
    longest = MAX_AGE * (365.25 if dates else 1)
    in_order = (birth <= entry).all() and (entry <= exit_).all()
    if in_order and birth.min() >= earliest and exit_.max() < latest:
        if exit_.max() - birth.min() > longest:
            yield f"an age above {MAX_AGE}", exit_ - birth > longest
        return
    yield "no date of birth", np.isnan(birth)
    yield "no date of entry", np.isnan(entry)
    yield "no date of exit", np.isnan(exit_)
    yield f"a year outside {FIRST_YEAR}–{LAST_YEAR}", (birth < earliest) | (exit_ >= latest)
    yield "entry before birth", entry < birth
    yield "exit before entry", exit_ < entry
    yield f"an age above {MAX_AGE}", exit_ - birth > longest


def sift(faults: Faults, index: pd.Index) -> tuple[Array | None, dict[str, tuple[int, list[str]]]]:
    """The rows with any fault, and for each reason the count and the first rows."""
    wrong = None
    found: dict[str, tuple[int, list[str]]] = {}
    for reason, rows in faults:
        rows = rows if wrong is None else rows & ~wrong
        if rows.any():
            known, first = found.get(reason, (0, []))
            named = [
                ":".join(map(str, row)) if isinstance(row, tuple) else str(row)
                for row in index[np.flatnonzero(rows)[:5]]
            ]
            found[reason] = known + int(rows.sum()), (first + named)[:5]
            wrong = rows if wrong is None else wrong | rows
    return wrong, found


def _hints() -> dict[str, str]:
    """A remedy for the reasons that hold these words."""
    blank = option("labels", {"COLUMN": {"CODE": ""}})
    died, years = option("labels", {"status": {"1": "died"}}), option("years", "A-B")
    return {
        "cannot be read": _FORMATS,
        "a year outside": _FORMATS,
        "date of death that": f" Make a code for the living blank with {blank}.",
        "status that is not": f" Map other codes with {died}.",
        "overlaps or": (
            " To count overlapping time once instead, give the column the heading id and do not "
            "name it in the options."
        ),
        "no date of exit": f" Give {years} to keep the living, who have no exit, to its end.",
    }


def fault_note(total: Tally, origin: str, invalid: str) -> str:
    """Refuse impossible rows, or say which are left out."""
    check_choice("invalid", invalid, ("refuse", "drop"))
    if not total.faults:
        return ""
    count = sum(number for number, _ in total.faults.values())
    reasons = "; ".join(
        f"{number:,} with {reason} (row {some(rows, number)})"
        for reason, (number, rows) in total.faults.items()
    )
    text = f"{origin}: {count:,} of {total.rows:,} rows are impossible"
    if invalid == "drop":
        return f"{text}, and are left out: {reasons}."
    hint = "".join(dict.fromkeys(hint for word, hint in _hints().items() if word in reasons))
    drop = option("invalid", "drop")
    raise LexisError(f"{text}: {reasons}. Correct them, or leave them out with {drop}.{hint}")


def batches(
    birth: Array,
    stratum: Array | int,
    dates: bool,
    *moments: tuple[Array, Array],
    weight: Array | None = None,
) -> Iterator[Events]:
    """Events in batches. Each of `moments` is the times and the kinds of one event a row."""
    size = _BATCH * (1 + int(np.max(stratum)) // 2)  # each batch also pays for every cell
    for start in range(0, birth.size, size):
        rows = slice(start, start + size)
        cohort, rank, birthday, leap = birthdays(birth[rows], dates)
        layer = stratum if isinstance(stratum, int) else stratum[rows]
        for times, kinds in moments:
            at, kind = locate(times[rows], dates), kinds[rows]
            kind = kind + (at.gone == 0) * _AT_NEW_YEAR[kind]
            if dates:
                kind[(at.rank == 365) & (kind == lives.CENSORED)] = lives.LAST_DAY
            events = kind, at.year, at.gone, at.rank >= rank, cohort, birthday, leap, layer
            yield Events(*events, None if weight is None else weight[rows])


# What to add to a kind when its event falls on the stroke of New Year.
_AT_NEW_YEAR = np.zeros(len(lives.KINDS), dtype=np.int8)
_AT_NEW_YEAR[[lives.IMMIGRATED, lives.CENSORED]] = (
    lives.PRESENT - lives.IMMIGRATED,
    lives.STAYED - lives.CENSORED,
)
