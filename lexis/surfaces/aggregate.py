"""Coarser surfaces: old ages folded into an open interval, and strata added up."""

import numpy as np
import xarray as xr

from lexis._core.ages import regroup
from lexis._core.arrays import some, span, strata, total
from lexis._core.estimate import pool_strata
from lexis._core.meanings import labelled, meaning
from lexis._core.notes import Labelled
from lexis.errors import LexisError, check_choice
from lexis.surfaces.geometry import by_triangle
from lexis.surfaces.validate import validate

_ADDITIVE = (None, "persons", "person-years")  # the units of counts, and of the user's variables


def select_years(counts: Labelled, years: tuple[int, int]) -> Labelled:
    """A run of years, all of which must be there."""
    own = counts["period"].values
    if not np.isin(years, own).all() or years[0] > years[1]:
        raise LexisError(
            f"{counts.attrs.get('origin', 'The data')} has the years {span(own)}, not "
            f"{years[0]}–{years[1]}. Choose years among those."
        )
    return counts.sel(period=slice(*years))


def select_cohort(surface: xr.Dataset, year: int) -> xr.Dataset:
    """The triangles of those born in one year, over `age` and `triangle`, with their `period`.

    At each age the lower triangle comes first, in the year of the birthday. A triangle outside the
    surface's years is unknown. The open interval holds many cohorts, and is left out.

    Examples:
        >>> born = lexis.surfaces.select_cohort(lexis.datasets.simulated(), 1990)
        >>> born.period.sel(age=25).values
        array([2015, 2016])
    """
    surface = validate(surface, user="select_cohort")
    single = surface.isel(age=np.isfinite(surface["width"].values)).drop_vars(
        "cohort", errors="ignore"
    )
    years = (year + single["age"] + by_triangle(0, 1)).reset_coords(drop=True)
    seen = years.isin(single["period"].values)
    if not seen.any():
        raise LexisError(
            f"Nobody born in {year} appears at any single age of this surface in "
            f"{span(single['period'].values)}. Choose another cohort."
        )
    ages = seen.any("triangle").values
    single, years, seen = single.isel(age=ages), years.isel(age=ages), seen.isel(age=ages)
    chosen = single.sel(period=years.where(seen, single["period"].values[0])).where(seen)
    return labelled(chosen.assign_coords(period=years.variable, cohort=year))


def fold(surface: xr.Dataset, open_age: int) -> xr.Dataset:
    """Add up all ages from `open_age` on into one open interval.

    Examples:
        >>> folded = lexis.surfaces.fold(lexis.datasets.simulated(), 85)
        >>> int(folded.age[-1]), float(folded.width[-1])
        (85, inf)
    """
    surface = validate(surface, user="fold", groups=True)
    ages = surface["age"].values
    starts = np.append(ages[ages < open_age], open_age)
    folded = surface.map(regroup, starts=starts, last_width=np.inf, keep_attrs=True)
    kept = surface.isel(age=slice(starts.size)).drop_vars("width")
    return labelled(folded.assign_coords(kept.coords))


def sum_strata(surface: xr.Dataset, *dims: str) -> xr.Dataset:
    """Add up the named strata of a surface or an estimate, or all of them.

    An estimate's counts are added, and its probabilities and rates are those of the sum. A sum
    with an unknown cell is unknown. Moves between the strata stay in `immigrants` and `emigrants`,
    where they cancel. A life table cannot be summed.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> lexis.surfaces.sum_strata(estimate, "sex").qx.dims
        ('age',)
    """
    if not isinstance(surface, xr.Dataset):
        raise LexisError("sum_strata needs a surface or an estimate. Use .sum() on one array.")
    for dim in dims:
        check_choice("The stratum to sum over", dim, strata(surface))
    over = list(dims) or strata(surface)
    if {"qx", "deaths"} <= set(surface.data_vars) and "lx" not in surface:
        return pool_strata(surface, over if dims else [dim for dim in over if dim != "cohort"])
    names = [str(name) for name in surface.data_vars if "triangle" not in surface.dims]
    if ratios := [name for name in names if meaning(name).get("units") not in _ADDITIVE]:
        raise LexisError(
            f"sum_strata cannot add up {some(ratios)}, which are not counts. Sum the surface or "
            "the estimate, and compute them from that."
        )
    summed = total(surface, over).assign_attrs(surface.attrs)
    for name, variable in summed.data_vars.items():
        variable.attrs.update(surface[name].attrs)
    return with_inner_moves(summed, over)


def with_inner_moves(surface: xr.Dataset, summed: list[str]) -> xr.Dataset:
    """Record on the emigrants that they may hold moves between strata that are now one."""
    between = ", ".join(dim for dim in summed if dim != "sex")
    if "emigrants" not in surface or not between:
        return surface
    return surface.assign(emigrants=surface["emigrants"].assign_attrs(summed_over=between))
