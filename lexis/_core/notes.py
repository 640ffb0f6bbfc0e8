"""Notes and warnings: how a result says what was assumed, and what may be wrong.

Both are lines of `attrs["notes"]`. A warning's line starts with `warning: `, so its level goes
wherever the notes go, and a saved file needs no other format.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from types import FrameType
from typing import ParamSpec, TypeVar

import xarray as xr

from lexis._core.meanings import Labelled as Labelled
from lexis._core.meanings import labelled
from lexis.errors import LexisWarning, check_choice

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

WARNING = "warning: "
_QUIET = ContextVar("quiet", default=False)


def notes(result: xr.DataArray | xr.Dataset, *, level: str | None = None) -> list[str]:
    """The notes and warnings of a result, oldest first. They are saved with it.

    A note says what was done or assumed. A warning says that a number may be materially wrong.

    Args:
        result: A surface, an estimate, a life table, or anything computed from them.
        level: `"warning"` or `"note"`, to list only those. By default everything is listed.
    """
    check_choice("level", level, (None, "note", "warning"))
    return [
        line.removeprefix(WARNING)
        for line in note_lines(result)
        if level is None or line.startswith(WARNING) == (level == "warning")
    ]


def note_lines(result: xr.DataArray | xr.Dataset) -> list[str]:
    """The notes as they are stored, each with its level, to be passed on to another result."""
    return str(result.attrs.get("notes", "")).splitlines()


def warning(text: str) -> str:
    """The line that makes `text` a warning. An empty text stays empty."""
    return text and WARNING + text


def prefixed(prefix: str, line: str) -> str:
    """A line with words in front of it, and with the same level."""
    text = prefix + line.removeprefix(WARNING)
    return warning(text) if line.startswith(WARNING) else text


def noted(result: Labelled, *lines: str) -> Labelled:
    """A shallow copy with further notes. Empty and repeated lines are skipped."""
    return with_notes(result, [*note_lines(result), *lines])


def with_notes(result: Labelled, lines: Iterable[str]) -> Labelled:
    """A shallow copy with just these notes. Every result leaves by here, so it is labelled too."""
    text = "\n".join(dict.fromkeys(" ".join(line.splitlines()) for line in lines if line))
    copy = labelled(result)
    copy.attrs["notes"] = text
    if not text:
        del copy.attrs["notes"]
    return copy


@contextmanager
def quietly() -> Iterator[None]:
    """Within this, warnings are recorded on results, but no LexisWarning is issued."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def issue_warnings(texts: Iterable[str], inputs: Iterable[object]) -> None:
    """Issue a LexisWarning at the user's line for each text that no input already carries."""
    if _QUIET.get():
        return
    known = {text for x in inputs if isinstance(x, xr.Dataset | xr.DataArray) for text in notes(x)}
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "lexis":
        frame, level = frame.f_back, level + 1
    for text in texts:
        if text not in known:
            warnings.warn(text, LexisWarning, stacklevel=level)


def warns(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a public function issue the new warnings of its result.

    The functions that it calls stay quiet, so a warning is given once, and only if it is about
    what the user gets.
    """

    @wraps(function)
    def public(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with quietly():
            result = function(*args, **kwargs)
        if isinstance(result, xr.Dataset | xr.DataArray):
            issue_warnings(notes(result, level="warning"), [*args, *kwargs.values()])
        return result

    return public
