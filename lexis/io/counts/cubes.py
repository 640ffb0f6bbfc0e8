"""PC-Axis and JSON-stat: files that hold a cube, as labels for each dimension and flat values.

Counts need only a small part of either format. Reading it here lets the size be checked before
a table is built, and adds no dependency.
"""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.counts.table import Column, Table
from lexis.io.vocabulary import clean

_STATEMENT = re.compile(r'\s*((?:"[^"]*"|[^"=;])+)=((?:"[^"]*"|[^";])*);')


def _cube(origin: str, labels: dict[str, list[str]], values: Sequence[Any], title: str) -> Table:
    """Values in row-major order. A value's place in that order stands for its row."""
    sizes = [len(names) for names in labels.values()]
    if len(values) != math.prod(sizes) or not len(values):
        raise LexisError(
            f"{origin}: its dimensions call for {math.prod(sizes):,} values, and there are "
            f"{len(values):,}. The file is damaged; download it again."
        )
    codes = np.unravel_index(np.arange(len(values)), sizes)
    columns = {
        name: Column(code, [clean(label) for label in names]).renamed()
        for (name, names), code in zip(labels.items(), codes, strict=True)
    }
    cells = np.fromiter(values, dtype=object, count=len(values))
    return Table(origin, columns, cells, np.arange(1, len(values) + 1), title, separator=",")


def px_encoding(data: bytes) -> str | None:
    """The code page that a PC-Axis file declares."""
    match = re.search(rb'^CODEPAGE="([\w-]+)"', data[:4096], re.MULTILINE)
    return match[1].decode() if match else None


def from_px(text: str, origin: str) -> Table:
    """A PC-Axis file, in its first language. Its `"-"` is nil, and its dots are missing."""
    header, *data = re.split(r"(?m)^DATA\s*=", text.replace("\r", "\n"), maxsplit=1)
    keywords, position = {}, 0
    while match := _STATEMENT.match(header, position):
        # A long string goes on in a new pair of quotation marks on the next line.
        joined = re.sub(r'"\s*\n\s*"', "", match[2])
        keywords[match[1].strip()], position = re.findall(r'"([^"]*)"', joined), match.end()
    dims = keywords.get("STUB", []) + keywords.get("HEADING", [])
    labels = {dim: keywords.get(f'VALUES("{dim}")', []) for dim in dims}
    if not data or not dims or any(name.startswith("KEYS") for name in keywords):
        raise LexisError(
            f"{origin}: a PC-Axis file needs STUB or HEADING, VALUES and DATA, and no KEYS. "
            "Download it again, or as CSV."
        )
    tokens = re.findall(r'[^\s,;"]+', data[0])
    values = ["0" if token == "-" else token for token in tokens]
    return _cube(origin, labels, values, " ".join(keywords.get("TITLE", [])))


def _categories(category: dict[str, Any]) -> list[str]:
    index = category.get("index") or list(category["label"])
    ids = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
    return [category.get("label", {}).get(code, code) for code in ids]


def from_json_stat(text: str, origin: str) -> Table:
    """A JSON-stat dataset, of version 2 or in a bundle of version 1."""
    try:
        cube = json.loads(text)
        if "dimension" not in cube:
            (cube,) = cube.values()
        dimension = cube["dimension"]
        labels = {
            dim: _categories(dimension[dim]["category"])
            for dim in cube.get("id") or dimension["id"]
        }
        sizes = {dim: len(names) for dim, names in labels.items()}
        check_cells(sizes, origin)
        values = cube["value"]
        if isinstance(values, dict):  # sparse: a value that is left out is missing
            given, values = values, [None] * math.prod(sizes.values())
            for position, value in given.items():
                values[int(position)] = value
        if any(isinstance(value, list | dict) for value in values):
            raise TypeError("a value is not a number")
        times = (cube.get("role") or dimension.get("role") or {}).get("time", [])
        labels = {"time" if [dim] == times else dim: names for dim, names in labels.items()}
        return _cube(origin, labels, values, str(cube.get("label", "")))
    except LexisError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise LexisError(
            f"{origin}: not a JSON-stat dataset with id, dimension and value ({error!r}). "
            "Download it again, as a single dataset."
        ) from None
