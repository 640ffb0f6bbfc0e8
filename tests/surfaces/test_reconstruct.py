import numpy as np
import pytest
import xarray as xr

import lexis
from lexis import surfaces as s
from tests.helpers import assert_close, by_age, mentions


def census(lives, time):
    there = lives[(lives.entry <= time) & (time <= lives.exit)]
    ages = np.minimum(time - there.birth, 90).astype(int)
    return by_age(np.bincount(ages, minlength=91), [*map(str, range(90)), "90+"])


@pytest.fixture(scope="module")
def lives():
    return lexis.datasets.simulate(300_000, years=(2000, 2009), immigration=0.04, emigration=0.01)


@pytest.fixture(scope="module")
def truth(lives):
    return s.fold(lexis.from_records(lives), 90)


def test_intercensal_with_recorded_migrants_is_exact(lives, truth):
    dates = ("2000-01-01", "2009-12-31")
    found = s.intercensal(
        truth.drop_vars("population"), census(lives, 2000), census(lives, 2010), dates=dates
    )
    assert_close(found.population, truth.population)


@pytest.mark.parametrize(
    ("names", "tolerance"), [(["immigrants", "emigrants"], 0.012), ([], 0.017)]
)
def test_intercensal_recovers_a_population_between_any_dates(lives, truth, names, tolerance):
    first, second = census(lives, 2000 + 91 / 365), census(lives, 2009 + 274 / 365)
    found = s.intercensal(
        truth[["deaths", "births", *names]], first, second, dates=("2000-04-01", "2009-10-01")
    )
    error = (found.population / truth.population - 1).sel(age=slice(75))
    # A census by age tells a cohort's size only to the chance of its birthdays: about 1% here.
    assert np.sqrt((error**2).mean()) < tolerance
    # Unrecorded migration before the first census, 0.25% here, is outside the method.
    assert abs(found.population.sum("age") / truth.population.sum("age") - 1).max() < (
        0.001 if names else 0.003
    )
    assert found.population.notnull().all()


def test_intercensal_by_the_protocols_formulas():
    axes = {"age": range(6), "period": [2000, 2001, 2002], "triangle": ["lower", "upper"]}
    deaths = xr.DataArray(np.tile([8.0, 4.0], (6, 3, 1)), axes)
    surface = lexis.from_arrays(
        deaths=deaths, births=xr.DataArray([900] * 3, {"period": axes["period"]})
    )
    first, second = by_age([800, 700, 600, 500, 400, 300]), by_age([950, 940, 830, 720, 610, 500])
    found = s.upper(
        s.intercensal(surface, first, second, dates=("2000-03-14", "2002-08-07")).population
    )
    f1, f2 = 73 / 365, 219 / 365
    g1, g2 = (1 - f1**2) * 8 + (1 - f1) ** 2 * 4, f2**2 * 8 + (2 * f2 - f2**2) * 4
    cohorts = {
        2: (f1 * 700 + (1 - f1) * 800 - g1 - 12, f2 * 720 + (1 - f2) * 830, 1 - f1 + 1),
        1: (
            f1 * 800 + (1 - f1) * 900 - (1 - f1**2) * 8 - 12,
            f2 * 830 + (1 - f2) * 940,
            (1 - f1**2) / 2 + 1,
        ),
        0: (900 - 8, f2 * 940 + (1 - f2) * 950, 0.5),
    }
    for age, (carried, counted, time) in cohorts.items():
        expected = carried + (counted - (carried - g2)) * time / (time + f2)
        assert found.sel(age=age, period=2002) == pytest.approx(expected)


def test_extinct_cohorts_are_recovered_from_their_deaths():
    lives = lexis.datasets.simulate(30_000, years=(1970, 2009), immigration=0, emigration=0)
    truth = lexis.from_records(lives)
    found = s.extinct_cohorts(truth[["deaths"]]).population
    old = (truth.age >= 80) & (truth.cohort <= 1900)
    assert_close(found.where(old), truth.population.where(old))
    assert found.where((truth.age < 80) | (truth.cohort > 1920)).isnull().all()


def test_the_regression_by_hand_and_its_guards():
    axes = {"sex": ["male"], "age": [0, 1], "period": [2000, 2001]}
    births = xr.DataArray([[1000, 1100]], {"sex": ["male"], "period": [2000, 2001]})
    split = s.split_deaths(
        lexis.from_arrays(deaths=xr.DataArray([[[0, 50], [4, 10]]], axes), births=births)
    )
    infant = np.log(50 / (1000 / 3 + 2 * 1100 / 3))
    share = 0.4838 + 0.0230 + 0.6992 * (1100 / 2100 - 0.5) + infant * (-0.0088 - 0.0745)
    assert_close(split.deaths.sel(sex="male", age=0, period=2001), [50 * share, 50 * (1 - share)])
    assert_close(s.squares(split.deaths).values, [[[0, 50], [4, 10]]])
    assert (split.deaths >= 0).all()
    assert mentions(split, "adjusted for small numbers") and not mentions(split, "each square is")
