"""Surfaces from files and data frames of counts."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from lexis._core.notes import warns
from lexis.io.driver import PathLike, read_frames, read_surface, split_arguments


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
    level: int | str | None = None,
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
        level: Which level of nested areas to keep: by default the finest, 1 for the top, 2 for the
            next, or `"all"` to keep totals beside their parts.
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
    level: int | str | None = None,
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
    return read_frames(arguments.pop("frame"), *split_arguments(arguments))
