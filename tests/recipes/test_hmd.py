import shutil
import zipfile
from functools import cache

import numpy as np
import pytest
import xarray as xr

import lexis
from lexis.estimators import by_cohort, closed_cohort
from lexis.recipes import hmd
from lexis.surfaces import lower, squares, upper
from tests.helpers import SHARED, assert_close, mentions, needs_shared

HMD = SHARED / "hmd"
TITLE = (
    "Ruritania, Total Population, {}\tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)\n\n"
)


@cache
def country(name):
    return lexis.read_hmd(HMD / name)


@pytest.fixture
def folder(tmp_path):
    """An invented country in HMD's layout, whose territory grows on 1 January 1914."""
    people = "".join(
        f" {year} {age} {n}.00 {n}.00 {2 * n}.00\n"
        for year, n in (("1913", 10), ("1914-", 10), ("1914+", 12), ("1915", 12))
        for age in ("0", "1", "2+")
    )
    deaths = "".join(
        f" {year} {age} {cohort} 0.00 0.00 0.00\n"
        for year in (1913, 1914)
        for age, cohort in (("0", year), ("0", year - 1), ("1", year - 1), ("1", year - 2))
    )
    deaths += " 1913 2+ . 10.00 10.00 20.00\n 1914 2+ . 12.00 . .\n"
    (tmp_path / "RUR/STATS").mkdir(parents=True)
    for name, header, rows in (
        ("Population", "Age ", people),
        ("Deaths_lexis", "Age Cohort ", deaths),
        ("Births", "", "1912 9 9 18\n1913 10 10 20\n1914 12 12 24\n"),
    ):
        (tmp_path / f"RUR/STATS/{name}.txt").write_text(
            TITLE.format(name) + f" Year {header}Female Male Total\n" + rows
        )
    return tmp_path / "RUR"


def test_a_change_of_territory_is_no_migration(folder):
    surface = lexis.read_hmd(folder)
    assert (lower(surface.population).sel(period=1913) == 10).all()
    assert (upper(surface.population).sel(period=1914) == 12).all()
    assert (lexis.balance(surface).sel(sex="female") == 0).all()
    assert np.isnan(squares(surface.deaths).sel(sex="male", age=2, period=1914))
    assert mentions(surface, "v5")


def test_a_zip_with_monthly_births(folder, tmp_path):
    (folder / "InputDB").mkdir()
    rows = "".join(f"{10 * (month == 12)}, RUR, {month}, 1913, 1\n" for month in range(1, 13))
    (folder / "InputDB/RURbirthbymonth.txt").write_text(
        "\ufeffBirths,PopName,Month,Year,LDB\n" + rows + "10,RUR,TOT,1913,1\n5,RUR,1,1913,0\n",
        encoding="utf-8",
    )
    surface = lexis.read_hmd(shutil.make_archive(tmp_path / "RUR", "zip", tmp_path, "RUR"))
    xr.testing.assert_identical(surface, lexis.read_hmd(folder))
    assert_close(lexis.exposure(surface).sel(sex="male", age=0, period=1913), [10 * 31 / 730, 5])
    assert_close(
        lexis.exposure(surface, birthdays="even").sel(sex="male", age=0, period=1913), [5, 5]
    )


def test_what_is_no_hmd_source(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in ("A/Population.txt", "B/Population.txt"):
            archive.writestr(name, "")
    (folder / "STATS/Population.txt").unlink()
    for source, message in (
        (folder, "needs Population"),
        (tmp_path / "two.zip", "one country"),
        (tmp_path / "none", "cannot be read"),
    ):
        with pytest.raises(lexis.LexisError, match=message):
            lexis.read_hmd(source)


def test_published_rates(tmp_path):
    rows = "1921-1924 0 0.1 0.2 0.15\n1921-1924 1-4 0.01 . 0.02\n1921-1924 5+ 1 1 1\n"
    (tmp_path / "Mx_5x5.txt").write_text(
        TITLE.format("Death rates (period 5x5)") + "Year Age Female Male Total\n" + rows
    )
    rates = lexis.read_hmd_table(tmp_path / "Mx_5x5.txt").sel(period=1921)
    assert_close(rates.sel(sex="male"), [0.2, np.nan, 1])
    assert (rates.last_year, rates.width.values.tolist()) == (1924, [1, 4, np.inf])


def test_the_switch_age_and_the_total_on_simulated_data():
    surface = lexis.datasets.simulated()
    estimate = hmd(surface, window=3)
    raw = lexis.estimators.central_rate(surface, window=3).isel(period=0)
    first = estimate.isel(period=0)
    assert first.switch_age == next(
        x for x in range(80, 96) if raw.deaths.sel(age=x).min() <= 100 or x == 95
    )
    assert_close(
        first.mx.sel(sex="total", age=50),
        raw.deaths.sel(age=50).sum() / raw.exposure.sel(age=50).sum(),
    )
    assert_close(first.qx, hmd(surface.sel(period=slice(2011, 2013))).qx, rtol=1e-7)


@needs_shared
@pytest.mark.parametrize(("name", "letters", "years"), [("AUS", "fmb", 96), ("FRATNP", "fm", 205)])
def test_every_published_period_table(name, letters, years):
    tables = lexis.life_table(hmd(country(name), window=1))
    assert tables.sizes["period"] == years
    for sex, letter in zip(tables.sex.values, letters, strict=False):
        ours, published = (
            tables.sel(sex=sex),
            lexis.read_hmd_table(HMD / name / f"{letter}ltper_1x1.txt"),
        )
        assert_close(ours.ex.sel(age=0), published.ex.sel(age=0), atol=0.008)
        assert_close(ours.qx.sel(age=slice(79)), published.qx.sel(age=slice(79)), atol=1e-5)
        assert_close(ours.qx, published.qx, atol=1e-3)
    if name == "AUS":
        published = lexis.read_hmd_table(HMD / "AUS/fltper_5x1.txt")
        assert_close(lexis.tables.abridge(tables).ex.sel(sex="female"), published.ex, atol=0.01)


@needs_shared
def test_australias_exposures():
    published = lexis.read_counts(exposure=HMD / "AUS/Exposures_lexis.txt").exposure
    assert_close(
        lexis.exposure(country("AUS")).sel(age=slice(109)),
        published.sel(age=slice(109)),
        atol=0.01,
        rtol=0,
    )


@needs_shared
def test_french_cohorts_across_changes_of_territory():
    published = lexis.read_hmd_table(HMD / "FRATNP/fltcoh_1x1.txt").qx.sel(
        age=slice(99), cohort=slice(1919)
    )
    ours = by_cohort(closed_cohort, country("FRATNP")).qx.sel(
        sex="female", age=slice(99), cohort=slice(1919)
    )
    assert_close(ours, published, atol=5e-5)


@needs_shared
def test_the_regression_on_australias_squares(tmp_path):
    for name in ("Deaths_1x1.txt", "Population.txt", "Births.txt"):
        shutil.copy(HMD / "AUS" / name, tmp_path)
    surface = lexis.read_hmd(tmp_path)
    ours, theirs = (
        x.deaths.sel(period=slice(1989), age=slice(109)) for x in (surface, country("AUS"))
    )
    assert abs((lower(ours) - lower(theirs)) / squares(ours).where(lambda d: d >= 50)).max() < 5e-4
    assert mentions(surface, "regression")


@needs_shared
def test_frances_extinct_cohorts():
    france = country("FRATNP")
    # These cohorts had no deaths at 110+, which the files do not tell apart by cohort.
    old = (
        (france.age >= 81) & (france.age < 110) & (france.cohort >= 1840) & (france.cohort <= 1870)
    )
    rebuilt = lexis.surfaces.extinct_cohorts(france[["deaths", "population"]]).population
    assert abs(rebuilt - france.population).where(old).max() < 0.5
    assert lexis.surfaces.extinct_cohorts(france[["deaths"]]).population.where(old).count() > 3000
