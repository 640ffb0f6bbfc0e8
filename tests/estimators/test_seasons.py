import re
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import lexis
from benchmarks.estimators import (
    AGES,
    SCHOOL_YEAR,
    SUMS,
    YEARS,
    drawn_pattern,
    errors,
    exposure_error,
    halved,
    populations,
    register_months,
    timed,
)
from lexis._core.ages import with_widths
from lexis.cli import main
from lexis.estimators import gradient, kharalampiev
from lexis.surfaces import fold, mean_age, period_parallelograms, squares, sum_strata, with_season
from lexis.testing import check_estimator, surfaces
from lexis.testing.patterns import PATTERNS
from lexis.testing.populations import expected
from tests.helpers import DATA, SHARED, assert_close, greenland, known_truth, mentions, needs_shared

SCHOOL = DATA / "known-truth/school-year"
SEASONAL = ["school year", "conscripts", "refugees", "harvest"]
OTHERS = ["campus", "students every September", "students, no season", "retiring on the birthday"]


@cache
def known(name):
    rates = drawn_pattern(name) if isinstance(name, int) else PATTERNS[name]
    return expected(*rates, slices=48 if name == "conscripts" else 12)  # its January needs them


def untimed(surface):
    return surface.drop_vars(SUMS, errors="ignore").drop_attrs()


def named_ages(result):
    lines = [line for line in lexis.notes(result) if "depends on when" in line]
    runs = re.search(r"At ages? (.*?), q_x", lines[0])[1].split(", ") if lines else []
    return {x for run in runs for x in range(int(run.split("–")[0]), int(run.split("–")[-1]) + 1)}


@pytest.mark.parametrize("name", [*SEASONAL, *OTHERS, "exodus in a month", 200, 201, 202])
def test_months_mend_the_error_and_a_warning_names_it_without_them(name):
    plain, with_months = known(name).surface, timed(known(name))
    assert errors(gradient, with_months).max() <= 0.007
    assert not named_ages(gradient(with_months.sel(YEARS)))
    for method in (kharalampiev, gradient):
        near = {age + k for age in named_ages(method(plain.sel(YEARS))) for k in (-1, 0, 1)}
        assert set(AGES[errors(method, plain) > 0.02]) <= near
    assert_close(kharalampiev(with_months).to_dataarray(), kharalampiev(plain).to_dataarray(), 0, 0)


@pytest.mark.parametrize("name", SEASONAL)
def test_exposure_with_months(name):
    assert exposure_error(timed(known(name)), known(name)) <= 0.006
    assert exposure_error(known(name).surface, known(name)) > 0.025


def test_mean_ages_by_hand():
    axes = {"age": [20], "period": [2000], "triangle": ["lower", "upper"]}
    flow = xr.DataArray([[[15, 9]]], axes)  # August is 7/12 to 8/12, so 5/8 are past their birthday
    surface = with_season(lexis.from_arrays(immigrants=flow, emigrants=flow), emigrants="August")
    mean_square = ((8 / 12) ** 3 - (7 / 12) ** 3) * 4
    expected_ages = [mean_square / 2 / (5 / 8), (1 - mean_square) / 2 / (3 / 8)]
    assert_close(mean_age(surface, "emigrants").values.ravel(), expected_ages, rtol=1e-4)


def test_a_season_too_coarse_for_the_peak_warns():
    school = known("school year")
    assert 16 in named_ages(gradient(timed(school, 100)))
    assert not named_ages(gradient(timed(known("harvest"), 100)))
    one_way = with_season(school.surface, emigrants={"15-16": "August"})
    assert {16, 17} <= named_ages(gradient(one_way))
    months = known("conscripts").by_month
    quarters = {
        k: v.coarsen(month=3).sum().drop_vars("month").rename(month="quarter")
        for k, v in months.items()
    }
    assert 19 in named_ages(gradient(with_season(known("conscripts").surface, **quarters)))


def test_a_few_words_are_enough():
    surface = with_season(
        known("school year").surface, emigrants={"15-16": "aug"}, immigrants={"16-17": [6, 7]}
    )
    assert errors(gradient, surface).max() < 0.007 and not named_ages(gradient(surface))
    assert mentions(kharalampiev(surface), "does not suit these data, because the migrants' months")


def test_ordinary_migration_and_noise_get_no_warning():
    noisy = untimed(populations(50, 5000, 0, years=(2001, 2004), immigration=0.15, emigration=0.15))
    for surface in (known_truth("steady-inflow"), known("retirement coast").surface, noisy):
        for each in (surface, halved(surface)):
            assert not named_ages(kharalampiev(each)) and not named_ages(gradient(each, window=2))
    assert not any(named_ages(kharalampiev(noisy.isel(run=i))) for i in range(10))


@pytest.mark.usefixtures("without_checks")
@given(surfaces())
def test_an_even_season_agrees_with_none(surface):
    even = with_season(surface, immigrants=[1] * 12, emigrants="January-December")
    assert_close(gradient(even).qx, gradient(surface).qx)
    assert_close(lexis.exposure(even), lexis.exposure(surface))


def test_a_nearly_even_season_nearly_does():
    surface = known_truth("student-town")
    nearly = with_season(surface, immigrants=[1] * 11 + [1.01])
    assert_close(gradient(nearly).qx[:90], gradient(surface).qx[:90], rtol=0.004)


@pytest.mark.usefixtures("without_checks")
@given(surfaces(n_years=(2, 3)), st.integers(1, 12))
def test_gradient_with_months_keeps_the_identities(surface, month):
    timed = with_season(surface, emigrants=month)
    assert (mean_age(timed, "emigrants") >= 0).all() and (mean_age(timed, "emigrants") <= 1).all()
    assert_close(gradient(timed * 3).qx, gradient(timed).qx)


def test_a_timed_surface_is_an_ordinary_one(tmp_path):
    surface = with_season(untimed(lexis.datasets.simulated()), emigrants={"15-29": "June-August"})
    check_estimator(gradient, surface)
    lexis.save(surface, tmp_path / "timed.nc")
    again = gradient(lexis.load(tmp_path / "timed.nc"))
    assert_close(again.qx, gradient(surface).qx)
    assert lexis.notes(again) == lexis.notes(gradient(surface))
    assert_close(gradient(lexis.from_frames(lexis.to_frame(surface))).qx, gradient(surface).qx)
    together = gradient(fold(sum_strata(surface), 85)).at_risk[:85]
    assert_close(together, gradient(surface).at_risk.sum("sex")[:85])
    lazy = with_season(untimed(surface).chunk(sex=1), emigrants={"15-29": "June-August"})
    assert lazy.emigrants_age_sum.chunks
    assert_close(lazy.emigrants_age_sum.compute(), surface.emigrants_age_sum)


@pytest.mark.parametrize("month", [2, 9])
def test_a_registers_months_come_close_to_its_measured_ages(month):
    lives = lexis.datasets.simulate(
        150_000, years=(2001, 2003), season={"emigrants": month}, cohorts=SCHOOL_YEAR, seed=month
    )
    left = lives[(lives.status == "emigrated") & (lives.exit // 1 - lives.birth // 1 != 16)]
    assert set(left.exit % 1 * 12 // 1 + 1) == {month}
    measured = fold(lexis.from_records(lives), 90)
    counted = untimed(measured.drop_vars("exposure"))
    by_month = with_season(counted, **register_months(lives))
    truth = gradient(measured).at_risk
    moved = (counted.immigrants + counted.emigrants).sum(["period", "triangle"])
    chance = np.sqrt(moved / 18)  # the variance of age within a triangle is 1/18
    assert (abs(gradient(by_month).at_risk - truth) <= 4 * chance)[:80].all()
    assert abs(gradient(counted).at_risk[16] / truth[16] - 1) > 0.05


@pytest.mark.parametrize("shape", ["triangle", "square", "period-parallelogram", "net"])
def test_migrants_by_month_in_any_shape(shape):
    school = known("school year")
    form = {"square": squares, "period-parallelogram": period_parallelograms}.get(
        shape, lambda x: x
    )
    months = {name: form(with_widths(x)) for name, x in school.by_month.items()}
    if shape == "net":
        months = {"net_migration": months["immigrants"] - months["emigrants"]}
    frames = {name: x.to_series().rename("count").reset_index() for name, x in months.items()}
    rest = lexis.to_frame(school.surface[["deaths", "population", "births"]].sel(age=slice(40)))
    frames = {name: frame[frame.age <= 40] for name, frame in frames.items()}
    surface = lexis.from_frames(rest, **frames, shape=shape if "-" in shape else None)
    assert "month" not in surface.dims
    assert_close(gradient(surface).qx[1:39], gradient(timed(school)).qx[1:39], rtol=0.003)


@pytest.fixture
def folder(tmp_path):
    for path in SCHOOL.glob("*.csv"):
        shutil.copy(path, tmp_path)
    return tmp_path


def test_a_folder_with_its_season(folder, capsys):
    assert errors(gradient, lexis.read_counts(folder)).max() < 0.001
    assert main(["init", str(folder)]) == 0
    assert errors(gradient, lexis.read_counts(folder)).max() < 0.001
    (folder / "lexis.toml").unlink()
    (folder / "season.csv").rename(months := folder / "months.txt")
    assert main(["check", str(folder)]) == main(["convert", str(folder), f"{folder}/s.nc"]) == 0
    assert "At ages 15–17, q_x depends" in capsys.readouterr().err
    for source in (folder, folder / "s.nc"):
        assert main(["table", str(source), "--method", "gradient", "--season", str(months)]) == 0
        assert "from their months" in (told := capsys.readouterr().err) and "depends" not in told


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("direction,age,month,count|out,15-16,8,1|in,16-17,6,1|in,16-17,7,1", 0.007),
        ("direction;age;month;count|Out;15-16;August;1|In;16-17;June;0,5|In;16-17;July;0,5", 0.007),
        ("direction,age,quarter,count|out,15-16,3,9|in,16-17,2,4|in,16-17,3,4", 0.012),
        (
            "direction,year,age,month,count|out,2001,15-16,8,5|in,2001,16-17,6,5|in,2001,16-17,7,5",
            0.007,
        ),
        ("direction,month,count|out,8,1|in,6,1|in,7,1", 0.03),
    ],
)
def test_small_season_files(folder, text, most):
    (folder / "season.csv").write_text(text.replace("|", "\n"))
    assert errors(gradient, lexis.read_counts(folder)).max() < most


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("direction,month,count|out,13,1|out,8,1", "numbered 1 to 12"),
        ("direction,month,count|out,7,-1|out,8,1", "row 2.*not negative"),
        ("direction,age,count|out,15,1|out,16,1", "needs a column month"),
        ("month,count|7,1|8,1", "says in or out"),
        ("direction,age,month,count|out,15-19,8,1|out,16,8,1", "overlap"),
    ],
)
def test_bad_season_files(folder, text, message):
    (folder / "season.csv").write_text(text.replace("|", "\n"))
    with pytest.raises(lexis.LexisError, match=message):
        lexis.read_counts(folder)


@pytest.mark.parametrize("season", ["Autumn", 0, [0] * 12, {"young": 8}, {"140": 8}, {}])
def test_bad_seasons(season):
    with pytest.raises(lexis.LexisError):
        with_season(known_truth("closed"), emigrants=season)


def test_a_season_by_stratum_and_an_unknown_month():
    rows = pd.MultiIndex.from_product(
        [["female", "male"], [2000], [20, 21], [3, 9, "unknown"]],
        names=["sex", "year", "age", "month"],
    ).to_frame(index=False)
    counts = rows.assign(count=np.where((rows.month == 3) == (rows.sex == "male"), 8, 0))
    surface = lexis.from_frames(immigrants=counts, emigrants=counts, absent="zero")
    assert_close(squares(surface.emigrants).values.ravel(), [16, 16, 8, 8])
    lower_share = (surface.emigrants / squares(surface.emigrants)).sel(triangle="lower")
    assert_close(lower_share.values.ravel(), np.repeat([8.5, 2.5], 2) / 12)
    assert mentions(surface, "16 of unknown month")


@needs_shared
def test_greenland_names_age_16(capsys):
    assert main(["table", str(SHARED / "greenland"), "--population-date", "12-31"]) == 0
    assert "At ages 15–17," in capsys.readouterr().err
    assert named_ages(gradient(greenland("greenland-regions"))) - {18} == {15, 16, 17}
