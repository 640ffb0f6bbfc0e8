"""What every format yields: cells, column by column, and what the file says of itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from lexis._core.arrays import Array


@dataclass(frozen=True)
class Cells:
    """One column, held as codes into its distinct values, so that each is looked at once.

    A value is text as the file has it, a number, a truth value or a date. Blank is `""`.
    """

    codes: Array  # one for each row of the grid, never negative
    values: Array  # of dtype object

    @classmethod
    def of(cls, cells: Any) -> "Cells":
        """From an array or a series, in which None and NaN are blank."""
        codes, distinct = pd.factorize(cells)
        values = np.append(np.asarray(distinct, dtype=object), np.array([""], dtype=object))
        return cls(np.where(codes < 0, len(distinct), codes).astype(np.int32), values)


class Remark(NamedTuple):
    """Something that a file says outside its cells, in its own words.

    The text of a `scale` is a power of ten, 3 for thousands. An `average` marks values that are
    means over a period.
    """

    topic: Literal["title", "note", "unit", "scale", "date", "average"]
    text: str


@dataclass(frozen=True)
class Declared:
    """What a format such as PC-Axis says of one column. Labels are as its cells have them."""

    names: tuple[str, ...] = ()  # beside its heading: its label, and those in other languages
    role: Literal["time", "metric", "geo", "value", "flag"] | None = None
    codes: Mapping[str, str] = field(default_factory=dict)  # by label
    translations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by label
    totals: frozenset[str] = frozenset()  # the labels that are sums of others
    remarks: Mapping[str, tuple[Remark, ...]] = field(default_factory=dict)  # by label


@dataclass(frozen=True)
class Grid:
    """A sheet or a file. A cube or a data frame is a long table under rows of headings."""

    origin: str  # the file, for messages
    columns: list[Cells]  # all of one length; the first is a spreadsheet's column A
    numbers: Array  # of each row, rising, as the user would count it
    form: tuple[str, ...] = ()  # such as ("semicolon-separated", "cp1252")
    header: int | None = None  # how many of the first rows are headings, if the format tells
    declared: Mapping[int, Declared] = field(default_factory=dict)  # by column
    remarks: tuple[Remark, ...] = ()
    separator: str = ""  # "," also where text would be written as in a comma-separated file
    decimal: str | None = None  # the decimal mark, if the format fixes it
    flagged: bool = False  # whether any letters after a value are flags
    notes: tuple[str, ...] = ()  # what had to be assumed to get the cells

    def rows(self, chosen: slice | Array) -> list[list[Any]]:
        """The values of some rows."""
        parts = [column.values[column.codes[chosen]] for column in self.columns]
        return [list(row) for row in zip(*parts, strict=True)]


class Page(NamedTuple):
    """A sheet of a workbook, or the one table of any other file, read when it is asked for."""

    name: str  # "" unless it is a sheet
    hidden: bool
    load: Callable[[], Grid]
