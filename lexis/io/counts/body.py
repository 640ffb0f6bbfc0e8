"""A sheet, and its body: the rows and columns that hold counts, with their labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io.counts.table import Column
from lexis.io.formats.grid import Declared, Grid
from lexis.io.labels.numbers import is_value, plain_numbers
from lexis.io.labels.numerals import Numerals
from lexis.io.labels.vocabulary import clean

HEAD = 150  # the rows in which headings are looked for
_BLANK, _TEXT, VALUE = range(3)


class Sheet:
    """Rows and columns are positions from 0 here; a reading has the user's row numbers."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.origin = grid, grid.origin
        self.width, self.height = len(grid.columns), len(grid.numbers)
        self._sorts: dict[int, Array] = {}

    @cached_property
    def head(self) -> list[list[str]]:
        """The text of the first rows."""
        return self.text(np.arange(min(HEAD, self.height)))

    def text(self, rows: Array | list[int]) -> list[list[str]]:
        """The text of some rows."""
        return [list(map(clean, row)) for row in self.grid.rows(np.asarray(rows, dtype=int))]

    def declared(self, column: int) -> Declared:
        """What the format says of a column."""
        return self.grid.declared.get(column, Declared())

    def position(self, number: int, key: str) -> int:
        """The position of the row with some number, or of the next one."""
        numbers = self.grid.numbers
        if not self.height or not numbers[0] <= number <= numbers[-1]:
            last = numbers[-1] if self.height else 0
            raise LexisError(
                f"{self.origin}: {key} names row {number}, but the last row is {last}. Correct it."
            )
        return int(np.searchsorted(numbers, number))

    def no_counts(self) -> LexisError:
        """The error for a table without a body."""
        return LexisError(
            f"{self.origin}: there is a header but no counts below it. Check the file."
        )

    def sort(self, column: int) -> Array:
        """For each cell of a column: blank, text, or VALUE."""
        if column not in self._sorts:
            cells = self.grid.columns[column]
            sorts = np.full(len(cells.values), VALUE, dtype=np.int8)
            numerals = Numerals(cells.values)
            told = np.flatnonzero(numerals.stands_for)
            for i in told[np.isnan(plain_numbers(cells.values[told]))].tolist():
                text = clean(cells.values[i])
                sorts[i] = _BLANK if not text else VALUE if is_value(text) else _TEXT
            self._sorts[column] = sorts[numerals.like].take(cells.codes)
        return self._sorts[column]

    def filled(self, columns: Iterable[int]) -> Array:
        """For each row, whether any of these columns holds anything."""
        return self._any(self.sort(column) != _BLANK for column in columns)

    def valued(self, columns: Iterable[int]) -> Array:
        """For each row, whether any of these columns holds a number, or a mark in place of one."""
        return self._any(self.sort(column) == VALUE for column in columns)

    def _any(self, masks: Iterable[Array]) -> Array:
        found = np.zeros(self.height, dtype=bool)
        for mask in masks:
            found |= mask
        return found


_UNDECLARED = Declared()


@dataclass(frozen=True, eq=False)
class Field:
    """Labels down the rows of counts, or across their columns."""

    place: str  # its key in a reading's `columns`
    column: Column
    across: bool = False
    headings: tuple[str, ...] = ()  # the nearest first
    declared: Declared = _UNDECLARED
    position: int | None = None  # of a column of the sheet
    written: Column | None = None  # before blanks were filled from above


@dataclass(frozen=True)
class Body:
    """The rows and columns of a sheet that hold counts, and their labels."""

    sheet: Sheet
    headings: Array  # the rows of headings, those that are repeated too
    rows: Array
    counts: list[int]
    fields: list[Field]
    above: list[str]  # the text of each row before the counts that is no heading
    below: list[str]
