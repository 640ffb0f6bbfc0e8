"""What each variable is, in words, and its unit: for figures, and for viewers of saved files."""

import re
from functools import lru_cache
from typing import TypeVar

import xarray as xr

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

_PEOPLE, _YEARS, _LIVED = "persons", "years", "person-years"
_MEANINGS = {
    "age": ("age", _YEARS),
    "width": ("width of the age group", _YEARS),
    "open_age": ("first age of the open interval", _YEARS),
    "period": ("calendar year", None),
    "cohort": ("year of birth", None),
    "first_year": ("first year", None),
    "last_year": ("last year", None),
    "population": ("population", _PEOPLE),
    "births": ("births", _PEOPLE),
    "deaths": ("deaths", _PEOPLE),
    "deaths_by_cause": ("deaths by cause", _PEOPLE),
    "immigrants": ("immigrants", _PEOPLE),
    "emigrants": ("emigrants", _PEOPLE),
    "net_migration": ("net migrants", _PEOPLE),
    "immigrants_age_sum": ("immigrants' years since their birthday", _YEARS),
    "emigrants_age_sum": ("emigrants' years since their birthday", _YEARS),
    "net_migration_age_sum": ("net migrants' years since their birthday", _YEARS),
    "birthday_mean": ("mean time of birth within the year", _YEARS),
    "birthday_variance": ("variance of the time of birth", "square years"),
    "reaching": ("people who reach the age", _PEOPLE),
    "mean_age": ("mean age past the birthday", _YEARS),
    "entries": ("entries to the triangle", _PEOPLE),
    "exits": ("exits from the triangle", _PEOPLE),
    "exposure": ("exposure", _LIVED),
    "person_years": ("exposure", _LIVED),
    "at_risk": ("number at risk", _PEOPLE),
    "quotient": ("probability of dying in the calendar year", "1"),
    "quotient_at_risk": ("number at risk in the calendar year", _PEOPLE),
    "source": ("where the value comes from", None),
    "extinct": ("whether the cohort has died out", None),
    "qx_reference": ("probability of dying in the reference", "1"),
    "difference": ("difference from the reference", "1"),
    "ratio": ("ratio", "1"),
    "from_birth": ("survival ratio from birth", "1"),
    "at_risk_change": ("relative change in the number at risk", "1"),
    "mx": ("death rate", "per person-year"),
    "qx": ("probability of dying", "1"),
    "px": ("probability of surviving", "1"),
    "ax": ("years lived by those who die", _YEARS),
    "lx": ("survivors", _PEOPLE),
    "dx": ("deaths of the life table", _PEOPLE),
    "Lx": ("years lived at this age", _LIVED),
    "Tx": ("years lived from this age", _LIVED),
    "ex": ("life expectancy", _YEARS),
    "median_remaining": ("median remaining life", _YEARS),
    "contribution": ("part of the difference in life expectancy", _YEARS),
    "log_mx_se": ("standard error of ln m", "1"),
    "improvement": ("yearly fall in the death rate", "1"),
    "residual": ("deviance residual", "1"),
    "level": ("level of the law", "per person-year"),
    "slope": ("slope of the law", "per year"),
    "constant": ("constant of the law", "per person-year"),
    "deviance": ("Poisson deviance of the fit", "1"),
    "chi_square": ("chi-square of the fit", "1"),
    "degrees_of_freedom": ("degrees of freedom", "1"),
    "effective_parameters": ("effective number of parameters", "1"),
    "smoothness": ("weight of the roughness", "1"),
    "smoothness_age": ("weight of the roughness over age", "1"),
    "smoothness_period": ("weight of the roughness over years", "1"),
    "switch_age": ("first age with a fitted rate", _YEARS),
    "e0": ("life expectancy at birth", _YEARS),
    "q0": ("infant mortality", "1"),
    "median_age": ("median age at death", _YEARS),
    "modal_age": ("modal age at death", _YEARS),
    "e_dagger": ("life expectancy lost at death", _YEARS),
    "gini": ("Gini coefficient of lifespans", "1"),
    "standardised_rate": ("standardised death rate", "per 100,000"),
}
_ENDS = {"lower": "lower limit of ", "upper": "upper limit of ", "se": "standard error of "}
_OURS = {end + words for words, _ in _MEANINGS.values() for end in ("", *_ENDS.values())}


@lru_cache(1024)
def meaning(name: str) -> dict[str, str]:
    """The `long_name` and `units` of a variable of ours."""
    stem, _, end = name.rpartition("_")
    if name not in _MEANINGS and end in _ENDS and (whole := meaning(stem)):
        return whole | {"long_name": _ENDS[end] + whole["long_name"]}
    words, units = _MEANINGS.get(name, (None, None))
    if words is None and re.fullmatch(r"e\d+", name):
        words, units = f"life expectancy at {name[1:]}", _YEARS
    return {key: text for key, text in (("long_name", words), ("units", units)) if text}


def _with_meaning(name: object, attrs: dict[str, str]) -> dict[str, str]:
    """One of our labels may have been inherited from another variable. A user's own is kept."""
    if name is None or ("long_name" in attrs and str(attrs["long_name"]) not in _OURS):
        return attrs
    if "long_name" in attrs:
        attrs = {key: value for key, value in attrs.items() if key not in ("long_name", "units")}
    return attrs | meaning(str(name))


def labelled(data: Labelled) -> Labelled:
    """A shallow copy whose variables and coordinates have their `long_name` and `units`."""
    copy = data.copy(deep=False)
    variables = copy.variables if isinstance(copy, xr.Dataset) else copy.coords.variables
    for name, variable in variables.items():
        variable.attrs = _with_meaning(name, variable.attrs)
    if isinstance(copy, xr.DataArray):
        copy.attrs = _with_meaning(copy.name, copy.attrs)
    return copy
