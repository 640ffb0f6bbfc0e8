"""The spells of one person: found by an id, checked against each other, and joined."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.notes import warning
from lexis.io.records.evidence import Evidence
from lexis.io.records.tally import Tally, sift
from lexis.surfaces import lives


class Spells(NamedTuple):
    """A row each. Times are day numbers or decimal years."""

    birth: Array
    entry: Array
    exit: Array
    status: Array
    stratum: Array | int = 0
    weight: Array | None = None

    def take(self, rows: Array) -> "Spells":
        """Some of the rows."""
        columns = (x[rows] if isinstance(x, np.ndarray) else x for x in self)
        return Spells._make(columns)


def people(ids: pd.Series, birth: Array, seen: Evidence) -> Array | None:
    """A number for each person, from a column that the user did not name; None if it holds none."""
    codes = pd.factorize(ids)[0]
    person = pd.factorize(codes + 1j * np.nan_to_num(birth))[0]
    repeats, same_birth = (pd.Series(x[codes >= 0]).duplicated().sum() for x in (codes, person))
    if same_birth < repeats / 2:
        seen.notes.append(
            f"{ids.name} is not used as a person's id, because rows that share it have different "
            "dates of birth."
        )
        return None
    seen.notes.append(f"Rows with the same {ids.name} and birth are taken as one person's spells.")
    return np.where(codes >= 0, person, -1)


def _in_order(person: Array, spells: Spells) -> tuple[Array, Array, Array]:
    """Each row but the first, the row before it in time, and whether both are one person's."""
    order = np.lexsort((spells.status == lives.DIED, spells.exit, spells.entry, person))
    now, before = order[1:], order[:-1]
    return now, before, (person[now] == person[before]) & (person[now] >= 0)


def _without_overlaps(person: Array, spells: Spells, seen: Evidence) -> tuple[Spells, Array]:
    """Spells that start when the earlier ones have ended, and the rows of which anything is left.

    What contradicts a death stays as it is, to be refused.
    """
    now, before, same = _in_order(person, spells)
    covered = pd.Series(spells.exit[before]).groupby(person[before]).cummax().to_numpy()
    dead = (
        pd.Series(spells.status[before] == lives.DIED).groupby(person[before]).cummax().to_numpy()
    )
    overlaps = same & (spells.entry[now] < covered)
    dies, ends = spells.status[now] == lives.DIED, spells.exit[now]
    inside = overlaps & np.where(dies, (ends == covered) & dead, ends <= covered)
    trimmed = overlaps & ~inside & (ends >= covered)
    entry, kept = spells.entry.copy(), np.ones(person.size, dtype=bool)
    entry[now[trimmed]], kept[now[inside]] = covered[trimmed], False
    text = "spells overlap an earlier spell with the same id. The shared time is counted once."
    seen.counted[warning(text + " If they are different people, ignore the id.")] += int(
        (inside | trimmed).sum()
    )
    return spells._replace(entry=entry), kept


def _link(person: Array, spells: Spells, step: float) -> tuple[Array, Array, Spells]:
    """Join each person's spells that follow within a `step`, such as on the next day.

    Returns the rows that contradict an earlier spell, the rows that go on from one, and the
    spells with the exit that ends their run.
    """
    birth, entry, exit_, status, stratum, weight = spells
    now, before, same = _in_order(person, spells)
    gap = entry[now] - exit_[before]
    clash = same & ((gap < 0) | (status[before] == lives.DIED) | (birth[now] != birth[before]))
    goes_on = same & ~clash & (gap <= step) & (status[before] == lives.CENSORED)
    exit_ = exit_.copy()
    exit_[before[goes_on]] = entry[now[goes_on]]  # no day is lost, even in a move between strata
    for column in (stratum, weight):
        if isinstance(column, np.ndarray):
            goes_on &= column[now] == column[before]
    order = np.append(before[:1], now) if now.size else np.arange(person.size)
    ends = np.flatnonzero(np.append(~goes_on, True))
    wrong, continued, last = np.zeros(person.size, bool), np.zeros(person.size, bool), order.copy()
    wrong[now], continued[now] = clash, goes_on
    last[order] = order[ends[np.searchsorted(ends, np.arange(person.size))]]
    return wrong, continued, spells._replace(exit=exit_[last], status=status[last])


def joined(
    spells: Spells, person: Array, index: pd.Index, seen: Evidence, *, step: float, merge: bool
) -> tuple[Spells, Tally]:
    """Each person's spells joined, and the rows that contradict others. `merge` allows overlaps."""
    if merge and person.size:
        spells, kept = _without_overlaps(person, spells, seen)
        spells, person, index = spells.take(kept), person[kept], index[kept]
    faults = Tally()
    while person.size:
        clash, continued, runs = _link(person, spells, step)
        reason = "a spell that overlaps or contradicts the same person's earlier one"
        wrong, found = sift([(reason, clash)], index)
        if wrong is None:
            return runs.take(~continued), faults
        faults += Tally(faults=found)
        spells, person, index = spells.take(~wrong), person[~wrong], index[~wrong]
    return spells, faults
