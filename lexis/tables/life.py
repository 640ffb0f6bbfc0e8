"""Life tables from an estimate, from probabilities or from rates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, is_open, with_widths
from lexis._core.arrays import Array, along_age, bare, is_lazy, name_cells, ratio
from lexis._core.estimate import as_estimate, has_source, person_years
from lexis._core.notes import noted, notes
from lexis._core.rates import (
    Rule,
    choose_rules,
    finite_widths,
    probability,
    rate,
    rule_name,
    years_lived,
    years_lived_kernel,
)
from lexis.errors import LexisError
from lexis.tables.columns import COLUMNS, survive
from lexis.tables.intervals import with_intervals
from lexis.tables.open_group import choose_open_group, fault_notes, pooling_note

_NO_RATE = (
    "The last age has no rate of its own: it takes the constant hazard of its q, or of the age "
    "before where that is 1."
)


def life_table(
    estimate: xr.Dataset | None = None,
    *,
    qx: xr.DataArray | None = None,
    mx: xr.DataArray | None = None,
    ax: Rule = None,
    a0: Rule = None,
    radix: float = 100_000,
    open_ended: bool = True,
    min_deaths: float = 10,
    interval: float | None = None,
) -> xr.Dataset:
    """A life table: `mx qx ax px lx dx Lx Tx ex` over age and the strata.

    Give one of `estimate`, `qx` and `mx`. Ages may be single or grouped, may start anywhere, and
    may be labels such as `5-9`. From an estimate, thin old ages are pooled into the open group.
    `open_age` tells where that starts in each stratum, and the ages above it are NaN. A stratum
    with an unknown or impossible cell has no e_x, and a note names the cell.

    Args:
        estimate: From an estimator, a graduation or a closure.
        qx: Probabilities of dying. The open group takes the constant hazard of its own q if that
            is below 1, or else of the age before.
        mx: Central death rates.
        ax: Years lived in a group by those who die in it: numbers, `"midpoint"`,
            `"constant-hazard"`, `"greville"`, or `"standard"` (the midpoint for single years and a
            constant hazard for wider groups). By default the estimate's own, or else standard.
        a0: The same for infants: a number, `"andreev-kingkade"`, `"coale-demeny"`, `"midpoint"` or
            `"constant-hazard"`. By default Andreev–Kingkade, unless `ax` names another rule.
        radix: Survivors at the first age.
        open_ended: If false, the last age is closed and e_x counts only the years up to its end.
        min_deaths: The deaths that the open group must hold; 0 pools only where it must.
        interval: A level such as 0.95. Adds `qx_lower`, `qx_upper` (Jeffreys), and `ex_se`,
            `ex_lower`, `ex_upper` (Chiang). For graduated estimates use `tables.bootstrap`.

    Examples:
        >>> rates = xr.DataArray([0.05, 0.05, 0.05], {"age": ["60-64", "65-69", "70+"]})
        >>> lexis.life_table(mx=rates).ex.values.round(6)
        array([20., 20., 20.])
    """
    if sum(given is not None for given in (estimate, qx, mx)) != 1:
        raise LexisError("life_table needs exactly one of an estimate, qx= and mx=.")
    if not 0 < radix < np.inf:
        raise LexisError(f"The radix must be a positive number; got {radix}.")
    if isinstance(estimate, xr.DataArray):
        raise LexisError("Say what the array holds: life_table(qx=...) or life_table(mx=...).")
    if estimate is not None:
        estimate = as_estimate(estimate)
        if estimate.attrs.get("counts") != "none" or _is_closed_off(estimate):
            return _from_estimate(estimate, ax, a0, radix, open_ended, min_deaths, interval)
        qx = estimate["qx"].assign_attrs(estimate.attrs)
    if interval is not None:
        raise LexisError("Intervals need the counts: pass an estimate, not bare qx or mx.")
    given, values = ("qx", qx) if mx is None else ("mx", mx)
    if not isinstance(values, xr.DataArray):
        raise LexisError(f"{given} must be a DataArray over age, not {type(values).__name__}.")
    return _from_schedule(with_widths(values, given), given, ax, a0, radix, open_ended)


def _refuse(wrong: Array, like: xr.DataArray | None, ages: Array, message: str) -> None:
    """Raise for the first wrong cells. Within a dask chunk only the age can be named."""
    if wrong.any():
        named = like is not None and like.shape == wrong.shape
        place = name_cells(like.copy(data=wrong)) if like is not None and named else ""
        raise LexisError(message.format(place or f"age={ages[np.nonzero(wrong)[-1][0]]}"))


def _schedule_columns(
    values: Array,
    *rule_inputs: Array,
    rule: Callable[..., Array],
    given: str,
    like: xr.DataArray | None,
    ages: Array,
    n: Array,
    radix: float,
    open_ended: bool,
) -> tuple[Array, ...]:
    refuse = partial(_refuse, like=like, ages=ages)
    closed = np.arange(n.size) < n.size - open_ended
    values = np.array(values, dtype=float, order="C")
    a = rule(values, *rule_inputs)
    top = 1.0 if given == "qx" else np.finfo(float).max
    if not (values.min() >= 0 and values.max() <= top):
        must = "lie between 0 and 1" if given == "qx" else "be finite and not negative"
        refuse((values < 0) | (values > top), message=f"{given} must {must}; see {{}}. Correct it.")
    if not (a.min() >= 0 and a.max() <= n.min()):
        message = "ax must lie between 0 and the width of its age group; see {}. Change ax."
        refuse(((a < 0) | (a > n)) & closed, message=message)
    m, q = (values, probability(values, a, n)) if given == "mx" else (rate(values, a, n), values)
    if open_ended:
        if given == "qx":
            hazards = -np.log1p(-q[..., -2:]) / n[-2:]
            m[..., -1] = np.where(q[..., -1] < 1, hazards[..., -1], hazards[..., 0])
        if not ((m[..., -1] > 0) & (m[..., -1] < np.inf)).all():
            refuse(
                ((m == 0) | np.isinf(m)) & ~closed & (q[..., :-1] != 1).all(-1, keepdims=True),
                message="An open group needs a positive, finite death rate; see {}. Start it at "
                "a lower age, or pass open_ended=False.",
            )
        q[..., -1], a[..., -1] = 1, 1 / m[..., -1]
    if not q.max() <= 1:
        refuse(
            q > 1 + 1e-12,
            message="ax·mx must not exceed 1, or qx would; see {}. Use ax='constant-hazard'.",
        )
        np.minimum(q, 1, out=q)  # rounding alone, where a·m is 1
    return survive(m, q, a, n, radix)


def _from_schedule(
    values: xr.DataArray, given: str, ax: Rule, a0: Rule, radix: float, open_ended: bool
) -> xr.Dataset:
    values = values.transpose(..., "age")
    if values.dtype.kind not in "iuf":
        raise LexisError(f"{given} must be numbers, not {values.dtype}. Convert them.")
    rule, inputs = years_lived_kernel(values, given, ax, a0)
    kernel = partial(
        _schedule_columns,
        rule=rule,
        given=given,
        like=None if is_lazy(values) else values,
        ages=values["age"].values,
        n=finite_widths(values),
        radix=radix,
        open_ended=open_ended,
    )
    columns = along_age(kernel, *inputs, curves=len(COLUMNS))
    table = _finish(columns, values, ax, a0, open_ended)
    last = int(values["age"][-1])
    table = table.assign_coords(open_age=float(last) if open_ended else np.inf)
    if given == "qx" and open_ended:
        table = noted(table, _NO_RATE)
    if not is_lazy(table) and table["ex"].isel(age=0).isnull().any():
        table = noted(
            table, f"No life expectancy: {given} is unknown at {name_cells(values.isnull())}."
        )
    return table


def _finish(
    columns: tuple[xr.DataArray, ...],
    given: xr.DataArray | xr.Dataset,
    ax: Rule,
    a0: Rule,
    open_ended: bool,
) -> xr.Dataset:
    """Name the columns, and state the rules."""
    widths = given["width"].values.copy()
    last = age_label(given["age"].values[-1], widths[-1])
    if not open_ended and is_open(given):
        raise LexisError(f"open_ended=False needs a closed last age, not {last}. Select below it.")
    if open_ended:
        widths[-1] = np.inf
    variables = {name: column.variable for name, column in zip(COLUMNS, columns, strict=True)}
    table = bare(xr.Dataset(variables, columns[0].coords)).assign_coords(width=("age", widths))
    rules = choose_rules(given, ax, a0)
    attrs = {"ax_rule": rule_name(rules[0]), "a0_rule": rule_name(rules[1])}
    if ax is None and a0 is None:
        attrs |= {key: given.attrs[key] for key in attrs if key in given.attrs}
    attrs |= {key: given.attrs[key] for key in ("method", "provenance") if key in given.attrs}
    sexes = set(np.atleast_1d(given["sex"].values).tolist()) if "sex" in given.coords else {None}
    mean_rule = (
        attrs["a0_rule"] in ("andreev-kingkade", "coale-demeny") and "a0_rule" not in given.attrs
    )
    return noted(
        table.assign_attrs(attrs),
        *notes(given),
        "Where the sex is not female or male, a_0 is the mean of the rules for girls and boys."
        if mean_rule and not sexes <= {"female", "male"}
        else "",
        "" if open_ended else f"The table ends with age {last}: e_x counts no later years.",
    )


def _is_closed_off(estimate: xr.Dataset) -> bool:
    """Whether a closure has set the last age, so that no counts decide where the table ends."""
    return bool(has_source(estimate.isel(age=[-1]), "extrapolated").all())


def _estimate_columns(
    q: Array, a: Array, position: Array, open_rate: Array, may_end: Array, *, n: Array, radix: float
) -> tuple[Array, ...]:
    beyond = np.arange(n.size) - position[..., None]
    open_rate = np.where(open_rate > 0, open_rate, np.nan)[..., None]
    q = np.where(beyond == 0, 1, np.where((q >= 0) & (q <= 1), q, np.nan))
    m = np.where(beyond == 0, open_rate, rate(q, a, n))
    a = np.where(beyond == 0, 1 / open_rate, a)
    # An observed q of 1 below the open group is thin data, not the end of life.
    q[np.isnan(m) | ((q == 1) & (beyond < 0) & ~may_end)] = np.nan
    columns = survive(m, q, a, n, radix)
    pooled = np.nonzero(beyond > 0)
    for column in columns:
        column[pooled] = np.nan
    return columns


def _from_estimate(
    estimate: xr.Dataset,
    ax: Rule,
    a0: Rule,
    radix: float,
    open_ended: bool,
    min_deaths: float,
    interval: float | None,
) -> xr.Dataset:
    ages, n = estimate["age"].values, finite_widths(estimate)
    q, a = _probabilities(estimate, ax, a0)
    deaths, last = estimate["deaths"], estimate.isel(age=-1, drop=True)
    if not open_ended or _is_closed_off(estimate):
        position = xr.full_like(last["qx"], ages.size - open_ended, dtype=float)
        open_deaths, open_rate = last["deaths"], last.get("mx", position * np.nan)
    else:
        choose = partial(choose_open_group, ages=ages, min_deaths=min_deaths)
        position, open_deaths, open_years = along_age(
            choose, q, deaths, _person_years(estimate), curves=0, scalars=3
        )
        open_rate = ratio(open_deaths, open_years)
    kernel = partial(_estimate_columns, n=n, radix=radix)
    may_end = has_source(estimate, "extrapolated") | (not open_ended)
    columns = along_age(kernel, q, a, position, open_rate, may_end, curves=len(COLUMNS))
    table = _finish(columns, estimate, ax, a0, open_ended)
    starts = np.append(ages, np.inf)
    open_age = along_age(lambda at: starts[at.astype(int)], position, curves=0, scalars=1)
    table = table.assign_coords(open_age=open_age.variable, source=estimate["source"].variable)
    if open_ended and not is_open(estimate):
        table = noted(
            table, f"The last age, {ages[-1]}, is taken as open: its rate holds above it."
        )
    if open_ended and "mx" not in estimate and "exposure" not in estimate:
        table = noted(table, _NO_RATE)
    if not is_lazy(table):
        table = noted(table, pooling_note(table, min_deaths), *fault_notes(table, estimate))
    if interval is not None:
        table = with_intervals(table, estimate, open_deaths, interval)
    return table.unify_chunks()


def _person_years(estimate: xr.Dataset) -> xr.DataArray:
    """Exposure for pooling. An open group without any takes its rate, or the age before's."""
    deaths, years = estimate["deaths"], person_years(estimate)
    if "exposure" in estimate:
        return years
    if "mx" in estimate:
        return years.where(np.isfinite(estimate["width"]), ratio(deaths, estimate["mx"]))
    certain = (estimate["age"] == estimate["age"].values[-1]) & (estimate["qx"] == 1)
    return years.where(~certain, deaths * ratio(years, deaths).shift(age=1))


def _probabilities(estimate: xr.Dataset, ax: Rule, a0: Rule) -> tuple[xr.DataArray, xr.DataArray]:
    """q and a. Ages with an `ax` of their own were measured as rates, and keep their rate."""
    q = estimate["qx"]
    a = years_lived(q, "qx", ax, a0)
    if "ax" not in estimate:
        return q, a
    own, m = estimate["ax"], estimate["mx"]
    if ax is not None or a0 is not None:
        named = own.notnull() & ((q["age"] == 0) | (ax is not None))
        own = own.where(~named, years_lived(m, "mx", ax, a0))
        q = q.where(~named, along_age(partial(probability, n=finite_widths(q)), m, own))
    a = own.where(own.notnull(), a)
    return q, a
