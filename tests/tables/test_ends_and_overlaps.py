"""Open intervals, causes and standard populations that do not quite fit the data."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis import graduation, life_table, tables
from lexis.estimators import central_rate, closed_cohort, from_exposure
from lexis.surfaces import fold
from lexis.tables import resampling
from tests.helpers import assert_close, hmd, known_truth, mentions, needs_shared, warned

AGES = np.arange(105)
PEOPLE = 100_000 * np.exp(-0.015 * AGES - (AGES / 85) ** 6)
RATES = 4e-4 + 3e-5 * np.exp(0.095 * AGES)
ABRIDGED = [0, 1, *range(5, 95, 5)]
# Eurostat's standard of 2013, in thousands, for 0-4 to 90+.
EUROPEAN = np.array([5, 5.5, 5.5, 5.5, 6, 6, 6.5, 7, 7, 7, 7, 6.5, 6, 5.5, 5, 4, 2.5, 1.5, 1])


def grouped(starts, last=None, end=None):
    ages = [*(f"{a}-{b - 1}" for a, b in pairwise(starts)), last or f"{starts[-1]}+"]
    sums = (np.add.reduceat(x[:end], list(starts)) for x in (PEOPLE * RATES, PEOPLE))
    return [xr.DataArray(x, {"age": ages}) for x in sums]


def summary(deaths, years):
    estimate = from_exposure(deaths, years)
    return tables.summary(life_table(estimate), estimate)


def with_causes(shares, unknown=None):
    deaths, years = grouped(ABRIDGED)
    rows = pd.DataFrame({"age": deaths.age, "year": 2019})
    parts = [rows.assign(cause=name, count=share * deaths.values) for name, share in shares.items()]
    if unknown:
        parts[unknown].loc[2, "count"] = np.nan
    return lexis.from_frames(deaths=pd.concat(parts), exposure=rows.assign(count=years))


@pytest.mark.parametrize("last", [0.999, 0.99997, 1.00002])
@pytest.mark.parametrize("label", ["85+", "85"])
def test_a_rounded_last_probability_is_one(last, label):
    ages, q = {"age": [*map(str, range(85)), label]}, -np.expm1(-RATES[:85])
    exact, rounded = (life_table(qx=xr.DataArray([*q, end], ages)) for end in (1, last))
    assert_close(rounded.ex, exact.ex)


@pytest.mark.parametrize("last", ["90-120", "90-109", "90-104"])
def test_a_last_group_that_reaches_the_end_of_life_is_open(last):
    deaths, years = grouped(ABRIDGED, last)
    assert_close(life_table(from_exposure(deaths, years)).ex[-1].item(), years[-1] / deaths[-1])


def test_children_keep_every_age():
    table = life_table(central_rate(lexis.datasets.simulated().sel(age=slice(0, 5))))
    assert table.qx.notnull().all()
    assert warned(table, "ages stop at 5")


@pytest.mark.parametrize(("growth", "warns"), [(0, False), (0.08, True)])
def test_an_open_interval_of_young_people(growth, warns):
    rates = xr.DataArray(RATES * 0.6, {"age": AGES})
    exact = life_table(mx=rates)
    years = exact.Lx * np.exp(-growth * np.maximum(exact.age - 70, 0))
    ages = {"age": [*map(str, range(85)), "85+"]}
    counts = (
        xr.DataArray(np.add.reduceat(x.values, range(86)), ages) for x in (years * rates, years)
    )
    table = life_table(from_exposure(*counts))
    assert bool(warned(table, "stationary")) == warns == (table.ex[0] - exact.ex[0] > 0.5)


@pytest.mark.parametrize(("size", "top"), [(10_000, 100), (100_000, 100), (10_000, 85)])
def test_topals_intervals_cover_the_truth(size, top):
    rates = xr.DataArray(RATES, {"age": AGES})
    truth, standard = life_table(mx=rates), rates * np.exp(0.3 * np.cos(AGES / 25))
    years = (truth.Lx * size / truth.Tx[0]).values
    ages = {"area": np.arange(300), "age": [*map(str, range(top)), f"{top}+"]}
    deaths = np.random.default_rng(1).poisson(years * RATES, (300, 105))
    counts = (np.add.reduceat(x, range(top + 1), -1) for x in (deaths, years + 0 * deaths))
    estimate = from_exposure(*(xr.DataArray(x, ages) for x in counts))
    table = life_table(graduation.topals(estimate, standard=standard), interval=0.95)
    covered = (table.qx_lower <= truth.qx) & (truth.qx <= table.qx_upper)
    for band in (slice(0, 14), slice(15, 39), slice(40, 69), slice(70, 84)):
        assert covered.sel(age=band).mean() > 0.88
    covered = (table.ex_lower <= truth.ex) & (truth.ex <= table.ex_upper)
    assert 0.9 < covered.sel(age=0).mean() < 0.995
    assert 0.9 < covered.sel(age=65).mean() < 0.999


@needs_shared
def test_topals_keeps_infant_mortality():
    estimate = closed_cohort(fold(hmd("FRATNP").sel(sex="male", period=slice(1900, 1904)), 95))
    for standard in (estimate, life_table(estimate)):
        fitted = graduation.topals(estimate, standard=standard)
        assert fitted.qx[0].item() == pytest.approx(estimate.qx[0].item(), rel=0.002)


def test_batches_do_not_change_the_bootstrap(monkeypatch):
    estimate = closed_cohort(known_truth("closed"))
    drawn = life_table(tables.resample(estimate, draws=60)).ex.sel(age=0)
    monkeypatch.setattr(resampling, "_BATCH", 2000)
    table = tables.bootstrap(life_table, estimate, draws=60, interval=0.9).sel(age=0)
    expected = [*np.quantile(drawn, [0.05, 0.95], method="nearest"), np.std(drawn.values, ddof=1)]
    assert_close([table.ex_lower, table.ex_upper, table.ex_se], expected, rtol=1e-7)


@pytest.mark.parametrize("whole", ["A00-R99 All causes", "all_cause", "Total (A00-Y89)", "A00-Y98"])
def test_a_total_is_not_added_to_its_causes(whole):
    surface = with_causes({whole: 1, "C00-C97 Cancer": 0.3, "Vitamin B12 deficiency": 0.01})
    assert_close(surface.deaths.sum(), (PEOPLE * RATES).sum())


@pytest.mark.parametrize("inner", ["C34", "Lung (C33-C34)", "C34.1"])
def test_a_code_within_a_range_counts_once(inner):
    surface = with_causes({"C00-C97": 0.3, inner: 0.1, "I00-I99": 0.4, "Other": 0.3})
    assert_close(surface.deaths.sum(), (PEOPLE * RATES).sum())
    assert mentions(surface, f"{inner!r} (within 'C00-C97')")


def test_a_suppressed_cause_beside_its_total():
    surface = with_causes({"All causes": 1, "Cancer": 0.3, "Other": 0.7}, unknown=1)
    table = life_table(central_rate(surface))
    assert_close(table.ex[0], life_table(from_exposure(*grouped(ABRIDGED))).ex[0])
    parts = tables.by_cause(table, surface)
    assert_close(parts.sel(cause="Other"), 0.7 * table.dx)
    assert warned(parts, "unknown for .*age=5")


@pytest.mark.parametrize("heart", [0.8, 0.8001])
def test_causes_that_offset_each_other(heart):
    starts, at = np.array(ABRIDGED), ABRIDGED.index(70)
    before = np.outer([0.4, 0.6], RATES[starts + 2])
    after = before * np.where(starts < 70, 0.7, 1.1)
    after[:, at] = before[:, at].sum() * np.array([0.2, heart])

    def e0(rates):
        alive = np.exp(-np.append(0, (np.diff(starts) * rates[:-1]).cumsum()))
        return ((alive - np.append(alive[1:], 0)) / rates).sum()

    midway = (before + after).sum(axis=0) / 2
    worth = (e0(midway + 1e-7 * (starts == 70)) - e0(midway)) / 1e-7
    coords = {"cause": ["cancer", "heart"], "age": grouped(ABRIDGED)[0].age.values}
    causes = tuple(xr.DataArray(1e5 * rates, coords) for rates in (after, before))
    one, other = (life_table(mx=deaths.sum("cause") / 1e5) for deaths in causes)
    parts = tables.arriaga(one, other, causes=causes)
    assert_close(parts.sel(age=70).values, worth * (after - before)[:, at], rtol=0.15)
    assert_close(parts.sum(), one.ex[0] - other.ex[0])


def test_causes_for_both_sexes_and_for_another_decrement():
    surface = lexis.datasets.simulated()
    cancer = xr.DataArray([[0.2, 0.8]] * 2, {"sex": surface.sex.values, "cause": ["a", "b"]})
    deaths = surface.deaths * cancer
    parts = tables.by_cause(life_table(lexis.recipes.hmd(surface)), deaths)
    assert_close(parts.sel(cause="a").sum("age").values, [20_000] * 3)
    with pytest.raises(lexis.LexisError, match="emigrants, which have no cause of death"):
        tables.without_cause(life_table(central_rate(surface, decrement="emigrants")), deaths)


@pytest.mark.parametrize(
    "starts", [[0, 1, *range(3, 95, 5)], range(0, 96, 3), [0, *range(2, 93, 5)]]
)
def test_groups_that_straddle_the_standard(starts):
    deaths, years = grouped(range(0, 95, 5))
    expected = 1e5 * np.average(deaths / years, weights=EUROPEAN)
    assert_close(summary(*grouped(starts)).standardised_rate, expected, rtol=0.03)


def test_a_standardised_rate_below_75():
    deaths, years = grouped(range(0, 75, 5), "70-74", 75)
    overview = summary(deaths, years)
    assert_close(
        overview.standardised_rate, 1e5 * np.average(deaths / years, weights=EUROPEAN[:15])
    )
    assert mentions(overview, "below age 75")


def test_wide_groups_leave_a_rate_partly_crude():
    assert warned(summary(*grouped([0, 15, 45, 65])), r"crude within the age groups 45–64, 65\+")
    assert not warned(summary(*grouped([0, 1, *range(5, 95, 10)])), "crude")
