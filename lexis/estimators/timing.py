"""The note on the ages at which an estimate depends on when in the year people moved."""

from collections.abc import Callable
from functools import reduce
from operator import add
from statistics import NormalDist

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, is_lazy, name_cell, ratio, strata
from lexis._core.choices import AGE_SUMS
from lexis._core.estimate import is_mortality
from lexis._core.spelling import either
from lexis.surfaces.accounts import flows, net_age_sum, net_migration, starters, was_split
from lexis.surfaces.geometry import (
    MEAN_AGE,
    across_new_year,
    but_last_year,
    cohort_parallelograms,
    lower,
    run_sums,
)
from lexis.surfaces.season import season_groups
from lexis.surfaces.slopes import between_ages, migrant_years, shared_by_slope

_MATTERS = 0.01  # of those at risk. A method that is 2% off lies beside such a correction.
_FALSE_ALARMS = 0.002  # the chance that noise alone brings the note
Pool = Callable[[xr.DataArray], Array]


def _lean(flow: xr.DataArray, pooled: Pool) -> tuple[Array, Array]:
    """How many more of a cohort's migrants come before its New Year than after; and how many."""
    before, after = map(pooled, across_new_year(flow))
    if "halved" in flow.attrs.get("split", ""):  # whose triangles only the next ages tell
        before = before - pooled(between_ages(flow)) / 2
        return before - after, 2 * abs(after)
    return before - after, abs(before) + abs(after)


def _noise(lean: Array, variance: Array) -> Array:
    """The standard deviation: Poisson's, unless neighbouring ages plainly scatter more or less."""
    pairs = variance[..., 1:] + variance[..., :-1]
    steps = (np.diff(lean) ** 2 / pairs)[pairs >= 10]
    scatter = np.median(steps) / 0.455 if steps.size >= 20 else 1  # the median of a chi-square
    scatter = 1 if 0.25 < scatter < 1.3 else max(scatter, 0.01)
    return np.asarray(np.sqrt(scatter * (variance + 2)))


def _beyond_chance(size: Array, z: Array) -> Array:
    """The cells whose correction matters. Beside one that is sure, less is enough."""
    sure = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / z.size)
    beside = np.convolve(((size > _MATTERS) & (z > sure)).any(axis=0), np.ones(7))[3:-3] > 0
    return np.asarray((size > _MATTERS / 2) & (z > 3) & beside)


def _told(flow: xr.DataArray, peaks: Array, gross: Array, people: Array) -> Array:
    """The ages at which a flow's season is fine enough to time its peaks."""
    (parts, groups), ages = season_groups(flow), flow["age"].values
    near, told = np.convolve(peaks, np.ones(3))[1:-1] > 0, np.zeros(ages.size, dtype=bool)
    peak = np.cumsum(np.diff(near * 1, prepend=0) == 1) * near  # each run of ages has a number
    for start, end in groups:
        within = (ages >= start) & (ages < end)
        # A group's season is that of a peak only if the peak is most of the group.
        sizes = np.bincount(peak[within], gross[within], minlength=1)
        told[within] = sizes[peak[within]] >= 0.6 * sizes.sum()
    return told & (gross * (1 / parts - 1 / 12) / 3 <= _MATTERS * people)


def _gap(surface: xr.Dataset, length: int) -> xr.DataArray:
    """By what share the numbers at risk of the two methods differ."""

    def at_risk(data: xr.Dataset, years: xr.DataArray, back: bool) -> xr.DataArray:
        reached = starters(data, "kharalampiev", back)[0]
        return run_sums(reached + cohort_parallelograms(years), length - 1)

    shared = shared_by_slope(surface)
    plain = at_risk(surface, net_migration(surface) * (1 - MEAN_AGE), False)
    gap = ratio(plain, at_risk(shared, migrant_years(shared), was_split(surface))) - 1
    return abs(gap).where(gap["width"] == 1).fillna(0)


def _largest(gap: xr.DataArray) -> str:
    gap = gap if gap.sizes["period"] > 1 else gap.isel(period=0)
    cell = name_cell(gap, np.unravel_index(gap.values.argmax(), gap.shape))
    return f"gradient and kharalampiev differ by {gap.values.max():.1%} at {cell}"


def _in_words(ages: Array) -> str:
    runs = np.split(ages, np.flatnonzero(np.diff(ages) > 1) + 1)
    return ", ".join(f"{r[0]}–{r[-1]}" if r.size > 4 else ", ".join(map(str, r)) for r in runs)


def _doubts(surface: xr.Dataset, like: xr.DataArray, length: int) -> tuple[Array, Array, Array]:
    """Over (cells, age): the corrections that matter, those of them untimed, and their noise."""
    years, signs = surface.sizes["period"], flows(surface)

    def pooled(values: xr.DataArray) -> Array:
        sums = run_sums(values.isel(period=slice(years - 1)), length - 1)
        sums = sums.broadcast_like(like).transpose(*like.dims)
        return np.where(np.isfinite(sums.values), sums.values, 0).reshape(-1, like.sizes["age"])

    present = np.where((like > 0) & (like["width"] == 1), like, 0).reshape(-1, like.sizes["age"])
    people = np.where(present > 0, present, np.inf)
    leans = {flow: _lean(surface[flow], pooled) for flow in signs}
    lean = reduce(add, (signs[flow] * own for flow, (own, _) in leans.items()))
    variance = reduce(add, (gross for _, gross in leans.values()))
    if "net_migration" in signs:  # which hides how many moved
        variance = np.maximum(variance, 0.02 * present)
    whole = [x.sum(axis=0, keepdims=True) for x in (lean, variance, present)]
    size, noise = abs(lean) / 3 / people, _noise(lean, variance)
    cells = _beyond_chance(size, abs(lean) / noise)
    together = _beyond_chance(abs(whole[0]) / 3 / whole[2], abs(whole[0]) / _noise(*whole[:2]))
    cells |= together & (size > _MATTERS / 2)  # small areas show it only so
    if not cells.any():
        return size * cells, cells, noise
    peaks, untold = np.asarray(cells.any(axis=0)), np.zeros(lean.shape)
    for flow, (own, gross) in leans.items():
        untold += signs[flow] * own * ~_told(surface[flow], peaks, gross.sum(axis=0), whole[2][0])
    noise = noise / 3 / np.where(present > 0, present, 1e-9)
    return size * cells, cells & (abs(untold) / 3 / people > _MATTERS / 2), noise


def timing_note(surface: xr.Dataset, window: int | None, method: str = "") -> str:
    """Name the ages at which Kharalampiev's correction is over 1% and no accident.

    There the triangles cannot tell a season from a birthday, and the methods part. The ages that a
    season or measured ages settle are left out.
    """
    measured = net_age_sum(surface) is not None
    timed = any("season" in surface[flow].attrs for flow in flows(surface))
    if is_lazy(surface) or not is_mortality(surface) or (measured and not timed):
        return ""
    length = int(window or surface.sizes["period"])
    like = run_sums(but_last_year(lower(surface["population"])), length - 1)
    like = like.broadcast_like(lower(surface["deaths"]).isel(period=0, drop=True))
    like = like.transpose(..., "period", "age")
    with np.errstate(all="ignore"):
        size, doubt, noise = _doubts(surface, like, length)
    shown = doubt if doubt.any() else (size > 0) & measured & (method == "kharalampiev")
    if not shown.any():
        return ""
    # The methods are compared only where the peak is plainest, which keeps kharalampiev quick.
    at = np.unravel_index((shown * size / noise).argmax(), like.shape)[:-2]
    place = {dim: [i] for dim, i in zip(strata(like), at, strict=True)}
    # Months that are too coarse would hide how far the timing can matter.
    there = surface.isel(place).drop_vars(AGE_SUMS if doubt.any() else [], errors="ignore")
    gap, ages = _gap(there, length).transpose(*like.dims), shown.any(axis=0)
    if not doubt.any():
        return f"kharalampiev takes no account of the months: {_largest(gap * ages)}."
    if not timed:
        parted = gap.values > np.maximum(_MATTERS, 4 * noise.reshape(like.shape)[at])
        ages |= parted.reshape(-1, ages.size).any(axis=0)
    named = _in_words(like["age"].values[ages])
    return (
        f"q_x depends on when in the year people moved, at ages {named}: "
        f"{'without months, ' * timed}{_largest(gap * ages)}. "
        f"Give the migrants' months{' by single age' * timed} with "
        f"{either('surfaces.with_season', '--season FILE')}. Without them, kharalampiev is the "
        "safer."
    )
