"""The figures of a report. Where the areas are too many for panels, they are added up."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from lexis import plot
from lexis._core.arrays import span, strata, total
from lexis._core.choices import METHODS
from lexis.errors import LexisError
from lexis.estimators import central_rate
from lexis.graduation import whittaker_surface
from lexis.recipes.plans import Plan
from lexis.reporting.blocks import Block, figure
from lexis.surfaces import net_migration, sum_strata
from lexis.surfaces.accounts import flows, has_accounts
from lexis.surfaces.carry import complete_population, counted_on
from lexis.surfaces.person_years import death_rates
from lexis.surfaces.validate import validate

Select = Callable[[xr.Dataset], xr.Dataset]
_MOST_PANELS = 12
_SPECKLED = 0.05  # the share of cells without deaths from which raw rates show nothing
_ENOUGH_DEATHS = 5000  # in a table, for the curves of single periods to be more than noise


def _areas(data: xr.Dataset) -> list[str]:
    return [dim for dim in strata(data) if dim not in ("sex", "cause", "cohort")]


def _panels(data: xr.Dataset) -> int:
    return int(np.prod([data.sizes[dim] for dim in _areas(data)]))


def _together(surface: xr.Dataset) -> tuple[xr.Dataset, str]:
    """All areas as one, and the words that say so."""
    if _panels(surface) == 1:
        return surface, ""
    return sum_strata(surface, *_areas(surface)), f", with all {_panels(surface):,} areas together"


def trend(summary: xr.Dataset) -> Iterator[Block]:
    """Life expectancy over the years, or the areas by rank."""
    over_time = [dim for dim in ("period", "cohort") if summary.sizes.get(dim, 1) > 1]
    band = ", with its interval." if "interval" in summary.attrs else "."
    if over_time and _panels(summary) <= _MOST_PANELS:
        yield figure(plot.trend(summary), "Life expectancy over the years" + band)
    elif _panels(summary) > 1:
        latest = summary.isel(dict.fromkeys(over_time, -1))
        yield figure(plot.trend(latest), "The areas, ranked by life expectancy" + band)


def with_reference(planned: Plan) -> tuple[xr.Dataset, xr.Dataset]:
    """The estimate of a plan, and the same by the method to compare it with.

    Unless one was named, that is the formula without a correction, on the same deaths.
    """
    method, *against = planned.methods
    if against or METHODS[method].cohorts:
        return planned.observed(method), planned.observed((against or ["closed_cohort"])[0])
    surface = complete_population(planned.surface)
    # Equal flows have no net effect, and the emigrants stay in case they are the decrement.
    plain = surface.assign(
        dict.fromkeys(flows(surface), surface.get("emigrants", 0 * surface["deaths"]))
    )
    reference = planned.estimator(method)(plain)
    return planned.observed(method), reference.assign_attrs(method="the same without migrants")


def comparison(planned: Plan, select: Select) -> Iterator[Block]:
    """The two methods by age."""
    surface, together = _together(planned.surface)
    first, second = map(select, with_reference(replace(planned.pooled(), surface=surface, made={})))
    years = span(surface["period"].values)
    caption = f"The probability of dying by both methods in {years}, and their ratio{together}."
    yield figure(plot.compare(first, second)[0], caption)


def migrants(surface: xr.Dataset) -> Iterator[Block]:
    """Net migrants by triangle."""
    surface, together = _together(surface)
    yield figure(plot.surface(net_migration(surface)), f"Net migrants in each triangle{together}.")


def curves(
    planned: Plan, tables: xr.Dataset, summary: xr.Dataset, select: Select
) -> Iterator[Block]:
    """q_x and l_x: for each period if the deaths are many, and else for all years together."""
    about, whole = "", planned
    if _panels(tables) > _MOST_PANELS:
        surface, about = _together(planned.surface)
        whole = replace(planned, surface=surface, standard=None, made={})
    few = whole is not planned or float(summary["deaths"].median()) < _ENOUGH_DEATHS
    if few and tables.sizes.get("period", 1) > 1 and "surface" not in str(planned.graduate):
        whole, about = (
            whole.pooled(),
            f", for {span(planned.surface['period'].values)} as one{about}",
        )
    tables = tables if whole is planned else select(whole.table())
    estimate = select(whole.estimate()).assign_coords(open_age=tables["open_age"].variable)
    yield figure(plot.qx(estimate), f"The probability of dying at each age{about}.")
    yield figure(plot.survivors(tables)[0], f"The life tables' survivors and deaths{about}.")


def rates(surface: xr.Dataset) -> Iterator[Block]:
    """Death rates by age and year."""
    if surface.sizes["period"] < 5:
        raise LexisError(f"it takes five years or more, and there are {surface.sizes['period']}.")
    surface, together = _together(surface)
    surface = complete_population(surface) if has_accounts(surface) else surface
    values, what = death_rates(surface, False), "Death rates"
    if (values.sel(age=slice(1, 90)) == 0).mean() > _SPECKLED and has_accounts(surface):
        smooth = whittaker_surface(central_rate(surface, window=1))["mx"]
        values, what = smooth.isel(age=slice(1, -1)), "Smoothed death rates"
    yield figure(plot.surface(values), f"{what} by age and year{together}.")


def pyramid(surface: xr.Dataset) -> Iterator[Block]:
    """The latest count."""
    if "population" not in surface:
        raise LexisError("no population is counted on 1 January or 31 December.")
    date, counts = counted_on(validate(surface, user="A pyramid", groups=True), last=True)
    caption = f"The population on {date}{_together(surface[['population']])[1]}."
    yield figure(plot.pyramid(total(counts, _areas(surface))), caption)
