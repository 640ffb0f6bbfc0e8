"""Counts from text, with the decimal mark settled by the whole table and never by one cell."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lexis._core.arrays import Array
from lexis.io.counts.table import Table
from lexis.io.vocabulary import MISSING, key

_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_FLAGS = re.compile(r"\s*(?<=[\d:\s])[a-z@|]{1,4}$")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


def _decimal_mark(texts: list[str], separator: str) -> tuple[str | None, str]:
    """The decimal mark, or None where either is possible; and a value that is in doubt, if any."""
    marked = [text for text in texts if re.search(r"\d[.,]|[.,]\d", text)]
    votes, doubtful = {".": 0, ",": 0}, []
    for text in marked:
        mark = max(".,", key=text.rfind)
        other = "," if mark == "." else "."
        if other in text or not _GROUPED[mark].fullmatch(text):
            votes[mark] += 1
        elif text.count(mark) > 1:
            votes[other] += 1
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


def parse_numbers(table: Table, decimal: str | None, replacements: Mapping[str, str]) -> Array:
    """A table's values as floats; NaN for a missing mark."""
    codes, distinct = pd.factorize(table.values)
    numbers = np.full(len(distinct) + 1, np.nan)
    texts, flagged = {}, []
    for i, value in enumerate(distinct):
        if isinstance(value, int | float | np.number) and not isinstance(value, bool):
            numbers[i] = float(str(value))  # an integer beyond any float becomes infinite
            continue
        text = replacements.get(key(value), key(value)).replace("−", "-")
        if table.flagged and _FLAGS.search(text):
            text = _FLAGS.sub("", text)
            flagged.append(i)
        if text not in MISSING:
            texts[i] = re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text
    if flagged:
        count = np.isin(codes, flagged).sum()
        table.notes.append(f"{table.origin}: {count:,} values carry a flag, and are used as given.")

    def row_of(i: int) -> int:
        return int(np.argmax(codes == i))

    if decimal is None:
        decimal, doubtful = _decimal_mark(list(texts.values()), table.separator)
        if decimal is None:
            raise table.error(
                row_of(next(i for i, text in texts.items() if text == doubtful)),
                f"{doubtful!r} may be thousands or a decimal, and no other value tells. "
                "Say which mark is the decimal one: --decimal point or --decimal comma.",
            )
        if doubtful:
            reading = doubtful.replace(",", "")
            table.notes.append(f"{table.origin}: {doubtful} is read as {reading} (see --decimal).")
    thousands = "," if decimal == "." else "."
    for i, text in texts.items():
        if _GROUPED[thousands].fullmatch(text):
            text = text.replace(thousands, "")
        if thousands in text or not _PLAIN.fullmatch(text.replace(",", ".")):
            raise table.error(
                row_of(i),
                f"the count {str(distinct[i])[:40]!r} is not a number ({table.cell(row_of(i))}). "
                f"Correct it, write : if it is unknown, or map it (--label 'count:{text[:40]}=0').",
            )
        numbers[i] = float(text.replace(",", "."))
    if decimal == ",":
        table.facts.append("decimal comma")
    return np.asarray(numbers[codes])
