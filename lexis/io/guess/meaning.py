"""What one variable's counts mean: their unit, their year and their shape."""

import calendar
import re
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from lexis._core import words
from lexis._core.ages import age_label
from lexis._core.arrays import Array, some
from lexis._core.choices import EVENTS
from lexis._core.notes import warning
from lexis._core.spelling import file_option, option
from lexis.errors import LexisError
from lexis.io.counts.table import Table
from lexis.io.guess import statements
from lexis.io.guess.population_date import by_cohorts, label_numbers
from lexis.io.guess.statements import Statement
from lexis.io.labels import dates, kinds, vocabulary
from lexis.io.labels.numbers import fractional
from lexis.io.labels.vocabulary import is_derived, says
from lexis.io.reading.keys import Basis, Draft, by_hand
from lexis.surfaces.dates import NEW_YEAR, YEAR_END

_RUN = re.compile(r"([12]\d{3}) ?[-–,] ?(?!\1)[12]\d{3}")


def _titles(said: list[Statement]) -> list[Statement]:
    return [each for each in said if not each.is_aside]


def variable_of(table: Table, said: list[Statement]) -> str:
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
        f"{table.origin}: nothing says what it counts. Give it as {file_option('deaths')}, "
        f"{file_option('population')} or the like, or name its column of counts for what it holds."
    )


def check_variable(table: Table, said: list[Statement], variable: str, draft: Draft) -> None:
    """Refuse a table that says it holds something else."""
    titles = _titles(said)
    cohorts = next((each for each in titles if says(each.text, "cohort_table")), None)
    if cohorts and "cohort" not in table.columns:
        raise LexisError(
            f"{table.origin}: it says {cohorts}, so its years are years of birth. Give the table "
            f"by calendar year, or say so with {option('columns', {'year': 'cohort'})}."
        )
    for each in (x for x in titles if x.topic == "label" and says(x.text, "other_events")):
        if variable not in vocabulary.variables_within(each.text) and draft.scale is None:
            raise LexisError(
                f"{table.origin}: its counts are headed {each}, and {variable} are needed. "
                f"Download those. If these are meant, {by_hand()} set scale = 1."
            )
    mean = next((x for x in titles if x.topic == "average" or says(x.text, "mean")), None)
    if mean and variable == "population" and draft.date is None:
        shown = "that its values are averages" if mean.topic == "average" else mean
        raise LexisError(
            f"{table.origin}: it says {shown}, and a mean population is an exposure, not a count "
            f"on a date. Give it as {file_option('exposure')}."
        )
    texts = [each.text for each in said if each.topic == "title"]
    named = {name for text in texts for name in vocabulary.variables_within(text)}
    # Any title may speak of the population, and those of migrants of either direction.
    others = named - {"population", "exposure"}
    if others and variable not in named and variable in ("deaths", "births", "population"):
        table.note(
            warning(f"it is read as {variable}, though its title speaks of {some(sorted(others))}.")
        )


def _refuse_rates(table: Table, said: list[Statement], values: Array, mixed: bool) -> None:
    """Refuse rates. A title may speak of them beside counts, so the values must agree with it."""
    fractions = bool(fractional(values).mean() > 0.5)
    for each in said:
        plain = fractions or "%" in each.text or says(each.text, "per")
        titled = each.topic in ("title", "label") and plain
        titled = (titled or (each.topic == "name" and fractions)) and not mixed
        per = says(each.text, "per") and each.topic == "note" and not mixed
        noted = per and fractions and not any(map(statements.scale_of, said))
        if (titled or noted or each.topic == "unit") and is_derived(each.text):
            raise LexisError(
                f"{table.origin}: it says {each}, and counts of people are needed, not rates or "
                f"percentages. Download the numbers themselves. If these are counts, {by_hand()} "
                "set scale = 1."
            )


def guess_scale(
    table: Table, said: list[Statement], variable: str, values: Array, draft: Draft, mixed: bool
) -> None:
    """Settle `scale`, and refuse rates. `mixed` says that other figures were left out."""
    if draft.scale is not None:
        return
    _refuse_rates(table, said, values, mixed)
    for each in said:
        about = vocabulary.variables_within(each.text)
        elsewhere = mixed and about and variable not in about
        # An office's custom no longer holds once somebody has multiplied its figures.
        outdated = each.sign and not fractional(values).any()
        if (scale := statements.scale_of(each)) and scale != 1 and not (elsewhere or outdated):
            draft.settle("scale", scale, "said", str(each))
            table.note(f"its counts are multiplied by {scale:,.0f}, as it says {each}.")
            return


def _year_by_cohorts(
    table: Table, said: list[Statement], draft: Draft
) -> tuple[int, Statement] | None:
    """The year of a count at New Year whose ages stand beside their years of birth."""
    days = statements.population_days(said, set())
    day = draft.date or min(days, default=None)
    if not ({"age", "cohort"} <= set(table.columns) and day in (NEW_YEAR, YEAR_END)):
        return None
    years = label_numbers(table, "age") + label_numbers(table, "cohort") + (day == NEW_YEAR)
    years = np.unique(years[np.isfinite(years)])
    return (
        (int(years[0]), Statement("each age's year of birth", "label")) if years.size == 1 else None
    )


def guess_year(
    table: Table, said: list[Statement], variable: str, years: tuple[int, int] | None, draft: Draft
) -> Table:
    """The table with its year, where no column has it."""
    if "period" in table.columns:
        return table
    found = statements.year_of(said, [*draft.sheet, Path(table.origin).name])
    if variable == "population" and not found:
        found = _year_by_cohorts(table, said, draft)
    elif variable != "population" and {"age", "cohort"} <= set(table.columns):
        reached = label_numbers(table, "age") + label_numbers(table, "cohort")
        if np.nanmax(reached, initial=0) - np.nanmin(reached, initial=np.inf) > 1 or not found:
            return table  # it follows cohorts through the years
    if found:
        year, why = (
            found[0],
            f"{'its name is' if found[1].topic == 'name' else 'it says'} {found[1]}",
        )
    elif pooled := [x for x in statements.stated_years(said) if _RUN.search(x.text)]:
        raise LexisError(
            f"{table.origin}: it says {pooled[0]}, and has no column of years, so its counts seem "
            f"to be a sum of years. Download them by year. If they are one year's, {by_hand()} "
            "give set.year."
        )
    elif years and years[0] == years[1]:
        year, why = years[0], "that year was asked for"
    else:
        return table
    draft.set["year"], draft.basis["set.year"] = str(year), Basis("said", why)
    table.note(f"it has no column of years, and is taken as that of {year}, as {why}.")
    return table.with_column("period", str(year))


def _note_other_years(table: Table, said: list[Statement]) -> None:
    for each in _titles(said):
        if (month := statements.ending_month(each.text)) and month != 12:
            table.note(
                f"it says {each}, so its years end in {calendar.month_name[month]}. They are taken "
                "as "
                "calendar years, which misplaces the cohorts by the months between."
            )
            return


def _note_part_years(table: Table, said: list[Statement]) -> None:
    named = [each for each in said if each.topic != "note"]
    for each in named if not set(kinds.PARTS) & set(table.columns) else ():
        text = words.fold(each.text)
        month, to = (
            x.within(text).pattern for x in (dates.month_names(), words.pattern("ages", "to"))
        )
        run = re.search(rf"({month})(?: ?- ?| {to} )({month})", text)
        short = run and (words.months()[run[2]] - words.months()[run[1]]) % 12 != 11
        if short or says(each.text, "part_of_year"):
            table.note(
                warning(f"it says {each}, but its counts are taken as those of whole years.")
            )
            return


def _shape_by_words(table: Table, said: list[Statement], draft: Draft) -> None:
    for group in (_titles(said), said):
        reached = next((each for each in group if says(each.text, "age_reached")), None)
        completed = next((each for each in group if says(each.text, "age_completed")), None)
        if reached and completed:
            table.note(
                warning(
                    f"it says {reached}, and also {completed}. Its ages are taken as completed "
                    f"years (see {option('shape')})."
                )
            )
        elif reached:
            draft.settle("shape", "period-parallelogram", "said", str(reached))
            table.note(
                f"its ages are those reached in the year, as it says {reached} "
                f"(see {option('shape')})."
            )
        if reached or completed:
            return


def guess_shape(table: Table, said: list[Statement], variable: str, draft: Draft) -> Table:
    """Settle the `shape` of events, and say if their years are not calendar years."""
    _note_other_years(table, said)
    _note_part_years(table, said)
    if variable not in EVENTS or "triangle" in table.columns:
        return table
    if by_cohorts(table) == YEAR_END and len(table.columns["age"].labels) > 2:
        draft.shape = "period-parallelogram"
        draft.basis["shape"] = Basis("said", "its years of birth")
        table.note("each age has one year of birth, so its ages are those reached in the year.")
        return table.without("cohort")
    if draft.shape is None and "cohort" not in table.columns:
        _shape_by_words(table, said, draft)
        draft.settle("shape", "square", "assumed", "ages are taken as completed years")
    return table


def _note_mothers(table: Table) -> None:
    """Say if births are those of some mothers only."""
    own = table.columns["age"].labels if "age" in table.columns else []
    groups = sorted(filter(None, map(kinds.age, own)))
    if len(groups) > 2 and (groups[0][0] > 16 or max(map(sum, groups)) < 49):
        ages = age_label(groups[0][0], max(map(sum, groups)) - groups[0][0])
        table.note(warning(f"it has only mothers of {ages}. Their births are taken as all births."))


def _check_groups(counts: xr.DataArray, draft: Draft) -> None:
    """Refuse groups of the ages reached in a year, which no method takes as they are."""
    said = draft.how("shape") == "said" and counts.attrs["shape"] != "square"
    if said and "age" in counts.dims and (counts["width"].values[:-1] > 1).any():
        raise LexisError(
            f"{counts.attrs['origin']}: its ages are those reached in the year, according to "
            f"{draft.basis['shape'].why}, and such ages must be single. Split the groups with "
            f"{option('ungroup', 'pchip')}, or take them as completed years with "
            f"{option('shape', 'square')}."
        )


def _check_sums(counts: xr.DataArray, said: list[Statement], variable: str, draft: Draft) -> None:
    """Refuse rates, shares and the deaths of a life table by their values alone."""
    if draft.scale or variable not in ("deaths", "population") or counts.sizes["age"] < 10:
        return
    fractions = bool(np.mean(np.nan_to_num(counts.values) % 1 != 0) > 0.5)
    remedy = f"Download the numbers of people. If these are counts, {by_hand()} set scale = 1."
    if fractions and counts["age"][-1] >= 80 and counts.max() <= 1:
        raise LexisError(f"{counts.attrs['origin']}: no value is above 1, as with rates. {remedy}")
    wholes = [1, 100] * fractions
    wholes += [100_000] * (variable == "deaths" and any(says(x.text, "life_table") for x in said))
    for whole, over in product(wholes, (["age"], ["age", "sex"])):
        sums = counts.sum([dim for dim in over if dim in counts.dims]).values
        if np.isclose(sums, whole, rtol=0.006).all():
            raise LexisError(
                f"{counts.attrs['origin']}: its ages always add up to {whole:,}, as shares and the "
                f"deaths of a life table do. {remedy}"
            )


def check_counts(
    table: Table, counts: xr.DataArray, said: list[Statement], variable: str, draft: Draft
) -> None:
    """Refuse counts that cannot be what they are taken for."""
    _check_groups(counts, draft)
    if variable == "births" and not counts.attrs["account"]:
        _note_mothers(table)
    _check_sums(counts, said, variable, draft)
