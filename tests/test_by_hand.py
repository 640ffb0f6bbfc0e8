"""Surfaces and estimates that users put together themselves, with plain xarray."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis import estimators as e
from lexis import graduation as g
from lexis import life_table
from lexis import surfaces as s
from tests.helpers import assert_close, by_age, known_truth, mentions, worked_example


@pytest.fixture
def surface():
    return lexis.datasets.simulated()[["deaths", "population", "births", "immigrants", "emigrants"]]


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.astype("uint32"),
        lambda x: (5 * x).astype("int16"),
        lambda x: x.sel(triangle=["upper", "lower"]),
        lambda x: x.drop_vars(["width", "cohort"]).assign_coords(
            age=[*map(str, range(100)), "100+"]
        ),
    ],
    ids=["unsigned", "narrow", "upper first", "age labels"],
)
def test_the_form_of_a_surface_does_not_matter(surface, change):
    for method in (e.kharalampiev, e.gradient, e.central_rate):
        assert_close(method(change(surface), window=9).mx, method(surface, window=9).mx)
    assert (lexis.balance(change(surface)) == 0).all()


def test_birthdays_follow_their_triangles():
    birthdays = xr.Dataset(
        {"mean": ("cohort", [0.3, 0.7]), "variance": ("cohort", [0.05, 0.05])},
        {"cohort": [1999, 2000]},
    )
    turned = worked_example().sel(triangle=["upper", "lower"])
    assert_close(*(lexis.exposure(x, birthdays=birthdays) for x in (turned, worked_example())))


def test_an_estimate_with_only_the_three_columns():
    estimate = xr.Dataset(
        {
            "deaths": by_age([10, 20, 70]),
            "at_risk": by_age([100, 90, 70]),
            "qx": by_age([0.1, 2 / 9, 1]),
        }
    )
    table = life_table(estimate, ax="midpoint")
    assert table.ex[0] == pytest.approx(0.95 + 0.8 + 0.7 / np.log(9 / 7))
    assert mentions(table, "no death rate of its own")


@pytest.mark.parametrize("whole", [lexis.datasets.simulated, lambda: known_truth("steady-inflow")])
def test_one_count_at_the_end_is_enough(whole):
    surface = whole()
    last = (surface.period == surface.period[-1]) & (surface.triangle == "lower")
    estimate = e.kharalampiev(surface.assign(population=surface.population.where(last)))
    assert_close(estimate.qx[..., :89], e.kharalampiev(surface).qx[..., :89], rtol=1e-6)
    assert life_table(estimate).ex.sel(age=0).notnull().all() and mentions(estimate, "backward")


@pytest.mark.parametrize("fit", [g.whittaker, g.gompertz, g.close_law])
def test_a_fit_names_the_unknown_ages_that_it_fills(surface, fit):
    surface.deaths.loc[{"sex": "male", "age": 85, "period": 2015}] = np.nan
    assert mentions(fit(e.closed_cohort(surface)), "sex=male, age=85")


def test_a_graduation_leaves_a_closure_alone(surface):
    closed = g.close_law(e.kharalampiev(surface))
    assert_close(
        g.finlaison(closed).qx.sel(age=slice(80, None)), closed.qx.sel(age=slice(80, None))
    )
    assert life_table(g.finlaison(closed)).ex.notnull().all()


def test_bare_probabilities_lend_no_counts_to_an_interval(surface):
    estimate = e.kharalampiev(surface)
    table = life_table(e.splice(estimate.qx, estimate, age=1), interval=0.95).sel(age=0)
    assert table.ex.notnull().all() and table.ex_se.isnull().all()


def test_a_completed_cohort_is_called_so(surface):
    cohorts = e.by_cohort(e.kharalampiev, surface.sel(age=slice(80, None)))
    assert mentions(life_table(g.close_law(cohorts)), "completed by the fit")


def test_ax_as_a_list_or_by_stratum(surface):
    assert_close(life_table(mx=by_age([0.1] * 3), ax=[0.1, 0.4, 0.5]).ax, [0.1, 0.4, 10])
    table = life_table(
        e.kharalampiev(surface), ax=xr.DataArray([0.4, 0.6], {"sex": ["male", "female"]})
    )
    assert_close(table.ax.sel(age=30), [0.6, 0.4])


def test_gradient_on_inferred_migration():
    inferred = s.infer_migration(lexis.datasets.simulated().drop_vars(["immigrants", "emigrants"]))
    assert_close(e.gradient(inferred).qx, e.gradient(lexis.datasets.simulated()).qx, rtol=0.01)


GROUPS = ["60-64", "65-69", "70-74", "75+"]
LIFE = pd.DataFrame({"birth": [1950.0], "exit": [2000.5], "status": ["died"], "cohort": ["a"]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: e.central_rate(x, ax=5.0), "width"),
        (lambda x: e.birth_cohort(x.sel(age=slice(60, 80))), "from 0"),
        (
            lambda x: e.kharalampiev(x.assign(births=x.births.sum(["age", "triangle"]))),
            "births over",
        ),
        (lambda x: life_table(e.central_rate(x).drop_vars("mx")), "needs its mx"),
        (lambda _: e.from_exposure(by_age([1], ["85+"]), by_age([9], ["85-89"])), "same age group"),
        (
            lambda _: g.close_law(
                e.from_exposure(by_age([1, 2, 4, 8], GROUPS), by_age([99] * 4, GROUPS)),
                ages=(60, None),
                start=72,
            ),
            "must start where",
        ),
        (lambda _: lexis.from_records(LIFE, by="cohort"), "in use"),
        (lambda _: lexis.from_records(LIFE, years=2000), "first and a last"),
        (
            lambda _: lexis.from_events(LIFE, on="07/01/2020", years=(2020, 2020), deaths=LIFE),
            "date_order",
        ),
    ],
)
def test_what_does_not_fit_is_refused(surface, call, message):
    with pytest.raises(lexis.LexisError, match=message):
        call(surface)
