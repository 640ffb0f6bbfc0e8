"""One property test for each identity in docs/identities.md, in the same order."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexis
from lexis import estimators as e
from lexis import surfaces as s
from lexis.testing import surfaces
from tests.helpers import ROOT, assert_close

pytestmark = pytest.mark.usefixtures("without_checks")

ANY = surfaces() | surfaces(small=True)
LOWER, UPPER = 0, 1


def counted_only(surface, year, side):
    once = (surface.period == year) & (surface.triangle == side)
    return surface.assign(population=surface.population.where(once))


@given(ANY)
def test_the_three_shapes_have_the_same_total(surface):
    deaths = surface.deaths
    for paired in (
        s.squares(deaths),
        s.cohort_parallelograms(deaths, keep_edges=True),
        s.period_parallelograms(deaths, keep_edges=True),
    ):
        assert_close(paired.sum(["age", "period"], skipna=False), deaths.values.sum(axis=(1, 2, 3)))


@given(ANY)
def test_the_balancing_equation(surface):
    gain = surface.immigrants - surface.emigrants - surface.deaths
    assert_close(s.exits(surface), s.entries(surface) + gain)
    assert_close(s.lower(s.exits(surface)), s.lower(surface.population))
    assert (lexis.balance(surface) == 0).all()


@given(surfaces(n_ages=(8, 10), n_years=(2, 4)))
def test_carrying_forward_and_back(surface):
    forward = s.carry_population(counted_only(surface, 2000, "upper"))
    assert_close(forward.population, surface.population)
    backward = s.carry_population(counted_only(forward, surface.period[-1], "lower"))
    young = {"age": slice(surface.sizes["age"] - surface.sizes["period"] - 2)}
    assert_close(backward.population.sel(young), surface.population.sel(young))


@given(surfaces(n_ages=(4, 8), open_ended=True), st.integers(1, 50))
def test_folding_old_ages(surface, miscount):
    surface["population"] = surface.population + miscount * surface.age * (surface.period - 1999)
    folded = s.fold(surface, 2)
    residual = lexis.balance(surface).values
    assert_close(lexis.balance(folded)[:, :2], residual[:, :2])
    assert_close(lexis.balance(folded)[:, 2], residual[:, 2:].sum(axis=1))
    years, open_years = (s.squares(lexis.exposure(x)).values for x in (surface, folded))
    assert_close(open_years[:, :2], years[:, :2])
    gain = (surface.immigrants - surface.emigrants - surface.deaths).values[:, 2:-1]
    unseen = (gain[..., UPPER] - gain[..., LOWER]).sum(axis=1) / 6
    assert_close(open_years[:, 2], years[:, 2:].sum(axis=1) - unseen, atol=1e-9)


@given(surfaces(), st.integers(1, 50))
def test_summing_strata(surface, miscount):
    surface["population"] = surface.population + miscount * surface.age * (surface.period - 1999)
    whole = s.sum_strata(surface, "sex")
    assert_close(lexis.balance(whole), lexis.balance(surface).sum("sex"))
    assert_close(lexis.exposure(whole), lexis.exposure(surface).sum("sex"))


@given(surfaces(open_ended=False))
def test_kharalampievs_correction(surface):
    net = (surface.immigrants - surface.emigrants).values
    change = e.kharalampiev(surface).at_risk - e.closed_cohort(surface).at_risk
    assert_close(change, (net[..., 1:, UPPER] - net[..., :-1, LOWER]).sum(axis=-1) / 3, atol=1e-9)


@given(surfaces(migration=False))
def test_without_migrants_the_cohort_methods_agree(surface):
    for method in (e.kharalampiev, e.gradient):
        assert_close(method(surface).qx, e.closed_cohort(surface).qx)


@given(surfaces(migration=False, open_ended=False))
def test_without_migrants_the_period_form_is_bockhs(surface):
    people, deaths = (surface[name].values.sum(axis=2) for name in ("population", "deaths"))
    reached = people[..., LOWER] + deaths[..., LOWER]
    next_birthday = people[..., UPPER] - deaths[..., UPPER]
    survival = people[..., LOWER] / reached * next_birthday / people[..., UPPER]
    assert_close(e.kharalampiev_period(surface).qx, 1 - survival)


MOMENTS = st.integers(0, 8 * 4).map(lambda quarters: 1996 + quarters / 4)  # often on a boundary
LIVES = st.tuples(st.lists(MOMENTS, min_size=3, max_size=3), st.sampled_from(["died", "emigrated"]))


@given(st.lists(LIVES, max_size=30))
def test_records_give_accounts_that_close(lives):
    rows = [(1995.1, 2000, 2002.9, "died"), *((*sorted(times), status) for times, status in lives)]
    records = pd.DataFrame(rows, columns=["birth", "entry", "exit", "status"])
    surface = lexis.from_records(records, years=(2000, 2002))
    assert (lexis.balance(surface) == 0).all()
    lived = np.diff(records[["entry", "exit"]].clip(2000, 2003)).sum()
    assert_close(surface.exposure.sum(), lived, atol=1e-6)


def test_the_page_has_these_identities_in_this_order():
    page = (ROOT / "docs/identities.md").read_text("utf-8")
    names = ["_".join(re.sub("[',]", "", x).split()) for x in re.findall(r"^## (.*)", page, re.M)]
    tests = [name for name in globals() if name.startswith("test_")][:-1]
    assert [f"test_{name.lower().replace('ö', 'o')}" for name in names] == tests
