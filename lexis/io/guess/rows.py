"""Which rows are headings, and which hold the counts."""

import re
from collections import Counter
from statistics import median

import numpy as np

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io.counts.body import Sheet
from lexis.io.labels import dates
from lexis.io.labels.kinds import age, kind, total_or_unknown_within
from lexis.io.labels.numbers import is_number, is_value
from lexis.io.labels.vocabulary import UNKNOWN, role, says, total_or_unknown, variables_within
from lexis.io.reading.keys import Draft, Unclear, by_hand

Row = list[str]
_KEYS = ("age", "period", "cohort", "sex")


def is_year(label: str) -> bool:
    """Whether a label is a year in which people are likely to have been counted."""
    return kind(label) == "period" and 1700 <= (dates.period(label) or (0,))[0] <= 2200


def is_run_of_ages(labels: list[str], fewest: int) -> bool:
    """Whether bare numbers are single ages, or the first ages of five-year groups."""
    ages = sorted({int(label) for label in labels if label.isdecimal() and len(label) < 4})
    if len(ages) < max(2, fewest, 0.9 * len(set(labels))):
        return False
    steps = np.diff(ages)
    return bool((steps == 1).mean() > 0.9 or (steps.size > 3 and (steps[2:] == 5).all()))


def _filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row) if cell]


def _numbers(row: Row) -> list[int]:
    """The cells that hold numbers. A date is none."""
    return [j for j, x in enumerate(row) if is_number(x) and not (dates.period(x) or (0, ""))[1]]


def _are_years(labels: list[str]) -> bool:
    return sum(map(is_year, labels)) >= 2 / 3 * len(labels)


def _is_heading(row: Row, above: Row, below: Row, dated: bool) -> bool:
    """Whether a row could be one of headings, though some may be numbers such as years or ages.

    `dated` says that a row above has years across, so that these are more likely counts.
    """
    numbers = _numbers(row)
    texts = [cell for j, cell in enumerate(row) if cell and j not in numbers]
    # A word such as "Year" that the next row repeats is a label, not a heading.
    words = [
        x
        for x, up, down in zip(row, above, below, strict=True)
        if x != down or x == up or not numbers
    ]
    named = any(role(cell) in _KEYS for cell in words if len(cell) > 1 or cell == row[0])
    if not numbers:  # a row of marks holds counts only if it has a label
        return named or not any(map(is_value, texts)) or not any(map(kind, texts))
    labels = [row[j] for j in numbers]
    years = _are_years(labels) and (named or not (dated or (is_year(row[0]) and any(above))))
    even = len(set(Counter(labels).values())) == 1  # small counts also run, but some repeat
    alone = numbers[0] > 0 and not any(row[: numbers[0]])
    if alone and all(re.fullmatch(r"1[ .,]?000", label) for label in labels):
        return True  # a row of units
    merged = any(above[: numbers[0]]) and row[: numbers[0]] == above[: numbers[0]]
    if (named or alone or merged) and (years or (even and is_run_of_ages(labels, 2))):
        return True
    if sum(kind(cell) == "age" for cell in texts) > max(1, len(_filled(row)) / 2 - 1, len(labels)):
        return True
    over = [above[j] for j in numbers]
    if all(over) and len(set(over)) == len(over):  # each number has a heading of its own
        return False
    stubs = {kind(cell) for cell in row[: numbers[0]]}
    if "age" in stubs or ("sex" in stubs and any(above)):
        return False
    aged = even and (is_run_of_ages(labels, 5) or labels[:3] == ["0", "1", "2"])
    return (named and not any(map(kind, texts))) or years or aged


def _describes_series(head: list[Row], i: int) -> bool:
    """Whether a row says one thing of all columns, as `No. Obs` does, above rows of dates."""

    def uniform(row: Row) -> bool:
        return bool(row[0]) and not kind(row[0]) and len(set(row[1:])) == 1 and len(row) > 4

    counts = (row for row in head[i + 1 :] if _numbers(row) and not uniform(row))
    return uniform(head[i]) and not total_or_unknown(head[i][0]) and is_year(next(counts, [""])[0])


def _numbers_the_columns(above: Row, row: Row, below: Row) -> bool:
    """Whether a row under the headings is `1, 2, 3` or `A, 1, 2`, as in printed tables."""
    cells = [cell.strip("()") for cell in row if cell]
    numbers = [cell for cell in cells if not (len(cell) == 1 and cell.isalpha())]
    if len(cells) < 3 or len(numbers) < 2 or numbers != [str(n + 1) for n in range(len(numbers))]:
        return False
    over = [above[j] for j in _filled(row)[-max(len(numbers) - 1, 2) :]]
    large = sum(len(below[j]) > 2 and not is_year(below[j]) for j in _numbers(below))
    goes_on = bool(row[0]) and (below[0] in (row[0], "2") or kind(row[0]) == "sex")
    return all(over) and len(set(over)) > 1 and large > 1 and not goes_on


def _first_counts(head: list[Row]) -> int | None:
    """The first row of counts. A number beside a word in a preamble does not make one."""
    usual = median([len(_filled(row)) for row in head if _numbers(row)] or [0])
    dated = False
    above = blank = [""] * len(head[0])
    for i, row in enumerate(head):
        filled = _filled(row)
        keyed = filled == [0, 1] and row[0].endswith(":") and usual > 2
        if not filled or keyed or (filled == [0] and usual > 1) or _describes_series(head, i):
            continue
        if (len(filled) == 1 and usual > 1) or _is_heading(
            row, above, [*head, blank][i + 1], dated
        ):
            dated |= sum(kind(cell) == "period" for cell in row[1:]) > 1
            narrower = filled[-1] < max(_filled(above), default=0)
            above = [new or old * narrower for new, old in zip(row, above, strict=True)]
        elif any(above) and (len(filled) > 2 or usual <= 2 or any(map(kind, row[: filled[-1]]))):
            return i
    return None


def _tells_labels(row: Row) -> bool:
    labels = [cell for cell in row[1:] if cell]
    known = sum(bool(kind(cell) or total_or_unknown(cell)) for cell in labels)
    return known > max(1, len(labels) / 2) and (not row[0] or bool(role(row[0])))


def _heads_a_block(head: list[Row], i: int, first: int) -> bool:
    """Whether a lone label right above the counts heads the first of several blocks of them."""
    label, filled = "".join(head[i]), _filled(head[i])
    if len(filled) > 1:
        return False
    if any(_filled(row) == filled and not is_value("".join(row)) for row in head[first:]):
        return True
    above = next((row for row in head[:i][::-1] if any(row)), [])
    distinct = len(set(filter(None, above))) == len(_filled(above)) > 2
    return distinct and bool(kind(label) in ("sex", "period") or total_or_unknown(label))


def _names_stubs(row: Row, above: Row, first: Row) -> bool:
    """Whether a row under the headings of the counts names the columns of labels."""
    filled = _filled(row)
    unnamed = len(filled) > 1 and not above[0] and not any(kind(row[j]) for j in filled)
    return any(role(row[j]) for j in filled) or (unnamed and all(first[j] for j in filled))


def _names_a_column(cell: str) -> bool:
    """Whether a cell is a heading, and not a title such as `Variable - Resident population`."""
    return bool(role(cell)) and not (" - " in cell and variables_within(cell))


def _numeric(head: list[Row], first: int) -> list[int]:
    """The columns that hold numbers for the most part, or nothing; the first only if alone."""
    body = [row for row in head[first : first + 60] if _numbers(row)] or [head[first]]
    cells = [[row[j] for row in body if row[j]] for j in range(len(head[0]))]
    found = [j for j, own in enumerate(cells) if sum(map(is_value, own)) >= len(own) / 2]
    return [j for j in found if j] or found


def _header(head: list[Row], first: int) -> list[int]:
    """The rows of headings, found by going up from the first row of counts."""
    numeric, last = _numeric(head, first), _filled(head[first])[-1]
    rightmost = [j for j in numeric if set(range(j, last)) <= set(numeric)] or numeric
    header: list[int] = []
    stubs: list[int] = []
    gap = False
    for i in range(first - 1, -1, -1):
        row, filled = head[i], _filled(head[i])
        over = any(row[j] for j in (numeric if header else rightmost))
        if not filled:
            gap = bool(header)
        elif gap and not _tells_labels(row):
            break
        elif over and (header or not _heads_a_block(head, i, first)):
            header, gap = [i, *header], False
        elif header and (len(filled) > 2 or all(_names_a_column(row[j]) for j in filled)):
            header = [i, *header]
        elif header:
            break
        elif not over and _names_stubs(row, head[max(i - 1, 0)], head[first]):
            again = sum(_filled(x) == filled for x in head[first:]) and role(row[0]) == "count"
            stubs = stubs if again else [i, *stubs]  # Number, above a block of rates
    return header + stubs


def _is_note(row: Row) -> bool:
    """Whether a row is a sentence, though a number in it may have landed among the counts."""
    filled = _filled(row)
    text = row[filled[0]] if 0 < len(filled) <= 3 else ""
    start = text.partition(":")[0]  # as in "85+: see the note"
    if total_or_unknown_within(start) == UNKNOWN or (age(start) and not start.isdecimal()):
        return False
    return says(text, "source", "published") or bool(re.search(r":( .* |$)|.{100}", text[1:]))


def _last_counts(sheet: Sheet, first: int) -> int:
    """The last row of counts, or of labels like theirs."""
    valued = sheet.valued(range(min(1, sheet.width - 1), sheet.width))
    rows = first + np.flatnonzero(valued[first:])
    wordy = rows.size and _is_note(sheet.text(rows[:1])[0])
    while rows.size > 1 and not wordy and _is_note(sheet.text(rows[-1:])[0]):
        rows = rows[:-1]
    last = int(rows[-1]) if rows.size else first
    # What follows without a break may be rows whose counts are blank.
    unbroken = np.argmin(np.append(sheet.filled(range(sheet.width))[last + 1 :], False))
    for row in sheet.text(last + 1 + np.arange(unbroken)):
        if not any(map(kind, row)) or _is_note(row):
            break
        last += 1
    return last


def _no_header(sheet: Sheet) -> LexisError:
    rows = [row for row in sheet.head if any(row)]
    if not rows:
        return LexisError(f"{sheet.origin}: the file is empty. Give a table of counts.")
    if not any(map(_numbers, rows)) and any(role(cell) in _KEYS for row in rows for cell in row):
        return sheet.no_counts()
    return Unclear(
        f"{sheet.origin}: no row names the columns of a table of counts; the first row is "
        f"{some([repr(cell[:30]) for cell in rows[0] if cell])}. Add a header such as "
        f"age,year,count, or {by_hand()} give its header, rows and columns."
    )


def guess_rows(sheet: Sheet, draft: Draft) -> None:
    """Settle `header` and `rows`."""
    numbers, head = sheet.grid.numbers, sheet.head
    if not any(map(any, head)):
        raise _no_header(sheet)
    if sheet.grid.header is not None:
        draft.settle("header", numbers[: sheet.grid.header].tolist(), "said", "by its format")
    used = [i for i, row in enumerate(head) if any(row)]
    trios = zip(used, used[1:], used[2:], strict=False)
    numbering = next(
        (j for i, j, k in trios if _numbers_the_columns(head[i], head[j], head[k])), None
    )
    if draft.header is None:
        plain = [[""] * len(row) if i == numbering else row for i, row in enumerate(head)]
        first = _first_counts(plain)
        header = [] if first is None else _header(plain, first)
        if not header:
            raise _no_header(sheet)
        draft.settle("header", numbers[header].tolist(), "guessed")
    start = max((sheet.position(n, "header") + 1 for n in draft.header or []), default=0)
    start += start == numbering and sheet.grid.header is None
    if start == sheet.height and not draft.rows:
        raise sheet.no_counts()
    draft.settle("rows", numbers[start : start + 1].tolist(), "guessed")
    if len(draft.rows) == 1:
        start = sheet.position(draft.rows[0], "rows")
        last = _last_counts(sheet, start) if sheet.grid.header is None else sheet.height - 1
        draft.rows = [draft.rows[0], int(numbers[last])]
