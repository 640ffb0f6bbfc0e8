"""Bounds on input, far above real use, so that a slip is refused before it fills the memory."""

import math
from collections.abc import Mapping

from lexis.errors import LexisError

MAX_AGE = 150
FIRST_YEAR, LAST_YEAR = 1000, 2999
MAX_YEARS = 1000
MAX_CELLS = 200_000_000
MAX_BYTES = 2**30


def check_cells(sizes: Mapping[str, int], origin: str) -> None:
    """Refuse an array that would be too large."""
    cells = math.prod(sizes.values())
    if cells > MAX_CELLS:
        shape = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise LexisError(
            f"{origin}: {shape} make {cells:,} cells; the limit is {MAX_CELLS:,}. "
            "Leave out any column that is not a stratum, or read a part at a time."
        )


def check_span(first: int, last: int, origin: str) -> None:
    """Refuse a span of years that no data set has."""
    if not 0 <= last - first < MAX_YEARS:
        raise LexisError(
            f"{origin}: the years run from {first} to {last}; they must run forward, over at "
            f"most {MAX_YEARS:,} years. Look for a mistyped year."
        )
