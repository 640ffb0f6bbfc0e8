"""Columns of labels, and the long table that a reading makes of any file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io.formats.grid import Cells, Declared
from lexis.io.vocabulary import clean


@dataclass(frozen=True)
class Column:
    """Labels held as codes, so that each distinct one is looked at once. Blank is `""`."""

    codes: Array
    labels: list[str]

    @classmethod
    def of(cls, labels: Sequence[str]) -> "Column":
        """From one label a row."""
        return cls(np.arange(len(labels)), list(labels)).renamed()

    @classmethod
    def from_cells(cls, cells: Cells, rows: Array) -> "Column":
        """From some rows of a grid's column."""
        codes = cells.codes[rows]
        labels = np.full(len(cells.values), "", dtype=object)
        used = np.flatnonzero(np.bincount(codes, minlength=len(labels)))
        labels[used] = [clean(value) for value in cells.values[used]]
        return cls(codes, list(labels)).renamed()

    def renamed(self, labels: list[str] | None = None) -> "Column":
        """With new labels. Equal ones merge, and unused ones go."""
        used = np.flatnonzero(np.bincount(self.codes, minlength=len(self.labels)))
        merged, names = pd.factorize(np.array(labels or self.labels, dtype=object)[used])
        recode = np.zeros(len(self.labels), dtype=np.int32)
        recode[used] = merged
        return Column(recode[self.codes], list(names))

    def take(self, rows: Array) -> "Column":
        """The labels of some rows."""
        return Column(self.codes[rows], self.labels).renamed()

    def where(self, flags: list[bool]) -> Array:
        """For each row, the flag of its label."""
        return np.asarray(np.array(flags, dtype=bool)[self.codes])

    def determines(self, other: "Column") -> bool:
        """Whether each of these labels always stands beside the same one of the other's."""
        if len(self.labels) < len(other.labels):
            return False
        beside = np.zeros(len(self.labels), dtype=other.codes.dtype)
        beside[self.codes] = other.codes
        return bool((beside[self.codes] == other.codes).all())


def row_keys(codes: Iterable[Array], size: int) -> Array:
    """One number for each combination of codes, which start from −1 at the least."""
    keys = np.zeros(size, dtype=np.int64)
    for each in codes:
        if keys.max(initial=0) > 2**31:
            keys = pd.factorize(keys)[0]
        keys = keys * (int(each.max(initial=0)) + 2) + each + 1
    return keys


def distinct_rows(columns: Iterable[Column], size: int) -> int:
    """How many rows some columns tell apart."""
    return len(pd.unique(row_keys((column.codes for column in columns), size)))


@dataclass(frozen=True)
class Table:
    """One value a row, with its labels by column name and its row number in the file."""

    origin: str
    columns: dict[str, Column]
    values: Cells
    rows: Array
    declared: dict[str, Declared] = field(default_factory=dict)  # by column
    facts: list[str] = field(default_factory=list)  # how the file was understood
    notes: list[str] = field(default_factory=list)  # what had to be assumed

    def take(self, rows: Array) -> "Table":
        """Some of the rows."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        values = Cells(self.values.codes[rows], self.values.values)
        return replace(self, columns=columns, values=values, rows=self.rows[rows])

    def keep(self, name: str, flags: list[bool]) -> "Table":
        """The rows whose label in one column is flagged."""
        return self if all(flags) else self.take(np.flatnonzero(self.columns[name].where(flags)))

    def without(self, *names: str) -> "Table":
        """Without some columns."""
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    def with_column(self, name: str, column: Column | str) -> "Table":
        """With a further or another column, which may be one label for all rows."""
        if isinstance(column, str):
            column = Column(np.zeros(self.rows.size, dtype=np.int32), [column])
        return replace(self, columns=self.columns | {name: column})

    def note(self, text: str) -> None:
        """Record what had to be assumed."""
        self.notes.append(f"{self.origin}: {text}")

    def cell(self, row: int | np.integer) -> str:
        """The labels of a row, in words."""
        return ", ".join(f"{k}={v.labels[v.codes[row]][:60]}" for k, v in self.columns.items())

    def error(self, row: int | np.integer, message: str) -> LexisError:
        """An error about one row."""
        return LexisError(f"{self.origin}, row {self.rows[row]}: {message}")

    def label_error(self, name: str, label: str, message: str) -> LexisError:
        """An error about the first row with some label."""
        column = self.columns[name]
        return self.error(np.argmax(column.codes == column.labels.index(label)), message)
