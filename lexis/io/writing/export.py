"""Results as tidy data frames, CSV and workbooks."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import xarray as xr

from lexis._core.arrays import some
from lexis._core.notes import notes
from lexis._core.paths import without_folders
from lexis.errors import LexisError
from lexis.io.writing import papers
from lexis.io.writing.readable import tables_for_reading
from lexis.io.writing.text import write_csv
from lexis.io.writing.tidy import tidy_frame
from lexis.io.writing.workbook import MAX_ROWS, write_workbook

TABLE_ENDINGS = (".csv", ".xlsx", ".tex", ".md")
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_UNFINISHED: set[Path] = set()


def _end(number: int, _: object) -> None:
    """Remove what is half written, and let the signal take its course."""
    for path in list(_UNFINISHED):
        with suppress(OSError):
            path.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def _temporary(path: Path) -> Iterator[None]:
    """Remove a file afterwards, even at a signal that would end Python without any cleaning up."""
    # A program's own handlers stay, and only the main thread may set any.
    main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDINGS if main and signal.getsignal(number) is signal.SIG_DFL]
    try:
        _UNFINISHED.add(path)
        for number in taken:
            signal.signal(number, _end)
        yield
    finally:
        if os.path.lexists(path):
            path.unlink()
        _UNFINISHED.discard(path)
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only once it is written whole."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        if target.exists() and not target.is_file():
            raise IsADirectoryError("it is not a regular file")
        with _temporary(scratch):
            scratch.touch(exist_ok=False)
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise LexisError(
            f"{path}: cannot be written ({error.strerror or error}). Check that the folder exists, "
            "that there is room, and that no program holds the file."
        ) from error


def to_frame(result: xr.Dataset | xr.DataArray, *, readable: bool = False) -> pd.DataFrame:
    """A surface, an estimate or a life table as a tidy data frame, with one row for each cell.

    A surface's ages are labels where they are groups (`100+`), so `from_frames` reads it back.
    In a life table `age` is an integer, `width` is infinite for the open interval, and the ages
    within that interval have no rows of their own.

    Args:
        result: A Dataset or a DataArray.
        readable: Give text for people to read, as in a notebook: numbers rounded as statistical
            offices print them, ages such as `85+`, and the strata and ages as the index.

    Examples:
        >>> list(lexis.to_frame(lexis.datasets.simulated()[["deaths"]]).columns)
        ['sex', 'age', 'period', 'triangle', 'cohort', 'deaths']
        >>> rates = pd.Series([0.05, 0.1], index=["60-69", "70+"])
        >>> lexis.to_frame(lexis.life_table(mx=rates), readable=True).loc["70+", "ex"]
        '10.00'
    """
    if not readable:
        return tidy_frame(result)
    tables = dict(tables_for_reading(result))
    if "age" in result.dims:
        tables = {name: rows.set_index("age") for name, rows in tables.items()}
    return tables[""] if "" in tables else pd.concat(tables)


def assumptions(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The method, the rules and the notes of a result, a line each, without its warnings."""
    names = {"method": "Method", "ax_rule": "rule for a_x", "a0_rule": "rule for a_0"}
    told = [f"{name}: {result.attrs[key]}" for key, name in names.items() if key in result.attrs]
    return ["; ".join(told) + "."] * bool(told) + notes(result, level="note")


def _for_print(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that the notes and the intervals make needless."""
    return rows.drop(columns=["source", "ex se"], errors="ignore")


def write_table(result: xr.Dataset | xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Write a result as a table, whole or not at all. The file's ending chooses the format.

    | ending | what is written |
    |---|---|
    | `.csv` | `to_frame(result)`, with every digit |
    | `.xlsx` | the same, and a sheet with the warnings, the method, the notes and the sources |
    | `.tex`, `.md` | rounded tables for a paper, with the warnings, method and notes below |

    LaTeX needs the package booktabs. Labels stay text in every format: in a CSV file, one that a
    spreadsheet would run is put behind an apostrophe.
    """
    suffix, warned = Path(path).suffix.lower(), notes(result, level="warning")
    if suffix not in TABLE_ENDINGS:
        raise LexisError(
            f"{path}: a table is written as {some(TABLE_ENDINGS)}. Use one of these endings."
        )
    if suffix in (".tex", ".md"):
        write = papers.latex if suffix == ".tex" else papers.markdown
        below = (list(map(without_folders, texts)) for texts in (warned, assumptions(result)))
        tables = [(name, _for_print(rows)) for name, rows in tables_for_reading(result)]
        text = write(tables, *below)
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
        return
    frame = tidy_frame(result)
    if suffix == ".xlsx" and len(frame) >= MAX_ROWS:
        raise LexisError(f"{path}: {len(frame):,} rows do not fit a sheet. Write a .csv instead.")
    with replacing(path) as scratch:
        if suffix == ".csv":
            with scratch.open("w", encoding="utf-8", newline="") as stream:
                write_csv(frame, stream)
        else:
            provenance = str(result.attrs.get("provenance", "")).splitlines()
            told = [*(f"Warning: {text}" for text in warned), *assumptions(result), *provenance]
            write_workbook({"table": frame}, told, scratch)
