from functools import cache

import numpy as np
import pytest
import xarray as xr

import lexis
from lexis import estimators as e
from lexis import plot
from tests.helpers import assert_close, by_age


@cache
def country():
    return lexis.datasets.simulated_country().sel(period=slice(2010, 2019))


@cache
def summary():
    return lexis.recipes.table(country(), "central_rate", summary=True)


def test_the_simulated_country_balances_and_shows_its_history():
    whole = lexis.datasets.simulated_country()
    assert abs(lexis.balance(whole)).max() == 0
    assert whole.deaths.sum(["region", "sex", "age", "triangle"]).idxmax() == 1988


def test_areas_are_panels_and_years_a_colour_scale():
    panels = plot.qx(e.kharalampiev(country()))
    assert [ax.get_title() for ax in panels] == country().region.values.tolist()
    ax = plot.qx(e.central_rate(country().sel(region="Coast", sex="male"), window=1))
    assert len({tuple(line.get_color()) for line in ax.lines}) == 10
    assert ax.figure.axes[-1].get_ylabel() == "Year"


def test_past_a_page_it_says_how_to_choose():
    many = e.kharalampiev(lexis.datasets.simulated()).expand_dims(area=range(40))
    with pytest.raises(lexis.LexisError, match=r"40 panels.*holds 32.*\.sel\(area="):
        plot.qx(many)


def test_a_trend_has_its_band():
    panels = plot.trend(summary(), column="e65")
    own = summary().sel(region="Capital", sex="female")
    assert_close(panels[0].lines[0].get_ydata(), own.e65)
    band = panels[0].collections[0].get_paths()[0].vertices[:, 1]
    assert_close([band.min(), band.max()], [own.e65_lower.min(), own.e65_upper.max()])


@pytest.mark.parametrize("copies", [1, 40])
def test_one_period_ranks_any_number_of_areas(copies):
    latest = summary().isel(period=[-1]).sel(sex="male").expand_dims(copy=range(copies))
    ax = plot.trend(latest)
    assert_close(ax.lines[0].get_xdata(), np.sort(latest.e0.values.ravel())[::-1])
    assert len(ax.collections[0].get_segments()) == 6 * copies
    assert str(latest.e0.isel(copy=0).idxmax("region").item()) in ax.get_yticklabels()[0].get_text()


def test_the_ratio_has_no_gap_at_ages_without_deaths():
    small = country().sel(region="Islands", sex="female", period=slice(2018, 2019))
    first, second = e.kharalampiev(small), e.closed_cohort(small)
    assert (first.deaths[:60] == 0).sum() > 20
    ratio = plot.compare(first, second)[1].lines[0].get_ydata()
    assert_close(ratio[:60], (second.at_risk / first.at_risk)[:60])


def test_a_decomposition_ends_with_its_data_and_stacks_its_causes():
    parts = by_age([1, -0.5, 0.2, 0, 0]) * xr.DataArray([1, 2], {"cause": ["a", "b"]})
    ax = plot.decomposition(parts)
    assert ax.get_xlim() == (0, 3) and "+2.1 years" in ax.get_title()
    assert [bar.get_y() for bar in ax.patches[5:8]] == [1, -0.5, 0.2]


def test_a_surface_as_journals_print_it():
    axes = {"age": range(111), "period": range(1950, 2020)}
    rates = xr.DataArray(np.ones((111, 70)), axes, name="mx")
    rates = (rates * 1e-4 * np.exp(0.08 * rates.age)).where(rates.age < 108, 6).rename("mx")
    ax = plot.surface(rates, cohorts=20)
    ax.figure.canvas.draw()
    assert ax.collections[0].norm.vmax < 0.3
    labels = {text.get_text(): text.get_position() for text in ax.texts}
    assert labels["0.01"][1] == pytest.approx(np.log(100) / 0.08 + 0.5, abs=0.1)
    assert labels["1940"][0] - labels["1940"][1] == pytest.approx(1940)
    bar = ax.figure.axes[-1].get_position(original=True)
    assert bar.height == pytest.approx(ax.get_position().height, rel=0.02)
