"""A grid, with which of its cells are blank and which hold counts."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io.counts.numbers import is_value, plain_numbers
from lexis.io.counts.numerals import Numerals
from lexis.io.formats.grid import Declared, Grid
from lexis.io.vocabulary import clean

HEAD = 150  # the rows in which headings are looked for
_BLANK, _TEXT, _VALUE = range(3)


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

    def _sort(self, column: int) -> Array:
        if column not in self._sorts:
            cells = self.grid.columns[column]
            sorts = np.full(len(cells.values), _VALUE, dtype=np.int8)
            numerals = Numerals(cells.values)
            told = np.flatnonzero(numerals.stands_for)
            for i in told[np.isnan(plain_numbers(cells.values[told]))].tolist():
                text = clean(cells.values[i])
                sorts[i] = _BLANK if not text else _VALUE if is_value(text) else _TEXT
            self._sorts[column] = sorts[numerals.like].take(cells.codes)
        return self._sorts[column]

    def filled(self, columns: Iterable[int]) -> Array:
        """For each row, whether any of these columns holds anything."""
        return self._any(self._sort(column) != _BLANK for column in columns)

    def valued(self, columns: Iterable[int]) -> Array:
        """For each row, whether any of these columns holds a number, or a mark in place of one."""
        return self._any(self._sort(column) == _VALUE for column in columns)

    def _any(self, masks: Iterable[Array]) -> Array:
        found = np.zeros(self.height, dtype=bool)
        for mask in masks:
            found |= mask
        return found
