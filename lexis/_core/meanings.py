"""What each variable is, in words, and its unit: for figures, and for viewers of saved files."""

import re

import xarray as xr

from lexis._core.notes import Labelled

_PEOPLE, _YEARS, _LIVED = "persons", "years", "person-years"
_MEANINGS = {
    "age": ("age", _YEARS),
    "width": ("width of the age group", _YEARS),
    "open_age": ("first age of the open group", _YEARS),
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
    "exposure": ("exposure", _LIVED),
    "person_years": ("exposure", _LIVED),
    "at_risk": ("number at risk", _PEOPLE),
    "quotient": ("probability of dying in the calendar year", "1"),
    "quotient_at_risk": ("number at risk in the calendar year", _PEOPLE),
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
    "e0": ("life expectancy at birth", _YEARS),
    "q0": ("infant mortality", "1"),
    "median_age": ("median age at death", _YEARS),
    "modal_age": ("modal age at death", _YEARS),
    "e_dagger": ("life expectancy lost at death", _YEARS),
    "gini": ("Gini coefficient of lifespans", "1"),
    "standardised_rate": ("standardised death rate", "per 100,000"),
}
_ENDS = {"lower": "lower limit of ", "upper": "upper limit of ", "se": "standard error of "}


def _attrs(name: str) -> dict[str, str]:
    stem, _, end = name.rpartition("_")
    if name not in _MEANINGS and end in _ENDS and (whole := _attrs(stem)):
        return whole | {"long_name": _ENDS[end] + whole["long_name"]}
    words, units = _MEANINGS.get(name, (None, None))
    if words is None and re.fullmatch(r"e\d+", name):
        words, units = f"life expectancy at {name[1:]}", _YEARS
    return {key: text for key, text in (("long_name", words), ("units", units)) if text}


def labelled(data: Labelled) -> Labelled:
    """A shallow copy whose variables and coordinates have their `long_name` and `units`."""
    copy = data.copy(deep=False)
    variables = copy.variables if isinstance(copy, xr.Dataset) else copy.coords.variables
    for name, variable in variables.items():
        variable.attrs = variable.attrs | _attrs(str(name))
    if isinstance(copy, xr.DataArray):
        copy.attrs = copy.attrs | _attrs(str(copy.name))
    return copy
