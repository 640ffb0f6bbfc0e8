"""Kharalampiev's integral with a migrant density that slopes. See docs/estimators.md."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age, is_lazy, name_cells, ratio
from lexis._core.notes import noted
from lexis.estimators.migration import starters
from lexis.estimators.pooling import pool_cohorts, prepare
from lexis.surfaces.accounts import cohort_halves, mean_age, net_flow, net_migration
from lexis.surfaces.geometry import MEAN_AGE, lower, squares, triangles, upper

# Wide enough that a peak of a few years, like students', is a minority in it.
_MEDIAN_AGES = 21
_FLOWS = ("immigrants", "emigrants", "net_migration")


def _between_ages(net: xr.DataArray) -> xr.DataArray:
    """The slope over age from neighbouring squares; none for an open group."""
    closed = int((net["width"] == 1).sum())

    def slope(values: Array) -> Array:
        result = np.zeros(values.shape)
        if closed > 1:
            result[..., :closed] = np.gradient(values[..., :closed], axis=-1)
        return result

    slopes: xr.DataArray = along_age(slope, squares(net))
    return slopes.fillna(0)


def _running_median(values: Array) -> Array:
    from scipy.ndimage import median_filter

    size = (1,) * (values.ndim - 1) + (_MEDIAN_AGES,)
    return np.asarray(median_filter(values, size, mode="reflect"))


def _slopes(net: xr.DataArray, people: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The slopes of net migration within each square: over age, and over time.

    The triangles differ by (age slope − time slope)/6. Neighbouring ages tell the age slope alone,
    but bluntly. The gap between the two, per person and smoothed over age, is the time slope.
    """
    within = 6 * (upper(net) - lower(net))
    gap = ratio(_between_ages(net) - within, people).where(net["width"] == 1).fillna(0)
    over_time = along_age(_running_median, gap) * people.fillna(0)
    return within + over_time, over_time


def _unknown_note(net: xr.DataArray) -> str:
    if is_lazy(net) or not (unknown := squares(net).isnull()).any():
        return ""
    return f"Slopes that need unknown migrants are taken as 0, around {name_cells(unknown)}."


def gradient(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """Kharalampiev's probability, corrected for migration that changes with age or within a year.

    Assumes that within each square the density of net migrants is a plane, with slope g over age
    and h over time. Each of a cohort's two triangles then has (2g + h)/72 fewer at risk than the
    1/3–2/3 formula gives:

        at risk = Kharalampiev's − Σ (2g + h)/72

    Migrants that were halved are first shared out again by the slope between ages. Where their
    mean ages were measured, as by `from_records`, those are used and no slope is needed.
    Source: this project; the derivation is in the manual, under "Which estimator?".

    Args:
        surface: As for `kharalampiev`.
        window: One estimate for each run of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted.

    Examples:
        >>> lexis.notes(lexis.estimators.gradient(lexis.datasets.simulated()))[-1]
        "The migrants' measured mean ages are used in place of 1/3 and 2/3."
    """
    halved = any("split" in surface[name].attrs for name in _FLOWS if name in surface)
    surface = prepare(surface, "gradient", decrement)
    flows = [name for name in _FLOWS if name in surface]
    net, line = net_migration(surface), ""
    if all(f"{flow}_age_sum" in surface for flow in flows):
        came, left = (surface[flow] * (1 - mean_age(surface, flow)) for flow in flows)
        migrant_years = came - left
        line = "The migrants' measured mean ages are used in place of 1/3 and 2/3."
    elif halved:
        over_age = _between_ages(net)
        net = triangles(squares(net) / 2 - over_age / 12, squares(net) / 2 + over_age / 12)
        surface = surface.drop_vars(flows, errors="ignore").assign(net_migration=net)
        migrant_years = net * (1 - MEAN_AGE) - over_age / 36
        line = "The halved migrants are shared out again, by the slope between neighbouring ages."
    else:
        over_age, over_time = _slopes(net, squares(surface["population"]) / 2)
        migrant_years = net * (1 - MEAN_AGE) - (2 * over_age + over_time) / 72
    reached, note = starters(surface, "gradient")
    if halved:  # counted from the middle of the year of age, the errors of sharing mostly cancel
        reached = lower(surface["population"] - net_flow(surface))
    at_risk = reached + sum(cohort_halves(surface, migrant_years))
    estimate = pool_cohorts(surface, at_risk, method="gradient", window=window)
    return noted(estimate, note, line, _unknown_note(net))
