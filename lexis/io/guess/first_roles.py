"""What one field's labels and headings show it to be, before it is held against the others."""

import re

from lexis.io.counts.body import Body, Field
from lexis.io.guess.ages import behind_keys, share_of_ages
from lexis.io.guess.rows import is_run_of_ages, is_year
from lexis.io.guess.sexes import by_initials
from lexis.io.labels import dates, kinds, vocabulary
from lexis.io.labels.vocabulary import TOTAL, UNKNOWN, role, says, total_or_unknown
from lexis.io.reading.keys import column_name

ONCE = ("age", "period", "cohort", "sex", "triangle", "agedef", *kinds.PARTS)
"""The roles of which a table has one each."""
STRATUM = ""


def sample_labels(field: Field) -> list[str]:
    """Enough of a field's labels to judge it by, without totals."""
    return [label for label in field.column.labels[:700] if label and not total_or_unknown(label)]


def heading_role(field: Field) -> str | None:
    """The role that a field's headings name."""
    found = next(filter(None, map(role, field.headings)), None)
    return {"direction": "variable", "count": None}.get(found or "", found)


def is_coded(field: Field) -> bool:
    """Whether a field's labels look like codes rather than words."""
    return all(re.fullmatch(r"[-A-Z_.]*(\d[\w.-]*)?", label) for label in sample_labels(field))


def has_fractions(field: Field) -> bool:
    """Whether some of a field's labels are decimal numbers, as those of a measure are."""
    return any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in field.column.labels[:100])


def _mentions(field: Field, *roles: str) -> bool:
    return any(says(heading, *roles, table="headings") for heading in field.headings)


def _is_unnamed(field: Field) -> bool:
    return field.across or not field.headings


def is_named_otherwise(field: Field, name: str) -> bool:
    """Whether a column has a heading, and none that speaks of some role."""
    roles = (name, "age_group") if name == "age" else (name,)
    return not (_is_unnamed(field) or heading_role(field) == name or _mentions(field, *roles))


def _holds_sexes(field: Field, own: list[str]) -> bool:
    if len(own) == 3:  # as in Population, Males, Females
        own = [x for x in own if vocabulary.sex_within(x) or not vocabulary.variable(x)]
    sexes = set(map(vocabulary.sex_within, own)) if len(own) <= 6 else set()
    both = {"female", "male"} <= sexes <= {"female", "male", TOTAL, UNKNOWN}
    one = bool(sexes & {"female", "male"}) and len(own) <= 2 and any(map(vocabulary.sex, own))
    initials = len(own) <= 3 and _is_unnamed(field) and bool(by_initials(own))
    return both or initials or (one and (_is_unnamed(field) or _mentions(field, "sex")))


def _holds_years(field: Field, own: list[str]) -> bool:
    hinted = _is_unnamed(field) or _mentions(field, "period", "cohort")
    if any(map(is_year, own)):  # beside their own months or quarters
        own = [label for label in own if not dates.part_of_year(label)]
    return (
        sum(map(bool, map(dates.period, own))) > len(own) / 2 if hinted else all(map(is_year, own))
    )


def _holds_measures(field: Field, own: list[str]) -> bool:
    if len(own) > 12 and (len(own) > 100 or sum(map(vocabulary.is_derived, own)) < 3):
        return False
    ways = kinds.common_kind(own) == "variable" and (len(own) > 1 or _is_unnamed(field))
    short = [label for label in own if len(label) < 60]  # a longer one is a title
    named = sum(len(vocabulary.variables_within(label)) == 1 for label in short) > len(own) / 2
    summed = TOTAL in map(
        kinds.total_or_unknown_within, field.column.labels
    )  # urban and rural population, and all
    means = any(says(label, "mean") for label in short)
    derived = list(map(vocabulary.is_derived, own))
    numbers = [x for x, rate in zip(own, derived, strict=True) if not rate]
    counted = (role(x) == "count" or vocabulary.variables_within(x) for x in numbers)
    units = any(derived) and any(counted)  # Number, Rate
    return ways or means or units or (named and _is_unnamed(field) and not summed)


def _part_of_year(field: Field, own: list[str]) -> str | None:
    numbers = set(map(kinds.part_number, own))
    if None in numbers:
        return None
    named = numbers == set(range(1, 13)) and not any(re.search(r"\d", label) for label in own)
    return "month" if named else next((x for x in kinds.PARTS if _mentions(field, x)), None)


def _holds_ages(field: Field, own: list[str]) -> bool:
    if share_of_ages(own) <= 0.5:
        return False
    bare = [label for label in own if label.isdecimal()]
    hinted = _mentions(field, "age", "age_group") or heading_role(field) == "period"
    texts = behind_keys(own).values() or own
    worded = len(own) > 1 and any(not text.isdecimal() and kinds.age(text) for text in texts)
    lifelong = ("0" in bare and is_run_of_ages(bare, 15)) or (len(own) > 15 and not is_coded(field))
    return _is_unnamed(field) or hinted or worded or lifelong


def by_values(field: Field) -> str | None:
    """The role that a field's labels show, with its heading only as a hint."""
    if not (own := sample_labels(field)):
        return None
    if (
        len(own) == 1
        and dates.period(own[0])
        and any(says(x, "published") for x in (*own, *field.headings[:1]))
    ):
        return "ignore"  # the date of the download
    if _holds_sexes(field, own):
        return "sex"
    if _holds_years(field, own):
        return "cohort" if _mentions(field, "cohort") else "period"
    # Classes, schools and bounds are lower and upper too.
    if kinds.common_kind(own) == "triangle" and not is_named_otherwise(field, "triangle"):
        return "triangle"
    if _holds_ages(field, own) and not _mentions(field, *kinds.PARTS):
        return "age"
    return "variable" if _holds_measures(field, own) else _part_of_year(field, own)


def _holds_flags(field: Field, body: Body) -> bool:
    """Short marks beside the counts."""
    written = (field.written or field.column).labels
    if field.position is None or field.position < body.counts[0]:
        return False
    short = all(len(label) <= 3 and not re.search(r"\d", label) for label in written)
    beside = not field.headings or field.position < body.counts[-1] or len(body.counts) > 3
    return short and ("" in written or (beside and field.position - 1 in body.counts))


def _is_remark(field: Field) -> bool:
    """A lone label that speaks of the table: a total, the name of a column, or `as at`."""
    label, *others = field.column.labels
    unnamed = not field.headings and (
        kinds.total_or_unknown_within(label) or says(label, "reference_day")
    )
    return not others and bool(unnamed or (len(label) > 1 and role(label) in ONCE))


def first_guess(field: Field, body: Body) -> str:
    """A field's role, or STRATUM. Its values count for more than its heading."""
    if field.place.endswith(("year", "sex", "week", *kinds.PARTS)):
        return column_name(field.place.split()[-1])
    if declared := {"time": "period", "metric": "variable", "flag": "flag"}.get(
        field.declared.role or ""
    ):
        return declared
    named, shown = heading_role(field), by_values(field)
    if field.position is None:  # a row of headings has no heading, only hints
        hinted = named if named in ("cohort", "triangle", "sex", *kinds.PARTS) else None
        return shown or hinted or STRATUM
    if _is_remark(field):
        return "ignore"
    if not named:
        return (
            "flag"
            if shown not in ("sex", "triangle") and _holds_flags(field, body)
            else shown or STRATUM
        )
    own = sample_labels(field)
    fits = named in ONCE and any(kinds.understood(named, label) for label in own)
    codes = all(map(str.isdecimal, own)) and named in ("sex", "triangle", "unit", "scale")
    # Under several rows of headings, the first column's may belong to the rows beside them.
    cornered = shown == "period" and named != "ignore"
    sure = named in ("ignore", "flag", "frequency", "agedef") and not cornered
    return named if fits or codes or sure or not shown else shown
