"""The properties that every estimator must have. Each function says how its own fails."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from lexis._core.arrays import name_cell, strata
from lexis._core.choices import AGE_SUMS, BY_CAUSE
from lexis._core.notes import quietly
from lexis.checks import unchecked
from lexis.surfaces.geometry import AXES, MEAN_AGE

Estimator = Callable[..., xr.Dataset]
_RATE = 0.02  # of every way of leaving, in the surface that tests the level
_LEVEL = 1.5  # the factor by which a q may differ from it


class Trial(NamedTuple):
    """An estimator, a surface, and its estimate there."""

    estimator: Estimator
    surface: xr.Dataset
    estimate: xr.Dataset


def _closed(estimate: xr.Dataset) -> xr.Dataset:
    return estimate.isel(age=np.isfinite(estimate["width"].values))


def _difference(found: xr.DataArray, expected: xr.DataArray, factor: float = 1 + 1e-9) -> str:
    """The cell in which two arrays differ most, if any differs by more than a factor."""
    if dict(found.sizes) != dict(expected.sizes):
        return f"the dimensions are {dict(found.sizes)}, and not {dict(expected.sizes)}"
    own, right = found.values, expected.transpose(*found.dims).values
    with np.errstate(all="ignore"):
        gap = abs(np.log(own / right))
    same = (gap <= np.log(factor)) | np.isclose(own, right, 0, 1e-12, equal_nan=True)
    if same.all():
        return ""
    at = np.unravel_index(np.where(same, -1, np.nan_to_num(gap, nan=np.inf)).argmax(), same.shape)
    change = f" ({100 * (own[at] / right[at] - 1):+.3g}%)" if np.isfinite(gap[at]) else ""
    return (
        f"at {name_cell(found, at)} it is {own[at]:.6g} and not {right[at]:.6g}{change}; "
        f"{(~same).sum()} of {same.size} cells differ"
    )


def has_values(trial: Trial) -> str:
    """qx must have a value where there are people."""
    q = _closed(trial.estimate)["qx"]
    people = trial.surface.get("population", trial.surface["deaths"])
    if np.isfinite(q).any() or not (people.fillna(1) > 0).all():
        return ""
    return f"all {q.size} cells below the open interval are unknown"


def quotient(trial: Trial) -> str:
    """qx must be deaths / at_risk."""
    closed = _closed(trial.estimate)
    defined = ~(closed["at_risk"] <= 0)
    right = closed["deaths"] / closed["at_risk"]
    return _difference(closed["qx"].where(defined), right.where(defined))


def _uniform(surface: xr.Dataset) -> xr.Dataset:
    """The same cells, with 1,000 people at each age and the same rate for every way of leaving."""
    people = 1000 * surface["width"].where(np.isfinite(surface["width"]), 50)
    leaving = people * _RATE / 2
    counts = {"population": people, "exposure": people / 2, "immigrants": 2 * leaving}
    counts["births"] = 1000 * (surface["age"] == 0) * (surface["triangle"] == "lower")
    for name in AGE_SUMS:
        counts[name] = counts.get(name.removesuffix("_age_sum"), leaving) * MEAN_AGE
    return surface.assign(
        {
            name: (0 * values + counts.get(str(name), leaving)).assign_attrs(values.attrs)
            for name, values in surface.items()
            if set(AXES) <= set(values.dims) and values.dtype.kind in "fiu" and name != BY_CAUSE
        }
    )


def level(trial: Trial) -> str:
    """If the death rate is set to 0.02 in every cell, qx must be near the probability for that."""
    estimate = _closed(trial.estimator(_uniform(trial.surface)))
    q = estimate["qx"]
    if not np.isfinite(q).any():
        return f"all {q.size} cells below the open interval are unknown"
    right = xr.ones_like(q) * -np.expm1(-_RATE * estimate["width"])
    return _difference(q, right.where(q.notnull()), _LEVEL)


def scaling(trial: Trial) -> str:
    """Multiplying all counts by the same number must leave qx unchanged."""
    # A power of two is exact, so a number at risk of zero stays zero.
    return _difference(trial.estimator(trial.surface * 8)["qx"], trial.estimate["qx"])


def order_of_dimensions(trial: Trial) -> str:
    """The order of the surface's dimensions must not change qx."""
    turned = trial.surface.transpose(*trial.surface["deaths"].dims[::-1], ...)
    return _difference(trial.estimator(turned)["qx"], trial.estimate["qx"])


def separate_strata(trial: Trial) -> str:
    """A stratum that is run alone must get the same qx as among the others."""
    for dim in strata(trial.surface["deaths"]):
        alone = trial.estimator(trial.surface.isel({dim: -1}))
        if broken := _difference(alone["qx"], trial.estimate["qx"].isel({dim: -1})):
            return f"for {dim}={trial.surface[dim].values[-1]} alone, {broken}"
    return ""


def windows(trial: Trial) -> str:
    """A window must give the same qx as its years do when they are selected first."""
    estimator, surface, estimate = trial
    has_history = int(estimate["first_year"].min()) > surface["period"].values[0]
    if "window" not in inspect.signature(estimator).parameters or has_history:
        return ""
    if surface.sizes["period"] < 2:
        return ""
    selected = estimator(surface.isel(period=slice(-2, None)))
    return _difference(estimator(surface, window=2)["qx"].isel(period=-1), selected["qx"])


PROPERTIES = (has_values, quotient, level, scaling, order_of_dimensions, separate_strata, windows)


def _changes(surface: xr.Dataset, before: xr.Dataset) -> str:
    """How a surface differs from its earlier copy."""
    for name in before.keys() & surface.keys():
        if before[name].dtype.kind == "f" and (broken := _difference(surface[name], before[name])):
            return f"for {name}, {broken}"
    return "" if surface.identical(before) else "its variables, labels or attributes differ"


def check_estimator(estimator: Estimator, surface: xr.Dataset) -> None:
    """Test the properties that every estimator must have, on one surface.

    An AssertionError names the first property that fails, the worst cell, and the error there.

    | property | what must hold |
    |---|---|
    | `input_unchanged` | the surface is left as it was |
    | `has_values` | q is not unknown at every age |
    | `quotient` | q is `deaths` / `at_risk` |
    | `level` | if every cell has the same death rate, q is within a factor of 1.5 of that rate's |
    | `scaling` | multiplying all counts by the same number does not change q |
    | `order_of_dimensions` | nor does transposing the surface |
    | `separate_strata` | nor does running one stratum alone |
    | `windows` | if there is an argument `window`, it gives what selecting those years gives |

    Wrong weights for the migrants satisfy all of these. Test those with `check_migration`.

    Args:
        estimator: A function from a surface to an estimate.
        surface: Any surface that it accepts, such as one from `surfaces`.

    Examples:
        >>> lexis.testing.check_estimator(lexis.estimators.kharalampiev, lexis.datasets.simulated())
    """
    with unchecked(), quietly():
        own = surface.copy(deep=True)
        trial = Trial(estimator, surface, estimator(own))
        if broken := _changes(own, surface):
            raise AssertionError(
                "The property input_unchanged fails. The surface must be left as it was, but "
                f"{broken}."
            )
        for holds in PROPERTIES:
            if broken := holds(trial):
                rule = str(holds.__doc__).removesuffix(".")
                raise AssertionError(f"The property {holds.__name__} fails. {rule}, but {broken}.")
