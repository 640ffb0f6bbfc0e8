import numpy as np
import pandas as pd
import pytest

import lexis
from lexis._core.ages import with_widths
from lexis.datasets.russia import FOLDER, raw_counts
from lexis.recipes.russia import from_graduated, graduated_counts
from tests.helpers import assert_close, mentions

SEXES = ["female", "male"]


@pytest.fixture(scope="module")
def printed():
    return lexis.datasets.russia_1897_printed().sel(sex=SEXES)


def test_from_the_raw_counts(printed):
    estimate = lexis.recipes.novoselsky()
    table = lexis.life_table(estimate)
    assert table.sex.values.tolist() == SEXES
    assert_close(table.ex.sel(age=0), [33.41, 31.32], atol=0.03)
    assert_close(table.qx.sel(age=slice(5, 70)), printed.qx.sel(age=slice(5, 70)), rtol=0.02)
    assert_close(table.qx.sel(age=slice(4)), printed.qx.sel(age=slice(4)), atol=2e-5)
    assert estimate.deaths.sel(age=75).isnull().all()  # a group's counts are not one age's
    assert mentions(table, "copied from the book")
    assert [estimate.source.sel(age=x) for x in (0, 5, 71)] == [
        "observed: birth_cohort",
        "observed: three_cohort",
        "extrapolated: newton",
    ]


def test_graduation_keeps_everybody():
    raw, (living, deaths) = raw_counts(), graduated_counts()
    assert_close(living.sum("age"), raw.census.sum("age") + raw.census_unknown)
    assert_close(deaths.sum("age"), raw.deaths.sum("age") + raw.deaths_unknown)


def test_from_the_books_graduated_counts(printed):
    book = (
        pd.read_csv(FOLDER / "printed-graduated-counts.csv").set_index(["sex", "age"]).to_xarray()
    )
    book = with_widths(book.assign_coords(sex=book.sex.values.astype(str)).sortby("sex"))
    deaths = (book.deaths_1896_1897 / 2).expand_dims(period=[1896, 1897])
    # The children's history needs each year's own deaths, which the book prints only raw.
    deaths = (
        graduated_counts()[1]
        .sel(age=slice(4))
        .combine_first(deaths)
        .assign_coords(width=book.width)
    )
    estimate = from_graduated(book.population, deaths)
    pivots = [estimate[f"pivot_{age}"].sel(sex="male") for age in (80, 90, 100, 110)]
    assert_close(pivots, [0.11201, 0.14505, 0.16302, 0.24116], atol=1e-5)
    table = lexis.life_table(estimate, ax="midpoint")
    assert_close(table.ex.sel(age=0), [33.41, 31.32], atol=0.005)
    assert_close(lexis.tables.median_remaining(table).sel(age=0), [26.795, 17.877], atol=0.005)
    assert_close(table.qx.sel(age=slice(5, 70)), printed.qx.sel(age=slice(5, 70)), atol=6e-5)
    men = estimate.qx.sel(sex="male")
    polynomial = np.polyfit([70, 80, 90, 100, 110], [men.sel(age=70), *pivots], 4)
    assert_close(men.sel(age=slice(71, 110)), np.polyval(polynomial, np.arange(71, 111)), rtol=1e-7)
    assert_close(men.sel(age=112), 0.24116 * (0.24116 / 0.16302) ** 0.2, rtol=1e-4)
