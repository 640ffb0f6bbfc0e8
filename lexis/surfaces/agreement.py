"""The strata, years and ages on which the inputs of one surface must agree."""

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, is_open, regroup
from lexis._core.arrays import Array, some, span, strata
from lexis._core.choices import EVENTS
from lexis._core.limits import check_span
from lexis._core.spelling import on_reading, option
from lexis.errors import LexisError
from lexis.surfaces.dates import is_mid_year, year_fraction

Counts = dict[str, xr.DataArray]


def same_strata(counts: Counts, apart: xr.DataArray | None = None) -> Counts:
    """Refuse inputs whose strata differ, and put their labels in one order.

    Deaths that have a cause `apart` from the others are held to that too, but for the cause.
    """
    if apart is not None:
        ordered = same_strata(counts | {"deaths": apart.isel(cause=0, drop=True)})
        labels = {dim: ordered["deaths"][dim].values for dim in strata(ordered["deaths"])}
        return ordered | {"deaths": apart.sel(labels)}
    first, *others = counts.values()
    for other in others:
        both = f"{first.attrs['origin']} and {other.attrs['origin']}"
        if set(strata(first)) != set(strata(other)):
            lists = [", ".join(strata(array)) or "none" for array in (first, other)]
            odd = min(set(strata(first)) ^ set(strata(other)))
            raise LexisError(
                f"{both} must have the same strata; they have {lists[0]} and {lists[1]}. Add {odd} "
                f"up ({on_reading('sum_over', odd)}), or give it in both."
            )
        for dim in strata(first):
            if lone := set(first[dim].values.tolist()) ^ set(other[dim].values.tolist()):
                subset = len(lone) == abs(first.sizes[dim] - other.sizes[dim])
                summed = ", or if they stand for the same people, add them up "
                summed += f"({option('sum_over', dim)})"
                raise LexisError(
                    f"{both} must have the same labels of {dim}; only one of them has "
                    f"{some(sorted(map(repr, lone)))}. Map them "
                    f"({on_reading('labels', {dim: {'OLD': 'NEW'}})}), select those in common "
                    f"({option('where', {dim: 'VALUE'})}){summed * (not subset)}."
                )
    labels = {dim: first[dim].values for dim in strata(first) if dim in first.coords}
    return {name: array.sel(labels) for name, array in counts.items()}


def same_years(counts: Counts, staggered: set[str], date: str) -> Array:
    """The calendar years of the surface: those of the events, which must agree."""
    events = [name for name in counts if name in EVENTS]
    exact = [name for name in events if name not in staggered]
    leader = (exact or events or sorted(counts))[0]
    years, origin = counts[leader]["period"].values, counts[leader].attrs["origin"]
    if leader == "population" and "triangle" not in counts[leader].dims:
        between = (np.diff(years) == 1).any()  # a New Year lies between two counts
        years = years + (between and 0 < year_fraction(date) < 1 and not is_mid_year(date))
    check_span(years[0], years[-1], origin)
    whole = np.arange(years[0], years[-1] + 1)
    if leader != "population" and whole.size != years.size:
        raise LexisError(
            f"{origin}: years must follow one another, and {span(np.setdiff1d(whole, years))} is "
            f"missing. Add it, or select consecutive years ({on_reading('years', 'A-B')})."
        )
    for name in [*exact, *(["births"] if exact and "births" in counts else [])]:
        own = counts[name]["period"].values
        if not np.isin(whole, own).all() or (name != "births" and own.size != whole.size):
            raise LexisError(
                f"{origin} has the years {span(whole)}, but {counts[name].attrs['origin']} has "
                f"{span(own)}. They must agree: complete one, or select years "
                f"({on_reading('years', 'A-B')})."
            )
    return whole


def same_ages(counts: Counts) -> tuple[Counts, str]:
    """Bring inputs to the age groups that all of them can form, with a note if that is coarser."""
    first, *others = counts.values()
    opens = [int(array["age"][-1]) for array in counts.values() if is_open(array)]
    ends = {
        name: min([*opens, float(array["age"][-1] + array["width"][-1])])
        for name, array in counts.items()
    }
    starts = first["age"].values
    for name, other in list(counts.items())[1:]:
        if other["age"][0] != first["age"][0] or ends[name] != next(iter(ends.values())):
            raise LexisError(
                f"{first.attrs['origin']} has the ages {_age_range(first)}, but "
                f"{other.attrs['origin']} has {_age_range(other)}. They must cover the same ages: "
                "add the rows, mark the last age as open "
                f"({on_reading('labels', {'age': {'100': '100+'}})}), or pass "
                f"{option('absent', 'zero')}."
            )
        starts = np.intersect1d(starts, other["age"].values)
    if all(np.array_equal(array["width"], first["width"]) for array in others):
        return counts, ""
    if opens and not any(np.isin(opens, starts)) and min(opens) > starts[-1]:
        short = next(a for a in counts.values() if not is_open(a) and min(opens) not in a["age"])
        raise LexisError(
            f"{short.attrs['origin']} has the ages {_age_range(short)}, but another input has "
            f"{min(opens)}+. Add that group, or mark the last age as open."
        )
    last = np.inf if opens else max(ends.values()) - starts[-1]
    grouped = {name: regroup(array, starts, last) for name, array in counts.items()}
    groups = " and in common age groups" if (np.diff(starts) > 1).any() else ""
    top = age_label(starts[-1], last)
    return (
        grouped,
        f"The inputs have different age groups, so all of them now end with {top}{groups}.",
    )


def _age_range(counts: xr.DataArray) -> str:
    ages, widths = counts["age"].values, counts["width"].values
    return f"{ages[0]} to {age_label(ages[-1], widths[-1])}"


def same_axes(first: xr.DataArray, second: xr.DataArray) -> bool:
    """Whether two arrays have the same dimensions and labels."""
    return set(first.dims) == set(second.dims) and all(
        np.array_equal(first[name], second[name]) for name in (*first.dims, "width")
    )
