"""How far `lexis table --method OFFICE` lies from each office's published table."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pandas as pd

import lexis
from benchmarks.report import SHARED, table
from lexis import cli
from lexis._core.choices import METHODS, TABLE_METHODS
from lexis.testing.populations import true_qx

OFFICES = SHARED / "offices"
# For each office: the column, its first and last age, and the distance that separate code reached.
TARGETS = {
    "eurostat": [("ex", 0, 85, 0.05)],
    "ons": [("qx", 1, 89, 5e-7), ("ex", 0, 0, 0.009)],
    "destatis": [("qx", 1, 84, 7e-8), ("qx", 0, 0, 1.5e-5)],
    "scb": [("qx", 0, 94, 5e-6), ("ex", 0, 0, 0.007)],
    "statbel": [("qx", 1, 105, 5e-16), ("ex", 1, 105, 1e-13)],
    "insee": [("quotient", 0, 103, 6e-16), ("ex", 0, 0, 0.008), ("ex", 60, 65, 0.013)],
}


def ours(office: str) -> pd.DataFrame:
    options = ["--method", office, *["--shape", "period-parallelogram"] * (office == "insee")]
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert cli.main(["table", str(OFFICES / office / "inputs"), *options]) == 0
    return read(io.StringIO(out.getvalue()))


def read(source) -> pd.DataFrame:
    return pd.read_csv(source).rename(columns={"age_reached": "age"})


def distance(office: str, rows: pd.DataFrame, column: str, first: int, last: int) -> float:
    """The largest over every published year and sex, all of which must be there."""
    name = "published-ex.csv" if (office, column) == ("insee", "ex") else "published.csv"
    published = read(OFFICES / office / name).query("@first <= age <= @last")
    keys = [key for key in ("first_year", "last_year", "geo", "sex", "age") if key in published]
    both = published.merge(rows, "left", keys, suffixes=("", "_ours"))
    return float((both[column] - both[f"{column}_ours"]).abs().max(skipna=False))


def statbel_with_infants() -> pd.DataFrame:
    """Statbel's inputs, with the four counts for q_0 that lie beside them."""
    surface = lexis.read_counts(OFFICES / "statbel/inputs")
    infants = read(OFFICES / "statbel/infants.csv").rename(columns={"year": "period"})
    infants = infants.set_index(["sex", "period"]).to_xarray()
    first, is_lower = surface.age == 0, surface.triangle == "lower"
    by_triangle = infants.deaths_lower.where(is_lower, infants.deaths_upper)
    surface = surface.assign(
        deaths=surface.deaths.where(~first, by_triangle).drop_attrs(),
        births=surface.exposure * 0 + infants.births * (first & is_lower),
        population=surface.exposure.where(~first, infants.population_age0_jan1),
    )
    return lexis.to_frame(lexis.recipes.table(surface, "statbel"))


def side_by_side() -> None:
    school = lexis.read_counts(Path(__file__).parents[1] / "tests/data/known-truth/school-year")
    surface, ages = school.expand_dims(sex=["female", "male"]), np.array([0, 15, 16, 80])
    rows = [["the truth", "", *(f"{1000 * q:.4f}" for q in true_qx(ages)), "77.535"]]
    for name in (name for name in TABLE_METHODS if name != "novoselsky"):
        life = lexis.recipes.table(surface, name, years=(2001, 2002)).sel(sex="female")
        q = (f"{1000 * q:.4f}" for q in life.qx.sel(age=ages).values)
        rows.append([f"`{name}`", METHODS[name].summary, *q, f"{float(life.ex[0]):.3f}"])
    table(["method", "", *(f"1,000 q_{age}" for age in ages), "e_0"], rows)


def main() -> None:
    side_by_side()
    if not SHARED.exists():
        return
    results = [(name, name, ours(name), targets) for name, targets in TARGETS.items()]
    whole = [(column, 0, 105, most) for column, *_, most in TARGETS["statbel"]]
    results.append(("statbel", "statbel, with its infants", statbel_with_infants(), whole))
    results.insert(5, ("statbel", "statbel", results[4][2], [("ex", 0, 0, float("nan"))]))
    rows = [
        [
            label,
            column,
            f"{a}–{b}" if b > a else a,
            f"{distance(name, frame, column, a, b):.2g}",
            most,
        ]
        for name, label, frame, targets in results
        for column, a, b, most in targets
    ]
    table(["method", "column", "ages", "largest distance", "separate code"], rows)
