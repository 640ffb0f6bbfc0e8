"""Lifelines counted into triangles, in time proportional to lives plus cells.

A cohort passes through its triangles in order: in each year the upper one, then the lower. So a
life is +1 where it enters and −1 where it leaves, and a running sum along the cohort gives the
population. Running sums of birthdays, less the time gone at each event, give the person-years.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, bare, strata
from lexis._core.limits import MAX_AGE, check_cells, check_span
from lexis.surfaces.geometry import AXES, TRIANGLES, by_triangle, from_cohort_years, with_cohort

# How a life enters, and how it leaves. PRESENT and STAYED fall on the stroke of New Year: at an
# end of the window they are no events, and elsewhere they are migrations. So is LAST_DAY, for
# those last seen alive on a 31 December.
KINDS = IMMIGRATED, BORN, PRESENT, DIED, EMIGRATED, CENSORED, STAYED, LAST_DAY = range(8)
# Sums over events: their number, the time of year, and the birthday in a common and a leap year.
MEASURES = ("count", "time", "birthday", "leap_birthday")
_DIMS = ("_kind", "period", "cohort", "triangle")


class Events(NamedTuple):
    """Entries or exits. Times and birthdays are fractions of their calendar year."""

    kind: Array
    year: Array
    time: Array
    after_birthday: Array
    cohort: Array
    birthday: Array
    leap_birthday: Array | None  # None if the same, as with decimal years
    stratum: Array | int
    weight: Array | None = None


def tally(
    batches: Iterable[Events], labels: dict[str, Array], years: range, cohorts: range
) -> xr.DataArray:
    """Sum events by stratum, kind, year, cohort and triangle. Tallies add up with `merge`."""
    check_span(years[0], years[-1], "The records")
    sizes = {name: len(values) for name, values in labels.items()}
    check_cells(sizes | {"years": len(years), "cohorts": len(cohorts), "sums": 16}, "The records")
    shape = (*sizes.values(), len(KINDS), len(years), len(cohorts), 2)
    sums = np.zeros((len(MEASURES), math.prod(shape)))
    for events in batches:
        cell = events.stratum * len(KINDS) + events.kind.astype(np.intp)
        cell *= len(years)
        cell += events.year - years[0]
        cell *= len(cohorts)
        cell += events.cohort - cohorts[0]
        cell *= 2
        cell += events.after_birthday
        weight, leap = events.weight, events.leap_birthday
        sums[0] += np.bincount(cell, weight, sums.shape[1])
        for i, values in enumerate((events.time, events.birthday, leap), 1):
            if values is not None:
                part = np.bincount(
                    cell, values if weight is None else values * weight, sums.shape[1]
                )
            sums[i] += part
    coords = {
        "period": np.array(years),
        "cohort": np.array(cohorts),
        "triangle": ["upper", "lower"],
    }
    dims = ("_measure", *labels, *_DIMS)
    return xr.DataArray(sums.reshape(-1, *shape), labels | coords, dims)


def merge(first: xr.DataArray, second: xr.DataArray) -> xr.DataArray:
    """The tally of two sets of events."""
    first, second = xr.align(first, second, join="outer", fill_value=0)
    return first + second


def _running(net: Array) -> Array:
    """Sums along each cohort, up to and with each triangle; over (..., period, cohort, side)."""
    by_year = net.sum(axis=-1).cumsum(axis=-2)
    return np.stack([by_year - net[..., 1], by_year], axis=-1)


def to_surface(sums: xr.DataArray, first: int, last: int) -> xr.Dataset:
    """The surface of the years `first` to `last` from a tally that has no events before them."""
    check_span(first, last, "The records")
    years = np.arange(first, last + 1)
    cohorts = np.arange(min(int(sums["cohort"].min()), first - 1), last + 1)
    layers = [dim for dim in strata(sums) if dim not in ("_measure", "_kind", "cohort")]
    check_cells(
        {dim: sums.sizes[dim] for dim in layers} | {"years": years.size, "cohorts": cohorts.size},
        "The records",
    )
    sums = sums.reindex(period=years, cohort=cohorts, triangle=["upper", "lower"], fill_value=0)
    by_kind = sums.sortby(layers).transpose("_kind", "_measure", *layers, *_DIMS[1:])
    events = by_kind.values.copy()
    events[LAST_DAY, ..., -1, :, :] = 0
    net = events[: PRESENT + 1].sum(axis=0) - events[DIED:].sum(axis=0)
    leap = ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))[:, None, None]
    is_lower = np.array([False, True])

    def birthdays(measures: Array) -> Array:
        return np.asarray(np.where(leap, measures[3], measures[2]))

    alive = _running(net)  # after the events of each triangle
    if (net[0] % 1).any():  # weights cancel only to rounding
        alive[:, abs(alive[0]) < 1e-11 * abs(net[0]).max()] = 0
    stay = np.where(is_lower, alive[0] - birthdays(alive), birthdays(alive))
    exposure = stay - (net[1] - is_lower * birthdays(net))
    # Sums of fractions cancel only to rounding, which must not pass for someone's time.
    exposure[abs(exposure) < 1e-10 * (1 + np.abs(alive[0]).max(axis=-3, keepdims=True) / 1e3)] = 0
    population = alive[0].copy()
    population[..., 0] -= net[0, ..., 0]
    population[..., 0, :, 0] += events[PRESENT, 0, ..., 0, :, :].sum(axis=-1)
    arrived = events[PRESENT] * (years > first)[:, None, None] + events[IMMIGRATED]
    left = events[EMIGRATED:].sum(axis=0)
    variables = {
        "deaths": events[DIED, 0],
        "immigrants": arrived[0],
        "emigrants": left[0],
        "exposure": exposure,
        "population": population,
        "births": events[BORN, 0],
    }
    for name, flow in (("immigrants", arrived), ("emigrants", left)):
        past_birthday = flow[1] - birthdays(flow) + ~is_lower * flow[0]
        variables[f"{name}_age_sum"] = np.maximum(past_birthday, 0)  # below it only by rounding
    model = by_kind.isel(_kind=0, _measure=0, drop=True)
    stacked = xr.DataArray(
        np.stack(list(variables.values())), model.coords, ("_variable", *model.dims)
    )
    age = model["period"] - model["cohort"] - by_triangle(0, 1).sel(triangle=model["triangle"])
    lived = (stacked != 0).any(["_variable", *layers])
    ages = np.arange(min(int(age.where(lived, 0).max()), MAX_AGE) + 1)
    like = xr.Dataset(coords={"age": ages, "period": years, "width": ("age", np.ones(ages.size))})
    turned = from_cohort_years(stacked.sel(triangle=TRIANGLES), like).fillna(0)
    turned = turned.assign_coords(_variable=list(variables)).transpose("_variable", *layers, *AXES)
    return with_cohort(bare(turned.to_dataset("_variable")))
