"""The 1/3–2/3 formula for one calendar year, and the two corrections to the cohort methods."""

import numpy as np
import pytest

import lexis
from lexis.estimators import central_rate, closed_cohort, gradient, kharalampiev
from lexis.estimators import kharalampiev_period as period_form
from tests.helpers import assert_close, known_truth, mentions, true_qx, worked_example


def largest_error(estimate):
    return float(abs(estimate.qx / true_qx() - 1).sel(age=slice(1, 89)).max())


def test_worked_by_hand():
    # Age 1 in 2000: 912 at the end and 800 at the start, 2 and 3 deaths, +12 and +3 migrants.
    expected = 1 - (1 - 2 / (912 + 2 - 8)) * (1 - 3 / (800 + 2))
    assert_close(period_form(worked_example().sel(period=2000)).qx[1], expected)


def test_years_are_pooled_by_summing_each_count():
    lower, upper = 5 / (912 + 958 + 5 - 2 / 3 * (12 - 12)), 9 / (800 + 912 + 2 / 3 * (3 - 24))
    estimate = period_form(worked_example())
    assert_close(estimate.qx[1], 1 - (1 - lower) * (1 - upper))
    assert estimate.deaths.values.tolist() == [43, 14, 220]


@pytest.mark.parametrize(
    ("scenario", "years", "error"),
    [("steady-inflow", 2001, 0.0021), ("exodus-year", 2001, 0.0011), ("exodus-year", 2002, 0.0023)],
)
def test_known_truth(scenario, years, error):
    """The errors are those that a separate prototype measured."""
    estimate = period_form(known_truth(scenario).sel(period=slice(years, 2002)))
    assert largest_error(estimate) == pytest.approx(error, abs=0.0002)


def test_unrecorded_emigrants_matter_little():
    surface = known_truth("exodus-year").sel(period=slice(2002, 2003))
    surface = surface.assign(emigrants=surface.emigrants * 0.6)
    assert largest_error(period_form(surface)) < 0.01 < 0.06 < largest_error(kharalampiev(surface))


def test_a_window_of_one_year_is_each_year_alone():
    surface = lexis.datasets.simulated()
    alone = period_form(surface.sel(period=2015))
    assert_close(period_form(surface, window=1).qx.sel(period=2015, drop=True), alone.qx)


def test_emigration_as_the_decrement():
    # The dead now count as those who leave: -2/3 of (immigrants - deaths) in the lower triangle.
    lower, upper = 3 / (912 + 3 - 2 / 3 * (15 - 2)), 3 / (800 + 2 / 3 * (6 - 3))
    estimate = period_form(worked_example().sel(period=2000), decrement="emigrants")
    assert_close(estimate.qx[1], 1 - (1 - lower) * (1 - upper))


def test_its_interval_is_narrower_as_it_uses_all_the_deaths():
    surface = lexis.datasets.simulated().sel(period=slice(2015, 2016))
    ours, cohorts = (
        lexis.life_table(method(surface), interval=0.95).ex_se.sel(age=0)
        for method in (period_form, kharalampiev)
    )
    np.testing.assert_allclose(ours / cohorts, 0.5**0.5, rtol=0.15)


def test_without_migrants_it_says_whose_formula_it_is():
    assert mentions(period_form(worked_example().drop_vars(["immigrants", "emigrants"])), "Böckh")


@pytest.mark.parametrize("method", [kharalampiev, gradient, closed_cohort])
@pytest.mark.parametrize("last", [2001, 2003])
def test_the_open_group_covers_as_many_years_as_the_other_ages(method, last):
    surface = lexis.surfaces.fold(known_truth("closed").sel(period=slice(2000, last)), 70)
    ours, theirs = (
        lexis.tables.summary(lexis.life_table(x), x)
        for x in (method(surface), central_rate(surface))
    )
    assert_close(ours.deaths / ours.person_years, theirs.deaths / theirs.person_years, rtol=0.005)
    assert_close(ours.standardised_rate, theirs.standardised_rate, rtol=0.005)


@pytest.mark.parametrize("method", [kharalampiev, gradient, closed_cohort])
def test_one_count_between_two_years_keeps_the_last_age(method):
    surface = known_truth("steady-inflow").drop_vars("births")
    surface = surface.sel(age=slice(30, 32), period=slice(2001, 2002))
    between = (surface.period == 2001) == (surface.triangle == "lower")
    estimate = method(surface.assign(population=surface.population.where(between)))
    assert_close(estimate.qx, true_qx().sel(age=slice(30, 32)), rtol=0.002)
