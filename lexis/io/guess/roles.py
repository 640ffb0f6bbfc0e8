"""What each field of labels is: the age, the year, the sex, a stratum, or nothing to be kept."""

from bisect import bisect
from itertools import permutations, product

import numpy as np

from lexis._core.spelling import option
from lexis.io.counts.body import Body, Field
from lexis.io.counts.table import distinct_rows
from lexis.io.guess.ages import share_of_ages
from lexis.io.guess.fields import holds_counts
from lexis.io.guess.first_roles import (
    ONCE,
    STRATUM,
    first_guess,
    has_fractions,
    heading_role,
    is_coded,
    is_named_otherwise,
    sample_labels,
)
from lexis.io.labels import dates, kinds, vocabulary
from lexis.io.labels.vocabulary import key, role, says
from lexis.io.reading.keys import Basis, Draft, Unclear, column_name, snake


class _Roles:
    """The roles of a table's fields, while they are held against one another."""

    def __init__(self, body: Body, draft: Draft) -> None:
        self.body = body
        self.free = dict.fromkeys(x for x in body.fields if x.place not in draft.columns)
        self.of = {
            field: first_guess(field, body)
            if field in self.free
            else column_name(draft.columns[field.place])
            for field in body.fields
        }
        self.reasons: dict[Field, str] = {}

    def having(self, name: str) -> list[Field]:
        return [field for field, own in self.of.items() if own == name]

    def active(self) -> list[Field]:
        return [field for field, own in self.of.items() if own not in ("ignore", "flag")]

    def leave_out(self, field: Field, why: str = "") -> None:
        self.of[field], self.reasons[field] = "ignore", why

    def needed(self, field: Field) -> bool:
        """Whether a field tells apart rows or columns that the others do not."""
        same = [x.column for x in self.active() if x.across == field.across and x is not field]
        size = field.column.codes.size
        return distinct_rows(same, size) < distinct_rows([*same, field.column], size)


def _size(field: Field) -> int:
    return len(field.column.labels)


def _is_trivial(field: Field) -> bool:
    """With one label, or a new one in each row, a field agrees with any other by chance."""
    return _size(field) in (1, field.column.codes.size)


def _named_alike(first: Field, second: Field) -> bool:
    a, b = (key(field.headings[0]) if field.headings else "" for field in (first, second))
    return bool(a and b) and (a in b or b in a or a.split()[0] == b.split()[0])


def _are_neighbours(first: Field, second: Field) -> bool:
    """Whether two fields stand, or are named, as a code and its label are."""
    if first.position is None or second.position is None:
        return first.across and second.across
    return _named_alike(first, second) or abs(first.position - second.position) == 1


def _leave_out_counters(roles: _Roles, births: bool) -> None:
    """The numbers that programs write before each row, and the codes of whole series."""
    for field in roles.free:
        own, name = field.column.labels, roles.of[field]
        if field.position is None or name not in (STRATUM, "age") or _size(field) == 1:
            continue
        numbered = _is_trivial(field) and all(map(str.isdecimal, own))
        rising = numbered and (np.diff(np.array(own, dtype=float)[field.column.codes]) > 0).all()
        counter = rising or (numbered and not field.headings and field.position == 0)
        spare = name == STRATUM or (
            not heading_role(field) and (births or len(roles.having("age")) > 1)
        )
        series = name == STRATUM and any(says(x, "code") and " " in x for x in field.headings)
        if ((counter and spare) or series) and not roles.needed(field):
            roles.leave_out(field)


def _keep_strata(roles: _Roles, holds: str | None) -> None:
    """Columns whose labels suggest a role that they cannot have in what the file holds."""
    for field in roles.free:
        own, name = sample_labels(field), roles.of[field]
        crossed = field.across and len(roles.having("age")) > 1
        if not name or not (crossed or is_named_otherwise(field, name)):
            continue
        moves = holds not in ("deaths", "births", "population", "exposure")
        if name == "variable" and not moves and not field.across:
            unfit = all(vocabulary.label_word(label) in ("in", "out") for label in own)
        else:  # no mother is so young, so these are birth orders or the like
            young = all((kinds.age(label) or (99,))[0] < 12 for label in own)
            unfit = name == "age" and holds == "births" and young
        if unfit:
            roles.of[field] = STRATUM


def _fitness(field: Field, name: str) -> tuple[float, ...]:
    """How well a field fills a role, to choose among several."""
    own = sample_labels(field) or [""]
    understood = sum(kinds.understood(name, label) for label in own) / len(own)
    known = share_of_ages(own) if name == "age" else understood
    named = heading_role(field) == name
    worded = not all(map(str.isdecimal, own))
    dated = any((dates.period(label) or (0, ""))[1] for label in own)
    section = field.position is None and not field.across
    return (
        known > 0.5,
        not section,
        _size(field),
        worded and not is_coded(field),
        worded,
        known,
        dated,
        named,
    )


def _side_by_side(first: Field, second: Field, counts: list[int]) -> bool:
    """Whether two columns of labels head two tables that stand next to each other."""
    if first.position is None or second.position is None:
        return False
    left, right = sorted(bisect(counts, x) for x in (first.position, second.position))
    return left < right < len(counts)


def _yields_to(field: Field, other: Field, name: str) -> bool:
    """Whether a column only looks like a role, as parities look like ages, that another fills."""
    if not (sample_labels(other) and _fitness(other, name)[0]):
        return False
    if other.across and not field.across and _size(other) > 1:
        years = sorted(int(x) for x in sample_labels(field) if x.isdecimal())
        codes = name == "period" and heading_role(field) != name and (np.diff(years) > 1).any()
        if codes or not _fitness(field, name)[0]:
            return True
    surer = heading_role(other) == name or (other.across and _size(other) >= _size(field))
    if not (surer and is_named_otherwise(field, name)):
        return False
    if field.across != other.across:
        return True
    finer = _size(other) > 1 and field.column.determines(other.column)
    return not (finer or other.column.determines(field.column))


def _settle_rivals(roles: _Roles, name: str) -> None:
    """Of several fields for one role, keep the best; the others repeat it, or are strata."""
    rivals, counts = roles.having(name), roles.body.counts
    for field, other in product(rivals, rivals[:8]):
        apart = field is other or _side_by_side(field, other, counts)
        if field in roles.free and not apart and _yields_to(field, other, name):
            roles.of[field] = STRATUM
    rivals = roles.having(name)
    if len(rivals) < 2:
        return
    best = max(rivals, key=lambda field: (field not in roles.free, *_fitness(field, name)))
    for field in (each for each in rivals if each is not best and each in roles.free):
        if _side_by_side(field, best, counts) or (name == "period" and _disagree(field, best)):
            continue
        repeats = field.across == best.across and best.column.determines(field.column)
        stray = field.position is None and (_size(field) == 1 or not field.across)
        if repeats or (stray and not roles.needed(field)):
            roles.leave_out(field)
        elif field.position is not None and heading_role(field) != name and is_coded(field):
            roles.of[field] = STRATUM


def _disagree(first: Field, second: Field) -> bool:
    """Whether two columns under one heading have different years."""
    years = [{x[0] for x in map(dates.period, each.column.labels) if x} for each in (first, second)]
    return first.headings[:1] == second.headings[:1] != () and all(years) and years[0] != years[1]


def _born_in(years: Field, ages: Field) -> bool:
    """Whether years fall by one as the ages beside them rise by one, as years of birth do."""
    if years.across != ages.across or _size(ages) < 3 or not ages.column.determines(years.column):
        return False
    born = np.array([(dates.period(x) or (np.nan,))[0] for x in years.column.labels])
    starts = np.array([(kinds.age(x) or (np.nan,))[0] for x in ages.column.labels])
    sums = born[years.column.codes] + starts[ages.column.codes]
    return len(set(sums[np.isfinite(sums)].tolist())) == 1


def _has_twins(fields: list[Field]) -> bool:
    """Whether a table gives codes beside labels, as two neighbours that vary together show."""
    return any(
        _size(a) == _size(b) > 1 and _are_neighbours(a, b) and a.column.determines(b.column)
        for a, b in permutations([field for field in fields if field.position is not None], 2)
    )


def _names(field: Field, code: Field) -> bool:
    """Whether a field holds the names of the codes beside it, though a few places share one."""
    alike = _size(field) > 0.6 * _size(code)
    return alike and _are_neighbours(field, code) and is_coded(code) and not is_coded(field)


def _may_repeat(field: Field, other: Field, roles: _Roles, summed: list[str]) -> bool:
    """Whether a stratum can be left out, should its labels follow from another field's."""
    theirs = roles.of[other]
    if _size(field) < _size(other):  # a province beside its towns, or a stage of life beside ages
        asked = any(snake(name) in summed for each in (field, other) for name in each.headings)
        stratum = not role(theirs)  # by the guess, or under the name that `lexis init` gave it
        wider = (stratum or theirs == "age") and not _is_trivial(other)
        coded = is_coded(field) and (stratum or theirs in ("age", "sex"))
        return _size(field) > 1 and (wider or coded) and (not asked or _names(field, other))
    if theirs != STRATUM:
        near = _are_neighbours(field, other) or (theirs == "age" and _size(field) > 9)
        if _size(field) == 1 and field.headings and not field.across:  # a country beside its unit
            longer = len(own := other.column.labels[0]) > 3 and field.column.labels[0].startswith(
                own
            )
            twin = longer or (theirs in ONCE and _has_twins(roles.body.fields))
            near = _named_alike(field, other) or (near and twin)
        return near and (not _is_trivial(field) or is_coded(field) or field.across)

    def rank(each: Field) -> tuple[bool, int, str]:
        return not is_coded(each), sum(map(len, each.column.labels)), each.place

    lone_code = is_coded(field) and _are_neighbours(field, other)
    return rank(field) < rank(other) and (
        _size(field) > 1 or (lone_code and _has_twins(roles.body.fields))
    )


def _leave_out_repeats(roles: _Roles, summed: list[str]) -> None:
    for field, other in product(roles.having(STRATUM), roles.active()):
        if (
            field is other
            or field not in roles.free
            or "ignore" in (roles.of[field], roles.of[other])
        ):
            continue
        alike = field.across == other.across and _size(field) <= _size(other)
        alike = alike and not (roles.of[other] == STRATUM and has_fractions(other))
        if (
            alike
            and _may_repeat(field, other, roles, summed)
            and other.column.determines(field.column)
        ):
            name = (other.headings or (other.place,))[0]
            roles.leave_out(field, f"it follows from {name}" * (_size(field) < _size(other)))
    for field in roles.free:  # a second language, a unit, or words that only gather columns
        loose = roles.of[field] == STRATUM or (roles.of[field] == "variable" and not field.across)
        if loose and field.position is None and not roles.needed(field):
            roles.leave_out(field)


def _check_width(roles: _Roles) -> None:
    """Refuse cells beyond the header, as an unquoted `1,234` leaves them."""
    body = roles.body
    for field in roles.free:
        beyond = field.position is not None and field.position > body.counts[-1]
        if beyond and not field.headings and roles.of[field] != "flag":
            written = field.written or field.column
            row = body.rows[np.argmax(written.where([bool(label) for label in written.labels]))]
            raise Unclear(
                f"{body.sheet.origin}, row {body.sheet.grid.numbers[row]}: more cells than the "
                "header has. Put quotation marks around a number that holds the separator, name "
                f"the column, or leave it out with {option('columns', {field.place: 'ignore'})}."
            )


def _stratum_name(field: Field, number: int, taken: set[str]) -> str:
    heading = field.headings[0] if field.headings and field.position is not None else "region"
    name = snake((vocabulary.coded(heading) or (heading,))[0])
    name = f"{name}_label" if role(name) or holds_counts(name) else name
    return name if name not in taken else f"column_{number}"


def guess_roles(body: Body, draft: Draft) -> None:
    """Give a meaning in `columns` to each field that has none."""
    roles = _Roles(body, draft)
    _check_width(roles)
    _leave_out_counters(roles, draft.holds == "births")
    _keep_strata(roles, draft.holds)
    for name in ONCE:
        _settle_rivals(roles, name)
    for years in (field for field in roles.having("period") if field in roles.free):
        if any(_born_in(years, ages) for ages in roles.having("age")[:2]):
            roles.of[years] = "cohort"
    _leave_out_repeats(roles, [snake(name) for name in draft.sum_over])
    taken = {column_name(meaning) for meaning in draft.columns.values()}
    for number, field in enumerate(body.fields, 1):
        if field in roles.free:
            taken.add(name := roles.of[field] or _stratum_name(field, number, taken))
            draft.columns[field.place] = "year" if name == "period" else name
            draft.basis[field.place] = Basis("guessed", roles.reasons.get(field, ""))
