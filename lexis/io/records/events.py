"""Surfaces from unlinked lists of events and one list of residents, as offices release them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array, name_cells
from lexis._core.notes import noted
from lexis.errors import LexisError
from lexis.io.records import spells
from lexis.io.records.read import fault_note, make_layout
from lexis.io.records.spells import Layout, Tally
from lexis.io.records.times import find_order, locate, new_year, read_times
from lexis.surfaces import lives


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

    Every list has a column `birth`, and those of deaths and migrants also a `date`. A list that
    is not given counts as empty. The other arguments are as in `from_records`.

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
    layout = make_layout("", ("birth", "date"), columns, by, labels, years, date_order)
    moment = read_times(pd.Series([on]), date_order or find_order([pd.Series([on])], "on"))
    dates = bool(moment.dates)
    start, end = (new_year(year, dates) for year in (years[0], years[1] + 1))
    day = moment.values[0]
    if start <= day < end and dates:
        day += locate(moment.values, True).rank[0] == 365
    if not start <= day <= end:
        raise LexisError(f"on must be a date within the years {years[0]}–{years[1]}; got {on!r}.")
    lists = {
        "residents": (residents, lives.PRESENT),
        "births": (births, lives.BORN),
        "deaths": (deaths, lives.DIED),
        "immigrants": (immigrants, lives.IMMIGRATED),
        "emigrants": (emigrants, lives.EMIGRATED),
    }
    parts, lines = [], []
    for name, (frame, kind) in lists.items():
        if frame is None:
            lines.append(f"No list of {name} was given, so there are taken to be none.")
        elif len(frame):
            total = _tally_list(frame, kind, replace(layout, origin=name), dates, (start, day, end))
            lines += [fault_note(total, name, invalid), *total.notes]
            parts.append(total)
    sums = sum(parts, Tally()).sums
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
        lines.append(f"The lists do not fit: the population is negative at {name_cells(negative)}.")
    return noted(
        surface.assign_attrs(provenance=f"records: lists of events; residents on {on}"), *lines
    )


def _tally_list(
    frame: pd.DataFrame, kind: int, layout: Layout, dates: bool, limits: tuple[float, float, float]
) -> Tally:
    """One list's events, and what it tells of who was there at the start.

    Those are the residents, plus all who left before they were listed, less all who came.
    """
    start, day, end = limits
    born = spells.require_column(frame, layout.names["birth"], "birth", layout.origin)
    dated = kind not in (lives.PRESENT, lives.BORN)
    when = (
        spells.require_column(frame, layout.names["date"], "date", layout.origin) if dated else born
    )
    (birth, time), own_dates, _ = spells.read_moments([born, when], layout)
    if own_dates != dates:
        raise LexisError(f"{layout.origin} and `on` must both be dates, or both decimal years.")
    if kind == lives.PRESENT:
        time = time._replace(values=np.full(len(frame), day))
    stratum, labels, no_stratum = spells.read_strata(frame, layout)

    def faults() -> Iterator[tuple[str, Array]]:
        for reason, rows in spells.time_faults([birth, time, time], dates):
            yield reason.replace("entry", "the event"), rows
        if no_stratum is not None:
            yield f"no {' or '.join(layout.by)}", no_stratum

    wrong, found = spells.sift(faults(), frame.index)
    valid = np.ones(len(frame), dtype=bool) if wrong is None else ~wrong
    inside = valid & (time.values >= start) & ((time.values < end) | (kind == lives.PRESENT))

    def count(rows: Array, times: Array, as_kind: int) -> Tally:
        if not rows.any():
            return Tally()
        layer = stratum if isinstance(stratum, int) else stratum[rows]
        births, kinds = birth.values[rows], np.full(int(rows.sum()), as_kind, dtype=np.int8)
        events = spells.batches(births, layer, dates, (times[rows], kinds))
        # An immigrant of the first 1 January is known to be one, and is no resident.
        events = (each._replace(kind=np.full_like(each.kind, as_kind)) for each in events)
        cohorts = spells.year_range(births.min(), births.max(), dates)
        return Tally(lives.tally(events, labels, spells.year_range(start, end, dates), cohorts))

    earlier = inside & ((time.values < day) | (kind == lives.PRESENT))
    opening = count(earlier, np.full(len(frame), start), lives.PRESENT)
    if opening.sums is not None and kind in (lives.BORN, lives.IMMIGRATED):
        opening.sums = -opening.sums
    events = Tally() if kind == lives.PRESENT else count(inside, time.values, kind)
    outside = int((valid & ~inside).sum())
    notes = [f"{outside:,} {layout.origin} fall outside the years, and are not used."] * bool(
        outside
    )
    return opening + events + Tally(None, len(frame), found, notes=notes)
