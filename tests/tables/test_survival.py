import numpy as np
import pytest
from scipy.integrate import quad

import lexis
from lexis.tables import median_remaining, survival_ratios, survivors
from tests.helpers import assert_close, by_age


def alive(x):
    return np.exp(-0.0004 * x - 0.00003 * np.expm1(0.095 * x) / 0.095)


def lived(start, end):
    return quad(alive, start, end)[0]


def table(starts):
    lx = by_age(alive(np.array(starts)), starts)
    return lexis.life_table(lx=lx, a0="midpoint", open_ex=lived(starts[-1], 130) / lx[-1], radix=1)


@pytest.mark.parametrize(("step", "tolerance"), [(1, 3e-4), (5, 1e-3)])
def test_survivors_at_any_exact_age(step, tolerance):
    life = table([0, 1, *range(max(step, 2), 86, step)])
    ages = np.array([0, 0.5, 17, 62.25, 83.7, 85])
    assert_close(survivors(life, ages), alive(ages), atol=tolerance)
    assert_close(survivors(life, [88, 95.5]), alive(np.array([88, 95.5])), atol=0.006)
    assert survivors(life, 40).ndim == 0
    with pytest.raises(lexis.LexisError, match="does not cover the age -1"):
        survivors(life, -1)


def test_a_constant_hazard_stays_one():
    life = lexis.life_table(mx=by_age([0.05] * 3, [60, 65, 70]), radix=1)
    assert_close(survivors(life, [62, 77.5]), np.exp(-0.05 * np.array([2, 17.5])), rtol=1e-6)


def test_infants_die_early_in_their_year():
    life = lexis.life_table(qx=by_age([0.1, 0.01, 1]), a0=0.2, radix=1)
    curve = survivors(life, np.linspace(0, 1, 2001))
    assert curve.integrate("age") == pytest.approx(0.92, abs=1e-6)


def test_a_median_within_the_open_group():
    life = table(list(range(71)))
    assert alive(median_remaining(life)[0]) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("starts", [list(range(86)), [0, 1, *range(5, 86, 5)]])
def test_survival_ratios(starts):
    ratios = survival_ratios(table(starts), years=5)
    expected = [lived(x + 5, x + 10) / lived(x, x + 5) for x in range(0, 80, 5)]
    assert_close(ratios.ratio, [*expected, lived(85, 130) / lived(80, 130)], rtol=5e-4)
    assert ratios.from_birth == pytest.approx(lived(0, 5) / 5, rel=1e-5)
    assert ratios.width.values.tolist() == [5] * 16 + [np.inf]


def test_pooled_strata_have_ratios_at_every_age():
    life = lexis.life_table(
        lexis.estimators.kharalampiev(lexis.datasets.simulated()), min_deaths=700
    )
    ratios = survival_ratios(life).ratio
    assert ((ratios > 0.4) & (ratios <= 1)).all() and ratios.age[-1] == 99
    assert_close(ratios.sel(age=40), life.Lx.sel(age=41) / life.Lx.sel(age=40))
