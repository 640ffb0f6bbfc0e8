"""Results as tidy data frames, CSV and workbooks."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import strata
from lexis._core.estimate import YEARS
from lexis._core.notes import notes
from lexis.errors import LexisError
from lexis.io.writing.text import write_csv
from lexis.io.writing.workbook import MAX_ROWS, write_workbook
from lexis.surfaces.geometry import with_true_cohort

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


def to_frame(result: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """A surface, an estimate or a life table as a tidy data frame, one row a cell.

    A surface's ages are labels where they are groups (`100+`), so `from_frames` reads it back.
    In a life table `age` is an integer, `width` is infinite for the open group, and the ages
    that are pooled into it have no row.

    Examples:
        >>> list(lexis.to_frame(lexis.datasets.simulated()[["deaths"]]).columns)
        ['sex', 'age', 'period', 'triangle', 'cohort', 'deaths']
    """
    data = (
        result.to_dataset(name=result.name or "value")
        if isinstance(result, xr.DataArray)
        else result
    )
    data = with_true_cohort(data)
    dims = [*strata(data), *(dim for dim in ("age", "period", "triangle") if dim in data.dims)]
    chosen = [str(k) for k, v in data.coords.items() if not v.ndim and v.dtype.kind in "UO"]
    if "triangle" in data.dims:
        labels = [*chosen, *dims, *(["cohort"] if "cohort" in data.coords else [])]
        frame = data.to_dataframe(dim_order=dims).reset_index()
        if "width" in data.coords and (data["width"] != 1).any():
            last = (frame["age"] + frame["width"].replace(np.inf, 0) - 1).astype(int).astype(str)
            suffix = ("-" + last).where(frame["width"] > 1, "").where(frame["width"] < np.inf, "+")
            frame["age"] = frame["age"].astype(str) + suffix
        return frame[[*labels, *data.data_vars]]
    dims.sort(key=lambda dim: dim == "age")
    data = data if dims else data.expand_dims("row")  # the summary of one table
    frame = data.to_dataframe(dim_order=dims or None).reset_index()
    if "open_age" in frame and "age" in frame:
        frame = frame[frame["age"] <= frame["open_age"]].reset_index(drop=True)
        is_open = frame["age"] == frame["open_age"]
        if "source" in frame:
            pooled = is_open & (frame["width"] < np.inf)
            frame["source"] = frame["source"].where(~pooled, "observed: pooled")
        frame["width"] = frame["width"].where(~is_open, np.inf)
    years = [name for name in YEARS if name in frame and "cohort" not in dims]
    repeated = "period" in dims and years and frame["period"].equals(frame[years[0]])
    leading = [dim for dim in dims if dim != "age" and not (dim == "period" and repeated)]
    trailing = [name for name in ("width", "source", "extinct") if name in frame]
    age = ["age"] if "age" in frame else []
    return frame[list(dict.fromkeys([*chosen, *leading, *years, *age, *data.data_vars, *trailing]))]


def assumptions(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The method, the rules and the notes of a result, a line each, without its warnings."""
    names = {"method": "Method", "ax_rule": "a_x", "a0_rule": "a_0"}
    told = [f"{name}: {result.attrs[key]}" for key, name in names.items() if key in result.attrs]
    return ["; ".join(told) + "."] * bool(told) + notes(result, level="note")


def write_table(result: xr.Dataset | xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Write `to_frame(result)` to a `.csv` or `.xlsx` file, whole or not at all.

    A workbook gets a second sheet with the warnings, the method, the notes and the provenance.
    Labels stay text: in a CSV file, one that a spreadsheet would run is put behind an apostrophe.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise LexisError(f"{path}: a table is written as .csv or .xlsx. Use one of these endings.")
    frame = to_frame(result)
    if suffix == ".xlsx" and len(frame) >= MAX_ROWS:
        raise LexisError(f"{path}: {len(frame):,} rows do not fit a sheet. Write a .csv instead.")
    with replacing(path) as scratch:
        if suffix == ".csv":
            with scratch.open("w", encoding="utf-8", newline="") as stream:
                write_csv(frame, stream)
        else:
            provenance = str(result.attrs.get("provenance", "")).splitlines()
            warned = [f"Warning: {text}" for text in notes(result, level="warning")]
            write_workbook({"table": frame}, warned + assumptions(result) + provenance, scratch)
