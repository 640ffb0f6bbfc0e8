"""Whether a cell is a number, or a mark in place of one."""

import re

import numpy as np
import pandas as pd

from lexis._core import words
from lexis._core.ages import parse_age
from lexis._core.arrays import Array
from lexis.io.labels.numerals import Numerals
from lexis.io.labels.vocabulary import MISSING, key

DASHES = ("-", "–", "—", "−", "－")
_NARROW = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}([.,' ’]\d{3})+|(?=[.,]\d))([.,]\d*)?(e[-+]?\d+)?")
ANY_FLAGS = re.compile(r"\s*(?<=[\d:\s])[a-z@|]{1,4}$")
USUAL_FLAGS = re.compile(
    r"(?<=[\d:])( [bcdefnprsuz]{1,3}| ?\*+| ?[(\[][a-z]{1,3}[)\]]|[¹²³⁴]+\)?)$"
)
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


def missing_mark(text: str) -> str | None:
    """`missing` or `withheld`, if a text stands in place of a count."""
    return "missing" if text in MISSING else words.meanings("marks").get(words.fold(text))


def is_number(label: str) -> bool:
    """Whether a cell is written as a number, flagged or not. `5 yrs` is an age."""
    text = number_text(label)
    bare = USUAL_FLAGS.sub("", text)
    if not _NUMBER.fullmatch(bare):
        bare = ANY_FLAGS.sub("", text)
        return bool(_NUMBER.fullmatch(bare)) and parse_age(text) is None
    return True


def is_value(label: str) -> bool:
    """Whether a cell holds a number, or a mark in place of one."""
    bare = USUAL_FLAGS.sub("", number_text(label))
    return bool(bare) and bool(
        bare in DASHES or bare[0] == "=" or missing_mark(bare) or is_number(label)
    )


def number_text(value: object) -> str:
    """A cell in lower case, with ASCII digits and signs."""
    text = key(value)
    return text if text.isascii() else text.translate(_NARROW)


def plain_numbers(values: Array) -> Array:
    """The cells that are numbers, or text that Python would read as one; NaN for the others."""
    plain = np.fromiter((type(value) in (str, int, float) for value in values), bool, len(values))
    try:
        numbers = pd.to_numeric(np.where(plain, values, ""), errors="coerce").astype(float)
    except OverflowError:
        return np.full(len(values), np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def fractional(values: Array) -> Array:
    """Which counts are known and not whole."""
    return np.asarray(values > np.floor(values))


def without_marks(text: str, decimal: str) -> str | None:
    """A number as Python writes it; None if it is not one with this decimal mark."""
    thousands = "," if decimal == "." else "."
    text = re.sub("[ '’]", "", text) if SPACED.fullmatch(text) else text
    text = text.replace(thousands, "") if GROUPED[thousands].fullmatch(text) else text
    plain = text.replace(",", ".")
    return plain if thousands not in text and PLAIN.fullmatch(plain) else None


def any_numbers(values: Array, decimal: str) -> Array:
    """The numbers among cells that are not counted, so are never refused; NaN for other cells."""
    numerals, numbers = Numerals(values), np.full(len(values), np.nan)
    told = np.flatnonzero(numerals.stands_for)
    texts = [USUAL_FLAGS.sub("", number_text(value)) for value in values[told]]
    if any(re.search(r"\d,\d\d?$", text) for text in texts):  # rates beside whole counts
        decimal = ","
    numbers[told] = [
        float(without_marks(text, decimal if type(value) is str else ".") or "nan")
        for text, value in zip(texts, values[told], strict=True)
    ]
    numerals = Numerals(values, np.isfinite(numbers[numerals.like]))
    numbers[numerals.found] = numerals.floats(decimal)
    return np.where(np.isfinite(numbers), numbers, np.nan)
