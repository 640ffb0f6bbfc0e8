"""A plan: the method, years and fits by which a surface becomes estimates and life tables."""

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
from lexis._core.notes import noted, notes, with_notes
from lexis._core.spelling import option
from lexis.checks import unchecked
from lexis.checks.default_method import default_method
from lexis.checks.tables import NO_LIFE_EXPECTANCY
from lexis.errors import LexisError, check_choice
from lexis.estimators import by_cohort
from lexis.estimators.checking import function_of
from lexis.graduation.standards import Standard
from lexis.recipes.children import with_older_ages
from lexis.recipes.steps import Step, adjustment
from lexis.surfaces.accounts import has_accounts, has_migration
from lexis.surfaces.aggregate import fold, select_years
from lexis.surfaces.carry import carry_population, complete_population, only_census
from lexis.surfaces.validate import validate
from lexis.tables import abridge as abridged
from lexis.tables import bootstrap, median_remaining
from lexis.tables import summary as summarised
from lexis.tables.intervals import is_topals
from lexis.tables.life import life_table
from lexis.tables.resampling import with_topals_limits

PLAN_OPTIONS: tuple[str, ...] = ("against", "years", "window", "open_age", "cohort", "decrement")
PLAN_OPTIONS += ("graduate", "close", "standard")
_QUICK_DRAWS = 5_000_000  # cells of resampled deaths that take a few seconds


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
        function = with_older_ages(method) if METHODS[method].older_ages else function_of(method)
        takes, options = inspect.signature(function).parameters, dict[str, Any]()
        if self.decrement:
            if "decrement" not in takes:
                raise LexisError(f"{method} takes no {option('decrement')}. Choose another method.")
            options["decrement"] = self.decrement
        if self.open_age is not None and "open_age" in takes:
            options["open_age"] = self.open_age
        if self.cohort:
            return partial(by_cohort, partial(function, **options))
        if METHODS[method].own_data:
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
        method = method or self.methods[0]
        if (key := f"{method}, adjusted") not in self.made:
            self.made[key] = self.adjustment()(self.observed(method))
        return self.made[key]

    def has_formula(self, method: str) -> bool:
        """Whether the intervals of a method's table need no resampling."""
        estimate = self.estimate(method)
        return is_topals(estimate) or bool(has_source(estimate, "observed").all())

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
            result = life_table(self.estimate(method), **rules)
        elif METHODS[method].own_data:
            raise LexisError(f"{method} has no intervals, as part of it is taken from the book.")
        else:
            resampled = partial(bootstrap, interval=interval, draws=draws, seed=seed)
            if self.has_formula(method):
                result = life_table(self.estimate(method), interval=interval, **rules)
            elif not has_source(observed, "observed").all():
                result = resampled(lambda data: finish(self.estimator(method)(data)), self.surface)
            else:
                result = resampled(finish, observed)
                if self.close and is_topals(
                    fit := adjustment(self.graduate, None, self.standard)(observed)
                ):
                    result = with_topals_limits(result, fit)
        if not (self.cohort or result.chunks) and result["ex"].isnull().all():
            raise LexisError(" ".join(x for x in notes(result) if x.startswith(NO_LIFE_EXPECTANCY)))
        if median:
            result["median_remaining"] = with_notes(median_remaining(result), [])
        return noted(abridged(result), "The table is abridged.") if abridge else result

    def with_intervals(self, **options: Any) -> xr.Dataset:
        """The life table, with 95% intervals where none are asked for, if they come quickly."""
        method = self.methods[0]
        if options.get("interval") is not None or METHODS[method].own_data or self.cohort:
            return self.table(**options)
        if self.has_formula(method):
            options["interval"] = 0.95
            return self.table(**options)
        observed = self.observed(method)
        fitted = not has_source(observed, "observed").all()
        if fitted and not (self.graduate or self.close):
            return _by_formula(self.table(**options), self.counts())
        cells = (self.surface["deaths"] if fitted else observed["deaths"]).size
        asked = options.get("draws", 1000)
        draws = min(asked, _QUICK_DRAWS // cells)
        slow = draws < min(asked, 100) or "whittaker_surface" in str(self.graduate)
        if slow:
            return _by_formula(self.table(**options), self.counts())
        options |= {"interval": 0.95, "draws": draws}
        return self.table(**options)

    def counts(self) -> xr.Dataset:
        """The estimate whose deaths and person-years a summary adds up."""
        method = METHODS[self.methods[0]]
        counts = self.observed(method.counted_by or self.methods[0])
        one_table = method.own_data and "period" in counts.dims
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
    with unchecked():
        error = life_table(raw, interval=0.95)["ex_se"].reset_coords(drop=True).reindex_like(table)
    margin = NormalDist().inv_cdf(0.975) * error
    table = table.assign(ex_se=error, ex_lower=table["ex"] - margin, ex_upper=table["ex"] + margin)
    line = (
        "The 95% intervals for e_x have the width that Chiang's formula gives for the ungraduated "
        "counts."
    )
    return noted(table.assign_attrs(interval=0.95), line)


def _in_years(
    surface: xr.Dataset, methods: list[str], years: tuple[int, int] | None, open_age: int | None
) -> xr.Dataset:
    """Folded and selected, once any earlier count has been carried to where it is needed."""
    measured = "exposure" in surface and all(METHODS[name].exposure for name in methods)
    carries = all(METHODS[name].carries for name in methods) and not measured
    if (years or open_age) and carries and has_accounts(surface):
        carry = (
            partial(complete_population, cohorts=all(METHODS[name].cohorts for name in methods))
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
    standard: Standard | None = None,
) -> Plan:
    """Settle the method and the years. `pooled` pools all years where no window is given."""
    surface = validate(surface, user="A life table", groups=True)
    for name in filter(None, (method, against)):
        check_choice("method", name, TABLE_METHODS)
    if method is None:
        # Two methods are compared on the same deaths only if both follow cohorts, or neither.
        alike = against is not None and METHODS[against].cohorts and has_migration(surface)
        length = years and years[1] - years[0] + 1
        method, reason = default_method(surface, length, window, cohorts=cohort or alike)
        surface = noted(surface, f"The method is {method}, because {reason}.")
    methods = [method, *filter(None, [against])]
    if cohort and (window or not all(METHODS[name].cohorts for name in methods)):
        raise LexisError(
            f"{option('cohort', True)} needs the method closed_cohort, kharalampiev or gradient, "
            f"and cannot be used with {option('window')}."
        )
    surface = _in_years(surface, methods, years, open_age)
    around_census = any(METHODS[name].census for name in methods) and "population" in surface
    pooled |= around_census and bool(only_census(surface))
    if window is None and not (years or pooled):
        window, have = max(METHODS[name].years for name in methods), surface.sizes["period"]
        if have < window and all(METHODS[name].home == "recipes" for name in methods):
            line = f"The office pools {window} years, and these counts have only {have}."
            surface, window = noted(surface, line), have
    return Plan(
        surface, tuple(methods), window, open_age, cohort, decrement, graduate, close, standard
    )
