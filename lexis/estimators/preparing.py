"""The checks and options of the estimators, kept out of their formulas."""

import xarray as xr

from lexis._core.arrays import Array, same_labels, span
from lexis._core.choices import METHODS
from lexis._core.ends import with_open_end
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.estimators.runs import Runs
from lexis.surfaces.accounts import accounted, as_deaths, newborn
from lexis.surfaces.carry import complete_population, only_census
from lexis.surfaces.cohorts import born_from_july
from lexis.surfaces.validate import validate


def prepare(surface: xr.Dataset, method: str, decrement: str) -> xr.Dataset:
    """A checked surface with a population on every date, and the decrement as `deaths`."""
    needs = "deaths", "population", decrement
    surface = accounted(surface, *needs, user=method, decrement=decrement)
    surface = complete_population(with_open_end(surface, surface), cohorts=METHODS[method].cohorts)
    return as_deaths(surface, decrement)


def for_rates(surface: xr.Dataset, method: str, decrement: str, groups: bool = True) -> xr.Dataset:
    """`prepare`, but a measured exposure or age groups need no population to be carried."""
    surface = validate(surface, "deaths", decrement, user=method, groups=groups)
    grouped = (surface["width"].values[:-1] > 1).any()
    stuck = grouped or ("births" not in surface and surface["age"].values[0] == 0)
    if stuck and "exposure" not in surface and "population" in surface and only_census(surface):
        raise LexisError(
            f"{method} needs a population at both ends of each year, and a single count can be "
            "carried to the other years only if there are single ages and births. If it is a "
            f"mid-year population, give {option('population_date', '06-30')}. If it is a census, "
            "use the method census_centred."
        )
    if not ("exposure" in surface or grouped):
        return prepare(surface, method, decrement)
    if decrement != "deaths" or "exposure" not in surface:
        surface = accounted(surface, user=method, groups=True, decrement=decrement)
    return as_deaths(with_open_end(surface, surface), decrement)


def around_census(
    surface: xr.Dataset, window: int | None, census: int | None
) -> tuple[xr.Dataset, Runs, int | None]:
    """For `census_centred`: the surface, its runs, and the census if there is one for all."""
    surface = validate(surface, "deaths", "population", user="census_centred", groups=True)
    census = only_census(surface) if census is None else census
    runs = Runs("census_centred", surface["period"].values, window)
    if runs.length % 2 and (census is None or window is not None):
        raise LexisError(
            f"census_centred needs an even number of years, to have a New Year in the middle; got "
            f"{runs.length}. Change the years or the window, or name the census without a window."
        )
    if census is not None and window is not None:
        near = abs(runs.years + 0.5 - census) < runs.length / 2
        runs = Runs(runs.method, runs.years[near], window)
    return surface, runs, census


def children(surface: xr.Dataset, below: int, method: str, *needs: str) -> xr.Dataset:
    """The single ages below `below`."""
    surface = validate(surface, "deaths", *needs, user=method)
    young = surface.sel(age=slice(0, below - 1))
    if young.sizes["age"] != below or below < 1 or (young["width"] != 1).any():
        raise LexisError(f"{method} needs deaths at each single age from 0 to {below - 1}.")
    return young


def children_by_triangle(surface: xr.Dataset, below: int, method: str, *needs: str) -> xr.Dataset:
    """`children`, with births, whose deaths were not halved."""
    young = children(surface, below, method, "births", *needs)
    if "halved" in young["deaths"].attrs.get("split", ""):
        raise LexisError(
            f"{method} needs deaths by Lexis triangle. These were split equally between the "
            "triangles, but most infants die in the lower one. Use birth_cohort, or split them "
            "with lexis.surfaces.split_deaths."
        )
    return young


def with_history(
    surface: xr.Dataset,
    window: int | None,
    below: int | None,
    births: xr.DataArray | None,
    census: int | None,
) -> tuple[xr.Dataset, xr.DataArray, Array]:
    """For `birth_cohort`: the children, their births from July, and the years that have a past."""
    needs = ["births"] * (births is None) + ["population"] * (census is not None)
    surface = validate(surface, "deaths", *needs, user="birth_cohort")
    children(surface, 1, "birth_cohort")
    years = surface["period"].values
    born = born_from_july(
        xr.DataArray(newborn(surface))
        if births is None
        else same_labels(surface["deaths"], births, but="period")[1]
    )
    start = max(int(born["period"].min()), years[0]) if born.size else years[-1] + 1
    if below is None:
        possible = int(years[-1] - start) + 2 - (window or 1)
        below = max(1, min(5, possible, int((surface["width"] == 1).sum())))
    young, target = children(surface, below, "birth_cohort"), years[years >= start + below - 1]
    if not target.size:
        raise LexisError(
            f"birth_cohort below {below} needs {below - 1} earlier years of deaths and {below} of "
            f"births; the surface has {span(years)}. Add earlier years, or ask for fewer ages."
        )
    return young, born, target
