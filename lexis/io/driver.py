"""Reading all the inputs of one surface: each sheet, and then what they have in common."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lexis._core.arrays import some, strata
from lexis._core.choices import FILE_KINDS
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.combining import in_season
from lexis.io.counts.part import Part
from lexis.io.counts.selection import NoneSelected
from lexis.io.formats.files import open_pages
from lexis.io.formats.frames import from_frame
from lexis.io.formats.grid import Page
from lexis.io.guess.inputs import Entry, Inputs, find_inputs, unread_note
from lexis.io.guess.sheets import SheetGuess, choose_sheets, guess_sheet, tell_apart
from lexis.io.preview import preview
from lexis.io.reading import description
from lexis.io.reading.description import Description, named_items
from lexis.io.reading.keys import Draft, Unclear, by_hand, column_name
from lexis.io.reading.options import Options
from lexis.io.steps import Request, read_parts
from lexis.io.surface import to_surface

PathLike = str | os.PathLike[str]
_NOTHING = {
    "columns": "no column, row of headings or stratum is called {0!r}",
    "labels": "no {0} is labelled {1!r}",
    "drop": "no {0} is labelled {1!r}",
    "where": "no input has a column {0!r}",
    "sum_over": "no input has a stratum {0!r} to sum over",
    "sheet": "no input is a workbook with a sheet {0!r}",
}


def stated_keys(own: Draft, described: Description, options: Options) -> Draft:
    """All that the user says of one file: an option, else its own key, else a shared one."""
    stated = described.shared.amended(own).amended(options.for_all())
    if isinstance(options.shape, Mapping):
        stated.shape = options.shape.get(own.holds or "", stated.shape)
    return stated


def guess_sheets(entry: Entry, described: Description, options: Options) -> list[SheetGuess]:
    """Each sheet of an entry's files, with its layout guessed."""
    stated = stated_keys(entry.stated, described, options)
    guesses = []
    for path in entry.paths:
        pages = open_pages(path, encoding=stated.encoding, separator=stated.separator)
        guesses += choose_sheets(path, pages, stated)
    tell_apart(guesses)
    return guesses


def parts_of(guessed: SheetGuess, request: Request) -> list[Part]:
    """The counts of a sheet. If its layout is unclear, the error shows its first rows."""
    try:
        if guessed.error:
            raise guessed.error
        assert guessed.body is not None
        parts = read_parts(guessed.body, guessed.draft, request)
    except Unclear as error:
        shown = preview(guessed.sheet, guessed.draft) if guessed.sheet else []
        raise Unclear("\n".join([str(error), *shown]), *error.places) from None
    parts[0].notes.append(guessed.note)
    return parts


def request_of(options: Options, described: Description) -> Request:
    """What the options ask of every sheet."""
    shapes = options.shape if isinstance(options.shape, Mapping) else {}
    return Request(options.years or described.years, shapes)


def _with_shared_totals(read: Callable[[Request], list[Part]], request: Request) -> list[Part]:
    """Read, and read again if one file proves a total that another has too and cannot prove.

    A country's migrants, for one, are not the sum of its regions' migrants.
    """
    parts = read(request)
    known = {total: own for part in parts for total, own in part.totals.items()}
    unproved = (
        own & part.labels
        for part in parts
        for x, own in known.items()
        if x in part.labels - set(part.totals)
    )
    return read(request._replace(known_totals=known)) if any(unproved) else parts


def check_names(draft: Draft, parts: list[Part], place: str, lenient: bool = False) -> list[str]:
    """Refuse what the user says and no file has. `lenient` lets a mapping hold spare labels."""
    matched = {item for part in parts for item in part.matched}
    lines = []
    for item in (item for item in named_items(draft) if item not in matched):
        problem = _NOTHING[item[0]].format(*item[1:])
        spare = item[0] == "labels" and (
            column_name(item[1]) == "count" or any(item[:2] == other[:2] for other in matched)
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
            {x for part in parts for x in strata(part.counts)} if item[0] == "sum_over" else names
        )
        raise LexisError(
            f"{place}{problem if place else problem[0].upper() + problem[1:]}; there are "
            f"{', '.join(sorted(names)) or 'none'}. Correct it, or leave it out."
        )
    return lines


def read_inputs(inputs: Inputs, options: Options) -> list[Part]:
    """The parts of all files, once all that the user says is found to apply."""
    return _with_shared_totals(
        partial(_read_entries, inputs, options), request_of(options, inputs.described)
    )


def _read_entries(inputs: Inputs, options: Options, request: Request) -> list[Part]:
    described, parts = inputs.described, []
    passed_over: dict[str | None, LexisError] = {}  # such as the other sex's file
    for entry in inputs.entries:
        own: list[Part] = []
        for guessed in guess_sheets(entry, described, options):
            try:
                own += parts_of(guessed, request)
            except NoneSelected as error:
                passed_over.setdefault(entry.stated.holds, error)
        if not own:
            continue
        check_names(
            entry.stated, own, f"{described.origin}, [{entry.stated.holds or description.ANY}]: "
        )
        if described.origin and (entry.stated.items() or described.shared.items()):
            for part in own:
                part.facts.append(f"as {Path(described.origin).name} says")
        parts += own
    for holds in passed_over.keys() - {part.reading.holds for part in parts}:
        raise passed_over[holds]
    if not inputs.partial:
        check_names(described.shared, parts, f"{described.origin}: ")
    parts[0].notes.extend(check_names(options.for_all(), parts, "", True))
    parts[0].notes.append(unread_note(inputs.unread))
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
    """`read_counts`, and the years that were asked for. `wider` is as in `combine`."""
    inputs, options = locate(source, arguments)
    require_files(inputs, source)
    described = inputs.described
    ratio = options.sex_ratio or (None if inputs.partial else described.sex_ratio)
    years = options.years or described.years
    return to_surface(read_inputs(inputs, options), years, ratio, wider=wider), years


def with_season_file(surface: xr.Dataset, path: PathLike) -> xr.Dataset:
    """A surface from any source, with the season in a file."""
    return in_season(surface, read_inputs(*locate(None, {"season": path})))


def read_frames(frame: pd.DataFrame | None, named: dict[str, Any], options: Options) -> xr.Dataset:
    """`from_frames`, with the frames by what they hold."""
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

    def read(request: Request) -> list[Part]:
        parts = []
        for kind, each in frames:
            page = Page("", False, partial(from_frame, each, kind or "The frame"))
            for own in [x for x in described.files if x.holds == kind] or [Draft(kind)]:
                found = parts_of(
                    guess_sheet(Path(), page, stated_keys(own, described, options)), request
                )
                check_names(own, found, f"{described.origin}, [{kind or description.ANY}]: ")
                parts += found
        return parts

    parts = _with_shared_totals(read, request := request_of(options, described))
    check_names(described.shared, parts, f"{described.origin}: ")
    parts[0].notes.extend(check_names(options.for_all(), parts, "", True))
    return to_surface(parts, request.years, options.sex_ratio or described.sex_ratio)
