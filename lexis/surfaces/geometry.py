"""The geometry of the Lexis diagram. No other module shifts an age against a year.

The lower triangle of age x and year t holds the cohort born in t − x, after its birthday. The
upper one holds the cohort born in t − x − 1, before its birthday.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.ages import is_open, over_age, regroup
from lexis._core.arrays import Array, along_age, is_lazy, total
from lexis._core.choices import SHAPES
from lexis._core.notes import Labelled
from lexis.errors import check_choice

AXES = ("age", "period", "triangle")
TRIANGLES = ["lower", "upper"]


def by_triangle(lower: float, upper: float) -> xr.DataArray:
    """One number for lower triangles and one for upper ones."""
    return xr.DataArray([lower, upper], coords={"triangle": TRIANGLES})


MEAN_AGE = by_triangle(lower=1 / 3, upper=2 / 3)
"""The mean age of evenly spread events, past the last birthday."""

MEAN_TIME = by_triangle(lower=2 / 3, upper=1 / 3)
"""The mean time of evenly spread events, past 1 January."""

CORNERS = {
    "lower": np.array([(0, 0), (1, 0), (1, 1)]),
    "upper": np.array([(0, 0), (1, 1), (0, 1)]),
    "square": np.array([(0, 0), (1, 0), (1, 1), (0, 1)]),
    "cohort-parallelogram": np.array([(0, 0), (1, 0), (2, 1), (1, 1)]),
    "period-parallelogram": np.array([(0, -1), (1, 0), (1, 1), (0, 0)]),
}
"""The corners of each shape as (time, age), from the year and age that it goes under."""


def cohort_of(age: xr.DataArray, period: xr.DataArray) -> xr.DataArray:
    """The year of birth of those in each triangle."""
    grid = xr.Dataset(coords={"age": age.values, "period": period.values, "triangle": TRIANGLES})
    return with_cohort(grid).reset_coords()["cohort"].rename(None)


def with_cohort(data: Labelled) -> Labelled:
    """With the coordinate `cohort`."""
    ages, years = (data.coords.variables[axis].values for axis in ("age", "period"))
    return data.assign_coords(cohort=(AXES, (years - ages[:, None])[..., None] - np.arange(2)))


def with_true_cohort(data: Labelled) -> Labelled:
    """With `cohort` computed anew, as the years or ages may have been relabelled."""
    has_axes = all(axis in data.coords for axis in AXES) and "cohort" in data.coords
    if not has_axes or "cohort" in data.dims or is_lazy(data["cohort"]):
        return data
    ages, years, triangles = (data[axis].variable.to_base_variable() for axis in AXES)
    if ages.dtype.kind not in "iu" or years.dtype.kind not in "iu":
        return data.drop_vars("cohort")
    born, old = years - ages - (triangles == "upper"), data["cohort"].variable
    if set(born.dims) != set(old.dims):
        return data.drop_vars("cohort")
    born = born.transpose(*old.dims)
    if np.array_equal(old.values, born.values):
        return data
    return data.assign_coords(cohort=old.copy(data=born.values))


def _side(values: Labelled, triangle: str) -> Labelled:
    coords = values.coords.variables
    stale = [name for name, coord in coords.items() if "triangle" in coord.dims]
    return values.drop_vars(stale).isel(triangle=list(coords["triangle"].values).index(triangle))


def lower(values: Labelled) -> Labelled:
    """The values of the lower triangles, over age and period."""
    return _side(values, "lower")


def upper(values: Labelled) -> Labelled:
    """The values of the upper triangles, over age and period."""
    return _side(values, "upper")


def triangles(lower: xr.DataArray, upper: xr.DataArray) -> xr.DataArray:
    """Lower and upper values as one array over (age, period, triangle)."""
    sides = [side.expand_dims("triangle") for side in (lower, upper)]
    joined = xr.concat(sides, "triangle", join="outer", coords="minimal", compat="override")
    return with_cohort(joined.transpose(..., *AXES).assign_coords(triangle=TRIANGLES))


def older(values: xr.DataArray, entrants: xr.DataArray | float = np.nan) -> xr.DataArray:
    """Move each value up one age. The first age takes `entrants`; an open group keeps its own."""
    stay = is_open(values)

    def move(counts: Array, first: Array) -> Array:
        moved = np.empty_like(counts, dtype=float)
        moved[..., 0], moved[..., 1:] = first, counts[..., :-1]
        if stay:
            moved[..., -1] += counts[..., -1]
        return moved

    result: xr.DataArray = along_age(move, values, xr.DataArray(entrants))
    return result.transpose(*values.dims, ...)


def younger(values: xr.DataArray) -> xr.DataArray:
    """Move each value down one age. What an open interval would pass down is unknown."""
    return values.where(np.isfinite(values["width"])).shift(age=-1)


def a_year_before(values: xr.DataArray) -> xr.DataArray:
    """Each value under the year before its own: how year T sees year T + 1."""
    return years_on(values, 1)


def a_year_after(values: xr.DataArray) -> xr.DataArray:
    """Each value under the year after its own: how year T sees year T − 1."""
    return years_on(values, -1)


def across_new_year(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The triangles that meet at each inner New Year: lower of T and upper of T + 1, under T."""
    before = lower(values).isel(period=slice(None, -1))
    after = upper(values).isel(period=slice(1, None))
    return before, a_year_before(after)


def at_new_years(population: xr.DataArray) -> xr.DataArray:
    """The count on each 1 January, the one after the last year too, from the side that has it."""
    january, december = xr.align(upper(population), a_year_after(lower(population)), join="outer")
    return january.fillna(december)


def _sum(values: Array, axis: int) -> Array:
    """Along an axis as short as the years, this takes half the time of `sum`."""
    return np.asarray(np.einsum("...i->...", np.moveaxis(values, axis, -1)))


def run_sums(terms: Labelled, length: int) -> Labelled:
    """Sum each run of `length` periods, under its first."""
    firsts = terms["period"].values[: terms.sizes["period"] - length + 1]
    if firsts.size == 1:
        quick = isinstance(terms, xr.DataArray) and terms.dtype == float and not is_lazy(terms)
        whole = terms.reduce(_sum, "period", keep_attrs=False) if quick else total(terms, "period")
        return whole.expand_dims(period=firsts)
    # Differences of a cumulative sum would be quicker, but would spread one NaN over all runs.
    if isinstance(terms, xr.Dataset):
        return terms.map(run_sums, length=length)
    years = [terms.variable.isel(period=slice(k, k + firsts.size)).data for k in range(length)]
    return terms.isel(period=slice(firsts.size)).copy(deep=False, data=reduce(add, years))


def years_on(values: Labelled, years: int) -> Labelled:
    """Each value under the year so many before its own: how year T sees year T + `years`."""
    return values.assign_coords(period=values["period"].values - years)


def but_last_year(values: Labelled) -> Labelled:
    """Without the last year, in which no cohort parallelogram can start."""
    return values.isel(period=slice(-1))


def sums_from_inside(values: xr.DataArray, length: int) -> xr.DataArray:
    """Sum over each run what the New Years within it tell of the years on their two sides.

    A year between two of them takes their mean. `values` are over `new_year`: the one that `opens`
    each year, and the one that `closes` it.
    """
    before = but_last_year(values.sel(new_year="closes", drop=True))
    after = years_on(values.sel(new_year="opens", drop=True).isel(period=slice(1, None)), 1)
    return (run_sums(before + after, length - 1) + before + years_on(after, length - 2)) / 2


def squares(values: xr.DataArray) -> xr.DataArray:
    """Sum the two triangles of each age and calendar year."""
    return lower(values) + upper(values)


def cohort_parallelograms(values: xr.DataArray, *, keep_edges: bool = False) -> xr.DataArray:
    """Sum each cohort's year of age, under the year of its birthday: lower of T, upper of T + 1.

    `keep_edges` also gives the parallelograms that the first and last years cut in half, so
    that the total is conserved.
    """
    if keep_edges:
        halves = xr.align(lower(values), a_year_before(upper(values)), join="outer", fill_value=0)
        return halves[0] + halves[1]
    before, after = across_new_year(values)
    return before + after


def period_parallelograms(values: xr.DataArray, *, keep_edges: bool = False) -> xr.DataArray:
    """Sum each cohort's calendar year, under the age that it reaches: upper of x − 1, lower of x.

    A first age above 0 has half a parallelogram, and is unknown. `keep_edges` gives that half,
    and the one above a closed last age, so that the total is conserved.
    """
    ages = values["age"].values
    if keep_edges and not is_open(values):
        values = values.reindex(age=np.append(ages, ages[-1] + 1), fill_value=0)
        values = values.assign_coords(width=("age", np.ones(ages.size + 1)))
    return lower(values) + older(upper(values), 0.0 if keep_edges or ages[0] == 0 else np.nan)


def halve(counts: xr.DataArray, shape: str) -> xr.DataArray:
    """Share counts over (age, period) equally between the two triangles of their shape.

    The inverse of the three pairings. Triangles that no given shape covers are unknown.
    """
    check_choice("shape", shape, SHAPES)
    half = counts / 2
    if shape == "square":
        return triangles(half, half)
    if shape == "cohort-parallelogram":
        return triangles(half, a_year_after(half))
    # Those who reach age 0 in a year were born in it, and have no upper triangle.
    low = half.where(counts["age"] > 0, counts)
    if not is_open(counts):
        return triangles(low, younger(half))
    # The open interval starts with an upper triangle of the age below, which must join it.
    ages = counts["age"].values
    both = triangles(low, younger(half).where(counts["age"] < ages[-2], 0) + half * _last(counts))
    return with_cohort(regroup(both, ages[:-1], np.inf))


def _last(values: xr.DataArray) -> xr.DataArray:
    return over_age(values["age"].values == values["age"].values[-1], values)


def to_cohorts(values: xr.DataArray, cohorts: Sequence[int] | Array) -> xr.DataArray:
    """Values over (age, period), rearranged over (age, cohort) with period = cohort + age."""
    cohort = xr.DataArray(cohorts, coords={"cohort": cohorts})
    return gather(values, "period", cohort + over_age(values["age"].values, values))


def cohort_years(values: xr.DataArray, cohorts: Array) -> xr.DataArray:
    """Values over (age, period, triangle), rearranged over (cohort, period, triangle).

    Zero before a cohort is born, and unknown at ages that the values do not hold singly.
    """
    born = xr.DataArray(cohorts, coords={"cohort": cohorts})
    age = values["period"].reset_coords(drop=True) - born - by_triangle(0, 1)
    single = values.where(values["width"] == 1).reset_coords(drop=True)
    return gather(single, "age", age).where(age >= 0, 0)


def from_cohort_years(values: xr.DataArray, like: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """The inverse of `cohort_years`, on the ages and years of `like`."""
    born = cohort_of(like["age"], like["period"]).reset_coords(drop=True)
    gathered = gather(values, "cohort", born).transpose(..., *AXES)
    return with_cohort(gathered.assign_coords(width=("age", like["width"].values)))


def gather(values: xr.DataArray, dim: str, labels: xr.DataArray) -> xr.DataArray:
    """Look up consecutive integer labels along `dim`; unknown where a label is not there."""
    index = labels - int(values[dim].values[0])
    inside = (index >= 0) & (index < values.sizes[dim])
    plain = values.drop_vars([name for name, coord in values.coords.items() if dim in coord.dims])
    return plain.isel({dim: index.where(inside, 0)}).where(inside)
