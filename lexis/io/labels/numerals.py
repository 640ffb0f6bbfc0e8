"""Plain numerals in bulk, for columns in which nearly every count is different.

Numerals that differ only in their digits are written alike, so the rules on marks and flags need
to see only the first of each form.
"""

import re
from itertools import repeat
from operator import is_

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lexis._core.arrays import Array

_NUMERAL = re.compile(r"[-+]?\d{1,30}([., ]\d{1,30}){0,6}([eE][-+]?\d\d?)?", re.ASCII)
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


def of_type(values: Array, kind: type) -> Array:
    """Which objects are of just this type."""
    return np.fromiter(map(is_, map(type, values), repeat(kind)), bool, len(values))


def _texts(values: Array) -> pa.Array:
    """The values that are text; blank in place of the others."""
    if pd.api.types.infer_dtype(values, skipna=False) != "string":
        values = np.where(of_type(values, str), values, "")
    try:
        return pa.array(values, pa.large_string())
    except UnicodeError:  # half a character, which only a data frame can hold
        return pa.array([""] * len(values), pa.large_string())


def _forms(texts: pa.Array) -> pa.Array:
    """Texts with each digit as 9. A first or a last zero stays, as it tells of the marks."""
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64)[: len(texts) + 1]
    written = np.frombuffer(data, np.uint8)[: ends[-1]]
    forms = np.frombuffer(bytearray(written).translate(_NINES), np.uint8)
    for places in (ends[:-1], ends[:-1] + 1, ends[1:] - 1) if forms.size else ():
        zeros = places[written.take(places, mode="clip") == ord("0")]
        np.put(forms, zeros, ord("0"), mode="clip")
    return pa.Array.from_buffers(texts.type, len(texts), [None, offsets, pa.py_buffer(forms)])


class Numerals:
    """The cells of text that are plain numerals, among some distinct values."""

    def __init__(self, values: Array, wanted: Array | None = None) -> None:
        self._texts = _texts(values) if wanted is None else pc.if_else(wanted, _texts(values), "")
        forms = _forms(self._texts).dictionary_encode()
        codes = forms.indices.to_numpy()
        plain = np.array([bool(_NUMERAL.fullmatch(x)) for x in forms.dictionary.to_pylist()], bool)
        self.found: Array = plain[codes]
        # Forms are numbered as they are met, so each new one raises the highest number so far.
        first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        self.like: Array = np.where(self.found, first[codes], np.arange(len(codes)))
        """For each value, the first that has its form; itself, if it is no numeral."""
        self.stands_for: Array = np.bincount(self.like, minlength=len(codes))

    def floats(self, decimal: str) -> Array:
        """Their values, once every form is known to be a number with this decimal mark."""
        texts = self._texts.filter(pa.array(self.found))
        seen = "".join(self._texts.filter(pa.array(self.found & (self.stands_for > 0))).to_pylist())
        changes = {" ": "", "+": "", "," if decimal == "." else ".": ""}
        for old, new in (changes | ({",": "."} if decimal == "," else {})).items():
            texts = pc.replace_substring(texts, old, new) if old in seen else texts
        return np.asarray(texts.cast(pa.float64()))
