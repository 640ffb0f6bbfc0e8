"""Dates and decimal years in records, and where each falls in its calendar year."""

import datetime
import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.choices import DATE_ORDERS
from lexis._core.limits import FIRST_YEAR, LAST_YEAR
from lexis.errors import LexisError
from lexis.io.vocabulary import MISSING, clean

_CLOCK = r"(?:[ T]\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_CLOCK}|(\d{{4}})(\d\d)(\d\d)"
)
_YEAR_LAST = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d{{4}}){_CLOCK}")
_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_DECIMAL = re.compile(r"\d{4}([.,]\d*)?")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
FIRST_DAY = datetime.date(FIRST_YEAR, 1, 1).toordinal() - _EPOCH


class Times(NamedTuple):
    """A column of moments: day numbers (`dates`) or decimal years, and NaN where there is none."""

    values: Array
    dates: bool | None  # None if the column is all blank
    unreadable: Array | None = None


class Moment(NamedTuple):
    """A calendar year, the part of it gone, and a number that orders the days of any year."""

    year: Array
    gone: Array
    rank: Array


class Calendar(NamedTuple):
    """By day number from FIRST_DAY: its moment, and the same day in a common and a leap year."""

    year: Array
    gone: Array
    rank: Array
    common: Array
    leap: Array


@cache
def calendar() -> Calendar:
    """Looking days up is several times quicker than NumPy's conversion of each one."""
    years = np.arange(FIRST_YEAR, LAST_YEAR + 2)
    lengths = 365 + ((years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0)))
    length = np.repeat(lengths, lengths)
    day = np.arange(length.size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    rank = day + ((length == 365) & (day >= 59))  # its number in a leap year
    # 29 February (59) and 1 March (60) share a day in a common year.
    common = (rank - (rank >= 60)) / 365
    year = np.repeat(years, lengths).astype(np.int32)
    return Calendar(year, day / length, rank.astype(np.int16), common, rank / 366)


def new_year(year: int, dates: bool) -> float:
    """1 January as a day number or a decimal year."""
    return float(datetime.date(year, 1, 1).toordinal() - _EPOCH) if dates else float(year)


def locate(values: Array, dates: bool) -> Moment:
    """Where moments fall in their years."""
    if dates:
        day = values.astype(np.intp) - FIRST_DAY
        table = calendar()
        return Moment(table.year[day], table.gone[day], table.rank[day])
    year = values.astype(np.int32)
    gone = values - year
    return Moment(year, gone, gone)


def birthdays(values: Array, dates: bool) -> tuple[Array, Array, Array, Array | None]:
    """The cohort, the rank of the birthday, and its part of a common year and of a leap year."""
    if dates:
        day = values.astype(np.intp) - FIRST_DAY
        table = calendar()
        return table.year[day], table.rank[day], table.common[day], table.leap[day]
    year, gone, _ = locate(values, dates)
    # 1975.3 and 2050.3 have different rounding errors, and are the same day of the year.
    return year, gone - 1e-9, gone, None


def _distinct(column: pd.Series) -> tuple[Array, list[str]]:
    codes, labels = pd.factorize(column)
    return codes, [clean(label) for label in labels]


def _is_text(column: pd.Series) -> bool:
    return not (pd.api.types.is_numeric_dtype(column) or column.dtype.kind == "M")


def find_order(columns: list[pd.Series], origin: str) -> str | None:
    """Whether dates such as 03/04/2001 are day-first or month-first; None if there are none."""
    proofs, doubtful = {}, ""
    for column in filter(_is_text, columns):
        for match in filter(None, map(_YEAR_LAST.fullmatch, _distinct(column)[1])):
            first, second = int(match[1]), int(match[2])
            if min(first, second) <= 12 < max(first, second):
                proofs[DATE_ORDERS[second > 12]] = match[0]
            elif first != second:
                doubtful = match[0]
    if len(proofs) > 1:
        raise LexisError(
            f"{origin}: the dates {' and '.join(proofs.values())} are in different orders. Write "
            "them one way, best as YYYY-MM-DD."
        )
    if doubtful and not proofs:
        raise LexisError(
            f"{origin}: {doubtful} may have its day or its month first, and no other date tells. "
            "Say which: --date-order day-first or month-first (in Python, date_order=)."
        )
    return next(iter(proofs), None)


def _day_number(text: str, order: str | None) -> float:
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in match.groups() if part)
        elif match := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, match.groups())
            day, month = (month, day) if order == "month-first" else (day, month)
        else:
            return _named_day(" ".join(re.split(r"[-, .]+", text)))
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return np.nan


def _named_day(text: str) -> float:
    for pattern in _NAMED:
        try:
            return datetime.datetime.strptime(text, pattern).toordinal() - _EPOCH
        except ValueError:
            continue
    return np.nan


def read_times(column: pd.Series, order: str | None) -> Times:
    """A column of dates, of numbers, or of text that spells either."""
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = column.dt.tz_localize(None)
        stamps = column.to_numpy()
        per_day = np.ones(1, "datetime64[D]").astype(stamps.dtype).view(np.int64)[0]
        days = (stamps.view(np.int64) // per_day).astype(float)
        if (blank := np.isnat(stamps)).any():
            days[blank] = np.nan
        return Times(days, None if blank.all() else True)
    if pd.api.types.is_numeric_dtype(column) and not (column.iloc[:100] > 1e7).any():  # YYYYMMDD
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return Times(
            values, None if np.isnan(values[:1]).all() and np.isnan(values).all() else False
        )
    codes, texts = _distinct(column)
    blank = np.array([text.casefold() in MISSING for text in texts] + [True])
    years = [
        float(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else np.nan for text in texts
    ]
    dates = np.count_nonzero(np.isfinite(years)) * 2 < np.count_nonzero(~blank)
    values = np.array([*([_day_number(text, order) for text in texts] if dates else years), np.nan])
    unreadable = np.isnan(values) & ~blank
    return Times(values[codes], None if blank.all() else bool(dates), unreadable[codes])
