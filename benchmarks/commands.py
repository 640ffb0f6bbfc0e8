"""Small commands from start to end, beside the start of xarray and beside release 0.2.0."""

import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.report import SHARED, table
from benchmarks.speed import seconds

ROOT, RELEASE = Path(__file__).parents[1], "c92ba7a"
XARRAY = "import xarray; xarray.DataArray([1.0]).sum()"
WITHOUT_DASK = f"import sys; sys.modules['dask'] = None; {XARRAY}"


def python(folder: Path, *arguments: object) -> Callable[[], object]:
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True)


def main() -> None:
    if not SHARED.exists():
        print("These need the reference data: set LEXIS_DATA.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        old, rows = Path(scratch), []
        archive = subprocess.check_output(["git", "archive", RELEASE, "lexis"], cwd=ROOT)
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(old, filter="data")  # noqa: SIM115
        for folder in (ROOT, old):
            compileall.compile_dir(folder / "lexis", quiet=1)
        date = "--population-date", "12-31"
        small = "-m", "lexis", "table", SHARED / "greenland", *date, "--out", old / "t.csv"
        peers = (python(ROOT, "-c", program) for program in (XARRAY, WITHOUT_DASK))
        ours, *others = seconds(python(ROOT, *small), *peers, python(old, *small), times=5)
        for name, other in zip(("xarray", "xarray without dask", "0.2.0"), others, strict=True):
            rows.append(["the table of Greenland", ours, name, other])
        jobs = {
            "the report for Greenland's regions": (
                *("report", SHARED / "greenland-regions", *date, "--out", old / "r.html"),
            ),
            "France's map of improvement": (
                *("plot", "surface", SHARED / "hmd/FRATNP", "--variable", "improvement"),
                *("--out", old / "m.png"),
            ),
        }
        for name, job in jobs.items():
            ours, other = seconds(*(python(x, "-m", "lexis", *job) for x in (ROOT, old)), times=3)
            rows.append([name, ours, "0.2.0", other])
    table(
        ["job", "lexis", "peer", "result"],
        [
            [job, f"{a:.1f} s", f"{peer} {b:.1f} s", f"{a / b:.2f}× its time"]
            for job, a, peer, b in rows
        ],
    )
