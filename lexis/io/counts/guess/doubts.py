"""Signs that a guess is wrong. Each stops the run, unless the user has said what is meant."""

import re

import numpy as np

from lexis._core import words
from lexis._core.arrays import Array, some
from lexis.errors import LexisError
from lexis.io.counts.fields import Body
from lexis.io.counts.guess.ages import share_of_ages
from lexis.io.counts.guess.rows import is_run_of_ages
from lexis.io.counts.reading import BY_HAND, Reading, column_name
from lexis.io.counts.table import Table, distinct_rows
from lexis.io.vocabulary import role, special


class Doubt(LexisError):
    """A guess that the evidence speaks against, at some places of a reading's `columns`."""

    def __init__(self, message: str, *places: str) -> None:
        super().__init__(message)
        self.places = places


def _telling(column_labels: list[str]) -> list[str]:
    return [label for label in column_labels if label and not special(label)]


def doubt_ages(body: Body, reading: Reading) -> None:
    """Stop where the ages look like codes."""
    names = {field: column_name(reading.columns[field.place]) for field in body.fields}
    ages = next((field for field, name in names.items() if name == "age"), None)
    if ages is None or reading.how(ages.place) == "stated" or reading.labels.get("age"):
        return
    own, origin = _telling(ages.column.labels), body.sheet.origin
    if not own or not all(label.isdecimal() for label in own) or max(map(int, own)) > 25:
        return
    shown = f"{min(map(int, own))}–{max(map(int, own))}"
    for field, name in names.items():
        other = _telling(field.column.labels)
        if role(name) or name == "ignore" or reading.how(field.place) == "stated":
            continue
        lifelike = not all(map(str.isdecimal, other)) or is_run_of_ages(other, 15)
        if len(own) <= 3 < len(other) and share_of_ages(other) > 0.8 and lifelike:
            raise Doubt(
                f"{origin}: {ages.place} would give the ages {shown}, while {name} is full of "
                f"ages ({some(other[:3])}). If those are the ages, give --column '{field.place}=age' "
                f"and say what {ages.place} is; if not, give --column '{ages.place}=age'.",
                ages.place,
                field.place,
            )
    grouped = any(
        words.meanings("headings").get(words.fold(x)) == "age_group" for x in ages.headings
    )
    named = any(role(heading) == "age" for heading in ages.headings)
    from_one = min(map(int, own)) == 1 and (not named or len(own) >= 15)
    if (
        len(own) > 1
        and is_run_of_ages(own, 2)
        and len(own) > max(map(int, own)) / 2
        and (from_one or (grouped and len(own) > 5))
    ):
        raise Doubt(
            f"{origin}: its ages {shown} look like the numbers of groups or other codes. Say what "
            f"each stands for (--label age:CODE=AGES), or if they are ages, give --column "
            f"'{ages.place}=age'.",
            ages.place,
        )


def doubt_strata(body: Body, table: Table, reading: Reading) -> None:
    """Stop where a stratum is an identifier, a measure, or a name for some columns only."""
    rows = table.rows.size
    for field in body.fields:
        name = column_name(reading.columns[field.place])
        column = table.columns.get(name)
        if column is None or role(name) or len(column.labels) == 1:
            continue
        others = [each for key, each in table.columns.items() if key != name]
        cells = distinct_rows(others, rows)
        filled = rows / (cells * len(column.labels))
        numeric = any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in column.labels[:100])
        guessed = reading.how(field.place) != "stated"
        if cells == rows and (
            len(column.labels) > max(body.rows.size / 20, 20) or (numeric and guessed)
        ):
            raise Doubt(
                f"{table.origin}: the column {name!r} has {len(column.labels):,} different values "
                f"in {body.rows.size:,} rows, so it is an identifier or a measure, not a stratum. "
                f"Leave it out with --column '{name}=ignore'.",
                field.place,
            )
        if field.across and guessed and filled < 0.75:
            raise Doubt(
                f"{table.origin}: its columns of counts differ in {some(column.labels)}, and these "
                f"do not cover the same ages or years. Choose with --where '{name}=VALUE', or if "
                f"they are strata, give --column '{field.place}={name}'.",
                field.place,
            )


def doubt_thousands(values: Array) -> bool:
    """Whether counts have just the three decimals that those in thousands do."""
    known = values[np.isfinite(values) & (values > 0)]
    exact = np.allclose(known * 1000, np.round(known * 1000), rtol=1e-12, atol=1e-6)
    return bool(known.size >= 15 and exact and np.mean(np.round(known * 1000) % 10 != 0) > 0.6)


def thousands_error(origin: str) -> LexisError:
    """For a population that may be in thousands, where nothing else can tell."""
    return LexisError(
        f"{origin}: its counts have three decimals, as those in thousands do, and it names no "
        f"unit. {BY_HAND} set scale = 1000, or scale = 1 if they are persons."
    )
