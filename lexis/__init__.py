"""Death probabilities, life tables and Lexis diagrams from counts on Lexis triangles."""

import importlib
from typing import TYPE_CHECKING, Any

from lexis._version import __version__
from lexis.errors import LexisError, LexisWarning

if TYPE_CHECKING:
    from lexis import datasets, estimators, graduation, recipes, surfaces, tables
    from lexis import plot as plot
    from lexis import testing as testing
    from lexis._core.notes import notes
    from lexis.checks.cells import check
    from lexis.io.hmd import read_hmd, read_hmd_table
    from lexis.io.read_counts import from_frames, read_counts
    from lexis.io.read_records import from_records
    from lexis.io.records.events import from_events
    from lexis.io.writing.export import to_frame, write_table
    from lexis.io.writing.store import load, save
    from lexis.reporting.page import report
    from lexis.surfaces.accounts import balance
    from lexis.surfaces.build import from_arrays
    from lexis.surfaces.person_years import exposure
    from lexis.tables.life import life_table

__all__ = [
    "LexisError",
    "LexisWarning",
    "__version__",
    "balance",
    "check",
    "datasets",
    "estimators",
    "exposure",
    "from_arrays",
    "from_events",
    "from_frames",
    "from_records",
    "graduation",
    "life_table",
    "load",
    "notes",
    "read_counts",
    "read_hmd",
    "read_hmd_table",
    "recipes",
    "report",
    "save",
    "surfaces",
    "tables",
    "to_frame",
    "write_table",
]

# Each name is imported on first use, so that nobody waits for a part that they do not need.
_MODULES = (
    "datasets",
    "estimators",
    "graduation",
    "plot",
    "recipes",
    "surfaces",
    "tables",
    "testing",
)
_HOMES = {
    "_core.notes": ["notes"],
    "io.read_counts": ["from_frames", "read_counts"],
    "io.records.events": ["from_events"],
    "io.writing.export": ["to_frame", "write_table"],
    "io.hmd": ["read_hmd", "read_hmd_table"],
    "io.read_records": ["from_records"],
    "io.writing.store": ["load", "save"],
    "surfaces.accounts": ["balance"],
    "surfaces.build": ["from_arrays"],
    "surfaces.person_years": ["exposure"],
    "checks.cells": ["check"],
    "reporting.page": ["report"],
    "tables.life": ["life_table"],
}


def _load(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"lexis.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"lexis.{home}"), name)
    raise AttributeError(f"module 'lexis' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would accept any name at all
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*__all__, "plot"])
