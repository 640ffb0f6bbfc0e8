"""Features used together, where each alone is right and the two could give a wrong number."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis._core.ages import regroup
from lexis.cli import main
from lexis.estimators import by_cohort, closed_cohort, from_exposure, from_rates, kharalampiev
from lexis.graduation import close_law, split_groups, topals
from lexis.plot.weights import terms_of
from lexis.tables import by_cause, summary, without_cause
from tests.helpers import assert_close, by_age, hmd, known_truth, mentions, needs_shared

RATES = 0.0004 + 0.00003 * np.exp(0.095 * (np.arange(111) + 0.5))


def growing(people=2e5, rate=0.01):
    """Deaths and person-years at ages 0–110 of a population that grows by `rate` a year."""
    years = by_age(people * np.exp(-np.cumsum(RATES) - rate * np.arange(111)))
    years = years.assign_coords(width=("age", np.ones(111)))
    return years * RATES, years


def grouped(counts, top):
    return regroup(counts, np.array([0, 1, *range(5, top + 1, 5)]), np.inf)


@pytest.mark.parametrize("single", [False, True])
def test_topals_neither_zigzags_nor_bends_below_an_open_group(single):
    starts = np.arange(86) if single else np.array([0, 1, *range(5, 86, 5)])
    fit = topals(from_exposure(*(regroup(x, starts, np.inf) for x in growing())))
    assert_close(fit.mx.values[40:85], RATES[40:85], rtol=0.07)


@needs_shared
@pytest.mark.parametrize(("top", "most"), [(80, 0.6), (85, 0.31), (90, 0.06)])
def test_pclm_gives_rates_that_rise_to_the_end(top, most):
    surface = hmd("FRATNP").sel(period=[1850, 1950, 1990, 2019])
    years = xr.concat(
        [lexis.exposure(surface.sel(period=[year])) for year in surface.period.values], "period"
    )
    counts = [x.sum("triangle").rename(None) for x in (surface.deaths, years)]
    split = from_exposure(*(split_groups(grouped(x, top), method="pclm") for x in counts))
    truth, table = (lexis.life_table(x).ex.sel(age=0) for x in (from_exposure(*counts), split))
    assert_close(table, truth, rtol=0, atol=most)
    assert (split.mx.sel(age=100) > split.mx.sel(age=90)).all()


def test_a_selected_cause_keeps_its_share(tmp_path, capsys):
    deaths, years = (grouped(x, 85).expand_dims(period=[2000]) for x in growing())
    shares = xr.DataArray([0.25, 0.75], {"cause": ["a", "b"]})
    surface = lexis.from_arrays(deaths=deaths * shares, exposure=years)
    parts = by_cause(lexis.recipes.table(surface), surface.sel(cause=["a"]))
    assert parts.sel(cause="a").sum() == pytest.approx(25_000)
    lexis.save(surface, tmp_path / "s.nc")
    out = tmp_path / "s.csv"
    main(["table", str(tmp_path / "s.nc"), "--where", "cause=a", "--summary", "--out", str(out)])
    assert pd.read_csv(out).deaths[0] == pytest.approx(float(deaths.sum()) / 4)


def test_a_truncated_standard_population():
    deaths, years = growing()
    estimate = from_exposure(deaths, years)

    def rate(ages):
        weights = xr.DataArray([3, 1], {"age": ages})
        return summary(lexis.life_table(estimate), estimate, standard=weights).standardised_rate

    def expected(end):
        young, old = (deaths[a:b].sum() / years[a:b].sum() for a, b in ((45, 55), (55, end)))
        return pytest.approx(float(75_000 * young + 25_000 * old))

    assert rate(["45-54", "55-64"]) == expected(65)
    assert rate(["45-54", "55+"]) == rate([45, 55]) == expected(111)


def test_a_column_of_deaths_that_stops_early():
    dx = by_age(-np.diff(100_000 * np.exp(-np.cumsum(np.append(0, RATES)))))
    assert mentions(lexis.life_table(dx=dx[:86]), "If some outlive age 85")
    whole = xr.concat([dx[:85], dx[85:].sum().expand_dims(age=[85])], "age")
    for column in (dx, whole, dx[:106] * 0.37):
        assert not mentions(lexis.life_table(dx=column), "If some outlive")


def test_a_fit_forecasts_no_living_cohort():
    surface = lexis.datasets.simulated_country().sel(region="Capital", sex="male")
    table = lexis.life_table(topals(by_cohort(closed_cohort, surface).sel(cohort=[2000, 2010])))
    assert table.qx.count("age").values.tolist() == [19, 9]
    assert summary(table).median_age.isnull().all()


def test_our_own_tables_as_a_standard(tmp_path):
    estimate = kharalampiev(lexis.datasets.simulated())
    table = lexis.tables.abridge(lexis.life_table(estimate, min_deaths=500))
    assert len(set(table.open_age.values)) == 2
    lexis.write_table(table, tmp_path / "standard.csv")
    fit = lexis.life_table(topals(estimate, standard=tmp_path / "standard.csv"))
    assert_close(fit.ex.sel(age=0), table.ex.sel(age=0), rtol=0, atol=0.15)


def test_an_office_on_thin_old_ages_and_few_years():
    surface = known_truth("closed").sel(period=[2001]).copy(deep=True)
    surface.population.loc[{"age": 99}] = 0
    surface.deaths.loc[{"age": 99}] = 0.5
    table = lexis.recipes.table(surface, "destatis")
    assert mentions(table, "The office pools 3 years") and table.open_age < 99
    assert table.ex.sel(age=0).item() == pytest.approx(77.535, abs=0.05)


def test_migrants_may_be_summed_over_their_months():
    cells = pd.MultiIndex.from_product(
        [[0, 1], [2000], range(1, 13)], names=["age", "year", "month"]
    )
    flow = cells.to_frame(index=False).assign(count=lambda rows: rows.month)
    surface = lexis.from_frames(immigrants=flow, emigrants=flow, sum_over="month")
    assert (surface.immigrants == 39).all() and "immigrants_age_sum" not in surface


def test_a_product_of_counts_is_not_drawn_as_exact():
    assert not terms_of(lexis.recipes.ons, 0, 2015).exact
    for method in (lexis.recipes.ons, kharalampiev, lexis.estimators.three_cohort):
        assert terms_of(method, 30, 2015).exact


def test_a_report_of_emigration_says_so(tmp_path):
    surface = lexis.datasets.simulated().sel(period=[2015, 2016], sex="male")
    lexis.report(surface, tmp_path / "r.html", decrement="emigrants")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "of emigrants, not of mortality" in page


def e0(estimate):
    return lexis.life_table(estimate).ex.sel(age=0).item()


def test_topals_in_a_small_young_population():
    deaths, years = growing(3000, rate=0.06)
    estimate = from_exposure(grouped(deaths, 75), grouped(years, 75))
    assert 10 < estimate.deaths[-1] < 100 and e0(estimate) > 77.535 + 1
    for standard in (None, by_age(RATES)):
        assert e0(topals(estimate, standard=standard)) == pytest.approx(77.535, abs=0.6)
    assert mentions(close_law(estimate), "rests on under 50 deaths")


def test_a_standard_whose_first_group_is_wide():
    rates = by_age(np.append(0.01, RATES[1:]))
    years = growing()[1]
    coarse = (regroup(x, np.arange(0, 101, 5), np.inf) for x in (years * rates, years))
    fit = topals(from_exposure(years * rates, years), standard=from_exposure(*coarse))
    assert (abs(np.log(fit.mx / rates)[:10]) < np.log(2)).all()


def test_an_open_group_that_holds_much_of_life():
    for rate, top, doubted in ((0.03, 70, True), (0, 75, False)):
        table = lexis.life_table(from_exposure(*(grouped(x, top) for x in growing(rate=rate))))
        assert mentions(table, "assumes a stationary") == doubted == (table.ex[0] > 77.535 + 1)
    halves = (
        xr.ones_like(table.dx).expand_dims(cause=["a", "b"]).reset_coords("open_age", drop=True)
    )
    assert mentions(without_cause(table, halves), "Over a year of the gain is in the open interval")


def test_a_summary_of_bare_rates_has_no_counts():
    rates = from_rates(by_age(RATES))
    assert "deaths" not in summary(lexis.life_table(rates), rates)


def test_a_carried_count_that_misses_the_next_census():
    truth = known_truth("steady-inflow")
    ends = (truth.period == 2000) & (truth.triangle == "upper")
    ends |= (truth.period == 2003) & (truth.triangle == "lower")
    censuses = truth.assign(population=truth.population.where(ends))
    closed = censuses.drop_vars(["immigrants", "emigrants"])
    assert mentions(lexis.surfaces.carry_population(closed), "differs from the next count by −1")
    assert not mentions(lexis.surfaces.carry_population(censuses), "misses")


def test_the_summary_and_the_report_of_one_table(tmp_path):
    surface = known_truth("closed")
    rows = lexis.to_frame(lexis.recipes.table(surface, years=(2000, 2003), summary=True))
    assert rows.e0.tolist() == [pytest.approx(77.535, abs=0.01)]
    lexis.report(surface, tmp_path / "r.html", years=(2000, 2003))
    assert "1 life table for 2000–2003" in (tmp_path / "r.html").read_text("utf-8")
