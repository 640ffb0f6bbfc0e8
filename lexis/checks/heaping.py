"""Ages that heap on multiples of five, in a table that was not graduated."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, strata, worst_cells
from lexis._core.estimate import has_source, person_years
from lexis._core.notes import warning
from lexis._core.spelling import either
from lexis.checks.cases import Counts, Tabulation
from lexis.checks.chance import sure
from lexis.surfaces.carry import counted_on, uncounted

_AGES = np.arange(23, 63)  # Whipple's: eight groups of five, each with a round age in the middle
_HEAPED = 110  # above this the United Nations no longer call ages "fairly accurate"


def _groups(counts: xr.DataArray, later: int = 0) -> Array:
    """Counts over (..., group, age within it). An age that is not there singly is NaN."""
    single = counts.isel(age=counts["width"].values == 1).reset_coords(drop=True)
    values = single.reindex(age=_AGES + later).transpose(..., "age").values
    return values.reshape(*values.shape[:-1], -1, 5)


def _whipple(counts: Array, people: Array) -> Array:
    """Whipple's index over the groups that hold people at every age; 0 unless it shows heaping."""
    covered = np.asarray(((people > 0) & (counts >= 0)).all(axis=-1))
    counts = np.where(covered[..., None], counts, 0)
    heaps, everybody = counts[..., 2].sum(axis=-1), counts.sum(axis=(-2, -1)).clip(1)
    index = 500 * heaps / everybody
    z = (heaps - everybody / 5) / np.sqrt(0.16 * everybody)
    # One large cohort can raise the index too, but not most of the round ages.
    peaks = (2 * counts[..., 2] > counts[..., 1] + counts[..., 3]).sum(axis=-1)
    regular = (peaks >= 0.75 * covered.sum(axis=-1)) & (covered.sum(axis=-1) >= 3)
    return np.where(regular & (index > _HEAPED) & (z > max(4, sure(z.size))), index, 0)


def _heaping(named: dict[str, Array], people: Array, like: xr.DataArray) -> str:
    """The warning on the counts that heap most: in each stratum, or else in all together."""
    axes = tuple(range(people.ndim - 2))
    each = {name: _whipple(counts, people) for name, counts in named.items()}
    if not any(index.any() for index in each.values()):
        everybody, like = np.nansum(people, axes), xr.DataArray(0)
        each = {name: _whipple(np.nansum(x, axes), everybody) for name, x in named.items()}
    found = [
        (f"for the {name} it is {worst_cells(like.copy(data=x > 0), x, lambda at: f'{x[at]:.0f}')}")  # noqa: B023
        for name, x in each.items()
        if x.any()
    ]
    if not found:
        return ""
    graduate = either("graduation.finlaison or whittaker", "--graduate finlaison or whittaker")
    return warning(
        "The ages are heaped on multiples of five. Whipple's index is 100 without heaping, and "
        f"{', and '.join(found)}. A q_x at a single age can be wrong by as many per cent as the "
        f"index exceeds 100. Graduate the table with {graduate}, or use five-year groups."
    )


def heaped_ages(case: Tabulation) -> str:
    """Heaping in the deaths or in the person-years of an estimate."""
    estimate = case.estimate
    graduated = has_source(estimate, "graduated")
    if estimate.attrs.get("counts") == "none" or graduated.sel(age=slice(23, 62)).any():
        return ""
    deaths, years = xr.broadcast(estimate["deaths"], person_years(estimate))
    people = _groups(years)
    named = {"population": people, "deaths": _groups(deaths)}
    like = deaths.isel(age=0, drop=True)
    line = _heaping(named, people, like)
    if line or estimate.attrs.get("follows") != "cohorts":
        return line
    # Those who are counted at a round age on 1 January reach the next age within the year.
    return _heaping({"population": _groups(years, 1)}, _groups(years, 1), like)


def heaped_population(case: Counts) -> str:
    """Heaping in the first population count."""
    surface = case.result
    if "population" not in surface or uncounted(surface).all():
        return ""
    counts = counted_on(surface)[1]
    people = _groups(counts.transpose(*strata(counts), "age"))
    return _heaping({"population": people}, people, counts.isel(age=0, drop=True))
