"""Migrants' time at risk where their density slopes. The derivation is in docs/migration.md."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, along_age, is_lazy, name_cells, ratio
from lexis._core.notes import noted
from lexis.surfaces.accounts import flows, net_age_sum, net_migration, was_split
from lexis.surfaces.geometry import MEAN_AGE, lower, squares, triangles, upper

# Wide enough that a peak of a few years, like students', is a minority in it.
_MEDIAN_AGES = 21


def between_ages(net: xr.DataArray) -> xr.DataArray:
    """The slope over age from neighbouring squares; none for an open interval."""
    closed = int((net["width"] == 1).sum())

    def slope(values: Array) -> Array:
        result = np.zeros(values.shape)
        if closed > 1:
            result[..., :closed] = np.gradient(values[..., :closed], axis=-1)
        return np.nan_to_num(result, copy=False)

    slopes: xr.DataArray = along_age(slope, squares(net))
    return slopes


def _running_median(values: Array) -> Array:
    """Along the last axis, with reflected ends.

    The rows are filtered end to end, as SciPy is many times quicker on one dimension.
    """
    from scipy.ndimage import median_filter

    reach = _MEDIAN_AGES // 2
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], mode="symmetric")
    medians = median_filter(padded.ravel(), _MEDIAN_AGES).reshape(padded.shape)
    return np.asarray(medians[..., reach:-reach])


def _slopes(net: xr.DataArray, people: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The slopes of net migration within each square: over age, and over time.

    The triangles differ by (age slope − time slope)/6. Neighbouring ages tell the age slope alone,
    but bluntly. The gap between the two, per person and smoothed over age, is the time slope.
    """
    within = 6 * (upper(net) - lower(net))
    gap = ratio(between_ages(net) - within, people).where(net["width"] == 1).fillna(0)
    over_time = along_age(_running_median, gap) * people.fillna(0)
    return within + over_time, over_time


def shared_by_slope(surface: xr.Dataset) -> xr.Dataset:
    """With halved migrants shared out again by the slope between ages, unless months are known."""
    if not was_split(surface) or net_age_sum(surface) is not None:
        return surface
    net = net_migration(surface)
    half, over_age = squares(net) / 2, between_ages(net)
    net = triangles(half - over_age / 12, half + over_age / 12).assign_attrs(split="by slope")
    return noted(
        surface.drop_vars(flows(surface)).assign(
            net_migration=net, net_migration_age_sum=net * MEAN_AGE + over_age / 36
        ),
        "The migrants were not recorded by triangle. They are split between the triangles "
        "according to the numbers at neighbouring ages.",
    )


def migrant_years(surface: xr.Dataset) -> xr.DataArray:
    """What is left of the year of age to each triangle's net migrants, by their ages or slopes."""
    net = net_migration(surface)
    if (ages := net_age_sum(surface)) is not None:
        return net - ages
    over_age, over_time = _slopes(net, surface["population"].mean("triangle"))
    return net * (1 - MEAN_AGE) - (2 * over_age + over_time) / 72


def slope_notes(surface: xr.Dataset) -> list[str]:
    """Say what `migrant_years` went by."""
    if net_age_sum(surface) is not None:
        timed = any("season" in surface[flow].attrs for flow in flows(surface))
        told = "mean ages, from their months," if timed else "measured mean ages"
        return [f"The migrants' {told} are used in place of 1/3 and 2/3."]
    values = [surface[flow] for flow in flows(surface)]
    if any(map(is_lazy, values)) or not any(np.isnan(x.values.sum()) for x in values):
        return []
    unknown = squares(net_migration(surface)).isnull()
    return [
        "Some numbers of migrants are unknown, so migration is assumed not to change with age "
        f"around {name_cells(unknown)}."
    ]
