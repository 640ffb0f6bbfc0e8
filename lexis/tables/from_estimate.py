"""A life table from an estimate, whose counts decide where it ends and how sure it is."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import is_open
from lexis._core.arrays import Array, along_age, is_lazy, name_cells
from lexis._core.estimate import has_source, is_mortality
from lexis._core.notes import noted
from lexis._core.rates import Rule, finite_widths, probability, rate, years_lived
from lexis.checks import run_checks
from lexis.checks.cases import Tabulation
from lexis.tables.columns import COLUMNS, Rules, as_table, survive
from lexis.tables.intervals import with_intervals
from lexis.tables.open_group import end_notes, no_rate_note, open_group

# A cohort is nearly extinct with this share left; or with half, if a closure adds so few years.
_LEFT, _YEARS_LEFT = 0.1, 2


def is_closed_off(estimate: xr.Dataset) -> bool:
    """Whether a model has set the last age, so that no counts decide where the table ends."""
    last = estimate.isel(age=[-1])
    return bool((has_source(last, "extrapolated") | has_source(last, "graduated: topals")).all())


def _columns(
    q: Array, a: Array, position: Array, open_rate: Array, may_end: Array, *, n: Array, radix: float
) -> tuple[Array, ...]:
    beyond = np.arange(n.size) - position[..., None]
    open_rate = np.where(open_rate > 0, open_rate, np.nan)[..., None]
    q = np.where(beyond == 0, 1, np.where((q >= 0) & (q <= 1), q, np.nan))
    m = np.where(beyond == 0, open_rate, rate(q, a, n))
    a = np.where(beyond == 0, 1 / open_rate, a)
    # An observed q of 1 below the open interval is thin data, not the end of life.
    q[np.isnan(m) | ((q == 1) & (beyond < 0) & ~may_end)] = np.nan
    columns = survive(m, q, a, n, radix)
    pooled = np.nonzero(beyond > 0)
    for column in columns:
        column[pooled] = np.nan
    return columns


def _probabilities(
    estimate: xr.Dataset, ax: Rule, a0: Rule
) -> tuple[xr.DataArray, xr.DataArray, str]:
    """q and a. Ages with an `ax` of their own were measured as rates, and keep their rate."""
    q, line = estimate["qx"], ""
    a = years_lived(q, "qx", ax, a0)
    if "ax" not in estimate:
        return q, a, line
    own = estimate["ax"]
    if ax is not None or a0 is not None:
        m = along_age(partial(rate, n=finite_widths(q)), q, own)  # so that an edited q counts
        m = m.where(np.isfinite(q["width"]), estimate["mx"])
        children = q["age"] + q["width"] == (5 if estimate.attrs.get("ax_rule") == "sloped" else 1)
        named = own.notnull() & ((q["age"] == 0) | (children & (q["age"] == 1)) | (ax is not None))
        ruled = years_lived(m, "mx", ax, a0)
        # A law may reach rates at which the rule would have more die than are alive.
        beyond = named & (ruled * m >= 1) & ~has_source(estimate, "observed")
        own = own.where(~named | beyond, ruled)
        q = q.where(~named | beyond, along_age(partial(probability, n=finite_widths(q)), m, own))
        if not is_lazy(beyond) and (beyond := beyond & np.isfinite(q["width"])).any():
            line = (
                "The rule for a_x would give a q above 1 at the fitted rates of "
                f"{name_cells(beyond)}. A constant death rate is assumed within these ages instead."
            )
    return q, own.where(own.notnull(), a), line


def without_living_cohorts(table: xr.Dataset, estimate: xr.Dataset) -> xr.Dataset:
    """Take e_x, and the ages to come, from cohorts with too much of their life before them."""
    unseen = estimate["deaths"].isnull() | (table["age"] == table["open_age"])
    left, to_live = (
        (table[name].fillna(0).where(unseen, 0).max("age") / table["lx"].isel(age=0, drop=True))
        for name in ("lx", "Tx")
    )
    fitted = has_source(estimate, "extrapolated").any("age")
    nearly = (left <= _LEFT) | (fitted & (left <= 0.5) & (to_live <= _YEARS_LEFT))
    over = (table["extinct"] | nearly).reset_coords(drop=True)
    table = table.assign({name: table[name].where(over).variable for name in ("Tx", "ex")})
    # A fit may reach ages that a cohort has yet to live, which would be a forecast.
    lived = (over | estimate["deaths"].notnull()).reset_coords(drop=True)
    known = dict.fromkeys(COLUMNS, lived) | {"lx": lived | lived.shift(age=1, fill_value=True)}
    return table.assign({name: table[name].where(known[name]).variable for name in known})


def _living_cohort_notes(table: xr.Dataset) -> list[str]:
    alive = ~table["extinct"].broadcast_like(table["open_age"]).values
    unknown = np.isnan(table["ex"].values[..., 0])
    unfinished, completed = (alive & unknown).sum(), (alive & ~unknown).sum()
    return [
        f"{unfinished:,} cohorts are not extinct, and have no life expectancy. A closure can "
        "complete only the cohorts that are nearly extinct." * bool(unfinished),
        f"{completed:,} cohorts are not extinct, and are completed by the fit." * bool(completed),
    ]


def from_estimate(
    estimate: xr.Dataset, rules: Rules, min_deaths: float, interval: float | None
) -> xr.Dataset:
    """The table of an estimate, with notes on how it ends and on what is doubtful in its counts."""
    ages, n = estimate["age"].values, finite_widths(estimate)
    q, a, line = _probabilities(estimate, rules.ax, rules.a0)
    pools = rules.open_ended and rules.open_rate is None and not is_closed_off(estimate)
    if pools:
        position, open_rate, open_variance = open_group(estimate, q, min_deaths)
    else:
        last = estimate.isel(age=-1, drop=True)
        position = xr.full_like(last["qx"], ages.size - rules.open_ended, dtype=float)
        open_rate = (
            last.get("mx", position * np.nan) if rules.open_rate is None else rules.open_rate
        )
        if rules.open_ended and rules.open_rate is None and not is_open(estimate):
            beyond = partial(tail.beyond, ages=ages, n=n, rises=is_mortality(estimate))
            open_rate, line = 1 / along_age(beyond, q, curves=0, scalars=1), no_rate_note(estimate)
        open_variance = position * 0
    kernel = partial(_columns, n=n, radix=rules.radix)
    may_end = has_source(estimate, "extrapolated") | (not rules.open_ended)
    columns = along_age(kernel, q, a, position, open_rate, may_end, curves=len(COLUMNS))
    table = noted(as_table(columns, estimate, rules), line)
    starts = np.append(ages, np.inf)
    open_age = along_age(lambda at: starts[at.astype(int)], position, curves=0, scalars=1)
    table = table.assign_coords(open_age=open_age.variable, source=estimate["source"].variable)
    if "quotient" in estimate:
        table["quotient"] = estimate["quotient"].where(table["age"] < table["open_age"]).variable
    if "extinct" in table.coords and rules.open_ended:
        table = without_living_cohorts(table, estimate)
    if pools:
        table = noted(table, *end_notes(table, estimate, min_deaths))
    if "extinct" in table.coords and not is_lazy(table):
        table = noted(table, *_living_cohort_notes(table))
    table = noted(table, *run_checks(Tabulation(table, estimate, own_end=pools)))
    if interval is not None:
        table = with_intervals(
            table, estimate, open_variance, interval, rules.open_rate is not None
        )
    return table.unify_chunks()
