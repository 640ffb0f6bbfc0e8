import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings

import lexis
from benchmarks.estimators import halved
from lexis import estimators as e
from lexis import surfaces as s
from lexis._core.choices import METHODS as LISTED
from lexis.recipes.plans import function_of
from lexis.testing import check_estimator, surfaces
from lexis.testing.patterns import PATTERNS
from lexis.testing.populations import expected
from tests.helpers import (
    SHARED,
    assert_close,
    greenland,
    known_truth,
    mentions,
    needs_shared,
    true_qx,
    worked_example,
)

METHODS = [e.kharalampiev, e.closed_cohort, e.gradient, e.central_rate]


def largest_error(method, surface):
    estimate = method(surface.sel(period=slice(2001, 2002)))
    return 100 * float(abs(estimate.qx / true_qx() - 1).sel(age=slice(1, 89)).max(skipna=False))


def test_kharalampiev_by_hand():
    estimate = e.kharalampiev(worked_example())
    at_risk = [1000 + 2 / 3 * 6 + 1 / 3 * -12, (900 - 4 + 6) + 2 / 3 * 12 + 1 / 3 * -24]
    assert_close(estimate.at_risk[:2], at_risk)
    assert_close(estimate.qx, [21 / at_risk[0], 8 / at_risk[1], 1])
    assert_close(estimate.exposure[0], 1000 - 2 / 3 * 16 - 1 / 3 * 5)


def test_closed_cohort_by_hand():
    assert_close(e.closed_cohort(worked_example()).qx, [21 / (990 + 16), 8 / (912 + 2), 1])


def test_central_rate_by_hand():
    estimate = e.central_rate(worked_example().sel(period=2000), ax="midpoint").sel(age=1)
    m = 5 / (856 - 10 / 6)
    assert_close([estimate.mx, estimate.qx], [m, m / (1 + m / 2)])


@pytest.mark.parametrize("method", METHODS)
def test_the_open_group_gets_its_central_rate(method):
    assert_close(method(worked_example()).mx[-1], 220 / ((5000 + 5712 + 5712 + 6467) / 2))


def test_the_probability_of_emigrating():
    estimate = e.kharalampiev(worked_example(), decrement="emigrants").sel(age=1)
    assert_close(estimate.qx, (3 + 27) / (902 + 2 / 3 * (15 - 2) + 1 / 3 * (3 - 6)))


@pytest.mark.parametrize("name", [name for name, method in LISTED.items() if not method.fits])
@settings(max_examples=2)
@given(surface=surfaces(n_ages=(6, 8), n_years=(6, 6)))
def test_scaling_stacking_transposing_and_selecting(name, surface):
    check_estimator(function_of(name), surface)


def test_the_list_of_methods_is_whole():
    takes_years = {
        name
        for module in (e, lexis.recipes)
        for name in module.__all__
        if list(inspect.signature(getattr(module, name)).parameters)[:2] == ["surface", "window"]
    }
    assert takes_years | {"novoselsky"} == set(LISTED)


def test_the_cohort_quotient_by_hand():
    estimate = e.cohort_quotient(worked_example().sel(period=2000))
    infants, ones = 1000 + 6 / 2, 900 + (6 + 12) / 2
    assert_close(estimate.quotient[:2], [16 / infants, (4 + 2) / ones])
    assert_close(estimate.qx[0], 1 - (1 - 16 / infants) * (1 - 4 / ones))
    residual = e.cohort_quotient(worked_example().drop_vars(["immigrants", "emigrants"]))
    assert_close(residual.quotient, e.cohort_quotient(worked_example()).quotient)
    assert mentions(residual, "that deaths do not explain")


@pytest.mark.parametrize("ages", [slice(None), slice(20, 80)])
def test_the_cohort_quotient_finds_the_truth(ages):
    estimate = e.cohort_quotient(known_truth("steady-inflow").sel(period=2001, age=ages))
    assert_close(estimate.qx.sel(age=slice(80)), true_qx().sel(age=ages).sel(age=slice(80)), 0.03)
    assert_close(estimate.qx.sel(age=slice(21, 79)), true_qx()[21:80], rtol=0.002)


@pytest.mark.usefixtures("without_checks")
@given(surfaces())
def test_one_count_is_enough(surface):
    first = surface.population.where((surface.period == 2000) & (surface.triangle == "upper"))
    assert_close(e.kharalampiev(surface.assign(population=first)).qx, e.kharalampiev(surface).qx)


@given(surfaces(n_years=(4, 5), open_ended=False))
def test_pooling_sums_numerators_and_denominators(surface):
    pooled, yearly = e.kharalampiev(surface), e.kharalampiev(surface, window=2)
    assert_close(pooled.qx, yearly.deaths.sum("period") / yearly.at_risk.sum("period"))
    assert (yearly.last_year == yearly.first_year + 1).all()


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_change_of_territory_changes_no_probability(method):
    surface = worked_example()
    grown = surface * xr.where(surface.period == 2001, 1.25, 1)
    assert_close(method(grown).qx, method(surface).qx)
    assert mentions(method(grown), "jumps on 1 January 2001")


def test_a_surface_may_start_at_any_age():
    whole = lexis.datasets.simulated()
    assert_close(
        e.kharalampiev(whole.sel(age=slice(60, None))).qx,
        e.kharalampiev(whole).qx.sel(age=slice(60, None)),
    )


def test_an_unknown_cell_spoils_only_its_own_age_and_window():
    surface = lexis.datasets.simulated()
    surface.deaths.loc[{"sex": "male", "age": 40, "period": 2012, "triangle": "lower"}] = np.nan
    assert e.kharalampiev(surface).qx.isnull().sum() == 1
    assert e.kharalampiev(surface, window=3).qx.isnull().sum() == 2


@needs_shared
def test_greenland_against_a_separate_implementation():
    expected, estimate = (
        pd.read_csv(SHARED / "greenland-expected-qx.csv"),
        e.kharalampiev(greenland()),
    )
    assert_close(estimate.qx.sel(age=slice(89)).values.ravel(), expected.qx, atol=1e-9, rtol=0)
    table = lexis.life_table(estimate)
    assert_close(table.ex.sel(age=0), [73.26, 69.09], atol=0.2)
    assert (table.open_age >= 80).all()


@pytest.mark.usefixtures("without_checks")
@pytest.mark.parametrize(
    ("scenario", "ordinary", "adjusted", "limit"),
    [
        ("closed", 0, 0, 0.3),
        ("steady-inflow", 0.11, 0.13, 0.3),
        ("exodus-year", 3.24, 0.30, 0.3),
        ("student-town", 0.14, 2.93, 0.3),
        ("exodus-month", 5.82, 1.30, 1.3),
    ],
)
def test_known_truth(scenario, ordinary, adjusted, limit):
    surface = known_truth(scenario)
    assert round(largest_error(e.closed_cohort, surface), 2) == ordinary
    assert round(largest_error(e.kharalampiev, surface), 2) == adjusted
    assert largest_error(e.gradient, surface) <= limit
    assert (
        largest_error(e.gradient, halved(surface))
        <= largest_error(e.kharalampiev, halved(surface)) + 0.01
    )


def test_the_kits_generator_agrees_with_the_reference_data():
    ours = expected(*PATTERNS["exodus for a year"], slices=12).surface
    assert_close(
        ours.deaths.sel(age=slice(89)),
        known_truth("exodus-year").deaths.sel(age=slice(89)),
        rtol=1e-3,
    )


@pytest.mark.parametrize("pattern", ["retirement coast", "rising refugee inflow", "seasonal work"])
def test_gradient_on_further_patterns(pattern):
    assert largest_error(e.gradient, expected(*PATTERNS[pattern], slices=12).surface) <= 0.5


def test_gradient_is_exact_for_a_plane():
    """Net migrants of density 60 + 12·(u − ½) + 6·(s − ½) in the squares of age 30."""
    grid = (np.arange(1000) + 0.5) / 1000
    u, time = np.meshgrid(grid, grid)
    below = (u < time) + 0.5 * (u == time)
    density = 60 + 12 * (u - 0.5) + 6 * (time - 0.5)
    surface = known_truth("closed").sel(period=slice(2001, 2002))[
        ["deaths", "births", "population"]
    ]
    surface["population"] = xr.full_like(surface.population, 1000)
    sides = xr.DataArray(
        [(density * below).mean(), (density * (1 - below)).mean()], dims="triangle"
    )
    surface["net_migration"] = xr.zeros_like(surface.deaths) + sides + 6 * (surface.age - 30)
    added = (e.gradient(surface).at_risk - s.reaching(surface).sel(period=2001)).sel(age=30)
    assert added == pytest.approx((density * (1 - u)).mean(), abs=1e-4)


def test_gradient_says_where_it_has_no_slope():
    surface = known_truth("student-town").copy(deep=True)
    assert not mentions(e.gradient(surface), "not to change with age")
    surface.immigrants.loc[{"age": 19, "period": 2001}] = np.nan
    assert mentions(e.gradient(surface), "not to change with age around age=19, period=2001")


def test_gradient_uses_measured_ages():
    lives = pd.DataFrame(
        [
            (1970.2, 2000.0, 2002.0, "alive"),
            (1970.2, 2000.3, 2002.0, "alive"),
            (1970.6, 2000.0, 2001.35, "emigrated"),
        ],
        columns=["birth", "entry", "exit", "status"],
    )
    assert e.gradient(lexis.from_records(lives)).at_risk.sel(age=30) == pytest.approx(
        1 + 0.9 + 0.75
    )


def test_cohorts_run_along_the_diagonals():
    surface = lexis.from_records(
        lexis.datasets.simulate(2000, years=(2000, 2029), hazard=(0.05, 0.02, 0.25))
    )
    cohorts = e.by_cohort(e.kharalampiev, surface)
    assert cohorts.qx.sel(cohort=2003, age=4) == e.kharalampiev(
        surface.sel(period=[2007, 2008])
    ).qx.sel(age=4)
    table = lexis.life_table(cohorts)
    assert table.extinct.sel(cohort=2000) and table.ex.sel(cohort=2000, age=0) > 0
    young = table.sel(cohort=2025)
    assert not young.extinct and young.ex.isnull().all() and young.lx.count() == 5
    with pytest.raises(lexis.LexisError, match="does not follow cohorts"):
        e.by_cohort(e.central_rate, surface)


def test_splicing_takes_each_age_from_its_method():
    young, old = e.closed_cohort(worked_example()), e.central_rate(worked_example())
    spliced = e.splice(young, old, age=1)
    assert spliced.qx.values.tolist() == [young.qx[0], old.qx[1], 1]
    assert spliced.source.values.tolist() == [
        "observed: closed_cohort",
        *["observed: central_rate"] * 2,
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop_vars("deaths"), "needs deaths"),
        (lambda x: x.drop_vars("population"), "needs population"),
        (lambda x: x.drop_vars("births"), "needs births"),
        (lambda x: x.drop_vars("emigrants"), "both immigrants and emigrants"),
        (lambda x: x.drop_vars(["emigrants", "immigrants"]), "surfaces.infer_migration"),
        (lambda x: x.sel(period=[2000]), "at least 2"),
        (lambda x: x.sel(period=[2001, 2000]), "consecutive"),
        (lambda x: x.sel(triangle="lower"), "no triangle"),
        (lambda x: x.deaths, "needs a surface"),
    ],
)
def test_what_kharalampiev_lacks_is_named(change, message):
    with pytest.raises(lexis.LexisError, match=message):
        e.kharalampiev(change(worked_example()))
