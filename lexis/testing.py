"""For testing an estimator of your own: hypothesis strategies, and the identities that it owes."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from lexis._core.notes import quietly
from lexis.checks import unchecked
from lexis.errors import import_extra
from lexis.surfaces.geometry import AXES, TRIANGLES, with_cohort

if TYPE_CHECKING:
    from hypothesis import strategies
else:
    strategies = import_extra("hypothesis.strategies", "testing")

__all__ = ["check_estimator", "surfaces"]


def _balanced(
    seed: int,
    ages: int,
    years: int,
    open_ended: bool,
    migration: bool,
    strata: Mapping[str, Sequence[str]],
) -> xr.Dataset:
    """Walk each cohort through its triangles, without the library's own accounting."""
    random = np.random.default_rng(seed)
    layers = tuple(len(labels) for labels in strata.values())
    names = ("deaths", "immigrants", "emigrants", "population", "births")
    counts = {name: np.zeros((*layers, ages, years, 2)) for name in names}

    def live(people: np.ndarray, year: int, side: int) -> np.ndarray:
        died = random.binomial(people, random.uniform(0, 0.15, people.shape))
        left = random.binomial(people - died, migration * random.uniform(0, 0.15, people.shape))
        came = random.integers(1, 200, people.shape) * migration
        for name, events in zip(names, (died, came, left), strict=False):
            counts[name][..., year, side] = events
        return np.asarray(people - died - left + came)

    people = random.integers(500, 2000, (*layers, ages))
    for year in range(years):
        counts["population"][..., year, 1] = people
        survivors = live(people, year, 1)
        born = random.integers(500, 2000, (*layers, 1))
        people = np.concatenate([born, survivors[..., :-1]], axis=-1)
        people[..., -1] += open_ended * survivors[..., -1]
        people = live(people, year, 0)
        counts["population"][..., year, 0], counts["births"][..., :1, year, 0] = people, born
    widths = np.append(np.ones(ages - 1), np.inf if open_ended else 1)
    coords = {name: list(labels) for name, labels in strata.items()}
    surface = xr.Dataset(
        {name: ((*strata, *AXES), values) for name, values in counts.items()}, coords
    )
    axes = {"age": np.arange(ages), "period": 2000 + np.arange(years), "triangle": TRIANGLES}
    return with_cohort(surface.assign_coords(axes).assign_coords(width=("age", widths)))


def surfaces(
    *,
    n_ages: tuple[int, int] = (3, 8),
    n_years: tuple[int, int] = (2, 5),
    migration: bool = True,
    open_ended: bool | None = None,
    strata: Mapping[str, Sequence[str]] | None = None,
) -> "strategies.SearchStrategy[xr.Dataset]":
    """A hypothesis strategy for small surfaces of whole counts whose accounts close exactly.

    Args:
        n_ages: The least and the greatest number of ages, which start at 0.
        n_years: The same for years, which start in 2000.
        migration: If false, immigrants and emigrants are recorded as zero.
        open_ended: Whether the last age is an open group; by default either.
        strata: Labels by dimension; by default two sexes. `{}` gives none.
    """
    return strategies.builds(
        _balanced,
        strategies.integers(0, 2**32 - 1),
        strategies.integers(*n_ages),
        strategies.integers(*n_years),
        strategies.booleans() if open_ended is None else strategies.just(open_ended),
        strategies.just(migration),
        strategies.just({"sex": ["female", "male"]} if strata is None else strata),
    )


def check_estimator(estimator: Callable[..., xr.Dataset], surface: xr.Dataset) -> None:
    """Assert what every estimator owes, on one surface. An AssertionError names what fails.

    q is deaths over those at risk. It does not change when all counts are scaled, when the
    dimensions change their order, or when a stratum is run alone. If it has `window`, each window
    gives what its years give when they are selected first. The surface is left as it was.
    """
    with unchecked(), quietly():
        _check(estimator, surface)


def _check(estimator: Callable[..., xr.Dataset], surface: xr.Dataset) -> None:
    before = surface.copy(deep=True)
    estimate = estimator(surface)

    def same(first: xr.DataArray, second: xr.DataArray, rule: str) -> None:
        np.testing.assert_allclose(
            first.values, second.transpose(*first.dims).values, 1e-9, 1e-12, err_msg=rule
        )

    q = estimate["qx"]
    closed = estimate.isel(age=np.isfinite(estimate["width"].values))
    same(closed["qx"], closed["deaths"] / closed["at_risk"], "qx must be deaths / at_risk")
    same(q, estimator(surface * 7)["qx"], "scaling all counts must leave qx unchanged")
    turned = surface.transpose(*list(surface["deaths"].dims)[::-1])
    same(q, estimator(turned)["qx"], "the order of dimensions must not matter")
    for dim in (dim for dim in surface.dims if dim not in AXES):
        alone = estimator(surface.isel({dim: -1}))
        same(q.isel({dim: -1}), alone["qx"], "stacked strata must equal separate runs")
    has_history = int(estimate["first_year"]) > surface["period"].values[0]
    if "window" in inspect.signature(estimator).parameters and not has_history:
        selected = estimator(surface.isel(period=slice(-2, None)))
        windows = estimator(surface, window=2)
        same(
            windows["qx"].isel(period=-1),
            selected["qx"],
            "selecting years must commute with estimating",
        )
    xr.testing.assert_identical(surface, before)
