import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import lexis
from lexis import surfaces as s
from lexis.testing import surfaces
from tests.helpers import (
    assert_close,
    greenland,
    known_truth,
    mentions,
    needs_shared,
    worked_example,
)


def counted_only(surface, year, side):
    return surface.assign(
        population=surface.population.where((surface.period == year) & (surface.triangle == side))
    )


@given(st.integers(0, 1000))
def test_those_reaching_an_age_are_the_lifelines_that_cross_it(seed):
    lives = lexis.datasets.simulate(
        300, years=(2000, 2002), immigration=0.3, emigration=0.3, seed=seed
    )
    reaching = s.reaching(lexis.from_records(lives))
    for age in (0, 1, 24, 60):
        birthday = lives.birth + age
        crossed = birthday[(lives.entry <= birthday) & (birthday <= lives.exit)].astype(int)
        assert reaching.sel(age=age).values.tolist() == [
            (crossed == y).sum() for y in (2000, 2001, 2002)
        ]


def test_a_miscount_shows_in_its_own_cohort_and_year():
    surface = worked_example()
    assert (lexis.balance(surface) == 0).all()
    surface.population.loc[{"age": 2, "period": 2001, "triangle": "lower"}] += 7
    assert lexis.balance(surface).values.tolist() == [[0, 0], [0, 0], [0, 7]]


@needs_shared
def test_greenlands_residuals():
    residual = lexis.balance(greenland())
    assert (residual.count(), (residual == 0).sum()) == (2020, 1308)
    assert (residual.sum(), abs(residual).sum(), abs(residual).max()) == (77, 1141, 16)


def test_going_backward_loses_the_oldest_age():
    carried = s.carry_population(counted_only(worked_example(), 2001, "lower"))
    assert carried.population.isel(age=-1, period=0).sel(triangle="upper").isnull()
    assert mentions(carried, "carried")


@given(surfaces(n_ages=(8, 10), n_years=(2, 4), open_ended=True))
def test_a_low_open_age_makes_going_backward_complete(surface):
    carried = s.carry_population(counted_only(surface, surface.period[-1], "lower"), open_age=3)
    assert_close(carried.population, s.fold(surface, 3).population)


def test_a_lone_unknown_cell_is_not_filled():
    surface = worked_example()
    surface.population[1, 1, 1] = np.nan
    assert s.carry_population(surface).population.isnull().sum() == 1


@given(surfaces(open_ended=False))
def test_inferred_migration_is_that_of_each_cohort_year(surface):
    inferred = s.infer_migration(surface.drop_vars(["immigrants", "emigrants"]))
    assert_close(
        s.period_parallelograms(inferred.net_migration),
        s.period_parallelograms(s.net_migration(surface)),
    )
    assert (lexis.balance(inferred) == 0).all()


def test_inferred_migration_closes_an_open_group_too():
    surface = worked_example()
    assert (
        lexis.balance(s.infer_migration(surface.drop_vars(["immigrants", "emigrants"]))) == 0
    ).all()
    with pytest.raises(lexis.LexisError, match="already recorded"):
        s.infer_migration(surface)


def test_exposure_by_hand():
    years = lexis.exposure(worked_example()).sel(period=2000)
    assert_close(years.sel(age=1), [912 / 2 + (2 + 3 - 15) / 6, 800 / 2 - (3 + 3 - 6) / 6])
    assert_close(years.sel(age=0), [990 / 2 + (16 + 3 - 9) / 6, 900 / 2 - (4 + 6 - 12) / 6])
    assert years.sel(age=2).sum() == (5000 + 5712) / 2


def test_exposure_with_migrants_gives_back_the_true_hazard():
    surface = known_truth("steady-inflow").sel(period=2002)
    rate = surface.deaths.sel(age=10) / lexis.exposure(surface).sel(age=10, period=2002)
    hazard = 0.0004 + 0.00003 * np.exp(0.095 * (10 + s.MEAN_AGE))
    assert_close(rate.sum("triangle"), hazard.sum(), rtol=5e-4)


def test_uneven_birthdays():
    months = xr.DataArray([[1] + [0] * 11], {"period": [2000], "month": range(1, 13)})
    birthdays = s.birthday_moments(months)
    assert_close(birthdays["mean"], [31 / 366 / 2])
    assert_close(birthdays["variance"], [(31 / 366) ** 2 / 12])
    surface = worked_example().drop_vars(["immigrants", "emigrants"])
    surface["deaths"] *= 0
    years = lexis.exposure(surface, birthdays=birthdays).sel(age=0)
    assert_close(years, [[990 * (1 - 31 / 732), 450], [1085 / 2, 990 * 31 / 732]])


def test_carstensens_exposure():
    surface = lexis.from_arrays(
        population=xr.DataArray(
            [[60, 66], [48, 54], [30, 42]], {"age": [0, 1, 2], "period": [2000, 2001]}
        )
    )
    years = lexis.exposure(surface, method="carstensen").sel(period=2000)
    assert_close(
        years,
        [
            [63 - 29, 60 / 3 + 54 / 6],
            [60 / 6 + 54 / 3, 48 / 3 + 42 / 6],
            [48 / 6 + 42 / 3, 36 - 22],
        ],
    )


def test_check_finds_each_problem_the_worst_first():
    surface = worked_example()
    assert lexis.check(surface).empty
    surface.deaths.loc[{"age": 1, "period": 2000, "triangle": "upper"}] = 900
    surface.population.loc[{"age": 0, "period": 2001, "triangle": "upper"}] += 5
    surface.emigrants.loc[{"age": 0, "period": 2001, "triangle": "lower"}] = np.nan
    found = lexis.check(surface)[["problem", "age", "period", "size"]].fillna(0).values.tolist()
    assert found == [
        ["more deaths than people", 1, 2000, 94],
        ["negative survivors", 1, 2000, -97],
        ["imbalance", 2, 2000, 897],
        ["imbalance", 1, 2001, -5],
        ["jump at New Year", 0, 2001, 5],
        ["missing cell", 0, 2001, 0],
    ]
