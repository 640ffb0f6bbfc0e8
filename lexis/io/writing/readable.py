"""Results as text for people: rounded, with intervals in brackets and headings in words."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.estimate import YEARS
from lexis.io.writing.tidy import tidy_frame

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
    return values.map(lambda value: "." if np.isnan(value) else f"{value:z,.{digits}f}")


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


def _column(values: pd.Series, radix: float) -> pd.Series:
    name = str(values.name)
    if values.dtype.kind != "f":
        return values.astype(str)
    if name in ("lx", "dx", "Lx", "Tx"):
        return numbers(values, max(0, 5 - int(np.log10(radix))))
    size = values[np.isfinite(values)].abs().max()
    usual = 0 if not (values % 1).any() or size >= 10_000 else 2 if size >= 2 else 5
    return numbers(values, _DECIMALS.get(name.split("_")[0], usual))


def _by_age(rows: pd.DataFrame, radix: float) -> pd.DataFrame:
    ages = map(age_label, rows["age"], rows["width"]) if "width" in rows else map(str, rows["age"])
    columns = {"age": list(ages)}
    after = rows.columns[list(rows.columns).index("age") + 1 :]
    for name in after.drop(["width", "px", "source", "extinct"], errors="ignore"):
        heading = re.sub(r"_(lower|upper|se)$", r" \1", name)
        columns[heading] = list(_column(rows[name], radix))
    if "source" in rows and rows["source"].nunique() > 1:
        columns["source"] = list(rows["source"].where(rows["source"] != rows["source"].shift(), ""))
    return pd.DataFrame(columns)


def tables_for_reading(result: xr.Dataset | xr.DataArray) -> Iterator[tuple[str, pd.DataFrame]]:
    """The name of each stratum, and its rows as text. A summary is one table."""
    frame = tidy_frame(result)
    if "age" not in result.dims:
        is_summary = any(name in frame for name in _SUMMARY) and "qx" not in frame
        yield "", summary_for_reading(frame) if is_summary else frame.apply(_column, radix=1e5)
        return
    keys = list(frame.columns[: list(frame.columns).index("age")])
    radix = next((frame[name].max() for name in ("lx", "dx") if name in frame), 1e5)
    radix = (radix if "lx" in frame else 10 ** np.ceil(np.log10(radix) + 1)) if radix > 0 else 1e5
    for labels, rows in frame.groupby(keys, sort=False) if keys else [((), frame)]:
        named = dict(zip(keys, map(str, labels), strict=True))
        years = "–".join(dict.fromkeys(named.pop(key) for key in YEARS if key in named))
        yield ", ".join(filter(None, [*named.values(), years])), _by_age(rows, radix)
