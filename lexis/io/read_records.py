"""Surfaces from individual records, one spell a row."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lexis._core.choices import WEIGHTED
from lexis._core.foreign import as_pandas
from lexis._core.notes import noted, warns
from lexis._core.spelling import option
from lexis.errors import LexisError, import_extra
from lexis.io.formats.frames import under_header
from lexis.io.formats.parquet import describe_parts, stream_parquet
from lexis.io.formats.streams import TextStream
from lexis.io.formats.workbooks import counts_from_1904
from lexis.io.guess.records import choose_sheet, format_of, header_of
from lexis.io.labels.vocabulary import key
from lexis.io.records.codes import STATUSES
from lexis.io.records.days import locate
from lexis.io.records.evidence import Evidence, conclude, revised, settle_order
from lexis.io.records.layout import ROLES, Layout, find_roles, make_layout
from lexis.io.records.spells import find_columns, read_spells, tally_spells
from lexis.io.records.tally import Tally, fault_note
from lexis.surfaces import lives

CHUNK_ROWS, _TEXT_ROWS = 1_000_000, 400_000  # text takes more memory than numbers
Progress = Callable[[int, float | None], None]
Chunk = tuple[pd.DataFrame, float | None]  # with the share of the file read, if that is known


def _wanted(headings: list[str], layout: Layout) -> dict[str, bool]:
    """The columns in use, and whether each holds labels, which must stay as they are written."""
    roles = find_roles(headings, layout)
    # Ids that are only searched for repeats may be read as numbers, which is quicker.
    labels = set(map(key, (*layout.by, layout.links and roles["id"], roles.get("status"))))
    used = labels | set(map(key, (*roles.values(), *layout.columns, *layout.labels)))
    return {name: key(name) in labels for name in headings if key(name) in used}


def read_chunks(
    path: Path, layout: Layout, encoding: str | None, sheet: str | None, notes: list[str]
) -> Iterator[Chunk]:
    """A file's records, indexed by row number. `notes` takes what had to be guessed."""
    if (form := format_of(path)) == "pages":
        grid = choose_sheet(path, layout.columns, encoding, sheet, notes)
        yield under_header(grid, header_of(grid, layout.columns)[0]), 1.0
    elif sheet is not None:
        raise LexisError(
            f"{path}: not a workbook, so it has no sheet. Leave {option('sheet')} out."
        )
    elif form == "parquet":
        yield from stream_parquet(path, _wanted(describe_parts(path)[1], layout), CHUNK_ROWS)
    else:
        text = TextStream(path, encoding)
        header, headings = header_of(text.head, layout.columns)
        yield from text.chunks(header, _wanted(headings, layout), min(CHUNK_ROWS, _TEXT_ROWS))
        notes.append(text.note)


def _whole(chunks: Iterator[Chunk]) -> pd.DataFrame:
    return pd.concat([frame for frame, _ in chunks] or [pd.DataFrame()])


def _from_file(
    path: Path, encoding: str | None, sheet: str | None, progress: Progress | None, layout: Layout
) -> Tally:
    notes: list[str] = []
    chunks = read_chunks(path, layout, encoding, sheet, notes)
    if layout.links:  # a person's spells may lie anywhere in the file
        chunks = iter([(_whole(chunks), 1.0)])
    total = Tally()
    for frame, share in chunks:
        total += tally_spells(frame, layout)
        if progress:
            progress(total.rows, share)
    return total + Tally(seen=Evidence(notes=notes))


def _from_dask(frame: Any, layout: Layout) -> Tally:
    dask = import_extra("dask", "dask")
    if layout.links:
        frame = frame.shuffle(
            on=find_columns(pd.DataFrame(columns=frame.columns), layout)["id"].name
        )
    parts = [dask.delayed(tally_spells)(part, layout) for part in frame.to_delayed()]
    while len(parts) > 1:
        parts = [dask.delayed(reduce)(add, parts[i : i + 4]) for i in range(0, len(parts), 4)]
    total: Tally = parts[0].compute()
    return total


def _settled(count: Callable[[Layout], Tally], layout: Layout) -> tuple[Tally, Layout]:
    """Count, and count again wherever one chunk needs what only the others show."""
    total = count(layout)
    order, orders = settle_order(total.seen, layout.origin), total.seen.orders
    if total.seen.doubtful:
        total = count(layout := replace(layout, date_order=order))
    if (known := revised(layout, total.seen)) != layout:
        total = count(known)
    return total + Tally(seen=Evidence(orders)), known


def _weights_note(seen: Evidence, heading: str) -> str:
    scale = seen.weights[0] / seen.weights[1]
    return (
        f"Each life counts as often as its {heading} says. If these are sampling weights, multiply "
        f"them by {scale:.4g} for intervals that reflect the effective sample size (Kish's). That "
        "changes no rate."
    )


@warns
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

    Entry and exit may be ages, and the status true or false. A date of `death`, blank for the
    living, may stand in place of the status, and with `years` in place of the exit too.

    An event on a birthday or on 1 January belongs to the new age or year. In a common year, a
    29 February birthday falls on 1 March. Alive on the last 31 December means to its end.

    Args:
        records: A data frame (pandas, dask, polars, DuckDB or pyarrow), or the path of a CSV
            file, a workbook, a Parquet file or a folder of Parquet parts.
        by: The columns that are strata.
        years: The first and last calendar year observed; by default those of the records.
        columns: What other names mean, as in `{"dob": "birth"}`. Name a column as `"id"` to
            join each person's spells and refuse those that overlap. A column that is headed `id`
            is used unasked, and there overlaps are counted once. Weights are used only if named as
            `"weight"`. There are also `"entry_age"`, `"exit_age"`, `"death"` and `"ignore"`.
        labels: What codes mean, as in `{"status": {1: "died", 0: "alive"}}`.
        date_order: `"day-first"` or `"month-first"`, where the dates do not tell.
        invalid: `"refuse"` impossible rows, or `"drop"` them with a note that names them.
        encoding: The code page of a file, where the guess is wrong.
        progress: Called after each chunk of a file with the rows, and the share of it, read.
        sheet: The sheet of a workbook; by default the first visible one with records.

    Examples:
        >>> life = {"birth": [1950.5], "entry": [2000.0], "exit": [2001.25], "status": ["died"]}
        >>> surface = lexis.from_records(pd.DataFrame(life))
        >>> float(surface.exposure.sum()), surface.deaths.sel(age=50, period=2001).values
        (1.25, array([0., 1.]))
    """
    records, is_file = as_pandas(records), isinstance(records, str | os.PathLike)
    origin = str(records) if is_file else "The records"
    layout = make_layout(origin, ROLES, columns, by, labels, years, date_order)
    if is_file:
        layout = replace(layout, from_1904=counts_from_1904(Path(records)))
        count = partial(_from_file, Path(records), encoding, sheet, progress)
    elif sheet is not None:
        raise LexisError("sheet applies only to the path of a workbook. Leave it out.")
    elif isinstance(records, pd.DataFrame):
        count = partial(tally_spells, records)
    elif hasattr(records, "to_delayed"):
        count = partial(_from_dask, records)
    else:
        raise LexisError(f"Records must be a data frame or a path, not {type(records).__name__}.")
    total, layout = _settled(count, layout)
    inferred = conclude(total.seen, layout)
    dropped = fault_note(total, origin, invalid)
    if total.sums is None:
        raise LexisError(f"{origin}: no life is observed. Check the rows, and the years asked for.")
    counts = total.sums.isel(_measure=0)
    counts = counts.sum([dim for dim in counts.dims if dim not in ("_kind", "period")]).to_pandas()
    # Those who stay to the stroke of New Year do not open a further year.
    active = counts.columns[counts.drop(index=lives.STAYED).any()]
    first, last = years or (int(active[0]), int(max(active[-1], counts.columns[-1] - 1)))
    lost = counts.loc[lives.CENSORED :, :last].to_numpy().sum()
    lost = round(lost - counts.loc[lives.LAST_DAY].get(last, 0))
    weight = next((heading for heading, role in layout.columns.items() if role == "weight"), "")
    name = Path(origin).name if is_file else "a data frame"
    surface = lives.to_surface(total.sums, first, last)
    return noted(
        surface.assign_attrs(
            provenance=f"records: {name}; {total.rows:,} rows; years {first}–{last}"
            + (weight and WEIGHTED + weight)
        ),
        *inferred,
        dropped,
        weight and _weights_note(total.seen, weight),
        f"{lost:,} spells end alive before the end of {last}, and count as emigrations."
        * bool(lost),
    )


def read_lives(
    path: Path, layout: Layout, encoding: str | None, sheet: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """A file of records in decimal years and standard names, to be drawn, and notes on them."""
    notes: list[str] = []
    layout = replace(layout, from_1904=counts_from_1904(path))
    frame = _whole(read_chunks(path, layout, encoding, sheet, notes))
    if not len(frame):
        raise LexisError(f"{path}: there is no life to draw. Check the rows.")
    total, layout = _settled(partial(tally_spells, frame), layout)
    notes += conclude(total.seen, layout)
    fault_note(total, layout.origin, "refuse")
    layout = replace(layout, date_order=layout.date_order or settle_order(total.seen, str(path)))
    spells, dates, _ = read_spells(find_columns(frame, layout), layout, Evidence())
    times = {"birth": spells.birth, "entry": spells.entry, "exit": spells.exit}
    moments = {name: locate(values, dates) for name, values in times.items()}
    drawn = pd.DataFrame({name: at.year + at.gone for name, at in moments.items()})
    words = {kind: word for word, kind in STATUSES.items()}
    return drawn.assign(status=pd.Series(spells.status).map(words)), list(filter(None, notes))
