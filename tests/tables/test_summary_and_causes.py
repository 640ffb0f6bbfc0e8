import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis import life_table
from lexis.cli import main
from lexis.estimators import from_exposure, gradient, kharalampiev
from lexis.tables import abridge, arriaga, by_cause, summary, without_cause
from tests.helpers import SHARED, assert_close, by_age, mentions, needs_shared, reference
from tests.tables.test_ordinary_inputs import stationary


@needs_shared
def test_inequality_against_lifeineq():
    file = reference("inequality.csv", "age")
    table = life_table(mx=file.mx, ax=file.ax)
    row = summary(table)
    assert_close([row.e_dagger, row.gini, row.e0], [10.249807, 0.091407, 80.835244], atol=1e-6)
    assert row.modal_age == pytest.approx(88.199, abs=1e-3)
    later = summary(table.sel(age=slice(65, None)))
    assert_close([later.e_dagger, later.gini], [7.257295, file.gini[65]], atol=1e-6)
    assert summary(abridge(table)).modal_age == pytest.approx(88.2, abs=1)


@needs_shared
@pytest.mark.parametrize("standard", ["esp", "who"])
@pytest.mark.parametrize("size", ["whole", "small"])
def test_standardised_rates_against_epitools(standard, size):
    file = reference("standardised-input.csv", "age")
    wanted = reference("standardised-rates.csv", "standard", "population").sel(
        standard=standard, population=size
    )
    estimate = from_exposure(file[f"deaths_{size}"], file[f"exposure_{size}"])
    for given in (standard.replace("esp", "european"), file[standard]):
        row = summary(life_table(estimate), estimate, standard=given)
        ours = [row[f"standardised_rate{end}"] for end in ("", "_lower", "_upper")]
        assert_close(ours, [wanted.rate, wanted.gamma_lower, wanted.gamma_upper], rtol=1e-8)


def test_the_mode_and_median_may_lie_in_the_open_group():
    whole, short = (summary(life_table(from_exposure(*stationary(top)))) for top in (100, 80))
    assert whole.modal_age == pytest.approx(np.log(0.115 / 0.000004) / 0.115, abs=0.1)
    assert_close([short.modal_age, short.median_age], [whole.modal_age, whole.median_age], atol=1.5)
    assert mentions(short, "Over a fifth") and not mentions(whole, "Over a fifth")


def test_an_old_group_with_nobody_joins_the_one_below():
    deaths, years = stationary(100)
    estimate = from_exposure(*(x.where(x.age < 95, 0) for x in (deaths, years)))
    row = summary(life_table(estimate), estimate, standard="who")
    assert 0 < row.standardised_rate_lower < row.standardised_rate < row.standardised_rate_upper


@pytest.mark.parametrize(
    "options", ["", "--method hmd", "--method statbel", "--close kannisto --draws 200"]
)
def test_the_command_gives_one_row_a_table(options, capsys):
    assert main(f"table simulated --window 9 --summary {options}".split()) == 0
    rows = pd.read_csv(io.StringIO(capsys.readouterr().out)).query("sex == 'male'")
    assert rows.last_year.tolist() == [2019, 2020] and rows.notna().all(axis=None)
    assert ((rows.e0_lower < 76.7) & (rows.e0_upper > 76.5)).all()
    assert (rows.person_years / rows.deaths).between(65, 85).all()


@needs_shared
def test_greenlands_municipalities_in_one_command(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    options = "--population-date 12-31 --years 2011-2020 --method gradient --graduate topals"
    assert (
        main(
            [
                "table",
                str(SHARED / "greenland-regions"),
                *options.split(),
                "--summary",
                "--draws",
                "100",
            ]
        )
        == 0
    )
    lines = capsys.readouterr().out.rstrip().splitlines()
    assert len(lines) == 11 and all(line.count("–") == 4 for line in lines[1:])


@needs_shared
def test_cause_deletion_against_the_textbook():
    file = reference("cause-deleted.csv", "age")
    table = life_table(lx=file.lx, ax=file.ax, open_ex=6.539)
    deaths = xr.concat(
        [file.cause_deaths, file.deaths - file.cause_deaths],
        pd.Index(["neoplasms", "rest"], name="cause"),
    )
    deleted = without_cause(table, deaths).sel(cause="neoplasms")
    assert deleted.ex[0] == pytest.approx(82.45425, abs=1e-5)
    assert_close(deleted.ex, file.ex_deleted, atol=0.005)
    assert_close(deleted.lx, file.lx_deleted, atol=0.01)


def with_causes():
    surface = lexis.datasets.simulated().drop_vars("exposure")
    heart = 0.2 + surface.age / 200 + 0.1 * (surface.sex == "male")
    shares = xr.concat([heart, 1 - heart], pd.Index(["heart", "rest"], name="cause"))
    return surface, surface.assign(deaths=surface.deaths * shares), shares


def test_deaths_alone_may_have_a_cause():
    surface, split, shares = with_causes()
    built = lexis.from_arrays(**{name: split[name] for name in split if "age_sum" not in name})
    table = life_table(kharalampiev(surface, window=5))
    for each in (split, built):
        assert_close(life_table(kharalampiev(each, window=5)).ex, table.ex)
        assert_close(
            by_cause(table, each).sel(age=slice(90)), (table.dx * shares).sel(age=slice(90))
        )
        assert len(lexis.check(each)) == 0
    assert_close(by_cause(table, split).sum(["age", "cause"]), 1e5)
    assert_close(gradient(split).qx, gradient(surface).qx)


def test_ages_without_deaths_borrow_their_causes():
    deaths = by_age([1, 0, 3], [60, 61, 62]) * xr.DataArray([1, 3], {"cause": ["a", "b"]})
    parts = by_cause(life_table(mx=by_age([0.1] * 3, [60, 61, 62])), deaths)
    assert_close(parts.sel(cause="b"), 3 * parts.sel(cause="a"))
    assert mentions(parts, "neighbouring ages")


def test_arriaga_by_age_and_cause():
    _, split, _ = with_causes()
    tables = life_table(kharalampiev(split), min_deaths=700)
    pair, causes = ([x.sel(sex=sex) for sex in ("female", "male")] for x in (tables, split))
    parts = arriaga(*pair, causes=causes)
    assert_close(parts.sum("cause", skipna=False), arriaga(*pair))
    m = [t.mx.sel(age=70) * (0.55 + 0.1 * male) for male, t in enumerate(pair)]
    share = (m[0] - m[1]) / (pair[0].mx[70] - pair[1].mx[70])
    assert_close(parts.sel(age=70, cause="heart"), arriaga(*pair)[70] * share)
    swapped = arriaga(
        pair[0], pair[0], causes=[split.sel(sex=x, drop=True) for x in ("female", "male")]
    )
    assert swapped.sel(cause="heart").sum() > 0.5 and abs(swapped.sum()) < 1e-9


@pytest.mark.parametrize("rest", ["rest", "All causes"])
def test_causes_from_files(rest, tmp_path, capsys):
    surface, split, _ = with_causes()
    counts = (
        split.deaths
        if rest == "rest"
        else split.deaths.where(split.cause == "heart", surface.deaths)
    )
    counts = counts.assign_coords(cause=["heart", rest]).rename("deaths").sel(period=[2020])
    lexis.to_frame(counts).rename(columns={"cause": "Cause of death"}).to_csv(
        tmp_path / "deaths.csv", index=False
    )
    lexis.write_table(surface[["population"]].sel(period=[2020]), tmp_path / "population.csv")

    def rows(options):
        assert main(["table", str(tmp_path), "--method", "central_rate", *options.split()]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out)).query("sex == 'male'")

    assert rows("").ex.iloc[0] == pytest.approx(76.6, abs=0.7)
    assert rows("--causes").dx.sum() == pytest.approx(1e5)
    assert 6 < rows("--without-cause heart").ex.iloc[0] - rows("").ex.iloc[0] < 18
