"""Populations without sampling noise, whose q_x is known."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.surfaces.build import from_arrays
from lexis.testing.patterns import Rate

_SHAPE = (105, 5, 2, 12)  # ages, years, triangles and months, with room for those who are dropped
_BIRTHS = 1000


def cumulated_hazard(age: Array) -> Array:
    """The integral of the force of mortality, 0.0004 + 0.00003·exp(0.095·age)."""
    return 0.0004 * age + 0.00003 * np.expm1(0.095 * age) / 0.095


def true_qx(ages: Array) -> Array:
    """The probability of dying at each of these ages."""
    return np.asarray(-np.expm1(cumulated_hazard(ages) - cumulated_hazard(ages + 1)))


class Expected(NamedTuple):
    """A surface, and what its counts do not show."""

    surface: xr.Dataset
    by_month: dict[str, xr.DataArray]  # each flow, over (age, period, triangle, month)
    exposure: xr.DataArray


def _values(rate: Rate, age: Array, time: Array) -> Array:
    """A rate at each age and time, whether it is a number or a function."""
    try:
        values = np.asarray(rate(age, time) if callable(rate) else rate, dtype=float)
        values = np.broadcast_to(values, age.shape)
    except (TypeError, ValueError) as error:
        raise LexisError(
            "A rate of migration must be a number, or a function of two NumPy arrays, age and "
            f"time, such as lambda age, time: 0.1 * (age < 30). This one failed: {error}"
        ) from error
    if (bad := ~((values >= 0) & (values <= 50))).any():
        raise LexisError(
            f"A rate of migration is {values[bad][0]:g} at age {age[bad][0]:.1f} in "
            f"{int(time[bad][0])}. It must be from 0 to 50 per person-year; give those who leave "
            "as a positive rate of emigration."
        )
    return values


def _followed(inward: Rate, outward: Rate, slices: int) -> dict[str, Array]:
    """The counts of each cell, from thin slices of each cohort that are followed in small steps."""
    step = 0.5 / slices  # so that every birthday falls between two steps
    birth = 1900 + (np.arange(104 * slices) + 0.5) / slices
    people = _BIRTHS / slices * np.exp(-cumulated_hazard(np.maximum(2000 - birth, 0)))
    names = ("population", "deaths", "immigrants", "emigrants", "exposure")
    counts = np.zeros((len(names), *_SHAPE))
    hazards = np.diff(cumulated_hazard(step * np.arange(210 * slices)))  # in each step of age
    for k in range(8 * slices + 1):
        year, within = divmod(k, 2 * slices)
        now = 2000 + (k + 0.5) * step
        age = now - birth[birth < now]
        alive, time = people[: age.size], np.full(age.size, now)
        # The slices of one triangle lie side by side: the upper ones have their birthday to come.
        starts = np.add.outer(np.arange(0, age.size, slices), [0, (within + 1) // 2]).ravel()
        starts = np.unique(starts[starts < age.size])
        cells = (
            age[starts].astype(int),
            year,
            (birth[starts] % 1 > now % 1) * 1,
            within * 6 // slices,
        )
        dying = hazards[round(age[0] / step - 0.5) :: -2]
        coming, going = (step * _values(rate, age, time) for rate in (inward, outward))
        growth = coming - going - dying
        present = alive * (1 + growth / 2 + growth**2 / 6)
        terms = alive * (within == 0), *(present * x for x in (dying, coming, going, step))
        counts[:, *cells] += np.add.reduceat(terms, starts, axis=1)
        alive += present * growth
    return {name: x[:100] for name, x in zip(names, counts, strict=True)}


@lru_cache(maxsize=32)
def _cached(inward: Rate, outward: Rate, slices: int) -> dict[str, Array]:
    return _followed(inward, outward, slices)


def expected(inward: Rate, outward: Rate, slices: int = 48) -> Expected:
    """Ages 0–99 in 2000–2003, starting from a stationary population of 1,000 births a year."""
    # A user's function may depend on variables that change between calls.
    ours = all(getattr(x, "__module__", "") == "lexis.testing.patterns" for x in (inward, outward))
    counts = (_cached if ours else _followed)(inward, outward, slices)
    axes = {"age": range(100), "period": range(2000, 2005), "triangle": ["lower", "upper"]}
    monthly = {
        name: xr.DataArray(values.copy(), axes | {"month": range(1, 13)})
        for name, values in counts.items()
    }
    population = monthly.pop("population").sel(triangle="upper", month=1, drop=True)
    monthly = {name: array.sel(period=slice(2003)) for name, array in monthly.items()}
    yearly = {name: array.sum("month") for name, array in monthly.items()}
    surface = from_arrays(
        deaths=yearly["deaths"],
        immigrants=yearly["immigrants"],
        emigrants=yearly["emigrants"],
        population=population,
        births=xr.DataArray(np.full(4, _BIRTHS), {"period": np.arange(2000, 2004)}),
        population_date="01-01",
    )
    flows = {name: monthly[name] for name in ("immigrants", "emigrants")}
    return Expected(surface, flows, yearly["exposure"])
