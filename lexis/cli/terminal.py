"""What the command prints: notes, and tables for reading."""

import sys

import xarray as xr

from lexis.io.writing.columns import printable
from lexis.io.writing.export import assumptions, to_frame
from lexis.io.writing.readable import summary_for_reading, tables_for_reading
from lexis.io.writing.text import write_csv


def tell(text: str) -> None:
    """A line on standard error."""
    print(printable(text), file=sys.stderr)


def show(text: str = "") -> None:
    """Text on standard output."""
    print(printable(text))


def tell_notes(result: xr.Dataset | xr.DataArray) -> None:
    """A result's method, rules and notes, on standard error."""
    for line in assumptions(result):
        tell(f"note: {line}")


def show_table(result: xr.Dataset) -> None:
    """Formatted tables on a terminal, and CSV in a pipe."""
    frame = to_frame(result)
    if not sys.stdout.isatty():
        write_csv(frame, sys.stdout)
        return
    if "age" not in frame:
        show(summary_for_reading(frame).to_string(index=False))
        return
    for name, rows in tables_for_reading(result):
        show(name)
        show("\n".join(line.rstrip() for line in rows.to_string(index=False).splitlines()) + "\n")
