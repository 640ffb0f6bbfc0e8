"""Whatever xarray does to a result, what follows is right, warned about or refused."""

import warnings
from functools import cache

import numpy as np
import pytest
import xarray as xr

import lexis
from lexis import estimators, graduation, life_table, surfaces, tables
from tests.helpers import assert_close, mentions, warned


@cache
def surface():
    lives = surfaces.fold(lexis.datasets.simulated().sel(period=slice(2011, 2015)), 90)
    return lives[["deaths", "exposure"]] * 20


def estimate_of(counts):
    return estimators.central_rate(counts)


def table_of(counts):
    return life_table(estimate_of(counts))


def both(counts):
    return surfaces.sum_strata(counts, "sex")


def fewer_deaths(counts):
    return counts.assign(deaths=counts.deaths / 2)


def halved(name):
    return lambda x: x.assign({name: x[name].where(x[name] == 1, x[name] / 2)})


def same(counts):
    return counts


def twice(data):
    return xr.concat([data, data], xr.DataArray(["a", "b"], dims="area"))


# An operation, and what the user means by it: the same thing done to the counts.
OPERATIONS = {
    "sel": (lambda x: x.sel(sex="male"), lambda x: x.sel(sex="male")),
    "isel": (lambda x: x.isel(sex=[1]), lambda x: x.isel(sex=[1])),
    "old ages": (lambda x: x.sel(age=slice(60, None)), lambda x: x.sel(age=slice(60, None))),
    "young ages": (lambda x: x.sel(age=slice(0, 54)), same),
    "every other age": (lambda x: x.isel(age=slice(None, None, 2)), same),
    "one age": (lambda x: x.sel(age=70), same),
    "sum": (lambda x: x.sum("sex", keep_attrs=True), both),
    "sum over age": (lambda x: x.sum("age"), same),
    "mean": (lambda x: x.mean("sex"), lambda x: both(x) / 2),
    "arithmetic": (lambda x: x * 0.5, lambda x: x * 0.5),
    "concat": (twice, twice),
    "rename": (lambda x: x.rename(age="x"), same),
    "assign mx": (lambda x: halved("mx")(x) if "mx" in x else fewer_deaths(x), fewer_deaths),
    "assign deaths": (lambda x: halved("dx" if "dx" in x else "deaths")(x), fewer_deaths),
}
CAUSES = xr.DataArray(
    90 + np.outer(np.arange(91), np.arange(8)) / 10,
    {"age": [*map(str, range(90)), "90+"], "cause": list("abcdefgh")},
)
FUNCTIONS = {
    same: {
        "central_rate": lambda x: estimate_of(x).qx,
        "recipes.table": lambda x: lexis.recipes.table(x, years=(2011, 2015)).ex,
        "fold": lambda x: surfaces.fold(x, 80).deaths,
    },
    estimate_of: {
        "life_table": lambda x: life_table(x, interval=0.95)[["qx", "ex", "ex_se"]],
        "life_table with a0": lambda x: life_table(x, ax="constant-hazard").qx,
        "gompertz": lambda x: life_table(graduation.gompertz(x, ages=(60, 85))).ex,
        "close_geometric": lambda x: (
            life_table(graduation.close_geometric(x, anchor=85, growth=1.1)).ex
        ),
        "splice": lambda x: life_table(estimators.splice(x, x, age=70)).ex,
        "sum_strata": lambda x: life_table(surfaces.sum_strata(x)).ex,
        "resample": lambda x: tables.resample(x, draws=2).exposure,
        "summary": lambda x: tables.summary(life_table(x), x),
    },
    table_of: {
        "abridge": lambda x: tables.abridge(x)[["qx", "ex", "Lx"]],
        "arriaga": lambda x: tables.arriaga(x, x.isel(sex=0, missing_dims="ignore")).sum("age"),
        "by_cause": lambda x: tables.by_cause(x, CAUSES),
        "without_cause": lambda x: tables.without_cause(x, CAUSES).ex,
        "median_remaining": tables.median_remaining,
        "summary": lambda x: tables.summary(x).drop_vars("standardised_rate"),
        "survival_ratios": lambda x: tables.survival_ratios(x, years=1).ratio,
        "survivors": lambda x: tables.survivors(x, [62.5]),
        "sum_strata": lambda x: surfaces.sum_strata(x).ex,
    },
}


def assert_right_where_known(got, expected):
    got, expected = (
        x.to_dataset(name="value") if isinstance(x, xr.DataArray) else x for x in (got, expected)
    )
    for column in got:
        ours, theirs = xr.align(got[column], expected[column])
        if column in ("Lx", "value") and "age" in ours.dims:  # the radix of a slice is its own
            ours, theirs = (x / x.isel(age=0) if ours.age[0] == 60 else x for x in (ours, theirs))
        assert_close(ours.fillna(theirs), theirs, rtol=1e-3)


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("make", FUNCTIONS, ids=["surface", "estimate", "table"])
def test_right_or_warned_or_refused(make, operation):
    operate, meant = OPERATIONS[operation]
    edited, right = operate(make(surface())), make(meant(surface()))
    for name, function in FUNCTIONS[make].items():
        if (name, operation) == ("survivors", "old ages"):  # l_x keeps its radix at birth
            right = make(surface())
        with warnings.catch_warnings():
            warnings.simplefilter("error", lexis.LexisWarning)
            try:
                got = function(edited)
            except (lexis.LexisError, lexis.LexisWarning):
                # Whole strata are as good as the result that they come from.
                assert operation not in ("sel", "isel", "concat") or name == "sum_strata", name
                continue
        assert_right_where_known(got, function(right))


@pytest.mark.parametrize("method", ["kharalampiev", "kharalampiev_period", "central_rate"])
def test_sum_strata_pools_an_estimate(method):
    counts, estimator = surfaces.fold(lexis.datasets.simulated(), 90), getattr(estimators, method)
    pooled, expected = surfaces.sum_strata(estimator(counts), "sex"), estimator(both(counts))
    assert_close(pooled.deaths, expected.deaths)
    assert_close(pooled.qx, expected.qx, rtol=0.01)
    assert not warned(life_table(pooled), "disagree")


def test_an_edited_qx_is_used_with_a_note():
    estimate = halved("qx")(estimate_of(surface()))
    for table in (life_table(estimate), life_table(estimate, ax="midpoint")):
        assert_close(table.qx.sel(age=50), estimate.qx.sel(age=50))
        assert mentions(table, "qx was edited")
        assert not warned(table, "disagree")
    assert warned(graduation.whittaker(estimate), "whittaker uses the counts")
    assert warned(life_table(halved("mx")(estimate_of(surface()))), "life_table uses qx")


def test_relabelled_years_leave_nothing_stale():
    later = surface().assign_coords(period=surface().period + 10)
    for data in (later, surfaces.fold(later, 80)):
        rows = lexis.to_frame(data).query("triangle == 'lower' and age == '0'")
        assert (rows.cohort == rows.period).all()
    windows = estimators.central_rate(surface(), window=3)
    rows = lexis.to_frame(windows.assign_coords(period=windows.period + 1))
    assert (rows.period == rows.first_year + 1).all()


@pytest.mark.parametrize(("age", "factor"), [(70, 1.01), (90, 1.1), (95, 0.01)])
def test_person_years_that_were_edited_at_one_age_are_not_ignored(age, factor):
    estimate = estimators.central_rate(lexis.datasets.simulated()).copy(deep=True)
    estimate["exposure"].loc[{"age": age}] *= factor
    assert warned(life_table(estimate), f"disagree at .*age={age}")
