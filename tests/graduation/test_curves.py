from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import curve_fit, minimize

import lexis
from lexis import graduation as g
from lexis.estimators import from_exposure, kharalampiev
from tests.helpers import DATA, assert_close, by_age, mentions

X = np.arange(100)
LEVELS, SLOPES, CONSTANTS = st.floats(1e-5, 1e-4), st.floats(0.07, 0.09), st.floats(1e-4, 5e-3)
STEPS = [
    g.whittaker,
    g.finlaison,
    g.gompertz,
    g.makeham,
    g.kannisto,
    g.makeham_sums,
    g.landre,
    g.close_law,
    partial(g.close_newton, limits=(75, 85, 95), pivots=(80, 90, 100), open_age=105),
    g.close_cubic,
    g.close_geometric,
    g.close_truncated,
]


def from_rates(rates, ages=X, years=1e5):
    return from_exposure(by_age(rates * years, ages), by_age(0 * rates + years, ages))


@pytest.mark.parametrize("by", ["poisson", "least-squares"])
@given(level=LEVELS, slope=SLOPES, constant=CONSTANTS)
def test_the_laws_recover_exact_parameters(by, level, slope, constant):
    growth = level * np.exp(slope * (X + 0.5))
    for law, rates in (
        (g.gompertz, growth),
        (g.kannisto, growth / (1 + growth)),
        (g.makeham, growth + constant),
    ):
        fit = law(from_rates(rates), method=by)
        assert_close([fit.level, fit.slope], [level, slope], rtol=1e-6)
        assert_close(fit.mx, rates, rtol=1e-6)
        assert fit.deviance < 1e-6
    assert fit.constant == pytest.approx(constant)


@given(LEVELS, SLOPES, CONSTANTS)
def test_the_hand_methods_recover_exact_parameters(h, slope, p):
    r = np.exp(slope)
    for by in ("three-sums", "least-squares"):
        fit = g.landre(by_age(p + h * r**X), method=by)
        assert_close([fit.p, fit.h, fit.r], [p, h, r], rtol=1e-6)
    # Landré takes the mean of three ages for the middle one, which leaves this factor in h.
    points = g.landre(by_age(p + h * r**X), method="three-points")
    assert_close([points.p, points.h, points.r], [p, h * (1 / r + 1 + r) / 3, r], rtol=1e-6)
    for step in (1, 5):
        fit = g.makeham_sums(by_age(1 - np.exp(-p - h * r**X)), c=r, step=step)
        assert_close([fit.A, fit.B], [p, h], rtol=1e-6)


@pytest.fixture(scope="module")
def men():
    return kharalampiev(lexis.datasets.simulated()).sel(sex="male")


def test_the_bulgarian_sums_in_closed_form(men):
    c, x, alpha, n = 1.1, 25, 5, 11
    fit = g.makeham_sums(men, c=c, step=alpha)
    u = -np.log1p(-men.qx.values[25:76:5])
    big_g = (c ** (n * alpha) - 1) / (c**alpha - 1)
    w = n * c ** (n * alpha) - big_g
    assert_close(n * fit.A + fit.B * c**x * big_g, u.sum())
    assert_close(
        n * (n + 1) / 2 * fit.A + fit.B * c**x * w / (c**alpha - 1), (np.arange(1, 12) * u).sum()
    )


def test_fits_to_noisy_counts_agree_with_scipy(men):
    part = men.sel(age=slice(30, 99))
    deaths, years, x = part.deaths.values, part.exposure.values, part.age.values + 0.5

    def loss(p):
        force = p[2] / 1000 + np.exp(p[0] + p[1] * (x - 70) / 10)
        return np.sum(years * force - deaths * np.log(force))

    best = minimize(
        loss, [-3.7, 0.95, 0.7], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}
    ).x
    fit = g.makeham(men)
    assert_close([fit.slope, fit.constant], [best[1] / 10, best[2] / 1000], rtol=1e-5)
    assert fit.degrees_of_freedom == 67 and 40 < fit.chi_square < 100
    best = curve_fit(
        lambda x, p, h, r: p + h * r**x,
        X[20:83],
        men.qx[20:83],
        [1e-3, 3e-5, 1.1],
        xtol=1e-14,
        ftol=1e-14,
    )[0]
    fit = g.landre(men)
    assert_close([fit.p, fit.h, fit.r], best, rtol=1e-4)


def test_balancing_gives_the_actual_deaths(men):
    part = g.landre(men, method="three-points", balance=True).sel(age=slice(20, 82))
    assert_close((part.qx * part.at_risk).sum(), part.deaths.sum())


def test_no_hidden_shift_of_age_and_a_closure_true_to_its_law():
    ages = np.arange(60, 71)
    closed = g.close_law(
        from_rates(1e-4 * np.exp(0.1 * (ages + 0.5)), ages),
        law="gompertz",
        ages=(60, 70),
        open_age=100,
    )
    assert_close([closed.level, closed.slope], [1e-4, 0.1], rtol=1e-7)
    e_100 = lexis.life_table(closed).ex.sel(age=100)
    assert e_100 == pytest.approx(
        quad(lambda t: np.exp(-1e-3 * np.exp(10) * np.expm1(0.1 * t)), 0, 50)[0]
    )
    assert e_100 < 0.454


def test_whittaker_minimises_its_criterion(men):
    part = men.sel(age=slice(40, 55))
    deaths, years = part.deaths.values, part.exposure.values

    def criterion(log_m):
        return 2 * np.sum(years * np.exp(log_m) - deaths * log_m) + 300 * np.sum(
            np.diff(log_m, 2) ** 2
        )

    best = minimize(criterion, np.log(deaths / years), tol=1e-10).x
    assert_close(g.whittaker(men, ages=(40, 55), smoothness=300).mx[40:56], np.exp(best), rtol=1e-4)


def test_automatic_smoothness_comes_nearer_the_truth(men):
    truth = 0.0007 + 0.00003 * np.exp(0.095 * (X[1:95] + 0.5))
    raw, smooth = (
        np.sqrt(np.mean((x.mx.values[1:95] / truth - 1) ** 2)) for x in (men, g.whittaker(men))
    )
    assert smooth < raw / 3


def test_automatic_smoothness_sees_through_heaping():
    heaped = lexis.estimators.census_centred(lexis.datasets.russia_1897())
    assert (g.whittaker(heaped).qx.sel(age=slice(30, 85)).diff("age") > 0).all()


def test_a_weight_of_zero_ignores_an_age():
    rates = 1e-4 * np.exp(0.08 * X)
    smooth = g.whittaker(from_rates(np.where(X == 50, 0.5, rates)), weights=by_age(X != 50))
    assert_close(smooth.mx, rates, rtol=1e-6)


def test_the_bulgarian_cubic():
    q = by_age(np.full(100, 0.01))
    q[72:98:5] = [0.053876, 0.064871, 0.082770, 0.109567, 0.124447, 0.161965]
    closed = g.close_cubic(q)
    assert_close(
        [closed.b, closed.c, closed.d], [0.00183585, 0.0000984173, 4.36444e-8], rtol=3e-6, atol=0
    )
    book = pd.read_csv(DATA / "bulgaria/printed-old-age-qx.csv").set_index("age").qx
    assert (book.loc[73:97] - closed.qx.sel(age=slice(73, 97)).values).max() == pytest.approx(
        0.0023, abs=1e-4
    )


def test_the_bulgarian_geometric_closure():
    book = pd.read_csv(DATA / "bulgaria/printed-old-age-qx.csv")
    q = by_age(book.qx, book.age).sel(age=slice(97))
    closed = g.close_geometric(q, anchor=97)
    assert closed.growth == pytest.approx(1.127999, abs=1e-6)
    assert_close(closed.qx, book.qx, atol=2e-6)
    doubled = g.close_geometric(q, anchor=97, growth=2)
    assert_close(doubled.qx.sel(age=[98, 99, 100]), [0.328396, 0.656792, 1])
    assert lexis.life_table(doubled).ex.sel(age=99) == pytest.approx(0.5 + 1 - 0.656792)


@pytest.mark.parametrize("step", STEPS)
def test_any_step_can_stand_for_any_other(step):
    estimate = kharalampiev(lexis.datasets.simulated())
    before = estimate.copy(deep=True)
    result = step(estimate)
    xr.testing.assert_identical(estimate, before)
    assert_close(result.qx.sel(sex="male"), step(estimate.sel(sex="male")).qx, rtol=1e-6)
    untouched = result.age[result.source.str.startswith("observed").astype(bool)]
    assert 0 < untouched.size < result.sizes["age"]
    assert_close(result.qx.sel(age=untouched), estimate.qx.sel(age=untouched))
    gap = lexis.life_table(result).ex[:, 0] - lexis.life_table(estimate).ex[:, 0]
    assert (gap < -2).all() if step is g.close_truncated else (abs(gap) < 0.7).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: g.makeham(from_rates(np.array([0.01, 0, 0.02]), [60, 61, 62])),
            "2 usable ages.*3 are needed",
        ),
        (lambda: g.landre(by_age(0.01 + X / 1000), method="three-sums"), "do not rise with age"),
        (lambda: g.makeham_sums(by_age(0.2 - X / 1000)), "do not rise with age"),
        (lambda: g.makeham(from_rates(0.01 + X / 1000)), "does not converge"),
        (lambda: g.close_law(from_rates(0.2 - X / 1000)), "does not rise"),
        (lambda: g.landre(by_age(X[:50] / 1000)), "needs q at age 50"),
        (lambda: g.whittaker(from_rates(0.0 * X)), "3 needed"),
        (lambda: g.gompertz(by_age(X[:20] / 1000)), "no closed ages"),
    ],
)
def test_a_fit_that_cannot_work_says_why(call, message):
    with pytest.raises(lexis.LexisError, match=message):
        call()


def test_one_failed_stratum_does_not_stop_the_others():
    surface = lexis.datasets.simulated()
    surface.deaths.loc[{"sex": "male", "age": slice(81, None)}] = 0
    closed = g.close_law(kharalampiev(surface))
    assert lexis.life_table(closed).ex.sel(age=0).notnull().values.tolist() == [True, False]
    assert mentions(closed, "sex=male")
