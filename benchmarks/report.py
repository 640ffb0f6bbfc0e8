"""What the benchmarks share."""

from collections.abc import Iterable, Sequence
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared/data"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
