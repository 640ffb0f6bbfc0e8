"""The simulated country as an office would publish it, for the tutorial."""

import pandas as pd
import xarray as xr

from lexis.datasets.country import simulated_country

_FIRST = 2015
_NAMES = {"region": "Region", "sex": "Sex", "age": "Age", "period": "Year"}


def _rows(counts: xr.DataArray) -> pd.DataFrame:
    """One row for each cell, in words. The year of birth stands for the triangle."""
    rows = counts.astype(int).to_series().reset_index(name="Persons")
    if "triangle" in rows:
        rows["Born"] = rows["period"] - rows["age"] - (rows.pop("triangle") == "upper")
        rows["Persons"] = rows.pop("Persons")
    if "age" in rows:
        rows["age"] = (rows["age"].astype(str) + " years").replace("100 years", "100 and over")
    rows["sex"] = rows["sex"].map({"female": "Females", "male": "Males"})
    return rows.rename(columns=_NAMES)


def _file(title: str, rows: pd.DataFrame) -> str:
    table = rows.to_csv(sep=";", index=False, lineterminator="\n")
    return f"{title}\n\n{table}\nThese counts are simulated, and describe no real population.\n"


def downloads() -> dict[str, str]:
    """The text of four files by their names: each in another layout, under a title."""
    country = simulated_country()
    recent = country.sel(period=slice(_FIRST, None))
    people = _rows(
        country["population"].sel(triangle="lower", period=slice(_FIRST - 1, None), drop=True)
    ).pivot_table("Persons", ["Region", "Sex", "Age"], "Year", aggfunc="sum", sort=False)
    ways = {"Immigration": _rows(recent["immigrants"]), "Emigration": _rows(recent["emigrants"])}
    births = recent["births"].sum(["age", "triangle"])
    return {
        "population.csv": _file("Population on 31 December", people.reset_index()),
        "deaths.csv": _file("Deaths by age and year of birth", _rows(recent["deaths"])),
        "migrants.csv": _file(
            "Migrations by age and year of birth",
            pd.concat(ways, names=["Direction"]).reset_index(level=0),
        ),
        "births.csv": _file("Live births", _rows(births)),
    }
