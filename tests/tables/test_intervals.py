import numpy as np
import pytest
import xarray as xr
from scipy import stats

import lexis
from benchmarks.estimators import populations
from lexis import life_table
from lexis.estimators import central_rate, from_exposure, kharalampiev
from lexis.graduation import close_law, whittaker
from lexis.tables import bootstrap, resample
from tests.helpers import assert_close, by_age, greenland, needs_shared


@pytest.fixture
def small():
    ages = ["60", "61", "62+"]
    return from_exposure(by_age([0, 20, 50], ages), by_age([100, 90, 200], ages))


def test_jeffreys_interval_is_sensible_at_zero_deaths(small):
    table = life_table(small, interval=0.9)
    assert_close(table.qx_lower, [0, stats.beta.ppf(0.05, 20.5, 80.5), 1])
    assert_close(
        table.qx_upper, [stats.beta.ppf(0.95, 0.5, 100.5), stats.beta.ppf(0.95, 20.5, 80.5), 1]
    )


def test_chiang_with_the_open_group_by_hand(small):
    table = life_table(small, interval=0.95)
    variance = (0.5 + 4) ** 2 * 0.2**2 * 0.8 / 20 + 0.8**2 / (50 * 0.25**2)
    assert_close(table.ex_se, np.sqrt([variance, variance, 1 / (50 * 0.25**2)]))
    assert_close(table.ex_upper - table.ex, 1.959964 * table.ex_se, rtol=1e-6)


def test_intervals_cover_the_true_life_expectancy():
    birth = life_table(
        kharalampiev(populations(200, 5000, 0, years=(2011, 2015))), interval=0.95
    ).sel(age=0)
    assert 0.91 <= ((birth.ex_lower < 77.535) & (birth.ex_upper > 77.535)).mean() <= 0.99


@pytest.mark.parametrize("method", [kharalampiev, central_rate])
def test_resampling_agrees_with_chiang(method):
    estimate = method(lexis.datasets.simulated())
    drawn, formula = bootstrap(life_table, estimate), life_table(estimate, interval=0.95)
    assert_close(drawn.ex_se.sel(age=[0, 65]), formula.ex_se.sel(age=[0, 65]), rtol=0.08)
    assert_close(drawn.ex_lower.sel(age=0), formula.ex_lower.sel(age=0), atol=0.05)
    assert_close(drawn.qx_upper.sel(age=10), formula.qx_upper.sel(age=10))


def test_draws_are_seeded():
    surface = lexis.datasets.simulated()
    xr.testing.assert_identical(
        resample(surface, draws=3, seed=5), resample(surface, draws=3, seed=5)
    )
    assert not resample(surface, draws=3, seed=5).equals(resample(surface, draws=3, seed=6))


def test_any_pipeline_from_a_surface():
    surface = lexis.datasets.simulated()
    table = bootstrap(
        lambda s: life_table(close_law(whittaker(kharalampiev(s)))), surface, draws=40
    )
    formula = life_table(kharalampiev(surface), interval=0.95)
    assert_close(table.ex_se.sel(age=0), formula.ex_se.sel(age=0), rtol=0.3)
    assert (
        ((table.qx_upper - table.qx_lower) < (formula.qx_upper - formula.qx_lower))
        .sel(age=40)
        .all()
    )
    with pytest.raises(lexis.LexisError, match="bootstrap"):
        life_table(whittaker(kharalampiev(surface)), interval=0.95)


def test_a_stratum_that_loses_its_interval_is_named():
    ages = ["60", "61+"]
    deaths = by_age([0, 1], ages) * xr.DataArray([1, 100], {"area": ["hamlet", "town"]})
    table = bootstrap(life_table, from_exposure(deaths, 0 * deaths + 500), draws=100)
    assert table.ex_se.sel(age=60).isnull().values.tolist() == [True, False]
    assert "No interval for area=hamlet," in lexis.notes(table)[-1]


@needs_shared
@pytest.mark.parametrize("window", [None, 2])
def test_greenlands_municipalities(window):
    birth = life_table(
        lexis.estimators.gradient(greenland("greenland-regions"), window=window), interval=0.95
    ).sel(age=0)
    assert birth.ex.size == (90 if window else 10)
    assert ((birth.ex_lower > 50) & (birth.ex_lower < birth.ex) & (birth.ex_upper < 90)).all()
