"""The whole guess of a table's layout, with the user's word on any place taking precedence."""

from itertools import product

from lexis.io.counts.fields import Body, cut, headings, holds_counts
from lexis.io.counts.guess.counts import guess_counts
from lexis.io.counts.guess.doubts import doubt_ages, doubt_header
from lexis.io.counts.guess.roles import guess_roles
from lexis.io.counts.guess.rows import guess_rows
from lexis.io.counts.reading import Reading, column_name, letter, positions, snake
from lexis.io.counts.sheet import Sheet
from lexis.io.vocabulary import clean, coded, role


def _by_heading(sheet: Sheet, top: list[list[str]], name: str) -> list[int]:
    """The columns with some heading: as it is written, or else in any letter case."""
    names = [[*(row[j] for row in top), *sheet.declared(j).names] for j in range(sheet.width)]
    names = [[x for text in own if text for x in (text, *(coded(text) or ()))] for own in names]
    exact = [j for j, own in enumerate(names) if clean(name) in own]
    return exact or [j for j, own in enumerate(names) if snake(name) in map(snake, own)]


def _place_columns(sheet: Sheet, reading: Reading) -> dict[str, str]:
    """Turn the user's names for columns into letters. Returns those that name none."""
    own, reading.columns = reading.columns, {}
    top, left = headings(sheet, reading), {}
    wishes = [(*wish, True) for wish in own.items()] + [
        (*wish, False) for wish in reading.named.items()
    ]
    for name, meaning, letters_first in wishes:
        meaning = "ignore" if column_name(meaning) == "ignore" else meaning
        lettered, headed = list(positions(name, sheet.width)), _by_heading(sheet, top, name)
        # Numbers that start at 0 are a data frame's headings, and no places.
        lettered = (
            [] if name.isdecimal() and "0" in reading.named and not letters_first else lettered
        )
        lettered = [] if headed and (name.isdecimal() or not letters_first) else lettered
        if not lettered and headed and holds_counts(meaning) and not role(meaning) and len(top) > 1:
            reading.columns[name] = meaning  # it may span several columns
        else:
            reading.columns |= {letter(j): meaning for j in lettered or headed}
        if lettered or headed:
            reading.matched.append(("columns", name))
        else:
            left[name] = meaning
    return left


def _guess_columns(sheet: Sheet, reading: Reading) -> Body:
    guess_counts(sheet, reading)
    body = cut(sheet, reading)
    guess_roles(body, reading)
    return body


def _is_place(name: str, sheet: Sheet) -> bool:
    """Whether a name is a place other than a whole column, such as `row 5` or `B sex`."""
    first, *rest = name.split() or [""]
    return first in ("row", "sections") or bool(rest and positions(first, sheet.width))


def _by_guessed_name(names: dict[str, str], body: Body, reading: Reading) -> dict[str, str]:
    """The places that the user names as the guess did, each with its new meaning."""
    found = {}
    for (name, meaning), field in product(names.items(), body.fields):
        guessed = column_name(reading.columns[field.place])
        if name == field.place or column_name(name) == guessed != "ignore":
            found[field.place] = meaning
            reading.matched.append(("columns", name))
    return found


def guess_layout(sheet: Sheet, reading: Reading) -> Body:
    """Settle the `header`, `rows` and `columns` of a reading, and cut the sheet by them."""
    guess_rows(sheet, reading)
    left = _place_columns(sheet, reading)
    reading.columns |= {name: left[name] for name in left if _is_place(name, sheet)}
    stated = dict(reading.columns)
    body = _guess_columns(sheet, reading)
    amended = stated | _by_guessed_name(left, body, reading)
    if amended != stated:
        reading.basis = {k: v for k, v in reading.basis.items() if k not in reading.columns}
        reading.columns = amended
        body = _guess_columns(sheet, reading)
    doubt_header(body, reading)
    doubt_ages(body, reading)
    return body
