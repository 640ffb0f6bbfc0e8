"""Where a day or a decimal year falls in its calendar year."""

import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from lexis._core.arrays import Array
from lexis._core.limits import FIRST_YEAR, LAST_YEAR

EPOCH = datetime.date(1970, 1, 1).toordinal()
FIRST_DAY = datetime.date(FIRST_YEAR, 1, 1).toordinal() - EPOCH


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
    return float(datetime.date(year, 1, 1).toordinal() - EPOCH) if dates else float(year)


def first_days(years: Array) -> Array:
    """1 January of each year as a day number. An unknown year stays unknown."""
    since_1970 = np.nan_to_num(years - 1970).clip(-9999, 9999).astype("int64")
    return np.asarray(
        since_1970.astype("datetime64[Y]").astype("datetime64[D]").astype(float) + 0 * years
    )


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


def year_range(first: float, last: float, dates: bool) -> range:
    """The calendar years from one moment to another."""
    years = locate(np.array([first, last]), dates).year
    return range(int(years[0]), int(years[1]) + 1)


def day_at_age(birth: Array, age: Array) -> Array:
    """The day of an exact age: at 365.25 days a year, but always in the year of age stated."""
    known = np.isfinite(birth + age)
    born = np.where(known, birth, 0).astype("datetime64[D]")
    age = np.where(known, age, 0).clip(-1000, 1000)
    month, whole = born.astype("datetime64[M]"), np.floor(age).astype(np.int64)
    # Counted from the first of its month, 29 February is 1 March in a common year.
    this, following = (
        ((month + (12 * years).astype("timedelta64[M]")) + (born - month)).astype(float)
        for years in (whole, whole + 1)
    )
    day = np.clip(birth + np.rint(age * 365.25), this, following - 1)
    return np.where(known, np.where(age == whole, this, day), np.nan)
