"""How many people stand behind a cell: by counts at New Year, or by births."""

import numpy as np
import xarray as xr

from lexis._core.arrays import bare, span, total
from lexis.errors import LexisError
from lexis.surfaces.accounts import newborn
from lexis.surfaces.carry import only_census
from lexis.surfaces.geometry import (
    a_year_after,
    a_year_before,
    at_new_years,
    lower,
    older,
    squares,
    triangles,
    upper,
    years_on,
    younger,
)
from lexis.surfaces.validate import validate


def mean_population(surface: xr.Dataset) -> xr.DataArray:
    """Each square's mean population: its `exposure` if given, else the mean of its two counts."""
    if "exposure" in surface:
        return bare(squares(surface["exposure"]))
    surface = validate(surface, "population", user="mean_population", groups=True)
    return bare(squares(surface["population"]) / 2)


def starting(surface: xr.Dataset) -> xr.DataArray:
    """Those who start each period parallelogram: the count of 1 January, by the age to be reached.

    At age 0 they are the year's births. An open interval also counts those who were in it already.
    """
    surface = validate(surface, "population", user="starting")
    return bare(older(upper(surface["population"]), newborn(surface)))


def census_count(surface: xr.Dataset, year: int) -> xr.DataArray:
    """The population on 1 January of a year."""
    years = surface["period"].values
    if not years[0] <= year <= years[-1] + 1:
        raise LexisError(
            f"The census of 1 January {year} lies outside {span(years)}. Check the year."
        )
    return at_new_years(surface["population"]).sel(period=year, drop=True)


def middle_count(
    surface: xr.Dataset, firsts: xr.DataArray, length: int, census: int | None
) -> xr.DataArray:
    """For runs that start in `firsts`: the census, or else the count at each one's middle."""
    if census is not None:
        return census_count(surface, census).expand_dims(period=firsts.values)
    return years_on(at_new_years(surface["population"]), length // 2).sel(period=firsts.values)


def cohort_at_census(surface: xr.Dataset, census: int | None = None) -> xr.DataArray:
    """The size of each triangle's cohort at the New Year that `opens` and that `closes` its year.

    The two run along `new_year`, of which `estimators.pool_squares` takes those within each run of
    years. Where a cohort was not counted singly, its neighbour in the square stands in for it.

    Args:
        surface: With a population.
        census: Give only the two years around 1 January of this year. That is the default if the
            surface has one count.
    """
    surface = validate(surface, "population", user="cohort_at_census")
    if (census := only_census(surface) if census is None else census) is not None:
        surface = surface.sel(period=slice(census - 1, census))
    population, single = surface["population"], surface["width"] == 1
    counts = at_new_years(population)
    january = counts.sel(period=surface["period"].values)
    december = lower(population).fillna(a_year_before(counts))
    has_younger = single & (surface["age"] > surface["age"].values[0])
    has_older = single & single.shift(age=-1, fill_value=False)
    opens = triangles(older(january).where(has_younger, january), january)
    closes = triangles(december, younger(december).where(has_older, december))
    sizes = xr.concat([opens, closes], "new_year", coords="minimal", compat="override")
    return bare(sizes).assign_coords(new_year=["opens", "closes"])


def born_from_july(births: xr.DataArray) -> xr.DataArray:
    """The births from 1 July of the year before to 1 July, under the later year.

    Births over `half` or `month` tell it; of yearly ones, half of each year is taken.
    """
    for name, parts in (("half", 2), ("month", 12)):
        if name in births.dims:
            if sorted(births[name].values) != list(range(1, parts + 1)):
                raise LexisError(
                    f"Births by {name} must be labelled 1 to {parts}. Use NaN if unknown."
                )
            early = births[name] <= parts // 2
            first, second = (total(births.sel({name: half}), name) for half in (early, ~early))
            return a_year_after(second) + first
    return (a_year_after(births) + births) / 2


def left_of_births(births: xr.DataArray, deaths: xr.DataArray) -> xr.DataArray:
    """Those who reach each age in each year: the births x years before, less their deaths since.

    Args:
        births: Over `period`.
        deaths: From age 0, as squares or as cohort parallelograms.
    """
    reached = [births]
    for age in deaths["age"].values[:-1]:
        before, died = xr.align(reached[-1], deaths.sel(age=age, drop=True), join="outer")
        reached.append(a_year_after(before - died))
    stacked = xr.concat([each.reindex(period=deaths["period"]) for each in reached], "age")
    return stacked.assign_coords(age=deaths["age"])


def infants_entering(infants: xr.Dataset, by: str) -> xr.DataArray:
    """Those who enter the two triangles of age 0: this year's births, and last year's cohort.

    That cohort is taken `by` its `births`, by its `survivors` from them, or by its `count`.
    """
    born = lower(infants["births"])
    if by == "count":
        return triangles(born, upper(infants["population"]))
    if infants.sizes["period"] < 2:
        raise LexisError(
            "infant_mortality needs at least 2 calendar years, the first of which only supplies "
            f"births; got {span(infants['period'].values)}. Give more years, or use "
            "formula='counted'."
        )
    before = a_year_after(born - lower(infants["deaths"]) if by == "survivors" else born)
    return triangles(born, before).sel(period=infants["period"].values[1:])


def about_birthdays(
    deaths: xr.DataArray, at_risk: xr.DataArray, population: xr.DataArray
) -> xr.DataArray:
    """The number at risk in each triangle, from that of the period parallelograms.

    A cohort is at risk in its upper triangle, and what is left of it in its lower one. An end of
    the ages that no parallelogram covers whole goes by its own count.
    """
    first = deaths["age"] == deaths["age"].values[0]
    after = at_risk - older(upper(deaths), 0.0)
    after = after.where(~first | (deaths["age"] == 0), lower(population + deaths))
    before = younger(at_risk)
    whole = (deaths["width"].shift(age=-1, fill_value=np.inf) == 1).reset_coords(drop=True)
    return triangles(after, before.where(whole, upper(population)))
