"""Counts that do not lie on triangles or New Years, and ways of leaving beside death."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis.estimators import census_centred, central_rate, closed_cohort, gradient, kharalampiev
from lexis.surfaces import fold, intercensal, period_parallelograms, upper
from tests.helpers import assert_close, by_age, hmd, known_truth, mentions, needs_shared


@pytest.mark.parametrize("years", [[2020], [2019, 2020, 2021]])
@pytest.mark.parametrize("ages", [["0", "1", "2", "3+"], ["0", "1-4", "5-9", "10+"]])
def test_a_mid_year_population_gives_d_over_p(ages, years):
    people = by_age([900, 2000, 1000, 5000], ages) * xr.DataArray(
        [1, 1.3, 0.9][: len(years)], {"period": years}
    )
    deaths = by_age([5, 1, 1, 90], ages).expand_dims(period=years)
    surface = lexis.from_arrays(deaths=deaths, population=people, population_date="06-30")
    assert_close(central_rate(surface, window=1).mx.values, (deaths / people).values)
    assert mentions(surface, "m = D/P")


def test_one_mid_year_count_serves_the_years_round_it():
    deaths = by_age([6, 90], ["0", "1+"]).expand_dims(period=[2010, 2011, 2012])
    people = by_age([600, 4500], ["0", "1+"]).expand_dims(period=[2011])
    surface = lexis.from_arrays(deaths=deaths, population=people, population_date="07-01")
    assert_close(central_rate(surface).mx, [0.01, 0.02])


@pytest.mark.parametrize(("date", "time", "year"), [("04-01", 0.25, 2015), ("10-01", 0.75, 2016)])
def test_a_census_is_moved_along_cohorts(date, time, year):
    lives = lexis.datasets.simulate(300_000, years=(2014, 2016), emigration=0, immigration=0)
    twins = lives[lives.birth // 1 == 1960]
    lives = pd.concat([lives, twins])
    truth = fold(lexis.from_records(lives), 90)
    there = lives[(lives.entry <= 2015 + time) & (lives.exit > 2015 + time)]
    ages = np.minimum(2015 + time - there.birth, 90).astype(int)
    census = by_age(np.bincount(ages), [*map(str, range(90)), "90+"]).expand_dims(period=[2015])
    surface = lexis.from_arrays(
        deaths=truth.deaths, births=truth.births, population=census, population_date=date
    )
    ours, counted = (upper(x.population).sel(period=year) for x in (surface, truth))
    assert ours.sum() == pytest.approx(float(counted.sum()), rel=0.0005)
    assert_close(ours[:50], counted[:50], rtol=0.03)
    assert_close(ours[85:].sum(), counted[85:].sum(), rtol=0.01)
    assert ours.idxmax() == counted.idxmax() and mentions(surface, "moved along cohorts")
    for method in (central_rate, census_centred):
        assert lexis.life_table(method(surface)).ex[0] == pytest.approx(77.5, abs=0.6)


@needs_shared
@pytest.mark.parametrize("country", ["AUS", "FRATNP"])
def test_infants_by_age_reached(country):
    whole = fold(hmd(country).sel(period=slice(2000, 2010)), 100)
    reached = period_parallelograms(whole.deaths)
    surface = lexis.from_arrays(
        deaths=reached, population=whole.population, shape="period-parallelogram"
    )
    ratio = central_rate(surface).qx / central_rate(whole).qx
    assert_close(ratio.sel(age=0), 1, atol=0.02)
    assert_close(ratio.sel(age=1), 1, atol=0.3)
    young = {"age": slice(90)}
    assert_close(period_parallelograms(surface.deaths).sel(young), reached.sel(young))


def between(whole, error=1):
    first, second = (upper(whole.population).sel(period=year, drop=True) for year in (2000, 2010))
    return intercensal(
        whole.drop_vars("population"), first * error, second, dates=("2000-01-01", "2010-01-01")
    )


@needs_shared
@pytest.mark.parametrize("country", ["AUS", "FRATNP"])
@pytest.mark.parametrize("top", [85, 100])
def test_the_open_group_between_censuses(country, top):
    whole = fold(hmd(country).sel(period=slice(2000, 2010)), top)
    surfaces = between(whole), whole.sel(period=slice(2009))
    assert_close(*(x.population.isel(age=-1) for x in surfaces), rtol=0.02)
    tables = (lexis.life_table(central_rate(x, window=1)).ex.sel(age=0) for x in surfaces)
    assert_close(*tables, atol=0.1)


@needs_shared
def test_a_census_that_misses_the_old_leaves_nobody_negative():
    whole = fold(hmd("FRATNP").sel(period=slice(2000, 2010)), 100)
    surface = between(whole, xr.where((whole.age >= 90) & (whole.age < 93), 0.7, 1))
    assert surface.population.min() >= 0 and mentions(surface, "is set to 0 at")
    assert_close(*(x.population.sel(age=100, period=2005) for x in (surface, whole)), rtol=0.5)


def split_in_half(surface):
    return surface.assign(deaths=surface.deaths / 2, accidents=surface.deaths / 2)


@pytest.mark.parametrize("method", [kharalampiev, gradient, closed_cohort, central_rate])
def test_a_further_way_of_leaving_counts_in_every_account(method):
    whole = known_truth("closed")
    surface, expected = split_in_half(whole), 1 - (1 - method(whole).qx[90]) ** 0.5
    carried = surface.assign(population=surface.population.where(surface.period == 2000))
    assert_close(method(surface).qx[90], expected, rtol=0.005)
    assert_close(
        method(carried.isel(period=slice(4)), decrement="accidents").qx[90], expected, 0.005
    )
    assert abs(lexis.balance(surface)).max() < 1e-4
    assert_close(lexis.exposure(surface), lexis.exposure(whole))


def test_a_variable_is_refused_where_the_accounts_cannot_tell():
    surface = split_in_half(known_truth("closed"))
    first = (surface.period == 2000) & (surface.triangle == "upper")
    carried = surface.assign(population=surface.population.where(first))
    with pytest.raises(lexis.LexisError, match="whether accidents counts"):
        kharalampiev(carried)
    expected = kharalampiev(surface).qx[90]
    assert_close(kharalampiev(carried, decrement="accidents").qx[90], expected, rtol=1e-4)
    carried["accidents"].attrs["leaves"] = "yes"
    assert_close(kharalampiev(carried).qx[90], expected, rtol=1e-4)


def test_a_variable_that_the_accounts_do_not_miss_is_no_exit():
    whole = known_truth("steady-inflow")
    surface = whole.assign(cancer=whole.deaths / 4, rate=whole.deaths / whole.population)
    assert_close(kharalampiev(surface).qx, kharalampiev(whole).qx)
    quarter = central_rate(surface, decrement="cancer").mx
    assert_close(quarter, central_rate(whole).mx / 4)
