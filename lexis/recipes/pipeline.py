"""From a surface to life tables in one call, as `lexis table` does it."""

import importlib
import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from lexis._core.choices import METHODS, TABLE_METHODS
from lexis._core.estimate import has_source
from lexis._core.notes import noted, notes
from lexis.errors import LexisError, check_choice
from lexis.estimators import by_cohort
from lexis.recipes.children import births_then_rates
from lexis.recipes.steps import Step, adjustment
from lexis.surfaces.accounts import has_migration
from lexis.surfaces.aggregate import fold, select_years
from lexis.surfaces.carry import carry_population, complete_population, only_census
from lexis.surfaces.report import has_accounts
from lexis.surfaces.validate import validate
from lexis.tables import abridge as abridged
from lexis.tables import bootstrap, median_remaining
from lexis.tables.life import life_table

_BY_EXPOSURE = {"central_rate", "hmd", "eurostat", "ons", "destatis", "scb", "statbel"}


def function_of(method: str) -> Step:
    """The estimator or recipe of that name."""
    check_choice("method", method, METHODS)
    function: Step = getattr(importlib.import_module(f"lexis.{METHODS[method].home}"), method)
    return function


@dataclass(frozen=True)
class Plan:
    """A surface in the years that are wanted, and how each of some methods is to be run on it."""

    surface: xr.Dataset
    methods: tuple[str, ...]
    window: int | None
    open_age: int | None
    cohort: bool
    decrement: str | None
    graduate: str | Step | None
    close: str | Step | None

    def estimator(self, method: str) -> Step:
        """A method with its options, as a function of a surface."""
        function: Step = births_then_rates if method == "birth_cohort" else function_of(method)
        takes, options = inspect.signature(function).parameters, dict[str, Any]()
        if self.decrement:
            if "decrement" not in takes:
                raise LexisError(
                    f"{method} takes no --decrement. Use kharalampiev or central_rate."
                )
            options["decrement"] = self.decrement
        if self.open_age is not None and "open_age" in takes:
            options["open_age"] = self.open_age
        if self.cohort:
            return partial(by_cohort, partial(function, **options))
        if method == "novoselsky":
            return lambda _: function()
        return partial(function, window=self.window, **options)

    def estimate(self, method: str | None = None) -> xr.Dataset:
        """The estimate of a method, by default the first, graduated and closed."""
        observed = self.estimator(method or self.methods[0])(self.surface)
        return adjustment(self.graduate, self.close)(observed)

    def table(
        self,
        method: str | None = None,
        *,
        interval: float | None = None,
        draws: int = 1000,
        seed: int = 0,
        abridge: bool = False,
        median: bool = False,
        **rules: Any,
    ) -> xr.Dataset:
        """The life table of a method, with intervals by formula or, after a fit, by resampling."""
        method = method or self.methods[0]
        estimate_of, adjust = self.estimator(method), adjustment(self.graduate, self.close)
        observed = estimate_of(self.surface)

        def finish(estimate: xr.Dataset) -> xr.Dataset:
            return life_table(adjust(estimate), **rules)

        if interval is None:
            result = finish(observed)
        elif method == "novoselsky":
            raise LexisError("novoselsky has no intervals, as part of it is taken from the book.")
        else:
            resampled = partial(bootstrap, interval=interval, draws=draws, seed=seed)
            if not has_source(observed, "observed").all():
                result = resampled(lambda data: finish(estimate_of(data)), self.surface)
            elif self.graduate or self.close:
                result = resampled(finish, observed)
            else:
                result = life_table(observed, interval=interval, **rules)
        if not (self.cohort or result.chunks) and result["ex"].isnull().all():
            raise LexisError(" ".join(x for x in notes(result) if x.startswith("No life expect")))
        if median:
            result["median_remaining"] = median_remaining(result)
        return noted(abridged(result), "The table is abridged.") if abridge else result


def _in_years(
    surface: xr.Dataset, methods: list[str], years: tuple[int, int] | None, open_age: int | None
) -> xr.Dataset:
    """Folded and selected, once any earlier count has been carried to where it is needed."""
    measured = "exposure" in surface and set(methods) <= _BY_EXPOSURE
    carries = all(METHODS[name].carries for name in methods) and not measured
    if (years or open_age) and carries and has_accounts(surface):
        carry = (
            complete_population
            if open_age is None
            else partial(carry_population, open_age=open_age)
        )
        surface = carry(surface)
    elif open_age is not None:
        surface = fold(surface, open_age)
    return select_years(surface, years) if years else surface


def plan(
    surface: xr.Dataset,
    method: str | None = None,
    *,
    against: str | None = None,
    years: tuple[int, int] | None = None,
    window: int | None = None,
    pooled: bool = False,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
) -> Plan:
    """Settle the method and the years. `pooled` pools all years where no window is given."""
    surface = validate(surface, user="A life table", groups=True)
    has_cohorts = has_migration(surface) and "population" in surface
    if method is None and "exposure" in surface and not (has_cohorts or against or cohort):
        method = "central_rate"
        surface = noted(surface, "With person-years and no migrants, the method is central_rate.")
    methods = [method or TABLE_METHODS[0], *filter(None, [against])]
    for name in methods:
        check_choice("method", name, TABLE_METHODS)
    if cohort and (window or any(METHODS[name].home == "recipes" for name in methods)):
        raise LexisError(
            "--cohort goes with closed_cohort, kharalampiev or gradient, and no --window."
        )
    surface = _in_years(surface, methods, years, open_age)
    pooled |= "census_centred" in methods and "population" in surface and bool(only_census(surface))
    if window is None and not (years or pooled):
        window = max(METHODS[name].years for name in methods)
    return Plan(surface, tuple(methods), window, open_age, cohort, decrement, graduate, close)


def estimate(
    surface: xr.Dataset,
    method: str | None = None,
    *,
    years: tuple[int, int] | None = None,
    window: int | None = None,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
) -> xr.Dataset:
    """The estimate behind `table`, which has the meaning of these arguments."""
    return plan(
        surface,
        method,
        years=years,
        window=window,
        open_age=open_age,
        cohort=cohort,
        decrement=decrement,
        graduate=graduate,
        close=close,
    ).estimate()


def table(
    surface: xr.Dataset,
    method: str | None = None,
    *,
    years: tuple[int, int] | None = None,
    window: int | None = None,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
    interval: float | None = None,
    draws: int = 1000,
    seed: int = 0,
    abridge: bool = False,
    median: bool = False,
    **rules: Any,
) -> xr.Dataset:
    """Life tables from a surface, as `lexis table` makes them.

    Args:
        surface: The counts.
        method: Any name that `--method` takes. By default `"kharalampiev"`, or `"central_rate"` for
            person-years without migrants.
        years: The first and last year, which are pooled. With neither these nor a window, there is
            a table for each of the method's shortest or customary runs.
        window: One table for each run of this many years.
        open_age: Fold older ages into an open group.
        cohort: One table for each birth cohort.
        decrement: Another way of leaving, such as `"emigrants"`.
        graduate: A function of an estimate, or a name with options: `"makeham:ages=30-90"`.
        close: The same, for a closure.
        interval: A level such as 0.95. After a fit it takes `draws` resamplings from `seed`.
        draws: See `tables.bootstrap`.
        seed: The same.
        abridge: In the groups 0, 1–4, 5–9 and so on.
        median: Add the median remaining life.
        **rules: `ax`, `a0`, `radix`, `min_deaths` and `open_ex`, as in `life_table`.

    Examples:
        >>> table = lexis.recipes.table(lexis.datasets.simulated(), "ons", close="kannisto")
        >>> table.first_year.values[:2], table.last_year.values[:2]
        (array([2011, 2012]), array([2013, 2014]))
    """
    return plan(
        surface,
        method,
        years=years,
        window=window,
        open_age=open_age,
        cohort=cohort,
        decrement=decrement,
        graduate=graduate,
        close=close,
    ).table(interval=interval, draws=draws, seed=seed, abridge=abridge, median=median, **rules)
