"""A life table from one of its own columns, without counts."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import is_open
from lexis._core.arrays import Array, along_age, is_lazy, name_cells
from lexis._core.estimate import is_mortality, with_certain_end
from lexis._core.notes import noted
from lexis._core.rates import finite_widths, probability, rate, years_lived_kernel
from lexis.checks import run_checks
from lexis.checks.cases import Schedule
from lexis.errors import LexisError
from lexis.tables.columns import COLUMNS, Rules, as_table, from_the_top, survive
from lexis.tables.open_group import no_rate_note


def _refuse(wrong: Array, like: xr.DataArray | None, ages: Array, message: str) -> None:
    """Raise for the first wrong cells. Within a dask chunk only the age can be named."""
    if wrong.any():
        named = like is not None and like.shape == wrong.shape
        place = name_cells(like.copy(data=wrong)) if like is not None and named else ""
        raise LexisError(message.format(place or f"age={ages[np.nonzero(wrong)[-1][0]]}"))


def _probabilities(values: Array, *, given: str, refuse: Callable[..., None]) -> Array:
    """q from l_x or d_x. It is 1 at the last age, and wherever nobody is left."""
    wrong = (values < 0) | np.isinf(values)
    refuse(wrong, message=f"{given} must be finite and not negative; see {{}}. Correct it.")
    alive = values if given == "lx" else from_the_top(values)
    after = np.append(alive[..., 1:], np.zeros_like(alive[..., :1]), axis=-1)
    refuse(after > alive, message="lx must not rise with age, and does after {}. Correct it.")
    first = np.arange(values.shape[-1]) == 0
    refuse(first & (alive == 0), message=f"{given} holds nobody from {{}} on. Correct it.")
    return np.where(alive == 0, 1, 1 - after / alive)


def _columns(
    values: Array,
    *rule_inputs: Array,
    rule: Callable[..., Array],
    given: str,
    refuse: Callable[..., None],
    end: Callable[[Array], Array],
    n: Array,
    radix: float,
    open_ended: bool,
) -> tuple[Array, ...]:
    *others, open_rate = rule_inputs
    closed = np.arange(n.size) < n.size - open_ended
    values = np.array(values, dtype=float, order="C")
    a = rule(values, *others)
    top = 1.0 if given == "qx" else np.finfo(float).max
    if not (values.min() >= 0 and values.max() <= top):
        must = "lie between 0 and 1" if given == "qx" else "be finite and not negative"
        refuse((values < 0) | (values > top), message=f"{given} must {must}; see {{}}. Correct it.")
    if not (a.min() >= 0 and a.max() <= n.min()):
        message = "ax must lie between 0 and the width of its age group; see {}. Change ax."
        refuse(((a < 0) | (a > n)) & closed, message=message)
    m, q = (values, probability(values, a, n)) if given == "mx" else (rate(values, a, n), values)
    if open_ended:
        if not np.isnan(open_rate).all():
            m[..., -1] = open_rate
        elif given == "qx":
            m[..., -1] = end(q)
        if not ((m[..., -1] > 0) & (m[..., -1] < np.inf)).all():
            refuse(
                ((m == 0) | np.isinf(m)) & ~closed & (q[..., :-1] != 1).all(-1, keepdims=True),
                message=(
                    "An open interval needs a positive, finite death rate; see {}. Start it at a "
                    "lower age, give open_ex, or pass open_ended=False."
                ),
            )
        q[..., -1], a[..., -1] = 1, 1 / m[..., -1]
    if not q.max() <= 1:
        refuse(
            q > 1 + 1e-12,
            message="ax·mx must not exceed 1, or qx would; see {}. Use ax='constant-hazard'.",
        )
        np.minimum(q, 1, out=q)  # rounding alone, where a·m is 1
    return survive(m, q, a, n, radix)


def _end_rate(q: Array, *, ages: Array, n: Array, labelled_open: bool, rises: bool) -> Array:
    """An open interval whose q is below 1 has a hazard of its own; else the tail gives one."""
    modelled = 1 / tail.beyond(q, ages=ages, n=n, rises=rises)
    return np.where(labelled_open & (q[..., -1] < 1), -np.log1p(-q[..., -1]), modelled)


def from_schedule(values: xr.DataArray, given: str, rules: Rules) -> xr.Dataset:
    """The table of `values`, which are the column that `given` names."""
    values = values.transpose(..., "age")
    if values.dtype.kind not in "iuf":
        raise LexisError(f"{given} must be numbers, not {values.dtype}. Convert them.")
    ages, n, own = values["age"].values, finite_widths(values), values
    refuse = partial(_refuse, like=None if is_lazy(values) else values, ages=ages)
    column = "mx" if given == "mx" else "qx"
    if given in ("lx", "dx"):
        to_q = partial(_probabilities, given=given, refuse=refuse)
        values = along_age(to_q, values.astype(float)).assign_attrs(values.attrs)
    if given == "qx" and rules.open_ended:
        values = own = with_certain_end(values)
    rule, inputs = years_lived_kernel(values, column, rules.ax, rules.a0)
    end = partial(
        _end_rate, ages=ages, n=n, labelled_open=is_open(values), rises=is_mortality(values)
    )
    kernel = partial(
        _columns,
        rule=rule,
        given=column,
        refuse=refuse,
        end=end,
        n=n,
        radix=rules.radix,
        open_ended=rules.open_ended,
    )
    open_rate = xr.DataArray(np.nan) if rules.open_rate is None else rules.open_rate
    table = as_table(along_age(kernel, *inputs, open_rate, curves=len(COLUMNS)), values, rules)
    table = table.assign_coords(open_age=float(ages[-1]) if rules.open_ended else np.inf)
    own_end = rules.open_ended and rules.open_rate is None
    line = no_rate_note(values) if own_end and given != "mx" else ""
    return noted(table, line, *run_checks(Schedule(table, given, own, own_end)))
