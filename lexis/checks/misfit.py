"""Where a graduated curve misses the deaths over a run of ages."""

import numpy as np
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import Array, name_cell, some
from lexis._core.estimate import has_source
from lexis._core.notes import warning
from lexis.checks.cases import Fit

_RUNS = (1, 2, 3, 5, 8, 12, 20)  # the numbers of ages that are tried together
_OFF = 1.2  # the least factor between deaths and fit that is worth a word
# The standard deviations that it takes to doubt a curve. Childhood bends most, and has the fewest
# deaths and runs to try. Once a curve is in doubt, one less is enough to name a run.
_SURE, _SURE_IN_CHILDHOOD, _CHILDHOOD = 4.0, 3.2, 17


def expected_deaths(estimate: xr.Dataset) -> xr.DataArray:
    """The deaths that an estimate's own m or q gives on its counts."""
    by_rate = estimate["mx"] * estimate["exposure"]
    return by_rate.where(estimate["ax"].notnull(), estimate["qx"] * estimate["at_risk"])


def deviates(deaths: Array, expected: Array) -> Array:
    """Poisson counts as standard normal ones, by the signed root of their deviance."""
    with np.errstate(all="ignore"):
        logs = np.where(deaths > 0, deaths * np.log(deaths / expected), 0)
    deviance = 2 * (logs - deaths + expected)
    return np.where(expected > 0, np.sign(deaths - expected) * np.sqrt(abs(deviance)), 0)


def _scatter(z: Array, used: Array) -> Array:
    """How much more than by chance neighbouring ages differ, as heaped ones do."""
    pairs = used[..., 1:] & used[..., :-1]
    steps = np.where(pairs, abs(np.diff(z)), 0).sum(axis=-1, keepdims=True)
    mean = steps / np.maximum(pairs.sum(axis=-1, keepdims=True), 1) / (2 / np.sqrt(np.pi))
    return np.where(mean > 1.3, mean, 1)


def missed(deaths: Array, expected: Array, ages: Array) -> Array:
    """+1 at the ages of a run with more deaths than chance allows, and −1 with fewer."""
    used = (expected > 0) & (deaths >= 0)
    deaths, expected = (np.where(used, x, 0) for x in (deaths, expected))
    scatter, signs = _scatter(deviates(deaths, expected), used), np.zeros(deaths.shape)
    own, doubted = np.sign(deaths - expected), np.zeros(deaths.shape[:-1], dtype=bool)
    sums = [np.cumsum(np.insert(x, 0, 0, axis=-1), axis=-1) for x in (deaths, expected)]
    for run in (run for run in _RUNS if run <= ages.size):
        seen, fitted = (x[..., run:] - x[..., :-run] for x in sums)
        z, count = deviates(seen, fitted) / scatter, ages.size - run + 1
        excess = abs(z) - np.where(ages[run - 1 :] < _CHILDHOOD, _SURE_IN_CHILDHOOD, _SURE)
        sure = (excess > -1) & ((seen > _OFF * fitted) | (fitted > _OFF * seen))
        sure &= (own[..., :count] == np.sign(z)) & (own[..., run - 1 :] == np.sign(z))
        sure &= (run > 1) | (scatter == 1) | (ages[:count] < 3)  # a heap is not the curve's fault
        doubted |= (sure & (excess > 0)).any(axis=-1)
        for k in range(run):
            part = signs[..., k : k + count]
            np.copyto(part, np.sign(z), where=sure & (part == 0))
    return np.asarray(signs * used * doubted[..., None])


def fit_misses_deaths(case: Fit) -> str:
    """Name the runs of ages at which a fit has far more or fewer deaths than were counted."""
    estimate = case.result
    if estimate.attrs.get("counts") == "none" or "draw" in estimate.dims:
        return ""
    fitted = ~has_source(estimate, "observed") & np.isfinite(estimate["width"])
    expected = expected_deaths(estimate).where(fitted).transpose(..., "age")
    deaths = estimate["deaths"].broadcast_like(expected).transpose(*expected.dims).values
    ages, widths = estimate["age"].values, estimate["width"].values
    with np.errstate(all="ignore"):
        signs = missed(deaths, expected.values, ages)
    strata, cases = np.argwhere((signs != 0).any(axis=-1)), []
    misses = np.where(signs != 0, abs(deviates(deaths, expected.values)), 0).sum(axis=-1)
    order = np.argsort(-misses[(signs != 0).any(axis=-1)], kind="stable")
    for at in map(tuple, strata[order[:3]]):
        runs = np.split(np.arange(ages.size), np.flatnonzero(np.diff(signs[at])) + 1)
        told = [
            f"{age_label(ages[run[0]], widths[run].sum())} ({deaths[at][run].sum():,.0f} deaths, "
            f"{expected.values[at][run].sum():,.0f} fitted)"
            for run in runs
            if signs[at][run[0]]
        ]
        cases.append(some(told) + f" for {name_cell(expected.isel(age=0), at)}" * bool(at))
    if not cases:
        return ""
    return warning(
        f"The {case.name} fit misses the observed deaths at ages {some(cases, len(strata), '; ')}. "
        "q_x and its interval are biased there. Graduate other ages, or smooth less."
    )
