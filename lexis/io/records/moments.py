"""The columns of time of one chunk, brought to one scale: day numbers or decimal years."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from lexis._core.arrays import Array, some
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.labels.vocabulary import key
from lexis.io.records.coarse import decoded
from lexis.io.records.codes import labelled
from lexis.io.records.days import day_at_age
from lexis.io.records.evidence import Evidence
from lexis.io.records.layout import Layout
from lexis.io.records.tally import Faults
from lexis.io.records.times import SERIAL_OF_1970, Times, read_times

_AGE = re.compile(r"(?<![a-z])age")
_OTHER_UNIT = re.compile(r"(?<![a-z])(day|week|month)s?(?![a-z])")
_DURATION = re.compile(r"time|dur|follow|since|tstart|tstop")
_FROM_1904 = 1462  # days from the one origin of serial numbers to the other
_FROM_1960 = 21916  # and to that of Stata and SAS
_SERIAL_OF_1980 = 29221


def _read(column: pd.Series, layout: Layout, seen: Evidence) -> Times:
    if key(column.name) in layout.labels:  # such as a code for the living in place of a blank
        codes, labels = labelled(column, str(column.name), layout, seen)
        column = pd.Series(np.array(labels, dtype=object)[codes])
    return read_times(column, layout.date_order)


def _proves_epoch(times: dict[str, Times]) -> bool:
    """Whether serial numbers can only be a spreadsheet's, and not days since 1960 or 1970.

    Counted from those years, they would lie after 2039, or after a later event with a real date.
    """
    for each in times.values():
        if each.serial is not None:
            numbers = each.values[each.serial] + SERIAL_OF_1970
            month, day = numbers // 100 % 100, numbers % 100
            like_yymmdd = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
            if (numbers >= _SERIAL_OF_1980).any() and not (numbers.size > 2 and like_yymmdd.all()):
                return True
    for first, later in combinations(times.values(), 2):
        if first.serial is not None and later.form == "dates":
            real = True if later.serial is None else ~later.serial
            gap = later.values - first.values
            if (first.serial & real & (gap >= 0) & (gap < _FROM_1960)).any():
                return True
    return False


def _check_ages(times: dict[str, Times], names: dict[str, str], layout: Layout) -> None:
    """Refuse ages that are none, and small numbers that may as well be time in the study."""
    stated = {meaning[:-4] for meaning in layout.columns.values() if meaning.endswith("_age")}
    small = [role for role, each in times.items() if each.form == "ages"]
    for role, each in times.items():
        heading = key(names[role])
        counts_days = each.serial is not None and re.search(r"(?<![a-z])(age|days)", heading)
        if (role in stated and each.form not in ("ages", None)) or counts_days:
            raise LexisError(
                f"{layout.origin}: {names[role]} does not hold ages in years. Give ages in years "
                "there, or dates as YYYY-MM-DD."
            )
        if role in small and role not in stated and _OTHER_UNIT.search(heading):
            raise LexisError(
                f"{layout.origin}: {names[role]} seems not to count years. Give ages in years "
                "there, under another heading."
            )
    ends = {times[role].form for role in ("exit", "death") if role in times} - {None}
    if "ages" in ends and len(ends) > 1:  # rounding would put half the deaths after their exits
        raise LexisError(
            f"{layout.origin}: of {names['exit']} and {names['death']}, one holds ages and the "
            "other dates, so they cannot be compared exactly. Give both in one way."
        )
    certain = {role for role in small if role in stated or _AGE.search(key(names[role]))}
    # Time in a study starts at or near 0 for somebody; ages at entry need not.
    if "entry" in small and not (times["entry"].values < 1).any():
        spell = [role for role in ("entry", "exit", "death") if role in times]
        if all(times[role].form in ("ages", None) for role in spell):
            certain |= {role for role in small if not _DURATION.search(key(names[role]))}
    if "exit" in certain | stated:
        certain.add("death")
    if doubtful := [role for role in small if role not in certain]:
        ages = {names[role]: f"{role}_age" for role in doubtful if role != "death"}
        remedy = option("columns", ages) if ages else "put the word age in the heading"
        raise LexisError(
            f"{layout.origin}: the numbers in {some([names[role] for role in doubtful])} look like "
            "ages, but may be time since the study began. If they are ages in years, say so: "
            f"{remedy}. Otherwise give dates."
        )


def _year_at_age(birth: Array, age: Array, seen: Evidence) -> Array:
    """Birth plus age. What misses New Year only by the rounding of the age falls on it."""
    moment = birth + age
    miss = np.abs(moment - np.rint(moment))
    thousandths = np.abs(age * 1000 - np.rint(age * 1000)) < 1e-6
    near = (miss <= np.where(thousandths, 5.001e-4, 1.001e-6)) & (age != np.floor(age))
    text = "times miss New Year only by the rounding of an age, and are put on it."
    seen.counted[text] += int((near & (miss > 1e-9)).sum())
    return np.where(near, np.rint(moment), moment)


def _note_ages(times: dict[str, Times], names: dict[str, str], dates: bool) -> list[str]:
    notes = []
    for role, each in times.items():
        if each.form == "ages":
            length = ", of 365.25 days" * dates
            notes.append(f"{names[role]} is read as an exact age in years{length}.")
            if role != "entry" and not (each.values % 1 > 0).any():
                notes.append(
                    warning(
                        f"The ages in {names[role]} are whole, so each falls on a birthday. "
                        "If they are completed years, the exposure is too small: add 0.5 to them."
                    )
                )
    return notes


def read_moments(
    columns: dict[str, pd.Series], layout: Layout, seen: Evidence
) -> tuple[dict[str, Array], bool, Faults]:
    """The times of each role, whether they are dates, and the rows that cannot be read.

    The columns come in the order of life, `birth` first.
    """
    names = {role: str(column.name) for role, column in columns.items()}
    times = {role: _read(column, layout, seen) for role, column in columns.items()}
    months = decoded(times, names["birth"], layout.bare_births, seen)
    # Without a full birth no age can be placed: these are years that lack their century.
    for role in times if times["birth"].form == "ages" else times.keys() & {"date"}:
        if times[role].form == "ages":
            times[role] = times[role]._replace(form="years")
    _check_ages(times, names, layout)
    forms = {each.form for each in times.values()}
    if {"dates", "years"} <= forms:
        years = [names[role] for role, each in times.items() if each.form == "years"]
        raise LexisError(
            f"{layout.origin}: {some(years)} holds decimal years, and another column dates. "
            "Use one kind throughout; in a spreadsheet, format the cells as dates."
        )
    dates = "dates" in forms
    seen.epoch_proved |= _proves_epoch(times)
    seen.notes += _note_ages(times, names, dates)
    values: dict[str, Array] = {}
    faults: Faults = []
    for role, each in times.items():
        values[role] = each.values
        if each.form:
            form = "months" if months else each.form if each.serial is None else "serials"
            seen.forms.add((names[role], form))
        if each.serial is not None and layout.from_1904:
            values[role] = each.values + each.serial * _FROM_1904
        if each.form == "ages":
            born, age = values["birth"], each.values
            values[role] = day_at_age(born, age) if dates else _year_at_age(born, age, seen)
        if each.off_utc_midnight:
            seen.notes.append(
                "Times in UTC that are not midnights are read as their dates in UTC, which may be "
                "a day off the local ones. Convert them to their own time zone first."
            )
        if each.unreadable is not None:
            what = "a date of death" if role == "death" else "a date"
            faults.append((f"{what} that cannot be read", each.unreadable))
    return values, dates, faults
