"""The parts of a page, as its template takes them."""

import base64
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lexis._core.paths import without_folders
from lexis.errors import LexisError
from lexis.plot.style import png

Block: TypeAlias = dict[str, Any]
_DPI = 150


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
    image = png(np.ravel(drawn)[0].figure, _DPI)
    pixels = int.from_bytes(image[16:20])  # the width, from the image's header
    source = base64.b64encode(image).decode()
    return {"kind": "figure", "source": source, "caption": caption, "width": pixels * 100 // _DPI}


def attempt(what: str, make: Callable[[], Iterable[Block]]) -> Iterator[Block]:
    """Blocks, or the reason why the data cannot give them."""
    try:
        yield from make()
    except LexisError as error:
        yield left_out(str(error), what)
