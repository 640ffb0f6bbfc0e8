"""The accuracy of life tables, and the coverage of their intervals."""

from functools import cache

import numpy as np
import xarray as xr
from scipy.integrate import quad

import lexis
from benchmarks.estimators import populations
from benchmarks.report import SHARED, table
from lexis._core.ages import regroup
from lexis.estimators import from_exposure, kharalampiev
from lexis.testing.populations import cumulated_hazard

SCHEDULES = {
    "French women 2019": ("FRATNP/fltper_1x1.txt", 2019),
    "Australian men 2016": ("AUS/mltper_1x1.txt", 2016),
    "French men 1950": ("FRATNP/mltper_1x1.txt", 1950),
}
ABRIDGED = [0, 1, *range(5, 101, 5)]


@cache
def published(file: str) -> xr.Dataset:
    return lexis.read_hmd_table(SHARED / "hmd" / file)


def grouped(life: xr.Dataset, starts: list[int]) -> tuple[xr.DataArray, xr.DataArray]:
    """A published table's d_x and L_x, summed."""
    return tuple(regroup(life[name].astype(float), starts, np.inf) for name in ("dx", "Lx"))


@cache
def young_ages() -> xr.DataArray:
    """The person-years of Greenland's women in 2011–2020."""
    surface = lexis.read_counts(SHARED / "greenland", population_date="12-31").sel(sex="female")
    return lexis.exposure(surface).sum(["period", "triangle"]).clip(min=0).drop_vars("sex")


def area(schedule: str, structure: str, size: float) -> tuple[xr.DataArray, xr.DataArray, float]:
    """Expected deaths and person-years at ages 0 to 100+, and the true e_0."""
    file, year = SCHEDULES[schedule]
    life = published(file).sel(period=year, drop=True)
    deaths, lived = grouped(life, list(range(101)))
    shapes = {"stationary": lived, "old": lived * np.exp(0.015 * lived.age)}
    years = shapes[structure] if structure in shapes else young_ages()
    years = years * size / years.sum()
    rates = life.mx.isel(age=slice(101)).where(lived.age < 100, deaths / lived)
    return years * rates.values, years, float(life.Tx[0] / life.lx[0])


def drawn(deaths: xr.DataArray, years: xr.DataArray, draws: int, seed: int = 0) -> xr.Dataset:
    """Estimates from Poisson deaths, over `run`."""
    counts = np.random.default_rng(seed).poisson(deaths.values, (draws, deaths.size))
    counts = xr.DataArray(counts, deaths.coords, ("run", "age"))
    return from_exposure(counts, years.broadcast_like(counts))


def errors(life: xr.Dataset, truth: float) -> list[str]:
    birth = life.sel(age=0)
    covered = ((birth.ex_lower <= truth) & (truth <= birth.ex_upper)).sum() / birth.ex.count()
    error = birth.ex - truth
    figures = f"{float(covered):.1%}", f"{float(error.mean()):+.2f}"
    return [*figures, f"{float((error**2).mean()) ** 0.5:.2f}", f"{int(birth.ex.isnull().sum())}"]


def simulated_lives() -> None:
    truth = quad(lambda age: np.exp(-cumulated_hazard(age)), 0, 125)[0]
    rows = []
    for people in (5_000, 50_000):
        estimate = kharalampiev(populations(1000, people, people, years=(2011, 2015)))
        rows.append([f"{people:,}", *errors(lexis.life_table(estimate, interval=0.95), truth)])
    table(["people", "coverage", "bias", "RMSE", "without e_0"], rows)


def real_schedules() -> None:
    sizes, rows = (5_000, 10_000, 25_000, 100_000), []
    for schedule in SCHEDULES:
        for structure in ("young", "stationary", "old"):
            cells = []
            for size in sizes:
                deaths, years, truth = area(schedule, structure, size)
                life = lexis.life_table(drawn(deaths, years, 5000), interval=0.95)
                *figures, lost = errors(life, truth)
                cells.append(" / ".join(figures) + f" ({lost} lost)" * (lost != "0"))
            rows.append([schedule, structure, *cells])
    table(["rates", "ages", *(f"{size:,}" for size in sizes)], rows)


def wide_groups() -> None:
    rows = []
    for file in ("FRATNP/fltper_1x1.txt", "FRATNP/mltper_1x1.txt", "AUS/mltper_1x1.txt"):
        for years in ((1816, 1949), (1950, 2020)):
            life = published(file).sel(period=slice(*years))
            truth, gaps = life.Tx.isel(age=0) / 100_000, []
            life = life.assign_coords(sex="female" if "/f" in file else "male")
            for starts, rule in (
                (ABRIDGED, None),
                (ABRIDGED, "greville"),
                (ABRIDGED, "standard"),
                ([0, *ABRIDGED[2:]], None),
            ):
                deaths, lived = grouped(life, starts)
                ours = lexis.life_table(
                    mx=(deaths / lived).where(lambda m: (m > 0) & (m < 2), 0.7), ax=rule
                )
                gaps.append(f"{float(abs(ours.ex.isel(age=0) - truth).max()):.3f}")
            rows.append([file, f"{int(life.period[0])}–{int(life.period[-1])}", *gaps])
    table(["table", "years", "sloped", "greville", "standard", "sloped, with 0–4"], rows)


def without_a_last_rate() -> None:
    rows = []
    for file in ("FRATNP/fltper_1x1.txt", "FRATNP/mltper_1x1.txt", "AUS/fltper_1x1.txt"):
        life, gaps = published(file), []
        for top in (75, 80, 85, 90, 100):
            q = life.qx.sel(age=slice(top))
            error = lexis.life_table(qx=q.where(q.age < top, 1)).ex - life.ex
            gaps.append(f"{float(abs(error.sel(age=0)).max()):.2f}")
        rows.append([file, *gaps])
    table(["table", "75+", "80+", "85+", "90+", "100+"], rows)


def main() -> None:
    if SHARED.exists():
        real_schedules()
        wide_groups()
        without_a_last_rate()
    simulated_lives()
