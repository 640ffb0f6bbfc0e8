"""A frame as CSV."""

import re
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lexis._core.arrays import Array
from lexis._core.threads import two_at_a_time
from lexis.io.writing.columns import Texts, blocks, by_value, joined, printable, rows, shortest


def _guarded(text: str) -> str:
    """Text that a spreadsheet would run as a formula, behind an apostrophe."""
    risky = re.match(r"\s*[=+\-@]|[\t\r]", text) and not re.fullmatch(r"[-+]?\d+(\.\d+)?", text)
    return f"'{printable(text)}" if risky else printable(text)


def _field(value: object) -> str:
    text = _guarded(value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\n]', text) else text


def _floats(values: Array) -> Texts:
    """As Python writes them, so that a column of whole floats is read back as floats."""
    texts, size = shortest(values), abs(values)
    if (whole := values == np.trunc(values)).any():
        texts = pc.replace_with_mask(
            texts, pa.array(whole), joined(texts.filter(pa.array(whole)), ".0")
        )
    # Beyond these bounds the two differ on when and how to write an exponent.
    if (far := (size >= 1e10) | ((size < 1e-4) & (size > 0))).any():
        texts = pc.replace_with_mask(texts, far, pa.array(map(repr, values[far].tolist())))
    return texts


def _texts(column: pd.Series) -> Texts:
    if column.dtype == np.float64:
        return _floats(column.to_numpy())
    if column.dtype.kind in "fM":  # pandas knows their precision
        return by_value(column.astype(str).where(column.notna()), str)
    return by_value(column, _field)


def _lines(columns: list[pd.Series]) -> str:
    return str(rows(list(map(_texts, columns)), ",", "\n"), "utf-8")


def write_csv(frame: pd.DataFrame, stream: IO[str]) -> None:
    """Plain CSV at full precision."""
    stream.write(",".join(map(_field, frame.columns)) + "\n")
    for text in two_at_a_time(_lines, blocks(frame)):
        stream.write(text)
