"""Results whose columns no longer agree, because they were summed, scaled or edited."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, name_cells
from lexis._core.choices import METHODS
from lexis._core.estimate import has_source
from lexis._core.notes import warning
from lexis._core.rates import finite_widths
from lexis.checks.cases import Reuse

_RELATIVE, _PRINTED = 2e-3, 1e-5  # what rounding explains


def _columns(data: xr.Dataset, like: xr.DataArray, *names: str) -> list[Array]:
    """Columns on the cells of `like`, with NaN for those that are absent."""
    variables = (data.variables.get(name, xr.Variable((), np.nan)) for name in names)
    return [each.set_dims(dict(like.sizes)).values for each in variables]  # type: ignore[no-untyped-call]


def _differ(first: Array, second: Array, rounding: Array | float = _PRINTED) -> Array:
    return np.asarray(abs(first - second) > _RELATIVE * abs(second) + rounding)


def estimate_was_edited(case: Reuse) -> str:
    """An estimate whose qx, mx and counts contradict each other."""
    estimate = case.result
    if "lx" in estimate:
        return ""
    like = estimate["qx"].reset_coords(drop=True).transpose(..., "age")
    names = "qx", "mx", "ax", "deaths", "at_risk", "exposure"
    q, m, a, deaths, at_risk, years = _columns(estimate, like, *names)
    counted = has_source(estimate, "observed").variable.set_dims(dict(like.sizes)).values  # type: ignore[no-untyped-call]
    n, closed = finite_widths(estimate), np.isfinite(estimate["width"].values)
    method = METHODS.get(estimate.attrs.get("method", ""))
    derived = bool(method and method.mx_from_qx)
    with np.errstate(all="ignore"):
        from_rate = n * m / (1 + (n - np.where(np.isnan(a), n / 2, a)) * m)
        wrong_q = closed & _differ(q, np.where(counted, deaths / at_risk, from_rate))
        wrong_m = counted & np.where(
            closed & derived, _differ(q, from_rate), _differ(m, deaths / years)
        )
        # With its rate and its numbers at risk as they were, only qx can have been edited.
        intact = counted & ~wrong_m & (abs(n * at_risk - years) <= n * deaths * 1.001 + 1e-6)
    wrong = wrong_q | wrong_m
    if not wrong.any():
        return ""
    cells = name_cells(like.copy(data=wrong))
    if case.uses == "qx" and intact[wrong].all():
        return f"qx was edited at {cells}. {case.user} uses it, except in the open interval."
    used = "qx, and in the open interval the counts" if case.uses == "qx" else case.uses
    return warning(
        f"The estimate's qx, mx and counts disagree at {cells}, as they do after a sum, a mean or "
        f"an edit. {case.user} uses {used}. To add up strata, call surfaces.sum_strata. To try "
        "other rates, change the deaths before the estimate is made, or call life_table(mx=...)."
    )


def table_was_edited(case: Reuse) -> str:
    """A life table whose columns do not follow from each other."""
    table = case.result
    if "lx" not in table:
        return ""
    like = table["lx"].reset_coords(drop=True).transpose(..., "age")
    names = "mx", "qx", "lx", "dx", "Lx", "Tx", "ex"
    m, q, lx, dx, lived, to_live, e = _columns(table, like, *names)
    person = lx[..., :1] * _PRINTED
    wrong = _differ(dx, q * lx, person) | _differ(dx, m * lived, person)
    wrong |= _differ(to_live, e * lx, person + 0.005 * lx)
    for column, lost in ((lx, dx), (to_live, lived)):
        wrong[..., :-1] |= _differ(-np.diff(column), lost[..., :-1], 2 * person)
    if not wrong.any():
        return ""
    return warning(
        f"The life table's columns disagree at {name_cells(like.copy(data=wrong))}, as they do "
        f"after a sum, a mean or an edit. {case.user} uses {case.uses} as they stand. Make a "
        "consistent table from the column that you trust, as in life_table(qx=table.qx)."
    )
