"""The whole guess of a table's layout, with the user's word on any place taking precedence."""

from itertools import product

from lexis.io.counts.body import Body, Sheet
from lexis.io.guess.count_columns import guess_counts
from lexis.io.guess.doubts import doubt_ages, doubt_header
from lexis.io.guess.fields import cut, headings, holds_counts
from lexis.io.guess.roles import guess_roles
from lexis.io.guess.rows import guess_rows
from lexis.io.labels.vocabulary import clean, coded, role
from lexis.io.reading.keys import Draft, column_name, letter, positions, snake


def _by_heading(sheet: Sheet, top: list[list[str]], name: str) -> list[int]:
    """The columns with some heading: as it is written, or else in any letter case."""
    names = [[*(row[j] for row in top), *sheet.declared(j).names] for j in range(sheet.width)]
    names = [[x for text in own if text for x in (text, *(coded(text) or ()))] for own in names]
    exact = [j for j, own in enumerate(names) if clean(name) in own]
    return exact or [j for j, own in enumerate(names) if snake(name) in map(snake, own)]


def _place_columns(sheet: Sheet, draft: Draft) -> dict[str, str]:
    """Turn the user's names for columns into letters. Returns those that name none."""
    own, draft.columns = draft.columns, {}
    top, left = headings(sheet, draft), {}
    named_items = [(*item, True) for item in own.items()] + [
        (*item, False) for item in draft.named.items()
    ]
    for name, meaning, letters_first in named_items:
        meaning = "ignore" if column_name(meaning) == "ignore" else meaning
        lettered, headed = list(positions(name, sheet.width)), _by_heading(sheet, top, name)
        # Numbers that start at 0 are a data frame's headings, and no places.
        lettered = [] if name.isdecimal() and "0" in draft.named and not letters_first else lettered
        lettered = [] if headed and (name.isdecimal() or not letters_first) else lettered
        if not lettered and headed and holds_counts(meaning) and not role(meaning) and len(top) > 1:
            draft.columns[name] = meaning  # it may span several columns
        else:
            draft.columns |= {letter(j): meaning for j in lettered or headed}
        if lettered or headed:
            draft.matched.append(("columns", name))
        else:
            left[name] = meaning
    return left


def _guess_columns(sheet: Sheet, draft: Draft) -> Body:
    guess_counts(sheet, draft)
    body = cut(sheet, draft)
    guess_roles(body, draft)
    return body


def _is_place(name: str, sheet: Sheet) -> bool:
    """Whether a name is a place other than a whole column, such as `row 5` or `B sex`."""
    first, *rest = name.split() or [""]
    return first in ("row", "sections") or bool(rest and positions(first, sheet.width))


def _by_guessed_name(names: dict[str, str], body: Body, draft: Draft) -> dict[str, str]:
    """The places that the user names as the guess did, each with its new meaning."""
    found = {}
    for (name, meaning), field in product(names.items(), body.fields):
        guessed = column_name(draft.columns[field.place])
        if name == field.place or column_name(name) == guessed != "ignore":
            found[field.place] = meaning
            draft.matched.append(("columns", name))
    return found


def guess_layout(sheet: Sheet, draft: Draft) -> Body:
    """Settle the `header`, `rows` and `columns` of a reading, and cut the sheet by them."""
    guess_rows(sheet, draft)
    left = _place_columns(sheet, draft)
    draft.columns |= {name: left[name] for name in left if _is_place(name, sheet)}
    stated = dict(draft.columns)
    body = _guess_columns(sheet, draft)
    amended = stated | _by_guessed_name(left, body, draft)
    if amended != stated:
        draft.basis = {k: v for k, v in draft.basis.items() if k not in draft.columns}
        draft.columns = amended
        body = _guess_columns(sheet, draft)
    doubt_header(body, draft)
    doubt_ages(body, draft)
    return body
