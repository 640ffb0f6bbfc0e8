"""Columns of labels, and the long table that a reading makes of any file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis._core.notes import prefixed
from lexis.errors import LexisError
from lexis.io.formats.grid import Cells, Declared
from lexis.io.labels.vocabulary import clean
from lexis.io.reading.keys import Unclear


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
        codes = cells.codes.take(rows)
        used = np.flatnonzero(np.bincount(codes, minlength=len(cells.values)))
        # An apostrophe keeps a spreadsheet from running a label as a formula.
        labels = [re.sub(r"^'(?=[=+@-])", "", clean(value)) for value in cells.values[used]]
        return cls._merged(codes, used, labels)

    @classmethod
    def _merged(cls, codes: Array, used: Array, labels: list[str] | Array) -> "Column":
        """From the codes that are used, in rising order, and the label of each."""
        merged, names = pd.factorize(np.array(labels, dtype=object))
        if codes.dtype == np.int32 and np.array_equal(merged, used):
            return cls(codes, list(names))
        recode = np.zeros(used.max(initial=0) + 1, dtype=np.int32)
        recode[used] = merged
        return cls(recode.take(codes), list(names))

    def renamed(self, labels: list[str] | None = None) -> "Column":
        """With new labels. Equal ones merge, and unused ones go."""
        used = np.flatnonzero(np.bincount(self.codes, minlength=len(self.labels)))
        return self._merged(self.codes, used, np.array(labels or self.labels, dtype=object)[used])

    def take(self, rows: Array) -> "Column":
        """The labels of some rows."""
        return Column(self.codes[rows], self.labels).renamed()

    def where(self, flags: list[bool]) -> Array:
        """For each row, the flag of its label."""
        if not any(flags) or all(flags):
            return np.full(self.codes.shape, any(flags))
        return np.asarray(np.array(flags, dtype=bool).take(self.codes))

    def determines(self, other: "Column") -> bool:
        """Whether each of these labels always stands beside the same one of the other's."""
        if len(self.labels) < len(other.labels):
            return False
        beside = np.zeros(len(self.labels), dtype=other.codes.dtype)
        for rows in (slice(5000), slice(None)):  # the first rows mostly show that it is not so
            beside[self.codes[rows]] = other.codes[rows]
            if (beside[self.codes[rows]] != other.codes[rows]).any():
                return False
        return True


def row_keys(codes: Iterable[Array], size: int) -> Array:
    """One number for each combination of codes, which start from −1 at the least."""
    keys = np.zeros(size, dtype=np.int64)
    for each in codes:
        if keys.max(initial=0) > 2**31:
            keys = pd.factorize(keys)[0]
        keys *= int(each.max(initial=0)) + 2
        keys += each
        keys += 1
    return keys


def count_distinct(keys: Array) -> int:
    """How many different keys there are. Where they lie close, marking is quicker than hashing."""
    if (highest := int(keys.max(initial=0))) > 32 * keys.size:
        return len(pd.unique(keys))
    seen = np.zeros(highest + 1, dtype=bool)
    seen[keys] = True
    return int(np.count_nonzero(seen))


def distinct_rows(columns: Iterable[Column], size: int) -> int:
    """How many rows some columns tell apart."""
    return count_distinct(row_keys((column.codes for column in columns), size))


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
    matched: list[tuple[str, ...]] = field(default_factory=list)  # the user's names that applied
    aside: tuple[tuple[str, Array], ...] = ()  # why some rows have left, and their values' codes

    def take(self, kept: Array, why: str | None) -> "Table":
        """The rows that a mask keeps. The others go to the ledger, unless `why` is None."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(
            self,
            columns={name: column.take(rows) for name, column in self.columns.items()},
            values=Cells(self.values.codes[rows], self.values.values),
            rows=self.rows[rows],
            aside=self.aside if why is None else (*self.aside, (why, self.values.codes[~kept])),
        )

    def keep(self, name: str, flags: list[bool], why: str | None) -> "Table":
        """The rows whose label in one column is flagged."""
        return self if all(flags) else self.take(self.columns[name].where(flags), why)

    def fork(self) -> "Table":
        """A copy that gathers its own facts and notes."""
        return replace(self, facts=[*self.facts], notes=[*self.notes])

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
        self.notes.append(prefixed(f"{self.origin}: ", text))

    def cell(self, row: int | np.integer) -> str:
        """The labels of a row, in words."""
        own = ((k.split("#")[0], v.labels[v.codes[row]]) for k, v in self.columns.items())
        return ", ".join(f"{name}={label[:60]}" for name, label in own if name != "ignore")

    def error(self, row: int | np.integer, message: str) -> LexisError:
        """An error about one row."""
        return LexisError(f"{self.origin}, row {self.rows[row]}: {message}")

    def label_error(self, name: str, label: str, message: str) -> LexisError:
        """An error about the first row with some label."""
        column = self.columns[name]
        return Unclear(
            str(self.error(np.argmax(column.codes == column.labels.index(label)), message))
        )
