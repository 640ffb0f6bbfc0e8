"""Simulated lives under a known hazard, with births and migration."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array
from lexis._core.notes import noted
from lexis._core.seasons import month_weights
from lexis.errors import LexisError, check_choice
from lexis.io.read_records import from_records
from lexis.surfaces.aggregate import fold

Hazard = tuple[float, float, float]
_FLOWS = ("immigrants", "emigrants")
_AGES = np.linspace(0, 125, 5001)


def _cumulated(hazard: Hazard) -> Array:
    constant, level, slope = hazard
    return constant * _AGES + level * np.expm1(slope * _AGES) / slope


def _young_adults(age: Array) -> Array:
    """How likely each age is to migrate, beside the peak at 24."""
    return np.asarray(0.15 + 0.85 * np.exp(-(((age - 24) / 8) ** 2)))


class _Clock:
    """A flow's own time, in which it moves evenly, against the calendar's."""

    def __init__(self, months: Any = None) -> None:
        self.passed = None if months is None else np.append(0, np.cumsum(month_weights(months)))

    def _turned(self, time: Array, back: bool) -> Array:
        if self.passed is None:
            return time.copy()
        old, new = (self.passed, np.arange(13) / 12) if back else (np.arange(13) / 12, self.passed)
        return np.asarray(time // 1 + np.interp(time % 1, old, new))

    def own(self, time: Array) -> Array:
        return self._turned(time, back=False)

    def calendar(self, time: Array) -> Array:
        return self._turned(time, back=True)


def _clocks(
    season: Mapping[str, Any], cohorts: Sequence[tuple[str, int, Any, float]]
) -> dict[str, _Clock]:
    for flow in (*season, *(each[0] for each in cohorts)):
        check_choice("The flow", flow, _FLOWS)
    if any(
        not (0 <= share <= (1 if flow == "emigrants" else np.inf)) for flow, *_, share in cohorts
    ):
        raise LexisError(
            "The share of a cohort that moves is not negative, and at most 1 if it leaves."
        )
    return {flow: _Clock(season.get(flow)) for flow in _FLOWS}


def simulate(
    people: int = 10_000,
    *,
    years: tuple[int, int] = (2011, 2020),
    hazard: Hazard = (0.0004, 0.00003, 0.095),
    immigration: float = 0.06,
    emigration: float = 0.06,
    profile: Callable[[Array, Array], Array] | None = None,
    season: Mapping[str, Any] | None = None,
    cohorts: Sequence[tuple[str, int, Any, float]] = (),
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate lives, as records for `from_records`: `birth`, `entry`, `exit` and `status`.

    The population starts as the stationary one of the hazard, and births are a Poisson stream
    that would keep it so. Nobody lives past 125.

    Args:
        people: The residents at the start.
        years: The first and last calendar year.
        hazard: (a, b, k) of the force of mortality a + b·exp(k·age), for migrants too.
        immigration: The yearly rate where the profile is 1, relative to the starting population.
        emigration: The yearly rate where the profile is 1.
        profile: From age and time to a factor between 0 and 1 on both rates. By default it peaks
            at age 24, and does not change with time.
        season: The months of the `"immigrants"` and the `"emigrants"`, each as a month, several, or
            twelve weights. The yearly rates stay as they are.
        cohorts: Whole cohorts that move every year, beside the rest. Each is the flow, the age
            reached in the year, the months, and the share of a cohort: `("emigrants", 16,
            "August", 0.25)`.
        seed: The same seed gives the same lives.

    Examples:
        >>> lives = lexis.datasets.simulate(100, seed=1)
        >>> list(lives.columns), int((lives.entry == 2011).sum())
        (['birth', 'entry', 'exit', 'status'], 100)
    """
    if (
        people < 1
        or years[1] < years[0]
        or min(immigration, emigration, *hazard) < 0
        or not hazard[2]
    ):
        raise LexisError("simulate needs people, years in order, and rates that are not negative.")
    shape = profile or (lambda age, _: _young_adults(age))
    random, start, end = np.random.default_rng(seed), float(years[0]), years[1] + 1.0
    cumulated = _cumulated(hazard)
    survival = np.exp(-cumulated)
    lived = np.append(0, np.cumsum((survival[1:] + survival[:-1]) / 2 * np.diff(_AGES)))

    def stationary_ages(count: int) -> Array:
        return np.asarray(np.interp(random.uniform(0, lived[-1], count), lived, _AGES))

    born = random.uniform(start, end, random.poisson(people / lived[-1] * (end - start)))
    clocks = _clocks(season or {}, cohorts)
    came = random.uniform(start, end, random.poisson(people * immigration * (end - start)))
    came = clocks["immigrants"].calendar(came)
    came_at = stationary_ages(came.size)
    accepted = random.random(came.size) < shape(came_at, came)
    entry = np.concatenate([np.full(people, start), born, came[accepted]])
    age = np.concatenate([stationary_ages(people), np.zeros(born.size), came_at[accepted]])
    for _, reached, months, share in (each for each in cohorts if each[0] == "immigrants"):
        size = people / lived[-1] * np.interp(reached, _AGES, survival) * share * (end - start)
        came = _Clock(months).calendar(random.uniform(start, end, random.poisson(size)))
        came_at = came - (came // 1 - reached + random.random(came.size))
        entry, age = np.append(entry, came[came_at > 0]), np.append(age, came_at[came_at > 0])
    birth = entry - age
    spent = np.interp(age, _AGES, cumulated) + random.exponential(size=age.size)
    death = np.maximum(birth + np.interp(spent, cumulated, _AGES), entry)
    # Emigration by thinning: propose times at the peak rate, and accept them by the profile.
    exit_, clock = np.minimum(death, end), clocks["emigrants"].own(entry)
    status = (death < end).astype(int)
    rows = np.arange(age.size if emigration else 0)
    while rows.size:
        clock[rows] += random.exponential(1 / emigration, rows.size)
        time = clocks["emigrants"].calendar(clock[rows])
        rows, time = rows[time < exit_[rows]], time[time < exit_[rows]]
        leaves = random.random(rows.size) < shape(time - birth[rows], time)
        exit_[rows[leaves]], status[rows[leaves]] = time[leaves], 2
        rows = rows[~leaves]
    for _, reached, months, share in (each for each in cohorts if each[0] == "emigrants"):
        time = _Clock(months).calendar(birth // 1 + reached + random.random(age.size))
        leaves = (random.random(age.size) < share) & (entry < time) & (time < exit_)
        exit_[leaves], status[leaves] = time[leaves], 2
    fates = pd.Categorical.from_codes(status, ["alive", "died", "emigrated"])
    return pd.DataFrame({"birth": birth, "entry": entry, "exit": exit_, "status": fates})


@cache
def _simulated() -> xr.Dataset:
    def profile(age: Array, time: Array) -> Array:
        return _young_adults(age) * np.where((time >= 2016) & (time < 2017), 1, 0.3)

    hazards = {"female": (0.0003, 0.00001, 0.103), "male": (0.0007, 0.00003, 0.095)}
    lives = pd.concat(
        simulate(
            100_000, hazard=hazard, immigration=0.1, emigration=0.3, profile=profile, seed=seed
        ).assign(sex=sex)
        for seed, (sex, hazard) in enumerate(hazards.items())
    )
    surface = fold(from_records(lives, by="sex"), 100)
    line = "These counts are simulated, and describe no real population."
    return noted(surface.assign_attrs(provenance="simulated: lexis.datasets.simulated"), line)


def simulated() -> xr.Dataset:
    """A simulated surface: 200,000 women and men over 2011–2020, with a wave of emigration in 2016.

    It is counted from the lives of `simulate`, so its accounts close and its exposure is exact.
    """
    return _simulated().copy(deep=True)
