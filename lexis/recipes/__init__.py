"""Whole procedures, put together from the public parts.

Each published method returns an estimate. `table` goes from a surface to life tables in one call.
"""

from lexis.recipes.hmd import hmd
from lexis.recipes.offices import destatis, eurostat, insee, ons, scb, statbel
from lexis.recipes.pipeline import estimate, table
from lexis.recipes.russia import novoselsky

__all__ = [
    "destatis",
    "estimate",
    "eurostat",
    "hmd",
    "insee",
    "novoselsky",
    "ons",
    "scb",
    "statbel",
    "table",
]
