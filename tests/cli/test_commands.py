import io
import sys

import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis._core.choices import CLOSURES, FIGURES, GRADUATIONS, TABLE_METHODS
from lexis.cli import main
from tests.helpers import DATA, SHARED, assert_close, needs_shared, true_qx, worked_example
from tests.io.forms import write_clean

COLUMNS = ["first_year", "last_year", "age", "mx", "qx", "ax", "px", "lx", "dx", "Lx", "Tx", "ex"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        """Text is split at spaces, and paths are kept whole."""
        words = [w for a in arguments for w in (a.split() if isinstance(a, str) else [str(a)])]
        result = main(words)
        output = capsys.readouterr()
        assert result == status, output.err
        return output

    return run


def rows(output):
    return pd.read_csv(io.StringIO(output.out))


def test_a_pipe_gets_plain_csv(run):
    table = rows(run("table", DATA / "known-truth/closed", "--years 2001-2002"))
    assert list(table.columns[:12]) == COLUMNS
    assert_close(table.qx[:95], true_qx()[:95], rtol=1e-6)


def test_years_and_windows(run):
    def runs(options):
        return (
            rows(run("table", options, DATA / "known-truth/closed"))[COLUMNS[:2]]
            .drop_duplicates()
            .values.tolist()
        )

    assert runs("") == [[2000, 2001], [2001, 2002], [2002, 2003]]
    assert runs("--window 3") == [[2000, 2002], [2001, 2003]]
    assert runs("--method central-rate --years 2001-2002 --window 1") == [
        [2001, 2001],
        [2002, 2002],
    ]


def test_a_terminal_gets_a_table_for_reading(run, monkeypatch):
    lexis.save(worked_example().expand_dims(area=["a\x1b[2Jb"]), "x.nc")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    text = run("table x.nc").out
    assert (
        text.startswith("a\\x1b[2Jb, 2000–2001")
        and "100,000" in text
        and "0.02100" in text
        and "2+" in text
    )


@pytest.mark.parametrize(
    "options",
    [
        *(f"--method {name}" for name in TABLE_METHODS if name != "novoselsky"),
        *(f"--graduate {name}" for name in GRADUATIONS if name != "whittaker_surface"),
        *(f"--close {name}" for name in CLOSURES if name not in ("newton", "truncated")),
        "--close newton:limits=75/85/95,pivots=80/90/100,open_age=105",
        "--graduate makeham:ages=30-90 --close kannisto:start=91 --interval 0.9 --draws 20",
        "--method hmd --interval 0.9 --draws 20 --where sex=male",
        "--abridge --median --interval 0.95 --open-age 85 --ax constant-hazard",
    ],
)
def test_each_route_finds_the_simulated_life_expectancy(run, options):
    table = rows(run("table simulated --years 2011-2020", options)).query(
        "sex == 'male' and age == 0"
    )
    assert table.ex.item() == pytest.approx(76.605, abs=0.7)  # the integral of the men's hazard


def test_cohorts_comparisons_and_decrements(run):
    cohorts = rows(run("table simulated --cohort --sum-over sex"))
    assert cohorts.ex.isna().all() and not cohorts.extinct.any() and cohorts.qx.count() == 45
    assert (
        rows(run("table simulated --years 2015-2016 --against closed_cohort"))
        .query("age == 24")
        .at_risk_change.lt(0)
        .all()
    )
    assert (
        rows(run("table simulated --years 2012-2013 --decrement emigrants"))
        .query("age == 24")
        .qx.between(0.07, 0.1)
        .all()
    )


def test_novoselsky(run):
    output = run("table russia-1897 --method novoselsky")
    assert_close(rows(output).query("age == 0").ex, [33.41, 31.32], atol=0.03)
    assert "copied from the book" in output.err
    assert "Whipple: 175" in run("check russia-1897").out


def test_one_early_count_is_carried_to_the_years_asked_for(run, tmp_path):
    write_clean(tmp_path / "in")
    whole = run("table in --population-date 12-31 --years 2012-2013").out
    pd.read_csv("in/population.csv").query("time == 2010").to_csv("in/population.csv", index=False)
    assert run("table in --population-date 12-31 --years 2012-2013").out == whole


def test_convert_then_use(run):
    run("convert", DATA / "records/lives.csv", "lives.nc")
    saved, direct = (
        rows(run("table", source, "--years 2000-2009"))
        for source in ("lives.nc", DATA / "records/lives.csv")
    )
    pd.testing.assert_frame_equal(saved, direct, rtol=1e-12)
    assert "none found" in run("check lives.nc --years 2000-2009").out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("table nowhere", "no such file"),
        ("table in", "--population-date"),
        ("table simulated --years 1990-2012", "2011–2020"),
        ("table simulated --method kharalampiev --window 1", "window"),
        ("table simulated --where sex=x", "female, male"),
        ("table simulated --graduate guess", "whittaker"),
        ("table simulated --graduate makeham:ages=3", "30-90"),
        ("table simulated --interval 95", "between 0 and 1"),
        ("table simulated --ungroup pchip", "does not apply"),
        ("table simulated --method novoselsky", "russia-1897"),
        ("table simulated --out x.txt", ".csv"),
        ("table simulated --out no/x.csv", "cannot be written"),
        ("table in --population-date 12-31 --out in/../in/deaths.csv", "never overwritten"),
        ("convert --deaths in/deaths.csv in/deaths.csv", "never overwritten"),
        ("table russia-1897 --method kharalampiev", "--infer-migration"),
        ("table russia-1897 --method central_rate", "census_centred"),
        ("table simulated --against gradient --abridge", "--abridge does not apply"),
        ("table simulated --seed 3", "without --interval"),
        ("plot surface simulated --close kannisto --out x.png", "--close does not apply"),
        ("plot counts simulated --ages 0-50 --out x.png", "--ages"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, tmp_path, command, message):
    before = (write_clean(tmp_path / "in") / "deaths.csv").read_bytes()
    output = run(command, status=2)
    assert message in output.err and output.err.count("\n") == 1 and not output.out
    assert [path.name for path in tmp_path.iterdir()] == ["in"]
    assert (tmp_path / "in/deaths.csv").read_bytes() == before


@pytest.mark.parametrize("kind", FIGURES)
def test_every_kind_of_figure(run, tmp_path, kind):
    suffix, start = [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")][
        FIGURES.index(kind) % 3
    ]
    run(f"plot {kind} simulated --out x.{suffix}")
    assert (tmp_path / f"x.{suffix}").read_bytes().startswith(start)


def test_demo(run, tmp_path):
    text = run("demo --out here").out
    assert "simulated" in text and "31.32" in text
    assert len(list(tmp_path.glob("here/*.png"))) == 5 and (tmp_path / "here/report.html").exists()
    read, country = lexis.read_counts("here/downloads"), lexis.datasets.simulated_country()
    xr.testing.assert_equal(read, country.sel(period=slice(2015, None)))


@needs_shared
def test_greenland(run):
    source = SHARED / "greenland", "--population-date 12-31"
    table = rows(run("table", *source, "--method kharalampiev --years 2011-2020"))
    expected = pd.read_csv(SHARED / "greenland-expected-qx.csv").assign(
        sex=lambda f: f.sex.str.lower()
    )
    both = table.merge(expected, on=["sex", "age"], how="right")
    assert_close(both.qx_x, both.qx_y, atol=1e-9, rtol=0)
    report = run("check", *source).out
    assert all(text in report for text in ("1,308 of 2,020", "+77", "1,141", "largest is 16"))
    assert "--population-date" in run("table", source[0], status=2).err
