"""Death probabilities, life tables and Lexis diagrams from counts on Lexis triangles."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from lexis import datasets, estimators, graduation, recipes, surfaces, tables
from lexis._core.notes import notes
from lexis._version import __version__
from lexis.errors import LexisError
from lexis.io.counts import from_frames, read_counts
from lexis.io.events import from_events
from lexis.io.export import to_frame, write_table
from lexis.io.hmd import read_hmd, read_hmd_table
from lexis.io.records import from_records
from lexis.io.store import load, save
from lexis.surfaces.accounts import balance
from lexis.surfaces.build import from_arrays
from lexis.surfaces.person_years import exposure
from lexis.surfaces.report import check
from lexis.tables.life import life_table

if TYPE_CHECKING:
    from lexis import plot as plot
    from lexis import testing as testing

__all__ = [
    "LexisError",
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
    "save",
    "surfaces",
    "tables",
    "to_frame",
    "write_table",
]


def __getattr__(name: str) -> ModuleType:
    # These two import matplotlib and hypothesis, which only their users should wait for.
    if name in ("plot", "testing"):
        return importlib.import_module(f"lexis.{name}")
    raise AttributeError(f"module 'lexis' has no attribute {name!r}")
