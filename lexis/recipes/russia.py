"""The life table of European Russia for 1896–1897, from the raw census and deaths."""

import numpy as np
import xarray as xr

from lexis._core.ages import regroup, with_widths
from lexis._core.notes import noted, warns
from lexis.datasets.russia import raw_counts
from lexis.estimators import birth_cohort, from_exposure, splice, three_cohort
from lexis.graduation import (
    close_newton,
    repeated_means,
    rescale,
    split_groups,
    split_open,
    spread_unknown,
)
from lexis.surfaces.build import from_arrays

LIVING_MEANS = {
    "female": {7: [5], 9: [5, 5], 15: [5, 5, 5], 115: []},
    "male": {7: [5], 9: [5, 5], 20: [5, 5, 5], 115: []},
}
DEATH_MEANS = {7: [3], 17: [5], 20: [5, 5], 40: [5, 5, 5], 115: []}
BANDS = (7, 24, 41, 58)

# What the book prints and gives no means to compute.
GIRLS_QX = (0.25854, 0.09400, 0.05561, 0.03783, 0.02782)
BOYS_ADDED_DEATHS = 499_359 + (159_893 + 86_202 + 51_910 + 32_817) / 2
_OLDEST = {"sex": ["female", "male"], "age": ["95-104", "105+"]}
OLDEST_LIVING = xr.DataArray([[13_510, 561], [11_879, 481]], _OLDEST)
OLDEST_DEATHS = xr.DataArray([[4_154, 255], [3_873, 232]], _OLDEST)


def graduated_counts() -> tuple[xr.DataArray, xr.DataArray]:
    """The census and each year's deaths: in single ages, smoothed, and with unknown ages spread."""
    raw = raw_counts()
    pattern = regroup(raw.census, [95, 100, 105], 5)
    living = split_open(raw.census, pattern.assign_coords(age=[110, 115, 120]))
    # The book's pattern for deaths at 100 and over is not printed, so that of the living serves.
    deaths = split_open(raw.deaths, regroup(living, [100, 105, 110, 115, 120], 5))
    living, deaths = (split_groups(counts, method="bortkiewicz") for counts in (living, deaths))
    women, men = (repeated_means(living, LIVING_MEANS[sex]) for sex in ("female", "male"))
    smooth = women.where(living["sex"] == "female", men)
    return (
        spread_unknown(rescale(smooth, living, BANDS), raw.census_unknown),
        spread_unknown(
            rescale(repeated_means(deaths, DEATH_MEANS), deaths, BANDS), raw.deaths_unknown
        ),
    )


def boys(living: xr.DataArray, deaths: xr.DataArray) -> xr.Dataset:
    """Men's q_0 to q_4, by the birth-cohort method scaled to the census."""
    raw = raw_counts()
    young = {"sex": ["male"], "age": slice(0, 4)}
    history = xr.concat(
        [raw.child_deaths, deaths.sel(young).drop_vars("width")], "period", join="outer"
    )
    surface = from_arrays(
        deaths=history,
        population=living.sel(young).expand_dims(period=[1897]),
        population_date="01-01",
    )
    return birth_cohort(
        surface, below=5, births=raw.births, census=1897, added_deaths=BOYS_ADDED_DEATHS
    )


def from_graduated(living: xr.DataArray, deaths: xr.DataArray) -> xr.Dataset:
    """The book's estimate from graduated counts: the census, and the deaths by year."""
    surface = from_arrays(
        deaths=deaths.sel(age=slice(74)),
        population=living.sel(age=slice(74)).expand_dims(period=[1897]),
        population_date="01-01",
    )
    men = boys(living, deaths).drop_vars("scale")
    girls_deaths = deaths.sel(sex=["female"], age=slice(4)).sum("period")
    girls_qx = girls_deaths.copy(data=[GIRLS_QX])
    women = xr.Dataset({"deaths": girls_deaths, "at_risk": girls_deaths / girls_qx, "qx": girls_qx})
    children = xr.concat(
        [men, women.assign_coords(men.drop_vars("sex").coords)],
        "sex",
        coords="minimal",
        compat="override",
    )
    old = [
        xr.concat([regroup(counts, [75, 85], 10), with_widths(printed)], "age")
        for counts, printed in ((deaths.sum("period"), OLDEST_DEATHS), (living, OLDEST_LIVING))
    ]
    estimate = splice(children.sortby("sex"), three_cohort(surface), age=5)
    return close_newton(splice(estimate, from_exposure(old[0], 2 * old[1]), age=75))


@warns
def novoselsky() -> xr.Dataset:
    """Novoselsky's estimate for European Russia in 1896–1897, from the bundled raw counts.

    The steps are the book's: split the groups, smooth, rescale, spread unknown ages; births for
    ages 0–4, three cohorts for 5–70, and a polynomial through grouped rates above. Pass the result
    to `life_table`, which then takes a_x = 1/2 at every age, as the book does.

    Examples:
        >>> lexis.life_table(lexis.recipes.novoselsky()).ex.sel(age=0).values.round(1)
        array([33.4, 31.3])
    """
    estimate = from_graduated(*graduated_counts())
    half = xr.full_like(estimate["qx"], 0.5)
    rate = estimate["mx"].where(
        np.isinf(estimate["width"]), estimate["qx"] / (1 - estimate["qx"] / 2)
    )
    estimate = estimate.assign(ax=half, mx=rate).drop_attrs()
    return noted(
        estimate.assign_attrs(method="novoselsky", ax_rule="midpoint", a0_rule="midpoint"),
        "The census and the deaths are split into single ages, smoothed from age 7 by repeated "
        "means, and have their unknown ages spread. Above 70, q_x follows a polynomial.",
        "Some values for Russia are copied from the book, which gives no means to compute them: "
        "girls' q_0 to q_4, five counts of deaths for boys' q_x, and the counts at 95 and over.",
    )
