"""Signs that a guess is wrong. Each stops the run, unless the user has said what is meant."""

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.spelling import option
from lexis.io.counts.body import Body, Field
from lexis.io.counts.table import Table, distinct_rows
from lexis.io.guess.ages import share_of_ages
from lexis.io.guess.first_roles import has_fractions, heading_role, sample_labels
from lexis.io.guess.rows import is_run_of_ages
from lexis.io.labels.kinds import kind
from lexis.io.labels.numbers import fractional, is_number
from lexis.io.labels.vocabulary import role, says
from lexis.io.reading.keys import Draft, Unclear, by_hand, column_name


def _lifelike(field: Field) -> bool:
    own = sample_labels(field)
    bare = all(map(str.isdecimal, own))
    return len(own) > 3 and share_of_ages(own) > 0.8 and (not bare or is_run_of_ages(own, 15))


def doubt_header(body: Body, draft: Draft) -> None:
    """Stop where a row that was taken for headings may be one of counts."""
    stubs = [field.position for field in body.fields if field.position is not None]
    for field in body.fields if draft.how("header") == "guessed" else ():
        if not field.across or draft.columns[field.place] != "ignore":
            continue
        number = int(field.place.split()[1])
        row = body.sheet.text([body.sheet.position(number, "header")])[0]
        counted = all(is_number(row[j]) for j in body.counts) and any(kind(row[j]) for j in stubs)
        if counted and draft.how(field.place) != "stated":
            draft.header = None
            raise Unclear(
                f"{body.sheet.origin}, row {number}: it is not clear whether this row holds "
                f"headings or counts. To resolve this, {by_hand()} give the header.",
                *draft.columns,
            )


def doubt_ages(body: Body, draft: Draft) -> None:
    """Stop where the ages look like codes."""
    names = {field: column_name(draft.columns[field.place]) for field in body.fields}
    ages = next((field for field, name in names.items() if name == "age"), None)
    if ages is None or draft.how(ages.place) == "stated" or draft.labels.get("age"):
        return
    own, origin = sample_labels(ages), body.sheet.origin
    if not own or not all(label.isdecimal() for label in own) or max(map(int, own)) > 25:
        return
    first, last = min(map(int, own)), max(map(int, own))
    confirm = option("columns", {ages.place: "age"})
    for field, name in names.items() if len(own) <= 3 else ():
        if (
            not role(name)
            and name != "ignore"
            and draft.how(field.place) != "stated"
            and _lifelike(field)
        ):
            raise Unclear(
                f"{origin}: {ages.place} would give the ages {first}–{last}, while {name} is full "
                f"of ages ({some(sample_labels(field)[:3])}). If those are the ages, give "
                f"{option('columns', {field.place: 'age'})} and say what {ages.place} is; if not, "
                f"{confirm}.",
                ages.place,
                field.place,
            )
    grouped = any(says(heading, "age_group", table="headings") for heading in ages.headings)
    numbered = first == 1 and (heading_role(ages) != "age" or len(own) >= 15)
    if len(own) == last - first + 1 > 1 and (
        numbered or (grouped and len(own) > (2 if first == 1 else 5))
    ):
        raise Unclear(
            f"{origin}: its ages {first}–{last} look like the numbers of groups, or other codes. "
            f"Say what each stands for ({option('labels', {'age': {'CODE': 'AGES'}})}), or if they "
            f"are ages, {confirm}.",
            ages.place,
        )


def doubt_strata(body: Body, table: Table, draft: Draft) -> None:
    """Stop where a stratum is an identifier, a measure, or a name for some columns only."""
    rows = table.rows.size
    for field in sorted(body.fields, key=has_fractions, reverse=True):
        name = column_name(draft.columns[field.place])
        column = table.columns.get(name)
        if column is None or role(name) or len(column.labels) == 1:
            continue
        others = [each for key, each in table.columns.items() if key != name]
        cells = distinct_rows(others, rows)
        filled = rows / (cells * len(column.labels))
        guessed = draft.how(field.place) != "stated"
        if cells == rows and (
            len(column.labels) > max(body.rows.size / 20, 20) or (has_fractions(field) and guessed)
        ):
            numbers = field.position is not None and all(map(is_number, sample_labels(field)))
            counted = f" If it holds the counts, give {option('columns', {field.place: 'count'})}."
            raise Unclear(
                f"{table.origin}: the column {name!r} has {len(column.labels):,} different values "
                f"in {body.rows.size:,} rows, so it is an identifier or a measure, not a stratum. "
                f"Leave it out with {option('columns', {name: 'ignore'})}.{counted * numbers}",
                field.place,
            )
        if field.across and guessed and filled < 0.75:
            raise Unclear(
                f"{table.origin}: its columns of counts differ in {some(column.labels)}, and these "
                f"do not cover the same ages or years. Choose with "
                f"{option('where', {name: 'VALUE'})}, or if they are strata, give "
                f"{option('columns', {field.place: name})}.",
                field.place,
            )


def doubt_thousands(values: Array, variable: str) -> bool:
    """Whether counts have the three decimals that those in thousands do; or a population, one."""
    known = values[np.isfinite(values) & (values > 0)]

    def has_places(places: int, step: int) -> bool:
        digits = np.round(known * 10**places)
        exact = np.allclose(known * 10**places, digits, rtol=1e-12, atol=1e-6)
        return bool(exact and np.mean(digits % step != 0) > 0.6)

    if known.size < 15 or variable == "exposure" or not fractional(known).any():
        return False
    return has_places(3, 10) or (variable == "population" and has_places(1, 5))
