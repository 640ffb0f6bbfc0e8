"""Surfaces from files and data frames of counts."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lexis._core.arrays import some, strata
from lexis._core.choices import FILE_KINDS
from lexis._core.notes import warns
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts import description
from lexis.io.counts.description import Description, wishes
from lexis.io.counts.guess.sheets import Draft, choose_sheets, draft, tell_apart
from lexis.io.counts.inputs import Entry, Inputs, find_inputs, unread_note
from lexis.io.counts.meeting import in_season, meet
from lexis.io.counts.options import Options
from lexis.io.counts.parts import Part, read_parts
from lexis.io.counts.reading import Reading, by_hand, column_name
from lexis.io.counts.selection import NoneSelected
from lexis.io.formats.files import open_pages
from lexis.io.formats.frames import from_frame
from lexis.io.formats.grid import Page

PathLike = str | os.PathLike[str]
_NOTHING = {
    "columns": "no column, row of headings or stratum is called {0!r}",
    "labels": "no {0} is labelled {1!r}",
    "drop": "no {0} is labelled {1!r}",
    "where": "no input has a column {0!r}",
    "sum_over": "no input has a stratum {0!r} to sum over",
    "sheet": "no input is a workbook with a sheet {0!r}",
}


def stated_reading(own: Reading, described: Description, options: Options) -> Reading:
    """All that the user says of one file: an option, else its own key, else a shared one."""
    stated = described.shared.amended(own).amended(options.for_all())
    if isinstance(options.shape, Mapping):
        stated.shape = options.shape.get(own.holds or "", stated.shape)
    return stated


def drafts_of(entry: Entry, described: Description, options: Options) -> list[Draft]:
    """Each sheet of an entry's files, with its layout guessed."""
    stated = stated_reading(entry.stated, described, options)
    drafts = []
    for path in entry.paths:
        pages = open_pages(path, encoding=stated.encoding, separator=stated.separator)
        drafts += choose_sheets(path, pages, stated)
    tell_apart(drafts)
    return drafts


def parts_of(made: Draft, options: Options, years: tuple[int, int] | None) -> Iterator[Part]:
    """The counts of a sheet, or the error that stopped its guess."""
    if made.error:
        raise made.error
    assert made.body is not None
    shapes = options.shape if isinstance(options.shape, Mapping) else {}
    for part in read_parts(made.body, made.reading, years, shapes):
        part.notes.append(made.note)
        yield part


def check_wishes(
    reading: Reading, parts: list[Part], place: str, lenient: bool = False
) -> list[str]:
    """Refuse what the user says and no file has. `lenient` lets a mapping hold spare labels."""
    matched = {wish for part in parts for wish in part.reading.matched}
    lines = []
    for wish in (wish for wish in wishes(reading) if wish not in matched):
        problem = _NOTHING[wish[0]].format(*wish[1:])
        spare = wish[0] == "labels" and (
            column_name(wish[1]) == "count" or any(wish[:2] == other[:2] for other in matched)
        )
        if lenient and spare:
            lines.append(f"{problem.capitalize()}, so that label is not mapped.")
            continue
        names = {
            x
            for part in parts
            for x in part.reading.columns.values()
            if x not in ("count", "ignore")
        }
        names = (
            {x for part in parts for x in strata(part.counts)} if wish[0] == "sum_over" else names
        )
        raise LexisError(
            f"{place}{problem if place else problem[0].upper() + problem[1:]}; there are "
            f"{', '.join(sorted(names)) or 'none'}. Correct it, or leave it out."
        )
    return lines


def read_inputs(inputs: Inputs, options: Options) -> list[Part]:
    """The parts of all files, once all that the user says is found to apply."""
    described, parts = inputs.described, []
    passed_over: dict[str | None, LexisError] = {}  # such as the other sex's file
    for entry in inputs.entries:
        years = options.years or described.years
        own: list[Part] = []
        for made in drafts_of(entry, described, options):
            try:
                own += parts_of(made, options, years)
            except NoneSelected as error:
                passed_over.setdefault(entry.stated.holds, error)
        if not own:
            continue
        check_wishes(
            entry.stated, own, f"{described.origin}, [{entry.stated.holds or description.ANY}]: "
        )
        if described.origin and (entry.stated.items() or described.shared.items()):
            for part in own:
                part.facts.append(f"as {Path(described.origin).name} says")
        parts += own
    for holds in passed_over.keys() - {part.reading.holds for part in parts}:
        raise passed_over[holds]
    if not inputs.partial:
        check_wishes(described.shared, parts, f"{described.origin}: ")
    parts[0].notes += [
        *check_wishes(options.for_all(), parts, "", True),
        unread_note(inputs.unread),
    ]
    return parts


def split_arguments(arguments: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    """The inputs among some keywords, and the options."""
    inputs = {kind: arguments[kind] for kind in FILE_KINDS if arguments.get(kind) is not None}
    return inputs, Options(
        **{k: v for k, v in arguments.items() if k not in FILE_KINDS and v is not None}
    )


def locate(source: PathLike | None, arguments: Mapping[str, Any]) -> tuple[Inputs, Options]:
    """The files that the arguments of `read_counts` name, and the options among them."""
    named, options = split_arguments(arguments)
    paths = {kind: Path(path) for kind, path in named.items()}
    return find_inputs(None if source is None else Path(source), paths, options), options


def require_files(inputs: Inputs, source: PathLike | None) -> None:
    """Refuse a source in which there is nothing to read."""
    if not inputs.entries:
        found = f", only {some([path.name for path in inputs.unread])}" * bool(inputs.unread)
        raise LexisError(
            f"{source or 'read_counts'}: no file is named for what it holds, such as deaths.csv or "
            f"population.xlsx{found}. Rename the files, or name them singly "
            f"({option('deaths', 'FILE')}), or {by_hand()} say what each holds."
        )


def read_surface(
    source: PathLike | None, arguments: Mapping[str, Any], *, wider: bool = False
) -> tuple[xr.Dataset, tuple[int, int] | None]:
    """`read_counts`, and the years that were asked for. `wider` is as in `meet`."""
    inputs, options = locate(source, arguments)
    require_files(inputs, source)
    described = inputs.described
    ratio = options.sex_ratio or (None if inputs.partial else described.sex_ratio)
    years = options.years or described.years
    return meet(read_inputs(inputs, options), years, ratio, wider=wider), years


def with_season_file(surface: xr.Dataset, path: PathLike) -> xr.Dataset:
    """A surface from any source, with the season in a file."""
    return in_season(surface, read_inputs(*locate(None, {"season": path})))


@warns
def read_counts(
    source: PathLike | None = None,
    *,
    deaths: PathLike | None = None,
    population: PathLike | None = None,
    births: PathLike | None = None,
    immigrants: PathLike | None = None,
    emigrants: PathLike | None = None,
    net_migration: PathLike | None = None,
    exposure: PathLike | None = None,
    migrants: PathLike | None = None,
    season: PathLike | None = None,
    population_date: str | None = None,
    shape: str | Mapping[str, str] | None = None,
    years: tuple[int, int] | None = None,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    absent: str | None = None,
    unknown_age: str | None = None,
    totals: str | None = None,
    ungroup: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    sum_over: str | Sequence[str] | None = None,
    sex_ratio: float | None = None,
    reading: Mapping[str, Any] | PathLike | None = None,
) -> xr.Dataset:
    """Read a surface from a folder of files, from one file, or from files named singly.

    In a folder, files are named for what they hold: `deaths`, `population`, `births`,
    `immigrants`, `emigrants`, `net_migration`, `exposure`, or `migrants` (with a column
    `direction`, added to the other migrants). Migrants may have a month or a quarter, or `season`
    may give the shape of their year. The same names, as keywords, give a file each. The
    format is CSV, TSV, a workbook, PC-Axis, JSON-stat, Eurostat's or Parquet, perhaps in an
    archive. A `lexis.toml` in the folder is obeyed. `attrs["provenance"]` says how each file was
    understood, and the notes say what was assumed.

    Args:
        population_date: `MM-DD` of a population, where the file does not say.
        shape: What events by age and year are; see `from_arrays`.
        years: The first and last calendar year to read; by default those in every file.
        where: Keep the rows with these values, as in `{"geo": "SE"}`.
        columns: What columns mean, by heading or letter: `{"alter": "age", "F": "ignore"}`.
        labels: What labels mean, as in `{"sex": {1: "male", 2: "female"}}`.
        absent: A cell without a row is `"unknown"` (the default) or `"zero"`.
        unknown_age: `"refuse"` (the default) or `"spread"` in proportion.
        totals: `"check"` rows of totals (the default), or `"ignore"` them.
        ungroup: Split age groups by `"pchip"`, `"bortkiewicz"` or `"uniform"`.
        decimal: `"point"` or `"comma"`, where the numbers do not tell.
        encoding: The code page, where the guess is wrong.
        sheet: The sheet of a workbook, or several to join; by default the first table.
        sum_over: Strata to add up, in whichever files have them.
        sex_ratio: Boys for each girl, to share out births without a sex; by default 1.05.
        reading: The keys of a `lexis.toml`, or such a file, in place of the folder's.
    """
    arguments = dict(locals())
    return read_surface(arguments.pop("source"), arguments)[0]


@warns
def from_frames(
    frame: pd.DataFrame | None = None,
    *,
    deaths: pd.DataFrame | None = None,
    population: pd.DataFrame | None = None,
    births: pd.DataFrame | None = None,
    immigrants: pd.DataFrame | None = None,
    emigrants: pd.DataFrame | None = None,
    net_migration: pd.DataFrame | None = None,
    exposure: pd.DataFrame | None = None,
    migrants: pd.DataFrame | None = None,
    season: pd.DataFrame | None = None,
    population_date: str | None = None,
    shape: str | Mapping[str, str] | None = None,
    years: tuple[int, int] | None = None,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    absent: str | None = None,
    unknown_age: str | None = None,
    totals: str | None = None,
    ungroup: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    sum_over: str | Sequence[str] | None = None,
    sex_ratio: float | None = None,
    reading: Mapping[str, Any] | PathLike | None = None,
) -> xr.Dataset:
    """Build a surface from data frames, long or wide, with the keywords of `read_counts`.

    Give one frame with a column for each variable, as `to_frame` makes, or a frame for each.

    Examples:
        >>> deaths = pd.DataFrame({"year": 2000, "age": 5, "cohort": [1995, 1994], "count": [3, 4]})
        >>> lexis.from_frames(deaths=deaths).deaths.to_series().tolist()
        [3.0, 4.0]
    """
    arguments = dict(locals())
    return _read_frames(arguments.pop("frame"), *split_arguments(arguments))


def _read_frames(frame: pd.DataFrame | None, named: dict[str, Any], options: Options) -> xr.Dataset:
    frames = [*([] if frame is None else [(None, frame)]), *named.items()]
    if not frames:
        raise LexisError("from_frames needs a frame, as in from_frames(deaths=frame).")
    described = description.given(options.reading or {}, Path())
    for own in described.files:
        if own.holds not in dict(frames):
            raise LexisError(
                f"{described.origin}: there is no frame of {own.holds or 'counts'}."
                " Leave out that table."
            )
    parts, years = [], options.years or described.years
    for kind, each in frames:
        grid = from_frame(each, kind or "The frame")
        for own in [x for x in described.files if x.holds == kind] or [Reading(kind)]:
            stated = stated_reading(own, described, options)
            made = draft(Path(), Page("", False, lambda grid=grid: grid), stated)  # type: ignore[misc]
            found = list(parts_of(made, options, years))
            check_wishes(own, found, f"{described.origin}, [{kind or description.ANY}]: ")
            parts += found
    check_wishes(described.shared, parts, f"{described.origin}: ")
    parts[0].notes += check_wishes(options.for_all(), parts, "", True)
    return meet(parts, years, options.sex_ratio or described.sex_ratio)
