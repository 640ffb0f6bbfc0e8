"""Surfaces from files and data frames of counts."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span, strata
from lexis._core.choices import AGE_SUMS, EVENTS, FILE_KINDS
from lexis._core.notes import Labelled, noted, notes, with_notes
from lexis.errors import LexisError
from lexis.io import vocabulary as words
from lexis.io.counts.arrays import to_array
from lexis.io.counts.formats import from_frame, read_table
from lexis.io.counts.options import Options, column_name
from lexis.io.counts.selection import select
from lexis.io.counts.table import Table
from lexis.io.formats.archives import reading
from lexis.surfaces.build import assemble, same_axes
from lexis.surfaces.dates import NEW_YEAR, YEAR_END, year_fraction

PathLike = str | os.PathLike[str]
_SUFFIXES = {"csv", "tsv", "txt", "tab", "xlsx", "xlsm", "xls", "px", "json", "gz", "zip"}
_MEAN = re.compile(r"\b(average|mean)\b[\w ]{0,20}\bpopulation", re.IGNORECASE)
_TELLTALES = {
    "deaths": r"\bdeaths\b|demo_magec",
    "births": r"\bbirths\b|demo_fasec",
    "immigrants": r"\bimmigra|migr_imm",
    "emigrants": r"\bemigra|migr_emi",
    "exposure": _MEAN.pattern,
    "population": r"^population\b|demo_pjan",
}


def _kind_of_name(path: Path) -> str | None:
    name = words.key(path.name.split(".")[0])
    return "migrants" if name == "migrants" else words.VARIABLE_WORDS.get(name)


def find_files(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """The files of a folder that are named for what they hold, and the names of other tables."""
    found: dict[str, Path] = {}
    others = []
    with reading(folder):
        paths = sorted(path for path in folder.iterdir() if path.suffix[1:].lower() in _SUFFIXES)
    for path in paths:
        kind = _kind_of_name(path)
        if kind in found:
            raise LexisError(
                f"{found[kind]} and {path} both hold {kind}. Remove one, or name the files singly."
            )
        if kind:
            found[kind] = path
        elif not path.name.startswith((".", "~")):
            others.append(path.name)
    return found, others


def _variables(table: Table, kind: str | None) -> Iterator[tuple[str, Table]]:
    """The variables that a table holds, each with its rows. `kind` is what it should hold."""
    name = next((name for name in ("direction", "variable") if name in table.columns), None)
    if name is None:
        if kind == "migrants":
            raise LexisError(f"{table.origin}: migrants need a column direction, with in and out.")
        yield kind or _guess_kind(table), table
        return
    column = table.columns[name]
    known = words.VARIABLE_WORDS | (words.DIRECTIONS if name == "direction" else {})
    held = [known.get(words.key(label)) for label in column.labels]
    if None in held:
        raise table.error(
            np.argmax(column.codes == held.index(None)),
            f"{column.labels[held.index(None)]!r} is not one of "
            f"{', '.join(sorted(set(known.values())))}. Correct it, or leave it out.",
        )
    if kind not in (None, "migrants", *held):
        raise LexisError(
            f"{table.origin} should hold {kind}, but holds {some(held)}. Check the file."
        )
    for variable in dict.fromkeys(held) if kind in (None, "migrants") else [kind]:
        part = table.take(np.flatnonzero(column.where([each == variable for each in held])))
        yield str(variable), replace(part.without(name), facts=list(table.facts))


def _guess_kind(table: Table) -> str:
    """What a file holds, if its name or its title says so and says nothing else."""
    path = Path(table.origin)
    found = [
        kind
        for kind, pattern in _TELLTALES.items()
        if any(re.search(pattern, text, re.IGNORECASE) for text in (path.name, table.title))
    ]
    if named := _kind_of_name(path):
        return named
    if len(found) != 1:
        raise LexisError(
            f"{table.origin}: nothing says what it counts. Give it as --deaths FILE, --population "
            "FILE or the like, or name its column of counts for what it holds."
        )
    table.facts.append(f"taken as {found[0]} from its title or name")
    return found[0]


def _population_date(table: Table, counts: xr.DataArray, given: str | None) -> str | None:
    """The date from the table's own labels, from the user, or from its title, in that order."""
    own = counts.attrs.get("date")
    if own and given and year_fraction(own) != year_fraction(given):
        raise LexisError(
            f"{table.origin}: its dates fall on {own}, not on {given}. Leave out --population-date."
        )
    if _MEAN.search(table.title) and not (own or given):
        raise LexisError(
            f"{table.origin}: its title says it is a mean population, which is an exposure and "
            "not a count on a date. Give it as --exposure FILE."
        )
    for date, pattern in (
        (NEW_YEAR, "1(st)? jan|january 1"),
        (YEAR_END, "31(st)? dec|december 31"),
    ):
        if not (own or given) and re.search(rf"\b({pattern})(?!\d)", table.title, re.IGNORECASE):
            return date
    return own or given


def _describe(variable: str, table: Table, counts: xr.DataArray, form: str) -> str:
    parts = [form]
    if "age" in counts.dims:
        ages, widths = counts["age"].values, counts["width"].values
        groups = " in groups" if (widths[:-1] > 1).any() else ""
        parts.append(f"ages {ages[0]} to {age_label(ages[-1], widths[-1])}{groups}")
    parts.append(f"years {span(counts['period'].values)}")
    parts.append(", ".join(f"{dim} ({counts.sizes[dim]})" for dim in strata(counts)) or "no strata")
    parts.append(f"sum {round(float(counts.sum()), 2):,.15g}")
    return f"{variable}: {Path(table.origin).name}; {'; '.join(parts)}; {', '.join(table.facts)}"


def _drop_lone_labels(found: list[tuple[str, xr.DataArray]]) -> list[tuple[str, xr.DataArray]]:
    """A column with one value, such as the country, is no stratum if another file lacks it."""
    shared = set.intersection(*(set(strata(counts)) for _, counts in found)) | {"sex"}
    return [
        (name, c.squeeze([d for d in strata(c) if d not in shared and c.sizes[d] == 1], drop=True))
        for name, c in found
    ]


def _added(variable: str, parts: list[xr.DataArray]) -> xr.DataArray:
    """Internal moves and external ones as one flow."""
    if len(parts) == 1:
        return parts[0]
    first, *others = parts
    for other in others:
        if first.attrs["shape"] != other.attrs["shape"] or not same_axes(first, other):
            raise LexisError(
                f"{first.attrs['origin']} and {other.attrs['origin']} both hold {variable}, and to "
                "be added must have the same shape, ages, years and strata. Make them agree."
            )
    summed: xr.DataArray = reduce(add, parts)
    return summed.assign_attrs(first.attrs)


def from_tables(tables: list[tuple[str | None, Table]], options: Options) -> xr.Dataset:
    """The one path from tables to a surface. Each table comes with what it should hold."""
    found, provenance, lines, headings = [], [], [], set()
    date = options.population_date
    for kind, whole in tables:
        selected, names = select(whole, options)
        headings |= names
        for variable, table in _variables(selected, kind):
            counts = to_array(table, variable, options)
            if options.years and variable != "population":
                counts = select_years(counts, options.years)
            asked = options.shape if isinstance(options.shape, str) else options.shape.get(variable)
            counts.attrs["shape"] = counts.attrs["shape"] or asked or "square"
            form = "by triangle" if "triangle" in counts.dims else f"{counts.attrs['shape']}s"
            if variable == "births":
                form = "by year"
            elif variable == "population" and "triangle" not in counts.dims:
                date = _population_date(table, counts, options.population_date)
                form = f"on {date or NEW_YEAR + ' (assumed)'}"
            found.append((variable, counts))
            provenance.append(_describe(variable, table, counts, form))
            lines += table.notes
    for name in [*options.where, *options.labels]:
        if column_name(name) not in {*headings, "count"}:
            raise LexisError(
                f"No input has a column {name!r}; they have {', '.join(sorted(headings))}."
            )
    found = _drop_lone_labels(found)
    given = {
        variable: _added(variable, [counts for name, counts in found if name == variable])
        for variable in (*EVENTS, "population", "births", *AGE_SUMS)
        if variable in dict(found)
    }
    if len(found) > len(given):
        lines.append("Migrants given by direction are added to the immigrants and emigrants.")
    if options.absent == "zero":
        given = _padded(given)
    surface = assemble(given, date, {name: c.attrs["shape"] for name, c in given.items()})
    if options.years:
        surface = select_years(surface, options.years)
    surface = surface.assign_attrs(provenance="\n".join(provenance))
    return with_notes(surface, [*lines, *notes(surface)])


def select_years(counts: Labelled, years: tuple[int, int]) -> Labelled:
    """A run of years, all of which must be there."""
    own = counts["period"].values
    if not np.isin(years, own).all() or years[0] > years[1]:
        raise LexisError(
            f"{counts.attrs.get('origin', 'The data')} has the years {span(own)}, not "
            f"{years[0]}–{years[1]}. Choose years among those."
        )
    return counts.sel(period=slice(*years))


def _padded(given: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Where absent rows are zeros, so are the single ages that a file does not reach."""
    aged = {name: counts for name, counts in given.items() if "age" in counts.dims}
    ages = [int(age) for counts in aged.values() for age in counts["age"].values]
    padded = dict(given)
    for name, counts in aged.items():
        *widths, last = counts["width"].values
        if set(widths) <= {1}:
            own = range(min(ages), (max(ages) if last == 1 else int(counts["age"][-1])) + 1)
            wider = counts.drop_vars("width").reindex(age=own, fill_value=0)
            padded[name] = wider.assign_coords(width=("age", [1.0] * (len(own) - 1) + [last]))
    return padded


def _split_arguments(arguments: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    inputs = {kind: arguments[kind] for kind in FILE_KINDS if arguments.get(kind) is not None}
    return inputs, Options(
        **{k: v for k, v in arguments.items() if k not in FILE_KINDS and v is not None}
    )


def read_counts(source: PathLike | None = None, **arguments: Any) -> xr.Dataset:
    """Read a surface from a folder of files, from one file, or from files named singly.

    In a folder, files are named for what they hold: `deaths`, `population`, `births`,
    `immigrants`, `emigrants`, `net_migration`, `exposure`, or `migrants` (with a column
    `direction`, added to the other migrants). The same names, as keywords, give a file each. The
    format is CSV, TSV, xlsx, PC-Axis, JSON-stat or Eurostat's, perhaps in a gzip or zip.
    `attrs["provenance"]` says how each file was understood.

    Keyword Args:
        population_date (str): `MM-DD` of a population given by bare years; by default `01-01`.
        shape (str | dict): What events by age and year are; see `from_arrays`.
        years (tuple): The first and last calendar year to read.
        where (dict): Keep the rows with these values, as in `{"geo": "SE"}`.
        columns (dict): What columns mean, as in `{"alter": "age", "id": "ignore"}`.
        labels (dict): What labels mean, as in `{"sex": {1: "male", 2: "female"}}`.
        absent (str): A cell without a row is `"unknown"` (the default) or `"zero"`.
        unknown_age (str): `"refuse"` (the default) or `"spread"` in proportion.
        totals (str): `"check"` rows of totals (the default), or `"ignore"` them.
        ungroup (str): Split age groups by `"pchip"`, `"bortkiewicz"` or `"uniform"`.
        decimal (str): `"point"` or `"comma"`, where the numbers do not tell.
        encoding (str): The code page, where the guess is wrong.
        sheet (str): The sheet of a workbook; by default the first with a table.
    """
    named, options = _split_arguments(arguments)
    files: dict[str | None, Path] = {}
    unread: list[str] = []
    if source is not None and Path(source).is_dir():
        found, unread = find_files(Path(source))
        files.update(found.items())
    elif source is not None:
        files[None] = Path(source)
    files.update({kind: Path(path) for kind, path in named.items()})
    if not files:
        raise LexisError(
            f"{source or 'read_counts'}: no file is named for what it holds, such as deaths.csv or "
            "population.xlsx. Rename the files, or name them singly (--deaths FILE)."
        )
    tables = [
        (kind, read_table(path, options.names, options.encoding, options.sheet))
        for kind, path in files.items()
    ]
    unread = [name for name in unread if name not in {path.name for path in files.values()}]
    line = f"Not read, as their names do not say what they hold: {some(unread)}." if unread else ""
    return noted(from_tables(tables, options), line)


def from_frames(frame: pd.DataFrame | None = None, **arguments: Any) -> xr.Dataset:
    """Build a surface from data frames, long or wide, with the keywords of `read_counts`.

    Give one frame with a column for each variable, as `to_frame` makes, or a frame for each.

    Examples:
        >>> deaths = pd.DataFrame({"year": 2000, "age": 5, "cohort": [1995, 1994], "count": [3, 4]})
        >>> lexis.from_frames(deaths=deaths).deaths.to_series().tolist()
        [3.0, 4.0]
    """
    named, options = _split_arguments(arguments)
    frames = [*([] if frame is None else [(None, frame)]), *named.items()]
    if not frames:
        raise LexisError("from_frames needs a frame, as in from_frames(deaths=frame).")
    tables = [(kind, from_frame(each, kind or "The frame", options.names)) for kind, each in frames]
    return from_tables(tables, options)
