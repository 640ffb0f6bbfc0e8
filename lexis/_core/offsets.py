"""TOPALS's offset from a standard: straight lines between knots, and how sure a fit of them is."""

import numpy as np
import xarray as xr

from lexis._core.ages import is_open
from lexis._core.arrays import Array
from lexis._core.estimate import is_mortality

WIDE, ENOUGH_DEATHS = range(60, 95), 100  # where an open interval starts, and what it then needs


def lines(ages: Array, knots: Array) -> Array:
    """Linear interpolation between knots, over (age, knot). Past the last it stays level."""
    return np.stack([np.interp(ages, knots, unit) for unit in np.eye(knots.size)], axis=-1)


def roughness(knots: int, penalty: float) -> Array:
    """The penalty on differences between neighbouring knots, as a matrix."""
    steps = np.diff(np.eye(knots), axis=0)
    return np.asarray(penalty * steps.T @ steps)


def group_means(ages: Array, starts: Array) -> Array:
    """The matrix that averages single ages within the groups that begin at `starts`."""
    member = np.searchsorted(starts, ages, side="right") - 1 == np.arange(starts.size)[:, None]
    return np.asarray(member / member.sum(axis=-1, keepdims=True))


def information(m: Array, years: Array, basis: Array, means: Array) -> Array:
    """The Poisson information on the knots, from rates by single age and exposure by group."""
    slopes = m[..., None] * basis
    if means.shape[0] != means.shape[1]:
        m, slopes = m @ means.T, means @ slopes
    return np.asarray((np.swapaxes(slopes, -1, -2) * (years / m)[..., None, :]) @ slopes)


def thin_end(deaths: xr.DataArray, estimate: xr.Dataset) -> xr.DataArray:
    """A wide open interval of few deaths. In a young population its rate lies far below 1/e."""
    wide = is_open(estimate) and is_mortality(estimate) and int(estimate["age"][-1]) in WIDE
    return (deaths.isel(age=-1) < ENOUGH_DEATHS * wide).reset_coords(drop=True)
