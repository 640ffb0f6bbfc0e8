"""A cube as a long grid: what PC-Axis and JSON-stat have in common."""

import html
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lexis.errors import LexisError
from lexis.io.formats.cells import headed, objects
from lexis.io.formats.grid import Cells, Declared, Grid, Remark

_TAG = re.compile(r"</?(a|b|i|u|em|strong|font|span|sup|sub|div|ul|ol|h\d)(\s[^<>]*)?>", re.I)
_BREAK = re.compile(r"</?(br|p|li)\s*/?>", re.IGNORECASE)


@dataclass
class Dimension:
    """A dimension as the file has it. Categories go by position, as their labels may repeat."""

    heading: str
    labels: list[str]
    codes: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    role: Any = None
    translations: list[list[str]] = field(default_factory=list)  # the labels in each language
    totals: set[int] = field(default_factory=set)
    remarks: dict[int, list[Remark]] = field(default_factory=dict)


def remark(topic: Any, text: object) -> Remark:
    """A remark without its HTML tags."""
    return Remark(topic, html.unescape(_TAG.sub("", _BREAK.sub("\n", str(text)))).strip())


def _once(remarks: Iterable[Remark]) -> tuple[Remark, ...]:
    return tuple(dict.fromkeys(said for said in remarks if said.text))


def _labels(dimension: Dimension) -> list[str]:
    """The labels, where those that repeat are told apart by code, or else by position."""
    labels = [" ".join(label.split()) for label in dimension.labels]
    counts = Counter(labels)
    codes: Sequence[object] = dimension.codes or range(1, len(labels) + 1)
    return [
        f"{label} ({code})" if counts[label] > 1 else label
        for label, code in zip(labels, codes, strict=True)
    ]


def _declared(dimension: Dimension, labels: list[str]) -> Declared:
    others = zip(*dimension.translations, strict=True)
    return Declared(
        names=tuple(dict.fromkeys(n for n in dimension.names if n and n != dimension.heading)),
        role=dimension.role,
        codes=dict(zip(labels, dimension.codes, strict=False)),
        translations={
            label: tuple(dict.fromkeys(texts)) for label, texts in zip(labels, others, strict=False)
        },
        totals=frozenset(labels[i] for i in dimension.totals),
        remarks={labels[i]: _once(said) for i, said in dimension.remarks.items() if _once(said)},
    )


def parents(children: Mapping[int, Iterable[int | None]]) -> set[int]:
    """The categories that have a child in the file."""
    return {i for i, below in children.items() if any(j not in (None, i) for j in below)}


def check_count(dimensions: list[Dimension], count: int, origin: str) -> None:
    """Refuse values that do not fill the cube."""
    size = math.prod(len(dimension.labels) for dimension in dimensions)
    if count != size or not count:
        raise LexisError(
            f"{origin}: its dimensions call for {size:,} values, and there are "
            f"{count:,}. The file is damaged; download it again."
        )


def long_grid(
    origin: str,
    form: str,
    dimensions: list[Dimension],
    values: Cells,
    remarks: Iterable[Remark],
    flags: Cells | None = None,
) -> Grid:
    """Values in row-major order. A value's place in that order stands for its row."""
    count = run = len(values.codes)
    check_count(dimensions, count, origin)
    columns, declared = [], []
    for dimension in dimensions:
        labels = _labels(dimension)
        run //= len(labels)
        cycle = np.repeat(np.arange(len(labels), dtype=np.int32), run)
        cells = Cells(np.tile(cycle, count // len(cycle)), objects(labels))
        columns.append(headed([dimension.heading], cells))
        declared.append(_declared(dimension, labels))
    columns.append(headed(["value"], values))
    declared.append(Declared(role="value"))
    if flags is not None:
        columns.append(headed(["flag"], flags))
        declared.append(Declared(role="flag"))
    return Grid(
        origin,
        columns,
        np.arange(count + 1),
        (form,),
        header=1,
        declared=dict(enumerate(declared)),
        remarks=_once(remarks),
        separator=",",
        decimal=".",
    )
