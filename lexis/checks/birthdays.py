"""Cohorts of very different sizes, whose birthdays cannot have been even over the year."""

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from lexis._core.arrays import Array, percent, span, strata, total
from lexis._core.notes import warning
from lexis._core.spelling import either, option
from lexis.checks.cases import MATERIAL, Estimation
from lexis.checks.chance import known, sums_nearby, sure
from lexis.surfaces.accounts import has_migration, net_migration
from lexis.surfaces.geometry import lower, squares, upper
from lexis.surfaces.person_years import EVEN_MEAN

_LARGE_STEP = 0.15  # between the logarithms of two cohorts' sizes
_ERROR_PER_STEP = 0.2  # of one year's q_x, as France's cohorts of 1914–1920 show with their months
_REACH = 7  # the ages on either side that tell what is usual


def _median_nearby(values: Array) -> Array:
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(_REACH, _REACH)], mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, 2 * _REACH + 1, axis=-1), axis=-1))


def _steps(start: Array, end: Array, moved: Array) -> Array:
    """How much the two cohorts of each square differ, where that stands out. Otherwise 0."""
    usable = (start >= 100) & (end >= 100)
    start, end = (np.where(usable, x, 100) for x in (start, end))
    step, chance = np.log(end / start), sure(start.size) * np.sqrt(1 / start + 1 / end)
    rows = (abs(step) > np.maximum(_LARGE_STEP, chance)).any(axis=-1)
    found = np.zeros(step.shape)
    if rows.any():
        # A war or an exodus moves many ages together, and heaping makes a step at every age.
        own = step[rows] - _median_nearby(step[rows])
        size = np.minimum(abs(own), abs(step[rows]))
        large = size > _LARGE_STEP
        heaped = large.sum(axis=-1, keepdims=True) > usable[rows].sum(axis=-1, keepdims=True) / 4
        # Migrants at these ages, or a few years younger, make a step that is not one of births.
        by_birth = size - sums_nearby((moved / start)[rows], 4)
        found[rows] = np.where(~heaped & (size > chance[rows]) & (by_birth > _LARGE_STEP), size, 0)
    return found


def uneven_cohorts(case: Estimation) -> str:
    """A method by calendar year takes both cohorts of a square to spend half a year in it."""
    method = case.method
    if method.cohorts or method.history or not case.uses_population or case.carried is None:
        return ""
    surface = case.carried.isel(age=case.carried["width"].values == 1)
    net = net_migration(surface) if has_migration(surface) else 0
    counts = surface[["population"]].assign(net=net + xr.zeros_like(surface["population"]))
    counts = total(counts, "sex") if "sex" in counts.dims else counts  # which share birthdays
    counts = counts.transpose(*strata(counts), "period", "age", "triangle")
    people, moved = counts["population"], known(abs(squares(counts["net"]).values))
    steps = _steps(upper(people).values, lower(people).values, moved)
    steps = steps.reshape(-1, *steps.shape[-2:]).max(axis=0)
    if method.birthdays and "birthday_mean" in surface.coords:
        unknown = (surface["birthday_mean"] == EVEN_MEAN).any("triangle")
        steps = steps * unknown.transpose("period", "age").values
    error = _ERROR_PER_STEP * steps / case.years
    if not (found := error > MATERIAL).any():
        return ""
    later = (people["period"].values[:, None] - people["age"].values)[found]
    give = 'surface["exposure"] = lexis.exposure(surface, birthdays=...)'
    cohorts = option("method", "kharalampiev" if has_migration(surface) else "closed_cohort")
    cohorts += " on two years or more" * (case.years < 2)
    return warning(
        f"The cohorts born in {span([*later - 1, *later])} differ in size from their neighbours by "
        f"up to {percent(np.expm1(steps.max()))}, so their birthdays were probably not spread "
        f"evenly over the year, as {case.name} assumes. Their q_x may be wrong by about "
        f"{percent(error.max())}. Give their months of birth {either('with', 'in Python, with')} "
        f"{give}{', and use central_rate' * (not method.birthdays)}. Or use a method that follows "
        f"cohorts, such as {cohorts}."
    )
