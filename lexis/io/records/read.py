"""Surfaces from individual records, one spell a row."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import some
from lexis._core.choices import DATE_ORDERS, VARIABLES
from lexis._core.limits import FIRST_YEAR, LAST_YEAR
from lexis._core.notes import noted
from lexis.errors import LexisError, check_choice, import_extra
from lexis.io.records import spells
from lexis.io.records.chunks import Progress, read_chunks
from lexis.io.records.spells import Layout, Tally, tally_spells
from lexis.io.records.times import locate
from lexis.surfaces import lives
from lexis.surfaces.geometry import AXES

_TAKEN = (*AXES, *VARIABLES, "cohort", "width", "source")
_FORMATS = " Dates need four-digit years, as in 1974-04-28, 19740428, 28/04/1974 or 1974.32."
_ROLES = ("birth", "entry", "exit", "status")


def make_layout(
    origin: str,
    roles: Sequence[str],
    columns: Mapping[str, str] | None,
    by: str | Sequence[str],
    labels: Mapping[str, Mapping[Any, Any]] | None,
    years: tuple[int, int] | None,
    date_order: str | None,
) -> Layout:
    """Check the arguments of a reader whose columns have these roles."""
    check_choice("date_order", date_order, (None, *DATE_ORDERS))
    names = {name: name for name in roles if name != "id"}
    for heading, meaning in (columns or {}).items():
        check_choice(f"The meaning of column {heading!r}", meaning, roles)
        names[meaning] = heading
    if years and not (np.shape(years) == (2,) and FIRST_YEAR <= years[0] <= years[1] <= LAST_YEAR):
        raise LexisError(f"years must be a first and a last calendar year; got {years}.")
    by = [by] if isinstance(by, str) else list(by)
    if taken := [name for name in by if name in _TAKEN or by.count(name) > 1]:
        raise LexisError(
            f"A stratum cannot be named {taken[0]!r}, which is in use. Rename the column."
        )
    mapped = {
        "status" if name == names.get("status") else name: mapping
        for name, mapping in (labels or {}).items()
    }
    return Layout(origin, names, by, mapped, years, date_order)


def _from_file(
    path: Path, layout: Layout, encoding: str | None, progress: Progress | None
) -> Tally:
    notes: list[str] = []
    labels = {layout.names["status"], *layout.by}
    chunks = read_chunks(path, {*layout.names.values(), *layout.by}, labels, encoding, notes)
    if "id" in layout.names:  # a person's spells may lie anywhere in the file
        frames = [frame for frame, _ in chunks]
        chunks = iter([(pd.concat(frames), 1.0)] if frames else [])
    total = Tally()
    for frame, share in chunks:
        order = layout.date_order or next(iter(total.orders), None)
        total += tally_spells(frame, replace(layout, date_order=order))
        if progress:
            progress(total.rows, share)
    return total + Tally(notes=notes)


def _from_dask(frame: Any, layout: Layout) -> Tally:
    dask = import_extra("dask", "dask")
    if "id" in layout.names:
        frame = frame.shuffle(on=layout.names["id"])
    parts = [dask.delayed(tally_spells)(part, layout) for part in frame.to_delayed()]
    while len(parts) > 1:
        parts = [dask.delayed(reduce)(add, parts[i : i + 4]) for i in range(0, len(parts), 4)]
    total: Tally = parts[0].compute()
    return total


def fault_note(total: Tally, origin: str, invalid: str) -> str:
    """Refuse impossible rows, or say which are left out."""
    check_choice("invalid", invalid, ("refuse", "drop"))
    if len(total.orders) > 1:
        raise LexisError(f"{origin}: some dates are day-first and some month-first. Use one order.")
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
    hints = {
        "cannot be read": _FORMATS,
        "a year outside": _FORMATS,
        "status": " Map other codes with --label status:1=died.",
        "no date of exit": " Give --years A-B to keep the living, who have no exit, to its end.",
    }
    hint = "".join(dict.fromkeys(hint for word, hint in hints.items() if word in reasons))
    raise LexisError(
        f"{text}: {reasons}. Correct them, or leave them out with --invalid drop (in Python, "
        f'invalid="drop").{hint}'
    )


def from_records(
    records: Any,
    *,
    by: str | Sequence[str] = (),
    years: tuple[int, int] | None = None,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    date_order: str | None = None,
    invalid: str = "refuse",
    encoding: str | None = None,
    progress: Progress | None = None,
    sheet: str | None = None,
) -> xr.Dataset:
    """Count individual lives into a surface that balances exactly, with exact `exposure`.

    Each row is a spell: `birth`, `entry`, `exit` (dates, or decimal years) and a `status` at the
    exit: `died`, `emigrated` or `alive`. An entry at birth is a birth, one at the opening of the
    window is a resident, and any other an immigrant. Whoever is last seen alive before the window
    closes is counted with the emigrants. `surfaces.mean_age` gives the migrants' measured ages.

    An event on a birthday or on 1 January belongs to the new age or year. In a common year, a
    29 February birthday falls on 1 March. Alive on the last 31 December means to its end.

    Args:
        records: A pandas or dask data frame, or the path of a CSV or Parquet file to stream.
        by: The columns that are strata.
        years: The first and last calendar year observed; by default those of the records.
        columns: What other names mean, as in `{"dob": "birth"}`. Name a column as `"id"` to
            check each person's spells against one another and join those without a break.
        labels: What codes mean, as in `{"status": {1: "died", 0: "alive"}}`.
        date_order: `"day-first"` or `"month-first"`, where the dates do not tell.
        invalid: `"refuse"` impossible rows, or `"drop"` them with a note that names them.
        encoding: The code page of a file, where the guess is wrong.
        progress: Called after each chunk of a file with the rows, and the share of it, read.

    Examples:
        >>> life = {"birth": [1950.5], "entry": [2000.0], "exit": [2001.25], "status": ["died"]}
        >>> surface = lexis.from_records(pd.DataFrame(life))
        >>> float(surface.exposure.sum()), surface.deaths.sel(age=50, period=2001).values
        (1.25, array([0., 1.]))
    """
    is_file = isinstance(records, str | os.PathLike)
    origin = str(records) if is_file else "The records"
    layout = make_layout(origin, (*_ROLES, "id"), columns, by, labels, years, date_order)
    if is_file:
        total = _from_file(Path(records), layout, encoding, progress)
    elif isinstance(records, pd.DataFrame):
        total = tally_spells(records, layout)
    elif hasattr(records, "to_delayed"):
        total = _from_dask(records, layout)
    else:
        raise LexisError(f"Records must be a data frame or a path, not {type(records).__name__}.")
    dropped = fault_note(total, origin, invalid)
    if total.sums is None:
        raise LexisError(f"{origin}: no life is observed. Check the rows, and the years asked for.")
    counts = total.sums.isel(_measure=0)
    counts = counts.sum([dim for dim in counts.dims if dim not in ("_kind", "period")]).to_pandas()
    # Those who stay to the stroke of New Year do not open a further year.
    active = counts.columns[counts.drop(index=lives.STAYED).any()]
    first, last = years or (int(active[0]), int(max(active[-1], counts.columns[-1] - 1)))
    lost = int(counts.loc[lives.CENSORED :, :last].to_numpy().sum())
    lost -= int(counts.loc[lives.LAST_DAY].get(last, 0))
    name = Path(origin).name if is_file else "a data frame"
    surface = lives.to_surface(total.sums, first, last)
    return noted(
        surface.assign_attrs(
            provenance=f"records: {name}; {total.rows:,} rows; years {first}–{last}"
        ),
        *total.notes,
        dropped,
        f"{lost:,} spells end alive before the end of {last}, and count as emigrations."
        * bool(lost),
    )


def read_lives(
    path: Path,
    columns: Mapping[str, str],
    labels: Mapping[str, Mapping[Any, Any]],
    date_order: str | None,
    encoding: str | None,
) -> pd.DataFrame:
    """A file of records in decimal years and standard names, to be drawn as lifelines."""
    layout = make_layout(str(path), (*_ROLES, "id"), columns, (), labels, None, date_order)
    chunks = read_chunks(path, set(layout.names.values()), {layout.names["status"]}, encoding, [])
    frame = pd.concat([pd.DataFrame(), *(chunk for chunk, _ in chunks)])
    fault_note(tally_spells(frame, layout), layout.origin, "refuse")
    names = [
        name for name in _ROLES[:3] if spells.find_column(frame, layout.names[name]) is not None
    ]
    times, dates, _ = spells.read_moments(
        [spells.find_column(frame, layout.names[n]) for n in names], layout
    )
    moments = (locate(each.values, dates) for each in times)
    drawn = pd.DataFrame({name: at.year + at.gone for name, at in zip(names, moments, strict=True)})
    words = {kind: word for word, kind in spells.STATUSES.items()}
    status = pd.Series(spells.read_status(frame, layout)).map(words)
    return drawn.assign(entry=drawn.get("entry", drawn["birth"]), status=status)
