"""Which sheets of a workbook hold the table, and what tells several files or sheets apart."""

import fnmatch
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import dates
from lexis.io.counts.fields import Body
from lexis.io.counts.guess.layout import guess_layout
from lexis.io.counts.guess.statements import Said, year_of
from lexis.io.counts.numbers import plain_numbers
from lexis.io.counts.reading import Basis, Reading, column_name
from lexis.io.counts.sheet import Sheet
from lexis.io.formats.grid import Page
from lexis.io.vocabulary import key, sex_within, spaced

_SEXES = ("female", "male")


@dataclass
class Draft:
    """A sheet as far as it was understood."""

    path: Path
    reading: Reading
    sheet: Sheet | None = None
    body: Body | None = None
    error: LexisError | None = None
    note: str = ""

    def has(self, *names: str) -> bool:
        """Whether its reading gives any of these columns."""
        given = (*self.reading.columns.values(), *self.reading.set)
        return bool(set(names) & set(map(column_name, given)))


def draft(path: Path, page: Page, stated: Reading) -> Draft:
    """Guess a page's layout, keeping what was settled before any error."""
    made = Draft(path, stated.copy())
    made.reading.sheet = [page.name] * bool(page.name)
    try:
        made.sheet = Sheet(page.load())
        made.body = guess_layout(made.sheet, made.reading)
    except LexisError as error:
        made.error = error
    return made


def _is_table(made: Draft) -> bool:
    """Whether a sheet has counts by age, or births by year, and is no numbered list."""
    if made.body is None or made.sheet is None:
        return False
    births = made.reading.holds in ("births", None) and made.has("period")
    cells = made.sheet.grid.columns[made.body.counts[0]]
    steps = np.diff(plain_numbers(cells.values[cells.codes[made.body.rows[:200]]]))
    numbered = len(made.body.counts) == 1 and steps.size > 8 and (steps == 1).mean() > 0.8
    return (made.has("age", "cohort") or births or made.reading.holds == "season") and not numbered


def _subjects(made: Draft) -> set[str]:
    """What the name and the title of a table say that it holds: variables, or `rates`."""
    assert made.body is not None
    texts = [*made.reading.sheet, *made.body.above]
    cells = made.body.sheet.grid.columns[made.body.counts[0]]
    values = np.nan_to_num(plain_numbers(cells.values[cells.codes[made.body.rows[:200]]]))
    if np.mean(values % 1 != 0) > 0.5 and any(map(vocabulary.is_derived, texts)):
        return {"rates"}
    return {name for text in texts for name in vocabulary.variables_within(text)}


def _fitter(first: Draft, later: list[Page], stated: Reading) -> tuple[int, Draft] | None:
    """A later table of what is wanted, and its place, if the first says it holds something else."""
    subjects = _subjects(first)
    rates = "rates" in subjects
    if not rates and (stated.holds in (None, "migrants", "season", *subjects) or not subjects):
        return None
    for i, page in enumerate(later):
        made = draft(first.path, page, stated)
        if _is_table(made) and (stated.holds in (own := _subjects(made)) or (rates and not own)):
            return i, made
    return None


def _is_list(made: Draft) -> bool:
    """Whether a sheet that is no table has rows of several cells, as a list of contents does."""
    return made.sheet is not None and sum(sum(map(bool, row)) > 1 for row in made.sheet.head) > 1


def _named(pages: list[Page], stated: Reading, path: Path) -> list[Page]:
    chosen = []
    for wanted in stated.sheet:
        found = [page for page in pages if key(page.name) == key(wanted)]
        patterns = [] if found else [key(part) for part in wanted.split(",")]
        for pattern in patterns:
            matches = [
                p for p in pages if fnmatch.fnmatchcase(key(p.name), pattern) and not p.hidden
            ]
            found = found + matches if matches and (found or pattern == patterns[0]) else []
        if not found:
            raise LexisError(
                f"{path}: there is no sheet {wanted!r}; the sheets are "
                f"{some([page.name for page in pages])}. Name one with {option('sheet')}."
            )
        stated.matched.append(("sheet", wanted))
        chosen += found
    return chosen


def _sex_of(made: Draft) -> str | None:
    """The one sex of a table, by the name of its sheet or file, or by its title."""
    names = [*made.reading.sheet, made.path.name.split(".")[0]]
    words = [word for name in names for word in re.findall(r"[^\W\d_]+", spaced(name))]
    named = set(filter(None, map(vocabulary.sex, words)))
    titled = set(map(sex_within, made.body.above if made.body else ())) & set(_SEXES)
    found = named if len(named) == 1 else titled
    return found.pop() if len(found) == 1 else None


def _year_of(made: Draft) -> int | None:
    titles = [Said(text, "title") for text in (made.body.above if made.body else ())]
    found = year_of(titles, ["".join(made.reading.sheet), ""])
    return found[0] if found else None


def _siblings(first: Draft, others: list[Page], stated: Reading, searched: bool) -> list[Draft]:
    """The sheets that go with the first table, as its other sex or its other years.

    A table of both sexes stands alone if it opens the workbook. Where it had to be `searched` for,
    those of each sex are searched for too.
    """
    by_sex = not first.has("sex") and (searched or _sex_of(first) is not None)
    by_year = not first.has("period") and bool(dates.YEAR.search(first.reading.sheet[0]))
    if not (by_sex or by_year):
        return [first]
    drafts = [first, *filter(_is_table, (draft(first.path, page, stated) for page in others))]
    by_sex = by_sex and set(map(_sex_of, drafts)) >= set(_SEXES)
    labels = [(by_sex and _sex_of(each), by_year and _year_of(each)) for each in drafts]
    told = {label: each for each, label in zip(drafts, labels, strict=True) if None not in label}
    distinct = len(told) == sum(None not in label for label in labels)
    return list(told.values()) if distinct and told else [first]


def choose_sheets(path: Path, pages: list[Page], stated: Reading) -> list[Draft]:
    """The sheets that were named; or else the first with a table, and those that go with it."""
    if not pages[0].name:
        return [draft(path, pages[0], stated)]
    if stated.sheet:
        return [draft(path, page, stated) for page in _named(pages, stated, path)]
    visible = [page for page in pages if not page.hidden] or pages
    visible.sort(key=lambda page: vocabulary.variable(page.name) != (stated.holds or ""))
    tried = []
    for i, page in enumerate(visible):
        tried.append(draft(path, page, stated))
        if _is_table(tried[-1]):
            later = visible[i + 1 :]
            skipped, first = _fitter(tried[-1], later, stated) or (-1, tried[-1])
            chosen = _siblings(first, later[skipped + 1 :], stated, any(map(_is_list, tried[:-1])))
            break
    else:
        chosen = [
            max(tried, key=lambda each: each.sheet.height * each.sheet.width if each.sheet else 0)
        ]
    used = [name for each in chosen for name in each.reading.sheet]
    for each in chosen:
        each.reading.basis["sheet"] = Basis("guessed")
    if others := [page.name for page in pages if page.name not in used]:
        chosen[
            0
        ].note = f"{path}: sheet {some(used)} is read, not {some(others)} (see {option('sheet')})."
        if (error := chosen[0].error) and len(visible) > 1:
            chosen[0].error = LexisError(
                f"{error} That is sheet {used[0]}; {option('sheet')} names another."
            )
    return chosen


def tell_apart(drafts: list[Draft]) -> None:
    """Give each of several files or sheets the sex that its name or its title says."""
    sexes = [None if each.has("sex") else _sex_of(each) for each in drafts]
    if set(sexes) == set(_SEXES):
        for each, sex in zip(drafts, sexes, strict=True):
            each.reading.set["sex"] = str(sex)
            each.reading.basis["set.sex"] = Basis("said", "its name or its title")
