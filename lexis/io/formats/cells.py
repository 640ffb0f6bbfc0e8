"""Building the columns of a grid."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from lexis._core.arrays import Array
from lexis.io.formats.grid import Cells


def objects(items: Iterable[Any]) -> Array:
    """An array of Python objects, as they are."""
    return np.fromiter(items, dtype=object)


def blank(length: int) -> Cells:
    """A blank column, which takes no memory."""
    return Cells(np.broadcast_to(np.int32(0), length), objects([""]))


def distinct(cells: Array) -> Cells:
    """The column of some objects. A truth value stays apart from 0 and 1, which it equals."""
    if bool not in set(map(type, cells)):
        return _once_blank(Cells.of(cells))
    truth = np.fromiter(map(isinstance, cells, repeat(bool)), dtype=bool)
    column = _once_blank(Cells.of(np.where(truth, objects([""]), cells)))
    column.codes[truth] = len(column.values) + cells[truth].astype(np.int32)
    return Cells(column.codes, np.append(column.values, objects([False, True])))


def _once_blank(column: Cells) -> Cells:
    """`Cells.of` puts a blank last, which may be there already."""
    first = int(np.argmax(column.values == ""))
    last = len(column.values) - 1
    if first == last:
        return column
    return Cells(np.where(column.codes == last, np.int32(first), column.codes), column.values[:-1])


def joined(parts: Sequence[Cells]) -> Cells:
    """Parts of a column, one below the other."""
    merged = distinct(np.concatenate([part.values for part in parts]))
    codes = np.empty(sum(len(part.codes) for part in parts), dtype=np.int32)
    row = value = 0
    for part in parts:
        recode = merged.codes[value : value + len(part.values)]
        codes[row : row + len(part.codes)] = recode.take(part.codes)
        row, value = row + len(part.codes), value + len(part.values)
    return Cells(codes, merged.values)


def headed(headings: Sequence[Any], column: Cells) -> Cells:
    """A column under its headings."""
    return joined([Cells(np.arange(len(headings)), objects(headings)), column])


def filled(column: Cells) -> Array:
    """Which cells are not blank."""
    return np.asarray((column.values != "")[column.codes])


def padded(rows: Sequence[Sequence[Any]]) -> Array:
    """Ragged rows as a table of objects, filled up with blanks."""
    lengths = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    table = np.full((len(rows), lengths.max(initial=1)), "", dtype=object)
    table[np.arange(table.shape[1]) < lengths[:, None]] = objects(chain.from_iterable(rows))
    return table
