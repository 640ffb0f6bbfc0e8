"""What the command prints: notes, and tables for reading."""

import sys
from argparse import Namespace

import xarray as xr

from lexis._core.notes import notes
from lexis.io.writing.columns import printable
from lexis.io.writing.export import assumptions, to_frame
from lexis.io.writing.readable import tables_for_reading
from lexis.io.writing.text import write_csv


class StrictStop(Exception):
    """A warning has stopped a command that was run with --strict."""


def tell(text: str) -> None:
    """A line on standard error."""
    print(printable(text), file=sys.stderr)


def show(text: str = "") -> None:
    """Text on standard output."""
    print(printable(text))


def tell_notes(result: xr.Dataset | xr.DataArray) -> None:
    """A result's method, rules and notes, and last its warnings, on standard error."""
    for line in assumptions(result):
        tell(f"note: {line}")
    tell_warnings(notes(result, level="warning"))


def tell_warnings(texts: list[str]) -> None:
    """Warnings on standard error, after all that has gone to standard output."""
    sys.stdout.flush()
    for text in texts:
        tell(f"warning: {text}")


def stop_if_strict(args: Namespace, texts: list[str]) -> None:
    """With --strict, end the command before it writes anything if there is a warning."""
    if args.strict and texts:
        tell("lexis: stopped by --strict, because of the warnings below.")
        tell_warnings(texts)
        raise StrictStop


def show_table(result: xr.Dataset) -> None:
    """Formatted tables on a terminal, and CSV in a pipe."""
    if not sys.stdout.isatty():
        write_csv(to_frame(result), sys.stdout)
        return
    for name, rows in tables_for_reading(result):
        lines = [line.rstrip() for line in rows.to_string(index=False).splitlines()]
        show("\n".join([name] * bool(name) + lines) + "\n")
