"""From delimited text to cells."""

import csv
import io
from collections import Counter

from lexis.errors import LexisError

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}


def find_separator(text: str) -> str:
    """The separator that splits the most of the first lines alike; a space if none does."""
    lines = [line[:20000] for line in text[:400_000].splitlines()[:300] if line.strip()]

    def agreement(separator: str) -> int:
        fields = (len(next(csv.reader([line], delimiter=separator))) for line in lines)
        return max(Counter(count for count in fields if count > 1).values(), default=0)

    scores = {separator: agreement(separator) for separator in SEPARATORS}
    best = max(scores.values())
    if best <= min(len(lines) // 4, 3):
        return " "
    # A comma also stands in numbers and labels, so it must win clearly.
    return next(separator for separator, score in scores.items() if score >= 0.9 * best)


def split_rows(text: str, separator: str, origin: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each one ends."""
    if separator == " ":
        split = [line.split() for line in text.splitlines()]
        return split, list(range(1, len(split) + 1))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
        if reader.line_num == len(rows):
            return rows, list(range(1, len(rows) + 1))
        again = csv.reader(io.StringIO(text, newline=None), reader.dialect)
        return rows, [again.line_num for _ in again]
    except csv.Error as error:
        raise LexisError(
            f"{origin}, row {reader.line_num}: not a row of a table ({error}). "
            "Look for a quotation mark that is not closed."
        ) from None
