"""How far our results lie from published tables."""

import shutil
import tempfile
from pathlib import Path

import xarray as xr

import lexis
from benchmarks.report import SHARED, table
from lexis.surfaces import lower, squares


def worst(difference: xr.DataArray) -> str:
    return f"{float(abs(difference).max()):.2g}"


def russia() -> None:
    ours, printed = (
        lexis.life_table(lexis.recipes.novoselsky()),
        lexis.datasets.russia_1897_printed(),
    )
    ours["median_remaining"] = lexis.tables.median_remaining(ours)
    figures = [("ex", age, 2) for age in (0, 5, 20, 60, 80)] + [("median_remaining", 0, 2)]
    figures += [("qx", age, 5) for age in (0, 4, 20, 60, 90)]
    rows = [
        [
            f"{name} at {age}",
            *(
                f"{float(each[name].sel(sex=sex, age=age)):.{digits}f}"
                for sex in ("female", "male")
                for each in (ours, printed)
            ),
        ]
        for name, age, digits in figures
    ]
    gap = abs(ours.qx / printed.qx - 1).sel(age=slice(5, 70))
    for name, values in (("median", gap.median("age")), ("largest", gap.max("age"))):
        rows.append(
            [f"{name} gap in qx at 5–70", *(x for v in values.values for x in (f"{v:.1%}", ""))]
        )
    table(["", "women", "printed", "men", "printed"], rows)


def hmd(folder: Path) -> None:
    rows, surfaces = [], {name: lexis.read_hmd(folder / name) for name in ("AUS", "FRATNP")}
    for country, surface in surfaces.items():
        ours = lexis.life_table(lexis.recipes.hmd(surface, window=1))
        for sex, letter in (("female", "f"), ("male", "m"), ("total", "b")):
            if (path := folder / country / f"{letter}ltper_1x1.txt").exists():
                published = lexis.read_hmd_table(path)
                gap = ours.sel(sex=sex)[["ex", "qx"]] - published
                exact = ours.ex.sel(sex=sex) - published.Tx / 100_000
                gaps = gap.ex.sel(age=0), exact.sel(age=0), gap.qx.sel(age=slice(79)), gap.qx
                rows.append([country, sex, gap.sizes["period"], *map(worst, gaps)])
    table(
        ["country", "sex", "years", "e_0", "e_0 against T_0/l_0", "q_x below 80", "q_x, all ages"],
        rows,
    )

    australia = surfaces["AUS"]
    exposure = lexis.read_counts(exposure=folder / "AUS/Exposures_lexis.txt").exposure
    cohorts = lexis.estimators.by_cohort(lexis.estimators.closed_cohort, surfaces["FRATNP"])
    published = lexis.read_hmd_table(folder / "FRATNP/fltcoh_1x1.txt")
    abridged = lexis.tables.abridge(lexis.life_table(lexis.recipes.hmd(australia, window=1)))
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("Deaths_1x1.txt", "Population.txt", "Births.txt"):
            shutil.copy(folder / "AUS" / name, scratch)
        split = lexis.read_hmd(scratch).deaths.sel(period=slice(1989), age=slice(109))
    share = (lower(split) - lower(australia.deaths)) / squares(split).where(lambda d: d >= 50)
    checks = {
        "Australia, exposure by triangle below 110": (lexis.exposure(australia) - exposure).sel(
            age=slice(109)
        ),
        "Australia, women's abridged e_x": abridged.ex.sel(sex="female")
        - lexis.read_hmd_table(folder / "AUS/fltper_5x1.txt").ex,
        "Australia 1921–1989, lower triangle's share, squares of 50 deaths or more": share,
        "France, women's cohort q_x below 100": (cohorts.qx.sel(sex="female") - published.qx).sel(
            age=slice(99)
        ),
        "France, women's cohort e_0, extinct cohorts": (
            lexis.life_table(cohorts).ex.sel(sex="female") - published.ex
        ).sel(age=0),
    }
    table(["check", "largest distance"], [[name, worst(gap)] for name, gap in checks.items()])


def main() -> None:
    russia()
    if SHARED.exists():
        hmd(SHARED / "hmd")
