"""One column of time: dates, a spreadsheet's serial numbers, decimal years or ages."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.choices import DATE_ORDERS
from lexis._core.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from lexis.io.labels.vocabulary import MISSING, clean
from lexis.io.records.days import EPOCH
from lexis.io.records.evidence import Evidence

_CLOCK = r"(?:[ T]\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_CLOCK}|(\d{{4}})(\d\d)(\d\d)"
)
_YEAR_LAST = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d{{4}}){_CLOCK}")
_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_SAS = re.compile(r"(\d{1,2})([A-Za-z]{3})(\d{4})(?:[: ]\d\d:\d\d.*)?")  # 07JUN1952
_NUMBER = re.compile(r"-?\d{1,7}([.,]\d*)?")
_IN_UTC = re.compile(r".*[ T](?!00:00(:00)?(\.0+)?[^:.\d])\d\d:\d\d[:.\d]* ?(Z|UTC|\+00(:?00)?)")
# Spreadsheets disagree before 1 March 1900, and what lies past 2099 is a code such as 99999.
_FIRST_SERIAL, _LAST_SERIAL = 61, 73050
SERIAL_OF_1970 = 25569
LAST_MONTH_CODE = 1560  # December 2029, in months from January 1900
_SERIAL_OF_9999 = 2958465  # its 31 December, which marks those still present


class Times(NamedTuple):
    """A column of moments, with NaN where there is none. Dates are day numbers from 1970."""

    values: Array
    form: Literal["dates", "years", "ages"] | None  # None if the column is all blank
    unreadable: Array | None = None
    serial: Array | None = None  # the rows whose date was a serial number, counted from 1900
    off_utc_midnight: bool = False


def _distinct(column: pd.Series) -> tuple[Array, list[str]]:
    codes, labels = pd.factorize(column)
    return codes, [clean(label) for label in labels.tolist()]


def _is_text(column: pd.Series) -> bool:
    return not (pd.api.types.is_numeric_dtype(column) or column.dtype.kind == "M")


def find_orders(columns: Iterable[pd.Series]) -> Evidence:
    """What dates such as 25/03/2001 prove of the order of day and month, or leave in doubt."""
    seen = Evidence()
    for column in filter(_is_text, columns):
        for match in filter(None, map(_YEAR_LAST.fullmatch, _distinct(column)[1])):
            first, second = int(match[1]), int(match[2])
            if min(first, second) <= 12 < max(first, second):
                seen.orders.setdefault(DATE_ORDERS[second > 12], match[0])
            elif first != second:
                seen.doubtful = seen.doubtful or match[0]
    if seen.orders:
        seen.doubtful = ""
    return seen


@lru_cache(maxsize=2**16)  # each chunk has much the same days
def _day_number(text: str, order: str | None) -> float:
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in match.groups() if part)
        elif match := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, match.groups())
            day, month = (month, day) if order == "month-first" else (day, month)
        elif match := _SAS.fullmatch(text):
            return _named_day(" ".join(match.groups()))
        else:
            return _named_day(" ".join(re.split(r"[-, .]+", text)))
        return datetime.date(year, month, day).toordinal() - EPOCH
    except ValueError:
        return np.nan


def _named_day(text: str) -> float:
    for pattern in _NAMED:
        try:
            return datetime.datetime.strptime(text, pattern).toordinal() - EPOCH
        except ValueError:
            continue
    return np.nan


def _typical(numbers: Array) -> float:
    """The middle of a sample, so that no blanks, zeros or few slips decide a column's form."""
    for sample in (numbers[:: 1 + numbers.size // 500], numbers):
        # Codes for those still present may be the most common value.
        known = np.sort(sample[(sample > 0) & (sample != _SERIAL_OF_9999) & (sample // 1 != 9999)])
        if known.size > 50 or (known.size and sample is numbers):
            return float(known[known.size // 2])
    return np.nan if np.isnan(numbers).all() else float(np.nanmax(numbers).clip(0))


def _serial_days(numbers: Array, first: int) -> Array:
    """Serial numbers as day numbers; NaN for those that are none."""
    sound = (numbers >= first) & (numbers <= _LAST_SERIAL)
    sound |= numbers == _SERIAL_OF_9999
    # A bare year among serial numbers would pass for a day of 1905, unless others lie near.
    like_year = (numbers >= 1800) & (numbers <= 2100)
    if not (sound & ~like_year & (numbers < 4000)).any():
        sound &= ~like_year
    return np.where(sound, np.floor(numbers) - SERIAL_OF_1970, np.nan)


def _from_numbers(numbers: Array, typical: float) -> Times:
    if np.isnan(typical):
        return Times(numbers, None)
    if typical < LAST_YEAR + 1 or typical // 1 == 9999:
        return Times(numbers, "ages" if typical <= MAX_AGE else "years")
    days = _serial_days(numbers, _FIRST_SERIAL)
    return Times(days, "dates", np.isnan(days) & ~np.isnan(numbers), ~np.isnan(days))


def _from_stamps(column: pd.Series) -> Times:
    in_utc = str(getattr(column.dtype, "tz", "")).upper() in ("UTC", "ETC/UTC", "UTC+00:00", "GMT")
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_localize(None)
    stamps = column.to_numpy()
    per_day = np.ones(1, "datetime64[D]").astype(stamps.dtype).view(np.int64)[0]
    days = (stamps.view(np.int64) // per_day).astype(float)
    if (blank := np.isnat(stamps)).any():
        days[blank] = np.nan
    off = in_utc and bool((stamps[~blank].view(np.int64) % per_day).any())
    return Times(days, None if blank.all() else "dates", off_utc_midnight=off)


def _from_text(column: pd.Series, order: str | None) -> Times:
    codes, texts = _distinct(column)
    blank = np.array([text.casefold() in MISSING for text in texts] + [True])
    numbers = np.array(
        [float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan for text in texts]
        + [np.nan]
    )
    typical = _typical(numbers[codes])
    is_number = ~np.isnan(numbers)
    if blank.all():
        return Times(numbers[codes], None)
    if is_number.sum() * 2 >= (~blank).sum() and typical < LAST_YEAR + 1:
        form = _from_numbers(numbers, typical).form
        if form == "years":
            early = (numbers < FIRST_YEAR) & (typical > LAST_MONTH_CODE)
            numbers[early | (numbers >= 10_000)] = np.nan
        return Times(numbers[codes], form, (np.isnan(numbers) & ~blank)[codes])
    # A spreadsheet keeps days before 1900 as text, and may lose the format of any cell.
    mostly = is_number[codes].sum() * 2 >= (~blank)[codes].sum()
    days = _serial_days(numbers, _FIRST_SERIAL if mostly else LAST_YEAR + 1)
    serial = ~np.isnan(days)
    spelt = np.flatnonzero(~is_number & ~blank)
    days[spelt] = [_day_number(texts[i], order) for i in spelt]
    return Times(
        days[codes],
        "dates",
        (np.isnan(days) & ~blank)[codes],
        serial[codes] if serial.any() else None,
        any(map(_IN_UTC.fullmatch, texts)),
    )


def read_times(column: pd.Series, order: str | None) -> Times:
    """A column of dates, of numbers, or of text that spells either."""
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return _from_stamps(column)
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if not (typical := _typical(numbers)) > 1e7:  # else YYYYMMDD
            return _from_numbers(numbers, typical)
    return _from_text(column, order)
