"""Surfaces from unlinked lists of events and one list of residents, as offices release them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array, name_cells, some
from lexis._core.foreign import as_pandas
from lexis._core.notes import noted, warning, warns
from lexis.errors import LexisError
from lexis.io.labels.vocabulary import key
from lexis.io.records.codes import read_strata
from lexis.io.records.days import locate, new_year, year_range
from lexis.io.records.evidence import Evidence, conclude, settle_order
from lexis.io.records.layout import Layout, find_column, make_layout, no_column
from lexis.io.records.moments import read_moments
from lexis.io.records.tally import Tally, batches, fault_note, sift, time_faults
from lexis.io.records.times import find_orders, read_times
from lexis.surfaces import lives

_KINDS = {
    "residents": lives.PRESENT,
    "births": lives.BORN,
    "deaths": lives.DIED,
    "immigrants": lives.IMMIGRATED,
    "emigrants": lives.EMIGRATED,
}


@warns
def from_events(
    residents: pd.DataFrame,
    *,
    on: Any,
    years: tuple[int, int],
    deaths: pd.DataFrame,
    births: pd.DataFrame | None = None,
    immigrants: pd.DataFrame | None = None,
    emigrants: pd.DataFrame | None = None,
    by: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    date_order: str | None = None,
    invalid: str = "refuse",
) -> xr.Dataset:
    """The surface of `from_records`, from unlinked lists of events and one list of residents.

    Every list has a column `birth`, and those of deaths and migrants also a `date`. Each may
    have its own names for them, as in `columns={"died": "date", "moved": "date"}`. A list that is
    not given counts as empty. The other arguments are as in `from_records`.

    Args:
        residents: Everybody who was there at the start of the day `on`; on 31 December, at its end.
        on: A date or decimal year, anywhere from the start to the end of `years`.
        years: The first and last calendar year that the lists cover.

    Examples:
        >>> residents = pd.DataFrame({"birth": ["1950-07-01", "1980-02-01"]})
        >>> deaths = pd.DataFrame({"birth": ["1950-07-01"], "date": ["2020-03-01"]})
        >>> surface = lexis.from_events(residents, on="2020-01-01", years=(2020, 2020),
        ...                             deaths=deaths)
        >>> surface.population.sum("age").values
        array([[1., 2.]])
    """
    layout = make_layout("The lists", ("birth", "date"), columns, by, labels, years, date_order)
    lists = {
        "residents": residents,
        "births": births,
        "deaths": deaths,
        "immigrants": immigrants,
        "emigrants": emigrants,
    }
    given = {name: as_pandas(frame) for name, frame in lists.items() if frame is not None}
    filled = {name: frame for name, frame in given.items() if len(frame)}
    dated = {name: _named(frame, name, layout) for name, frame in filled.items()}
    orders, shown = _orders(dated | {"on": [pd.Series([on])]}, date_order)
    _check_names(list(given.values()), layout)
    times = {name: _find_times(frame, name, layout) for name, frame in filled.items()}
    moment = read_times(pd.Series([on]), orders["on"])
    dates = moment.form == "dates"
    start, end = (new_year(year, dates) for year in (years[0], years[1] + 1))
    day = moment.values[0]
    if start <= day < end and dates:
        day += locate(moment.values, True).rank[0] == 365
    if not start <= day <= end:
        raise LexisError(f"on must be a date within the years {years[0]}–{years[1]}; got {on!r}.")
    parts = {
        name: _tally_list(
            given[name],
            own,
            replace(layout, origin=name, date_order=orders[name]),
            dates,
            (start, day, end),
        )
        for name, own in times.items()
    }
    total = sum(parts.values(), Tally(seen=shown))
    lines = [
        f"No list of {name} was given, so there are taken to be none."
        for name in lists
        if name not in given
    ]
    lines += conclude(total.seen, layout)
    lines += [fault_note(part, name, invalid) for name, part in parts.items()]
    sums = total.sums
    if sums is None:
        raise LexisError("The lists are empty. Give the residents and their deaths.")
    opening = sums.isel(_measure=0, _kind=lives.PRESENT).sel(period=years[0]).sum("triangle")
    if (unborn := (opening != 0) & (opening["cohort"] >= years[0])).any():
        raise LexisError(
            f"The residents born since the start of {years[0]} do not match the births, deaths and "
            f"migrants of {name_cells(unborn)}. Complete the lists, or use residents at the start."
        )
    surface = lives.to_surface(sums, *years)
    if (negative := surface["population"] < 0).any():
        lines.append(
            warning(f"The lists do not fit: the population is negative at {name_cells(negative)}.")
        )
    return noted(
        surface.assign_attrs(provenance=f"records: lists of events; residents on {on}"), *lines
    )


def _roles(origin: str) -> tuple[str, ...]:
    return ("birth",) if origin in ("residents", "births") else ("birth", "date")


def _named(frame: pd.DataFrame, origin: str, layout: Layout) -> list[pd.Series]:
    """All the columns of a list that are named as times."""
    roles = _roles(origin)
    names = {*roles, *(name for name, role in layout.columns.items() if role in roles)}
    return [column for name in sorted(names) if (column := find_column(frame, name)) is not None]


def _check_names(frames: list[pd.DataFrame], layout: Layout) -> None:
    """Refuse a name that no list has. An empty list without headings may have had any."""
    headings = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    for name in (*layout.columns, *layout.labels):
        if key(name) not in map(key, headings) and all(len(frame.columns) for frame in frames):
            raise no_column(headings, name, layout.origin, "Name one of those.")


def _find_times(frame: pd.DataFrame, origin: str, layout: Layout) -> dict[str, pd.Series]:
    """A list's column of births, and that of its events unless it has none or they are births."""
    times = {}
    for role in _roles(origin):
        names = [name for name, meaning in layout.columns.items() if meaning == role]
        found = [each for name in names if (each := find_column(frame, name)) is not None]
        filled = [column for column in found if column.notna().any()] if found[1:] else found
        if len(filled) > 1:
            raise LexisError(
                f"{origin}: {some([column.name for column in filled], joint=' and ')} could each "
                f"be the {role}. Drop from this list the column that is not its own."
            )
        column = next(iter(filled or found), find_column(frame, role))
        if column is None:
            remedy = f'Say which one holds the {role}, as in columns={{"NAME": "{role}"}}.'
            raise no_column(frame.columns, role, origin, remedy)
        times[role] = column
    return times


def _orders(
    times: dict[str, list[pd.Series]], stated: str | None
) -> tuple[dict[str, str | None], Evidence]:
    """Each list's order of day and month: its own, or else that on which the others agree."""
    if stated:
        return dict.fromkeys(times, stated), Evidence()
    own = {name: find_orders(columns) for name, columns in times.items()}
    shown = sum(own.values(), Evidence())
    agreed = Evidence(shown.orders if len(shown.orders) == 1 else {})
    return {name: settle_order(seen + agreed, name) for name, seen in own.items()}, shown


def _tally_list(
    frame: pd.DataFrame,
    columns: dict[str, pd.Series],
    layout: Layout,
    dates: bool,
    limits: tuple[float, float, float],
) -> Tally:
    """One list's events, and what it tells of who was there at the start.

    Those are the residents, plus all who left before they were listed, less all who came.
    """
    start, day, end = limits
    kind, seen = _KINDS[layout.origin], Evidence()
    times, own_dates, faults = read_moments(columns, layout, seen)
    if own_dates != dates:
        raise LexisError(f"{layout.origin} and `on` must both be dates, or both decimal years.")
    birth = times["birth"]
    time = np.full(len(frame), day) if kind == lives.PRESENT else times.get("date", birth)
    stratum, labels, no_stratum = read_strata(frame, layout, seen)
    for reason, rows in time_faults(birth, time, time, dates):
        faults.append((reason.replace("entry", "the event"), rows))
    if no_stratum is not None:
        faults.append((f"no {' or '.join(layout.by)}", no_stratum))
    wrong, found = sift(faults, frame.index)
    valid = np.ones(len(frame), dtype=bool) if wrong is None else ~wrong
    inside = valid & (time >= start) & ((time < end) | (kind == lives.PRESENT))

    def count(rows: Array, times: Array, as_kind: int) -> Tally:
        if not rows.any():
            return Tally()
        layer = stratum if isinstance(stratum, int) else stratum[rows]
        births, kinds = birth[rows], np.full(int(rows.sum()), as_kind, dtype=np.int8)
        events = batches(births, layer, dates, (times[rows], kinds))
        # An immigrant of the first 1 January is known to be one, and is no resident.
        events = (each._replace(kind=np.full_like(each.kind, as_kind)) for each in events)
        cohorts = year_range(births.min(), births.max(), dates)
        return Tally(lives.tally(events, labels, year_range(start, end, dates), cohorts))

    earlier = inside & ((time < day) | (kind == lives.PRESENT))
    opening = count(earlier, np.full(len(frame), start), lives.PRESENT)
    if opening.sums is not None and kind in (lives.BORN, lives.IMMIGRATED):
        opening.sums = -opening.sums
    events = Tally() if kind == lives.PRESENT else count(inside, time, kind)
    outside = f"{layout.origin} fall outside the years, and are not used."
    seen.counted[outside] = int((valid & ~inside).sum())
    return opening + events + Tally(None, len(frame), found, seen)
