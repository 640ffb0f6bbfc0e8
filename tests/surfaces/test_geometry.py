import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import lexis
from lexis import surfaces as s
from lexis.testing import surfaces
from tests.helpers import assert_close, mentions, worked_example


def test_pairings_join_the_right_triangles():
    deaths = worked_example().deaths
    assert s.squares(deaths).sel(age=0).values.tolist() == [20, 23]
    assert s.cohort_parallelograms(deaths).sel(period=2000).values.tolist() == [
        16 + 5,
        2 + 6,
        40 + 70,
    ]
    assert s.period_parallelograms(deaths).sel(period=2000).values.tolist() == [
        16,
        4 + 2,
        3 + 40 + 50,
    ]


def test_cohorts():
    assert worked_example().cohort.sel(age=1, period=2001).values.tolist() == [2000, 1999]


def test_mean_age_and_time_are_those_of_evenly_spread_points():
    time, age = np.meshgrid(*[np.linspace(0, 1, 601)] * 2)
    for side, inside in (("lower", age < time), ("upper", age > time)):
        assert s.MEAN_AGE.sel(triangle=side) == pytest.approx(age[inside].mean(), abs=1e-3)
        assert s.MEAN_TIME.sel(triangle=side) == pytest.approx(time[inside].mean(), abs=1e-3)


@given(surfaces(), st.sampled_from(["square", "period-parallelogram", "cohort-parallelogram"]))
def test_halving_conserves_totals_and_is_recorded(surface, shape):
    counts = s.squares(surface.deaths)
    halved = lexis.from_arrays(deaths=counts, shape=shape)
    assert_close(halved.deaths.sum(["age", "period", "triangle"]), counts.sum(["age", "period"]))
    assert halved.deaths.attrs["split"] == f"{shape}, halved"
    assert mentions(halved, "split equally")


def test_each_shape_is_halved_into_its_own_triangles():
    counts = xr.DataArray([[10], [20], [40], [8]], {"age": ["0", "1", "2", "3+"], "period": [2000]})
    period = lexis.from_arrays(deaths=counts, shape="period-parallelogram")
    assert period.deaths.values.tolist() == [[[10, 10]], [[10, 20]], [[24, 4]]]
    assert np.isinf(period.width[-1])
    cohort = lexis.from_arrays(deaths=counts, shape="cohort-parallelogram").deaths.sel(age=1)
    np.testing.assert_array_equal(cohort, [[10, np.nan], [np.nan, 10]])


def test_no_sum_turns_unknown_into_zero():
    surface = xr.concat([worked_example()] * 2, "region", data_vars="all")
    surface.deaths[0, 1, 0, 0] = np.nan
    assert s.sum_strata(surface).deaths.isnull().sum() == 1
    assert s.fold(surface, 1).deaths.isnull().sum() == 1
