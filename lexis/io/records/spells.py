"""One chunk of records, checked and tallied. A spell is a stretch of one life under observation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.records.codes import holds_status, read_status, read_strata
from lexis.io.records.days import new_year, year_range
from lexis.io.records.evidence import Evidence, id_sample, settle_order
from lexis.io.records.layout import Layout, find_roles, no_column, require_column
from lexis.io.records.moments import read_moments
from lexis.io.records.persons import Spells, joined, people
from lexis.io.records.tally import Faults, Tally, batches, sift, time_faults
from lexis.io.records.times import find_orders
from lexis.surfaces import lives

# In decimal years, with room for rounding: the gap between spells that follow without a break.
_DAY, _MONTH = 0.004, 0.085


def find_columns(frame: pd.DataFrame, layout: Layout) -> dict[str, pd.Series]:
    """The column of each role. One that is named for death may say whether, and not when."""
    roles = find_roles(list(frame.columns), layout)
    columns = {
        role: require_column(frame, name, layout.origin)
        for role, name in roles.items()
        if not role.endswith("?")
    }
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
    seen.latest = float(np.fmax(np.fmax.reduce(entry), np.fmax.reduce(exit_)))
    if np.isnan(exit_.sum()):  # still there when the window closes
        staying = np.isnan(exit_) & (status == lives.CENSORED)
        if layout.years:
            closing = np.fmax(entry, new_year(layout.years[1] + 1, dates))
            exit_ = np.where(staying, closing, exit_)
            text = f"spells have no exit, and are taken to last to the end of {layout.years[1]}."
            seen.counted[text] += int(staying.sum())
        elif layout.latest is not None:
            exit_ = np.where(staying, layout.latest, exit_)
            last = np.datetime64(int(layout.latest), "D") if dates else f"{layout.latest:.2f}"
            text = (
                f"spells are still open, and are taken to end at the last time recorded, {last}. "
                f"If observation went on, rates are too high: give {option('years', 'A-B')}."
            )
            seen.counted[warning(text)] += int(staying.sum())
        elif "exit" not in times:
            raise LexisError(
                f"{layout.origin}: the living have no exit, so nothing says how long they were "
                f"observed. Give the years with {option('years', 'A-B')}, or name a column of "
                f"exits ({option('columns', {'NAME': 'exit'})})."
            )
    faults += [*time_faults(birth, entry, exit_, dates), *odd]
    return Spells(birth, entry, exit_, status), dates, faults


def _persons(
    columns: dict[str, pd.Series], spells: Spells, layout: Layout, seen: Evidence
) -> Array | None:
    """A number for each row's person, if spells are joined. If not, the ids are only sampled."""
    if "id" not in columns:
        return None
    if layout.repeated_id:
        return people(columns["id"], spells.birth, seen)
    if layout.links:
        return np.asarray(pd.factorize(columns["id"])[0])
    ids = columns["id"].dropna()
    ids = ids.astype(float) if pd.api.types.is_numeric_dtype(ids) else ids[ids != ""]
    seen.ids = id_sample(pd.util.hash_array(ids.to_numpy(), categorize=False))
    return None


def _unused_columns(roles: dict[str, str]) -> list[str]:
    """Say so if a column that seems to hold weights, or deaths beside a status, is not used."""
    lines = []
    if heading := roles.get("weight?"):
        use, ignore = (option("columns", {heading: role}) for role in ("weight", "ignore"))
        text = f"The column {heading} is not used. If it weights the lives, say so with {use}"
        lines.append(warning(f"{text}; otherwise pass {ignore}."))
    if heading := roles.get("death?"):
        lines.append(
            f"The column {heading} is not used. If it has dates of death, say so with "
            f"{option('columns', {heading: 'death'})}. They are then checked against the status."
        )
    return lines


def _weights(
    frame: pd.DataFrame,
    columns: dict[str, pd.Series],
    layout: Layout,
    faults: Faults,
    seen: Evidence,
) -> Array | None:
    """The weights, if the user has named them. A column called weight may be in kilograms."""
    seen.notes += _unused_columns(find_roles(list(frame.columns), layout))
    if "weight" not in columns:
        return None
    column = columns["weight"]
    column = (
        column
        if pd.api.types.is_numeric_dtype(column)
        else column.astype(str).str.replace(",", ".")
    )
    weight = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    sound = (weight >= 0) & (weight < np.inf)
    faults.append(("a weight that is not a number of 0 or more", ~sound))
    seen.weights += weight[sound].sum(), (weight[sound] ** 2).sum()
    return np.asarray(weight)


def _count(
    spells: Spells, labels: dict[str, Array], dates: bool, window: tuple[int, int] | None
) -> xr.DataArray | None:
    """The sums of the entries and exits, cut to the window."""
    if window:
        start, end = (new_year(year, dates) for year in (window[0], window[1] + 1))
        inside = (spells.entry < end) & (spells.exit >= start)
        spells = spells if inside.all() else spells.take(inside)
    birth, entry, exit_, status, stratum, weight = spells
    if not birth.size:
        return None
    arrival = (entry == birth).view(np.int8)  # IMMIGRATED or BORN
    if window:
        arrival = arrival * (entry >= start)
        status = np.where(exit_ >= end, np.int8(lives.CENSORED), status)
        entry, exit_ = np.maximum(entry, start), np.minimum(exit_, end)
    years = year_range(entry.min(), exit_.max(), dates)
    cohorts = year_range(birth.min(), birth.max(), dates)
    events = batches(birth, stratum, dates, (entry, arrival), (exit_, status), weight=weight)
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
    spells = spells._replace(stratum=stratum, weight=_weights(frame, columns, layout, faults, seen))
    wrong, found = sift(faults, frame.index)
    total, person = (
        Tally(rows=len(frame), faults=found, seen=seen),
        _persons(columns, spells, layout, seen),
    )
    kept = slice(None) if wrong is None else ~wrong
    spells = spells if wrong is None else spells.take(~wrong)
    if person is not None:
        step = 1 if dates else _MONTH if seen.headings("months") else _DAY
        spells, clashes = joined(
            spells, person[kept], frame.index[kept], seen, step=step, merge=layout.repeated_id
        )
        total += clashes
    return total + Tally(_count(spells, labels, dates, layout.years))
