"""Populations without sampling noise, under migration patterns that had no part in the design."""

from collections.abc import Callable

import numpy as np
import xarray as xr

import lexis
from lexis._core.arrays import Array

Rate = Callable[[Array, Array], Array]


def bell(age: Array, peak: float, spread: float) -> Array:
    return np.exp(-0.5 * ((age - peak) / spread) ** 2)


# Net migration rates a year, by age and time. All four were fixed before any was run; the last
# was meant to break the method, by being sharp in age and in time at once.
PATTERNS: dict[str, Rate] = {
    "retirement coast": lambda x, t: 0.15 * bell(x, 66, 3) - 0.1 * bell(x, 20, 2.5) + 0 * t,
    "rising refugee inflow": lambda x, t: (
        0.3 * np.clip(t - 2001.5, 0, 1) * (bell(x, 27, 10) + 0.6 * bell(x, 5, 7))
    ),
    "seasonal work": lambda x, t: 0.1 * np.sin(2 * np.pi * t) * bell(x, 35, 15),
    "students every September": lambda x, t: (
        6 * bell(x, 19, 1) * ((t % 1 >= 8 / 12) & (t % 1 < 9 / 12))
    ),
}


def cumulated_hazard(age: Array) -> Array:
    return 0.0004 * age + 0.00003 * np.expm1(0.095 * age) / 0.095


def true_qx(ages: Array) -> Array:
    return -np.expm1(cumulated_hazard(ages) - cumulated_hazard(ages + 1))


def expected_surface(rate: Rate, slices: int = 48) -> xr.Dataset:
    """Ages 0–99 in 2000–2003, from thin slices of each cohort followed in small steps."""
    step = 0.5 / slices  # so that every birthday falls between two steps
    birth = 1900 + (np.arange(104 * slices) + 0.5) / slices
    people = 1000 / slices * np.exp(-cumulated_hazard(np.maximum(2000 - birth, 0)))
    counts = {name: np.zeros((105, 5, 2)) for name in ("deaths", "net_migration", "population")}
    for k in range(8 * slices + 1):
        time, year = 2000 + k * step, k // (2 * slices)
        age = time + step / 2 - birth
        born = age > 0
        cell = (
            age[born].astype(int),
            year,
            ((birth % 1)[born] > (time + step / 2) % 1).astype(int),
        )
        if k % (2 * slices) == 0:
            np.add.at(counts["population"], cell, people[born])
        dying = cumulated_hazard(age + step / 2) - cumulated_hazard(age - step / 2)
        moving = step * rate(age, np.full_like(age, time + step / 2))
        growth = np.where(born, moving - dying, 0)
        present = people * (1 + growth / 2 + growth**2 / 6)
        np.add.at(counts["deaths"], cell, (present * dying)[born])
        np.add.at(counts["net_migration"], cell, (present * moving)[born])
        people = people + present * growth
    axes = {"age": np.arange(100), "period": np.arange(2000, 2005), "triangle": ["lower", "upper"]}
    arrays = {name: xr.DataArray(values[:100], axes) for name, values in counts.items()}
    population = arrays.pop("population").sel(triangle="upper", drop=True)
    events = {name: array.sel(period=slice(2003)) for name, array in arrays.items()}
    births = xr.DataArray(np.full(4, 1000), {"period": np.arange(2000, 2004)})
    return lexis.from_arrays(
        **events, population=population, births=births, population_date="01-01"
    )
