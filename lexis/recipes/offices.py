"""The life tables of six statistical offices, as far as their published numbers show them.

D is the deaths of a square, P̄ its `mean_population`, and B the births. Only the ONS's formulas
were read in the office's own text, so none of these is an office's specification.
"""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core.arrays import along_age, ratio
from lexis._core.notes import noted
from lexis._core.rates import rate
from lexis.estimators import cohort_quotient, infant_mortality, pool_squares, splice
from lexis.estimators.checking import checked
from lexis.estimators.pooling import with_probability
from lexis.estimators.preparing import for_rates
from lexis.graduation import close_truncated
from lexis.surfaces import fold, lower, mean_population, squares
from lexis.surfaces.accounts import flows, require_births


def _counts(surface: xr.Dataset, office: str, open_age: int | None = None) -> xr.Dataset:
    surface = for_rates(surface, office, "deaths", groups=False)
    reaches = open_age is not None and surface["age"].values[-1] > open_age
    return fold(surface, open_age) if open_age is not None and reaches else surface


def _with_infants(estimate: xr.Dataset, surface: xr.Dataset, window: int | None) -> xr.Dataset:
    """With q_0 by Böckh's formula, if the infants' deaths are by triangle."""
    told = "split" not in surface["deaths"].attrs and surface["age"].values[0] == 0
    if not (told and "births" in surface and "population" in surface):
        return noted(
            estimate,
            "q_0 differs from the office's, because its formula needs infant deaths by Lexis "
            "triangle.",
        )
    infants = infant_mortality(surface, window=window, formula="counted")
    spliced = splice(infants, estimate, age=1).assign_attrs(method=estimate.attrs["method"])
    return noted(spliced, "q_0 is by Böckh's formula, from the infant deaths by triangle.")


def _with_a0(estimate: xr.Dataset, a0: float) -> xr.Dataset:
    """With a = 1/2, but for infants. The probabilities stay."""
    q, closed = estimate["qx"], np.isfinite(estimate["width"])
    a = xr.full_like(q, 0.5).where(q["age"] > 0, a0)
    m = along_age(partial(rate, n=1.0), q, a).where(closed, estimate["mx"])
    return estimate.assign(ax=a, mx=m).assign_attrs(ax_rule="midpoint", a0_rule="given")


@checked
def eurostat(surface: xr.Dataset, *, window: int | None = None, open_age: int = 85) -> xr.Dataset:
    """Eurostat's table, of one year.

    Assumes that P̄ is the person-years. With a_0 = 0.2, other a = 1/2, and e = 1/m at 85+:

        m = D / P̄        q = m / (1 + (1 − a)·m)

    Source: reproduces `demo_mlexpec` for Sweden and Germany in 2017–2019. Its later releases are
    reported to close at 95, for which there is `open_age`.

    Examples:
        >>> lexis.recipes.eurostat(lexis.datasets.simulated()).ax.values[0, :2]
        array([0.2, 0.5])
    """
    surface = _counts(surface, "eurostat", open_age)
    rates = pool_squares(
        surface, mean_population(surface), method="eurostat", window=window, a0=0.2
    )
    return noted(rates, "Eurostat's later revisions of counts and open age are not reproduced.")


@checked
def ons(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """The national life tables of the Office for National Statistics, of three years.

    Assumes that the mid-year population P̄ is the person-years. With a_0 = 0.15 and 105+:

        m = D / P̄        q = 2m / (2 + m)

    Source: the ONS's guide to its tables; reproduces England and Wales for 2016–2019.

    Examples:
        >>> lexis.recipes.ons(lexis.datasets.simulated(), window=3).last_year.values[:2]
        array([2013, 2014])
    """
    surface = _counts(surface, "ons", 105)
    rates = pool_squares(surface, mean_population(surface), method="ons", window=window)
    line = "The ONS's q_0 by month of age, and its populations from 90 on, are not reproduced."
    return noted(_with_a0(_with_infants(rates, surface, window), 0.15), line)


@checked
def destatis(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """Germany's table, of three years.

    Assumes that those who die live half their year of age:

        q = D / (P̄ + D/2)        q_0 = D / B, unless the deaths are by triangle

    Source: reproduces Destatis's q_x for 2016–2019.

    Examples:
        >>> lexis.recipes.destatis(lexis.datasets.simulated()).source.values[:2].tolist()
        ['observed: infant_mortality', 'observed: destatis']
    """
    surface = require_births(_counts(surface, "destatis"), "destatis")
    at_risk = _or_births(mean_population(surface) + squares(surface["deaths"]) / 2, surface)
    estimate = pool_squares(surface, at_risk=at_risk, method="destatis", window=window)
    line = "Destatis's oldest ages, and its tables before 2012–2014, are not reproduced."
    return noted(_with_infants(estimate, surface, window), line)


@checked
def scb(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """Statistics Sweden's table, of one year.

    Assumes that those at risk are the mean population and those who died after their birthday.
    With an open interval at 100:

        q = D / (P̄ + D_lower)        q_0 = D / B

    Source: reproduces Statistics Sweden's tables for 2017–2019.

    Examples:
        >>> int(lexis.recipes.scb(lexis.datasets.simulated()).age[-1])
        100
    """
    surface = require_births(_counts(surface, "scb", 100), "scb")
    at_risk = _or_births(mean_population(surface) + lower(surface["deaths"]), surface)
    estimate = pool_squares(surface, at_risk=at_risk, method="scb", window=window)
    return noted(estimate, "SCB's smoothing from age 95, and its yearly a_0, are not reproduced.")


def _or_births(at_risk: xr.DataArray, surface: xr.Dataset) -> xr.DataArray:
    starts_late = surface["age"].values[0] > 0
    return at_risk if starts_late else at_risk.where(surface["age"] > 0, lower(surface["births"]))


@checked
def statbel(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """Belgium's table, of one year.

    Assumes a constant hazard within each age. With a_0 = 0.15, other a = 1/2, and e = 1/2 at 105:

        m = D / P̄, or D / (D + 0.1) where that is 1 or more        q = 1 − exp(−m)

    q_0 is Böckh's if the deaths are by triangle. Source: reproduces Statbel's tables for 2016–2019.

    Examples:
        >>> lexis.recipes.statbel(lexis.datasets.simulated()).ax.values[0, :2]
        array([0.15, 0.5 ])
    """
    surface = _counts(surface, "statbel", 105)
    rates = pool_squares(surface, mean_population(surface), method="statbel", window=window)
    deaths, people = rates["deaths"], rates["exposure"]
    m = ratio(deaths, people).where(~(deaths >= people), deaths / (deaths + 0.1))
    estimate = _with_a0(_with_infants(_at_hazard(rates, m), surface, window), 0.15)
    if surface["age"].values[-1] < 105:
        return noted(estimate, "Statbel's end at 105 is not reproduced, as the ages stop sooner.")
    return close_truncated(estimate, limiting_age=105)


def _at_hazard(rates: xr.Dataset, m: xr.DataArray) -> xr.Dataset:
    q = along_age(lambda hazard: 1 - np.exp(-hazard), m).where(rates["width"] == 1, 1)
    return rates.assign(with_probability(rates["deaths"], q, rates["exposure"])).assign(qx=q)


@checked
def insee(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """France's table, of one year: `cohort_quotient` on the residual migrants, with a = 1/2.

    Assumes that migrants move in the middle of the year. For the N people of 1 January who are to
    reach an age, with deaths D and residual M:

        quotient = D / (N + M/2)

    The survivors at a birthday lie between those of the New Years on either side, as the deaths of
    the two triangles say. Source: reproduces Insee's tables for 2015–2019.

    Examples:
        >>> "quotient" in lexis.life_table(lexis.recipes.insee(lexis.datasets.simulated()))
        True
    """
    counts = surface.drop_vars(flows(surface)) if isinstance(surface, xr.Dataset) else surface
    estimate = _with_a0(cohort_quotient(counts, window=window), 0.5).assign_attrs(method="insee")
    line = "Insee's last quotient, repeated up to 120, is not reproduced."
    return noted(estimate, line)
