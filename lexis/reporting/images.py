"""A report's figures as images. The command draws them on the other cores while it goes on."""

import base64
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any

from lexis.plot.style import png

_DPI = 150
_FORKS = ContextVar("forks", default=False)


@contextmanager
def drawn_in_parallel(allowed: bool) -> Iterator[None]:
    """Let figures be drawn in forked processes, which is safe only in the command's own."""
    token = _FORKS.set(allowed and sys.platform == "linux")
    try:
        yield
    finally:
        _FORKS.reset(token)


def _send(figure: Any, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(Exception):  # the parent then draws it, and reports what is wrong
        pipe.send_bytes(png(figure, _DPI))


class Image:
    """A figure as a PNG file, for a page."""

    def __init__(self, figure: Any) -> None:
        self._figure, self._pipe = figure, None
        if _FORKS.get():
            context = multiprocessing.get_context("fork")
            self._pipe, sender = context.Pipe(duplex=False)
            # Python warns of forking beside threads, but drawing uses none of their locks.
            with sender, suppress(OSError), warnings.catch_warnings(action="ignore"):
                context.Process(target=_send, args=(figure, sender), daemon=True).start()
        else:
            self._bytes = png(figure, _DPI)

    @cached_property
    def _bytes(self) -> bytes:
        assert self._pipe is not None
        with self._pipe, suppress(EOFError, OSError):
            return self._pipe.recv_bytes()
        return png(self._figure, _DPI)

    @property
    def source(self) -> str:
        """The file, in base 64."""
        return base64.b64encode(self._bytes).decode()

    @property
    def width(self) -> int:
        """On the page, in pixels. It is read from the file's header."""
        return int.from_bytes(self._bytes[16:20]) * 100 // _DPI
