"""From a denominator to an estimate, for each of the three shapes of the Lexis diagram."""

import numpy as np
import xarray as xr

from lexis._core.ages import is_open, over_age
from lexis._core.arrays import is_lazy, ratio, span
from lexis._core.choices import AGE_SUMS
from lexis._core.notes import noted
from lexis._core.rates import Rule, choose_rules, finite_widths, rule_name, years_lived
from lexis.errors import LexisError
from lexis.estimators.runs import Runs
from lexis.surfaces.accounts import cohort_halves, jumps, may_jump, rest_of_age
from lexis.surfaces.cohorts import about_birthdays, mean_population
from lexis.surfaces.geometry import (
    across_new_year,
    lower,
    period_parallelograms,
    squares,
    sums_from_inside,
    upper,
)
from lexis.surfaces.person_years import exposure as person_years
from lexis.surfaces.validate import validate


def _with_quotients(counts: xr.Dataset) -> xr.Dataset:
    """Add `qx` and `mx` to `deaths`, `at_risk` and `exposure`. Everybody leaves an open group."""
    closed = np.isfinite(counts["width"])
    return counts.assign(
        at_risk=counts["at_risk"].where(closed, counts["deaths"]),
        qx=ratio(counts["deaths"], counts["at_risk"]).where(closed, 1),
        mx=ratio(counts["deaths"], counts["exposure"]),
    )


def by_rate(deaths: xr.DataArray, years: xr.DataArray, ax: Rule, a0: Rule) -> xr.Dataset:
    """An estimate's variables from deaths and person-years: at risk = (E + (n − a)·D) / n."""
    rate = ratio(deaths, years)
    n = over_age(finite_widths(rate), rate)
    lived = years_lived(rate.fillna(0), "mx", ax, a0)
    at_risk = (years + (n - lived) * deaths) / n
    counts = _with_quotients(xr.Dataset({"deaths": deaths, "at_risk": at_risk, "exposure": years}))
    closed = np.isfinite(counts["width"])
    return counts.assign(
        qx=counts["qx"].where((years > 0) | ~closed), ax=lived.where(closed, ratio(years, deaths))
    )


def with_rules(estimate: xr.Dataset, ax: Rule, a0: Rule) -> xr.Dataset:
    """With the names of the rules for a_x among the attributes."""
    ax, a0 = choose_rules(estimate, ax, a0)
    return estimate.assign_attrs(ax_rule=rule_name(ax), a0_rule=rule_name(a0))


def _with_open_rate(
    counts: xr.Dataset, surface: xr.Dataset, runs: Runs, share: float = 1
) -> xr.Dataset:
    """An open interval has no cohorts and no probability, so it takes its central rate.

    Its counts are scaled to the `share` of the years that the other ages cover.
    """
    if is_open(surface):
        group = surface.isel(age=[-1]).drop_vars(AGE_SUMS, errors="ignore")
        for name, values in (("deaths", group["deaths"]), ("exposure", person_years(group))):
            whole_years = share * runs.sum(squares(values)).isel(age=0, drop=True)
            counts[name] = counts[name].where(np.isfinite(counts["width"]), whole_years)
    return _with_quotients(counts)


def pool_squares(
    surface: xr.Dataset,
    exposure: xr.DataArray | None = None,
    *,
    at_risk: xr.DataArray | None = None,
    method: str,
    window: int | None = None,
    ax: Rule = "standard",
    a0: Rule = "midpoint",
) -> xr.Dataset:
    """Make an estimate from the person-years of each square, or from the number at risk in it.

    It counts the deaths of each square, and sums over the years that the denominator has, or over
    each window of them. Then m = deaths / `exposure`, or q = deaths / `at_risk`.

    Args:
        surface: Deaths; with `at_risk` and an open interval, a population or an exposure too.
        exposure: Over age and period, and perhaps triangle. If it is over `new_year` too, as from
            `surfaces.cohort_at_census`, each run goes by the New Years within it.
        at_risk: Over age and period, in place of `exposure`.
        method: The name that the estimate carries.
        window: One estimate for each period of this many calendar years, over `period`.
        ax: The rule that turns m into q, as in `life_table`. The defaults give q = 2m/(2 + m).
        a0: The same for age 0.
    """
    surface = validate(surface, "deaths", user=method, groups=True)
    given = [each for each in (exposure, at_risk) if each is not None]
    if len(given) != 1 or "period" not in given[0].dims:
        raise LexisError("pool_squares needs one of exposure and at_risk, over age and period.")
    base = squares(given[0]) if "triangle" in given[0].dims else given[0]
    years = np.intersect1d(base["period"], surface["period"])
    runs = Runs(method, years, window, 1 + ("new_year" in base.dims))
    base = sums_from_inside(base, runs.length) if "new_year" in base.dims else runs.sum(base)
    deaths = runs.sum(squares(surface["deaths"]))
    if exposure is not None:
        return with_rules(runs.label(by_rate(deaths, base, ax, a0), surface), ax, a0)
    counts = xr.Dataset({"deaths": deaths, "at_risk": base, "qx": ratio(deaths, base)})
    if is_open(surface):
        counts = _with_quotients(counts.assign(exposure=runs.sum(mean_population(surface))))
    return runs.label(counts, surface)


def pool_periods(
    surface: xr.Dataset, at_risk: xr.DataArray, *, method: str, window: int | None = None
) -> xr.Dataset:
    """Make an estimate from the number at risk in each cohort's calendar year.

    It counts the deaths of each period parallelogram, and sums over the years or over each window.
    Their `quotient` runs from New Year to New Year, under the age reached. `qx` runs between
    birthdays: it joins the survival of one cohort's lower triangle to that of the next one's upper.

    Args:
        surface: Deaths and population.
        at_risk: Over the age reached and period. The estimate keeps it as `quotient_at_risk`.
        method: The name that the estimate carries.
        window: One estimate for each period of this many calendar years, over `period`.
    """
    surface = validate(surface, "deaths", "population", user=method)
    runs = Runs(method, surface["period"].values, window)
    deaths, people, at_risk = map(runs.sum, (surface["deaths"], surface["population"], at_risk))
    counts = _in_succession(deaths, about_birthdays(deaths, at_risk, people))
    counts = _with_open_rate(counts, surface, runs).assign(
        quotient=ratio(period_parallelograms(deaths), at_risk), quotient_at_risk=at_risk
    )
    return runs.label(counts, surface)


def pool_triangles(
    surface: xr.Dataset, at_risk: xr.DataArray, *, method: str, window: int | None = None
) -> xr.Dataset:
    """Make an estimate from the number at risk in each triangle, summed over each period."""
    runs = Runs(method, surface["period"].values, window)
    counts = _in_succession(runs.sum(surface["deaths"]), runs.sum(at_risk))
    return runs.label(_with_open_rate(counts, surface, runs), surface)


def _in_succession(deaths: xr.DataArray, at_risk: xr.DataArray) -> xr.Dataset:
    """The counts of each age, for people who pass its lower triangle and then its upper one."""
    dying = ratio(deaths, at_risk).where(deaths != 0, 0 * at_risk)
    q = lower(dying) + upper(dying) - lower(dying) * upper(dying)
    counts = with_probability(squares(deaths), q, squares(at_risk) / 2)
    # A death in a triangle with nobody at risk leaves q undefined, but the counts are known.
    counts["at_risk"] = counts["at_risk"].fillna(0 * squares(deaths + at_risk))
    return counts.assign(exposure=counts["at_risk"] - counts["deaths"] / 2)


def with_probability(deaths: xr.DataArray, q: xr.DataArray, people: xr.DataArray) -> xr.Dataset:
    """Counts whose quotient is q. Where nobody died, those at risk are the `people`."""
    at_risk = ratio(deaths, q).where(deaths != 0, people)
    return xr.Dataset({"deaths": deaths, "at_risk": at_risk, "qx": ratio(deaths, at_risk)})


def pool_cohorts(
    surface: xr.Dataset, at_risk: xr.DataArray, *, method: str, window: int | None = None
) -> xr.Dataset:
    """Make an estimate from the number at risk in each cohort's year of age.

    This is all that a cohort estimator needs beside its denominator. It counts the deaths of
    each cohort parallelogram, sums over the years or over each window, and gives the open
    group its central rate.

    Args:
        surface: Deaths and population.
        at_risk: Over age and the year of the birthday.
        method: The name that the estimate carries.
        window: One estimate for each period of this many calendar years, over `period`.
    """
    surface = validate(surface, "deaths", "population", user=method)
    runs = Runs(method, surface["period"].values, window, shortest=2)
    steady, deaths = not may_jump(surface), surface["deaths"]
    halves = across_new_year(deaths) if steady else cohort_halves(surface, deaths)
    before, after = map(runs.sum_cohorts, halves)
    counts = xr.Dataset({"deaths": before + after, "at_risk": runs.sum_cohorts(at_risk)})
    counts["exposure"] = counts["at_risk"] - rest_of_age(before, after)
    share = 1 - 1 / runs.length  # N calendar years hold N − 1 whole years of age of a cohort
    estimate = runs.label(_with_open_rate(counts, surface, runs, share), surface)
    if is_open(surface):
        estimate = estimate.assign_attrs(open_group_share=share)
    lines = _inside_note(runs), "" if steady or is_lazy(surface) else _territory_note(surface)
    return noted(estimate.assign_attrs(follows="cohorts"), *lines)


def _inside_note(runs: Runs) -> str:
    run = (
        span(runs.years)
        if runs.length == runs.years.size
        else f"each period of {runs.length} years"
    )
    return (
        f"{runs.method} follows cohorts from one birthday to the next, and uses only the years of "
        f"age that lie wholly inside {run}. These hold about {1 - 1 / runs.length:.0%} of the "
        "deaths. kharalampiev_period and central_rate use all the deaths."
    )


def _territory_note(surface: xr.Dataset) -> str:
    jump = jumps(surface)
    changed = (abs(jump) > 0).any([dim for dim in jump.dims if dim != "period"])
    if not changed.any():
        return ""
    return (
        f"The population jumps on 1 January {span(jump['period'].values[changed.values])}. This is "
        "treated as a change of territory: later events are scaled back by the same factor."
    )
