"""What one variable's counts mean: their unit, their year, their date and their shape."""

from pathlib import Path

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.choices import EVENTS
from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import dates, labels
from lexis.io.counts.guess import statements
from lexis.io.counts.guess.statements import Said
from lexis.io.counts.reading import BY_HAND, Basis, Reading, quoted
from lexis.io.counts.table import Table
from lexis.io.vocabulary import is_derived, says
from lexis.surfaces.dates import NEW_YEAR, YEAR_END, year_fraction

_MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
_QUARTER_ENDS = ("03-01", "06-01", "09-01", "12-01")


def _titles(said: list[Said]) -> list[Said]:
    return [each for each in said if each.topic != "note"]


def variable_of(table: Table, said: list[Said]) -> str:
    """What a file holds, if its name or its title says so and says nothing else."""
    name = Path(table.origin).name.split(".")[0]
    if (named := vocabulary.variable(name)) not in (None, "migrants"):
        return str(named)
    for texts in ([name], [each.text for each in said if each.topic in ("title", "label")]):
        found = {each for text in texts for each in vocabulary.variables_within(text)}
        found -= {"population"} if "exposure" in found else set()
        if len(found) == 1:
            table.facts.append(f"taken as {min(found)} from its title or name")
            return found.pop()
    raise LexisError(
        f"{table.origin}: nothing says what it counts. Give it as --deaths FILE, --population "
        "FILE or the like, or name its column of counts for what it holds."
    )


def check_variable(table: Table, said: list[Said], variable: str, reading: Reading) -> None:
    """Refuse a table that says it holds something else."""
    titles = _titles(said)
    cohorts = next((each for each in titles if says(each.text, "cohort_table")), None)
    if cohorts and "cohort" not in table.columns:
        raise LexisError(
            f"{table.origin}: it says {cohorts}, so its years are years of birth. Give the table "
            "by calendar year, or say so with --column year=cohort."
        )
    mean = next((x for x in titles if x.topic == "average" or says(x.text, "mean")), None)
    if mean and variable == "population" and reading.date is None:
        shown = "that its values are averages" if mean.topic == "average" else mean
        raise LexisError(
            f"{table.origin}: it says {shown}, and a mean population is an exposure, not a count "
            "on a date. Give it as --exposure FILE."
        )
    texts = [each.text for each in said if each.topic == "title"]
    named = {name for text in texts for name in vocabulary.variables_within(text)}
    # Any title may speak of the population, and those of migrants of either direction.
    others = named - {"population", "exposure"}
    if others and variable not in named and variable in ("deaths", "births", "population"):
        table.note(f"it is read as {variable}, though its title speaks of {some(sorted(others))}.")


def _check_counts(table: Table, said: list[Said], values: Array, mixed: bool) -> None:
    """Refuse rates. A title may speak of them beside counts, so the values must agree with it."""
    fractions = bool(np.mean(np.nan_to_num(values) % 1 != 0) > 0.5)
    for each in said:
        plain = fractions or "%" in each.text or says(each.text, "per")
        titled = each.topic in ("title", "label") and plain and not mixed
        if (titled or each.topic == "unit") and is_derived(each.text):
            raise LexisError(
                f"{table.origin}: it says {each}, and counts of people are needed, not rates or "
                f"percentages. Download the numbers themselves. If these are counts, {BY_HAND} "
                "set scale = 1."
            )


def guess_scale(
    table: Table, said: list[Said], variable: str, values: Array, reading: Reading, mixed: bool
) -> None:
    """Settle `scale`, and refuse rates. `mixed` says that other figures were left out."""
    if reading.scale is not None:
        return
    _check_counts(table, said, values, mixed)
    for each in said:
        about = vocabulary.variables_within(each.text)
        elsewhere = mixed and about and variable not in about
        if (scale := statements.scale_of(each)) and scale != 1 and not elsewhere:
            reading.settle("scale", scale, "said", str(each))
            table.note(f"its counts are multiplied by {scale:,.0f}, as it says {each}.")
            return


def guess_year(
    table: Table, said: list[Said], variable: str, years: tuple[int, int] | None, reading: Reading
) -> Table:
    """The table with its year, where no column has it."""
    if "period" in table.columns:
        return table
    found = statements.year_of(said, [*reading.sheet, Path(table.origin).name])
    if variable != "population" and {"age", "cohort"} <= set(table.columns):
        reached = _numbers(table, "age") + _numbers(table, "cohort")
        if np.nanmax(reached, initial=0) - np.nanmin(reached, initial=np.inf) > 1 or not found:
            return table  # it follows cohorts through the years
    if found:
        year, why = (
            found[0],
            f"{'its name is' if found[1].topic == 'name' else 'it says'} {found[1]}",
        )
    elif years and years[0] == years[1]:
        year, why = years[0], "that year was asked for"
    else:
        return table
    reading.set["year"], reading.basis["set.year"] = str(year), Basis("said", why)
    table.note(f"it has no column of years, and is taken as that of {year}, as {why}.")
    return table.with_column("period", str(year))


def _numbers(table: Table, name: str) -> Array:
    parse = labels.age if name == "age" else dates.period
    column = table.columns[name]
    found = [parse(label) for label in column.labels]
    single = [x[0] if x and (name != "age" or x[1] == 1) else np.nan for x in found]
    return np.asarray(np.array(single, dtype=float)[column.codes])


def _by_cohorts(table: Table) -> str | None:
    """At New Year, and on no other day, each age has one year of birth."""
    if not {"age", "period", "cohort"} <= set(table.columns):
        return None
    lag = _numbers(table, "period") - _numbers(table, "age") - _numbers(table, "cohort")
    lags = set(np.unique(lag[np.isfinite(lag)]).tolist())
    return NEW_YEAR if lags == {1} else YEAR_END if lags == {0} else None


def _by_part(table: Table, name: str, said: list[Said]) -> str | None:
    """The day of a population that is labelled with a month or a quarter."""
    label = table.columns[name].labels[0]
    number = labels.part_number(label) or 1
    month = (number - 1) * 12 // labels.PARTS[name] + 1
    if any(says(each.text, "first_day") for each in said):
        return f"{month:02}-01"
    return statements.USUAL_DAYS.get(month) if name == "month" else None


def _ask(table: Table, why: str) -> LexisError:
    return LexisError(
        f"{table.origin}: {why}. Say on which day its people are counted, with "
        "--population-date MM-DD."
    )


def _by_labels(table: Table, reading: Reading) -> None:
    """Settle the date by the days in the column of years, if it has any."""
    own = {found[1] for found in map(dates.period, table.columns["period"].labels) if found}
    day = min(own) if len(own) == 1 and own - {"", "+", "-"} else None
    # A workbook holds "June 2020" as its first day, and offices count at the end of a quarter.
    vague = day in _QUARTER_ENDS and bool(reading.sheet)
    if day and reading.date:
        near = (vague and day[:2] == reading.date[:2]) or {day, reading.date} == {"06-30", "07-01"}
        if year_fraction(day) != year_fraction(reading.date) and not near:
            raise LexisError(
                f"{table.origin}: its dates fall on {day}, not on {reading.date}. Leave out "
                "--population-date."
            )
    elif vague:
        raise _ask(table, f"its dates fall on {day}, which may stand for the whole month")
    elif own - {""} or "triangle" in table.columns:
        reading.settle("date", day or NEW_YEAR, "said", "its labels")


def _by_words(table: Table, said: list[Said], reading: Reading) -> None:
    years = {found[0] for found in map(dates.period, table.columns["period"].labels) if found}
    days = statements.population_days(said, years)
    part = next((name for name in labels.PARTS if name in table.columns), None)
    if day := _by_cohorts(table):
        reading.settle("date", day, "said", "its years of birth")
    elif part:
        if not (day := _by_part(table, part, said)):
            raise _ask(table, f"it gives the {part} of the year, and not the day")
        reading.settle("date", day, "said", f"its {part}")
    elif len(days) > 1:
        shown = some([f"{day} in {source}" for day, source in days.items()])
        raise _ask(table, f"it names several days ({shown})")
    elif days:
        day, source = days.popitem()
        reading.settle("date", day, "guessed" if source.topic == "note" else "said", str(source))
    elif found := statements.month_alone(said):
        if not (day := statements.USUAL_DAYS.get(found[0])):
            raise _ask(table, f"it says {found[1]}, which gives a month and no day")
        reading.settle("date", day, "guessed", str(found[1]))


def guess_date(table: Table, said: list[Said], reading: Reading) -> None:
    """Settle the `date` of a population."""
    for name in (name for name in labels.PARTS if name in table.columns):
        if len(own := table.columns[name].labels) > 1:
            raise LexisError(
                f"{table.origin}: it has counts for {len(own)} dates in a year, and one is needed. "
                f"Choose it, as in --where {quoted(f'{name}={own[0]}')}."
            )
    _by_labels(table, reading)
    if reading.date is not None:
        return
    _by_words(table, said, reading)
    if "date" in reading.basis:
        table.note(
            f"its people are counted on {reading.date}, going by {reading.basis['date'].why}."
        )
    else:
        reading.settle("date", NEW_YEAR, "assumed", "the file does not say")
        table.note(
            "it does not say on which day its people are counted, so 1 January is assumed. Give "
            "--population-date to confirm or correct that."
        )
    for each in (x for x in said if x.topic == "heading" and says(x.text, "age_reached")):
        if reading.date == NEW_YEAR and "cohort" not in table.columns:
            raise _ask(table, f"its ages are {each}, which are not those of 1 January")


def _note_other_years(table: Table, said: list[Said]) -> None:
    for each in _titles(said):
        if (month := statements.ending_month(each.text)) and month != 12:
            table.note(
                f"it says {each}, so its years end in {_MONTHS[month - 1]}. They are taken as "
                "calendar years, which misplaces the cohorts by the months between."
            )
            return


def _shape_by_words(table: Table, said: list[Said], reading: Reading) -> None:
    for group in (_titles(said), said):
        reached = next((each for each in group if says(each.text, "age_reached")), None)
        completed = next((each for each in group if says(each.text, "age_completed")), None)
        if reached and completed:
            table.note(
                f"it says {reached}, and also {completed}. Its ages are taken as completed years "
                "(see --shape)."
            )
        elif reached:
            reading.settle("shape", "period-parallelogram", "said", str(reached))
            table.note(
                f"its ages are those reached in the year, as it says {reached} (see --shape)."
            )
        if reached or completed:
            return


def guess_shape(table: Table, said: list[Said], variable: str, reading: Reading) -> Table:
    """Settle the `shape` of events, and say if their years are not calendar years."""
    _note_other_years(table, said)
    if variable not in EVENTS or "triangle" in table.columns:
        return table
    if _by_cohorts(table) == YEAR_END and len(table.columns["age"].labels) > 2:
        reading.shape = "period-parallelogram"
        reading.basis["shape"] = Basis("said", "its years of birth")
        table.note("each age has one year of birth, so its ages are those reached in the year.")
        return table.without("cohort")
    if reading.shape is None and "cohort" not in table.columns:
        _shape_by_words(table, said, reading)
        reading.settle("shape", "square", "assumed", "ages are taken as completed years")
    return table
