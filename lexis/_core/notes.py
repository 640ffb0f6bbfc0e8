"""Notes: how a result says what was assumed, filled in or left out."""

from collections.abc import Iterable

import xarray as xr

from lexis._core.meanings import Labelled as Labelled
from lexis._core.meanings import labelled


def notes(result: xr.DataArray | xr.Dataset) -> list[str]:
    """What was assumed, filled in or left out on the way to a result, oldest first.

    The notes are the lines of `result.attrs["notes"]`, so they are saved with it.
    """
    return str(result.attrs.get("notes", "")).splitlines()


def noted(result: Labelled, *lines: str) -> Labelled:
    """A shallow copy with further notes. Empty and repeated lines are skipped."""
    return with_notes(result, [*notes(result), *lines])


def with_notes(result: Labelled, lines: Iterable[str]) -> Labelled:
    """A shallow copy with just these notes. Every result leaves by here, so it is labelled too."""
    text = "\n".join(dict.fromkeys(" ".join(line.splitlines()) for line in lines if line))
    copy = labelled(result)
    copy.attrs["notes"] = text
    if not text:
        del copy.attrs["notes"]
    return copy
