"""A plan: the method, years and fits by which a surface becomes estimates and life tables."""

import importlib
import inspect
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.arrays import ratio
from lexis._core.choices import METHODS, TABLE_METHODS
from lexis._core.estimate import has_source, person_years
from lexis._core.notes import noted, notes
from lexis._core.spelling import option
from lexis.errors import LexisError, check_choice
from lexis.estimators import by_cohort
from lexis.graduation.standards import Standard
from lexis.recipes.children import births_then_rates
from lexis.recipes.steps import Step, adjustment
from lexis.surfaces.accounts import has_migration
from lexis.surfaces.aggregate import fold, select_years
from lexis.surfaces.carry import carry_population, complete_population, only_census
from lexis.surfaces.report import has_accounts
from lexis.surfaces.validate import validate
from lexis.tables import abridge as abridged
from lexis.tables import bootstrap, median_remaining
from lexis.tables import summary as summarised
from lexis.tables.life import life_table

PLAN_OPTIONS: tuple[str, ...] = ("against", "years", "window", "open_age", "cohort", "decrement")
PLAN_OPTIONS += ("graduate", "close", "standard")
_QUICK_DRAWS = 5_000_000  # cells of resampled deaths that take a few seconds
# These methods end with a closure, which keeps no counts of the oldest ages.
_COUNTED_BY = {"statbel": "central_rate", "novoselsky": "census_centred"}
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
    standard: Standard | None
    made: dict[str, xr.Dataset] = field(default_factory=dict)

    def adjustment(self) -> Step:
        """The graduation and then the closure."""
        return adjustment(self.graduate, self.close, self.standard)

    def estimator(self, method: str) -> Step:
        """A method with its options, as a function of a surface."""
        function: Step = births_then_rates if method == "birth_cohort" else function_of(method)
        takes, options = inspect.signature(function).parameters, dict[str, Any]()
        if self.decrement:
            if "decrement" not in takes:
                raise LexisError(f"{method} takes no {option('decrement')}. Use kharalampiev.")
            options["decrement"] = self.decrement
        if self.open_age is not None and "open_age" in takes:
            options["open_age"] = self.open_age
        if self.cohort:
            return partial(by_cohort, partial(function, **options))
        if method == "novoselsky":
            return lambda _: function()
        return partial(function, window=self.window, **options)

    def pooled(self) -> "Plan":
        """The same, with all years as one run."""
        return self if self.window is None else replace(self, window=None, made={})

    def observed(self, method: str) -> xr.Dataset:
        """The estimate of a method as it comes."""
        if method not in self.made:
            self.made[method] = self.estimator(method)(self.surface)
        return self.made[method]

    def estimate(self, method: str | None = None) -> xr.Dataset:
        """The estimate of a method, by default the first, graduated and closed."""
        return self.adjustment()(self.observed(method or self.methods[0]))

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
        observed, adjust = self.observed(method), self.adjustment()

        def finish(estimate: xr.Dataset) -> xr.Dataset:
            return life_table(adjust(estimate), **rules)

        if interval is None:
            result = finish(observed)
        elif method == "novoselsky":
            raise LexisError("novoselsky has no intervals, as part of it is taken from the book.")
        else:
            resampled = partial(bootstrap, interval=interval, draws=draws, seed=seed)
            if not has_source(observed, "observed").all():
                result = resampled(lambda data: finish(self.estimator(method)(data)), self.surface)
            elif self.graduate or self.close:
                result = resampled(finish, observed)
            else:
                result = life_table(observed, interval=interval, **rules)
        if not (self.cohort or result.chunks) and result["ex"].isnull().all():
            raise LexisError(" ".join(x for x in notes(result) if x.startswith("No life expect")))
        if median:
            result["median_remaining"] = median_remaining(result)
        return noted(abridged(result), "The table is abridged.") if abridge else result

    def with_intervals(self, **options: Any) -> xr.Dataset:
        """The life table, with 95% intervals where none are asked for, if they come quickly."""
        method = self.methods[0]
        if options.get("interval") is not None or method == "novoselsky" or self.cohort:
            return self.table(**options)
        observed = self.observed(method)
        fitted = not has_source(observed, "observed").all()
        if fitted and not (self.graduate or self.close):
            return _by_formula(self.table(**options), self.counts())
        cells = (self.surface["deaths"] if fitted else observed["deaths"]).size
        asked = options.get("draws", 1000)
        draws = min(asked, _QUICK_DRAWS // cells)
        slow = draws < min(asked, 100) or "whittaker_surface" in str(self.graduate)
        if (self.graduate or self.close) and slow:
            return _by_formula(self.table(**options), self.counts())
        options |= {"interval": 0.95, "draws": draws}
        return self.table(**options)

    def counts(self) -> xr.Dataset:
        """The estimate whose deaths and person-years a summary adds up."""
        counts = self.observed(_COUNTED_BY.get(self.methods[0], self.methods[0]))
        one_table = self.methods[0] == "novoselsky" and "period" in counts.dims
        return counts.isel(period=0, drop=True) if one_table else counts

    def summary(self, population: str | xr.DataArray = "european", **options: Any) -> xr.Dataset:
        """One row for each table."""
        return summarised(self.with_intervals(**options), self.counts(), standard=population)


def _by_formula(table: xr.Dataset, counts: xr.Dataset) -> xr.Dataset:
    """With the standard error that the unfitted counts give e_x, which a fit hardly changes."""
    raw = (
        counts[["deaths", "at_risk"]]
        .drop_vars("source")
        .assign(exposure=person_years(counts).variable)
    )
    raw = raw.assign(qx=ratio(raw["deaths"], raw["at_risk"]).where(raw["width"] < np.inf, 1))
    error = life_table(raw, interval=0.95)["ex_se"].reset_coords(drop=True).reindex_like(table)
    margin = NormalDist().inv_cdf(0.975) * error
    table = table.assign(ex_se=error, ex_lower=table["ex"] - margin, ex_upper=table["ex"] + margin)
    line = "The 95% intervals for e_x are as wide as Chiang's on the counts before any fit."
    return noted(table.assign_attrs(interval=0.95), line)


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
    adapts: bool = False,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
    standard: Standard | None = None,
) -> Plan:
    """Settle the method and the years.

    `pooled` pools all years where no window is given. Where no method is named and there are no
    migrants, a plan that `adapts` takes one that needs none.
    """
    surface = validate(surface, user="A life table", groups=True)
    has_cohorts = has_migration(surface) and "population" in surface
    if method is None and "exposure" in surface and not (has_cohorts or against or cohort):
        method = "central_rate"
        surface = noted(surface, "With person-years and no migrants, the method is central_rate.")
    if method is None and adapts and not (has_cohorts or cohort) and "population" in surface:
        method = "census_centred" if only_census(surface) else "central_rate"
        surface = noted(surface, f"No migrants are recorded, so the method is {method}.")
    methods = [method or TABLE_METHODS[0], *filter(None, [against])]
    for name in methods:
        check_choice("method", name, TABLE_METHODS)
    if cohort and (window or any(METHODS[name].home == "recipes" for name in methods)):
        raise LexisError(
            f"{option('cohort', True)} goes with closed_cohort, kharalampiev or gradient, and no "
            f"{option('window')}."
        )
    surface = _in_years(surface, methods, years, open_age)
    pooled |= "census_centred" in methods and "population" in surface and bool(only_census(surface))
    if window is None and not (years or pooled):
        window, have = max(METHODS[name].years for name in methods), surface.sizes["period"]
        if have < window and all(METHODS[name].home == "recipes" for name in methods):
            line = f"The office pools {window} years, and these counts have only {have}."
            surface, window = noted(surface, line), have
    return Plan(
        surface, tuple(methods), window, open_age, cohort, decrement, graduate, close, standard
    )
