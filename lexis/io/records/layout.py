"""What the user says of some records, and which column holds what."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lexis._core.arrays import some
from lexis._core.choices import DATE_ORDERS, VARIABLES
from lexis._core.limits import FIRST_YEAR, LAST_YEAR
from lexis._core.spelling import option
from lexis.errors import LexisError, check_choice
from lexis.io.labels.vocabulary import clean, key
from lexis.surfaces.geometry import AXES

ROLES = (
    "birth",
    "entry",
    "exit",
    "status",
    "id",
    "entry_age",
    "exit_age",
    "death",
    "weight",
    "ignore",
)
DEATH_WORDS = ("death", "died", "dead", "deceased")
# The headings that need no mapping, in order of preference.
OWN_NAMES = {
    "birth": ("birth", "date of birth", "birth date", "birthdate", "dob"),
    "entry": ("entry", "entry age"),
    "exit": ("exit", "exit age"),
    "status": ("status",),
    "death": ("date of death", "death date", *DEATH_WORDS),
}
# Headings that are too likely to hold an entry, an exit or a death to be passed over.
_LIKELY = {
    "entry": re.compile(r"entry|enter|start"),
    "exit": re.compile(r"exit|emig|censor|last.?seen|\b(end|stop|dox|out)\b"),
    "death": re.compile(r"death|dth|\bdod\b"),
}
# Headings that may hold an id or a weight. What is done with them is said in a note or a warning.
_HINTED = {
    "id": re.compile(r"((person|individual|subject|patient|participant|member|lex|p) ?)?id|person"),
    "weight": re.compile(r"(\w+ )*(p|f|samp\w*|per|final)?(weights?|wt|wgt|wght)|h?v005"),
}
_TAKEN = (*AXES, *VARIABLES, "cohort", "width", "source")


@dataclass(frozen=True)
class Layout:
    """How to read records. See `from_records`."""

    origin: str
    columns: Mapping[str, str]  # the meaning of each heading that the user names
    by: Sequence[str]
    labels: Mapping[str, Mapping[str, str]]  # by the key of a column, then the key of a code
    years: tuple[int, int] | None
    date_order: str | None
    from_1904: bool = False  # whether a workbook counts its serial numbers from that year
    # What only a first pass over all the rows can show:
    repeated_id: bool = False  # whether a column that looks like an id repeats
    bare_births: bool = False  # whether only the years of birth are known
    latest: float | None = None  # the last time recorded, to which those still present stay

    @property
    def links(self) -> bool:
        """Whether a person's spells are joined, for which they must be in one chunk."""
        return self.repeated_id or "id" in self.columns.values()


def make_layout(
    origin: str,
    roles: Sequence[str],
    columns: Mapping[str, str] | None,
    by: str | Sequence[str],
    labels: Mapping[str, Mapping[Any, Any]] | None,
    years: tuple[int, int] | None,
    date_order: str | None,
) -> Layout:
    """Check the arguments of a reader whose columns have these roles."""
    check_choice("date_order", date_order, (None, *DATE_ORDERS))
    columns = dict(columns or {})
    for heading, meaning in columns.items():
        check_choice(f"The meaning of column {heading!r}", meaning, roles)
    if years and not (np.shape(years) == (2,) and FIRST_YEAR <= years[0] <= years[1] <= LAST_YEAR):
        raise LexisError(f"years must be a first and a last calendar year; got {years}.")
    by = [by] if isinstance(by, str) else list(by)
    if taken := [name for name in by if name in _TAKEN or by.count(name) > 1]:
        raise LexisError(
            f"A stratum cannot be named {taken[0]!r}, which is in use. Rename the column."
        )
    meanings = {key(heading): meaning for heading, meaning in columns.items()}
    codes: dict[str, dict[str, str]] = {}
    for name, mapping in (labels or {}).items():
        column = "status" if meanings.get(key(name)) == "status" else key(name)
        codes.setdefault(column, {}).update({key(old): clean(new) for old, new in mapping.items()})
    return Layout(origin, columns, by, codes, years, date_order)


def find_column(frame: pd.DataFrame, name: object) -> pd.Series | None:
    """A column by its name, in any letter case."""
    found = [i for i, column in enumerate(frame.columns) if key(column) == key(name)]
    if any(
        not frame.iloc[:, i].astype(str).equals(frame.iloc[:, found[0]].astype(str))
        for i in found[1:]
    ):
        raise LexisError(f"Two columns are headed {name!r}, and they disagree. Rename one of them.")
    return frame.iloc[:, found[0]] if found else None


def no_column(headings: Iterable[object], name: object, origin: str, remedy: str) -> LexisError:
    """The error for a column that is not there."""
    found = ", ".join(map(str, headings))
    return LexisError(f"{origin}: there is no column {name!r}; found {found}. {remedy}")


def require_column(frame: pd.DataFrame, name: object, origin: str) -> pd.Series:
    """A column that must be there."""
    if (column := find_column(frame, name)) is None:
        raise no_column(frame.columns, name, origin, "Name one of those.")
    return column


def own_roles(headings: Iterable[object], columns: Mapping[str, str]) -> dict[str, str]:
    """The heading of each role: the user's, or else one that speaks for itself."""
    present = {key(heading): str(heading) for heading in reversed(list(headings))}
    free = present.keys() - (set(map(key, columns)) - {"birth"})  # a birth may be an entry too
    roles = {meaning.removesuffix("_age"): heading for heading, meaning in columns.items()}
    for role, names in OWN_NAMES.items():
        found = [name for name in names if name in free]
        if found and not (role == "death" and "status" in roles):
            roles.setdefault(role, present[found[0]])
    roles.pop("ignore", None)
    return roles


def _named(role: str, heading: str = "NAME") -> str:
    return option("columns", {heading: role})


def find_roles(headings: Sequence[object], layout: Layout) -> dict[str, str]:
    """The heading of each role that a column has. A role with `?` is likely, but not used."""
    keys, origin = set(map(key, headings)), layout.origin
    for name in (*layout.columns, *layout.by, *(set(layout.labels) - {"status"})):
        if key(name) not in keys:
            raise no_column(headings, name, origin, "Name one of those.")
    roles = own_roles(headings, layout.columns)
    for heading, meaning in layout.columns.items():
        if (other := roles.get(meaning.removesuffix("_age"), heading)) != heading:
            raise LexisError(
                f"{origin}: {heading} and {other} cannot both be the {meaning}. Name only one."
            )
    used = set(map(key, (*roles.values(), *layout.columns, *layout.by)))

    def likely(role: str) -> list[str]:
        spare = (str(heading) for heading in headings if key(heading) not in used)
        return [name for name in spare if _LIKELY[role].search(key(name).replace(".", " "))]

    needed = ["birth"] if "death" in roles else ["birth", "exit"]
    for role in ("birth", "exit", "entry"):
        if role not in roles and (role in needed or likely(role)):
            remedy = f"Say which one holds the {role} ({_named(role)})."
            if role not in needed:
                remedy += f" If none does, ignore {some(likely(role))} ({_named('ignore')})."
            elif role == "exit":
                remedy += (
                    " A date of death, blank for the living, can be used instead "
                    f"({_named('death')})."
                )
            raise no_column(headings, role, origin, remedy)
    if not roles.keys() & {"status", "death"}:
        raise no_column(
            headings,
            "status",
            origin,
            f"Say which one holds the status ({_named('status')}), or in its place the date of "
            f"death, blank for the living ({_named('death', *likely('death')[:1])}).",
        )
    for role, pattern in _HINTED.items():
        spare = (str(heading) for heading in headings if key(heading) not in used)
        found = [name for name in spare if pattern.fullmatch(key(name).replace(".", " "))]
        if found and role not in roles:
            roles[role if role == "id" else f"{role}?"] = found[0]
    if unused := [str(name) for name in headings if key(name) in set(OWN_NAMES["death"]) - used]:
        roles["death?"] = unused[0]
    return roles
