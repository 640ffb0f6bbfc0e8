"""The cells of counts as numbers."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lexis._core.arrays import Array
from lexis._core.spelling import option
from lexis.io.counts.table import Table
from lexis.io.labels.numbers import (
    ANY_FLAGS,
    DASHES,
    SPACED,
    USUAL_FLAGS,
    missing_mark,
    number_text,
    without_marks,
)
from lexis.io.labels.numerals import Numerals, of_type
from lexis.io.labels.vocabulary import key


class Numbers(NamedTuple):
    """A table's counts, NaN where there is none, and what else its cells tell."""

    values: Array
    withheld: Array  # counts that exist and are not given
    dashes: Array  # read as 0, which the file must bear out

    def take(self, rows: Array) -> "Numbers":
        """Those of some rows."""
        return Numbers(*(each[rows] for each in self))


def _no_number(table: Table, row: int, text: str) -> Exception:
    if text.startswith("="):
        return table.error(
            row,
            f"the count {text!r} is a formula with no stored result ({table.cell(row)}). Open the "
            "workbook in a spreadsheet and save it again.",
        )
    return table.error(
        row,
        f"the count {text!r} is not a number ({table.cell(row)}). Correct it, or say what it "
        f"stands for: {option('labels', {'count': {text: 'NUMBER'}})}, or "
        f"{option('labels', {'count': {text: ':'}})} if it is unknown.",
    )


class CountCells:
    """A table's distinct counts, read as far as they can be without knowing the decimal mark."""

    def __init__(self, table: Table, flagged: bool, replacements: Mapping[str, str]) -> None:
        """`replacements` are the user's, by the key of a cell. `flagged` allows any letters."""
        self.table, codes, distinct = table, table.values.codes, table.values.values
        self.numbers = np.full(len(distinct), np.nan)
        self.texts: dict[int, str] = {}  # those that wait for the decimal mark
        has_flag, self.withheld, self.dashes, used, mapped = np.zeros((5, len(distinct)), bool)
        used[codes] = True
        if replacements:
            mapped[:] = [key(value) in replacements for value in distinct]
        self.numerals = Numerals(distinct, used & ~mapped)
        left = np.flatnonzero(used & (self.numerals.stands_for > 0))
        floats = of_type(distinct[left], float) & ~mapped[left]
        self.numbers[left[floats]] = distinct[left[floats]]
        for i in left[~floats].tolist():
            value = distinct[i]
            if (
                isinstance(value, int | float | np.number)
                and type(value) is not bool
                and not mapped[i]
            ):
                self.numbers[i] = float(str(value))  # an integer beyond any float becomes infinite
            else:
                text = number_text(replacements.get(key(value), value))
                has_flag[i] = self._read(i, text, ANY_FLAGS if flagged else USUAL_FLAGS)
        if has_flag.any():
            table.note(f"{has_flag[codes].sum():,} values carry a flag, and are used as given.")

    def _read(self, i: int, text: str, flags: re.Pattern[str]) -> bool:
        """Sort one text. Returns whether it has a flag."""
        if flag := not missing_mark(text) and flags.search(text):
            text = text[: flag.start()]
            self.withheld[i] = "c" in flag[0] and bool(missing_mark(text))
        self.withheld[i] |= missing_mark(text) == "withheld"
        if text in DASHES:
            self.numbers[i], self.dashes[i] = 0, True
        elif not missing_mark(text):
            self.texts[i] = re.sub("[ '’]", "", text) if SPACED.fullmatch(text) else text
        return bool(flag)

    def parse(self, decimal: str) -> Numbers:
        """The value of each row."""
        table, numbers, codes = self.table, self.numbers, self.table.values.codes
        for i, text in self.texts.items():
            if (plain := without_marks(text, decimal)) is None:
                shown = str(table.values.values[i]).strip()[:40]
                raise _no_number(table, int(np.argmax(codes == i)), shown)
            numbers[i] = float(plain)
        numbers[self.numerals.found] = self.numerals.floats(decimal)
        if decimal == ",":
            table.facts.append("decimal comma")
        return Numbers(numbers.take(codes), self.withheld.take(codes), self.dashes.take(codes))
