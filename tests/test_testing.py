"""The testing kit catches planted mistakes, passes correct methods, and shrinks its failures."""

from functools import partial

import numpy as np
import pytest
from hypothesis import find, given, settings

import lexis
from lexis import estimators as e
from lexis.surfaces import lower, net_migration, reaching, upper
from lexis.testing import check_estimator, check_migration, score, surfaces
from tests.helpers import worked_example


def formula(before=2 / 3, after=1 / 3, *, lag=1, at_risk=lambda x: x, migrants=net_migration):
    def estimator(surface, window=None):
        moved = migrants(surface)
        people = reaching(surface) + before * lower(moved) + after * upper(moved).shift(period=-lag)
        people = at_risk(people).isel(period=slice(-1))
        return e.pool_cohorts(surface, people, method="mine", window=window)

    return estimator


def edits_its_input(surface):
    surface.deaths[0, 0, 0, 0] += 1
    return e.kharalampiev(surface)


def by_position(surface):
    return e.kharalampiev(
        surface.assign(deaths=surface.deaths.copy(data=surface.deaths.values[::-1]))
    )


BROKEN = {
    "input_unchanged.*deaths.*age=0": edits_its_input,
    "has_values": formula(at_risk=lambda x: x * np.nan),
    r"quotient.*\+1%": lambda s: (x := e.kharalampiev(s)).assign(qx=x.qx * 1.01),
    r"level.*age=\d.*-85": formula(at_risk=lambda x: 7 * x),
    r"level.*\+10": formula(at_risk=lambda x: x / 2),
    r"scaling.*age=\d": formula(at_risk=lambda x: x + 1),
    "order_of_dimensions": by_position,
    "separate_strata.*sex=male": formula(at_risk=lambda x: 0.9 * x + 0.1 * x.mean()),
    "windows": formula(at_risk=lambda x: 0.9 * x + 0.1 * x.max("period")),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_failure_names_the_property_the_cell_and_the_size(message):
    surface = lexis.datasets.simulated().sel(age=slice(5), period=slice(2011, 2014))
    before = surface.copy(deep=True)
    with pytest.raises(AssertionError, match=f"The property {message}"):
        check_estimator(BROKEN[message], surface)
    assert surface.identical(before)


@pytest.mark.parametrize(
    "method", [e.kharalampiev, e.kharalampiev_period, e.closed_cohort, e.central_rate, formula()]
)
@settings(max_examples=5)
@given(surface=surfaces(small=True))
def test_correct_methods_pass_on_empty_cells(method, surface):
    check_estimator(method, surface)


def test_another_decrement_and_age_groups_pass():
    check_estimator(partial(e.kharalampiev, decrement="emigrants"), worked_example())
    counts = lexis.datasets.simulated()[["deaths", "exposure"]]
    groups = counts.map(lexis._core.ages.regroup, starts=[0, 1, 5, 20, 60], last_width=np.inf)
    check_estimator(e.central_rate, groups)


MISTAKES = {
    "weights swapped": formula(1 / 3, 2 / 3),
    "half a year for all": formula(1 / 2, 1 / 2),
    "only the lower weight wrong": formula(1 / 2, 1 / 3),
    "upper triangle of the wrong year": formula(lag=0),
    "wrong sign": formula(-2 / 3, -1 / 3),
    "immigrants left out": formula(migrants=lambda s: -s.emigrants),
    "emigrants left out": formula(migrants=lambda s: s.immigrants),
    "one age unknown": formula(at_risk=lambda x: x.where(x.age != 40)),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_check_migration_gives_the_pattern_the_age_and_the_error(mistake):
    told = r"(inflow|exodus.*): q at age \d+ is (\d\.\d+% too (high|low)|unknown)"
    with pytest.raises(AssertionError, match=told):
        check_migration(MISTAKES[mistake])


@pytest.mark.parametrize(
    "method", [e.kharalampiev, e.kharalampiev_period, e.gradient, e.central_rate, e.cohort_quotient]
)
def test_correct_methods_are_within_half_a_per_cent(method):
    assert check_migration(method, 0.005) is None


def test_the_tolerance_is_the_users():
    assert check_migration(e.closed_cohort, tolerance=0.04) is None


def test_score_agrees_with_the_reference_populations():
    """The errors on tests/data/known-truth, which a separate program generated."""
    scores = score(e.closed_cohort)
    rows = scores.loc[["steady inflow", "exodus for a year", "exodus in a month"]]
    assert len(scores) == 14 and scores.age["school year"] == 16
    np.testing.assert_allclose(rows.largest_error, [0.0011, 0.0324, 0.0582], atol=5e-5)
    np.testing.assert_allclose(rows.kharalampiev, [0.0013, 0.0030, 0.0130], atol=5e-5)


def test_own_rates_are_read_anew_at_each_call():
    level = [0.0]
    patterns = {"mine": (0, lambda age, time: level[0] * (time >= 2002))}
    assert score(e.closed_cohort, patterns).largest_error["mine"] < 1e-6
    level[0] = 0.2
    assert score(e.closed_cohort, patterns).largest_error["mine"] > 0.03


@pytest.mark.parametrize(
    "patterns", [{}, {"a": 0.1}, {"a": (0, -0.1)}, {"a": (lambda age, time: 1 if age else 0, 0)}]
)
def test_bad_patterns(patterns):
    with pytest.raises(lexis.LexisError, match="rate"):
        score(e.kharalampiev, patterns)


def test_a_failure_shrinks_to_a_surface_that_can_be_read():
    quick = settings(max_examples=50)
    surface = find(surfaces(), lambda x: (x.emigrants > 4).any(), settings=quick)
    assert (surface.sizes["age"], surface.sizes["period"]) == (3, 2)
    assert (surface.emigrants == 5).all() and (surface.deaths == 1).all()
    assert surface.population.max() == 100


def test_small_populations_have_empty_cells():
    def has_gaps(surface):
        return (surface.population == 0).any() and (surface.deaths > 0).any()

    assert (
        find(surfaces(small=True), has_gaps, settings=settings(max_examples=50)).deaths.max() == 1
    )


@settings(max_examples=2)
@given(surfaces(n_ages=(111, 111), n_years=(30, 30), strata={"area": list("abcdef")}))
def test_large_surfaces_can_be_drawn(surface):
    assert (lexis.balance(surface) == 0).all() and (surface.population > 0).all()
