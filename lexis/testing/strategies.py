"""A hypothesis strategy for surfaces whose accounts close."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from lexis._core.arrays import Array
from lexis.errors import import_extra
from lexis.surfaces.geometry import AXES, TRIANGLES, with_cohort

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

# The least and the greatest count in a cell. Hypothesis shrinks towards the least.
_USUAL = {"people": (100, 2000), "deaths": (1, 150), "immigrants": (1, 200), "emigrants": (0, 150)}
_SMALL = {"people": (0, 6), "deaths": (0, 3), "immigrants": (0, 3), "emigrants": (0, 3)}
_MOST_LEAVING = 0.15  # of a triangle's people, unless the population is small


def _walk(
    drawn: dict[str, list[int]], shape: tuple[int, ...], open_ended: bool, small: bool
) -> dict[str, Array]:
    """Walk each cohort through its triangles, without the library's own accounting.

    Each drawn list is repeated over the cells, so a list of one number gives equal cells.
    """
    counts = {
        name: np.resize(np.array(values, float), (*shape, 2)) for name, values in drawn.items()
    }
    starting = np.resize(np.array(drawn["people"], float), (*shape[:-2], shape[-2] + shape[-1]))
    del counts["people"]
    counts |= {name: np.zeros((*shape, 2)) for name in ("population", "births")}

    def live(people: Array, year: int, side: int) -> Array:
        people = people + counts["immigrants"][..., year, side]
        for name in ("deaths", "emigrants"):
            most = people if small else np.floor(_MOST_LEAVING * people)
            counts[name][..., year, side] = np.minimum(counts[name][..., year, side], most)
            people = people - counts[name][..., year, side]
        return people

    people, births = np.split(starting, [shape[-2]], axis=-1)
    for year in range(shape[-1]):
        counts["population"][..., year, 1] = people
        survivors = live(people, year, 1)
        people = np.concatenate([births[..., [year]], survivors[..., :-1]], axis=-1)
        people[..., -1] += open_ended * survivors[..., -1]
        people = live(people, year, 0)
        counts["population"][..., year, 0] = people
    counts["births"][..., 0, :, 0] = births
    return counts


def _surface(
    counts: dict[str, Array], open_ended: bool, strata: Mapping[str, Sequence[str]]
) -> xr.Dataset:
    ages, years = counts["deaths"].shape[-3:-1]
    widths = np.append(np.ones(ages - 1), np.inf if open_ended else 1)
    coords = {name: list(labels) for name, labels in strata.items()}
    surface = xr.Dataset(
        {name: ((*strata, *AXES), values) for name, values in counts.items()}, coords
    )
    axes = {"age": np.arange(ages), "period": 2000 + np.arange(years), "triangle": TRIANGLES}
    return with_cohort(surface.assign_coords(axes).assign_coords(width=("age", widths)))


class _Rows:
    """A surface that prints with all its counts, which xarray's own summary leaves out."""

    def __init__(self, surface: xr.Dataset) -> None:
        self.surface = surface

    def __repr__(self) -> str:
        rows = self.surface.reset_coords(drop=True).to_dataframe(list(self.surface["deaths"].dims))
        return str(rows.astype(int).to_string(max_rows=120))


def surfaces(
    *,
    n_ages: tuple[int, int] = (3, 8),
    n_years: tuple[int, int] = (2, 5),
    migration: bool = True,
    open_ended: bool | None = None,
    strata: Mapping[str, Sequence[str]] | None = None,
    small: bool = False,
) -> "SearchStrategy[xr.Dataset]":
    """A hypothesis strategy for surfaces of whole counts whose accounts close exactly.

    A failing surface shrinks to few ages and years and to small, equal counts, and is then printed
    as a table. This function needs the extra `testing`.

    Args:
        n_ages: The least and the greatest number of ages, which start at 0.
        n_years: The same for years, which start in 2000.
        migration: If false, immigrants and emigrants are recorded as zero.
        open_ended: Whether the last age is an open interval; by default either.
        strata: Labels by dimension; by default two sexes. `{}` gives none.
        small: If true, each cell has a few people or none, and a whole cohort may die or leave.
    """
    hypothesis, st = (import_extra(x, "testing") for x in ("hypothesis", "hypothesis.strategies"))
    labels = {"sex": ["female", "male"]} if strata is None else strata
    limits = dict(_SMALL if small else _USUAL)
    if not migration:
        limits |= dict.fromkeys(("immigrants", "emigrants"), (0, 0))

    def surface(draw: Any) -> xr.Dataset:
        shape = (
            *map(len, labels.values()),
            draw(st.integers(*n_ages)),
            draw(st.integers(*n_years)),
        )
        is_open = draw(st.booleans()) if open_ended is None else open_ended
        drawn = {
            name: draw(st.lists(st.integers(*bounds), min_size=1, max_size=60))
            for name, bounds in limits.items()
        }
        result = _surface(_walk(drawn, shape, is_open, small), is_open, labels)
        hypothesis.note(_Rows(result))
        return result

    strategy: SearchStrategy[xr.Dataset] = st.composite(surface)()
    return strategy
