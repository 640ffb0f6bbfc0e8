import numpy as np
import pytest
import xarray as xr
from hypothesis import given

import lexis
from lexis.surfaces import lower, squares, upper
from lexis.testing import surfaces
from tests.helpers import assert_close, mentions, worked_example


def counts(values=1.0, ages=("0", "1", "2+"), years=(2000, 2001), **strata):
    axes = {**strata, "age": list(ages), "period": list(years)}
    return xr.DataArray(np.full([len(labels) for labels in axes.values()], values), axes)


@given(surfaces())
def test_to_a_frame_and_back(surface):
    xr.testing.assert_equal(lexis.from_frames(lexis.to_frame(surface)), surface)


def test_measured_ages_go_to_a_frame_and_back():
    surface = lexis.datasets.simulated()
    xr.testing.assert_equal(lexis.from_frames(lexis.to_frame(surface)), surface)


def test_a_population_goes_to_its_edges():
    people = counts(years=(2000, 2001, 2002)) * xr.DataArray([10, 20, 30], dims="period")
    january = lexis.from_arrays(deaths=counts(), population=people, population_date="01-01")
    assert january.population.sel(age=0).values.tolist() == [[20, 10], [30, 20]]
    december = lexis.from_arrays(
        deaths=counts(years=(2001, 2002)), population=people, population_date="12-31"
    )
    assert december.population.sel(age=0).values.tolist() == [[20, 10], [30, 20]]
    middle = lexis.from_arrays(
        deaths=counts(years=[2001]), population=people, population_date="06-30"
    )
    assert_close(upper(middle.population).sel(age=0), [10 * 181 / 365 + 20 * 184 / 365])
    assert mentions(middle, "interpolated")


def test_31_december_is_told_by_the_accounts_alone():
    whole = lexis.datasets.simulated()
    events = {name: whole[name] for name in ("deaths", "births", "immigrants", "emigrants")}
    with pytest.raises(lexis.LexisError, match="accounts.*population_date="):
        lexis.from_arrays(**events, population=lower(whole.population))
    assert "population" in lexis.from_arrays(**events, population=upper(whole.population))


def test_31_december_is_told_by_the_years_alone():
    with pytest.raises(lexis.LexisError, match="1999.*population_date="):
        lexis.from_arrays(deaths=counts(), population=counts(years=[1999]))


def test_different_open_ages_meet_at_the_lowest():
    surface = lexis.from_arrays(deaths=counts(), exposure=counts(ages=["0", "1", "2", "3", "4+"]))
    assert squares(surface.exposure).sel(period=2000).values.tolist() == [1, 1, 3]
    assert mentions(surface, "2+")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"deaths": counts(-1)}, "not negative.*age=0"),
        ({"deaths": counts(np.inf)}, "finite"),
        ({"deaths": counts().astype(str)}, "numbers"),
        ({"deaths": counts(ages=[0, 1, 3])}, "gap in age.*2 is missing"),
        ({"deaths": counts(ages=["0-4", "3-9"])}, "0–4 and 3–9 overlap"),
        ({"deaths": counts(years=[2000, 2002])}, "2001 is missing"),
        ({"deaths": counts(years=[2000, 2000])}, "twice"),
        ({"deaths": counts(years=[2000, 20111])}, "mistyped"),
        ({"deaths": counts(), "emigrants": counts(years=[2000])}, "must agree"),
        ({"deaths": counts(), "births": counts(years=[2000])}, "must agree"),
        ({"deaths": counts(), "population": counts(years=[1950])}, "must agree"),
        ({"deaths": counts(sex=["male"]), "emigrants": counts()}, "same strata"),
        ({"deaths": counts(area=["a"]), "emigrants": counts(area=["b"])}, "labels of area"),
        ({"deaths": counts(), "emigrants": counts(ages=[0])}, "same ages"),
        ({"deaths": counts(), "emigrants": counts(ages=[0, 1])}, "2\\+"),
        ({"emigrants": counts(), "net_migration": counts()}, "net_migration alone"),
        ({"population": counts(), "population_date": "31-12"}, "month and a day"),
        ({"deaths": np.ones(3)}, "DataArray"),
        ({}, "no counts"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(lexis.LexisError, match=message):
        lexis.from_arrays(**arguments)


def test_building_leaves_the_input_alone():
    deaths = worked_example().deaths
    before = deaths.copy(deep=True)
    lexis.from_arrays(deaths=deaths).deaths[:] = 0
    xr.testing.assert_identical(deaths, before)
