"""The checks that give warnings, and the one list of them.

A check is a function from a case to a warning, a note, or an empty text. Every estimator, fit and
life table runs its part of the list, so `table`, `check` and `report` cannot disagree.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from lexis._core.arrays import is_lazy
from lexis.checks import (
    accounts,
    birthdays,
    edits,
    heaping,
    misfit,
    open_interval,
    suitability,
    tables,
    timing,
)
from lexis.checks.cases import Counts, Estimation, Fit, Reuse, Schedule, Tabulation

CHECKS: dict[type, tuple[Callable[[Any], str], ...]] = {
    Counts: (heaping.heaped_population,),
    Estimation: (
        accounts.negative_population,
        accounts.accounts_do_not_close,
        suitability.unsuitable_method,
        suitability.census_off_centre,
        timing.timing_of_migration,
        birthdays.uneven_cohorts,
    ),
    Reuse: (edits.estimate_was_edited, edits.table_was_edited),
    Fit: (misfit.fit_misses_deaths,),
    Tabulation: (
        tables.no_life_expectancy,
        tables.pooled_impossible_ages,
        tables.few_deaths,
        tables.negative_counts,
        open_interval.last_age_looks_open,
        open_interval.open_interval_out_of_line,
        heaping.heaped_ages,
        tables.ages_stop_early,
        tables.implausible_life_expectancy,
    ),
    Schedule: (
        tables.unknown_values,
        open_interval.last_rate_looks_closed,
        tables.incomplete_deaths,
        open_interval.open_interval_out_of_line,
        tables.ages_stop_early,
        tables.implausible_life_expectancy,
    ),
}
NOT_RUN = (
    "The checks were not run, because the data is held in dask arrays. To run them, call "
    ".compute() on the data, or on some of its strata, and repeat the calculation."
)
_SKIPPED = ContextVar("skipped", default=False)


@contextmanager
def unchecked() -> Iterator[None]:
    """Within this no check is run: for results that are only a step towards another."""
    token = _SKIPPED.set(True)
    try:
        yield
    finally:
        _SKIPPED.reset(token)


def run_checks(case: Counts | Estimation | Fit | Reuse | Schedule | Tabulation) -> list[str]:
    """The warnings and notes of all the checks that apply to a case."""
    if _SKIPPED.get():
        return []
    if is_lazy(case.result):
        return [NOT_RUN]
    with unchecked():
        return [line for check in CHECKS[type(case)] if (line := check(case))]
