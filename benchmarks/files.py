"""From files to tables beside the bare readers and writers, in turns in one run."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv
import xarray as xr
import xlsxwriter
from python_calamine import CalamineWorkbook

import lexis
from benchmarks.report import table
from benchmarks.speed import seconds

Rows = Iterator[list[str]]
VARIABLES = ["deaths", "immigrants", "emigrants", "population", "births"]
COMMAND = """
import sys
from lexis.__main__ import _run
assert _run() == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
# Only reading and writing are timed: neither the start of Python, nor loading the result.
PANDAS = """
import sys, time, pathlib, pandas
folder, result, out = sys.argv[1:]
result = pandas.read_parquet(result)
start = time.perf_counter()
frames = [pandas.read_csv(path) for path in pathlib.Path(folder).glob("*.csv")]
result.to_csv(out, index=False)
print(time.perf_counter() - start)
"""


def accounts(areas: int, *, whole: bool = True) -> xr.Dataset:
    """Areas × 2 sexes × 101 ages × 5 years by triangle. No two fractional counts are equal."""
    one = lexis.datasets.simulated()[VARIABLES].isel(period=slice(5))
    random = np.random.default_rng(0)
    names = [f"A{i:03}" for i in range(areas)]
    many = xr.DataArray(random.uniform(2, 4, areas), coords={"area": names}) * one
    for name, counts in many.items():
        noisy = (counts + 0.01) * random.uniform(0.99, 1.01, counts.shape)
        many[name] = noisy.round() if whole else noisy
    return many


def long_frame(surface: xr.Dataset, name: str, *, whole: bool = True) -> pd.DataFrame:
    counts = surface[name]
    if name == "births":
        counts = counts.isel(age=0, triangle=0)
    else:
        counts = counts.assign_coords(age=[*map(str, range(100)), "100+"])
    frame = counts.rename(period="year").to_series().reset_index(name="count")
    return frame.astype({"count": int}) if whole else frame


def write_files(folder: Path, areas: int, *, whole: bool = True) -> float:
    """Five CSV files, and their megabytes. As an office would, fractions have six decimals."""
    folder.mkdir()
    surface = accounts(areas, whole=whole).round(6)
    for name in VARIABLES:
        rows = pyarrow.Table.from_pandas(long_frame(surface, name, whole=whole))
        plain = pyarrow.csv.WriteOptions(quoting_style="none")
        pyarrow.csv.write_csv(rows, folder / f"{name}.csv", plain)
    return sum(path.stat().st_size for path in folder.iterdir()) / 1e6


def run(program: str, *arguments: object) -> float:
    """The number that a program prints."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def command(scratch: Path, areas: int, options: list[str], *, whole: bool = True) -> Rows:
    folder, out = scratch / f"areas-{areas}-{whole}", scratch / "table.csv"
    size = sum(x.stat().st_size for x in folder.glob("*")) / 1e6
    size = size or write_files(folder, areas, whole=whole)
    peaks, theirs = [], []

    def ours() -> None:
        peaks.append(run(COMMAND, "table", folder, "--out", out, *options) * 1024 / 1e6)

    ours()
    result = pd.read_csv(out, float_precision="round_trip")
    result.to_parquet(scratch / "table.parquet")
    assert result["area"].nunique() == areas and result["ex"].notna().all()

    def peer() -> None:
        theirs.append(run(PANDAS, folder, scratch / "table.parquet", scratch / "peer.csv"))

    taken, _ = seconds(ours, peer, times=3 if areas <= 1000 else 1)
    yield [
        f"{areas:,} areas, {'whole' if whole else 'fractional'} counts ({size:,.0f} MB), "
        f"to {len(result):,} rows",
        f"{taken:.1f} s",
        f"pandas {np.median(theirs):.1f} s",
        f"{taken / np.median(theirs):.2f}× its time; peak {max(peaks):,.0f} MB, "
        f"{max(peaks) / size:.1f}× the files",
    ]


def commands(scratch: Path) -> Rows:
    yield from command(scratch, 1000, [])
    yield from command(scratch, 1000, ["--window", "5"])
    yield from command(scratch, 1000, [], whole=False)
    yield from command(scratch, 10_000, [])


def bare_workbook(frame: pd.DataFrame, path: Path, **options: bool) -> None:
    """A frame by XlsxWriter's own loop. It takes neither NaN nor infinity, so they are blank."""
    finite = frame.replace(np.inf, np.nan)
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, frame.columns)
        for i, row in enumerate(finite.astype(object).where(finite.notna(), None).values.tolist()):
            sheet.write_row(i + 1, 0, row)


def workbooks(scratch: Path) -> Rows:
    path, surface = scratch / "deaths.xlsx", accounts(100)
    bare_workbook(rows := long_frame(surface, "deaths"), path)
    assert (lexis.read_counts(path).deaths == surface.deaths).all()
    ours, peer = seconds(
        lambda: lexis.read_counts(path),
        lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(),
        times=5,
    )
    yield [
        f"{len(rows):,} rows of xlsx to a surface",
        f"{ours:.2f} s",
        f"python-calamine {peer:.2f} s",
        f"{ours / peer:.2f}× its time",
    ]
    tables = lexis.life_table(lexis.estimators.kharalampiev(accounts(500)))
    frame = lexis.to_frame(tables)
    ours, *peers = seconds(
        lambda: lexis.write_table(tables, scratch / "tables.xlsx"),
        lambda: bare_workbook(frame, scratch / "peer.xlsx"),
        lambda: bare_workbook(frame, scratch / "peer.xlsx", constant_memory=True),
        times=3,
    )
    yield [
        f"1,000 tables ({len(frame):,} rows) to xlsx",
        f"{ours:.1f} s",
        f"XlsxWriter {min(peers):.1f} s",
        f"{ours / min(peers):.2f}× its time",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row for job in (commands, workbooks) for row in job(Path(scratch))]
    table(["job", "lexis", "peer", "result"], rows)
