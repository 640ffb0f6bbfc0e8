"""Child mortality from births and earlier child deaths, where a census undercounts the young."""

import xarray as xr

from lexis._core.arrays import ratio, span, total
from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_squares
from lexis.estimators.preparing import children_by_triangle, with_history
from lexis.estimators.runs import Runs
from lexis.surfaces.accounts import newborn
from lexis.surfaces.cohorts import census_count, left_of_births
from lexis.surfaces.geometry import cohort_parallelograms, lower, squares


@checked
def birth_cohort(
    surface: xr.Dataset,
    *,
    window: int | None = None,
    below: int | None = None,
    births: xr.DataArray | None = None,
    census: int | None = None,
    added_deaths: xr.DataArray | float | None = None,
) -> xr.Dataset:
    """The probability of dying at the youngest ages, from births and deaths in squares alone.

    Assumes no migration, and that the deaths of age x in year t are those of the children born
    from 1 July of t − x − 1 to 1 July of t − x. With B those births:

        q(x, t) = D(x, t) / [B − D(0, t−x) − D(1, t−x+1) − … − D(x−1, t−1)]

    Source: the English method (Newsholme 1899), as Novoselsky (1916) used it.

    Args:
        surface: Deaths and births. The first years serve only as history; the estimate is of the
            later ones, which `first_year` and `last_year` tell. Splice it with another estimate.
        window: One estimate for each period of this many years. By default all years are pooled.
        below: Estimate the ages below this one. By default 5, or as many as the years allow.
        births: Over `period` and `half` or `month` if known, in place of the surface's yearly ones.
        census: Scale the numbers at risk to the count of 1 January of this year, to allow for
            children who left: by (the count at these ages + `added_deaths`) / (their yearly sum).
            The result holds that `scale`.
        added_deaths: Those who reached one of these ages in the year before the census and died
            before it. By default a year's mean deaths in the lower triangles.

    Examples:
        >>> estimate = lexis.estimators.birth_cohort(lexis.datasets.simulated())
        >>> estimate.age.values, int(estimate.first_year)
        (array([0, 1, 2, 3, 4]), 2016)
    """
    young, born, years = with_history(surface, window, below, births, census)
    at_risk = left_of_births(born, squares(young["deaths"])).sel(period=years)
    estimate = pool_squares(young, at_risk=at_risk, method="birth_cohort", window=window)
    estimate = noted(
        estimate,
        f"birth_cohort covers {span(years)}. The earlier years are used only to follow the cohorts "
        "from birth.",
    )
    if census is None:
        return estimate
    return _scaled(estimate, young, Runs("birth_cohort", years, window), census, added_deaths)


def _scaled(
    estimate: xr.Dataset,
    young: xr.Dataset,
    runs: Runs,
    census: int,
    added_deaths: xr.DataArray | float | None,
) -> xr.Dataset:
    """With the children at risk scaled to (the census + the added deaths) / their yearly sum."""
    if added_deaths is None:
        added_deaths = total(runs.sum(lower(young["deaths"])), "age") / runs.length
        added_deaths = added_deaths if runs.window else added_deaths.isel(period=0, drop=True)
    counted = total(census_count(young, census), "age") + added_deaths
    scale = ratio(counted, total(estimate["at_risk"], "age") / runs.length)
    at_risk = estimate["at_risk"] * scale
    scaled = estimate.assign(at_risk=at_risk, qx=ratio(estimate["deaths"], at_risk), scale=scale)
    return noted(scaled, f"The children at risk are scaled to the census of {census}.")


@checked
def birth_cohort_exact(
    surface: xr.Dataset, *, window: int | None = None, below: int = 5
) -> xr.Dataset:
    """The probability of dying at the youngest ages, following each year's births by triangle.

    Assumes no migration. For the cohort that reaches age x in year T:

        q = [D_lower(x, T) + D_upper(x, T+1)] / [its births − its deaths at younger ages]

    Source: the cohort form of the English method. The first `below` − 1 years are history.

    Examples:
        >>> int(lexis.estimators.birth_cohort_exact(lexis.datasets.simulated()).first_year)
        2015
    """
    young = children_by_triangle(surface, below, "birth_cohort_exact")
    runs = Runs("birth_cohort_exact", young["period"].values[below - 1 :], window, shortest=2)
    deaths = cohort_parallelograms(young["deaths"])
    at_risk = left_of_births(xr.DataArray(newborn(young)), deaths)
    counts = runs.sum_cohorts(xr.Dataset({"deaths": deaths, "at_risk": at_risk}))
    return runs.label(counts.assign(qx=ratio(counts["deaths"], counts["at_risk"])), young)
