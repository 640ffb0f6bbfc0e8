"""Which rows are headings, and which hold the counts."""

import re
from statistics import median

import numpy as np

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io.counts import dates
from lexis.io.counts.labels import kind
from lexis.io.counts.numbers import is_number, is_value
from lexis.io.counts.reading import BY_HAND, Reading
from lexis.io.counts.sheet import Sheet
from lexis.io.vocabulary import role, says, special

Row = list[str]
_KEYS = ("age", "period", "cohort", "sex")


def is_year(label: str) -> bool:
    """Whether a label is a year in which people are likely to have been counted."""
    return kind(label) == "period" and 1700 <= (dates.period(label) or (0,))[0] <= 2200


def is_run_of_ages(labels: list[str], fewest: int) -> bool:
    """Whether bare numbers are single ages, or the first ages of five-year groups."""
    ages = sorted({int(label) for label in labels if label.isdecimal() and len(label) < 4})
    steps = np.diff(ages)
    regular = (steps == 1).mean() > 0.9 or (steps[2:] == 5).all() if len(ages) > 1 else False
    return bool(regular and len(ages) >= max(fewest, 0.9 * len(set(labels))) and ages[-1] <= 150)


def _numbers(row: Row) -> list[int]:
    """The cells that hold numbers. A date is none."""
    return [
        j for j, cell in enumerate(row) if is_number(cell) and not (len(cell) > 7 and is_year(cell))
    ]


def _filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row) if cell]


def _is_heading(row: Row, above: Row) -> bool:
    """Whether a row could be one of headings, though some may be numbers such as years or ages."""
    numbers = _numbers(row)
    texts = [cell for j, cell in enumerate(row) if cell and j not in numbers]
    named = any((role(cell) in _KEYS and len(cell) > 1) or cell == "x" == row[0] for cell in texts)
    if not numbers:
        return named or not any(above) or not any(map(is_value, texts))
    labels = [row[j] for j in numbers]
    years = sum(map(is_year, labels)) >= 2 / 3 * len(labels)
    alone = numbers[0] > 0 and not any(row[: numbers[0]])
    if (named or alone) and (years or is_run_of_ages(labels, 2)):
        return True
    over = [above[j] for j in numbers]
    if all(over) and len(set(over)) == len(over):  # each number has a heading of its own
        return False
    if any(kind(cell) == "age" for cell in row[: numbers[0]]):
        return False
    return (named and not any(map(kind, texts))) or years or is_run_of_ages(labels, 5)


def _first_counts(head: list[Row]) -> int | None:
    """The first row of counts. A number beside a word in a preamble does not make one."""
    sizes = [len(_filled(row)) for row in head if _numbers(row)]
    usual = median(sizes) if sizes else 0
    above = [""] * len(head[0])
    for i, row in enumerate(head):
        filled = _filled(row)
        if len(filled) < min(2, usual) or not filled:
            if filled and filled[0] > 0 and not is_number(row[filled[0]]):
                above = [new or old for new, old in zip(row, above, strict=True)]
        elif _is_heading(row, above):
            stub_only = filled[-1] < max(_filled(above), default=0)
            above = [new or (old if stub_only else "") for new, old in zip(row, above, strict=True)]
        elif any(above) and (len(filled) > 2 or usual <= 2 or any(map(kind, row[: filled[-1]]))):
            return i
    return None


def _tells_labels(row: Row) -> bool:
    labels = [cell for cell in row[1:] if cell]
    known = sum(bool(kind(cell) or special(cell)) for cell in labels)
    return known > max(1, len(labels) / 2) and (not row[0] or bool(role(row[0])))


def _heads_a_block(head: list[Row], i: int, first: int) -> bool:
    """Whether a lone label above the counts is the first of several such, further down."""
    later = [row for row in head[first:] if _filled(row) == _filled(head[i])]
    return len(_filled(head[i])) == 1 and (
        any(not is_value("".join(row)) for row in later)
        or "".join(head[i]) in ("", *_lone(head, i))
    )


def _lone(head: list[Row], i: int) -> list[str]:
    """A sex or a total on a row of its own, under headings that already tell the columns apart."""
    label = "".join(head[i])
    above = next((row for row in head[:i][::-1] if any(row)), [])
    whole = len(set(filter(None, above))) == len(_filled(above)) > 2
    return [label] * bool(whole and (kind(label) in ("sex", "period") or special(label)))


def _header(head: list[Row], first: int) -> list[int]:
    body = [row for row in head[first:] if _numbers(row)] or [head[first]]
    numeric = [
        j
        for j in range(1, len(head[0]))
        if sum(map(is_value, cells := [row[j] for row in body[:30] if row[j]])) >= len(cells) / 2
    ]
    last = max(_filled(head[first]))
    run = [j for j in numeric if j >= last or set(range(j, last)) <= set(numeric)]
    header: list[int] = []
    gap = False
    for i in range(first - 1, -1, -1):
        row = head[i]
        over = any(row[j] for j in (numeric if header else run or numeric))
        if not any(row):
            gap = bool(header)
        elif gap and not _tells_labels(row):
            break
        elif over and (header or not _heads_a_block(head, i, first)):
            header, gap = [i, *header], False
        elif header and (len(_filled(row)) > 2 or all(role(row[j]) for j in _filled(row))):
            header = [i, *header]
        elif header:
            break
        elif not over and _names_stubs(row, head[i - 1] if i else row, head[first]):
            return [*_header([*head[:i], *head[first:]], i), i]
    return header


def _names_stubs(row: Row, above: Row, first: Row) -> bool:
    """Whether a row under the headings of the counts names the columns of labels."""
    filled = _filled(row)
    unnamed = len(filled) > 1 and not above[0] and not any(map(kind, filter(None, row)))
    return any(role(row[j]) for j in filled) or (unnamed and all(first[j] for j in filled))


def _is_note(row: Row) -> bool:
    text = row[_filled(row)[0]]
    return len(_filled(row)) <= 3 and (
        says(text, "source", "published") or bool(re.search(r":( .* |$)", text)) or len(text) > 100
    )


def _last_counts(sheet: Sheet, first: int) -> int:
    """The last row of counts, or of labels like theirs."""
    columns = range(min(1, sheet.width - 1), sheet.width)
    rows = np.flatnonzero(sheet.valued(columns))
    rows = rows[rows >= first]
    while (
        rows.size > 1
        and _is_note(sheet.text(rows[-1:])[0])
        and not _is_note(sheet.head[0 if first >= len(sheet.head) else first])
    ):
        rows = rows[:-1]
    last = int(rows[-1]) if rows.size else first
    # What follows without a break may be rows whose counts are blank.
    filled = sheet.filled(range(sheet.width))[last + 1 :]
    for row in sheet.text(np.arange(last + 1, last + 1 + np.argmin(np.append(filled, False)))):
        if not any(map(kind, row)) or _is_note(row):
            break
        last += 1
    return last


def guess_rows(sheet: Sheet, reading: Reading) -> None:
    """Settle `header` and `rows`."""
    numbers, head = sheet.grid.numbers, sheet.head
    if not any(map(any, head)):
        raise LexisError(
            f"{sheet.origin}: the file is empty. Give a table with a header and counts."
        )
    if sheet.grid.header is not None:
        reading.settle("header", numbers[: sheet.grid.header].tolist(), "said", "by its format")
    if reading.header is None:
        first = sheet.position(reading.rows[0], "rows") if reading.rows else _first_counts(head)
        header = _header(head, first) if first is not None and first < len(head) else []
        if not header:
            raise _no_header(sheet)
        reading.settle("header", numbers[header].tolist(), "guessed")
    start = max((sheet.position(n, "header") + 1 for n in reading.header or []), default=0)
    if start == sheet.height:
        raise LexisError(
            f"{sheet.origin}: there is a header but no counts below it. Check the file."
        )
    reading.settle("rows", [int(numbers[start])], "guessed")
    if len(reading.rows) == 1:
        start = sheet.position(reading.rows[0], "rows")
        last = _last_counts(sheet, start) if sheet.grid.header is None else sheet.height - 1
        reading.rows = [reading.rows[0], int(numbers[last])]


def _no_header(sheet: Sheet) -> LexisError:
    rows = [row for row in sheet.head if any(row)]
    if not any(map(_numbers, rows)) and any(role(cell) in _KEYS for row in rows for cell in row):
        return LexisError(
            f"{sheet.origin}: there is a header but no counts below it. Check the file."
        )
    return LexisError(
        f"{sheet.origin}: no row names the columns of a table of counts; the first row is "
        f"{some([repr(cell[:30]) for cell in rows[0] if cell])}. Add a header such as "
        f"age,year,count. Or: {BY_HAND} give its header, rows and columns."
    )
