"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

# Reference data that may not be passed on; docs/validation.md says where to get it.
SHARED = Path(os.environ.get("LEXIS_DATA") or Path(__file__).parents[2] / "shared/data").absolute()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
