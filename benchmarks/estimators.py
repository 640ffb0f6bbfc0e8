"""The accuracy of the estimators."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import lexis
from benchmarks.patterns import PATTERNS, bell, expected_surface, true_qx
from benchmarks.report import SHARED, table
from lexis.estimators import closed_cohort, gradient, kharalampiev
from lexis.surfaces import net_migration, squares

KNOWN = Path(__file__).parents[1] / "tests/data/known-truth"
SCENARIOS = ("closed", "steady-inflow", "exodus-year", "student-town", "exodus-month")
METHODS = (closed_cohort, kharalampiev, gradient)
AGES = np.arange(1, 90)


def halved(surface: xr.Dataset) -> xr.Dataset:
    """The surface of an office that knows its migrants only by age and year."""
    known = {name: surface[name] for name in ("deaths", "population", "births")}
    return lexis.from_arrays(**known, net_migration=squares(net_migration(surface)))


def largest_error(estimate: xr.Dataset) -> str:
    return f"{np.abs(estimate.qx.sel(age=AGES).values / true_qx(AGES) - 1).max():.2%}"


def without_noise() -> None:
    surfaces = {name: lexis.read_counts(KNOWN / name) for name in SCENARIOS}
    surfaces |= {name: expected_surface(rate) for name, rate in PATTERNS.items()}
    rows = []
    for name, whole in surfaces.items():
        surface = whole.sel(period=slice(2001, 2002))
        estimates = [method(surface) for method in METHODS]
        estimates += [method(halved(surface)) for method in METHODS[1:]]
        rows.append([name, *map(largest_error, estimates)])
    names = [method.__name__ for method in METHODS]
    table(["scenario", *names, *(f"{name}, halved" for name in names[1:])], rows)


def populations(count: int, people: int, first_seed: int, **options: object) -> xr.Dataset:
    """Simulated populations as strata of one surface, without their measured exposure."""
    parts = []
    for start in range(0, count, 50):
        seeds = range(first_seed + start, first_seed + min(start + 50, count))
        lives = pd.concat(
            lexis.datasets.simulate(people, seed=s, **options).assign(run=s) for s in seeds
        )
        parts.append(lexis.surfaces.fold(lexis.from_records(lives, by="run"), 100))
    return xr.concat(parts, "run").drop_vars("exposure")


def with_noise() -> None:
    profiles = {
        "level migration": (0.06, 0.06, None),
        "a year of exodus": (0, 0.2, lambda x, t: (t >= 2002) * 1.0),
        "a student town": (0.5, 0, lambda x, t: bell(x, 19, 1.5)),
    }
    rows = []
    for name, (inward, outward, profile) in profiles.items():
        for people in (5_000, 50_000):
            measured = populations(
                200,
                people,
                0,
                years=(2001, 2002),
                immigration=inward,
                emigration=outward,
                profile=profile,
            )
            counted = measured.drop_vars(["immigrants_age_sum", "emigrants_age_sum"])
            estimates = (
                kharalampiev(counted),
                gradient(counted),
                gradient(halved(counted)),
                gradient(measured),
            )
            errors = xr.concat(
                [e.qx.sel(age=AGES).drop_vars("source") / true_qx(AGES) - 1 for e in estimates],
                "method",
            )
            errors = errors.where(errors.notnull().all("method"))
            first, *others = np.sqrt((errors**2).mean(["run", "age"])).values
            rows.append(
                [name, f"{people:,}", f"{first:.3f}", *(f"{x / first:.4f}" for x in others)]
            )
    table(
        [
            "migration",
            "people",
            "kharalampiev's RMSE",
            "gradient, as a ratio",
            "halved",
            "measured ages",
        ],
        rows,
    )


def greenland() -> None:
    surface = lexis.read_counts(SHARED / "greenland", population_date="12-31")
    rows = []
    for window in (10, 5, 2):
        adjusted, ordinary = (
            method(surface, window=window) for method in (kharalampiev, closed_cohort)
        )
        change = abs(lexis.life_table(adjusted).ex - lexis.life_table(ordinary).ex).sel(age=0)
        single = abs(lexis.estimators.compare(adjusted, ordinary).ratio - 1).sel(age=slice(89))
        rows.append(
            [
                window,
                f"{float(change.median()):.3f}",
                f"{float(change.max()):.3f}",
                f"{float(single.max()):.1%}",
            ]
        )
    table(
        ["years pooled", "median change in e_0", "largest", "largest change in a q_x, ages 0–89"],
        rows,
    )


def main() -> None:
    without_noise()
    with_noise()
    if SHARED.exists():
        greenland()
