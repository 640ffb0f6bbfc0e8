"""Whether the last age of a life table is what it is taken to be."""

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import age_label, called_open, is_open
from lexis._core.arrays import Array, name_cells, percent, worst_cells
from lexis._core.estimate import OLD_AGE, is_mortality, living_to_open
from lexis._core.notes import warning
from lexis._core.rates import finite_widths
from lexis._core.spelling import either
from lexis.checks.cases import Schedule, Tabulation

# By the first age of the open interval: the years of e_0 by which the old-age model may be wrong.
_MODEL_ERROR = {75: 1.0, 85: 0.5, 90: 0.3}
_STATIONARY = 0.05


def last_rate_looks_closed(case: Schedule) -> str:
    """A last rate that is taken as an open group's, though it is in line with the closed ones."""
    rates = case.values
    ages, n = rates["age"].values, finite_widths(rates)
    if case.column != "mx" or not case.own_end or is_open(rates) or not is_mortality(rates):
        return ""
    if ages[-1] < OLD_AGE or ages.size < 3:
        return ""
    earlier, before, last = np.moveaxis(
        case.result["mx"].transpose(..., "age").values[..., -3:], -1, 0
    )
    in_line = (earlier < before) & (last < before * np.exp(tail.SLOPE * (n[-1] + 1.5)))
    if not (in_line & (last < tail.LEVELLED / 2)).all():
        return ""
    return warning(
        f"The last rate is taken as that of {ages[-1]}+, but is low enough for "
        f"{age_label(ages[-1], n[-1])} alone. If it is, life expectancy is too high: give open_ex, "
        "or use close_law on estimators.from_rates."
    )


def last_age_looks_open(case: Tabulation) -> str:
    """A last single age with the deaths of many."""
    estimate = case.estimate
    age = estimate["age"].values[-1]
    if estimate.attrs.get("counts") == "none" or is_open(estimate) or "open_from" in estimate.attrs:
        return ""
    if age < OLD_AGE or estimate.sizes["age"] < 2:
        return ""
    before, last, at_risk = (
        estimate[name].isel(age=i).reset_coords(drop=True)
        for name, i in (("deaths", -2), ("deaths", -1), ("at_risk", -1))
    )
    if not (
        heavy := (last > 3 * before + 5 * np.sqrt(abs(before)) + 5) & (last > at_risk / 2)
    ).any():
        return ""
    return warning(
        f"The last age, {age}, has far more deaths than the one before, for {name_cells(heavy)}. "
        f"If it means {age}+, label it so, or life expectancy is years too low."
    )


def open_interval_out_of_line(case: Tabulation | Schedule) -> str:
    """An open interval whose own rate gives another life expectancy than the ages before it.

    1/m depends on how old its people are, and so holds only in a stationary population.
    """
    table, ages = case.result, case.result["age"].values
    if isinstance(case, Tabulation):
        has_rate = called_open(case.estimate) and "extinct" not in table.coords
    else:
        has_rate = is_open(case.values) and case.column in ("mx", "qx")
    if not (has_rate and case.own_end and is_mortality(table)):
        return ""
    if ages[-1] < OLD_AGE or ages[0] >= ages[-1] - 20:
        return ""
    allowed = np.interp(ages[-1], list(_MODEL_ERROR), list(_MODEL_ERROR.values()))
    share = living_to_open(table).where(table["open_age"].variable == ages[-1], 0)
    own = table["ex"].isel(age=-1).transpose(*share.dims).values
    if not (matters := np.asarray((share * own > allowed) | (share > 0.1))).any():
        return ""
    q, modelled = table["qx"].transpose(*share.dims, "age").values[matters], own.copy()
    with np.errstate(all="ignore"):
        modelled[matters] = tail.beyond(q, ages=ages, n=finite_widths(table))
    gap = abs(own - modelled)
    if isinstance(case, Tabulation):
        chance, growth = _evidence(case, share)
        gap = np.where((gap > 3 * own * chance) & (abs(growth) > _STATIONARY), gap, 0)
    else:
        allowed *= 2  # without counts, nothing shows whether the population is stationary
    if not (off := (error := share * gap) > allowed).any():
        return ""
    cells = worst_cells(
        off,
        error.values,
        lambda at: (
            f"{own[at]:.1f} years against {modelled[at]:.1f}, for the "
            f"{percent(share.values[at])} who reach it"
        ),
    )
    return warning(
        f"Life expectancy at birth may be {float(error.max()):.1f} years off. At {ages[-1]}+ it is "
        f"taken as 1/m, which assumes a stationary population, and the younger ages point to "
        f"another value: {cells}. Split the open interval into older ages if you can, or else give "
        f"its life expectancy with {either('open_ex', '--open-ex')}."
    )


def _evidence(case: Tabulation, like: xr.DataArray) -> tuple[Array, Array]:
    """The open interval beside the ten years before it, in two logarithms.

    They are the error that chance gives its rate, and how far its share of the deaths lies from
    that in the life table.
    """
    last = int(case.estimate["age"][-1])
    (ours, before), (theirs, earlier) = (
        [
            part.reset_coords(drop=True)
            .broadcast_like(like)
            .transpose(*like.dims)
            .values.clip(1e-9)
            for part in (x.isel(age=-1), x.sel(age=slice(last - 10, last - 1)).sum("age"))
        ]
        for x in (case.estimate["deaths"], case.result["dx"])
    )
    return np.sqrt(1 / ours + 1 / before), np.log(ours / before * earlier / theirs)
