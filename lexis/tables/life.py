"""Life tables from an estimate, or from one column of a table."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.arrays import is_lazy, name_cells, same_labels
from lexis._core.estimate import as_estimate, from_first_observed_age
from lexis._core.foreign import as_array
from lexis._core.notes import noted, warns
from lexis._core.rates import Rule
from lexis.checks import run_checks
from lexis.checks.cases import Reuse
from lexis.errors import LexisError
from lexis.tables.columns import Rules
from lexis.tables.from_estimate import from_estimate, is_closed_off
from lexis.tables.from_schedule import from_schedule

Number = float | xr.DataArray | None


@warns
def life_table(
    estimate: xr.Dataset | None = None,
    *,
    qx: xr.DataArray | None = None,
    mx: xr.DataArray | None = None,
    lx: xr.DataArray | None = None,
    dx: xr.DataArray | None = None,
    ax: Rule = None,
    a0: Rule = None,
    radix: float = 100_000,
    open_ended: bool = True,
    open_mx: Number = None,
    open_ex: Number = None,
    min_deaths: float = 10,
    interval: float | None = None,
) -> xr.Dataset:
    """A life table: `mx qx ax px lx dx Lx Tx ex` over age and the strata.

    Give one of `estimate`, `qx`, `mx`, `lx` and `dx`. A column is a DataArray or a pandas Series
    over age. Ages may be single or grouped, may start
    anywhere, and may be labels such as `5-9`. From an estimate, old ages with few deaths are
    combined into the open interval. `open_age` tells where that starts in each stratum, and the
    ages above it are NaN. An open interval with a rate of its own has e = 1/m; any other takes a
    hazard that rises with age. A stratum with an unknown or impossible cell has no e_x, and a
    warning names the cell. A result that is hard to believe gives a warning too.

    Args:
        estimate: From an estimator, a graduation or a closure.
        qx: Probabilities of dying.
        mx: Central death rates. The last is that of the open interval.
        lx: Survivors, on any radix.
        dx: A life table's deaths, on any radix, with all who are left in the last age.
        ax: Years lived in a group by those who die in it: numbers, `"sloped"`, `"midpoint"`,
            `"constant-hazard"`, `"greville"`, or `"standard"` (the midpoint for single years and a
            constant hazard for wider groups). By default the estimate's own, or else sloped: the
            midpoint for single years, and for wider groups the slope between their neighbours.
        a0: The same for infants: a number, `"andreev-kingkade"`, `"coale-demeny"`, `"midpoint"` or
            `"constant-hazard"`. By default Andreev–Kingkade, unless `ax` is numbers or one of the
            last two.
        radix: Survivors at the first age.
        open_ended: If false, the last age is closed and e_x counts only the years up to its end.
        open_mx: The death rate of the last age as an open interval, for all strata or for each.
        open_ex: Or its life expectancy. With either, no ages are pooled.
        min_deaths: The deaths that the open interval must hold; 0 pools only where it must.
        interval: A level such as 0.95. Adds `qx_lower`, `qx_upper` (Jeffreys), and `ex_se`,
            `ex_lower`, `ex_upper` (Chiang). After `topals` they come from the fit's covariance.
            After any other graduation, use `tables.bootstrap`.

    Examples:
        >>> rates = xr.DataArray([0.05, 0.05, 0.05], {"age": ["60-64", "65-69", "70+"]})
        >>> lexis.life_table(mx=rates).ex.values.round(6)
        array([20., 20., 20.])
    """
    columns = {"qx": qx, "mx": mx, "lx": lx, "dx": dx}
    given = {name: as_array(values) for name, values in columns.items() if values is not None}
    if len(given) + (estimate is not None) != 1:
        raise LexisError("life_table needs exactly one of an estimate, qx=, mx=, lx= and dx=.")
    if not 0 < radix < np.inf:
        raise LexisError(f"The radix must be a positive number; got {radix}.")
    if isinstance(estimate, xr.DataArray | pd.Series):
        raise LexisError("Say what the array holds: life_table(qx=...) or life_table(mx=...).")
    if (open_mx is not None) + (open_ex is not None) + (not open_ended) > 1:
        raise LexisError("Give only one of open_mx, open_ex and open_ended=False.")
    if estimate is not None:
        estimate = from_first_observed_age(as_estimate(estimate))
        by_counts = estimate.attrs.get("counts") != "none" or is_closed_off(estimate)
        name = "qx" if by_counts else estimate.attrs.get("given", "qx")
        estimate = noted(estimate, *run_checks(Reuse(estimate, "life_table", name)))
        if by_counts:
            rate = _open_rate(open_mx, open_ex, estimate["qx"])
            rules = Rules(ax, a0, radix, open_ended, rate)
            return _with_end_note(from_estimate(estimate, rules, min_deaths, interval), rate)
        given = {name: estimate[name].assign_attrs(estimate.attrs)}
    if interval is not None:
        raise LexisError("Intervals need the counts. Pass an estimate instead of qx or mx alone.")
    ((name, values),) = given.items()
    if not isinstance(values, xr.DataArray):
        raise LexisError(
            f"{name} must be a DataArray or a Series over age, not {type(values).__name__}."
        )
    values = with_widths(values, name)
    rate = _open_rate(open_mx, open_ex, values)
    return _with_end_note(from_schedule(values, name, Rules(ax, a0, radix, open_ended, rate)), rate)


def _open_rate(open_mx: Number, open_ex: Number, like: xr.DataArray) -> xr.DataArray | None:
    """The rate that the user gives the open interval, over the strata of `like`."""
    name, given = ("open_ex", open_ex) if open_mx is None else ("open_mx", open_mx)
    if given is None:
        return None
    values = xr.DataArray(given).reset_coords(drop=True)
    if values.dtype.kind not in "iuf" or not set(values.dims) <= set(like.dims) - {"age"}:
        raise LexisError(f"{name} must be a number, or a DataArray over the table's strata.")
    values = same_labels(like, values)[1].astype(float)
    if not is_lazy(values) and (wrong := ~((values > 0) & (values < np.inf))).any():
        raise LexisError(f"{name} must be a positive number; see {name_cells(wrong)}. Correct it.")
    return 1 / values if open_mx is None else values


def _with_end_note(table: xr.Dataset, open_rate: xr.DataArray | None) -> xr.Dataset:
    line = (
        "" if open_rate is None else "The open interval's mortality is given, and taken as certain."
    )
    return noted(table, line)
