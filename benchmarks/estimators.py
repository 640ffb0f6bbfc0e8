"""The accuracy of the estimators."""

import numpy as np
import pandas as pd
import xarray as xr

import lexis
from benchmarks.report import SHARED, table
from lexis._core.ages import regroup, with_widths
from lexis.estimators import (
    closed_cohort,
    cohort_quotient,
    gradient,
    kharalampiev,
    kharalampiev_period,
)
from lexis.surfaces import net_migration, squares, with_season
from lexis.testing import score
from lexis.testing.patterns import PATTERNS, Rate, bell, bump, months, reach
from lexis.testing.populations import Expected, expected, true_qx

AGES = np.arange(1, 90)
YEARS = {"period": slice(2001, 2002)}
FLOWS = ("immigrants", "emigrants")
SUMS = [f"{flow}_age_sum" for flow in FLOWS]
SCHOOL_YEAR = [("emigrants", 16, "August", 0.25), ("immigrants", 17, "June-July", 0.22)]


def drawn_pattern(seed: int) -> tuple[Rate, Rate]:
    """Two or three waves in each flow: of whole cohorts or round an age, in a month or a few."""
    random = np.random.default_rng(seed)

    def wave() -> Rate:
        first, length = random.integers(1, 11), random.integers(1, 4)
        age, size = random.integers(5, 70), random.uniform(0.05, 0.35) * 12 / length
        width, cohorts = random.uniform(1, 10), range(age, age + random.integers(1, 4))
        if random.random() < 0.5:
            return lambda x, t: size * months(t, first, first + length - 1) * reach(x, t, *cohorts)
        size /= max(width / 3, 1)
        return lambda x, t: size * months(t, first, first + length - 1) * bump(x, age, width)

    def flow() -> Rate:
        level, waves = random.uniform(0, 0.05), [wave() for _ in range(random.integers(2, 4))]
        return lambda x, t: level + sum(each(x, t) for each in waves)

    return flow(), flow()


def halved(surface: xr.Dataset) -> xr.Dataset:
    """The surface of an office that knows its migrants only by age and year."""
    known = {name: surface[name] for name in ("deaths", "population", "births")}
    return lexis.from_arrays(**known, net_migration=squares(net_migration(surface)))


def timed(known: Expected, width: int = 1) -> xr.Dataset:
    """The surface with its months, by age groups of this width."""
    monthly = {name: with_widths(x.sum("triangle")) for name, x in known.by_month.items()}
    groups = {name: regroup(x, range(0, 100, width), width) for name, x in monthly.items()}
    return with_season(known.surface, **groups)


def errors(method, surface: xr.Dataset) -> np.ndarray:
    """The relative errors of q_x."""
    return abs(method(surface.sel(YEARS)).qx.sel(age=AGES).values / true_qx(AGES) - 1)


def exposure_error(surface: xr.Dataset, known: Expected) -> float:
    ratio = squares(lexis.exposure(surface)) / squares(known.exposure)
    return float(abs(ratio - 1).sel(YEARS).sel(age=AGES).max())


def without_noise() -> None:
    def figures(rates: tuple[Rate, Rate]) -> dict[str, float]:
        known = expected(*rates)
        adjusted = (kharalampiev, kharalampiev_period, gradient)
        methods = {x.__name__: x for x in (closed_cohort, cohort_quotient, *adjusted)}
        for name, width in (("with months by age", 1), ("by five years", 5), ("for all ages", 100)):
            methods[name] = lambda _, width=width: gradient(timed(known, width).sel(YEARS))
        methods |= {f"{x.__name__}, halved": lambda s, x=x: x(halved(s)) for x in adjusted}
        row = {name: score(x, {"": rates})["largest_error"].item() for name, x in methods.items()}
        exposures = {"exposure": known.surface, "with months": timed(known)}
        return row | {name: exposure_error(x, known) for name, x in exposures.items()}

    rows = pd.DataFrame({name: figures(rates) for name, rates in PATTERNS.items()}).T
    drawn = pd.DataFrame([figures(drawn_pattern(seed)) for seed in range(100, 130)])
    rows.loc["the worst of 30 drawn at random"] = drawn.max()
    table(["pattern", *rows], [[name, *(f"{x:.2%}" for x in row)] for name, row in rows.iterrows()])


def register_months(lives: pd.DataFrame, *by: str) -> dict[str, xr.DataArray]:
    """Simulated migrants by age, year and month, as an office would count them."""
    came = lives[(lives.entry > lives.birth) & (lives.entry > lives.entry.min())]
    monthly = {}
    for name, rows, column in zip(
        FLOWS, (came, lives[lives.status == "emigrated"]), ("entry", "exit"), strict=True
    ):
        time = rows[column]
        keys = {"age": time - rows.birth, "period": time, "month": time % 1 * 12 + 1}
        counts = rows[list(by)].assign(**{k: v.astype(int) for k, v in keys.items()}).value_counts()
        monthly[name] = counts.to_xarray().fillna(0) if len(rows) else None
    return monthly


def populations(
    count: int, people: int, first_seed: int, by_month: bool = False, **options: object
) -> xr.Dataset:
    """Simulated populations as strata of one surface, with measured ages or else with months."""
    parts = []
    for start in range(0, count, 50):
        seeds = range(first_seed + start, first_seed + min(start + 50, count))
        lives = pd.concat(
            lexis.datasets.simulate(people, seed=s, **options).assign(run=s) for s in seeds
        )
        surface = lexis.surfaces.fold(lexis.from_records(lives, by="run"), 100)
        if by_month:
            surface = with_season(surface.drop_vars(SUMS), **register_months(lives, "run"))
        parts.append(surface)
    return xr.concat(parts, "run").drop_vars("exposure")


def with_noise() -> None:
    patterns = {
        "level migration": {},
        "a year of exodus": {
            "immigration": 0,
            "emigration": 0.2,
            "profile": lambda x, t: t >= 2002,
        },
        "a student town": {
            "immigration": 0.5,
            "emigration": 0,
            "profile": lambda x, t: bell(x, 19, 1.5),
        },
        "a school year": {"cohorts": SCHOOL_YEAR},
    }
    rows = []
    for name, options in patterns.items():
        for people in (5_000, 50_000):
            measured, by_month = (
                populations(200, people, 0, monthly, years=(2001, 2002), **options)
                for monthly in (False, True)
            )
            counted = measured.drop_vars(SUMS)
            estimates = [kharalampiev(counted), *map(gradient, (counted, by_month, measured))]
            q = xr.concat([e.qx.sel(age=AGES).drop_vars("source") for e in estimates], "method")
            squared = (q.where(q.notnull().all("method")) / true_qx(AGES) - 1) ** 2
            first, *others = np.sqrt(squared.mean(["run", "age"])).values
            ratios = (f"{x / first:.4f}" for x in others)
            rows.append([name, f"{people:,}", f"{first:.3f}", *ratios])
    names = ["kharalampiev's RMSE", "gradient, as a ratio", "with months", "with measured ages"]
    table(["migration", "people", *names], rows)


def the_period_form() -> None:
    """Where the form for one year does better: on poorly recorded migrants, and with few deaths."""
    surface = expected(*PATTERNS["exodus for a year"]).surface
    surface = surface.assign(emigrants=0.6 * surface.emigrants).sel(period=slice(2002, 2003))
    small = populations(200, 50_000, 0, years=(2001, 2002)).drop_vars(SUMS)
    truth = float(
        lexis.life_table(qx=xr.DataArray(true_qx(np.arange(121)), {"age": range(121)})).ex[0]
    )
    rows = []
    for method in (kharalampiev, kharalampiev_period):
        e0 = lexis.life_table(method(small)).ex.sel(age=0)
        rmse = float(np.sqrt(((e0 - truth) ** 2).mean()))
        error = abs(method(surface).qx.sel(age=AGES) / true_qx(AGES) - 1).max()
        rows.append([method.__name__, f"{float(error):.2%}", f"{rmse:.2f}"])
    table(["method", "largest error of q_x with 60% of emigrants", "RMSE of e_0"], rows)


def greenlands_school_year() -> None:
    surface = lexis.read_counts(SHARED / "greenland", population_date="12-31", sum_over="sex")
    school = with_season(surface, emigrants={"15-16": "August"}, immigrants={"16-17": "June-July"})
    assumptions = {
        "`closed_cohort`: no correction": closed_cohort(surface),
        "`gradient`: people move on turning 16, in any month": gradient(surface),
        "`kharalampiev`: evenly within each triangle": kharalampiev(surface),
        "`gradient`: they leave in August, and return in June or July": gradient(school),
    }
    rows = [
        [name, f"{float(e.at_risk[16]):,.0f}", f"{1000 * float(e.qx[16]):.3f}"]
        for name, e in assumptions.items()
    ]
    table(["assumption", "at risk", "q_16 per 1,000"], rows)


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
    the_period_form()
    with_noise()
    if SHARED.exists():
        greenlands_school_year()
        greenland()
