"""What the command prints: notes, and tables for reading."""

import sys

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis.io.writing.columns import printable
from lexis.io.writing.export import assumptions, to_frame
from lexis.io.writing.text import write_csv

_DECIMALS = {
    "mx": 5,
    "qx": 5,
    "px": 5,
    "quotient": 5,
    "difference": 6,
    "ratio": 4,
    "ax": 2,
    "ex": 2,
}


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


def _for_reading(rows: pd.DataFrame, radix: float) -> str:
    columns = {"age": [age_label(*group) for group in zip(rows["age"], rows["width"], strict=True)]}
    for name in rows.columns[list(rows.columns).index("age") + 1 :].drop(
        ["width", "px", "source", "extinct"], errors="ignore"
    ):
        usual = max(0, 5 - int(np.log10(radix))) if name in ("lx", "dx", "Lx", "Tx") else 2
        digits = _DECIMALS.get(name.split("_")[0], usual)
        columns[name] = ["." if np.isnan(value) else f"{value:,.{digits}f}" for value in rows[name]]
    if "source" in rows and rows["source"].nunique() > 1:
        columns["source"] = list(rows["source"].where(rows["source"] != rows["source"].shift(), ""))
    return "\n".join(
        line.rstrip() for line in pd.DataFrame(columns).to_string(index=False).splitlines()
    )


def show_table(result: xr.Dataset) -> None:
    """Formatted tables on a terminal, and CSV in a pipe."""
    frame = to_frame(result)
    if not sys.stdout.isatty():
        write_csv(frame, sys.stdout)
        return
    keys = list(frame.columns[: list(frame.columns).index("age")])
    radix = float(result["lx"].max()) if "lx" in result else 1e5
    for labels, rows in frame.groupby(keys, sort=False) if keys else [((), frame)]:
        named = dict(zip(keys, map(str, labels), strict=True))
        years = "–".join(
            dict.fromkeys(named.pop(k) for k in ("first_year", "last_year") if k in named)
        )
        show(", ".join(filter(None, [*named.values(), years])))
        show(_for_reading(rows, radix) + "\n")
