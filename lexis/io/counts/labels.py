"""What the labels in a table's columns mean: ages, years, dates, sexes and triangles."""

import calendar
import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from lexis._core.ages import parse_age
from lexis._core.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from lexis.errors import LexisError
from lexis.io import vocabulary as words
from lexis.io.counts.table import Table
from lexis.io.vocabulary import TOTAL, UNKNOWN, key

OPEN_ENDED = (MAX_AGE + 1, np.inf)  # an open group that starts wherever the single ages stop
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AS_DATE = re.compile(
    r"\d+[-./ ][^\W\d]{3,4}\.?([-./ ]\d+)?|[^\W\d]{3,4}[-./ ]\d+|\d+([-./]\d+){2}.*|\d+/\d+"
)


def _age(label: str) -> Hashable:
    if key(label) in words.OPEN_ENDED:
        return OPEN_ENDED
    age = parse_age(label)
    serial = age is not None and 36_000 < age[0] < 60_000  # a date as a spreadsheet counts days
    if serial or (age is None and _AS_DATE.fullmatch(label)):
        raise LexisError(
            f"the age {label!r} looks like an age group that a spreadsheet turned into a date. "
            f"Format the column as text and type it again, or map it: --label 'age:{label}=5-9'."
        )
    if age is None or age[0] > MAX_AGE or MAX_AGE + 1 < age[1] < np.inf:
        raise LexisError(
            f"{label!r} is not an age from 0 to {MAX_AGE}, such as 7, 5-9 or 100+. Correct it, or "
            f"map it: --label 'age:{label}=100+'."
        )
    return age


def _year(label: str) -> int:
    match = re.fullmatch(r"[xXyY]?(\d{4})(?:[.,]0+| ?г\.?| ?\*)?", label)
    if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        raise LexisError(
            f"{label!r} is not a single calendar year from {FIRST_YEAR} to {LAST_YEAR}. Correct it."
        )
    return int(match[1])


def _month_day(text: str, year_first: bool) -> str | None:
    """`MM-DD` from what stands beside a year, unless it could be read in two ways."""
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    named = [i + 1 for i, month in enumerate(_MONTHS) if month in text.casefold()]
    if len(named) == 1 and len(numbers) == 1:
        month, day = named[0], numbers[0]
    elif len(numbers) == 2 and (year_first or numbers[0] == numbers[1] or max(numbers) > 12):
        month, day = numbers if year_first else sorted(numbers)
    else:
        return None
    valid = 1 <= month <= 12 and 1 <= day <= calendar.monthrange(2001, month)[1]
    return f"{month:02}-{day:02}" if valid else None


def _period(label: str) -> tuple[int, str]:
    """A year, and its day: `MM-DD`, HMD's `-` or `+` for a change of territory, or nothing."""
    if re.fullmatch(r"\d{4}[-+]", label):
        return _year(label[:4]), label[4]
    date = re.sub(r"[ T]00:00(:00)?Z?$", "", label)
    parts = words.split_year(date)
    if parts and (day := _month_day(parts[1], date.startswith(parts[0]))):
        return _year(parts[0]), day
    return _year(label), ""


def _word(name: str, meanings: dict[str, str], mapped: set[str]) -> Callable[[str], str]:
    def meaning(label: str) -> str:
        if key(label) in meanings or (name == "sex" and label in mapped):
            return meanings.get(key(label), label)
        choices = sorted(set(meanings.values()))
        raise LexisError(
            f"the {name} {label!r} is not {' or '.join(choices)}, and is not guessed. Say what it "
            f"means, as in --label '{name}:{label}={choices[-1]}'."
        )

    return meaning


def _part_of_year(label: str) -> int:
    if key(label)[:3] in _MONTHS:
        return _MONTHS.index(key(label)[:3]) + 1
    if not re.fullmatch(r"[mMhH]?\d{1,2}", label):
        raise LexisError(f"{label!r} is not the number of a month or half-year. Correct it.")
    return int(label.lstrip("mMhH"))


def meanings(table: Table, name: str, *, mothers: bool, mapped: set[str]) -> list[Any]:
    """The meaning of each distinct label of a column.

    Args:
        table: The table.
        name: The column.
        mothers: Whether ages and cohorts are the mothers', and so only to be summed.
        mapped: Labels that the user gave, which may name a sex beside female and male.
    """
    parsers: dict[str, Callable[[str], Hashable]] = {
        "period": _period,
        "half": _part_of_year,
        "month": _part_of_year,
    }
    if not mothers:
        triangle = _word("triangle", words.TRIANGLE_WORDS, set())
        parsers |= {"age": _age, "cohort": _year, "triangle": triangle}
    parsers["sex"] = lambda x: TOTAL if key(x) == "t" else _word("sex", words.SEXES, mapped)(x)
    column = table.columns[name]
    found: list[Any] = []
    for code, label in enumerate(column.labels):
        special = words.special(label)
        try:
            if special == TOTAL or (special and name in ("age", "sex", "cohort")):
                found.append(special)
            elif name in ("cohort", "triangle") and key(label) in words.MISSING:
                found.append(UNKNOWN)
            elif not label:
                raise LexisError(f"the {name} is blank, with none above it. Fill it in.")
            else:
                found.append(parsers[name](label[:80]) if name in parsers else label)
        except LexisError as error:
            raise table.error(np.argmax(column.codes == code), str(error)) from None
    return found
