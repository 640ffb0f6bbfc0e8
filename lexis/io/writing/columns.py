"""The text of a frame's cells, made a column at a time in Arrow, and joined into rows."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lexis._core.arrays import Array

BLOCK_ROWS = 2**15
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
Texts = Any  # an Arrow array of strings, null where a cell is blank


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a terminal shows and obeys none."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def blocks(frame: pd.DataFrame) -> Iterator[list[pd.Series]]:
    """The columns of so many rows at a time that their text takes little memory."""
    for start in range(0, len(frame), BLOCK_ROWS):
        yield [column for _, column in frame.iloc[start : start + BLOCK_ROWS].items()]


def joined(*parts: Texts | str) -> Texts:
    """Texts side by side; blank where any is."""
    return pc.binary_join_element_wise(*parts, "")


def shortest(values: Array) -> Texts:
    """Floats in the fewest digits that read back the same."""
    return pa.array(values, from_pandas=True).cast(pa.string())


def by_value(column: pd.Series, spell: Callable[[Any], str]) -> Texts:
    """A column of few distinct values, each of which is spelled once."""
    codes, values = pd.factorize(column)
    return pa.array(map(spell, values), pa.string()).take(pa.array(codes, mask=codes < 0))


def rows(cells: list[Texts | str], separator: str, end: str) -> memoryview:
    """The bytes of some rows."""
    cells = [*cells[:-1], pc.binary_join_element_wise(cells[-1], end, "", null_handling="replace")]
    lines = pc.binary_join_element_wise(*cells, separator, null_handling="replace")
    _, offsets, data = lines.buffers()
    return memoryview(data)[: np.frombuffer(offsets, np.int32)[len(lines)]]
