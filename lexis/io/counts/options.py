"""The choices that settle an ambiguous file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lexis._core.choices import UNGROUPINGS
from lexis.errors import check_choice
from lexis.io.vocabulary import clean, key, role


@dataclass(frozen=True)
class Options:
    """See `read_counts` for the meaning of each."""

    population_date: str | None = None
    shape: str | Mapping[str, str] = "square"
    years: tuple[int, int] | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    absent: str = "unknown"
    unknown_age: str = "refuse"
    totals: str = "check"
    ungroup: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        check_choice("absent", self.absent, ("unknown", "zero"))
        check_choice("unknown_age", self.unknown_age, ("refuse", "spread"))
        check_choice("totals", self.totals, ("check", "ignore"))
        check_choice("ungroup", self.ungroup, (None, *UNGROUPINGS))
        check_choice("decimal", self.decimal, (None, "point", "comma"))

    @property
    def names(self) -> dict[str, str]:
        """The user's names for columns, by the key of the heading."""
        return {key(old): new for old, new in self.columns.items()}

    def relabelling(self, column: str) -> dict[str, str]:
        """The user's labels for one column, by the key of the old label."""
        return {
            key(old): clean(new)
            for name, mapping in self.labels.items()
            if column_name(name) == column
            for old, new in mapping.items()
        }


def column_name(heading: str) -> str:
    """The name that a column has inside lexis: its role, or its heading in snake case."""
    known = role(heading)
    own = key(heading).replace(" ", "_").replace("/", "_")
    return own if known in (None, "flag", "ignore", "unit") else str(known)
