import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import lexis
from lexis import life_table
from lexis.estimators import central_rate, from_exposure, kharalampiev
from lexis.tables import abridge, arriaga, median_remaining
from tests.helpers import DATA, assert_close, by_age, known_truth, mentions

schedules = st.lists(st.floats(1e-4, 0.5), min_size=12, max_size=12).map(by_age)


@given(schedules, st.sampled_from([None, "midpoint", "constant-hazard", "greville"]))
def test_the_tables_own_identities(rates, rule):
    t = life_table(mx=rates, ax=rule, radix=1000)
    assert_close([t.lx[0], t.dx.sum(), t.qx[-1]], [1000, 1000, 1])
    assert_close(t.lx.values[1:], (t.lx * t.px).values[:-1])
    assert_close(t.dx / t.Lx, rates)
    assert_close(t.Tx, [t.Lx[i:].sum() for i in range(12)])
    assert_close(t.ex[0], ((t.age + t.ax) * t.dx).sum() / 1000)
    if rule:
        assert_close(life_table(qx=t.qx, ax=rule).mx[1:-1], rates[1:-1], rtol=1e-7)


def test_q_is_never_above_1():
    rates = by_age([0.6, 0.7], ["90-94", "95+"])
    assert_close(
        life_table(mx=rates)[["qx", "ax"]].isel(age=0).to_dataarray(),
        [0.950213, 1.404688],
        atol=1e-6,
    )
    with pytest.raises(lexis.LexisError, match="must not exceed 1.*age=90"):
        life_table(mx=rates, ax=2.5)


def test_the_rules_on_five_year_groups():
    x = np.arange(0, 130, 0.01)
    lx = np.exp(-0.0004 * x - 0.00003 * np.expm1(0.095 * x) / 0.095)
    to_live = 0.01 * (np.cumsum(lx[::-1])[::-1] - lx / 2)
    deaths, years = (-np.diff(column[:10_001:500], append=0) for column in (lx, to_live))
    rates = by_age(deaths / years, range(0, 101, 5))
    rules = ("greville", None, "standard")
    errors = [abs(life_table(mx=rates, ax=rule).ex[0] - to_live[0]) for rule in rules]
    assert_close(errors, [0, 0, 0.09], atol=0.007)


def test_the_open_group():
    row = life_table(mx=by_age([0.2], ["85+"]), radix=1000).isel(age=0)
    assert_close([row.qx, row.Lx, row.ex], [1, 5000, 5])


@pytest.mark.parametrize(
    ("sex", "m", "rule", "expected"),
    [
        ("male", 0.004, None, 0.141308),
        ("male", 0.004, "coale-demeny", 0.055736),
        ("male", 0.05, None, 0.02832 + 0.1630105),
        ("male", 0.2, None, 0.29915),
        ("female", 0.004, None, 0.14080892),
        ("female", 0.05, None, 0.2407145),
        ("female", 0.2, None, 0.31411),
        ("female", 0.004, "coale-demeny", 0.0642),
        ("female", 0.2, "coale-demeny", 0.35),
    ],
)
def test_infant_rules(sex, m, rule, expected):
    table = life_table(mx=by_age([m, 0.02]).assign_coords(sex=sex), a0=rule)
    assert table.ax[0] == pytest.approx(expected, abs=1e-6)
    assert table.attrs["a0_rule"] == (rule or "andreev-kingkade")
    # The rules for q are a separate fit to the same data.
    assert life_table(qx=table.qx, a0=rule).ax[0] == pytest.approx(expected, abs=0.003)


def test_no_deaths_at_an_age():
    ages = ["0", "1", "2+"]
    table = life_table(
        from_exposure(by_age([0, 50, 50], ages), by_age([100] * 3, ages)), ax="constant-hazard"
    )
    assert_close([table.qx[0], table.qx[1], table.ex[0]], [0, 1 - np.exp(-0.5), 3])


def test_nobody_at_an_age():
    ages = ["102", "103", "104+"]
    estimate = from_exposure(by_age([1, 0, 1], ages), by_age([2, 0, 1], ages))
    assert np.isnan(estimate.mx.sel(age=103))
    table = life_table(estimate)
    assert (table.open_age, table.ex[0]) == (102, 1.5)
    assert mentions(table, "102+") and len(lexis.to_frame(table)) == 1


def test_a_table_that_starts_late_has_no_infant_rule():
    table = life_table(mx=by_age([0.05] * 3, [60, 65, 70]))
    assert_close([table.ex[0], table.qx[0]], [20, 1 - np.exp(-0.25)])
    assert table.attrs["a0_rule"] == "none"


def test_order_and_labels():
    table = life_table(mx=by_age([0.3, 0.1, 0.2], ["10+", "0-4", "5 - 9"]))
    assert table.width.values.tolist() == [5, 5, np.inf]
    assert_close(table.mx, [0.1, 0.2, 0.3])
    assert life_table(mx=by_age([0.1] * 4, [0, 1, 5, 10])).width.values.tolist() == [
        1,
        4,
        5,
        np.inf,
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mx": by_age([0.1] * 2, ["0-4", "10+"])}, "5–9 is missing"),
        ({"mx": by_age([0.1] * 2, ["0-9", "5+"])}, "overlap"),
        ({"mx": by_age([0.1] * 5, [0, 1, 3, 4, 5])}, "2 is missing"),
        ({"mx": by_age([-0.1, 0.1])}, "not negative.*age=0"),
        ({"mx": by_age([np.inf, 0.1])}, "finite"),
        ({"mx": by_age([0.1, 0])}, "open interval needs"),
        ({"qx": by_age([1.2, 1])}, "between 0 and 1"),
        ({"mx": by_age([0.1, 0.1]), "ax": 3}, "width"),
        ({"mx": by_age([0.1, 0.1]), "ax": "guess"}, "one of"),
        ({"mx": by_age([0.1, 0.1]), "radix": 0}, "radix"),
        ({"mx": by_age([0.1, 0.1]), "interval": 0.95}, "need the counts"),
        ({"lx": by_age([100, 90, 95])}, "must not rise.*age=1"),
        ({"dx": by_age([10, -1, 5])}, "not negative.*age=1"),
        ({"qx": by_age([0.1, 1]), "open_ex": 0}, "positive"),
        ({"qx": by_age([0.1, 1]), "open_ex": 3, "open_mx": 0.3}, "only one"),
        ({}, "exactly one"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(lexis.LexisError, match=message):
        life_table(**arguments)


def test_an_unknown_rate_is_not_filled_in():
    table = life_table(mx=by_age([0.1, np.nan, 0.1]))
    assert np.isnan(table.ex[0]) and mentions(table, "age=1")


def test_the_bulgarian_tables_of_1996_1998():
    book = (
        pd.read_csv(DATA / "bulgaria/printed-life-tables-1996-1998.csv")
        .set_index(["area", "sex", "age"])
        .to_xarray()
    )
    q = book.dx / book.lx
    for table in (
        life_table(qx=q, ax="midpoint", open_ended=False),
        life_table(lexis.graduation.close_truncated(q), ax="midpoint"),
    ):
        assert_close(table.ex, book.ex, atol=0.01)
        assert sorted(table.ex.sel(age=0).values.round(2).ravel()) == [64.91, 66.61, 71.23, 72.34]
    assert (life_table(qx=q).ex.sel(age=80) > 5).all()  # that ending is never the default


def test_the_open_group_holds_enough_deaths():
    estimate = from_exposure(
        by_age([50, 40, 6, 3, 2], range(80, 85)), by_age([400, 200, 30, 10, 4], range(80, 85))
    )
    assert [life_table(estimate, min_deaths=n).open_age for n in (0, 5, 10, 20)] == [84, 83, 82, 81]
    assert life_table(estimate).ex.sel(age=82) == pytest.approx(44 / 11, rel=0.1)


def test_a_table_keeps_the_estimates_probabilities_and_rates():
    surface = known_truth("steady-inflow")
    for method in (kharalampiev, central_rate):
        assert_close(life_table(method(surface)).qx[:95], method(surface).qx[:95])
    assert_close(
        life_table(central_rate(surface), ax="constant-hazard").mx[:95],
        central_rate(surface).mx[:95],
    )


@pytest.mark.parametrize("deaths", [np.nan, 1e6])
def test_a_bad_cell_is_named_and_stops_only_its_own_stratum(deaths):
    surface = lexis.datasets.simulated()
    whole = life_table(kharalampiev(surface))
    surface.deaths.loc[{"sex": "male", "age": 30, "period": 2015, "triangle": "lower"}] = deaths
    table = life_table(kharalampiev(surface), interval=0.95)
    assert_close(table.ex.sel(sex="female"), whole.ex.sel(sex="female"))
    assert np.isnan(table.ex.sel(sex="male", age=0)) and mentions(table, "sex=male, age=30")


def test_an_impossible_old_age_is_pooled_and_named():
    surface = lexis.datasets.simulated()
    surface.deaths.loc[{"sex": "male", "age": 90, "period": 2015, "triangle": "lower"}] = 5000
    table = life_table(kharalampiev(surface))
    assert (
        table.open_age[0] == 100
        and 89 <= table.open_age[1] <= 90
        and mentions(table, "sex=male, age=90")
    )


def test_abridging():
    table = life_table(kharalampiev(lexis.datasets.simulated()), min_deaths=700)
    short = abridge(table)
    assert_close(short.ex, table.ex.sel(age=short.age))
    assert_close(short.qx.sel(age=5), 1 - table.lx.sel(age=10) / table.lx.sel(age=5))
    assert_close(short.Lx.sum("age"), table.Tx.sel(age=0))
    assert_close(((short.age + short.ax) * short.dx).sum("age") / 1e5, table.ex.sel(age=0))
    assert (short.open_age == table.open_age // 5 * 5).all()


def test_the_median():
    table = life_table(qx=by_age([0.2, 0.5, 0.5, 1]), open_ended=False)
    assert_close(median_remaining(table), [1.75, 1, 1, 0.5])


@given(schedules, schedules)
def test_arriagas_parts_are_his_formula_and_sum_to_the_whole(first, second):
    new, old = life_table(mx=first, radix=1), life_table(mx=second, radix=1)
    direct = (old.lx * (new.Lx / new.lx - old.Lx / old.lx)).values
    later = new.Tx.values[1:] * -np.diff((old.lx / new.lx).values)
    assert_close(arriaga(new, old), direct + np.append(later, 0), atol=1e-8)
    assert_close(arriaga(new, old, age=5).sum(), new.ex[5] - old.ex[5], atol=1e-8)


def test_arriaga_between_tables_with_different_open_ages():
    table = life_table(kharalampiev(lexis.datasets.simulated()), min_deaths=700)
    women, men = table.sel(sex="female"), table.sel(sex="male")
    assert women.open_age != men.open_age
    assert_close(arriaga(men, women).sum(skipna=False), men.ex[0] - women.ex[0])


def test_a_table_leaves_its_input_alone():
    rates = by_age([0.1, 0.2])
    life_table(mx=rates).mx[:] = 9
    xr.testing.assert_identical(rates, by_age([0.1, 0.2]))
