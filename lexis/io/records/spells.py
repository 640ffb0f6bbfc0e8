"""One chunk of records, checked and tallied. A spell is a stretch of one life under observation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.records.codes import holds_status, read_status, read_strata
from lexis.io.records.days import new_year, year_range
from lexis.io.records.evidence import Evidence, settle_order
from lexis.io.records.layout import Layout, find_roles, no_column, require_column
from lexis.io.records.moments import read_moments
from lexis.io.records.tally import Faults, Tally, batches, sift, time_faults
from lexis.io.records.times import find_orders
from lexis.surfaces import lives


class Spells(NamedTuple):
    """A row each. Times are day numbers or decimal years."""

    birth: Array
    entry: Array
    exit: Array
    status: Array
    stratum: Array | int = 0

    def take(self, rows: Array) -> "Spells":
        """Some of the rows."""
        stratum = self.stratum if isinstance(self.stratum, int) else self.stratum[rows]
        return Spells(
            self.birth[rows], self.entry[rows], self.exit[rows], self.status[rows], stratum
        )


def find_columns(frame: pd.DataFrame, layout: Layout) -> dict[str, pd.Series]:
    """The column of each role. One that is named for death may say whether, and not when."""
    roles = find_roles(list(frame.columns), layout)
    columns = {role: require_column(frame, name, layout.origin) for role, name in roles.items()}
    if "death" in columns and holds_status(columns["death"], layout):
        if "status" in columns:
            raise LexisError(
                f"{layout.origin}: {roles['death']} and {roles['status']} both hold a status. "
                f"Name one as the status ({option('columns', {roles['death']: 'status'})})."
            )
        if "exit" not in columns:
            named = option("columns", {"NAME": "exit"})
            remedy = f"{roles['death']} says who died, but not when ({named})."
            raise no_column(frame.columns, "exit", layout.origin, remedy)
        columns["status"] = columns.pop("death")
    return columns


def time_columns(columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Those of the columns that hold times."""
    return {role: columns[role] for role in ("birth", "entry", "exit", "death") if role in columns}


def _end_at_death(exit_: Array, death: Array, seen: Evidence) -> tuple[Array, Array]:
    """The exits, and who died at them."""
    early, late = death < exit_, death > exit_
    seen.counted["spells end at a death that comes before their exit."] += int(early.sum())
    seen.counted["spells end alive, as the death comes after their exit."] += int(late.sum())
    return np.fmin(exit_, death), ~np.isnan(death) & ~late


def read_spells(
    columns: dict[str, pd.Series], layout: Layout, seen: Evidence
) -> tuple[Spells, bool, Faults]:
    """The spells, whether their times are dates, and the rows with each fault."""
    times, dates, faults = read_moments(time_columns(columns), layout, seen)
    odd: Faults = []
    birth = times["birth"]
    entry, exit_ = times.get("entry", birth), times.get("exit", times.get("death", birth))
    if "entry" not in times:
        seen.notes.append("There is no column entry: lives are observed from birth.")
    if "status" in columns:
        status = read_status(columns["status"], layout, seen)
        odd.append(("a status that is not died, emigrated or alive", status < 0))
    if "death" in times:
        exit_, died = _end_at_death(exit_, times["death"], seen)
        if "status" in columns:
            odd.append(("a status that the death contradicts", (status == lives.DIED) != died))
        else:
            status = np.where(died, np.int8(lives.DIED), np.int8(lives.CENSORED))
            seen.notes.append(
                f"Those with a time of death in {columns['death'].name} died then, and those "
                "with a blank are taken to be alive."
            )
    if np.isnan(exit_.sum()):  # still there when the window closes
        staying = np.isnan(exit_) & (status == lives.CENSORED)
        if layout.years:
            closing = np.fmax(entry, new_year(layout.years[1] + 1, dates))
            exit_ = np.where(staying, closing, exit_)
            text = f"spells have no exit, and are taken to last to the end of {layout.years[1]}."
            seen.counted[text] += int(staying.sum())
        elif "exit" not in times:
            raise LexisError(
                f"{layout.origin}: the living have no exit, so nothing says how long they were "
                f"observed. Give the years with {option('years', 'A-B')}, or name a column of "
                f"exits ({option('columns', {'NAME': 'exit'})})."
            )
    faults += [*time_faults(birth, entry, exit_, dates), *odd]
    return Spells(birth, entry, exit_, status), dates, faults


def _link(person: Array, spells: Spells) -> tuple[Array, Array, Array]:
    """Join each person's spells that follow without a break.

    Returns the rows that contradict an earlier spell, the rows that go on from one, and for each
    row the row whose exit ends its run.
    """
    birth, entry, exit_, status, stratum = spells
    order = np.lexsort((exit_, entry, person))
    now, before = order[1:], order[:-1]
    same = (person[now] == person[before]) & (person[now] >= 0)
    clash = same & (
        (entry[now] < exit_[before])
        | (status[before] == lives.DIED)
        | (birth[now] != birth[before])
    )
    layer = np.broadcast_to(stratum, person.shape)
    goes_on = same & ~clash & (entry[now] == exit_[before]) & (layer[now] == layer[before])
    goes_on &= status[before] == lives.CENSORED
    ends = np.flatnonzero(np.append(~goes_on, True))
    wrong, continued, last = np.zeros(person.size, bool), np.zeros(person.size, bool), order.copy()
    wrong[now], continued[now] = clash, goes_on
    last[order] = order[ends[np.searchsorted(ends, np.arange(person.size))]]
    return wrong, continued, last


def _sound(
    spells: Spells, faults: Faults, person: Array | None, index: pd.Index
) -> tuple[Spells, Tally]:
    """The possible spells, joined where they are one person's, and the faults of the others."""
    if person is None:
        wrong, found = sift(faults, index)
        return spells if wrong is None else spells.take(~wrong), Tally(faults=found)
    clash, continued, last = _link(person, spells)
    reason = "a spell that overlaps or contradicts the same person's earlier one"
    wrong, found = sift([*faults, (reason, clash)], index)
    if wrong is None:
        joined = spells._replace(exit=spells.exit[last], status=spells.status[last])
        return joined.take(~continued), Tally()
    if wrong.all():
        return spells.take(~wrong), Tally(faults=found)
    # Join only the spells that are kept.
    rest, more = _sound(spells.take(~wrong), [], person[~wrong], index[~wrong])
    return rest, more + Tally(faults=found)


def _count(
    spells: Spells, labels: dict[str, Array], dates: bool, window: tuple[int, int] | None
) -> xr.DataArray | None:
    """The sums of the entries and exits, cut to the window."""
    if window:
        start, end = (new_year(year, dates) for year in (window[0], window[1] + 1))
        inside = (spells.entry < end) & (spells.exit >= start)
        spells = spells if inside.all() else spells.take(inside)
    birth, entry, exit_, status, stratum = spells
    if not birth.size:
        return None
    arrival = (entry == birth).view(np.int8)  # IMMIGRATED or BORN
    if window:
        arrival = arrival * (entry >= start)
        status = np.where(exit_ >= end, np.int8(lives.CENSORED), status)
        entry, exit_ = np.maximum(entry, start), np.minimum(exit_, end)
    years = year_range(entry.min(), exit_.max(), dates)
    cohorts = year_range(birth.min(), birth.max(), dates)
    events = batches(birth, stratum, dates, (entry, arrival), (exit_, status))
    return lives.tally(events, labels, years, cohorts)


def tally_spells(frame: pd.DataFrame, layout: Layout) -> Tally:
    """Check and tally one chunk. Its index names the rows in messages.

    A chunk whose dates leave the order of day and month in doubt says so, and counts nothing.
    """
    if not len(frame):
        return Tally()
    columns = find_columns(frame, layout)
    seen = Evidence() if layout.date_order else find_orders(time_columns(columns).values())
    if seen.doubtful:
        return Tally(rows=len(frame), seen=seen)
    layout = replace(layout, date_order=layout.date_order or settle_order(seen, layout.origin))
    spells, dates, faults = read_spells(columns, layout, seen)
    stratum, labels, no_stratum = read_strata(frame, layout, seen)
    if no_stratum is not None:
        faults.append((f"no {' or '.join(layout.by)}", no_stratum))
    person = pd.factorize(columns["id"])[0] if "id" in columns else None
    kept, wrong = _sound(spells._replace(stratum=stratum), faults, person, frame.index)
    return Tally(_count(kept, labels, dates, layout.years), len(frame), wrong.faults, seen)
