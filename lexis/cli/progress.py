"""A line on the terminal that says what a slow command is doing, and gives way to its output."""

import os
import stat
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from contextvars import ContextVar
from typing import Any, TextIO

DELAY, INTERVAL = 1.8, 0.2  # seconds of silence before the line shows, and between its updates
_STAGES = {
    "lexis.io.writing": "writing",
    "lexis.io": "reading",
    "lexis.datasets": "loading",
    "lexis.surfaces": "working on the counts",
    "lexis.estimators": "estimating",
    "lexis.graduation": "smoothing",
    "lexis.tables": "making life tables",
    "lexis.plot": "drawing",
    "matplotlib": "drawing",
}


def _stage(thread: int) -> str:
    """What a thread is doing, by the first of these parts that it has entered.

    Reading its stack spares the library from reporting, and covers every command alike.
    """
    frames = [frame for frame, _ in traceback.walk_stack(sys._current_frames()[thread])]
    for module in (frame.f_globals.get("__name__", "") for frame in reversed(frames)):
        if module.startswith("importlib"):
            return "starting"
        if part := next(filter(module.startswith, _STAGES), None):
            return _STAGES[part]
    return "working"


class _Line:
    """The terminal's last line."""

    def __init__(self, terminal: TextIO) -> None:
        self.terminal, self.worker = terminal, threading.get_ident()
        self.lock, self.done = threading.RLock(), threading.Event()
        self.start = self.spoke = time.monotonic()
        self.width, self.detail, self.free = 0, "", True

    def _put(self, text: str) -> None:
        with suppress(OSError):  # a terminal that is gone must not stop the work
            self.terminal.write("\r" + text.ljust(self.width) + "\r" * (not text))
            self.terminal.flush()
        self.width = len(text)

    def draw(self) -> None:
        seconds = time.monotonic() - self.start
        text = f"lexis: {_stage(self.worker)}, {seconds:.0f} s {self.detail}".rstrip()
        with suppress(OSError):  # a line that wraps could not be cleared
            text = text[: (os.get_terminal_size(self.terminal.fileno()).columns or 80) - 1]
        with self.lock:
            if self.free:
                self._put(text)

    def clear(self) -> None:
        with self.lock:
            if self.width:
                self._put("")

    def tick(self) -> None:
        while not self.done.wait(INTERVAL):
            with self.lock:
                if time.monotonic() - self.spoke >= DELAY:
                    self.draw()


class _Ahead:
    """A stream that clears the line before it writes, and holds it off for a while."""

    def __init__(self, stream: TextIO, line: _Line) -> None:
        self._stream, self._line = stream, line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.clear()
            written = self._stream.write(text)
            if text.endswith("\n"):
                self._stream.flush()
            if text:
                self._line.free, self._line.spoke = text.endswith("\n"), time.monotonic()
            return written


_LINE: ContextVar[_Line | None] = ContextVar("line", default=None)


def _is_file(stream: TextIO) -> bool:
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError):
        return False


@contextmanager
def showing_progress() -> Iterator[None]:
    """Keep the line up to date within this, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    line = _Line(sys.stderr)
    ticker = threading.Thread(target=line.tick, daemon=True)
    with ExitStack() as stack:
        stack.enter_context(redirect_stderr(_Ahead(sys.stderr, line)))
        if not _is_file(sys.stdout):  # a pipe, too, may end on the terminal
            stack.enter_context(redirect_stdout(_Ahead(sys.stdout, line)))
        stack.callback(_LINE.reset, _LINE.set(line))
        ticker.start()
        try:
            yield
        finally:
            line.done.set()
            ticker.join()
            line.clear()


@contextmanager
def counting_rows() -> Iterator[Callable[[int, float | None], None]]:
    """A function that adds to the line how far a file of records has been read."""
    line = _LINE.get()

    def count(rows: int, share: float | None) -> None:
        if line:
            bar = "" if share is None else f"[{'#' * round(30 * share):<30}] {share:4.0%} "
            line.detail = f"{bar}{rows:,} rows"
            line.draw()

    try:
        yield count
    finally:
        if line:
            line.detail = ""
            line.clear()
