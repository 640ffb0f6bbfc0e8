"""One rule chooses the method, and a method that is named but does not suit the data warns."""

import pandas as pd
import pytest

import lexis
from lexis.surfaces import lower, squares, upper
from tests.helpers import DATA, known_truth, mentions, true_qx, warned

FLOWS = ["immigrants", "emigrants"]


def in_squares(surface):
    counts = {name: surface[name] for name in ("deaths", "population", "births")}
    return lexis.from_arrays(**counts, **{name: squares(surface[name]) for name in FLOWS})


def one_census(surface):
    people = upper(surface.population).sel(period=[2002])
    return lexis.from_arrays(deaths=surface.deaths, population=people, population_date="01-01")


CASES = {
    "records": (lambda: lexis.from_records(DATA / "records/lives.csv"), None, "central_rate"),
    "no migrants": (lambda: known_truth("closed").drop_vars(FLOWS), (2001, 2002), "central_rate"),
    "a census": (lambda: one_census(known_truth("closed")), (2001, 2002), "census_centred"),
    "one year": (lambda: known_truth("school-year"), (2002, 2002), "kharalampiev_period"),
    "months": (lambda: known_truth("school-year"), (2001, 2002), "gradient"),
    "squares": (lambda: in_squares(known_truth("student-town")), (2001, 2002), "gradient"),
    "triangles": (lambda: known_truth("exodus-year"), (2001, 2002), "kharalampiev"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_default_follows_the_data(case):
    surface, years, method = CASES[case]
    table = lexis.recipes.table(surface(), years=years)
    assert table.attrs["method"] == method
    assert mentions(table, f"The method is {method}, because")


def test_a_window_of_one_year_takes_the_period_form():
    table = lexis.recipes.table(known_truth("exodus-year"), window=1)
    assert table.attrs["method"] == "kharalampiev_period"


def test_cohort_tables_keep_to_cohort_methods():
    table = lexis.recipes.table(known_truth("closed").drop_vars(FLOWS), cohort=True)
    assert table.attrs["method"] == "closed_cohort"


def test_a_named_method_keeps_its_formula_and_names_a_better_one():
    surface = in_squares(known_truth("student-town")).sel(period=slice(2001, 2002))
    table = lexis.recipes.table(surface, "kharalampiev")
    assert (table.qx[:90] == lexis.estimators.kharalampiev(surface).qx[:90]).all()
    assert warned(table, "kharalampiev does not suit.*gradient")
    assert not mentions(table, "The method is")


def test_a_named_method_that_makes_no_difference_gives_no_warning():
    surface = in_squares(known_truth("steady-inflow")).sel(period=slice(2001, 2002))
    assert not warned(lexis.estimators.kharalampiev(surface))


@pytest.mark.parametrize("by", [["age", "period"], ["age", "period", "triangle"]])
def test_migrants_in_age_groups(by, tmp_path):
    """With or without their triangle, split groups do not tell a cohort's migrants."""
    surface = known_truth("student-town")
    frame = lexis.to_frame(surface)
    frames = {"deaths": frame[["age", "period", "triangle", "deaths"]]}
    ages = frame.age.astype(str).str.rstrip("+").astype(int) // 5 * 5
    grouped = frame.assign(age=[f"{x}-{x + 4}" if x < ages.max() else f"{x}+" for x in ages])
    frames |= {name: grouped.groupby(by)[name].sum().reset_index() for name in FLOWS}
    frames["population"] = lexis.to_frame(upper(surface.population))[
        ["age", "period", "population"]
    ]
    frames["births"] = pd.DataFrame(
        {"period": surface.period, "births": lower(surface.births).isel(age=0)}
    )
    read = lexis.from_frames(**frames, ungroup="pchip", population_date="01-01")
    table = lexis.recipes.table(read, years=(2001, 2002))
    assert table.attrs["method"] == "gradient"
    assert abs(table.qx / true_qx() - 1)[1:90].max() < 0.01
