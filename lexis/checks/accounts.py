"""Accounts that do not close, by enough to matter for the method in use.

The faults that the residuals point to are repaired in a copy of the surface, and the method is run
on that. So a method that does not rely on the faulty counts gives no warning.
"""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, in_years, name_cell, percent, ratio, worst_cells
from lexis._core.estimate import is_mortality
from lexis._core.notes import warning
from lexis._core.spelling import either, option
from lexis.checks.cases import MATERIAL, Estimation
from lexis.checks.chance import known, sure
from lexis.checks.diagnosis import likely_cause, moved_population
from lexis.checks.residuals import Residuals
from lexis.surfaces.accounts import flows, is_from_records
from lexis.surfaces.carry import only_census
from lexis.surfaces.cohorts import mean_population
from lexis.surfaces.geometry import MEAN_AGE, by_triangle, halve, squares

_ENOUGH_PEOPLE = 30  # at one age, for a change of its q_x to be worth naming
_A_FEW = 10
_LOW = 0.6  # of the rate in the years around; no real year falls so far below them


def negative_population(case: Estimation) -> str:
    """A population that was carried or estimated, and has fallen below zero."""
    if not (case.method.carries and case.uses_population) or case.carried is None:
        return ""
    population = case.carried["population"]
    if not np.fmin.reduce(values := population.values, axis=None) < -0.5:
        return ""
    cells = worst_cells(population < -0.5, -values, lambda at: f"{values[at]:,.0f}")
    return warning(
        f"The population is negative at {cells}: more have left than were counted. Correct the "
        f"counts (see {either('lexis.check', 'lexis check')}), or lower "
        f"{either('the open age (lexis.surfaces.fold)', '--open-age')}."
    )


def _in_triangles(found: Residuals, values: Array) -> xr.DataArray:
    """Values of each cohort's year, shared between its two triangles."""
    labelled = found.with_labels(values)
    single = labelled.assign_coords(width=xr.ones_like(labelled["width"]))
    return halve(single, "period-parallelogram").fillna(0).reset_coords(drop=True)


def _repaired(found: Residuals) -> xr.Dataset:
    """The surface with the events that its population counts call for."""
    surface = found.surface
    added = {"deaths": _in_triangles(found, found.missing_deaths)}
    rest = found.with_labels(found.unexplained).reset_coords(drop=True)
    if "births" in surface:
        added["births"] = rest.where(rest["age"] == 0, 0) * by_triangle(1, 0)
        rest = rest.where(rest["age"] > 0, 0)
    for i, flow in enumerate(flows(surface)):
        share = found.with_labels(found.shortfall[flow]).reset_coords(drop=True)
        others = _in_triangles(found, rest.values.reshape(found.values.shape)) if i == 0 else 0
        added[flow] = surface[flow] * share + others
        if f"{flow}_age_sum" in surface:
            added[f"{flow}_age_sum"] = surface[f"{flow}_age_sum"] * share + others * MEAN_AGE
    return surface.assign(
        {x: (surface[x] + more).assign_attrs(surface[x].attrs) for x, more in added.items()}
    )


def _change_by_repair(case: Estimation, found: Residuals) -> tuple[xr.DataArray, xr.DataArray]:
    """The relative change that the repair makes in each table's deaths, and in those at risk."""
    before = case.result
    if not (found.unexplained.any() or any(x.any() for x in found.shortfall.values())):
        return (none := case.like_qx(before["qx"] * 0)), none
    after = case.on_other_counts(_repaired(found))
    deaths = ratio(after["deaths"].sum("age"), before["deaths"].sum("age")) - 1
    return case.like_qx(deaths), case.like_qx(ratio(before["at_risk"], after["at_risk"]) - 1)


def _life_expectancy(q: Array, last: Array) -> Array:
    """A rough e at the first age: enough to tell what a change of q does to it."""
    alive = np.cumprod(1 - np.nan_to_num(q, nan=0.5).clip(0, 1), axis=-1)
    return np.asarray(alive.sum(axis=-1) + alive[..., -1] * last)


def _effect(case: Estimation, change: xr.DataArray) -> str:
    """What a relative change of q_x amounts to, in words."""
    closed = case.result["width"].values == 1
    factor = 1 + known(change.values)[..., closed]
    words = f"q_x may be wrong by up to {percent(abs(factor - 1).max())}"
    if not is_mortality(case.result) or case.result["age"].values[-1] < 60:
        return words
    q = case.like_qx(case.result["qx"]).values[..., closed]
    last = np.minimum(0.5 / np.nan_to_num(q[..., -5:], nan=0.5).mean(axis=-1).clip(0.01), 10)
    years = abs(_life_expectancy(q * factor, last) - _life_expectancy(q, last)).max()
    return words + f", and life expectancy by about {in_years(years)}" * bool(years >= 0.1)


def _size(found: Residuals, at: int) -> str:
    """How large the residuals of one stratum are, and where."""
    values, labelled = found.values[at], found.labelled
    year, age = np.unravel_index(abs(values).argmax(), values.shape)
    stratum = labelled.isel(period=0, age=0)
    where = f" for {name_cell(stratum, np.unravel_index(at, stratum.shape))}" * bool(stratum.ndim)
    return (
        f"The accounts do not close{where}: the counted population differs from the expected by "
        f"{abs(values).sum():,.0f} people in all, and the largest residual is "
        f"{values[year, age]:+,.0f}, at age {labelled['age'].values[age]} in "
        f"{labelled['period'].values[year]}."
    )


def _stratum(found: Residuals, change: xr.DataArray) -> int:
    """The position of the stratum whose q_x changes most."""
    like = found.labelled.isel(period=0, age=0, drop=True)
    largest = abs(change).fillna(0).max([dim for dim in change.dims if dim not in like.dims])
    return int(known(largest.reindex_like(like).transpose(*like.dims).values).argmax())


def accounts_do_not_close(case: Estimation) -> str:
    """Judge the residuals. Where they tell nothing, look for a year with too few deaths."""
    return _by_residuals(case) or _year_with_few_deaths(case)


def _by_residuals(case: Estimation) -> str:
    """Say how large the residuals are, where, what may cause them, and what they do to q_x."""
    if (surface := case.carried) is None:
        return ""
    if not case.method.carries:
        surface = surface.assign(population=case.surface["population"].reindex_like(surface))
    found = Residuals.of(surface)
    if not abs(found.values).max() > 1e-6:
        return ""
    people = case.pooled(mean_population(surface[["population"]]))
    moved = moved_population(found) if case.uses_population else None
    if moved:
        shift = mean_population(surface[["population"]].assign(population=moved[0]))
        shift = (shift - mean_population(surface[["population"]])).fillna(0)
        change, relies_on_migrants = ratio(people, people + case.pooled(shift)) - 1, False
    else:
        deaths, at_risk = _change_by_repair(case, found)
        # A few people more or less at one age are chance, unless all ages change alike.
        widespread = abs(at_risk.where(people >= _ENOUGH_PEOPLE).mean("age")) > MATERIAL
        at_risk = at_risk.where(widespread | (abs(at_risk) * people >= _A_FEW))
        change = (1 + deaths.fillna(0)) * (1 + at_risk.fillna(0)) - 1
        # Half of a residual that is the fault of one count is in that year's mean population.
        counts = ratio(case.pooled(found.with_labels(found.wrong_people / 2)), people).fillna(0)
        counts = counts * case.uses_population
        relies_on_migrants = not (abs(deaths) > MATERIAL).any() and not (counts > MATERIAL).any()
        change = change.where(abs(change) >= counts, counts)
        change = change.where(people >= _ENOUGH_PEOPLE, deaths)
    change = change.where(people >= _ENOUGH_PEOPLE) if moved else change
    if not (affected := (abs(change) > MATERIAL).any("age")).any():
        return ""
    at = _stratum(found, change)
    tables = f", in {int(affected.sum()):,} of {affected.size:,} tables" * (affected.size > 1)
    advice = f"Correct the counts ({either('lexis.check', 'lexis check')} lists the cells)"
    if relies_on_migrants and case.method.cohorts and case.decrement == "deaths":
        other = option("method", "kharalampiev_period")
        advice += f". If only the migrants are wrong, {other} depends on them much less"
    cause = moved[1] if moved else likely_cause(found, at)
    return warning(
        f"{_size(found, at)} {cause} As a result, {_effect(case, change)}{tables}. {advice}."
    )


def _median_of_others(values: Array, reach: int = 3) -> Array:
    """Along the last axis, the median of the values within `reach` on either side."""
    size = values.shape[-1]
    near = np.arange(size)[:, None] + np.delete(np.arange(-reach, reach + 1), reach)
    inside = (near >= 0) & (near < size)
    return np.asarray(
        np.nanmedian(np.where(inside, values[..., near.clip(0, size - 1)], np.nan), -1)
    )


def _year_with_few_deaths(case: Estimation) -> str:
    """A year whose deaths are far fewer than those around it."""
    surface = case.surface
    one_count = "population" in surface and bool(only_census(surface))
    if surface.sizes["period"] < 2 or is_from_records(surface) or case.decrement != "deaths":
        return ""
    deaths = squares(surface["deaths"]).sum("age", skipna=False).transpose(..., "period")
    people = xr.ones_like(deaths)
    if "exposure" in surface or ("population" in surface and not one_count):
        people = people * mean_population(surface).sum("age", skipna=False)
    size = people.transpose(*deaths.dims).values
    expected = _median_of_others(known(ratio(deaths, people).values)) * size
    with np.errstate(invalid="ignore"):
        z = 2 * (np.sqrt(expected) - np.sqrt(deaths.values))
    few = (deaths.values < _LOW * expected) & (z > 1.2 * sure(z.size))
    if not few.any():
        return ""
    cells = worst_cells(
        deaths.copy(data=few),
        z,
        lambda at: f"{deaths.values[at]:,.0f} deaths, where {expected[at]:,.0f} were expected",
    )
    return warning(
        f"Some years have far fewer deaths than the years around them: {cells}. If deaths are "
        "missing, q_x is too low by the same share. Complete them, or choose other years."
    )
