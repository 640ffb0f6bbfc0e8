"""The decimal mark, settled by the whole table and never by one cell."""

import re

import numpy as np

from lexis._core.arrays import Array
from lexis._core.spelling import option
from lexis.io.counts.numbers import CountCells
from lexis.io.labels.numbers import GROUPED


def _decimal_mark(texts: list[str], weights: Array, separator: str) -> tuple[str | None, str]:
    """The decimal mark, or None where either is possible; and a value that is in doubt, if any."""
    marked = [x for x in zip(texts, weights, strict=True) if re.search(r"\d[.,]|[.,]\d", x[0])]
    votes, doubtful = {".": 0, ",": 0}, []
    for text, weight in marked:
        mark = max(".,", key=text.rfind)
        other = "," if mark == "." else "."
        if other in text or not GROUPED[mark].fullmatch(text):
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


def guess_decimal(cells: CountCells, separator: str) -> str:
    """`.` or `,`."""
    table, texts = cells.table, cells.texts
    weights = cells.numerals.stands_for[list(texts)]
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
