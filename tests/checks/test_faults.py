"""Each kind of fault gives its warning, and sound data give none."""

import re
from functools import cache

import numpy as np
import pytest

import lexis
from benchmarks import checks as planted
from lexis._core.choices import METHODS
from lexis.checks import unchecked
from lexis.checks.cases import Reuse
from lexis.checks.edits import estimate_was_edited
from lexis.estimators import central_rate, closed_cohort, kharalampiev, kharalampiev_period
from lexis.estimators.checking import function_of
from tests.helpers import greenland, hmd, known_truth, needs_shared, warned


@cache
def counts(people=200_000):
    return planted.counts_of(planted.population(people, seed=2))


def warnings_of(counts, years=(2001, 2005)):
    return planted.outcome(counts, years)[1]


@pytest.mark.parametrize("form", planted.FORMS)
@pytest.mark.parametrize("years", planted.RUNS)
def test_sound_counts_give_no_warning(form, years):
    assert warnings_of(planted.FORMS[form](counts()), years) == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (planted.scaled("deaths", 0, 2003), "deaths of 2003 seem to be missing"),
        (planted.scaled("deaths", 0.67), r"about 3\d% of the deaths of 2001–2005 are missing"),
        (planted.scaled("population", 2), "counted twice"),
        (planted.scaled("population", 1.2, 2004), "1 January 2004 seems to be too large"),
        (planted.scaled("emigrants", 0.6), "Too few emigrants"),
        (planted.swapped, "seem to be swapped"),
        (planted.a_year_late, "wrong date.*12-31"),
        (planted.heaped, "heaped"),
        (planted.stopping(5), "The ages stop at 5"),
        (planted.stopping(40), "The ages stop at 40"),
    ],
)
def test_a_fault_is_named(fault, words):
    lines = warnings_of(fault(counts(), np.random.default_rng(0)))
    assert any(re.search(words, line) for line in lines), lines


def test_a_missing_year_shows_without_migrants():
    spoiled = planted.scaled("deaths", 0, 2003)(counts(), np.random.default_rng(0))
    assert any("2003" in line for line in warnings_of(planted.without_migrants(spoiled)))


def test_a_residual_is_judged_by_what_the_method_relies_on():
    surface = known_truth("exodus-year").sel(period=slice(2001, 2002))
    surface = surface.assign(emigrants=surface.emigrants * 0.6)
    assert warned(kharalampiev(surface), "do not close.*kharalampiev_period")
    assert not warned(kharalampiev_period(surface))


def test_heaping_warns_unless_the_table_is_graduated():
    estimate = lexis.estimators.three_cohort(lexis.datasets.russia_1897())
    assert warned(lexis.life_table(estimate), "heaped")
    assert not warned(lexis.life_table(lexis.graduation.finlaison(estimate)), "heaped")


def test_no_index_of_heaping_for_ages_that_are_not_covered():
    surface = lexis.datasets.russia_1897().sel(age=slice(0, 30))
    assert not warned(lexis.life_table(lexis.estimators.three_cohort(surface)), "heaped")


def test_a_table_that_is_meant_to_stop_early_gives_no_warning():
    estimate = central_rate(10 * known_truth("closed").sel(age=slice(0, 5)))
    assert warned(lexis.life_table(estimate), "The ages stop at 5")
    assert not warned(lexis.life_table(estimate, open_ended=False))
    assert not warned(lexis.life_table(estimate, open_ex=70))


@needs_shared
def test_frances_cohorts_of_the_first_world_war():
    surface = hmd("FRATNP").sel(period=slice(1980, 1981))
    even = surface.drop_vars(["birthday_mean", "birthday_variance"])
    assert warned(central_rate(even, window=1), r"born in 191\d.*birthdays=")
    assert not warned(closed_cohort(even), "birthdays")
    assert not warned(lexis.recipes.hmd(surface), "birthdays")


@needs_shared
def test_greenland_warns_only_about_the_school_year():
    (line,) = warned(lexis.recipes.table(greenland(), years=(2011, 2020)))
    assert "ages 15–17" in line


@pytest.mark.parametrize("factor", [1e-14, 0])
def test_no_figure_is_absurd_when_almost_nobody_is_there(factor):
    surface = known_truth("student-town")
    people = surface.population * np.where(surface.age == 19, factor, 1)[:, None, None]
    table = lexis.recipes.table(surface.assign(population=people), years=(2001, 2002))
    assert warned(table)
    assert not re.search(r"\d{6}|inf|nan", " ".join(lexis.notes(table)))


@pytest.mark.parametrize("column", ["qx", "lx"])
def test_a_column_that_stops_at_60_warns_as_its_estimate_does(column):
    table = lexis.life_table(lexis.estimators.central_rate(lexis.datasets.simulated()))
    assert warned(lexis.life_table(**{column: table[column].sel(age=slice(60))}), "stop at 60")
    assert not warned(lexis.life_table(**{column: table[column].sel(age=slice(85))}))


def test_no_method_is_taken_for_an_edited_estimate():
    surface = lexis.datasets.simulated().sel(period=slice(2011, 2016))
    with unchecked():
        estimates = [function_of(name)(surface) for name in METHODS if name != "novoselsky"]
    for estimate in (*estimates, lexis.recipes.novoselsky()):
        assert not estimate_was_edited(Reuse(estimate, "life_table", "qx")), estimate.method
