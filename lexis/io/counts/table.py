"""The long table that every file format is turned into."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io.vocabulary import clean


@dataclass(frozen=True)
class Column:
    """Labels held as codes, so that each distinct one is looked at once. Blank is `""`."""

    codes: Array
    labels: list[str]

    @classmethod
    def of(cls, values: object) -> "Column":
        """From any labels."""
        codes, labels = pd.factorize(values)
        return cls(codes, [*map(clean, labels), ""]).renamed()

    def renamed(self, labels: list[str] | None = None) -> "Column":
        """With new labels. Equal ones merge, and unused ones go."""
        merged, names = pd.factorize(np.array(labels or self.labels, dtype=object))
        codes, used = pd.factorize(merged[self.codes])
        return Column(codes, list(names[used]))

    def take(self, rows: Array) -> "Column":
        """The labels of some rows."""
        return Column(self.codes[rows], self.labels).renamed()

    def where(self, flags: list[bool]) -> Array:
        """For each row, the flag of its label."""
        return np.asarray(np.array(flags, dtype=bool)[self.codes])


@dataclass(frozen=True)
class Table:
    """One value a row, with its labels by column name and its row number in the file."""

    origin: str
    columns: dict[str, Column]
    values: Array
    rows: Array
    title: str = ""
    separator: str = ""
    flagged: bool = False  # whether letters after a value are flags
    facts: list[str] = field(default_factory=list)  # how the file was understood
    notes: list[str] = field(default_factory=list)  # what had to be assumed

    def take(self, rows: Array) -> "Table":
        """Some of the rows."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, values=self.values[rows], rows=self.rows[rows])

    def without(self, *names: str) -> "Table":
        """Without some columns."""
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    def cell(self, row: int) -> str:
        """The labels of a row, in words."""
        return ", ".join(f"{k}={v.labels[v.codes[row]][:60]}" for k, v in self.columns.items())

    def error(self, row: int | np.integer, message: str) -> LexisError:
        """An error about one row."""
        return LexisError(f"{self.origin}, row {self.rows[row]}: {message}")
