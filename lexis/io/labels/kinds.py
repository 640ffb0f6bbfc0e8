"""What the labels in a table's columns mean: ages, years, dates, sexes and triangles."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import numpy as np

from lexis._core import words
from lexis._core.ages import age_signs, parse_age
from lexis._core.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from lexis._core.seasons import PARTS as PARTS
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.labels import dates, vocabulary
from lexis.io.labels.vocabulary import (
    MISSING,
    TOTAL,
    UNKNOWN,
    key,
    label_word,
    says,
    spellings,
    total_or_unknown,
)
from lexis.io.reading.keys import by_hand

OPEN_ENDED = (MAX_AGE + 1, np.inf)  # an open interval that starts wherever the single ages stop
SHAPES = {"completed": "square", "reached": "period-parallelogram"}
_AS_DATE = re.compile(
    r"\d+[-./ ][^\W\d]{3,4}\.?([-./ ]\d+)?|[^\W\d]{3,4}[-./ ]\d+|\d+([-./]\d+){2}.*|\d+/\d+"
)


@lru_cache(maxsize=2**14)
def age(label: str) -> tuple[int, float] | None:
    """The first age and the width of a label, in any of its spellings."""
    if says(label, "shorter", table="ages") or vocabulary.is_derived(label):
        return None
    if parts := vocabulary.coded(label):  # a bare code may hide that its group is open
        return age(parts[1]) or (None if parts[0].isdigit() else age(parts[0]))
    for text in spellings(label):
        if words.meanings("ages").get(words.fold(text)) == "open":
            return OPEN_ENDED
        found = parse_age(text)
        if found and found[0] <= MAX_AGE and not MAX_AGE + 1 < found[1] < np.inf:
            # What a spelling leaves out must not be a further number or an open end.
            rest = age_signs(label.replace(text, " ", 1))
            return None if found[1] == 1 and re.search(r"\+|/ ?\d+$|^\d+ ?/", rest) else found
    return None


@lru_cache(maxsize=2**14)
def total_or_unknown_within(label: str) -> str | None:
    """TOTAL or UNKNOWN among ages and sexes, where a word of the label is enough."""
    if found := total_or_unknown(label):
        return found
    if re.search(r"\d", (vocabulary.coded(label) or ("", label))[1]):
        return None
    if says(label, "unknown", table="labels"):
        return UNKNOWN
    return TOTAL if says(label, "total", "both", table="labels") else None


@lru_cache(maxsize=2**14)
def kind(label: str) -> str | None:
    """The column that a label would belong in, if it holds nothing more."""
    if vocabulary.sex(label):
        return "sex"
    if label_word(label) in ("lower", "upper"):
        return "triangle"
    if label_word(label) in ("in", "out") or vocabulary.variable(label) not in (None, "migrants"):
        return "variable"
    found = dates.split_period(vocabulary.unmarked(label)) or dates.split_period(label)
    rest = found[2] if found and not vocabulary.sex(found[2]) else "..."
    if len(rest) < 3 or vocabulary.role(rest) == "period":
        return "period" if dates.period(label) else None
    return "age" if age(label) else None


def common_kind(labels: Sequence[str]) -> str | None:
    """The kind of most of the labels, totals apart."""
    kinds = [kind(label) for label in labels[:400] if label and not total_or_unknown(label)]
    found, count = Counter(kinds).most_common(1)[0] if kinds else (None, 0)
    return found if count > len(kinds) / 2 else None


def _age(label: str) -> Hashable:
    if found := age(label) or total_or_unknown_within(label):
        return found
    number = parse_age(label)
    serial = number is not None and 36_000 < number[0] < 60_000  # as a spreadsheet counts days
    dated = _AS_DATE.fullmatch(label) and (
        dates.month_names().search(words.fold(label)) or not re.search(r"[^\W\d]", label)
    )
    mapped = option("labels", {"age": {label: "AGES"}})
    if serial or dated:
        raise LexisError(
            f"the age {label!r} looks like an age group that a spreadsheet turned into a date. "
            f"Format the column as text and type it again, or map it: {mapped}."
        )
    raise LexisError(
        f"{label!r} is not an age from 0 to {MAX_AGE}, such as 7, 5-9 or 100+. Say what it is "
        f"with {mapped}, where AGES may also be unknown or total. If its rows hold no counts, "
        f"{by_hand()} list it under drop.age."
    )


def _period(label: str) -> Hashable:
    found = dates.period(label)
    if not found or not FIRST_YEAR <= found[0] <= LAST_YEAR:
        raise LexisError(
            f"{label!r} is not a single calendar year from {FIRST_YEAR} to {LAST_YEAR}. Correct "
            f"it, or say which year it stands for: {option('labels', {'year': {label: 'YEAR'}})}. "
            f"To leave its rows out, {by_hand()} list it under drop.year."
        )
    return found


def _cohort(label: str) -> Hashable:
    found = dates.split_period(label)
    if key(label) in MISSING or (found and (len(found[2]) > 2 or found[1] in ("-", "+"))):
        return UNKNOWN  # as in "1921 or earlier", beside an open interval
    if not found:
        raise LexisError(
            f"{label!r} is not a single year of birth. Correct it, or if the table has ages and "
            f"years, leave the column out: {option('columns', {'cohort': 'ignore'})}."
        )
    return found[0]


def _triangle(label: str) -> Hashable:
    if label_word(label) in ("lower", "upper"):
        return label_word(label)
    if key(label) in MISSING:
        return UNKNOWN
    raise LexisError(
        f"the triangle {label!r} is not lower or upper, and is not guessed. Say which it is: "
        f"{option('labels', {'triangle': {label: 'TRIANGLE'}})}."
    )


def _sex(label: str) -> Hashable:
    if found := vocabulary.sex_within(label):
        return found
    raise LexisError(
        f"the sex {label!r} is not female or male, and is not guessed. Say what it means with "
        f"{option('labels', {'sex': {label: 'SEX'}})}, where SEX is female, male, total, or other "
        "to keep it apart."
    )


def part_number(label: str) -> int | None:
    """The number of a month, a quarter or a half-year."""
    for text in map(words.fold, spellings(label)):
        if match := re.fullmatch(r"\D{0,12}?(\d\d?)\D{0,16}", text):
            return int(match[1])
        if number := words.months().get(text.rstrip(".")):
            return number
    return None


def _part_of_year(label: str) -> Hashable:
    if (number := part_number(label)) is None:
        raise LexisError(f"{label!r} is not a month, a quarter or a half-year. Correct it.")
    return number


PARSERS: dict[str, Callable[[str], Hashable]] = {
    "age": _age,
    "period": _period,
    "cohort": _cohort,
    "triangle": _triangle,
    "sex": _sex,
    "agedef": lambda label: SHAPES.get(label_word(label) or ""),
} | dict.fromkeys(PARTS, _part_of_year)


def understood(name: str, label: str) -> bool:
    """Whether a label has a meaning in a column of ages, years, sexes or the like."""
    try:
        return bool(total_or_unknown(label)) or PARSERS[name](label) is not None
    except LexisError:
        return False
