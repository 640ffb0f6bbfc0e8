"""What TOPALS and the smooth surface gain, and how long they take."""

from functools import cache

import numpy as np
import xarray as xr

import lexis
from benchmarks.report import SHARED, table
from benchmarks.speed import seconds
from benchmarks.tables import area, drawn, published
from lexis._core.ages import regroup
from lexis.checks.misfit import deviates
from lexis.estimators import from_exposure
from lexis.graduation import split_groups, topals, whittaker, whittaker_surface
from lexis.surfaces import squares


@cache
def australian_men() -> xr.Dataset:
    """Ages 10–100 in 1950–2016."""
    folder, cells = SHARED / "hmd/AUS", {"age": slice(10, 100), "period": slice(1950, 2016)}
    years = squares(lexis.read_counts(exposure=folder / "Exposures_lexis.txt").exposure)
    deaths = lexis.read_hmd_table(folder / "Deaths_1x1.txt").drop_vars("last_year")
    return from_exposure(*(x.sel(sex="male", drop=True).sel(cells) for x in (deaths, years)))


def standards() -> dict[str, xr.Dataset]:
    """For each true schedule, a standard from another country and decade."""
    return {
        "Australian men 2016": published("FRATNP/mltper_1x1.txt").sel(period=2000, drop=True),
        "French women 2019": published("AUS/fltper_1x1.txt").sel(period=1990, drop=True),
        "French men 1950": published("AUS/mltper_1x1.txt").sel(period=1980, drop=True),
    }


def small_areas() -> None:
    rows = []
    for name, standard in standards().items():
        for size in (5_000, 25_000, 100_000):
            deaths, years, truth = area(name, "stationary", size)
            estimate, cells = drawn(deaths, years, 300), []
            for fit in (whittaker(estimate), topals(estimate, standard=standard), topals(estimate)):
                logs = np.log((fit.mx / (deaths / years)).sel(age=slice(1, 99)))
                e0 = lexis.life_table(fit).ex.sel(age=0) - truth
                cells.append(" / ".join(f"{float((x**2).mean()) ** 0.5:.2f}" for x in (logs, e0)))
            rows.append([name, f"{size:,}", *cells])
    table(
        ["truth", "person-years", "whittaker", "topals, another country", "topals, the sum"], rows
    )


def coverage() -> None:
    """How often the 95% intervals after TOPALS hold the true q_x and e_0."""
    bands, rows = [(0, 14), (15, 39), (40, 69), (70, 89)], []
    for name, standard in standards().items():
        for size in (10_000, 100_000):
            deaths, years, e0 = area(name, "stationary", size)
            q = lexis.life_table(mx=deaths / years).qx.reset_coords(drop=True)
            estimate = drawn(deaths, years, 300)
            for kind, given in (("the sum", None), ("another country", standard)):
                fit = lexis.life_table(topals(estimate, standard=given), interval=0.95)
                inside = (fit.qx_lower <= q) & (q <= fit.qx_upper)
                shares = [inside.sel(age=slice(*band)) for band in bands]
                shares.append(((fit.ex_lower <= e0) & (e0 <= fit.ex_upper)).sel(age=0))
                rows.append([kind, name, f"{size:,}", *(f"{float(x.mean()):.0%}" for x in shares)])
    ages = (f"q_x at {first}–{last}" for first, last in bands)
    table(["standard", "truth", "person-years", *ages, "e_0"], sorted(rows, key=lambda x: x[0]))


def held_out() -> None:
    whole, random, rows = australian_men().sel(age=slice(99)), np.random.default_rng(0), []
    for kept in (0.5, 0.02):
        deaths = whole.deaths.round()
        seen = deaths.copy(data=random.binomial(deaths.astype(int), kept) * 1.0)
        estimate, scores = from_exposure(seen, whole.exposure * kept), []
        for fit in (whittaker, whittaker_surface):
            expected = (fit(estimate).mx * whole.exposure * (1 - kept)).transpose(*deaths.dims)
            scores.append(f"{(deviates((deaths - seen).values, expected.values) ** 2).mean():.2f}")
        rows.append([f"{kept:.0%}", *scores])
    table(["deaths kept", "whittaker, year by year", "whittaker_surface"], rows)


def ungrouping() -> None:
    """The largest error in e_0 of both sexes in four years each of Australia and France."""
    errors: dict[int, list[list[float]]] = {top: [] for top in (90, 85, 80, 75)}
    for country, years in (("AUS", [1930, 1970, 1990, 2016]), ("FRATNP", [1850, 1950, 1990, 2019])):
        surface = lexis.read_hmd(SHARED / "hmd" / country)
        counts = [squares(x).sel(period=years) for x in (surface.deaths, lexis.exposure(surface))]
        truth = lexis.life_table(from_exposure(*counts)).ex.sel(age=0)
        for top, own in errors.items():
            groups = [regroup(x, np.array([0, 1, *range(5, top + 1, 5)]), np.inf) for x in counts]
            split = [split_groups(x, method="pclm") for x in groups]
            tables = (lexis.life_table(from_exposure(*pair)) for pair in (split, groups))
            own.append([float(abs(each.ex.sel(age=0) - truth).max()) for each in tables])
    rows = [[f"{top}+", *(f"{x:.2f}" for x in np.max(own, axis=0))] for top, own in errors.items()]
    table(["open interval", "split by pclm", "left in groups"], rows)


def speed() -> None:
    deaths, years, _ = area("Australian men 2016", "stationary", 25_000)
    estimate, surface = drawn(deaths, years, 1000), australian_men()
    jobs = {
        "TOPALS of 1,000 areas": lambda: topals(estimate),
        "90 life tables by TOPALS, with intervals": lambda: lexis.life_table(
            topals(estimate.isel(run=slice(90))), interval=0.95
        ),
        "a surface of 91 × 67, with automatic smoothness": lambda: whittaker_surface(surface),
    }
    taken = seconds(*jobs.values(), times=3)
    table(["job", "seconds"], [[job, f"{t:.2f}"] for job, t in zip(jobs, taken, strict=True)])


def main() -> None:
    if SHARED.exists():
        small_areas()
        coverage()
        held_out()
        ungrouping()
        speed()
