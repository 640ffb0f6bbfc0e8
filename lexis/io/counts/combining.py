"""The counts of several files as one surface, over the years that they have in common."""

from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.arrays import some, span
from lexis._core.choices import AGE_SUMS, EVENTS
from lexis._core.notes import note_lines, noted
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.joining import origins, unequal_sums
from lexis.io.counts.part import Part, describe
from lexis.io.reading.keys import by_hand, column_name
from lexis.surfaces.accounts import flows
from lexis.surfaces.aggregate import select_years, with_inner_moves
from lexis.surfaces.agreement import Counts, same_axes
from lexis.surfaces.build import assemble
from lexis.surfaces.dates import NEW_YEAR
from lexis.surfaces.season import season_groups, with_season

Named = list[tuple[str, xr.DataArray]]  # counts by variable, of which several may be of one
SEX_RATIO = 1.05  # boys for each girl born, as nearly everywhere


def _added(variable: str, arrays: list[xr.DataArray]) -> xr.DataArray:
    """Internal moves and external ones as one flow."""
    if any("month" in array.dims for array in arrays):  # a file without months moves evenly
        even = xr.DataArray(np.full(12, 1 / 12), {"month": np.arange(1, 13)})
        parts = {"parts": min(array.attrs.get("parts", 1) for array in arrays)}
        arrays = [
            (x if "month" in x.dims else x * even).assign_attrs(x.attrs | parts) for x in arrays
        ]
    first, *others = arrays
    for other in others:
        if first.attrs["shape"] != other.attrs["shape"] or not same_axes(first, other):
            raise LexisError(
                f"{origins(first, other)} both hold {variable}, and to be added must have the "
                "same shape, ages, years and strata. Make them agree."
            )
    summed: xr.DataArray = reduce(add, arrays)
    return summed.assign_attrs(first.attrs)


def _share_births(given: Counts, ratio: float | None, selected: bool) -> str:
    """Births without a sex, shared out between the sexes that the other counts have."""
    births = given.get("births")
    sexes = [c["sex"].values.tolist() for name, c in given.items() if "sex" in c.dims]
    if births is None or "sex" in births.dims or not sexes:
        if ratio is None:
            return ""
        raise LexisError(
            f"{option('sex_ratio')} applies to births without a sex, but these births have one. "
            "Leave it out."
        )
    if set(sexes[0]) - {"female", "male"} or (len(sexes[0]) == 1 and not (selected or ratio)):
        raise LexisError(
            f"{births.attrs['origin']} has no sex, and the other counts have {some(sexes[0])}. If "
            f"these are the births of both sexes, give {option('sex_ratio', SEX_RATIO)}; if of "
            f"one, {by_hand()} give them a set.sex."
        )
    boys = SEX_RATIO if ratio is None else ratio
    shares = [(boys if sex == "male" else 1) / (1 + boys) for sex in sexes[0]]
    given["births"] = (births * xr.DataArray(shares, {"sex": sexes[0]})).assign_attrs(births.attrs)
    return (
        f"{births.attrs['origin']}: the births have no sex, and are split as {100 * boys:g} boys "
        f"to 100 girls (see {option('sex_ratio')})."
    )


def _common_years(arrays: Named) -> tuple[int, int] | None:
    """The years that all events and the births cover, if some events cover more."""
    events = [
        counts["period"].values
        for name, counts in arrays
        if name in EVENTS and counts.attrs["shape"] != "cohort-parallelogram"
    ]
    every = events + [counts["period"].values for name, counts in arrays if name == "births"]
    if not events:
        return None
    first, last = int(max(years[0] for years in every)), int(min(years[-1] for years in every))
    wider = any((years[0], years[-1]) != (first, last) for years in events)
    return (first, last) if first <= last and wider else None


def _agree(arrays: Named) -> bool:
    """Whether all events have one unbroken run of years, which the births cover."""
    events = [set(c["period"].values.tolist()) for name, c in arrays if name in EVENTS]
    births = [set(c["period"].values.tolist()) for name, c in arrays if name == "births"]
    run = set(range(min(events[0]), max(events[0]) + 1)) if events else set()
    return all(own == run for own in events) and all(own >= run for own in births)


def _padded(given: Counts) -> Counts:
    """Where absent rows are zeros, so are the single ages that a file does not reach."""
    aged = {name: counts for name, counts in given.items() if "age" in counts.dims}
    ages = [int(age) for counts in aged.values() for age in counts["age"].values]
    padded = dict(given)
    for name, counts in aged.items():
        *widths, last = counts["width"].values
        if set(widths) <= {1} and counts.attrs.get("absent") == "zero":
            own = range(min(ages), (max(ages) if last == 1 else int(counts["age"][-1])) + 1)
            wider = counts.drop_vars("width").reindex(age=own, fill_value=0)
            padded[name] = wider.assign_coords(width=("age", [1.0] * (len(own) - 1) + [last]))
    return padded


def _in_years(arrays: Named, years: tuple[int, int] | None, lines: list[str]) -> Named:
    """All but the population in the years that are asked for, or else in those that all have."""
    if years is None and (years := _common_years(arrays)):
        own = {
            counts.attrs["origin"]: span(counts["period"].values)
            for name, counts in arrays
            if name != "population"
        }
        told = "; ".join(f"{origin} has {run}" for origin, run in own.items())
        lines.append(f"The years are those in every file, {years[0]}–{years[1]}: {told}.")
    return [
        (name, select_years(counts, years) if years and name != "population" else counts)
        for name, counts in arrays
    ]


def _date(parts: list[Part]) -> str | None:
    """The date of the population; None where 1 January is to be held against the other counts."""
    for part in (part for part in parts if part.variable == "population"):
        if part.reading.date != NEW_YEAR or part.date_basis in ("stated", "said"):
            return part.reading.date
    return None


def combine(
    parts: list[Part],
    years: tuple[int, int] | None,
    sex_ratio: float | None,
    wider: bool,
    lines: list[str],
) -> xr.Dataset:
    """The surface of one part for each variable and source. `lines` takes the notes.

    `wider` keeps the years round `years` too, where all files agree in them.
    """
    lines += unequal_sums(parts)
    arrays = [(x.variable, x.counts.assign_attrs(absent=x.reading.absent)) for x in parts]
    years = None if wider and _agree(arrays) else years
    arrays = _in_years(arrays, years, lines)
    given = {
        name: _added(name, [counts for other, counts in arrays if other == name])
        for name in (*EVENTS, "population", "births", *AGE_SUMS)
        if name in dict(arrays)
    }
    if len(arrays) > len(given):
        lines.append("Migrants given by direction are added to the immigrants and emigrants.")
    selected = "sex" in (column_name(name) for part in parts for name in part.reading.where)
    lines.append(_share_births(given, sex_ratio, selected))
    shapes = {name: counts.attrs["shape"] for name, counts in given.items()}
    surface = assemble(_padded(given), _date(parts), shapes)
    if years:
        surface = select_years(surface, years)
    summed = list(dict.fromkeys(name for part in parts for name in part.reading.sum_over))
    lines += [*note_lines(surface), f"Summed over {some(summed)}." * bool(summed)]
    return with_inner_moves(surface, summed)


def in_season(surface: xr.Dataset, seasons: list[Part]) -> xr.Dataset:
    """With the seasons that a file gives, for the flows that have no months of their own."""
    if not seasons:
        return surface
    origin, given = seasons[0].counts.attrs["origin"], {x.variable: x.counts for x in seasons}
    if len(given) < len(seasons):
        raise LexisError(f"{origins(*(x.counts for x in seasons))}: give each flow one season.")
    if len(flows(surface)) != 2:
        raise LexisError(
            f"{origin}: a season needs both immigrants and emigrants, and the counts have "
            f"{some(list(flows(surface))) or 'no migrants'}. Add them, or leave the season out."
        )
    own = [name for name in given if season_groups(surface[name])[1] or _measured(surface, name)]
    lines = [
        f"{origin}: the {name} have their own months or exact ages, which are used instead."
        for name in own
    ]
    provenance = "\n".join([surface.attrs.get("provenance", ""), *map(describe, seasons)]).strip()
    surface = noted(surface.assign_attrs(provenance=provenance), *lines)
    unset = {name: season for name, season in given.items() if name not in own}
    return with_season(surface, **unset) if unset else surface


def _measured(surface: xr.Dataset, flow: str) -> bool:
    return f"{flow}_age_sum" in surface and "season" not in surface[flow].attrs
