"""The bundled census and deaths of European Russia, 1896–1897. See russia-1897/README.md."""

import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.meanings import labelled
from lexis._core.notes import note_lines, with_notes
from lexis.io.read_counts import read_counts

FOLDER = Path(__file__).with_name("russia-1897")


class RawCounts(NamedTuple):
    """The counts as the book has them. Births and earlier child deaths are of boys only."""

    census: xr.DataArray
    census_unknown: xr.DataArray
    deaths: xr.DataArray
    deaths_unknown: xr.DataArray
    births: xr.DataArray
    child_deaths: xr.DataArray


def _counts(name: str) -> xr.DataArray:
    frame = pd.read_csv(FOLDER / f"{name}.csv").rename(columns={"year": "period"})
    counts: xr.DataArray = frame.set_index(list(frame.columns[:-1]))["count"].to_xarray()
    return (
        counts.sortby("sex").assign_coords(sex=lambda c: c["sex"].values.astype(str)).astype(float)
    )


def raw_counts() -> RawCounts:
    """The raw counts, with their age groups and their unknown ages."""
    census, deaths = _counts("census").isel(period=0, drop=True), _counts("deaths")
    return RawCounts(
        with_widths(census.drop_sel(age="unknown")),
        census.sel(age="unknown", drop=True),
        with_widths(deaths.drop_sel(age="unknown")),
        deaths.sel(age="unknown", drop=True),
        _counts("births-by-half-year"),
        _counts("child-deaths-1892-1895"),
    )


def russia_1897() -> xr.Dataset:
    """A surface of European Russia: the deaths of 1896 and 1897, and the census between them.

    The census of 28 January 1897 is taken as 1 January, and its ages are strongly heaped. Unknown
    ages are spread, and the deaths at 80–99 are split from five-year groups. The source is
    S. A. Novoselsky (1916).
    """
    surface = read_counts(
        deaths=FOLDER / "deaths.csv",
        population=FOLDER / "census.csv",
        population_date="01-01",
        unknown_age="spread",
        ungroup="bortkiewicz",
    )
    return with_notes(
        surface, [line.replace(f"{FOLDER}{os.sep}", "") for line in note_lines(surface)]
    )


def russia_1897_printed() -> xr.Dataset:
    """The life tables that the book prints: `lx`, `qx`, `ex` and `median_remaining`."""
    printed: xr.Dataset = (
        pd.read_csv(FOLDER / "printed-life-table.csv").set_index(["sex", "age"]).to_xarray()
    )
    return labelled(printed.assign_coords(sex=printed["sex"].values.astype(str)).sortby("sex"))
