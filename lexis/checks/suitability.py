"""A method that does not suit the data: it leaves out something that changes q_x."""

import numpy as np
import xarray as xr

from lexis._core.arrays import percent, span, worst_cells
from lexis._core.choices import AGE_SUMS
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.checks.cases import MATERIAL, Estimation
from lexis.checks.chance import known, noise, sure
from lexis.checks.default_method import default_method
from lexis.surfaces.accounts import gross_migration, has_migration, has_timing, is_from_records
from lexis.surfaces.carry import only_census, uncounted
from lexis.surfaces.geometry import squares
from lexis.surfaces.person_years import exposure

_ENOUGH_PEOPLE = 30  # below this, one person more or less is over 3% of those at risk
Comparison = tuple[xr.DataArray, xr.DataArray, str, str]


def _with_cohort_method(case: Estimation, surface: xr.Dataset) -> Comparison | None:
    """The numbers at risk of this method and of the default among those that follow cohorts."""
    better, reason = default_method(surface, case.years, cohorts=True)
    if not has_migration(surface) or case.name == better or case.method.migrants == "timed":
        return None
    own, right = (case.like_qx(x["at_risk"]) for x in (case.result, case.by_other_method(better)))
    return own, right, better, reason


def _with_person_years(case: Estimation, surface: xr.Dataset) -> Comparison | None:
    """The person-years that this method assumes, and the best that the data can give."""
    if not case.uses_population or case.method.migrants == "timed" or case.method.history:
        return None
    if is_from_records(surface):
        reason = "the exact person-years are known"
    elif has_timing(surface):
        reason = "it is known when the migrants moved"
    elif case.method.census and not uncounted(case.surface).any():
        reason = "the population is known for every year"
    else:
        return None
    if case.method.census:
        own = case.like_qx(case.result["exposure"])
    else:
        plain = surface.drop_vars(["exposure", *AGE_SUMS], errors="ignore")
        own = case.pooled(squares(exposure(plain)))
    return own, case.pooled(squares(exposure(surface))), "central_rate", reason


def unsuitable_method(case: Estimation) -> str:
    """Compare the denominator with that of a method that uses more of the data."""
    compare = _with_cohort_method if case.method.cohorts else _with_person_years
    if (surface := case.carried) is None or (found := compare(case, surface)) is None:
        return ""
    own, right, better, reason = found
    gap, people = known((right - own).values), known(own.values)
    variance = people.clip(0) * (0.02 if case.method.cohorts else 0.2)
    if has_migration(surface):
        variance = variance + known(case.pooled(squares(gross_migration(surface))).values)
    error = abs(gap) / people.clip(_ENOUGH_PEOPLE)
    off = (error > MATERIAL) & (people >= _ENOUGH_PEOPLE)
    if not (off := off & (abs(gap) > sure(gap.size) * noise(gap, variance))).any():
        return ""
    cells = worst_cells(own.copy(data=off), error, lambda at: percent(error[at]))
    advice = option("method", better)
    if better == "central_rate" and has_timing(surface) and not is_from_records(surface):
        advice += ", or gradient for tables of two years or more"
    return warning(
        f"{case.name} does not suit these data, because {reason}. Its q_x may be wrong at {cells}. "
        f"Use {advice}."
    )


def census_off_centre(case: Estimation) -> str:
    """A census that stands for the mean population of years that do not lie around it."""
    if not case.method.census or "period" in case.result.dims:
        return ""
    first, census = int(case.result["first_year"]), only_census(case.surface)
    if census is None or (distance := abs(first + case.years / 2 - census)) < 1:
        return ""
    return warning(
        f"The census of 1 January {census} lies {distance:g} years from the middle of "
        f"{span(np.arange(first, first + case.years))}, but {case.name} takes it as the mean "
        "population of those years. Every q_x is wrong by as much as its age group grew or shrank "
        f"in that time. Choose years around the census with {option('years', 'A-B')}, or use "
        f"{option('method', 'central_rate')}, which carries the census to the other years."
    )
