import numpy as np
import pytest

import lexis
from benchmarks.offices import TARGETS, distance, ours, statbel_with_infants
from lexis import recipes
from lexis.estimators import kharalampiev
from lexis.graduation import close_law, whittaker
from tests.helpers import assert_close, mentions, needs_shared, worked_example

FLOAT_ROUNDING = 5e-13 if np.__version__.startswith("1.") else 2e-13


@needs_shared
@pytest.mark.parametrize("office", TARGETS)
def test_the_published_tables(office):
    rows = ours(office)
    for *place, most in TARGETS[office]:
        assert distance(office, rows, *place) <= most + FLOAT_ROUNDING


@needs_shared
def test_statbel_from_birth():
    assert distance("statbel", statbel_with_infants(), "ex", 0, 105) < 1e-12


@pytest.mark.parametrize(
    ("office", "infants", "ones"),
    [
        ("eurostat", 20 / (945 + 0.8 * 20), 5 / (856 + 2.5)),
        ("ons", None, 5 / (856 + 2.5)),
        ("destatis", None, 5 / (856 + 2.5)),
        ("scb", 20 / 1000, 5 / (856 + 2)),
        ("statbel", None, 1 - np.exp(-5 / 856)),
    ],
)
def test_by_hand(office, infants, ones):
    estimate = getattr(recipes, office)(worked_example().sel(period=2000))
    bockh = 1 - (1 - 16 / 1000) * (1 - 4 / 900)
    assert_close(lexis.life_table(estimate).qx[:2], [infants or bockh, ones])
    assert mentions(estimate, "not reproduced")


def test_without_triangles_q_0_is_said_not_to_be_the_offices():
    surface = worked_example().sel(period=2000)
    surface.deaths.attrs["split"] = "square, halved"
    assert_close(recipes.destatis(surface).qx[0], 20 / 1000)
    assert mentions(recipes.destatis(surface), "q_0 differs from the office's")


def test_eurostats_open_age_may_be_chosen():
    surface = lexis.datasets.simulated()
    assert [recipes.table(surface, "eurostat", open_age=x).age[-1] for x in (None, 95)] == [85, 95]


@pytest.mark.parametrize(
    ("office", "terms"),
    [("eurostat", 2), ("ons", 4), ("destatis", 10), ("scb", 3), ("statbel", 2), ("insee", 4)],
)
def test_each_is_explained(office, terms):
    from lexis.plot.weights import terms_of

    found = terms_of(getattr(recipes, office), 30, 2015)
    assert sum(term.part == "denominator" for term in found.terms) == terms
    assert lexis.plot.explain(getattr(recipes, office), age=30, period=2015).texts


def test_the_pipeline_is_its_steps():
    surface = lexis.datasets.simulated()
    steps = close_law(whittaker(kharalampiev(surface.sel(period=slice(2012, 2016)))), start=90)
    options = {"years": (2012, 2016), "graduate": whittaker, "close": "kannisto:start=90"}
    options["method"] = "kharalampiev"
    assert_close(recipes.estimate(surface, **options).qx, steps.qx)
    assert_close(recipes.table(surface, **options, radix=1).ex, lexis.life_table(steps).ex)
