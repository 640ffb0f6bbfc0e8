"""How often the checks warn: on counts with a planted fault, and on sound ones."""

import re
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

import lexis
from benchmarks.report import table
from lexis._core.ages import regroup
from lexis._core.notes import quietly
from lexis.surfaces import fold, lower, squares, upper

YEARS = (2001, 2006)
RUNS = ((2003, 2003), (2003, 2004), (2001, 2005))
FLOWS = ("immigrants", "emigrants")
MIGRATION = {
    "young adults both ways": {},
    "steady inflow": {"immigration": 0.04, "emigration": 0.01, "profile": lambda x, t: 1 + 0 * x},
    "young adults leave": {"immigration": 0.02, "emigration": 0.1},
    "a year of exodus": {
        "immigration": 0,
        "emigration": 0.15,
        "profile": lambda x, t: (t // 1 == 2003) * 1.0,
    },
}
Counts = dict[str, xr.DataArray]


def population(people: int, seed: int) -> xr.Dataset:
    options = list(MIGRATION.values())[seed % len(MIGRATION)]
    lives = lexis.datasets.simulate(people, years=YEARS, seed=seed, **options)
    return fold(lexis.from_records(lives), 100)


def counts_of(surface: xr.Dataset) -> Counts:
    """What an office would publish: events by triangle, births, and each 1 January's count."""
    events = {name: surface[name].sel(period=slice(2005)) for name in ("deaths", *FLOWS)}
    births = lower(surface.births).isel(age=0, drop=True).sel(period=slice(2005))
    return events | {"births": births, "population": upper(surface.population)}


def in_squares(counts: Counts) -> Counts:
    return counts | {name: squares(counts[name]) for name in ("deaths", *FLOWS)}


def without_migrants(counts: Counts) -> Counts:
    return {name: x for name, x in in_squares(counts).items() if name not in FLOWS}


def in_groups(counts: Counts) -> Counts:
    starts = [0, 1, *range(5, 100, 5)]
    kept = without_migrants(counts)
    return kept | {name: regroup(kept[name], starts, np.inf) for name in ("deaths", "population")}


FORMS = {
    "by triangle": dict,
    "by age and year": in_squares,
    "without migrants": without_migrants,
    "age groups, without migrants": in_groups,
}


def scaled(name: str, factor: float, year: int | None = None) -> Callable[..., Counts]:
    """Some counts too few or too many. Too few are thinned at random, as in a register."""

    def fault(counts: Counts, random: np.random.Generator) -> Counts:
        own = counts[name]
        wrong = random.binomial(own.values.astype(int), factor) if factor < 1 else own * factor
        wrong = own.copy(data=np.asarray(wrong, float))
        return counts | {name: wrong if year is None else wrong.where(own.period == year, own)}

    return fault


def swapped(counts: Counts, _: object) -> Counts:
    return counts | {"immigrants": counts["emigrants"], "emigrants": counts["immigrants"]}


def a_year_late(counts: Counts, _: object) -> Counts:
    """The count of 31 December is taken as that of 1 January."""
    people = counts["population"]
    return counts | {"population": people.shift(period=-1).isel(period=slice(-1))}


def heaped(counts: Counts, random: np.random.Generator) -> Counts:
    """Three adults in ten round their age to a multiple of five, in the count and at death."""

    def rounded(own: xr.DataArray) -> xr.DataArray:
        own, ages = own.transpose("age", ...), own.age.values
        moving = random.binomial(own.values.astype(int), 0.3)
        moving[(ages < 18) | (ages > 97)] = 0
        values = own.values - moving
        np.add.at(values, (ages + 2) // 5 * 5, moving)
        return own.copy(data=values)

    return counts | {name: rounded(counts[name]) for name in ("population", "deaths")}


def stopping(age: int) -> Callable[..., Counts]:
    def fault(counts: Counts, _: object) -> Counts:
        return {k: x.sel(age=slice(age)) if "age" in x.dims else x for k, x in counts.items()}

    return fault


FAULTS = {
    "a year's deaths missing": [scaled("deaths", 0, 2003)],
    "a tenth or a third of the deaths missing": [scaled("deaths", 0.9), scaled("deaths", 0.67)],
    "the population doubled": [scaled("population", 2)],
    "one count 20% too large": [scaled("population", 1.2, 2004)],
    "directions swapped": [swapped],
    "40% of emigrants unrecorded": [scaled("emigrants", 0.6)],
    "the count dated a year early": [a_year_late],
    "heaped ages": [heaped],
    "ages that stop at 5, 40, 64 or 74": [stopping(age) for age in (5, 40, 64, 74)],
}


def outcome(counts: Counts | xr.Dataset, years: tuple[int, int]) -> tuple[float, list[str]]:
    """The default table's e_0 and warnings. A refusal counts as a warning."""
    try:
        surface = counts
        if not isinstance(counts, xr.Dataset):
            surface = lexis.from_arrays(**counts, population_date="01-01")
        result = lexis.recipes.table(surface, years=years)
    except lexis.LexisError as error:
        return np.inf, [str(error)]
    return float(result.ex[0]), lexis.notes(result, level="warning")


def planted(people: int, seed: int) -> Iterator[tuple[str, str, bool]]:
    """Each fault that moves e_0 by over 0.5 years, the form, and whether it gives a warning."""
    counts, random = counts_of(population(people, seed)), np.random.default_rng(seed)
    for form in list(FORMS)[:3]:
        for years in RUNS:
            right, usual = outcome(FORMS[form](counts), years)
            for name, faults in FAULTS.items():
                for fault in faults:
                    e0, warned = outcome(FORMS[form](fault(counts, random)), years)
                    if abs(e0 - right) > 0.5:
                        yield name, form, bool(set(map(kind, warned)) - set(map(kind, usual)))


def kind(text: str) -> str:
    return " ".join(re.sub(r"[\d–]+", "", text).split()[:4])


def misses(seeds: dict[int, int]) -> None:
    found = [
        row for people, count in seeds.items() for s in range(count) for row in planted(people, s)
    ]

    def share(rows: list[tuple[str, str, bool]]) -> str:
        return f"{sum(row[2] for row in rows)} of {len(rows)}" if rows else "none matter"

    forms = list(FORMS)[:3]
    table(
        ["fault", *forms],
        [
            [
                name,
                *(share([r for r in found if name in (r[0], "all") and r[1] == f]) for f in forms),
            ]
            for name in [*FAULTS, "all"]
        ],
    )


def false_alarms(seeds: dict[int, int]) -> None:
    rows, kinds = [], Counter[str]()
    for people, count in seeds.items():
        warned = []
        for seed in range(100, 100 + count):
            surface = population(people, seed)
            forms = [surface, *(form(counts_of(surface)) for form in FORMS.values())]
            warned += [outcome(each, years)[1] for each in forms for years in RUNS]
        kinds.update(kind(text) for texts in warned for text in texts)
        rows.append([f"{people:,}", count, len(warned), sum(map(bool, warned))])
    table(["people", "populations", "tables", "tables with a warning"], rows)
    table(["warning", "times"], kinds.most_common())


def main() -> None:
    with quietly():
        misses({5_000: 4, 50_000: 4, 500_000: 4, 5_000_000: 4})
        false_alarms({5_000: 20, 50_000: 40, 500_000: 12, 5_000_000: 4})
