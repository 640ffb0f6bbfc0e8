"""The ages at which an estimate depends on when in the year people moved."""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, percent, span, worst_cells
from lexis._core.notes import warning
from lexis._core.spelling import either
from lexis.checks.cases import MATERIAL, Estimation
from lexis.checks.chance import known, noise, sums_nearby, sure
from lexis.surfaces.accounts import flows, has_timing, was_split
from lexis.surfaces.geometry import lower, run_sums, squares, upper
from lexis.surfaces.season import season_groups
from lexis.surfaces.slopes import between_ages

_OLDEST = 90
Pool = Callable[[xr.DataArray], Array]


def _lean(flow: xr.DataArray, pooled: Pool) -> tuple[Array, Array]:
    """How many more of a square's migrants are in its lower triangle; and how many it has."""
    low, high = pooled(lower(flow)), pooled(upper(flow))
    lean = low - high
    if "split" in flow.attrs and "season" not in flow.attrs:  # only the next ages tell of a peak
        lean = lean - pooled(between_ages(flow)) / 2
    return lean, abs(low) + abs(high)


def _beyond_chance(size: Array, z: Array) -> Array:
    """The cells whose correction matters. Beside one that is sure, less is enough."""
    certain = ((size > MATERIAL) & (z > sure(z.size))).any(axis=0)
    return np.asarray((size > MATERIAL / 2) & (z > 3) & (sums_nearby(np.asarray(certain), 3) > 0))


def _told(flow: xr.DataArray, peaks: Array, gross: Array, people: Array) -> Array:
    """The ages at which a flow's season is fine enough to time its peaks."""
    (parts, groups), ages = season_groups(flow), flow["age"].values
    near, told = sums_nearby(peaks, 1) > 0, np.zeros(ages.size, dtype=bool)
    peak = np.cumsum(np.diff(near * 1, prepend=0) == 1) * near  # each run of ages has a number
    for start, end in groups:
        within = (ages >= start) & (ages < end)
        # A group's season is that of a peak only if the peak is most of the group.
        sizes = np.bincount(peak[within], gross[within], minlength=1)
        told[within] = sizes[peak[within]] >= 0.6 * sizes.sum()
    return told & (gross * (1 / parts - 1 / 12) / 3 <= MATERIAL * people)


def _untimed(surface: xr.Dataset, like: xr.DataArray, years: int) -> tuple[Array, Array]:
    """Over (cells, age): the share of those at risk that rests on timing, and where it matters."""
    signs = flows(surface)

    def pooled(values: xr.DataArray) -> Array:
        sums = run_sums(values, years).broadcast_like(like).transpose(*like.dims)
        return known(sums.values).reshape(-1, like.sizes["age"])

    # At the oldest ages the migrants thin out within a year of age, as everybody does.
    judged = (like["width"].values == 1) & (like["age"].values < _OLDEST)
    present = np.where((like.values > 0) & judged, like.values, 0).reshape(-1, like.sizes["age"])
    people = np.where(present > 0, present, np.inf)
    leans = {flow: _lean(surface[flow], pooled) for flow in signs}
    lean = reduce(add, (signs[flow] * own for flow, (own, _) in leans.items()))
    variance = reduce(add, (gross for _, gross in leans.values()))
    if "net_migration" in signs:  # which hides how many moved
        variance = np.maximum(variance, 0.02 * present)
    size = abs(lean) / 3 / people
    cells = _beyond_chance(size, abs(lean) / noise(lean, variance))
    # Small areas show a peak only when they are added up.
    leaning, moving, everybody = (x.sum(axis=0, keepdims=True) for x in (lean, variance, present))
    z = abs(leaning) / noise(leaning, moving) / np.sqrt(min(years, like.sizes["period"]))
    cells |= _beyond_chance(known(abs(leaning) / 3 / everybody), z) & (size > MATERIAL / 2)
    if not cells.any():
        return size, cells
    peaks, untold = np.asarray(cells.any(axis=0)), np.zeros(lean.shape)
    for flow, (own, gross) in leans.items():
        untold += signs[flow] * own * ~_told(surface[flow], peaks, gross.sum(axis=0), everybody[0])
    return size, cells & (abs(untold) / 3 / people > MATERIAL / 2)


def timing_of_migration(case: Estimation) -> str:
    """Name the ages at which the migrants of a square lie very unevenly in its two triangles.

    There the counts cannot tell a season from a birthday, and the two give different numbers at
    risk. The ages that months or measured ages settle are left out.
    """
    applies = case.method.migrants and case.uses_population and case.decrement == "deaths"
    if not applies or (surface := case.carried) is None or not flows(surface):
        return ""
    months = any("season" in surface[flow].attrs for flow in flows(surface))
    if has_timing(surface) and not months:
        return ""
    like = run_sums(squares(surface["population"]) / 2, case.years)
    like = like.broadcast_like(lower(surface["deaths"]).isel(period=0, drop=True))
    like = like.transpose(..., "period", "age")
    with np.errstate(all="ignore"):
        size, doubtful = (x.reshape(like.shape) for x in _untimed(surface, like, case.years))
    if not (size[doubtful] > MATERIAL).any():
        return ""
    ages = like["age"].values[doubtful.reshape(-1, like.sizes["age"]).any(axis=0)]
    mask = like.copy(data=doubtful)
    if like.sizes["period"] == 1:
        mask, size = mask.isel(period=0), size[..., 0, :]
    advice = f"Give the migrants' months{' by single age' * months} with "
    advice += either("surfaces.with_season", "--season FILE")
    if case.method.migrants != "timed":
        advice += f", and use the method {'gradient' if case.years > 1 else 'central_rate'}"
    if case.name == "gradient" and not (months or was_split(surface)):
        advice += ". Without months, kharalampiev is usually closer at such ages"
    worst = worst_cells(mask, size, lambda at: percent(size[at]))
    return warning(
        f"At age{'s' * (ages.size > 1)} {span(ages)}, q_x depends on when in the year people "
        f"moved. The largest possible errors are at {worst}. {advice}."
    )
