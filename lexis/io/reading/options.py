"""The keywords of `read_counts`, which amend the reading of every file."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lexis._core.choices import SHAPES, UNGROUPINGS
from lexis.errors import LexisError, check_choice
from lexis.io.labels.vocabulary import clean
from lexis.io.reading.keys import Draft

CHOICES: dict[str, tuple[str, ...]] = {
    "absent": ("unknown", "zero"),
    "unknown_age": ("refuse", "spread"),
    "totals": ("check", "ignore"),
    "ungroup": UNGROUPINGS,
    "decimal": ("point", "comma"),
    "shape": SHAPES,
}


@dataclass(frozen=True)
class Options:
    """See `read_counts` for the meaning of each."""

    population_date: str | None = None
    shape: str | Mapping[str, str] | None = None
    years: tuple[int, int] | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    absent: str | None = None
    unknown_age: str | None = None
    totals: str | None = None
    ungroup: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | Sequence[str] | None = None
    sum_over: str | Sequence[str] = ()
    sex_ratio: float | None = None
    level: int | str | None = None
    reading: Mapping[str, Any] | str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if isinstance(value := getattr(self, name), Mapping) and name == "shape":
                for each in value.values():
                    check_choice(name, each, choices)
            elif value is not None:
                check_choice(name, value, choices)
        check_sex_ratio(self.sex_ratio, "The sex ratio")
        check_level(self.level, "level")

    def for_all(self) -> Draft:
        """What these say of every file."""
        return Draft(
            sheet=texts(self.sheet),
            encoding=self.encoding,
            named={clean(name): clean(meaning) for name, meaning in self.columns.items()},
            labels={
                str(name): {clean(old): clean(new) for old, new in mapping.items()}
                for name, mapping in self.labels.items()
            },
            where={str(name): texts(values) for name, values in self.where.items()},
            sum_over=texts(self.sum_over),
            date=self.population_date,
            level=None if self.level is None else str(self.level),
            shape=self.shape if isinstance(self.shape, str) else None,
            **{name: getattr(self, name) for name in CHOICES if name != "shape"},
        )


def texts(values: object) -> list[str]:
    """One label or several, as a list of text."""
    return (
        [] if values is None else [clean(x) for x in np.atleast_1d(np.array(values, dtype=object))]
    )


def check_sex_ratio(ratio: object, name: str) -> None:
    """Refuse a ratio that is not boys for each girl."""
    if ratio is not None and not (isinstance(ratio, int | float) and 0.5 <= ratio <= 2):
        raise LexisError(f"{name} is the boys born for each girl, such as 1.05; got {ratio!r}.")


def check_level(level: object, name: str) -> None:
    """Refuse what is not a level of nested areas."""
    if level is not None and not re.fullmatch(r"[1-9]|all|finest", str(level)):
        raise LexisError(
            f"{name} must be finest, all, or a number from 1 (the top); got {level!r}."
        )
