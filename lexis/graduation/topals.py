"""TOPALS: a small area's mortality as a smooth offset from a standard."""

import os
from functools import partial

import numpy as np
import xarray as xr

from lexis._core import offsets, tail
from lexis._core.ages import called_open, is_open, opened, over_age
from lexis._core.arrays import Array, along_age, is_lazy, ratio, total
from lexis._core.choices import A0_RULES
from lexis._core.notes import noted, warns
from lexis._core.rates import probability, years_lived
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.graduation import curve
from lexis.graduation.standards import human_rates, standard_rates, with_infant_rate

_KNOTS = (1, 10, 20, 40, 70)
# The sum of the areas has the deaths for closer knots, round a curve that has childhood's shape.
_CLOSE_KNOTS, _CLOSE_PENALTY = (1, *range(5, 130, 5)), 10.0
_NO_AREAS = ("age", "sex", "period", "cohort", "draw")


def _nodes(ages: Array, counts: xr.Dataset, knots: tuple[int, ...]) -> Array:
    last = ages[-1] - is_open(counts)
    return np.unique([ages[0], *(knot for knot in knots if ages[0] < knot < last), last])


def _close_basis(ages: Array, counts: xr.Dataset) -> Array:
    """With each knot in the middle of its age group: at the edges, a zigzag would fit as well.

    The open interval has a level of its own, as its rate depends on how old its people are.
    """
    starts, widths = counts["age"].values, np.nan_to_num(counts["width"].values, posinf=1)
    groups = np.searchsorted(starts, _nodes(ages, counts, _CLOSE_KNOTS), side="right") - 1
    basis = offsets.lines(ages, np.unique((starts + (widths - 1) / 2)[groups.clip(0)]))
    if is_open(counts):
        basis = np.column_stack([basis * (ages < ages[-1])[:, None], ages == ages[-1]])
    return basis


def _fit(
    deaths: Array, years: Array, standard: Array, *, basis: Array, means: Array, penalty: float
) -> tuple[Array, Array]:
    """The rates and the standard error of their logarithm, by scoring. `means` forms the groups."""
    shape = standard.shape
    known = np.isfinite(deaths + years) & (years > 0) & (deaths >= 0)
    deaths, years = (np.where(known, x, 0).reshape(-1, len(means)) for x in (deaths, years))
    standard, rough = standard.reshape(-1, shape[-1]), offsets.roughness(basis.shape[1], penalty)
    level = np.log(deaths.sum(axis=-1) / (years * (standard @ means.T)).sum(axis=-1))
    at_knots = np.where(np.isfinite(level), level, np.nan)[:, None] + np.zeros(basis.shape[1])
    information = np.tile(np.eye(len(rough)), (len(level), 1, 1))
    rows = np.flatnonzero(np.isfinite(level))
    for _ in range(100):
        m = standard[rows] * np.exp(at_knots[rows] @ basis.T)
        information[rows] = offsets.information(m, years[rows], basis, means) + rough
        excess = (deaths[rows] / (m @ means.T) - years[rows]) @ means
        score = (excess * m) @ basis - at_knots[rows] @ rough
        step = np.linalg.solve(information[rows], score[..., None])[..., 0]
        size = abs(step).max(axis=-1, keepdims=True)
        at_knots[rows] += step / np.maximum(size / 2, 1)
        if not (rows := rows[size[:, 0] > 1e-10]).size:
            break
    at_knots[rows] = np.nan
    rates = standard * np.exp(at_knots @ basis.T)
    variance = ((basis @ np.linalg.inv(information)) * basis).sum(axis=-1)
    return rates.reshape(shape), (np.sqrt(variance) + 0 * rates).reshape(shape)


def _offset(
    counts: xr.Dataset, standard: xr.DataArray, basis: Array, penalty: float
) -> tuple[xr.DataArray, xr.DataArray]:
    """The rates and their errors on the single ages of `standard`."""
    ages, starts = standard["age"].values, counts["age"].values
    kernel = partial(_fit, basis=basis, means=offsets.group_means(ages, starts), penalty=penalty)
    inputs = (x.reset_coords(drop=True) for x in (counts["deaths"], counts["exposure"], standard))
    rates, error = along_age(kernel, *inputs, curves=2, onto=ages)
    return rates.assign_coords(width=standard["width"].variable), error


def _without_end(counts: xr.Dataset, thin: xr.DataArray) -> xr.Dataset:
    return counts.assign(deaths=counts["deaths"].where(np.isfinite(counts["width"]) | ~thin))


def _old_age_rate(estimate: xr.Dataset, rates: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The open interval's 1/e and its relative error, from the fit to the ten years before."""
    ages = rates["age"].values
    group = np.searchsorted(estimate["age"].values, ages, side="right") - 1
    old = slice(-11, -1)

    def kernel(m: Array, years: Array) -> tuple[Array, Array]:
        lived = np.nan_to_num(years[..., group] / np.bincount(group)[group])[..., old]
        died = np.nan_to_num(m[..., old]) * lived
        died, lived = (x.reshape(-1, x.shape[-1]) for x in (died, lived))
        closed, at = np.zeros(len(lived), dtype=bool), np.full(len(lived), ages[-1])
        fit = tail.fitted_years(died, lived, closed, at, ages=ages[old], n=np.ones(died.shape[-1]))
        e, variance = (x.reshape(m.shape[:-1]) + 0 * m[..., 0] for x in fit)
        return np.asarray(1 / e), np.asarray(np.sqrt(variance) / e)

    inputs = (x.reset_coords(drop=True) for x in (rates, estimate["exposure"]))
    rate, error = along_age(kernel, *inputs, curves=0, scalars=2, onto=ages)
    return rate, error


def _infant_years(estimate: xr.Dataset, rates: xr.DataArray) -> xr.DataArray:
    """a_x by the estimate's own rule for infants, who die early in their year."""
    rule = estimate.attrs.get("a0_rule")
    if rule == "given":
        return estimate["ax"].isel(age=0, drop=True).reset_coords(drop=True)
    return years_lived(rates, "mx", None, rule if rule in A0_RULES else None)


def _in_single_ages(estimate: xr.Dataset, rates: xr.DataArray) -> xr.Dataset:
    """A group's people shared out evenly, and its deaths by the fitted rates."""
    starts, ages = estimate["age"].values, rates["age"].values
    group = over_age(np.searchsorted(starts, ages, side="right") - 1, rates)
    coarse = estimate.rename(age="group").isel(group=group).drop_vars("group")
    sizes = over_age(np.bincount(group)[group], rates)
    same = xr.DataArray(group.values[:, None] == group.values, dims=("age", "other"))
    share = ratio(
        rates, total(rates.drop_vars(["age", "width"]).rename(age="other") * same, "other")
    )
    deaths, years = coarse["deaths"] * share.fillna(1 / sizes), coarse["exposure"] / sizes
    at_risk = (years + deaths / 2).where(np.isfinite(rates["width"]), deaths)
    single = coarse.assign(deaths=deaths, exposure=years, at_risk=at_risk)
    line = (
        "The age groups are split into single ages. Their population is spread evenly, and their "
        "deaths follow the fitted rates."
    )
    single = single.assign_coords(width=rates["width"].variable)
    return noted(single.assign_attrs(age_groups=starts), line)


def _one_area() -> str:
    return (
        "the area's own smoothed rates, as there are no other areas. For a small area it is better "
        f"to include the others, or to give {option('standard', 'FILE')}"
    )


@warns
def topals(
    estimate: xr.Dataset,
    *,
    standard: xr.Dataset | xr.DataArray | str | os.PathLike[str] | None = None,
    penalty: float = 2,
) -> xr.Dataset:
    """Graduate all ages as a standard's schedule times a smooth offset. For areas with few deaths.

    Assumes that ln m = ln(standard) + an offset α that is straight between the ages 0, 1, 10, 20,
    40, 70 and the last. It maximises the Poisson likelihood less penalty·Σ(Δα)²/2. Age groups come
    out as single ages. The result holds `log_mx_se`, `deviance` and `chi_square`, and
    `life_table(..., interval=0.95)` takes its intervals from the fit's covariance.
    Source: de Beer (2012), as fitted by Gonzaga and Schmertmann (2016).

    Args:
        estimate: An estimate with its counts.
        standard: An estimate, a life table, an array of rates, or a file of one. It may have the
            estimate's strata; of its years, the nearest are used. By default it is the smoothed sum
            of the areas, for each sex and period.
        penalty: The greater, the nearer the offset is to one level.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> women = lexis.graduation.whittaker(estimate.sel(sex="female"))
        >>> bool((lexis.graduation.topals(estimate.sel(sex="male"), standard=women).qx > 0).all())
        True
    """
    estimate = with_infant_rate(curve.prepare(estimate, "topals", groups=True))
    if estimate.attrs.get("counts") == "none" or not 0 < penalty < np.inf:
        raise LexisError("topals needs deaths and person-years, and a positive penalty.")
    estimate = opened(estimate) if called_open(estimate) else estimate
    first, last, width = *estimate["age"].values[[0, -1]], estimate["width"].values[-1]
    ages = np.arange(first, last + int(np.nan_to_num(width, posinf=1)))
    widths = np.append(np.ones(ages.size - 1), width if np.isinf(width) else 1)
    like = xr.DataArray(widths, {"age": ages, "width": ("age", widths)}, "age")
    if standard is None:
        areas = [dim for dim in estimate["deaths"].dims if dim not in _NO_AREAS]
        known = (estimate["deaths"] + estimate["exposure"]).notnull()
        together = estimate[["deaths", "exposure"]].where(known).sum(areas)
        together = _without_end(together, offsets.thin_end(together["deaths"], estimate))
        close = _close_basis(ages, estimate)
        base, base_error = _offset(together, human_rates(like), close, _CLOSE_PENALTY)
        told = f"the smoothed sum over {', '.join(map(str, areas))}" if areas else _one_area()
    else:
        base, told = standard_rates(standard, estimate, like)
    thin = offsets.thin_end(estimate["deaths"], estimate)
    knots = _nodes(ages, estimate, _KNOTS)
    rates, error = _offset(_without_end(estimate, thin), base, offsets.lines(ages, knots), penalty)
    if standard is None:
        error = (error**2 + base_error**2) ** 0.5
    if ends_thin := last in offsets.WIDE and (is_lazy(thin) or thin.any()):
        modelled, fitted = _old_age_rate(estimate, rates), np.isfinite(like) | ~thin
        rates, error = rates.where(fitted, modelled[0]), error.where(fitted, modelled[1])
    rates = rates.assign_coords({k: v for k, v in estimate.coords.items() if k == "sex"})
    new, closed = curve.from_hazard(rates), rates["width"] == 1
    if first == 0:
        a = new["ax"].where(rates["age"] > 0, _infant_years(estimate, rates))
        new = new.assign(ax=a, qx=along_age(partial(probability, n=1.0), rates, a))
    new = new.assign(
        qx=new["qx"].where(closed, rates * 0 + 1), ax=new["ax"].where(closed, 1 / rates)
    )
    single = estimate if ages.size == estimate.sizes["age"] else _in_single_ages(estimate, rates)
    graduated = curve.replace(single, new, "graduated: topals")
    graduated = curve.with_fit(graduated, ages, {"log_mx_se": error.transpose(..., "age")})
    graduated = graduated.assign_attrs(topals_knots=knots, topals_penalty=float(penalty))
    failures = {
        "there are no deaths": ~(estimate["deaths"].sum("age") > 0),
        "the fit does not converge": rates.isel(age=0).isnull(),
    }
    line = f"All ages are graduated by TOPALS, which takes the shape of the curve from {told}."
    if ends_thin:
        line += (
            f" An open interval with under {offsets.ENOUGH_DEATHS} deaths takes its rate from the "
            "old-age model."
        )
    graduated = noted(graduated, line, curve.unknown_note(estimate, "topals"))
    return curve.report(graduated, "topals", failures)
