"""Results as text for people: rounded, with intervals in brackets and headings in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.estimate import YEARS
from lexis.io.writing.export import to_frame

_DECIMALS = {
    "mx": 5,
    "qx": 5,
    "px": 5,
    "quotient": 5,
    "difference": 6,
    "ratio": 4,
    "ax": 2,
    "ex": 2,
}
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
                low, high = (numbers(frame[name + end], digits) for end in ("_lower", "_upper"))
                columns[heading] += (" (" + low + "–" + high + ")").where(low != ".", "")
        elif name == YEARS[0]:
            columns["years"] = years_of(frame)
        elif name != YEARS[1] and not name.endswith(("_lower", "_upper")):
            columns[name] = frame[name].astype(str)
    return pd.DataFrame(columns)


def _by_age(rows: pd.DataFrame, radix: float) -> pd.DataFrame:
    columns = {"age": list(map(age_label, rows["age"], rows["width"]))}
    after = rows.columns[list(rows.columns).index("age") + 1 :]
    for name in after.drop(["width", "px", "source", "extinct"], errors="ignore"):
        usual = max(0, 5 - int(np.log10(radix))) if name in ("lx", "dx", "Lx", "Tx") else 2
        columns[name] = list(numbers(rows[name], _DECIMALS.get(name.split("_")[0], usual)))
    if "source" in rows and rows["source"].nunique() > 1:
        columns["source"] = list(rows["source"].where(rows["source"] != rows["source"].shift(), ""))
    return pd.DataFrame(columns)


def tables_for_reading(result: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    """The name of each stratum of a result over age, and its rows as text."""
    frame = to_frame(result)
    keys = list(frame.columns[: list(frame.columns).index("age")])
    radix = float(result["lx"].max()) if "lx" in result else 1e5
    for labels, rows in frame.groupby(keys, sort=False) if keys else [((), frame)]:
        named = dict(zip(keys, map(str, labels), strict=True))
        years = "–".join(dict.fromkeys(named.pop(key) for key in YEARS if key in named))
        yield ", ".join(filter(None, [*named.values(), years])), _by_age(rows, radix)
