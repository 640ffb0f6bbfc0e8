"""The parts of a page, as its template takes them."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lexis._core.paths import without_folders
from lexis.errors import LexisError
from lexis.reporting.images import Image

Block: TypeAlias = dict[str, Any]


def text(words: str, *, small: bool = False, warning: bool = False) -> Block:
    """A paragraph."""
    return {
        "kind": "text",
        "words": without_folders(words),
        "look": "small" * small + "warning" * warning,
    }


def left_out(reason: str, what: str = "This section") -> Block:
    """The reason for what is not there."""
    return {
        "kind": "text",
        "words": f"{what} is left out: {without_folders(reason)}",
        "look": "absent",
    }


def lines(heading: str, items: list[str]) -> Block:
    """A list. An item that starts with a space belongs to the one before."""
    return {"kind": "lines", "heading": heading, "lines": list(map(without_folders, items))}


def table(rows: pd.DataFrame, caption: str) -> Block:
    """Rows of text. The columns that hold numbers are set right."""
    numeric = [rows[name].str.match(r"[-−]?[\d.]").all() for name in rows]
    cells = {"headings": list(rows.columns), "rows": rows.to_numpy().tolist(), "numeric": numeric}
    return {"kind": "table", "caption": caption, **cells}


def figure(drawn: Any, caption: str) -> Block:
    """The figure of some axes, as an image within the page."""
    return {"kind": "figure", "image": Image(np.ravel(drawn)[0].figure), "caption": caption}


def attempt(what: str, make: Callable[[], Iterable[Block]]) -> Iterator[Block]:
    """Blocks, or the reason why the data cannot give them."""
    try:
        yield from make()
    except LexisError as error:
        yield left_out(str(error), what)
