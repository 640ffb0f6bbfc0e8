import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis import estimators as e
from lexis.datasets.russia import raw_counts
from lexis.recipes.russia import BOYS_ADDED_DEATHS
from tests.helpers import DATA, assert_close, by_age, known_truth, true_qx, worked_example


def around_a_census(living, deaths, years):
    yearly = deaths.expand_dims(period=list(years))
    return lexis.from_arrays(
        deaths=yearly, population=living.expand_dims(period=[years[len(years) // 2]])
    )


def test_three_cohorts_for_russian_men_aged_20():
    living, deaths = (
        by_age([846_868, 818_279, 790_881], [19, 20, 21]),
        by_age([10_907, 10_896, 10_978], [19, 20, 21]),
    )
    estimate = e.three_cohort(around_a_census(living, deaths / 2, [1896, 1897])).sel(age=20)
    assert (2 * estimate.deaths, 2 * estimate.at_risk) == (21_792, 3_285_203)
    assert round(float(estimate.qx), 5) == 0.00663


def test_the_bulgarian_rates_of_1899_1902():
    book = pd.read_csv(DATA / "bulgaria/printed-women-1899-1902.csv")
    estimate = e.census_centred(
        around_a_census(by_age(book.census), by_age(book.mean_annual_deaths), range(1899, 1903))
    )
    right = book.age != 8  # the book divided that age's deaths by the count of age 7
    assert_close(estimate.qx.values[right], book.qx[right], atol=3e-6)
    assert_close(estimate.mx.values[right], book.mx[right], atol=3e-6)


def test_a_census_in_the_middle_of_each_window():
    surface = lexis.datasets.simulated()
    rates = e.census_centred(surface, window=4).mx.sel(period=2013)
    deaths = surface.deaths.sel(period=slice(2013, 2016)).sum(["period", "triangle"])
    assert_close(rates, deaths / 4 / surface.population.sel(period=2015, triangle="upper"))
    assert_close(e.census_centred(surface, window=4, census=2015).mx.isel(period=0), rates)
    with pytest.raises(lexis.LexisError, match="even number"):
        e.census_centred(surface, window=3)


def test_the_russian_birth_cohorts():
    raw, young = raw_counts(), {"sex": ["male"], "age": slice(4)}
    deaths = xr.concat(
        [raw.child_deaths, raw.deaths.sel(young).drop_vars("width")], "period", join="outer"
    )
    census = by_age([1_694_154, 1_350_205, 1_367_037, 1_342_530, 1_253_181]).expand_dims(
        sex=["male"], period=[1897]
    )
    surface = lexis.from_arrays(deaths=deaths, population=census, population_date="01-01")
    reached = e.birth_cohort(surface, births=raw.births, below=5).at_risk.sel(sex="male")
    assert_close(reached, [4_737_802, 3_291_358, 2_877_846, 2_606_541, 2_432_743], rtol=0, atol=0.5)
    scaled = e.birth_cohort(surface, births=raw.births, census=1897, added_deaths=BOYS_ADDED_DEATHS)
    assert scaled.at_risk.sum() / 2 == pytest.approx(7_671_877)
    assert scaled["scale"].item() == pytest.approx(0.96221, abs=1e-5)
    printed_deaths = np.array([1_358_537, 317_508, 160_081, 96_763, 65_717])
    assert_close(
        printed_deaths / scaled.at_risk.values[0],
        [0.29800, 0.10026, 0.05781, 0.03858, 0.02807],
        atol=1e-5,
    )


def test_births_by_month_half_and_year_agree_when_they_are_even():
    surface = known_truth("closed")
    yearly = e.birth_cohort(surface, below=2)
    for name, parts in (("half", 2), ("month", 12)):
        births = xr.DataArray(
            np.full((4, parts), 1000 / parts), {"period": surface.period, name: range(1, parts + 1)}
        )
        assert_close(e.birth_cohort(surface, below=2, births=births).qx, yearly.qx)
    assert_close(yearly.qx, true_qx()[:2], rtol=1e-6)


def test_the_exact_form_follows_births_by_triangle():
    surface = lexis.from_records(
        lexis.datasets.simulate(3000, hazard=(0.05, 0.01, 0.1), immigration=0, emigration=0)
    )
    exact = e.birth_cohort_exact(surface)
    assert_close(exact.qx, e.closed_cohort(surface.sel(period=slice(2015, None))).qx[:5])


def test_infant_mortality_of_one_year():
    assert_close(
        e.infant_mortality(worked_example()).qx, [1 - (1 - 18 / 1100) * (1 - 5 / (1000 - 16))]
    )
    assert_close(e.infant_mortality(worked_example(), formula="rahts").qx, [18 / 1100 + 5 / 1000])


def test_what_the_birth_methods_cannot_do_is_said():
    surface = worked_example()
    with pytest.raises(lexis.LexisError, match="earlier years"):
        e.birth_cohort(surface, below=2)
    surface.deaths.attrs["split"] = "square, halved"
    with pytest.raises(lexis.LexisError, match="split equally"):
        e.infant_mortality(surface)
