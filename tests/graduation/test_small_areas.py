"""TOPALS, the smooth surface and ungrouping, against what R's packages give."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from benchmarks.smoothing import australian_men
from lexis._core.ages import regroup, with_widths
from lexis.cli import main
from lexis.estimators import central_rate, from_exposure, kharalampiev
from lexis.graduation import pclm, split_groups, topals, whittaker, whittaker_surface
from tests.helpers import SHARED, assert_close, by_age, mentions, needs_shared, reference
from tests.tables.test_ordinary_inputs import E0, stationary


@needs_shared
@pytest.mark.parametrize("suffix", ["", "_grouped"])
def test_topals_against_schmertmann(suffix):
    file = with_widths(reference("topals.csv", "age"))
    starts, last = ([0, 1, *range(5, 100, 5)], 5) if suffix else (list(range(100)), 1)
    estimate = from_exposure(*(regroup(file[x], starts, last) for x in ("deaths", "exposure")))
    fit = topals(estimate, standard=np.exp(file.log_standard))
    assert_close(np.log(fit.mx), file[f"log_m{suffix}"], rtol=0, atol=1e-7)
    assert_close(fit.log_mx_se, file[f"se{suffix}"], rtol=0, atol=1e-7)
    assert fit.deaths.sum() == pytest.approx(167) and lexis.life_table(fit).open_age == 99


@cache
def areas():
    deaths, years = stationary(100, 20_000)
    level = xr.DataArray([0.7, 1, 1.4], {"area": ["low", "mid", "high"]})
    return from_exposure(deaths * level, years + 0 * level)


@pytest.mark.parametrize("form", ["estimate", "table", "abridged", "to 85+", "rates", "qx", None])
def test_any_standard_of_the_right_shape_gives_the_truth(form):
    whole = from_exposure(*stationary(100, 1e7))
    table = lexis.life_table(whole)
    standard = {
        "estimate": whole,
        "table": table,
        "abridged": lexis.tables.abridge(table),
        "to 85+": from_exposure(*stationary(85)),
        "rates": whole.mx,
        "qx": whole.qx,
    }.get(form)
    fit = topals(areas(), standard=standard)
    exact = form in ("estimate", "table", "rates")
    assert_close(
        fit.mx.sel(age=slice(40, 94)), areas().mx.sel(age=slice(40, 94)), 1e-6 if exact else 0.13
    )
    assert lexis.life_table(fit).ex.sel(area="mid", age=0) == pytest.approx(E0, abs=0.1)


@pytest.mark.parametrize("name", ["standard.csv", "standard.xlsx", "standard.nc"])
def test_a_standard_from_a_file_by_sex_and_year(name, tmp_path, capsys):
    surface = lexis.datasets.simulated()
    tables = lexis.recipes.table(surface, window=9, graduate=topals)
    (lexis.save if name.endswith("nc") else lexis.write_table)(tables, tmp_path / name)
    estimate = kharalampiev(surface.sel(period=slice(2019, 2020)))
    fit = topals(estimate, standard=tmp_path / name)
    assert_close(fit.mx, topals(estimate, standard=tables.sel(period=2012)).mx)
    assert mentions(fit, "of 2012")
    options = f"table simulated --years 2019-2020 --graduate topals --standard {tmp_path / name}"
    assert main(options.split()) == 0 and name in capsys.readouterr().err


@needs_shared
def test_a_standard_from_hmd():
    path = SHARED / "hmd/AUS/mltper_1x1.txt"
    estimate = kharalampiev(lexis.datasets.simulated().sel(sex="male", period=slice(2011, 2013)))
    own = lexis.read_hmd_table(path).mx.sel(period=slice(2011, 2013)).mean("period")
    assert_close(
        topals(estimate, standard=path).mx[:99], topals(estimate, standard=own).mx[:99], 1e-3
    )


def test_what_topals_cannot_do_is_said():
    deaths, years = stationary(100)
    with pytest.raises(lexis.LexisError, match="above 0.*age=7"):
        topals(areas(), standard=(deaths / years).where(deaths.age != 7, 0))
    with pytest.raises(lexis.LexisError, match="starts at age 20"):
        topals(areas(), standard=(deaths / years)[20:])
    empty = from_exposure(areas().deaths.where(areas().area != "low", 0), areas().exposure)
    fit = topals(empty)
    assert fit.qx.sel(area="low").isnull().all() and mentions(fit, "no deaths (for area=low)")
    assert fit.qx.sel(area="mid").notnull().all()


@needs_shared
@pytest.mark.parametrize("turned", [False, True])
def test_the_small_surface_against_wh(turned):
    file = reference("surface-small.csv", "age", "year").rename(year="period")
    smoothness = (100, 1000)
    if turned:  # more years than ages
        file = file.rename(age="period", period="age").assign_coords(age=range(20))
        smoothness = smoothness[::-1]
    estimate = from_exposure(file.deaths, file.exposure)
    fit = whittaker_surface(estimate, ages=(0, None), smoothness=smoothness)
    assert_close(np.log(fit.mx), file.whittaker_log_m, rtol=0, atol=1e-7)
    assert_close(fit.log_mx_se, file.whittaker_se, rtol=0, atol=1e-7)
    assert_close([fit.deviance, fit.effective_parameters], [327.0460, 243.1325], atol=1e-4)


@needs_shared
def test_australias_smoothness_against_wh():
    file = reference("surface-australia.csv", "age", "year").rename(year="period")
    chosen = whittaker_surface(australian_men())
    assert_close([chosen.smoothness_age, chosen.smoothness_period], [63.979, 995.72], rtol=0.02)
    fixed = whittaker_surface(australian_men(), smoothness=(100, 1000))
    for fit, name, most in ((chosen, "auto_log_m", 1e-3), (fixed, "log_m", 1e-7)):
        ours = np.log(fit.mx).sel(age=file.age, period=file.period)
        assert_close(ours, file[f"whittaker_{name}"], rtol=0, atol=most)


def test_a_plane_is_kept_and_gives_its_improvement():
    cells = xr.DataArray(
        np.full((2, 30, 8), 5e4),
        {"sex": ["female", "male"], "age": range(60, 90), "period": range(2000, 2008)},
    )
    rates = 1e-5 * np.exp(0.1 * cells.age) * 0.98 ** (cells.period - 2000)
    deaths = (cells * rates).where((cells.age != 70) | (cells.period != 2003))
    fit = whittaker_surface(from_exposure(deaths, cells))
    assert_close(fit.mx, rates + 0 * cells, rtol=1e-6)
    assert_close(fit.improvement.isel(period=slice(1, None)), 0.02, rtol=1e-4)
    assert abs(fit.residual).max() < 1e-3 and mentions(fit, "period=2003, age=70")


def test_the_surface_has_intervals_and_needs_periods():
    surface = lexis.datasets.simulated().sel(sex="male", age=slice(50, 80))
    options = {"graduate": "whittaker_surface", "interval": 0.9, "draws": 30}
    smooth, raw = (
        lexis.recipes.table(surface, "central_rate", **x) for x in (options, {"interval": 0.9})
    )
    assert ((smooth.qx_upper - smooth.qx_lower) < (raw.qx_upper - raw.qx_lower)).sel(age=60).all()
    with pytest.raises(lexis.LexisError, match="window"):
        whittaker_surface(whittaker(central_rate(surface)))


def in_groups(counts, starts=range(0, 86, 5)):
    return regroup(with_widths(counts), list(starts), np.inf)


@needs_shared
@pytest.mark.parametrize(("method", "name"), [("sprague", "sprague"), ("beers", "beers_ordinary")])
def test_the_multipliers_against_demotools(method, name):
    file = reference("ungroup.csv", "age")
    assert_close(split_groups(in_groups(file.deaths), method=method)[:85], file[name][:85], 1e-8)


@needs_shared
@pytest.mark.parametrize(
    ("name", "penalty", "most"),
    [
        ("plain", 10, 1e-5),
        ("rate", 10, 1e-5),
        ("anchored", 10, 1e-4),
        ("auto", 721.64105**0.5, 1e-4),
    ],
)
def test_pclm_against_ungroup(name, penalty, most):
    file, anchor = reference("ungroup.csv", "age"), name in ("anchored", "auto")
    counts = np.append(in_groups(file.deaths), [1] * anchor)
    composition = np.repeat(np.eye(counts.size), [5] * 17 + [26] + [1] * anchor, axis=1)
    composition *= file.exposure.values if name == "rate" else 1
    single = pclm.fit(counts[None], composition, np.array([penalty]))[0]
    single = single[:111] * ((single.sum() - 1) / single[:111].sum() if anchor else 1)
    assert_close(single, file[f"pclm_{name}"], rtol=most)


@needs_shared
@pytest.mark.parametrize("size", [0.01, 1, 100])
def test_pclm_splits_the_open_group_at_any_size(size):
    truth = reference("ungroup.csv", "age").deaths * size
    single = split_groups(in_groups(truth, [0, 1, *range(5, 86, 5)]), method="pclm")
    assert single.age[-1] == 110 and single.width[-1] == np.inf and mentions(single, "guess")
    assert abs(single - truth)[85:].sum() / truth[85:].sum() < 0.1
    assert abs(single - truth)[:85].sum() / truth[:85].sum() < 0.04


@pytest.mark.parametrize("method", ["pclm", "sprague", "beers"])
def test_groups_keep_their_totals_and_negatives_are_named(method):
    groups = by_age([90, 8, 0, 50, 0, 0, 70, np.nan, 3, 9, 9, 4], [0, 1, *range(5, 51, 5)])
    single = split_groups(groups, method=method)
    assert_close(regroup(single, groups.age.values, 5)[:5], groups[:5], atol=1e-9)
    assert single.sel(age=32).isnull()
    assert (single < 0).any() == mentions(single, "negative counts") == (method != "pclm")


def test_grouped_files_become_a_table_to_110(tmp_path):
    deaths, years = (in_groups(x, [0, 1, *range(5, 86, 5)]) for x in stationary(85, 1e6))
    labels = ["0", "1-4", *(f"{x}-{x + 4}" for x in range(5, 85, 5)), "85+"]
    frame = pd.DataFrame({"year": 2000, "age": labels, "deaths": deaths, "exposure": years})
    table = lexis.life_table(central_rate(lexis.from_frames(frame, ungroup="pclm")))
    assert table.open_age > 100 and table.ex[0] == pytest.approx(E0, abs=0.25)
    frame.loc[3, "deaths"] = 9000
    mended = lexis.from_frames(frame, ungroup="sprague")
    assert mended.deaths.min() >= 0 and mentions(mended, "negative counts at period=2000, age=")
    assert mended.deaths.sum() == pytest.approx(frame.deaths.sum())
    with pytest.raises(lexis.LexisError, match="bortkiewicz gives negative"):
        lexis.from_frames(frame, ungroup="bortkiewicz")
