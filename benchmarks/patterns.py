"""Populations without sampling noise, under known patterns of migration."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

import lexis
from lexis._core.arrays import Array

Rate = Callable[[Array, Array], Array | float]  # a year, by exact age and time


def bell(age: Array, peak: float, spread: float) -> Array:
    return np.exp(-0.5 * ((age - peak) / spread) ** 2)


def bump(age: Array, peak: float, width: float) -> Array:
    return bell(age, peak, width / 2**0.5)


def months(time: Array, first: int, last: int | None = None) -> Array:
    return (time % 1 >= (first - 1) / 12) & (time % 1 < (last or first) / 12)


def reach(age: Array, time: Array, *ages: int) -> Array:
    """Whether people reach one of these ages in the calendar year."""
    return np.isin(np.floor(time) - np.floor(time - age), ages)


def _net(rate: Rate) -> tuple[Rate, Rate]:
    return lambda x, t: np.maximum(rate(x, t), 0), lambda x, t: np.maximum(-rate(x, t), 0)


# The rates of immigration and of emigration.
PATTERNS: dict[str, tuple[Rate, Rate]] = {
    "steady inflow": _net(lambda x, t: 0.05),
    "exodus for a year": _net(lambda x, t: -0.2 * (t // 1 == 2002)),
    "rising refugee inflow": _net(
        lambda x, t: 0.3 * np.clip(t - 2001.5, 0, 1) * (bell(x, 27, 10) + 0.6 * bell(x, 5, 7))
    ),
    "retirement coast": (lambda x, t: 0.15 * bell(x, 66, 3), lambda x, t: 0.1 * bell(x, 20, 2.5)),
    "students, no season": (lambda x, t: 0.5 * bump(x, 19, 1), lambda x, t: 0.2 * bump(x, 24, 3)),
    "retiring on the birthday": (lambda x, t: (x >= 65) & (x < 65.25), lambda x, t: 0.01),
    "seasonal work": _net(lambda x, t: 0.1 * np.sin(2 * np.pi * t) * bell(x, 35, 15)),
    "exodus in a month": _net(lambda x, t: -2.4 * (t // 1 == 2002) * months(t, 3)),
    "refugees": (
        lambda x, t: (bump(x, 8, 7) + bump(x, 35, 10)) * (t // 1 == 2002) * months(t, 3, 4),
        lambda x, t: 0.01,
    ),
    "harvest": (
        lambda x, t: 1.5 * bump(x, 30, 12) * months(t, 5),
        lambda x, t: 1.3 * bump(x, 30, 12) * months(t, 10),
    ),
    "school year": (
        lambda x, t: 0.03 + 1.5 * months(t, 6, 7) * reach(x, t, 17),
        lambda x, t: 0.03 + 3 * months(t, 8) * reach(x, t, 16),
    ),
    "campus": (
        lambda x, t: 0.02 + 5 * months(t, 9) * reach(x, t, 18, 19),
        lambda x, t: 0.02 + 2 * bump(x, 23, 1.5) * months(t, 6, 7),
    ),
    "students every September": _net(lambda x, t: 6 * bell(x, 19, 1) * months(t, 9)),
    "conscripts": (
        lambda x, t: 4 * months(t, 1) * reach(x, t, 20),
        lambda x, t: 4 * months(t, 11) * reach(x, t, 20),
    ),
}


def drawn_pattern(seed: int) -> tuple[Rate, Rate]:
    """Two or three waves in each flow: of whole cohorts or round an age, in a month or a few."""
    random = np.random.default_rng(seed)

    def wave() -> Rate:
        first, length = random.integers(1, 11), random.integers(1, 4)
        age, size = random.integers(5, 70), random.uniform(0.05, 0.35) * 12 / length
        width, cohorts = random.uniform(1, 10), range(age, age + random.integers(1, 4))
        if random.random() < 0.5:
            return lambda x, t: size * months(t, first, first + length - 1) * reach(x, t, *cohorts)
        size /= max(width / 3, 1)
        return lambda x, t: size * months(t, first, first + length - 1) * bump(x, age, width)

    def flow() -> Rate:
        level, waves = random.uniform(0, 0.05), [wave() for _ in range(random.integers(2, 4))]
        return lambda x, t: level + sum(each(x, t) for each in waves)

    return flow(), flow()


def cumulated_hazard(age: Array) -> Array:
    return 0.0004 * age + 0.00003 * np.expm1(0.095 * age) / 0.095


def true_qx(ages: Array) -> Array:
    return -np.expm1(cumulated_hazard(ages) - cumulated_hazard(ages + 1))


class Expected(NamedTuple):
    """A surface, and what its counts do not show."""

    surface: xr.Dataset
    by_month: dict[str, xr.DataArray]  # each flow, over (age, period, triangle, month)
    exposure: xr.DataArray


def expected(inward: Rate, outward: Rate, slices: int = 48) -> Expected:
    """Ages 0–99 in 2000–2003, from thin slices of each cohort followed in small steps."""
    step = 0.5 / slices  # so that every birthday falls between two steps
    birth = 1900 + (np.arange(104 * slices) + 0.5) / slices
    people = 1000 / slices * np.exp(-cumulated_hazard(np.maximum(2000 - birth, 0)))
    names, shape = ("population", "deaths", "immigrants", "emigrants", "exposure"), (105, 5, 2, 12)
    counts = np.zeros((len(names), np.prod(shape)))
    for k in range(8 * slices + 1):
        year, within = divmod(k, 2 * slices)
        time = np.full_like(birth, 2000 + (k + 0.5) * step)
        age = time - birth
        born = age > 0
        side = (birth % 1 > time % 1).astype(int)
        cell = np.ravel_multi_index(
            (age.astype(int) * born, year, side, within * 6 // slices), shape
        )
        dying = cumulated_hazard(age + step / 2) - cumulated_hazard(age - step / 2)
        coming, going = (step * np.asarray(rate(age, time)) for rate in (inward, outward))
        growth = np.where(born, coming - going - dying, 0)
        present = people * (1 + growth / 2 + growth**2 / 6)
        terms = people * (within == 0), *(present * x for x in (dying, coming, going, step))
        counts += [np.bincount(cell, term * born, counts.shape[1]) for term in terms]
        people = people + present * growth
    axes = {"age": range(100), "period": range(2000, 2005), "triangle": ["lower", "upper"]}
    monthly = {
        name: xr.DataArray(values.reshape(shape)[:100], axes | {"month": range(1, 13)})
        for name, values in zip(names, counts, strict=True)
    }
    population = monthly.pop("population").sel(triangle="upper", month=1, drop=True)
    monthly = {name: array.sel(period=slice(2003)) for name, array in monthly.items()}
    exposure = monthly.pop("exposure").sum("month")
    surface = lexis.from_arrays(
        **{name: array.sum("month") for name, array in monthly.items()},
        population=population,
        births=xr.DataArray(np.full(4, 1000), {"period": np.arange(2000, 2004)}),
        population_date="01-01",
    )
    return Expected(surface, {name: monthly[name] for name in names[2:4]}, exposure)
