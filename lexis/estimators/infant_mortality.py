"""The probability of dying as an infant, for a calendar year."""

import xarray as xr

from lexis._core.arrays import ratio
from lexis.errors import check_choice
from lexis.estimators.checking import checked
from lexis.estimators.pooling import with_probability
from lexis.estimators.preparing import children_by_triangle
from lexis.estimators.runs import Runs
from lexis.surfaces.cohorts import infants_entering
from lexis.surfaces.geometry import lower, squares, upper

_LAST_YEARS_COHORT = {"bockh": "survivors", "rahts": "births", "counted": "count"}


@checked
def infant_mortality(
    surface: xr.Dataset, *, window: int | None = None, formula: str = "bockh"
) -> xr.Dataset:
    """q_0 of a calendar year, from the two birth cohorts that are infants in it.

    Assumes no migration. With B this year's births, B' last year's, and D' those of B' who died
    last year, the two classical formulas are

        Böckh:  1 − q = (1 − D_lower/B)·(1 − D_upper/(B' − D'))
        Rahts:  q = D_lower/B + D_upper/B'

    The first year of the surface is history. `window=1` gives each later year on its own.
    `formula="counted"` is Böckh's with the infants counted on 1 January for B' − D', as offices
    have it, and needs no history. Source: the textbook forms of Böckh and Rahts.

    Examples:
        >>> lexis.estimators.infant_mortality(lexis.datasets.simulated(), window=1).sizes["period"]
        9
    """
    check_choice("formula", formula, _LAST_YEARS_COHORT)
    needs = ["population"] * (formula == "counted")
    infants = children_by_triangle(surface, 1, "infant_mortality", *needs)
    entering = infants_entering(infants, _LAST_YEARS_COHORT[formula])
    runs = Runs("infant_mortality", entering["period"].values, window)
    deaths, entering = runs.sum(infants["deaths"]), runs.sum(entering)
    early, late = lower(dying := ratio(deaths, entering)), upper(dying)
    q = early + late if formula == "rahts" else early + late - early * late
    return runs.label(with_probability(squares(deaths), q, lower(entering)), infants)
