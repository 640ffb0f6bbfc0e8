"""Counts from cells, with the decimal mark settled by the whole table and never by one cell."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from lexis._core import words
from lexis._core.ages import parse_age
from lexis._core.arrays import Array
from lexis._core.spelling import option
from lexis.io.counts.numerals import Numerals, of_type
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Grid
from lexis.io.vocabulary import MISSING, key

DASHES = ("-", "–", "—", "−", "－")
_NARROW = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}([.,' ’]\d{3})+|(?=[.,]\d))([.,]\d*)?(e[-+]?\d+)?")
_ANY_FLAGS = re.compile(r"\s*(?<=[\d:\s])[a-z@|]{1,4}$")
_USUAL_FLAGS = re.compile(
    r"(?<=[\d:])( [bcdefnprsuz]{1,3}| ?\*+| ?[(\[][a-z]{1,3}[)\]]|[¹²³⁴]+\)?)$"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


class Numbers(NamedTuple):
    """A table's counts, NaN where there is none, and what else its cells tell."""

    values: Array
    withheld: Array  # counts that exist and are not given
    dashes: Array  # read as 0, which the file must bear out


def _mark(text: str) -> str | None:
    return "missing" if text in MISSING else words.meanings("marks").get(words.fold(text))


def is_number(label: str) -> bool:
    """Whether a cell is written as a number, flagged or not. `5 yrs` is an age."""
    text = _text(label)
    bare = _USUAL_FLAGS.sub("", text)
    if not _NUMBER.fullmatch(bare):
        bare = _ANY_FLAGS.sub("", text)
        return bool(_NUMBER.fullmatch(bare)) and parse_age(text) is None
    return True


def is_value(label: str) -> bool:
    """Whether a cell holds a number, or a mark in place of one."""
    bare = _USUAL_FLAGS.sub("", _text(label))
    return bool(bare) and bool(bare in DASHES or bare[0] == "=" or _mark(bare) or is_number(label))


def _text(value: object) -> str:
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


def _decimal_mark(texts: list[str], weights: Array, separator: str) -> tuple[str | None, str]:
    """The decimal mark, or None where either is possible; and a value that is in doubt, if any."""
    marked = [x for x in zip(texts, weights, strict=True) if re.search(r"\d[.,]|[.,]\d", x[0])]
    votes, doubtful = {".": 0, ",": 0}, []
    for text, weight in marked:
        mark = max(".,", key=text.rfind)
        other = "," if mark == "." else "."
        if other in text or not _GROUPED[mark].fullmatch(text):
            votes[mark] += weight
        elif text.count(mark) > 1:
            votes[other] += weight
        else:
            doubtful.append(text)
    if any(votes.values()) or not doubtful:
        return max(votes, key=votes.__getitem__), ""
    mark = doubtful[0][-4]
    whole = [text for text in texts if text.lstrip("+-").isdigit()]
    if any(len(text.lstrip("+-")) > 3 for text in whole) and mark == ".":
        return ("." if separator == "," else None), doubtful[0]
    # Whoever writes 274 and not 274.000 would write 100.2 and not 100.200, if these were decimals.
    if set(whole) - {"0"} and any(text.endswith("0") for text in doubtful):
        return "," if mark == "." else ".", ""
    return "." if separator == "," else None, doubtful[0]


def parse_numbers(
    table: Table, grid: Grid, decimal: str | None, replacements: Mapping[str, str]
) -> Numbers:
    """A table's values as floats. `replacements` are the user's, by the key of a cell."""
    codes, distinct = table.values.codes, table.values.values
    numbers = np.full(len(distinct), np.nan)
    flagged, withheld, dashes = np.zeros((3, len(distinct)), dtype=bool)
    flags, texts = _ANY_FLAGS if grid.flagged else _USUAL_FLAGS, {}
    used, mapped = np.zeros((2, len(distinct)), dtype=bool)
    used[codes] = True
    if replacements:
        mapped[:] = [key(value) in replacements for value in distinct]
    numerals = Numerals(distinct, used & ~mapped)
    left = np.flatnonzero(used & (numerals.stands_for > 0))
    floats = of_type(distinct[left], float) & ~mapped[left]
    numbers[left[floats]] = distinct[left[floats]]
    for i in left[~floats].tolist():
        value = distinct[i]
        if isinstance(value, int | float | np.number) and type(value) is not bool and not mapped[i]:
            numbers[i] = float(str(value))  # an integer beyond any float becomes infinite
            continue
        text = _text(replacements.get(key(value), value))
        if not _mark(text) and (flag := flags.search(text)):
            text, flagged[i] = text[: flag.start()], True
            withheld[i] = "c" in flag[0] and bool(_mark(text))
        withheld[i] |= _mark(text) == "withheld"
        if text in DASHES:
            numbers[i], dashes[i] = 0, True
        elif not _mark(text):
            texts[i] = re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text
    if flagged.any():
        table.note(f"{flagged[codes].sum():,} values carry a flag, and are used as given.")
    decimal = decimal or grid.decimal or _settle_mark(table, texts, numerals, grid.separator)
    thousands = "," if decimal == "." else "."
    for i, text in texts.items():
        if _GROUPED[thousands].fullmatch(text):
            text = text.replace(thousands, "")
        if thousands in text or not _PLAIN.fullmatch(text.replace(",", ".")):
            raise _no_number(table, int(np.argmax(codes == i)), str(distinct[i]).strip()[:40])
        numbers[i] = float(text.replace(",", "."))
    numbers[numerals.found] = numerals.floats(decimal)
    if decimal == ",":
        table.facts.append("decimal comma")
    return Numbers(numbers.take(codes), withheld.take(codes), dashes.take(codes))


def _settle_mark(table: Table, texts: dict[int, str], numerals: Numerals, separator: str) -> str:
    weights = numerals.stands_for[list(texts)]
    decimal, doubtful = _decimal_mark(list(texts.values()), weights, separator)
    if decimal is None:
        code = next(i for i, text in texts.items() if text == doubtful)
        raise table.error(
            np.argmax(table.values.codes == code),
            f"{doubtful!r} may be thousands or a decimal, and no other value tells. "
            f"Say which mark is the decimal one: {option('decimal', 'point')} or "
            f"{option('decimal', 'comma')}.",
        )
    if doubtful:
        table.note(f"{doubtful} is read as {doubtful.replace(',', '')} (see {option('decimal')}).")
    return decimal


def _no_number(table: Table, row: int, text: str) -> Exception:
    if text.startswith("="):
        return table.error(
            row,
            f"the count {text!r} is a formula with no stored result ({table.cell(row)}). Open the "
            "workbook in a spreadsheet and save it again.",
        )
    return table.error(
        row,
        f"the count {text!r} is not a number ({table.cell(row)}). Correct it, or say what it "
        f"stands for: {option('labels', {'count': {text: 'NUMBER'}})}, or "
        f"{option('labels', {'count': {text: ':'}})} if it is unknown.",
    )
