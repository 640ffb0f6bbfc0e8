"""JSON-stat, of version 2 or in a bundle of version 1, after json-stat.org/format."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.arrays import Array, some
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.cells import distinct, filled, objects
from lexis.io.formats.cubes import Dimension, check_count, long_grid, parents, remark
from lexis.io.formats.frames import from_frame
from lexis.io.formats.grid import Grid, Remark


def _datasets(content: Any) -> list[dict[str, Any]]:
    """The datasets of a response: itself, those of a bundle, or those embedded in a collection."""
    if not isinstance(content, dict):
        return []
    if "dimension" in content:
        return [content]
    items = content["link"]["item"] if content.get("class") == "collection" else content.values()
    return [item for item in items if isinstance(item, dict) and "dimension" in item]


def _notes(notes: Any) -> list[Remark]:
    return [remark("note", note) for note in ([notes] if isinstance(notes, str) else notes or [])]


def _category_remarks(content: dict[str, Any], code: str) -> Iterator[Remark]:
    unit = (content["category"].get("unit") or {}).get(code) or {}
    extension = content.get("extension") or {}  # PxWeb's
    yield remark("unit", unit.get("label") or unit.get("base") or "")
    if unit.get("multiplier"):
        yield remark("scale", unit["multiplier"])
    yield remark("date", (extension.get("refperiod") or {}).get(code) or "")
    if str((extension.get("measuringType") or {}).get(code)).lower() == "average":
        yield remark("average", "Average")


def _dimension(name: str, content: dict[str, Any], roles: dict[str, Any]) -> Dimension:
    category = content["category"]
    labels = category.get("label") or {}
    index = category.get("index") or list(labels)
    codes = list(map(str, sorted(index, key=index.get) if isinstance(index, dict) else index))  # type: ignore[arg-type]
    place = {code: i for i, code in enumerate(codes)}
    children = {
        place[code]: [place.get(child) for child in below]
        for code, below in (category.get("child") or {}).items()
        if code in place
    }
    total = place.get((content.get("extension") or {}).get("eliminationValueCode", ""))
    return Dimension(
        str(name),
        [str(labels.get(code) or code) for code in codes],
        codes,
        names=[str(content.get("label") or "")],
        role=next((r for r in ("time", "metric", "geo") if name in (roles.get(r) or [])), None),
        totals=parents(children) | ({total} if total is not None else set()),
        remarks={i: list(_category_remarks(content, code)) for code, i in place.items()},
    )


def _spread(given: Any, size: int) -> Array:
    """A list, or an object that gives only some places."""
    if isinstance(given, list):
        return objects(given)
    places = np.fromiter(map(int, given), dtype=np.int64)
    if places.min(initial=0) < 0:
        raise IndexError("a negative position")
    spread = np.full(size, None, dtype=object)
    spread[places] = objects(given.values())
    return spread


def _dataset(cube: dict[str, Any], origin: str) -> Grid:
    contents = cube["dimension"]
    names = cube.get("id") or contents["id"]
    roles = cube.get("role") or contents.get("role") or {}
    dimensions = [_dimension(name, contents[name], roles) for name in names]
    sizes = [len(dimension.labels) for dimension in dimensions]
    check_cells(dict(zip(names, sizes, strict=True)), origin)
    size = math.prod(sizes)
    values = _spread(cube["value"], size)
    check_count(dimensions, len(values), origin)
    if list(map(int, cube.get("size") or contents.get("size") or sizes)) != sizes:
        raise ValueError("size does not match the categories")
    status = cube.get("status") or {}
    status = [status] if isinstance(status, str) else status
    marks = _spread(
        status * size if isinstance(status, list) and len(status) == 1 else status, size
    )
    check_count(dimensions, len(marks), origin)
    nil = (marks == "-") & (pd.isna(values) | (values == 0))
    values[nil], marks[nil] = 0, None
    flags = distinct(marks)
    remarks = [remark("title", cube.get("label") or ""), *_notes(cube.get("note"))]
    for name in names:
        remarks += _notes(contents[name].get("note"))
        for notes in (contents[name]["category"].get("note") or {}).values():
            remarks += _notes(notes)
    flagged = flags if filled(flags).any() else None
    return long_grid(origin, "JSON-stat", dimensions, distinct(values), remarks, flagged)


def _is_flat(content: Any) -> bool:
    return (
        isinstance(content, list)
        and set(map(type, content)) == {dict}
        and not any(isinstance(value, list | dict) for value in content[0].values())
    )


def from_json(data: bytes, origin: str) -> Grid:
    """A JSON-stat dataset, or a list of flat objects."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise LexisError(
            f"{origin}: not valid JSON ({error}). Download it again, as JSON-stat or CSV."
        ) from None
    if _is_flat(content):
        return replace(from_frame(pd.DataFrame(content, dtype=object), origin), form=("JSON",))
    try:
        datasets = _datasets(content)
        if len(datasets) == 1:
            return _dataset(datasets[0], origin)
    except LexisError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise LexisError(
            f"{origin}: not a JSON-stat dataset with id, dimension and value ({error!r}). "
            "Download it again, as a single dataset."
        ) from None
    if datasets:
        titles = some([repr(dataset.get("label", "")) for dataset in datasets])
        raise LexisError(
            f"{origin}: holds {len(datasets)} JSON-stat datasets ({titles}), and a file must hold "
            "one. Download it again, as a single dataset."
        )
    raise LexisError(
        f"{origin}: JSON, but not a JSON-stat dataset with id, dimension and value. "
        "Download the table as JSON-stat or CSV."
    )
