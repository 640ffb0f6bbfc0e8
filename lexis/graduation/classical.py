"""Makeham's law as it was fitted by hand: the Bulgarian sums, and Landré's three ways."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import fitting, tail
from lexis._core.ages import over_age
from lexis._core.arrays import Array, along_age, ratio, total
from lexis._core.estimate import has_source
from lexis._core.notes import noted, warns
from lexis.errors import LexisError, check_choice
from lexis.graduation import curve
from lexis.graduation.curve import Estimate


@warns
def makeham_sums(
    estimate: Estimate, *, c: float = 1.1, ages: tuple[int, int] = (25, 75), step: int = 1
) -> xr.Dataset:
    """Graduate by Makeham's law with c given, from sums and accumulated sums.

    With U = −ln p = A + B·c^x, A and B make the fitted values' sum, and their sum with the j-th
    counted j times, equal the observed ones. The result holds `A` and `B`, and the same law as
    μ(x) = constant + level·exp(slope·x). Source: the Bulgarian tables for 1925–1928.

    Args:
        estimate: An estimate, or bare q_x.
        c: The yearly growth of the part that rises with age.
        ages: The first and last age to fit and replace.
        step: Use every `step`-th age for the sums.
    """
    estimate = curve.prepare(estimate, "makeham_sums", uses="qx")
    used, every = np.arange(ages[0], ages[1] + 1, max(step, 1)), np.arange(ages[0], ages[1] + 1)
    if not c > 1 or step < 1 or used.size < 2:
        raise LexisError(
            f"makeham_sums needs c above 1 and at least 2 ages; got c = {c} and {used.size} ages."
        )
    hazard = along_age(lambda q: -np.log1p(-q), curve.at_ages(estimate, every, "makeham_sums"))
    j, growth = np.arange(1, used.size + 1), float(c) ** used
    (n, g), (jn, jg) = [(weights.sum(), (weights * growth).sum()) for weights in (j * 0 + 1, j)]
    s1, s2 = (total(hazard.sel(age=used) * weights, "age") for weights in (1, j))
    a, b = (s1 * jg - s2 * g) / (n * jg - jn * g), (s2 * n - s1 * jn) / (n * jg - jn * g)
    q = along_age(lambda u: -np.expm1(-u), a + b * over_age(float(c) ** every, hazard))
    failures = {
        "q is unknown or 1 at one of the ages": ~np.isfinite(s1),
        "the sums do not rise with age": b <= 0,
        "the fitted q is negative at the youngest ages": curve.not_probabilities(q),
    }
    q = q.where((b > 0) & ~curve.not_probabilities(q))
    parameters = {
        "A": a,
        "B": b,
        "constant": a,
        "level": b * np.log(c) / (c - 1),
        "slope": a * 0 + np.log(c),
    }
    graduated = curve.replace(estimate, curve.from_probability(q), "graduated: makeham sums")
    line = f"Ages {ages[0]}–{ages[1]} follow Makeham's law, by sums with c = {c}."
    return curve.report(
        noted(curve.with_fit(graduated, every, parameters, 2), line), "makeham_sums", failures
    )


def _landre(q: Array, *, x: Array, method: str) -> tuple[Array, Array, Array, Array]:
    """p, h and r of q = p + h·r^x, and whether the three values admit growth."""
    size = x.size // 3 if method == "three-sums" else 3
    gap = size if method == "three-sums" else (x.size - 3) // 2
    w = np.stack([q[..., k * gap : k * gap + size].mean(axis=-1) for k in range(3)], axis=-1)
    first, second = w[..., 1] - w[..., 0], w[..., 2] - w[..., 1]
    grows = (first > 0) & (second > first * (1 + 1e-9))
    r = np.where(grows, second / first, np.nan) ** (1 / gap)
    p = (w[..., 0] * w[..., 2] - w[..., 1] ** 2) / (second - first)
    if method == "three-sums":
        h = (w.mean(axis=-1) - p) / (r[..., None] ** x[: 3 * size]).mean(axis=-1)
    else:  # the mean of three ages stands for the middle one
        h = np.exp(np.log(w - p[..., None]).mean(axis=-1) - (x[0] + gap + 1) * np.log(r))
    if method != "least-squares":
        return np.where(grows, p, np.nan), h, r, grows * 1.0
    start = np.stack([np.log(h) + np.log(r) * x.mean(), np.log(r), p], axis=-1).reshape(-1, 3)
    flat = q.reshape(-1, x.size)
    best = fitting.minimise(
        partial(tail.hazard, x=x - x.mean()), fitting.squares, start, flat, flat * 0 + 1
    )
    level, slope, p = (column.reshape(r.shape) for column in best.T)
    return p, np.exp(level - slope * x.mean()), np.exp(slope), grows * 1.0


@warns
def landre(
    estimate: Estimate,
    *,
    method: str = "least-squares",
    ages: tuple[int, int] | None = None,
    balance: bool = False,
) -> xr.Dataset:
    """Graduate by Landré's law on the probability itself, q = p + h·r^x, with x the true age.

    The result holds `p`, `h` and `r`. Source: Landré (1894), as told by B. Danielewicz.

    Args:
        estimate: An estimate, or bare q_x.
        method: `"three-points"`: means of three ages at the start, middle and end. `"three-sums"`:
            sums over three equal thirds. `"least-squares"`: from the three points, iterated.
        ages: The first and last age to fit and replace: 20–79 for the sums, else 20–82.
        balance: Then scale to the actual deaths, as `balance_deaths` does.
    """
    check_choice("method", method, ("three-points", "three-sums", "least-squares"))
    estimate = curve.prepare(estimate, "landre", uses="qx")
    first, last = ages or (20, 79 if method == "three-sums" else 82)
    x = np.arange(first, last + 1)
    if x.size < (needed := 3 if method == "three-sums" else 9):
        raise LexisError(
            f"landre by {method} needs {needed} ages, and {x.size} were found. Widen ages."
        )
    observed = curve.at_ages(estimate, x, "landre")
    p, h, r, grows = along_age(partial(_landre, x=x, method=method), observed, curves=0, scalars=4)
    q = p + h * r ** over_age(x, observed)
    failures = {
        "q is unknown at one of the ages": observed.isnull().any("age"),
        "the differences between the three values do not rise with age": grows == 0,
        "the fit does not converge": r.isnull(),
        "the fitted q is not between 0 and 1": curve.not_probabilities(q),
    }
    new = curve.from_probability(q.where(~curve.not_probabilities(q)))
    graduated = curve.replace(estimate, new, "graduated: landre")
    graduated = noted(graduated, f"Ages {first}–{last} follow Landré's law, by {method}.")
    if balance:
        graduated = balance_deaths(graduated, ages=(first, last))
        p, h = p * graduated["balance_factor"], h * graduated["balance_factor"]
    return curve.report(
        curve.with_fit(graduated, x, {"p": p, "h": h, "r": r}, 3), "landre", failures
    )


@warns
def balance_deaths(estimate: Estimate, *, ages: curve.Ages | None = None) -> xr.Dataset:
    """Multiply q by actual over expected deaths, so that the two agree (Landré's last step).

    Args:
        estimate: A graduated estimate. The result holds the `balance_factor`.
        ages: The first and last age to scale. By default all that are graduated.
    """
    estimate = curve.prepare(estimate, "balance_deaths")
    if ages is None:
        graduated = has_source(estimate, "graduated")
        own = estimate["age"].values[
            graduated.any([d for d in graduated.dims if d != "age"]).values
        ]
        if not own.size:
            raise LexisError("balance_deaths found no graduated age. Graduate first, or give ages.")
        ages = own[0], own[-1]
    part = curve.closed_ages(estimate, ages, "balance_deaths")
    factor = ratio(total(part["deaths"], "age"), total(part["qx"] * part["at_risk"], "age"))
    scaled = curve.replace(estimate, curve.from_probability(part["qx"] * factor), "")
    scaled = scaled.assign_coords(source=estimate["source"]).assign(balance_factor=factor)
    return noted(
        scaled,
        f"q_x at {ages[0]}–{int(part['age'][-1])} is scaled so that the expected deaths equal the "
        "observed deaths.",
    )
