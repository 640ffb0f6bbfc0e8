"""The day on which a population is counted."""

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Declared
from lexis.io.guess import statements
from lexis.io.guess.statements import Statement
from lexis.io.labels import dates, kinds
from lexis.io.labels.vocabulary import role, says
from lexis.io.reading.keys import Draft, Unclear
from lexis.surfaces.dates import NEW_YEAR, YEAR_END, year_fraction

_OTHER_DAYS = "counts on other days of the year"
_QUARTER_ENDS = ("03-01", "06-01", "09-01", "12-01")


def label_numbers(table: Table, name: str) -> Array:
    """Each row's single age or its year; NaN for any other label."""
    parse = kinds.age if name == "age" else dates.period
    column = table.columns[name]
    found = [parse(label) for label in column.labels]
    single = [x[0] if x and (name != "age" or x[1] == 1) else np.nan for x in found]
    return np.asarray(np.array(single, dtype=float)[column.codes])


def by_cohorts(table: Table) -> str | None:
    """At New Year, and on no other day, each age has one year of birth."""
    if not {"age", "period", "cohort"} <= set(table.columns):
        return None
    lag = (
        label_numbers(table, "period")
        - label_numbers(table, "age")
        - label_numbers(table, "cohort")
    )
    lags = set(np.unique(lag[np.isfinite(lag)]).tolist())
    return NEW_YEAR if lags == {1} else YEAR_END if lags == {0} else None


def _by_part(table: Table, name: str, said: list[Statement]) -> str | None:
    """The day of a population that is labelled with a month or a quarter."""
    label = table.columns[name].labels[0]
    number = kinds.part_number(label) or 1
    month = (number - 1) * 12 // kinds.PARTS[name] + 1
    if any(says(each.text, "first_day") for each in said):
        return f"{month:02}-01"
    if _closes(said):
        return dates.month_end(number * 12 // kinds.PARTS[name])
    return statements.USUAL_DAYS.get(month) if name == "month" else None


def _ask(table: Table, why: str) -> LexisError:
    return LexisError(
        f"{table.origin}: {why}. Say on which day its people are counted, with "
        f"{option('population_date', 'MM-DD')}."
    )


def _closes(said: list[Statement]) -> Statement | None:
    """The words that put a count at the end of the month or quarter that labels it."""
    return next((each for each in said if says(each.text, "last_day")), None)


def _one_part(table: Table, name: str, said: list[Statement], draft: Draft) -> Table:
    """Of counts by month or quarter, those of the day that was asked for, or else of New Year."""
    own, parts = table.columns[name].labels, kinds.PARTS[name]
    opens = any(says(each.text, "first_day") for each in said)
    wanted = draft.date or (NEW_YEAR if opens else YEAR_END if _closes(said) else None)
    if wanted is None:
        return table
    number = (int(wanted[:2]) - 1) * parts // 12 + 1
    flags = [kinds.part_number(label) == number for label in own]
    if not any(flags) and len(own) == 1 and draft.date:
        month = ((kinds.part_number(own[0]) or 1) - 1) * 12 // parts + 1
        if {wanted, f"{month:02}-01"} != {"06-30", "07-01"}:
            raise _ask(table, f"its counts are of {name} {own[0]}, in which {wanted} does not fall")
    if any(flags) and len(own) > 1:
        table.note(
            f"its counts of {name} {number} are used, not those of the rest of the year "
            f"(see {option('population_date')})."
        )
    return table.keep(name, flags, _OTHER_DAYS) if any(flags) else table


def one_day(table: Table, said: list[Statement], draft: Draft) -> Table:
    """Of several counts in a year, those on the day that was asked for, or else at New Year."""
    for name in kinds.PARTS.keys() & table.columns.keys():
        table = _one_part(table, name, said, draft)
    column = table.columns.get("period")
    found = [dates.period(label) or (0, "") for label in (column.labels if column else ())]
    dated = {each for each in found if len(each[1]) > 1}
    days = sorted({day for _, day in dated})
    if len({year for year, _ in dated}) == len(dated) or set(days) <= {NEW_YEAR, YEAR_END}:
        return table
    wanted = draft.date or (NEW_YEAR if NEW_YEAR in days else YEAR_END)
    near = [day for day in days if day[:2] == wanted[:2] and draft.sheet]
    if wanted not in days and len(near) != 1:
        raise _ask(table, f"it has counts on several days of a year ({some(days)})")
    day = wanted if wanted in days else near[0]
    others = some([each for each in days if each != day])
    table.note(
        f"its counts on {day} are used, not those on {others} (see {option('population_date')})."
    )
    return table.keep("period", [each[1] == day for each in found], _OTHER_DAYS)


def _by_labels(table: Table, said: list[Statement], draft: Draft) -> None:
    """Settle the date by the days in the column of years, if it has any."""
    own = {found[1] for found in map(dates.period, table.columns["period"].labels) if found}
    day = min(own) if len(own) == 1 and own - {"", "+", "-"} else None
    # A workbook holds "June 2020" as its first day, and offices count at the end of a quarter.
    vague = day in _QUARTER_ENDS and bool(draft.sheet)
    odd = day and not vague and day not in statements.USUAL_DAYS.values()
    titled = (
        odd
        and not draft.date
        and statements.population_days([x for x in said if not x.is_aside], set())
    )
    if day and (wanted := draft.date or (min(titled) if titled and day not in titled else None)):
        near = (vague and day[:2] == wanted[:2]) or {day, wanted} == {"06-30", "07-01"}
        if year_fraction(day) != year_fraction(wanted) and not near:
            place = (table.declared.get("period", Declared()).names or ("year",))[-1]
            raise Unclear(
                f"{table.origin}: its dates fall on {day}, not on {wanted}. If they are the dates "
                "of "
                "a download or a release, leave them out with "
                f"{option('columns', {place: 'ignore'})}. "
                f"If they are those of the count, give {option('population_date', day)}."
            )
    elif vague and day and (closing := _closes(said)):
        draft.settle("date", dates.month_end(int(day[:2])), "said", str(closing))
        table.note(f"its people are counted on {draft.date}, according to {closing}.")
    elif vague:
        raise _ask(table, f"its dates fall on {day}, which may stand for the whole month")
    elif own - {""} or "triangle" in table.columns:
        draft.settle("date", day or NEW_YEAR, "said", "its labels")


def _by_words(table: Table, said: list[Statement], draft: Draft) -> None:
    years = {found[0] for found in map(dates.period, table.columns["period"].labels) if found}
    days = statements.population_days(said, years)
    part = next((name for name in kinds.PARTS if name in table.columns), None)
    if day := by_cohorts(table):
        draft.settle("date", day, "said", "its years of birth")
    elif part:
        if not (day := _by_part(table, part, said)):
            raise _ask(table, f"it gives the {part} of the year, and not the day")
        draft.settle("date", day, "said", f"its {part}")
    elif len(days) > 1:
        shown = some([f"{day} in {source}" for day, source in days.items()])
        raise _ask(table, f"it names several days ({shown})")
    elif days:
        day, source = days.popitem()
        draft.settle("date", day, "guessed" if source.is_aside else "said", str(source))
    elif found := statements.month_alone(said):
        if not (day := statements.USUAL_DAYS.get(found[0])):
            raise _ask(table, f"it says {found[1]}, which gives a month and no day")
        draft.settle("date", day, "guessed", str(found[1]))


def guess_date(table: Table, said: list[Statement], draft: Draft) -> None:
    """Settle the `date` of a population."""
    for name, column in table.columns.items():
        own = column.labels
        dated = name in kinds.PARTS or (not role(name) and all(map(dates.day_by_phrase, own)))
        if dated and len(own) > 1 and (role(name) or len(set(map(dates.day_by_phrase, own))) > 1):
            raise LexisError(
                f"{table.origin}: it has counts for {len(own)} dates in a year, and one is needed. "
                f"Choose it, as in {option('where', {name: own[0]})}"
                + (f", or by its day: {option('population_date', 'MM-DD')}." if role(name) else ".")
            )
    _by_labels(table, said, draft)
    if draft.date is not None:
        return
    _by_words(table, said, draft)
    if "date" in draft.basis:
        table.note(
            f"its people are counted on {draft.date}, according to {draft.basis['date'].why}."
        )
    else:
        draft.settle("date", NEW_YEAR, "assumed", "the file does not say")
        table.note(
            "it does not say on which day its people are counted, so 1 January is assumed. Give "
            f"{option('population_date')} to confirm or correct that."
        )
    for each in (x for x in said if x.topic == "heading" and says(x.text, "age_reached")):
        if draft.date == NEW_YEAR and "cohort" not in table.columns:
            raise _ask(table, f"its ages are {each}, which are not those of 1 January")
