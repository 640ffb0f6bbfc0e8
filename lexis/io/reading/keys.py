"""A reading: what one table means, apart from how that was found out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from lexis._core.spelling import either
from lexis.errors import LexisError
from lexis.io.labels.vocabulary import key, role

_NO_KEYS = ("holds", "basis", "named", "matched")
_WAYS = Literal["stated", "said", "guessed", "assumed"]


class Basis(NamedTuple):
    """Where an item of a reading comes from: the user, the file's words, its cells, or nothing."""

    how: _WAYS
    why: str = ""


@dataclass(frozen=True)
class Reading:
    """All that is needed to turn a table's cells into counts. See `Draft` for the keys."""

    holds: str | None
    columns: Mapping[str, str]
    set: Mapping[str, str]
    labels: Mapping[str, Mapping[str, str]]
    drop: Mapping[str, list[str]]
    where: Mapping[str, list[str]]
    sum_over: Sequence[str]
    date: str | None
    scale: float | None
    shape: str | None
    absent: str | None
    unknown_age: str | None
    totals: str | None
    ungroup: str | None


@dataclass
class Draft:
    """The keys of one table of `lexis.toml`. An empty key is still to be guessed.

    `columns` gives a meaning to each place that holds labels or counts: a column (`B`), a row of
    headings (`row 5`), or the rows that head blocks of others (`sections`).
    """

    holds: str | None = None  # a variable, or `migrants`; None if the table itself tells
    file: list[str] = field(default_factory=list)
    sheet: list[str] = field(default_factory=list)
    encoding: str | None = None
    separator: str | None = None
    header: list[int] | None = None  # the numbers of the rows of headings
    rows: list[int] = field(default_factory=list)  # the first row of counts, and the last
    columns: dict[str, str] = field(default_factory=dict)
    set: dict[str, str] = field(default_factory=dict)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    drop: dict[str, list[str]] = field(default_factory=dict)
    where: dict[str, list[str]] = field(default_factory=dict)
    sum_over: list[str] = field(default_factory=list)
    date: str | None = None
    scale: float | None = None
    shape: str | None = None
    decimal: str | None = None
    absent: str | None = None
    unknown_age: str | None = None
    totals: str | None = None
    ungroup: str | None = None
    level: str | None = None
    basis: dict[str, Basis] = field(default_factory=dict)  # by key, or by place in `columns`
    # `columns` as given for all files at once, where a heading comes before a column's letter.
    named: dict[str, str] = field(default_factory=dict)
    matched: list[tuple[str, ...]] = field(default_factory=list)  # the user's items that applied

    def items(self) -> dict[str, Any]:
        """The keys that are settled, with their values."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            name: value
            for name, value in values.items()
            if name not in _NO_KEYS and (value or (name == "header" and value == []))
        }

    def amended(self, other: "Draft") -> "Draft":
        """A copy with another's items. Mappings are merged, and the other's entries win."""
        merged = _merged(_merged({}, self.items()), other.items())
        merged["sum_over"] = list(dict.fromkeys(self.sum_over + other.sum_over))
        basis, named = self.basis | other.basis, self.named | other.named
        return Draft(other.holds or self.holds, **merged, basis=basis, named=named)

    def copy(self) -> "Draft":
        """A copy that can be changed apart."""
        return replace(self.amended(Draft()), matched=self.matched)

    def reading(self) -> Reading:
        """The keys as they stand, which later guesses do not change."""
        own = self.copy()
        return Reading(**{each.name: getattr(own, each.name) for each in fields(Reading)})

    def settle(self, name: str, value: Any, how: _WAYS, why: str = "") -> None:
        """Fill in an item, unless it is settled already."""
        if name not in self.items():
            setattr(self, name, value)
            self.basis[name] = Basis(how, why)

    def how(self, name: str) -> str:
        """`stated`, `said`, `guessed` or `assumed`, for an item that is settled."""
        return self.basis.get(name, Basis("stated")).how


def _merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(first)
    for name, value in second.items():
        merged[name] = _merged(first.get(name, {}), value) if isinstance(value, dict) else value
    return merged


def letter(position: int) -> str:
    """A column's letters in a spreadsheet."""
    return (letter(position // 26 - 1) if position > 25 else "") + chr(ord("A") + position % 26)


def positions(address: str, width: int) -> range:
    """The columns that `B`, `2`, `B:D` or `B:` stands for; none if it is no such address."""
    match = re.fullmatch(r"([A-Z]{1,3}|[1-9]\d{0,2})(:([A-Z]{1,3}|[1-9]\d{0,2})?)?", address)
    if not match:
        return range(0)

    def number(text: str) -> int:
        if text.isdigit():
            return int(text)
        return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(text)))

    last = number(match[3] or match[1]) if match[3] or not match[2] else width
    return range(number(match[1]) - 1, min(last, width))


def by_hand() -> str:
    """Where to give the keys of a reading, as the start of a remedy."""
    return either(
        "in reading= or lexis.toml (`lexis init` writes one),",
        "run `lexis init` and, in lexis.toml,",
    )


def snake(heading: str) -> str:
    """A heading as the name of a dimension."""
    return key(heading).replace(" ", "_").replace("/", "_")


def column_name(heading: str) -> str:
    """The name that a column has inside lexis: its role, or its heading in snake case."""
    known = "ignore" if heading.startswith("ignore") else role(heading)
    return {None: snake(heading), "direction": "variable"}.get(known) or str(known)


class Unclear(LexisError):
    """A table whose layout could not be guessed. `places` are the columns that are in doubt."""

    def __init__(self, message: str, *places: str) -> None:
        super().__init__(message)
        self.places = places
