"""Which sheets of a workbook hold the table, and what tells several files or sheets apart."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.body import Body, Sheet
from lexis.io.formats.files import named_pages
from lexis.io.formats.grid import Page
from lexis.io.guess.layout import guess_layout
from lexis.io.guess.statements import Statement, year_of
from lexis.io.labels import dates, vocabulary
from lexis.io.labels.numbers import plain_numbers
from lexis.io.labels.vocabulary import sex_within, spaced
from lexis.io.reading.keys import Basis, Draft, Unclear, column_name

_SEXES = ("female", "male")


@dataclass
class SheetGuess:
    """A sheet as far as it was understood."""

    path: Path
    draft: Draft
    sheet: Sheet | None = None
    body: Body | None = None
    error: LexisError | None = None
    note: str = ""

    def has(self, *names: str) -> bool:
        """Whether its reading gives any of these columns."""
        given = (*self.draft.columns.values(), *self.draft.set)
        return bool(set(names) & set(map(column_name, given)))


def guess_sheet(path: Path, page: Page, stated: Draft) -> SheetGuess:
    """Guess a page's layout, keeping what was settled before any error."""
    guessed = SheetGuess(path, stated.copy())
    guessed.draft.sheet = [page.name] * bool(page.name)
    try:
        guessed.sheet = Sheet(page.load())
        guessed.body = guess_layout(guessed.sheet, guessed.draft)
    except LexisError as error:
        guessed.error = error
    return guessed


def _is_table(guessed: SheetGuess) -> bool:
    """Whether a sheet has counts by age, or births by year, and is no numbered list."""
    if guessed.body is None or guessed.sheet is None:
        return False
    births = guessed.draft.holds in ("births", None) and guessed.has("period")
    cells = guessed.sheet.grid.columns[guessed.body.counts[0]]
    steps = np.diff(plain_numbers(cells.values[cells.codes[guessed.body.rows[:200]]]))
    numbered = len(guessed.body.counts) == 1 and steps.size > 8 and (steps == 1).mean() > 0.8
    return (
        guessed.has("age", "cohort") or births or guessed.draft.holds == "season"
    ) and not numbered


def _subjects(guessed: SheetGuess) -> set[str]:
    """What the name and the title of a table say that it holds: variables, or `rates`."""
    assert guessed.body is not None
    texts = [*guessed.draft.sheet, *guessed.body.above]
    cells = guessed.body.sheet.grid.columns[guessed.body.counts[0]]
    values = np.nan_to_num(plain_numbers(cells.values[cells.codes[guessed.body.rows[:200]]]))
    if np.mean(values % 1 != 0) > 0.5 and any(map(vocabulary.is_derived, texts)):
        return {"rates"}
    return {name for text in texts for name in vocabulary.variables_within(text)}


def _better_sheet(
    first: SheetGuess, later: list[Page], stated: Draft
) -> tuple[int, SheetGuess] | None:
    """A later table of what is wanted, and its place, if the first says it holds something else."""
    subjects = _subjects(first)
    rates = "rates" in subjects
    if not rates and (stated.holds in (None, "migrants", "season", *subjects) or not subjects):
        return None
    for i, page in enumerate(later):
        guessed = guess_sheet(first.path, page, stated)
        if _is_table(guessed) and (
            stated.holds in (own := _subjects(guessed)) or (rates and not own)
        ):
            return i, guessed
    return None


def _is_list(guessed: SheetGuess) -> bool:
    """Whether a sheet that is no table has rows of several cells, as a list of contents does."""
    return (
        guessed.sheet is not None and sum(sum(map(bool, row)) > 1 for row in guessed.sheet.head) > 1
    )


def _sex_of(guessed: SheetGuess) -> str | None:
    """The one sex of a table, by the name of its sheet or file, or by its title."""
    names = [*guessed.draft.sheet, guessed.path.name.split(".")[0]]
    words = [word for name in names for word in re.findall(r"[^\W\d_]+", spaced(name))]
    named = set(filter(None, map(vocabulary.sex, words)))
    titled = set(map(sex_within, guessed.body.above if guessed.body else ())) & set(_SEXES)
    found = named if len(named) == 1 else titled
    return found.pop() if len(found) == 1 else None


def _year_of(guessed: SheetGuess) -> int | None:
    titles = [Statement(text, "title") for text in (guessed.body.above if guessed.body else ())]
    found = year_of(titles, ["".join(guessed.draft.sheet), ""])
    return found[0] if found else None


def _siblings(
    first: SheetGuess, others: list[Page], stated: Draft, searched: bool
) -> list[SheetGuess]:
    """The sheets that go with the first table, as its other sex or its other years.

    A table of both sexes stands alone if it opens the workbook. Where it had to be `searched` for,
    those of each sex are searched for too.
    """
    by_sex = not first.has("sex") and (searched or _sex_of(first) is not None)
    by_year = not first.has("period") and bool(dates.YEAR.search(first.draft.sheet[0]))
    if not (by_sex or by_year):
        return [first]
    guesses = [
        first,
        *filter(_is_table, (guess_sheet(first.path, page, stated) for page in others)),
    ]
    by_sex = by_sex and set(map(_sex_of, guesses)) >= set(_SEXES)
    labels = [(by_sex and _sex_of(each), by_year and _year_of(each)) for each in guesses]
    told = {label: each for each, label in zip(guesses, labels, strict=True) if None not in label}
    distinct = len(told) == sum(None not in label for label in labels)
    return list(told.values()) if distinct and told else [first]


def choose_sheets(path: Path, pages: list[Page], stated: Draft) -> list[SheetGuess]:
    """The sheets that were named; or else the first with a table, and those that go with it."""
    if not pages[0].name:
        return [guess_sheet(path, pages[0], stated)]
    if stated.sheet:
        stated.matched += [("sheet", wanted) for wanted in stated.sheet]
        named = (page for wanted in stated.sheet for page in named_pages(pages, wanted, path))
        return [guess_sheet(path, page, stated) for page in named]
    visible = [page for page in pages if not page.hidden] or pages
    visible.sort(key=lambda page: vocabulary.variable(page.name) != (stated.holds or ""))
    tried = []
    for i, page in enumerate(visible):
        tried.append(guess_sheet(path, page, stated))
        if _is_table(tried[-1]):
            later = visible[i + 1 :]
            skipped, first = _better_sheet(tried[-1], later, stated) or (-1, tried[-1])
            chosen = _siblings(first, later[skipped + 1 :], stated, any(map(_is_list, tried[:-1])))
            break
    else:
        chosen = [
            max(tried, key=lambda each: each.sheet.height * each.sheet.width if each.sheet else 0)
        ]
    used = [name for each in chosen for name in each.draft.sheet]
    for each in chosen:
        each.draft.basis["sheet"] = Basis("guessed")
    if others := [page.name for page in pages if page.name not in used]:
        chosen[
            0
        ].note = f"{path}: sheet {some(used)} is read, not {some(others)} (see {option('sheet')})."
        if (error := chosen[0].error) and len(visible) > 1:
            chosen[0].error = (Unclear if isinstance(error, Unclear) else LexisError)(
                f"{error} That is sheet {used[0]}; {option('sheet')} names another."
            )
    return chosen


def tell_apart(guesses: list[SheetGuess]) -> None:
    """Give each of several files or sheets the sex that its name or its title says."""
    sexes = [None if each.has("sex") else _sex_of(each) for each in guesses]
    if set(sexes) == set(_SEXES):
        for each, sex in zip(guesses, sexes, strict=True):
            each.draft.set["sex"] = str(sex)
            each.draft.basis["set.sex"] = Basis("said", "its name or its title")
