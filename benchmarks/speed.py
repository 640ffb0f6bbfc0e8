"""Speed and memory beside the peers, in one run. Times are medians; results are checked equal."""

import io
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import lexis
from benchmarks import bare
from benchmarks.report import SHARED, table

Rows = Iterator[list[str]]


def seconds(*jobs: Callable[[], object], times: int = 9) -> list[float]:
    """The median time of each job. They take turns, so that a busy moment hits all alike."""
    taken = [[] for _ in jobs]
    for _ in range(times):
        for job, own in zip(jobs, taken, strict=True):
            start = time.perf_counter()
            job()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in taken]


def in_a_process(code: str) -> tuple[float, float]:
    """The seconds that some code takes after importing lexis, and the process's peak megabytes."""
    program = (
        f"from lexis import *; import lexis, time; start = time.perf_counter(); {code}; "
        "print(time.perf_counter() - start, "
        "open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    taken, peak = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    return float(taken), int(peak) / 1024


def million_lives() -> pd.DataFrame:
    lives = lexis.datasets.simulate(560_000, years=(1990, 2019))
    return lives.sample(1_000_000, random_state=0, ignore_index=True)


def records(folder: Path) -> Rows:
    lives = million_lives()
    days = ((lives[["birth", "entry", "exit"]] - 1990) * 10957 / 30 + 7305).round().astype("int64")
    dated = lives.assign(**{name: days[name].to_numpy().astype("datetime64[D]") for name in days})
    frames = {
        "decimal years": lives,
        "dates": dated,
        "decimal years, status as text": lives.astype({"status": str}),
    }
    ours = seconds(*(lambda frame=frame: lexis.from_records(frame) for frame in frames.values()))
    peers = {}
    if shutil.which("Rscript"):
        lives.to_csv(folder / "lives.csv", index=False)
        command = [
            "Rscript",
            Path(__file__).with_name("peers.R"),
            folder / "lives.csv",
            folder / "pyears.csv",
        ]
        lines = subprocess.check_output(command, text=True).splitlines()
        peers = {line.split()[0]: float(line.split()[1]) for line in lines if line.strip()}
        counted = pd.read_csv(folder / "pyears.csv").query("exposure > 1e-9")
        surface, theirs = lexis.from_records(lives), lexis.from_frames(counted, absent="zero")
        assert float(abs(surface.deaths - theirs.deaths).max()) == 0
        assert float(abs(surface.exposure - theirs.exposure).max()) < 1e-5
    for name, taken in zip(frames, ours, strict=True):
        fine, coarse = (peers.get(peer, np.nan) for peer in ("pyears_triangles", "pyears"))
        yield [
            f"1,000,000 lives, 30 years, {name}",
            f"{taken:.3f} s",
            f"pyears {fine:.2f} s ({coarse:.2f} s for squares)",
            f"{fine / taken:.0f}× faster ({coarse / taken:.0f}×)",
        ]
    if "splitMulti" in peers:
        few = lives.iloc[::20].copy()
        (taken,) = seconds(lambda: lexis.from_records(few))
        yield [
            "50,000 lives",
            f"{taken:.3f} s",
            f"popEpi splitMulti {peers['splitMulti']:.2f} s",
            f"{peers['splitMulti'] / taken:.0f}× faster",
        ]


def parquet(folder: Path) -> Rows:
    import pyarrow
    import pyarrow.parquet

    chunk, path = (
        pyarrow.Table.from_pandas(million_lives().astype({"status": str})),
        folder / "lives.parquet",
    )
    for millions in (5, 50):
        with pyarrow.parquet.ParquetWriter(path, chunk.schema) as writer:
            for _ in range(millions):
                writer.write_table(chunk)
        taken, peak = sorted(in_a_process(f"lexis.from_records({str(path)!r})") for _ in range(3))[
            1
        ]
        yield [
            f"{millions},000,000 lives from Parquet",
            f"{taken:.1f} s",
            "",
            f"{taken / millions:.3f} s a million; peak {peak:.0f} MB",
        ]


def tables(_: Path) -> Rows:
    ages = np.arange(111)
    level = np.random.default_rng(0).uniform(0.5, 1.5, (20_000, 1))
    m = np.minimum(level * (0.0004 + 0.00003 * np.exp(0.095 * ages)), 1)
    rates = xr.DataArray(m, dims=("table", "age"), coords={"age": ages})
    np.testing.assert_allclose(lexis.life_table(mx=rates, ax="midpoint").ex, bare.life_table(m)[-1])
    ours, plain = seconds(lambda: lexis.life_table(mx=rates), lambda: bare.life_table(m))
    job = "20,000 life tables of 111 ages"
    yield [job, f"{ours:.3f} s", f"bare NumPy {plain:.3f} s", f"{ours / plain:.2f}× its time"]
    try:
        import lifetables
        import polars
    except ImportError:
        return
    frame = polars.DataFrame(
        {
            "table": np.repeat(np.arange(20_000), 111),
            "age": np.tile(ages, 20_000),
            "mortality": m.ravel(),
        }
    )
    # Not in turns: whatever runs next after polars, bare NumPy too, waits for fresh memory pages.
    (peer,) = seconds(lambda: lifetables.create_life_table(frame.lazy(), by=["table"]).collect())
    yield [job, f"{ours:.3f} s", f"lifetables {peer:.2f} s", f"{peer / ours:.1f}× faster"]


def areas(_: Path) -> Rows:
    one = lexis.datasets.simulated()[["deaths", "immigrants", "emigrants", "population", "births"]]
    surface = (
        xr.DataArray(np.random.default_rng(0).uniform(2, 4, 3000), dims="area") * one
    ).transpose("area", ...)
    arrays = [np.ascontiguousarray(surface[name].values) for name in surface]
    surface = surface.copy(data=dict(zip(surface, arrays, strict=True)))

    def job(**rules: str) -> xr.Dataset:
        return lexis.life_table(lexis.estimators.kharalampiev(surface), **rules)

    np.testing.assert_allclose(job(ax="midpoint").ex, bare.kharalampiev(*arrays))
    ours, plain = seconds(job, lambda: bare.kharalampiev(*arrays))
    tracemalloc.start()
    job()
    peak = 1 + tracemalloc.get_traced_memory()[1] / surface.nbytes
    tracemalloc.stop()
    yield [
        "Kharalampiev to tables, 3,000 areas × 2 × 101 × 10",
        f"{ours:.2f} s",
        f"bare NumPy {plain:.2f} s",
        f"{ours / plain:.2f}× its time; peak {peak:.2f}× the input, which it includes",
    ]


def gradient(_: Path) -> Rows:
    one = lexis.datasets.simulated()[["deaths", "immigrants", "emigrants", "population", "births"]]
    many = xr.DataArray(np.random.default_rng(0).uniform(2, 4, 500), dims="area") * one
    ours, peer = seconds(
        lambda: lexis.estimators.gradient(many), lambda: lexis.estimators.kharalampiev(many)
    )
    job = "`gradient`, 500 areas × 2 × 101 × 10"
    yield [job, f"{ours:.2f} s", f"`kharalampiev` {peer:.2f} s", f"{ours / peer:.2f}× its time"]


def france(_: Path) -> Rows:
    if not SHARED.exists():
        return
    surface = lexis.read_hmd(SHARED / "hmd/FRATNP")
    raw = lexis.estimators.central_rate(surface, window=1).sel(age=slice(80, None))
    counts = [
        np.concatenate([raw[name].values.reshape(-1, 31), raw[name].sum("sex").values])
        for name in ("deaths", "exposure")
    ]

    def loop() -> np.ndarray:
        return np.array([bare.kannisto(*table) for table in zip(*counts, strict=True)])

    fitted = lexis.recipes.hmd(surface, window=1).mx.sel(sex=["female", "male"], age=100)
    np.testing.assert_allclose(fitted.values.ravel(), loop()[:410, 20], rtol=1e-3)
    ours, peer = seconds(
        lambda: lexis.life_table(lexis.recipes.hmd(surface, window=1)), loop, times=5
    )
    yield [
        "France, 615 HMD tables from the surface",
        f"{ours:.3f} s",
        f"615 SciPy fits alone {peer:.2f} s",
        f"{peer / ours:.1f}× faster",
    ]

    def draw(form: str) -> int:
        import matplotlib.pyplot as plt

        with io.BytesIO() as file:
            lexis.plot.surface(surface.deaths.sel(sex="male"), scale="log").figure.savefig(
                file, format=form, dpi=200
            )
            plt.close()
            return file.tell()

    yield [
        "Heat map of 45,510 triangles to PNG, 200 dpi",
        f"{seconds(lambda: draw('png'), times=5)[0]:.2f} s",
        "",
        f"as PDF {draw('pdf') / 1e6:.2f} MB",
    ]


def reading(folder: Path) -> Rows:
    if not SHARED.exists():
        return
    for copies in (1, 10):
        (target := folder / f"regions-{copies}").mkdir()
        for path in (SHARED / "greenland-regions").glob("*.csv"):
            rows = pd.read_csv(path)
            pd.concat(rows.assign(region=rows.region + f" {i}") for i in range(copies)).to_csv(
                target / path.name, index=False
            )
        code = f"lexis.read_counts({str(target)!r}, population_date='12-31')"
        taken, peak = sorted(in_a_process(code) for _ in range(3))[1]
        extra = peak - in_a_process("pass")[1]
        yield [
            f"Reading Greenland's regions × {copies}",
            f"{taken:.2f} s",
            "",
            f"{extra:.0f} MB above the import",
        ]


def start(_: Path) -> Rows:
    commands = (
        ["-c", "import xarray"],
        ["-c", "import lexis"],
        ["-m", "lexis", "--help"],
        ["-c", "from lexis import *"],
    )
    peer, *ours = seconds(
        *(lambda c=c: subprocess.check_output([sys.executable, *c]) for c in commands), times=15
    )
    for name, taken in zip(
        ("`import lexis`", "`lexis --help`", "`from lexis import *`"), ours, strict=True
    ):
        yield [
            name,
            f"{taken:.2f} s",
            f"`import xarray` {peer:.2f} s",
            f"{taken / peer:.2f}× its time",
        ]


def main() -> None:
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, xarray {xr.__version__}\n")
    with tempfile.TemporaryDirectory() as scratch:
        jobs = (records, parquet, tables, areas, gradient, france, reading, start)
        table(
            ["job", "lexis", "peer", "result"], [row for job in jobs for row in job(Path(scratch))]
        )
