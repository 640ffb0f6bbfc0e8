"""What each field of labels is: the age, the year, the sex, a stratum, or nothing to be kept."""

import re
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import dates, labels
from lexis.io.counts.fields import Body, Field
from lexis.io.counts.guess.ages import share_of_ages
from lexis.io.counts.guess.rows import is_run_of_ages, is_year
from lexis.io.counts.reading import Basis, Reading, column_name, snake
from lexis.io.counts.table import distinct_rows
from lexis.io.vocabulary import TOTAL, UNKNOWN, key, role, says, special

_ONCE = ("age", "period", "cohort", "sex", "triangle", *labels.PARTS)  # a table has one of each
_STRATUM = ""


def _telling(field: Field) -> list[str]:
    return [label for label in field.column.labels[:700] if label and not special(label)]


def _heading_role(field: Field) -> str | None:
    found = next(filter(None, map(role, field.headings)), None)
    return {"direction": "variable", "count": None}.get(found or "", found)


def _mentions(field: Field, *roles: str) -> bool:
    return any(says(heading, *roles, table="headings") for heading in field.headings)


def _by_values(field: Field) -> str | None:
    """The role that a field's labels show, with its heading only as a hint."""
    telling = _telling(field)
    if not telling:
        return None
    unnamed, sort = not field.headings or field.across, labels.common_kind(telling)
    sexes = {vocabulary.sex_within(label) for label in telling}
    few = len(telling) <= 6 and sexes <= {"female", "male", TOTAL, UNKNOWN}
    if (few and {"female", "male"} <= sexes) or (
        sort == "sex" and (unnamed or _mentions(field, "sex"))
    ):
        return "sex"
    dated = [label for label in telling if dates.period(label)]
    if sort == "period" or (
        len(dated) > len(telling) / 2 and (unnamed or _mentions(field, "period"))
    ):
        if _mentions(field, "cohort"):
            return "cohort"
        likely = unnamed or _mentions(field, "period") or sum(map(is_year, dated)) == len(telling)
        return "period" if likely else None
    if (
        sum(len(vocabulary.variables_within(x)) == 1 for x in telling) > len(telling) / 2
        and unnamed
    ):
        return "variable"
    if len(telling) <= 6 and any(says(label, "mean") for label in telling):
        return "variable"
    if sort in ("variable", "triangle") and (unnamed or (len(telling[0]) > 2 and len(telling) > 1)):
        return sort
    if _mentions(field, *labels.PARTS) and all(map(labels.part_number, telling)):
        return next(name for name in labels.PARTS if _mentions(field, name))
    if len(telling) == 12 and {
        labels.part_number(x) for x in telling if not x[-1].isdigit() and not x[0].isdigit()
    } == set(range(1, 13)):
        return "month"
    if share_of_ages(telling) <= 0.5:
        return None
    hinted = unnamed or _mentions(field, "age", "age_group") or _heading_role(field) == "period"
    bare = [label for label in telling if label.isdecimal()]
    worded = len(bare) < len(telling) > 1
    return "age" if hinted or worded or (is_run_of_ages(bare, 15) and "0" in bare) else None


def _is_flags(field: Field, body: Body) -> bool:
    """Short marks beside some of the counts."""
    written = (field.written or field.column).labels
    short = all(len(label) <= 3 and not label.isdigit() for label in written)
    beside = field.position is not None and field.position > body.counts[0]
    return field.declared.role == "flag" or (beside and short and "" in written)


def _first_guess(field: Field, body: Body) -> str:
    named, shown = _heading_role(field), _by_values(field)
    if field.place.endswith(("year", "sex", *labels.PARTS)):
        return column_name(field.place.split()[-1])
    if field.declared.role in ("time", "metric"):
        return "period" if field.declared.role == "time" else "variable"
    if field.position is None:  # the heading of a row of headings is only a hint
        named = named if named in ("cohort", "triangle", "sex", *labels.PARTS) else None
        return ("cohort" if named == "cohort" and shown == "period" else named or shown) or _STRATUM
    if named in ("ignore", "flag", "scale", "frequency", "agedef"):
        return named
    if not named and _is_flags(field, body):
        return "flag"
    fits = named in _ONCE and any(labels.understood(str(named), x) for x in _telling(field))
    bare = all(label.isdecimal() for label in _telling(field))
    if shown and not fits and not (bare and named in ("sex", "triangle", "unit")):
        return shown
    if not named and not _telling(field) and _mentions(field, "age", "sex"):
        return "ignore"
    return named or _STRATUM


def _fitness(field: Field, name: str) -> tuple[float, ...]:
    """How well a field fills a role, to choose among several."""
    telling = _telling(field) or [""]
    known = (
        share_of_ages(telling)
        if name == "age"
        else np.mean([labels.understood(name, x) for x in telling])
    )
    worded = any(not label.isdecimal() for label in telling)
    dated = any((dates.period(label) or (0, ""))[1] for label in telling)
    return (
        known > 0.5,
        len(telling),
        worded,
        round(float(known), 2),
        dated,
        _heading_role(field) == name,
    )


def _is_coded(field: Field) -> bool:
    written = [label for label in field.column.labels[:200] if label]
    return all(re.fullmatch(r"[-A-Z_]*\d[\w.-]*|[A-Z_]+", label) for label in written)


def _akin(first: Field, second: Field) -> bool:
    """Whether two columns stand or are named as a code and its label are."""
    if first.position is None or second.position is None:
        return first.across and second.across
    names = [key(field.headings[0]) if field.headings else "" for field in (first, second)]
    similar = all(names) and (names[0] in names[1] or names[1] in names[0])
    return similar or abs(first.position - second.position) == 1


def _repeats(
    fields: list[Field], roles: dict[str, str], kept: list[str]
) -> Iterator[tuple[Field, Field]]:
    """Each stratum that says nothing beyond another field, with that field."""
    size = {field.place: len(field.column.labels) for field in fields}
    for field, other in permutations(fields, 2):
        mine, theirs = roles[field.place], roles[other.place]
        if mine != _STRATUM or theirs not in (_STRATUM, "variable", "unit", *_ONCE):
            continue
        if field.across != other.across or size[field.place] > size[other.place]:
            continue
        equal, lone = size[field.place] == size[other.place], size[field.place] == 1
        trivial = lone or size[other.place] == field.column.codes.size
        if theirs == _STRATUM and equal:
            lengths = [sum(map(len, each.column.labels)) for each in (field, other)]
            shorter = (not _is_coded(field), lengths[0], field.place) < (
                not _is_coded(other),
                lengths[1],
                other.place,
            )
            twins = shorter and (
                not lone or (_akin(field, other) and _is_coded(field) and _paired(fields))
            )
        elif equal:
            twins = _akin(field, other) and (not trivial or _is_coded(field) or field.across)
        else:  # a province beside its towns, or a stage of life beside the ages
            asked = any(snake(name) in kept for each in (field, other) for name in each.headings)
            twins = (
                not lone
                and not asked
                and theirs in (_STRATUM, "age")
                and (not trivial or _is_coded(field))
            )
        if twins and other.column.determines(field.column):
            yield field, other


def _paired(fields: list[Field]) -> bool:
    """Whether the table gives codes beside labels, by two neighbours that vary together."""
    return any(
        len(a.column.labels) == len(b.column.labels) > 1
        and _akin(a, b)
        and a.column.determines(b.column)
        for a, b in permutations([field for field in fields if field.position is not None], 2)
    )


def _is_counter(field: Field) -> bool:
    """The unnamed number that pandas and R write before each row."""
    unnamed = not field.headings or field.headings[0].startswith(("Unnamed: ", "rownames"))
    written = field.column.labels
    return (
        field.position == 0
        and unnamed
        and len(written) == field.column.codes.size
        and all(map(str.isdecimal, written))
    )


def _born_in(field: Field, ages: Field) -> bool:
    """Whether years fall by one as the ages beside them rise by one, as years of birth do."""
    if field.across != ages.across or not 2 < len(ages.column.labels) == field.column.codes.size:
        return False
    years = np.array([(dates.period(x) or (np.nan,))[0] for x in field.column.labels])
    starts = np.array([(labels.age(x) or (np.nan,))[0] for x in ages.column.labels])
    sums = years[field.column.codes] + starts[ages.column.codes]
    return len(set(sums[np.isfinite(sums)].tolist())) == 1


def _needed(field: Field, others: list[Field]) -> bool:
    same = [other.column for other in others if other.across == field.across and other is not field]
    size = field.column.codes.size
    return distinct_rows(same, size) < distinct_rows([*same, field.column], size)


def guess_roles(body: Body, reading: Reading) -> None:
    """Give a meaning in `columns` to each field that has none."""
    stated = {place: column_name(meaning) for place, meaning in reading.columns.items()}
    fields = [field for field in body.fields if reading.columns.get(field.place) != "ignore"]
    roles = {field.place: stated.get(field.place) or _first_guess(field, body) for field in fields}
    reasons: dict[str, str] = {}

    def leave_out(field: Field, why: str = "") -> None:
        roles[field.place], reasons[field.place] = "ignore", why

    def active() -> list[Field]:
        return [field for field in fields if roles[field.place] not in ("ignore", "flag")]

    free = [field for field in fields if field.place not in stated]
    for field in free:
        if (
            _is_counter(field)
            and not _needed(field, active())
            and (
                len(active()) > 2
                or roles[field.place] != "age"
                or list(roles.values()).count("age") > 1
            )
        ):
            if roles[field.place] != "period" and (
                list(roles.values()).count("age") > 1
                or roles[field.place] != "age"
                or reading.holds == "births"
            ):
                leave_out(field)
    for name in _ONCE:
        rivals = [field for field in fields if roles[field.place] == name]
        best = max(rivals, key=lambda f: (f.place in stated, *_fitness(f, name)), default=None)
        for field in (each for each in rivals if each is not best and each in free):
            assert best is not None
            lone = len(field.column.labels) == 1
            if (lone and field.position is None) or (
                field.across == best.across and best.column.determines(field.column)
            ):
                leave_out(field)
            elif (
                _heading_role(field) != name
                and field.position is not None
                and name in ("age", "period")
                and (name == "period" or _is_coded(field))
            ):
                roles[field.place] = _STRATUM
    ages = next((field for field in fields if roles[field.place] == "age"), None)
    for field in free:
        if ages and roles[field.place] == "period" and _born_in(field, ages):
            roles[field.place] = "cohort"
    for field, other in _repeats([f for f in active()], roles, [*map(snake, reading.sum_over)]):
        if field in free:
            names = [(each.headings or (each.place,))[0] for each in (field, other)]
            same = len(field.column.labels) == len(other.column.labels)
            leave_out(field, "" if same else f"it follows from {names[1]}")
    for field in free:  # a second language, a unit, or words that only gather columns
        lone = len(_telling(field)) <= 1
        extra = roles[field.place] == _STRATUM and field.position is None
        if (extra and not _needed(field, active())) or (
            roles[field.place] in (_STRATUM, "variable")
            and lone
            and not field.headings
            and _is_remark(field)
        ):
            leave_out(field)
    _name(body, reading, roles, reasons)


def _is_remark(field: Field) -> bool:
    return len(field.column.labels) == 1 and bool(
        labels.aside(field.column.labels[0]) or says(field.column.labels[0], "reference_day")
    )


def _name(body: Body, reading: Reading, roles: dict[str, str], reasons: dict[str, str]) -> None:
    taken = {column_name(meaning) for meaning in reading.columns.values()}
    for i, field in enumerate(body.fields, 1):
        if field.place in reading.columns:
            continue
        name = roles[field.place]
        if name == _STRATUM:
            if (
                field.position is not None
                and not field.headings
                and field.position > body.counts[0]
            ):
                raise _too_many_cells(body, field)
            heading = next(iter(field.headings if field.position is not None else ()), "region")
            name = snake((vocabulary.coded(heading) or (heading,))[0])
            name = (
                name
                if name not in taken
                and not role(name)
                and not labels.kind(name)
                and not special(name)
                else f"{name}_label"
                if field.headings and f"{name}_label" not in taken
                else f"column_{i}"
            )
        taken.add(name)
        reading.columns[field.place] = "year" if name == "period" else name
        reading.basis[field.place] = Basis("guessed", reasons.get(field.place, ""))


def _too_many_cells(body: Body, field: Field) -> LexisError:
    written = field.written or field.column
    row = body.rows[np.argmax(written.where([bool(label) for label in written.labels]))]
    return LexisError(
        f"{body.sheet.origin}, row {body.sheet.grid.numbers[row]}: more cells than the header has. "
        "Put quotation marks round a number that holds the separator, name the column, or leave "
        f"it out with --column {field.place}=ignore."
    )
