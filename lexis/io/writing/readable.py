"""Results as text for people: rounded, with intervals in brackets and headings in words."""

import numpy as np
import pandas as pd

from lexis._core.estimate import YEARS

# For each column of a summary: its heading, the factor, and the decimals.
_SUMMARY = {
    "deaths": ("deaths", 1, 0),
    "person_years": ("person-years", 1, 0),
    "q0": ("q0 ‰", 1000, 1),
    "median_age": ("median", 1, 1),
    "modal_age": ("mode", 1, 1),
    "e_dagger": ("e†", 1, 1),
    "gini": ("Gini", 1, 3),
    "standardised_rate": ("standardised rate", 1, 0),
}


def numbers(values: pd.Series, digits: int) -> pd.Series:
    """Rounded, with a point for what is unknown."""
    return values.map(lambda value: "." if np.isnan(value) else f"{value:,.{digits}f}")


def years_of(frame: pd.DataFrame) -> pd.Series:
    """Each row's run of years."""
    first, last = (frame[name].astype(str) for name in YEARS)
    return first.where(first == last, first + "–" + last)


def summary_for_reading(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame of `tables.summary`, as text."""
    columns = {}
    for name in frame.columns:
        is_expectancy = name[0] == "e" and name[1:].isdigit()
        if name in _SUMMARY or is_expectancy:
            heading, factor, digits = _SUMMARY.get(name, (name, 1, 2))
            columns[heading] = numbers(frame[name] * factor, digits)
            if f"{name}_lower" in frame:
                low, high = (
                    numbers(frame[name + end], min(digits, 1)) for end in ("_lower", "_upper")
                )
                columns[heading] += (" (" + low + "–" + high + ")").where(low != ".", "")
        elif name == YEARS[0]:
            columns["years"] = years_of(frame)
        elif name != YEARS[1] and not name.endswith(("_lower", "_upper")):
            columns[name] = frame[name].astype(str)
    return pd.DataFrame(columns)
