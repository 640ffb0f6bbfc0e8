"""What the command prints: notes, progress, and tables for reading."""

import sys

import xarray as xr

from lexis.io.writing.export import assumptions, printable, to_frame, write_csv
from lexis.io.writing.readable import summary_for_reading, tables_for_reading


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


def progress(rows: int, share: float | None) -> None:
    """A bar for a file of records, if standard error is a terminal."""
    if sys.stderr.isatty():
        bar = "" if share is None else f"[{'#' * round(30 * share):<30}] {share:4.0%} "
        print(f"\r{bar}{rows:,} rows", end="", file=sys.stderr, flush=True)


def end_progress() -> None:
    """Clear the bar."""
    if sys.stderr.isatty():
        print("\r" + " " * 60 + "\r", end="", file=sys.stderr, flush=True)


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
