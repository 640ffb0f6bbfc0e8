"""Ordinary inputs that could give a plausible wrong table. Truths: by quadrature, or HMD's."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad

import lexis
from benchmarks.tables import ABRIDGED, area, drawn, grouped, published
from lexis import life_table
from lexis._core.ages import regroup
from lexis.estimators import (
    by_cohort,
    central_rate,
    closed_cohort,
    from_exposure,
    from_rates,
    gradient,
    kharalampiev,
)
from lexis.graduation import close_law, makeham, split_groups, whittaker
from lexis.surfaces import fold, sum_strata
from tests.helpers import (
    SHARED,
    assert_close,
    by_age,
    greenland,
    hmd,
    known_truth,
    mentions,
    needs_shared,
)

E0 = 83.54
ALARMS = (
    "Too few",
    "Hardly any",
    "negative",
    "far more",
    "misses the observed deaths",
    "low enough",
)


def alive(x):
    return np.exp(-0.0002 * x - 0.000004 * np.expm1(0.115 * x) / 0.115)


@cache
def stationary(top=85, size=25_000):
    """Deaths and person-years of Makeham's population, with all from `top` on in one group."""
    edges = [*range(top + 1), 130]
    years = np.array([quad(alive, a, b)[0] for a, b in pairwise(edges)])
    ages, scale = [*map(str, range(top)), f"{top}+"], size / years.sum()
    counts = -np.diff(alive(np.array(edges))) * scale, years * scale
    return tuple(lexis._core.ages.with_widths(by_age(x, ages)) for x in counts)


def unlabelled(counts):
    return counts.drop_vars("width")


def e0(table):
    return table.ex.isel(age=0)


def rmse(table, truth):
    return float(((e0(table) - truth) ** 2).mean() ** 0.5)


def alarms(result):
    return [line for line in lexis.notes(result) if any(word in line for word in ALARMS)]


def french_women():
    return (
        published("FRATNP/fltper_1x1.txt").sel(period=2019, drop=True).assign_coords(sex="female")
    )


def test_a_last_row_that_is_open_but_does_not_say_so():
    deaths, years = map(unlabelled, stationary())
    events = deaths.expand_dims(period=[2000, 2001])
    surface = lexis.from_arrays(
        deaths=events,
        net_migration=0 * events,
        births=events.sum("age"),
        population=years.expand_dims(period=[2000, 2001, 2002]),
    )
    by_hand = surface.assign_coords(width=xr.ones_like(surface.width)).drop_attrs()
    for estimate in (kharalampiev(surface), kharalampiev(by_hand), from_exposure(deaths, years)):
        table = life_table(estimate)
        assert e0(table) == pytest.approx(E0, abs=0.02) and mentions(table, "taken as 85+")


@pytest.mark.parametrize("starts", [range(86), range(0, 86, 5)])
def test_a_real_last_age_gets_a_rising_hazard(starts):
    counts = (regroup(x, list(starts), starts.step) for x in stationary(100))
    assert e0(life_table(from_exposure(*counts))) == pytest.approx(E0, abs=0.25)


def test_first_ages_of_groups_end_with_an_open_one():
    counts = [unlabelled(regroup(x, list(range(0, 86, 5)), np.inf)) for x in stationary()]
    table = life_table(from_exposure(*counts))
    assert_close(table.ex[-1], counts[1][-1] / counts[0][-1])


def test_a_single_or_heaped_last_age_stays_single():
    assert known_truth("closed").width[-1] == 1
    assert e0(life_table(kharalampiev(known_truth("closed")))) == pytest.approx(77.535, abs=0.005)
    russia = lexis.datasets.russia_1897().sel(age=slice(80))
    assert closed_cohort(russia).width[-1] == 1


def test_rates_that_may_end_with_a_single_age_are_doubted():
    deaths, years = stationary(100)
    assert mentions(life_table(mx=unlabelled(deaths / years)[:86]), "85 alone")
    deaths, years = stationary()
    assert not alarms(life_table(mx=unlabelled(deaths / years)))


@needs_shared
def test_thin_old_ages_in_a_young_population():
    deaths, years, truth = area("French women 2019", "young", 5000)
    table = life_table(from_exposure(deaths, years))
    assert e0(table) == pytest.approx(truth, abs=1)
    assert table.open_age < 75 and mentions(table, "rises with age")
    whole = lexis.tables.median_remaining(life_table(qx=french_women().qx))
    assert lexis.tables.median_remaining(table)[0] == pytest.approx(whole[0], abs=2)


@needs_shared
@pytest.mark.parametrize(("size", "most"), [(5000, 3.5), (10_000, 2.6), (25_000, 1.7)])
@pytest.mark.parametrize("structure", ["young", "old"])
def test_errors_and_coverage_with_few_deaths(structure, size, most):
    deaths, years, truth = area("French women 2019", structure, size)
    table = life_table(drawn(deaths, years, 1000), interval=0.95).isel(age=[0])
    assert rmse(table, truth) < most
    assert 0.92 <= ((table.ex_lower < truth) & (truth < table.ex_upper)).mean() <= 0.97


def test_the_tail_is_no_worse_than_1_over_m_where_that_is_right():
    estimate = drawn(*stationary(100, 5000), 500)
    table = life_table(estimate)
    pooled = estimate.where(estimate.age >= table.open_age).sum("age")
    row = table.where(table.age == table.open_age).sum("age")
    plain = e0(table) + row.lx / 1e5 * (pooled.exposure / pooled.deaths - row.ex)
    assert rmse(table, E0) <= float(((plain - E0) ** 2).mean() ** 0.5)


def test_too_few_deaths_and_a_life_that_nobody_has_had():
    deaths, years = stationary(size=670)
    few = from_exposure((deaths.age == 40) * 1.0 + (deaths.age == 70), years)
    assert mentions(life_table(few), "Too few deaths for a life expectancy that can be trusted")
    deaths, years = stationary()
    assert mentions(life_table(from_exposure(deaths / 3, years)), "Hardly any population")
    assert mentions(life_table(from_exposure(deaths * 400, years)), "Hardly any population")
    assert not alarms(life_table(from_exposure(deaths, years)))


def test_negative_counts_are_named():
    surface = known_truth("closed").copy(deep=True)
    surface.population.loc[{"age": 92, "period": 2002, "triangle": "upper"}] = -30
    surface.deaths.loc[{"age": 95}] = -1
    table = life_table(kharalampiev(surface))
    assert mentions(table, "negative at age=92, period=2002")
    assert mentions(table, "negative count of deaths: age=95")


@needs_shared
def test_sound_data_raises_no_alarm():
    tables = [life_table(kharalampiev(greenland(), window=window)) for window in (None, 2)]
    tables += [life_table(kharalampiev(greenland("greenland-regions")))]
    tables += [life_table(close_law(kharalampiev(greenland())))]
    for surface in (hmd("AUS"), hmd("FRATNP")):
        tables += [life_table(f(surface, window=1)) for f in (central_rate, lexis.recipes.hmd)]
    assert [line for table in tables for line in alarms(table)] == []


@needs_shared
@pytest.mark.parametrize("starts", [list(range(86)), ABRIDGED[:-3]])
def test_probabilities_that_end_with_1(starts):
    life = french_women()
    deaths, years = grouped(life, starts)
    survivors = deaths[::-1].cumsum()[::-1]
    for column in ({"qx": deaths / survivors}, {"lx": survivors}, {"dx": deaths}):
        table = life_table(**column)
        assert e0(table) == pytest.approx(85.62, abs=0.5) and mentions(table, "give open_mx")
        for end in ({"open_ex": years[-1] / deaths[-1]}, {"open_mx": deaths[-1] / years[-1]}):
            assert e0(life_table(**column, **end)) == pytest.approx(85.62, abs=0.01)


def test_an_estimate_without_rates_gets_the_same_tail():
    estimate = from_exposure(*stationary())[["deaths", "at_risk", "qx"]]
    assert e0(life_table(estimate)) == pytest.approx(E0, abs=0.2)


def test_the_open_group_may_be_given_for_each_stratum():
    estimate = kharalampiev(fold(lexis.datasets.simulated(), 85))
    table = life_table(estimate, open_ex=xr.DataArray([5, 7], {"sex": ["male", "female"]}))
    assert_close(table.ex.sel(age=85, sex=["female", "male"]), [7, 5])


@pytest.mark.parametrize("starts", [range(86), range(0, 86, 5), range(0, 81, 5)])
def test_a_closure_uses_the_open_group(starts):
    counts = [regroup(x, list(starts), np.inf) for x in stationary()]
    assert e0(life_table(close_law(from_exposure(*counts)))) == pytest.approx(E0, abs=0.1)
    estimate = drawn(*counts, 400)
    closed = life_table(close_law(estimate))
    assert e0(closed).isnull().mean() < 0.01
    assert rmse(closed, E0) < 1.1 * rmse(life_table(estimate), E0)


def test_rates_are_not_taken_for_probabilities():
    rates = from_exposure(*stationary()).mx
    for estimate in (rates, from_rates(rates.rename(None))):
        assert e0(life_table(close_law(estimate))) == pytest.approx(E0, abs=0.03)
    assert e0(life_table(makeham(from_rates(rates)))) == pytest.approx(E0, abs=0.03)
    with pytest.raises(lexis.LexisError, match="from_rates"):
        close_law(rates.rename(None))


@needs_shared
@pytest.mark.parametrize("rule", [None, "greville"])
@pytest.mark.parametrize(
    ("file", "sex", "years", "most"),
    [
        ("FRATNP/fltper_1x1.txt", "female", slice(1950, None), 0.03),
        ("AUS/mltper_1x1.txt", "male", slice(1950, None), 0.03),
        ("FRATNP/mltper_1x1.txt", "male", [1900], 0.05),
    ],
)
def test_wide_groups(file, sex, years, most, rule):
    life = published(file).sel(period=years).assign_coords(sex=sex)
    deaths, lived = grouped(life, ABRIDGED)
    table = life_table(mx=deaths / lived, ax=rule)
    assert_close(e0(table), life.Tx.isel(age=0) / 1e5, atol=most)
    assert_close(life_table(qx=table.qx, ax=rule).mx[..., :-1], table.mx[..., :-1], rtol=1e-4)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"a0": "coale-demeny"}, [0.068, 1.626]),  # Austrian men in 1992: Preston et al., box 3.1
        ({}, [0.132, 1.626]),
        ({"a0": "midpoint"}, [0.5, 2]),
        ({"ax": "standard"}, [0.132, 2]),
    ],
)
def test_ages_1_to_4_follow_the_infant_rule(rules, expected):
    rates = by_age([0.008743, 0.00037, 0.000153, 0.2], [0, 1, 5, 10]).assign_coords(sex="male")
    assert_close(life_table(mx=rates, **rules).ax[:2], expected, atol=0.0006)
    assert_close(
        life_table(from_exposure(rates, rates * 0 + 1), **rules).ax[:2], expected, atol=6e-4
    )


@needs_shared
def test_a_first_group_with_the_infants_in_it():
    life = published("FRATNP/mltper_1x1.txt").sel(period=1900)
    deaths, lived = grouped(life, [0, *ABRIDGED[2:]])
    assert e0(life_table(mx=deaths / lived)) == pytest.approx(float(life.ex[0]), abs=0.1)
    assert mentions(split_groups(deaths), "q_0 cannot be found by splitting")
    assert not mentions(split_groups(grouped(life, ABRIDGED)[0]), "q_0")


@needs_shared
def test_a_living_cohort_has_no_life_expectancy():
    women = hmd("AUS").sel(sex="female")
    closed = close_law(by_cohort(closed_cohort, women), law="gompertz", ages=(30, None))
    table = life_table(closed).isel(age=0)
    assert table.ex.sel(cohort=slice(1930, None)).isnull().all()
    folded = life_table(by_cohort(closed_cohort, fold(women, 85)))
    assert not folded.extinct.any() and folded.ex.isnull().all()
    old = life_table(by_cohort(closed_cohort, fold(hmd("FRATNP"), 85)).sel(cohort=[1850, 1925]))
    assert old.extinct.all("sex").values.tolist() == [True, False]


@needs_shared
def test_moves_between_summed_regions_are_noted():
    read = lexis.read_counts(
        SHARED / "greenland-regions", population_date="12-31", sum_over="region"
    )
    for surface in (read, sum_strata(greenland("greenland-regions"), "region")):
        assert mentions(central_rate(surface, decrement="emigrants"), "internal moves")
        assert not mentions(central_rate(surface), "internal moves")


def test_another_decrement_has_no_rising_hazard_and_no_alarm():
    table = life_table(gradient(lexis.datasets.simulated(), decrement="emigrants"))
    assert not mentions(table, "rises") and not alarms(table)


def test_naming_the_default_after_a_steep_closure():
    closed = close_law(from_exposure(*stationary(100)), law="gompertz", open_age=125)
    table = life_table(closed, ax="standard")
    assert e0(table) == pytest.approx(E0, abs=0.02) and mentions(
        table, "constant death rate is assumed"
    )


def test_a_cohort_method_says_that_it_uses_half_the_deaths():
    estimate = kharalampiev(lexis.datasets.simulated().sel(period=slice(2019, 2020)))
    assert mentions(estimate, "wholly inside 2019–2020. These hold about 50%")


@needs_shared
def test_a_graduation_that_is_too_stiff():
    men = central_rate(fold(hmd("AUS").sel(sex="male", period=slice(2007, 2016)), 100))
    small = men[["deaths", "exposure"]] * 12_000 / men.deaths.sum()
    (line,) = alarms(life_table(whittaker(from_exposure(small.deaths, small.exposure))))
    assert "misses the observed deaths at ages 1–3 (16 deaths, 9 fitted), 4–16" in line
    assert not alarms(whittaker(men))


def test_a_true_curve_is_seldom_doubted():
    estimate = drawn(*stationary(100, 1e6), 40)
    assert sum(bool(alarms(makeham(estimate.isel(run=i), ages=(1, None)))) for i in range(40)) <= 4
