"""A simulated country, large enough for its history to show in a figure."""

from functools import cache

import numpy as np
import xarray as xr

from lexis._core.arrays import Array
from lexis._core.notes import noted
from lexis.surfaces.build import from_arrays

_AGES, _YEARS = np.arange(101), np.arange(1960, 2020)
# Each region's yearly births, and its mortality against the country's.
_REGIONS = {
    "Capital": (36_000, 0.9),
    "Coast": (14_000, 1.0),
    "Highlands": (3_000, 1.25),
    "Islands": (500, 1.1),
    "Lakes": (5_000, 0.85),
    "Plains": (11_000, 1.1),
}
_EPIDEMIC, _WEAK_COHORTS, _WAVE = 1988, (1972, 1973), 2008


def _bell(x: Array, peak: float, spread: float) -> Array:
    return np.asarray(np.exp(-(((x - peak) / spread) ** 2) / 2))


def _hazard(year: int, side: int) -> Array:
    """Over (sex, age), for the lower triangles (0) or the upper (1) of a year."""
    x, since, male = _AGES + (1 + side) / 3, year - _YEARS[0], np.array([[0], [1]])
    childhood = (
        0.0045 * x**-1.55 * (1.7 if side == 0 else 1) ** (_AGES == 0) * np.exp(-0.04 * since)
    )
    hump = (0.0002 + 0.0009 * male) * _bell(np.log(x), np.log(23), 0.28) * np.exp(-0.015 * since)
    g = np.exp((0.105 - 0.011 * male + 0.0003 * since) * (x - 102))
    rates = childhood * (1 + 0.2 * male) + hump + g / (1 + g) + 0.0002 * np.exp(-0.03 * since)
    rates = rates + (year == _EPIDEMIC) * (0.002 * _bell(x, 30, 10) + 0.3 * rates)
    return np.asarray(rates * np.where(np.isin(year - _AGES - side, _WEAK_COHORTS), 1.5, 1))


def _moving(year: int, side: int) -> tuple[Array, Array]:
    """The shares that come and go in a triangle, over age."""
    usual, reached = 0.002 + 0.015 * _bell(_AGES, 25, 6), _AGES + side
    wave = (year == _WAVE) * 0.04 * _bell(_AGES, 27, 8)
    school = year >= 1995
    coming = usual + school * (reached == 17) * 0.09
    return coming, usual + wave + school * (reached == 16) * (0.1, 0.06)[side]


@cache
def _country() -> xr.Dataset:
    random = np.random.default_rng(0)
    size, level = (
        np.array(column)[:, None, None] for column in zip(*_REGIONS.values(), strict=True)
    )
    shape = (len(_REGIONS), 2, _AGES.size, _YEARS.size, 2)
    names = ("deaths", "immigrants", "emigrants", "population")
    counts, births = {name: np.zeros(shape) for name in names}, np.zeros(shape[:2] + shape[3:4])
    survival = np.exp(-np.cumsum(level * (_hazard(1960, 0) + _hazard(1960, 1)) / 2, axis=-1))
    people = random.poisson(size / 2 * survival * np.exp(-0.004 * _AGES))

    def live(people: Array, t: int, side: int) -> Array:
        coming, going = _moving(_YEARS[t], side)
        died = random.binomial(people, -np.expm1(-level * _hazard(_YEARS[t], side) / 2))
        came, left = random.poisson(people * coming), random.binomial(people - died, going)
        for name, events in zip(names, (died, came, left), strict=False):
            counts[name][..., t, side] = events
        return np.asarray(people - died + came - left)

    for t, year in enumerate(_YEARS):
        counts["population"][..., t, 1] = people
        older = live(people, t, 1)
        fertility = (1 + 0.1 * np.cos((year - 1965) / 4.5)) * (0.6 if year in _WEAK_COHORTS else 1)
        born = random.poisson(size * np.array([[0.488], [0.512]]) * fertility)
        people = np.concatenate([born, older[..., :-1]], axis=-1)
        people[..., -1] += older[..., -1]
        people = counts["population"][..., t, 0] = live(people, t, 0)
        births[..., t] = born[..., 0]
    strata = {"region": list(_REGIONS), "sex": ["female", "male"]}
    axes = {
        "age": [*map(str, _AGES[:-1]), "100+"],
        "period": _YEARS,
        "triangle": ["lower", "upper"],
    }
    arrays = {name: xr.DataArray(values, strata | axes) for name, values in counts.items()}
    surface = from_arrays(births=xr.DataArray(births, strata | {"period": _YEARS}), **arrays)  # type: ignore[arg-type]
    line = "These counts are simulated, and describe no real population."
    return noted(
        surface.assign_attrs(provenance="simulated: lexis.datasets.simulated_country"), line
    )


def simulated_country() -> xr.Dataset:
    """A simulated surface of five million people in six regions, over 1960–2019.

    Mortality falls throughout. There is an epidemic in 1988, a small and frail cohort of 1972–1973,
    a wave of emigration in 2008, and from 1995 a school year abroad at 16. Its accounts close.
    """
    return _country().copy(deep=True)
