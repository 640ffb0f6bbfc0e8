"""The files of the Human Mortality Database, read from a local folder or zip."""

import re
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import parse_age, with_widths
from lexis._core.arrays import span
from lexis._core.meanings import labelled
from lexis._core.notes import note_lines, noted, warns, with_notes
from lexis.errors import LexisError
from lexis.io.counts.body import Sheet
from lexis.io.counts.part import Part
from lexis.io.driver import PathLike
from lexis.io.formats.archives import opening, read_bytes, read_members
from lexis.io.formats.delimited import from_text
from lexis.io.formats.encodings import decode
from lexis.io.formats.frames import plain_table
from lexis.io.guess.layout import guess_layout
from lexis.io.reading.keys import Draft
from lexis.io.steps import Request, read_parts
from lexis.io.surface import to_surface
from lexis.surfaces.person_years import birthday_moments, with_birthdays
from lexis.surfaces.regression import split_deaths

_DEATHS = ("deaths_lexis.txt", "deaths_1x1.txt")
_USED = re.compile(r"(?i)(deaths_(lexis|1x1)|population|births|birthbymonth)\.txt$|birthdays\.csv$")
_Files = dict[str, tuple[str, bytes]]


def _files(source: Path) -> _Files:
    """Each file's origin and bytes, by its name in lower case without a country's prefix."""
    with opening(source):
        if source.is_dir():
            paths = sorted(p for depth in ("*", "*/*", "*/*/*") for p in source.glob(depth))
            found = [(str(path), read_bytes(path)) for path in paths if _USED.search(path.name)]
        else:
            found = [(f"{source}/{name}", data) for name, data in read_members(source, _USED)]
    files: _Files = {}
    for origin, data in found:
        name = PurePosixPath(origin.replace("\\", "/")).name.lower()
        name = re.sub(r"^\w+\.(?=\w+\.txt$)|^\w+(?=birthbymonth)", "", name)
        if name in files and name in (*_DEATHS, "population.txt"):
            raise LexisError(
                f"{files[name][0]} and {origin}: an HMD source holds one country. Name its folder."
            )
        files[name] = origin, data
    return files


def is_hmd(source: Path) -> bool:
    """Whether a folder or zip is laid out as HMD's are."""
    if source.is_dir():
        places = ("*.txt", "STATS/*.txt", "*/STATS/*.txt")
        names = [path.name for place in places for path in source.glob(place)]
    elif zipfile.is_zipfile(source):
        with opening(source), zipfile.ZipFile(source) as archive:
            names = archive.namelist()
    else:
        return False
    return any(name.lower().endswith(_DEATHS) for name in names)


def _part(files: _Files, name: str, kind: str) -> Part:
    origin, data = files[name]
    text = decode(data, origin, None)[0]
    # The title is blanked: it is not split at spaces, and "Total Population" is no header.
    lines = text.splitlines()
    header = next((i for i, line in enumerate(lines[:10]) if line.split()[:1] == ["Year"]), 0)
    sheet = Sheet(from_text("\n" * header + "\n".join(lines[header:]), origin, " "))
    draft = Draft(kind, date="01-01", scale=1)
    (part,) = read_parts(guess_layout(sheet, draft), draft, Request())
    part.facts[0] = " ".join(" ".join(lines[:header]).split()) or "HMD layout"
    return part


def _csv(files: _Files, name: str, columns: list[str]) -> tuple[pd.DataFrame, str]:
    origin, data = files[name]
    frame = plain_table(from_text(decode(data, origin, None)[0], origin, ","))
    if missing := [column for column in columns if column not in frame]:
        raise LexisError(
            f"{origin}: the column {missing[0]} is missing. It needs {', '.join(columns)}."
        )
    return frame, origin


def _numeric(frame: pd.DataFrame, origin: str, first_row: int = 0) -> pd.DataFrame:
    """Numbers, with NaN for HMD's `.`; anything else is refused."""
    numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(((numbers.isna() & (frame != ".")) | (numbers < 0)).to_numpy())[
        :1
    ]:
        raise LexisError(
            f"{origin}, row {frame.index[row] + first_row}: {frame.columns[column]} is "
            f"{frame.iloc[row, column]!r}, not a number of 0 or more. Correct it."
        )
    return numbers


def _birthdays(files: _Files) -> tuple[xr.Dataset, str] | None:
    if "birthbymonth.txt" in files:
        frame, origin = _csv(files, "birthbymonth.txt", ["year", "month", "births"])
        frame = frame[~frame["month"].isin(["TOT", "UNK", "."]) & (frame.get("ldb", "1") == "1")]
        rows = _numeric(frame[["year", "month", "births"]], origin).dropna(subset="year")
        monthly = rows.groupby([rows["year"].astype(int).rename("period"), "month"])["births"]
        births = (
            monthly.sum(min_count=1).to_xarray().reindex(month=range(1, 13)) if len(rows) else None
        )
        if births is not None:
            return birthday_moments(births).dropna("cohort"), origin
    if "birthdays.csv" in files:
        frame, origin = _csv(files, "birthdays.csv", ["cohort", "mean", "variance"])
        rows = _numeric(frame[["cohort", "mean", "variance"]], origin).dropna()
        if rows["cohort"].duplicated().any():
            raise LexisError(f"{origin}: a cohort is there twice. Keep one row for each.")
        return rows.astype({"cohort": int}).set_index("cohort").to_xarray(), origin
    return None


@warns
def read_hmd(source: PathLike) -> xr.Dataset:
    """Read one country of the Human Mortality Database from a local folder or zip.

    It takes `Deaths_lexis.txt`, `Population.txt` and `Births.txt`, flat or under `STATS/`. Where
    there is only `Deaths_1x1.txt`, its squares are split by HMD's regression. The birthdays that
    `lexis.exposure` uses come from `XXXbirthbymonth.txt` or `birthdays.csv`. `1914-` closes 1913
    and `1914+` opens 1914. The one row for 110+ goes to the lower triangle.
    """
    files = _files(Path(source))
    deaths = next((name for name in _DEATHS if name in files), None)
    if deaths is None or "population.txt" not in files:
        raise LexisError(
            f"{source}: HMD data needs Population.txt, and Deaths_lexis.txt or Deaths_1x1.txt. "
            "Download them from mortality.org."
        )
    names = {"deaths": deaths, "population": "population.txt", "births": "births.txt"}
    parts = {kind: _part(files, name, kind) for kind, name in names.items() if name in files}
    surface = to_surface(list(parts.values()), None)
    # Births start long before the deaths as a matter of course, and the regression wants them all.
    lines = [line for line in note_lines(surface) if "outside the years" not in line]
    surface = with_notes(surface, lines)
    if deaths == "deaths_1x1.txt" and "births" in parts:
        surface = split_deaths(surface, births=parts["births"].counts)
    if (found := _birthdays(files)) is None:
        return noted(
            surface,
            "No monthly births were found, so birthdays are taken as even (Methods Protocol v5). "
            "Add XXXbirthbymonth.txt to match the exposures that HMD publishes.",
        )
    birthdays, origin = found
    line = f"birthdays: {Path(origin).name}; cohorts {span(birthdays['cohort'].values)}"
    surface = surface.assign_attrs(provenance=f"{surface.attrs['provenance']}\n{line}")
    return labelled(with_birthdays(surface, birthdays))


def read_hmd_table(path: PathLike) -> xr.Dataset | xr.DataArray:
    """Read what HMD publishes by year and age, such as `fltper_1x1.txt` or `Mx_5x10.txt`.

    A life table is a Dataset of its columns. Rates, deaths and exposures are a DataArray over
    `sex` (`female`, `male`, `total`). The years are `period`, or `cohort` in a cohort file; a
    label such as `1921-1924` goes under its first year, with `last_year` beside it.
    """
    text = decode(read_bytes(Path(path)), str(path), None)[0]
    rows = [line.split() for line in text.rstrip().splitlines()]
    start = next((i for i, row in enumerate(rows[:10]) if row[:2] == ["Year", "Age"]), None)
    if start is None or "Cohort" in rows[start] or len(rows) == start + 1:
        raise LexisError(
            f"{path}: not an HMD table by Year and Age. Files by triangle go to lexis.read_hmd."
        )
    for i, row in enumerate(rows[start + 1 :], start + 2):
        if len(row) != len(rows[start]) or not re.fullmatch(r"\d{4}(-\d{4})?", row[0]):
            raise LexisError(
                f"{path}, row {i}: not a year and {len(rows[start]) - 1} more cells. Mend the row; "
                "a population with changes of territory goes to lexis.read_hmd."
            )
    frame = pd.DataFrame(rows[start + 1 :], columns=rows[start])
    wrong = frame.duplicated(["Year", "Age"])
    wrong |= ~frame["Age"].isin([age for age in frame["Age"].unique() if parse_age(age)])
    for row in np.flatnonzero(wrong)[:1]:
        raise LexisError(
            f"{path}, row {row + start + 2}: a repeated cell, or no age. Mend the row."
        )
    numbers = _numeric(frame.iloc[:, 2:], str(path), start + 2)
    index = pd.MultiIndex.from_frame(frame[["Year", "Age"]], names=["period", "age"])
    table = with_widths(xr.Dataset.from_dataframe(numbers.set_index(index)), str(path))
    labels = table["period"].values
    table = table.assign_coords(
        period=[int(label[:4]) for label in labels],
        last_year=("period", [int(label[-4:]) for label in labels]),
    )
    title = " ".join(word for row in rows[:start] for word in row)
    if "cohort" in title.lower():
        table = table.rename(period="cohort")
    if "Female" in table:
        by_sex = table.rename({name: str(name).lower() for name in table.data_vars})
        return labelled(by_sex.to_dataarray("sex")).assign_attrs(provenance=title)
    table = table.assign_coords(open_age=float(table["age"][-1]))
    return labelled(table).assign_attrs(provenance=title)
