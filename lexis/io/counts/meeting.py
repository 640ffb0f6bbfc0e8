"""Where the counts of several files meet: joined, added, and brought to common strata and years."""

from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.arrays import name_cells, some, span, strata
from lexis._core.choices import AGE_SUMS, EVENTS
from lexis._core.notes import Labelled, notes, with_notes
from lexis.errors import LexisError
from lexis.io.counts.guess.doubts import thousands_error
from lexis.io.counts.parts import Part, describe
from lexis.io.counts.reading import BY_HAND
from lexis.surfaces.build import Counts, assemble, same_ages, same_axes
from lexis.surfaces.dates import NEW_YEAR, year_fraction

SEX_RATIO = 1.05  # boys for each girl born, as nearly everywhere


def select_years(counts: Labelled, years: tuple[int, int]) -> Labelled:
    """A run of years, all of which must be there."""
    own = counts["period"].values
    if not np.isin(years, own).all() or years[0] > years[1]:
        raise LexisError(
            f"{counts.attrs.get('origin', 'The data')} has the years {span(own)}, not "
            f"{years[0]}–{years[1]}. Choose years among those."
        )
    return counts.sel(period=slice(*years))


def _origins(*arrays: xr.DataArray) -> str:
    return " and ".join(dict.fromkeys(array.attrs["origin"] for array in arrays))


def _match_strata(parts: list[Part], lines: list[str]) -> None:
    """One name for one stratum. A lone label, such as the country, is none if a file lacks it."""
    known: dict[frozenset[str], str] = {}
    everywhere = set.intersection(*(set(strata(part.counts)) for part in parts))
    for part in parts:
        for dim in (dim for dim in strata(part.counts) if dim not in everywhere):
            name = known.setdefault(frozenset(part.counts[dim].values.tolist()), dim)
            if name not in part.counts.dims and part.counts.sizes[dim] > 1:
                part.counts = part.counts.rename({dim: name})
                lines.append(
                    f"{_origins(part.counts)}: {dim} is taken as {name}, whose labels it has."
                )
    shared = set.intersection(*(set(strata(part.counts)) for part in parts)) | {"sex"}
    for part in parts:
        joined = {
            d for p in parts if p.variable == part.variable and p is not part for d in p.counts.dims
        }
        lone = [
            d for d in strata(part.counts) if d not in shared | joined and part.counts.sizes[d] == 1
        ]
        part.counts = part.counts.squeeze(lone, drop=True)


def _joined(parts: list[Part], lines: list[str]) -> xr.DataArray:
    """Files or sheets that each hold some years or strata of one variable."""
    arrays = [part.counts for part in parts]
    first, variable = arrays[0], parts[0].variable
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        days = {year_fraction(each.reading.date or NEW_YEAR) for each in (parts[0], part)}
        if (
            set(part.counts.dims) != set(first.dims)
            or part.counts.attrs["shape"] != first.attrs["shape"]
            or (variable == "population" and len(days) > 1)
        ):
            raise LexisError(
                f"{_origins(first, part.counts)}: the parts of {variable} differ in their strata, "
                f"shape or date, and cannot be joined. {BY_HAND} give each its set and its date."
            )
    if "age" in first.dims:
        aligned, line = same_ages({str(i): array for i, array in enumerate(arrays)})
        arrays = list(aligned.values())
        lines.append(line)
    plain = [array.drop_vars("cohort", errors="ignore") for array in arrays]
    held = xr.align(*(xr.ones_like(array) for array in plain), join="outer", fill_value=0)
    if (twice := reduce(add, held) > 1).any():
        raise LexisError(
            f"{_origins(*arrays)}: {variable} at {name_cells(twice, 1)} are there twice. Leave out "
            f"one file or sheet. Or: {BY_HAND} tell them apart, as in set.sex or set.year."
        )
    joined: xr.DataArray = reduce(xr.DataArray.combine_first, plain)
    if absent := int((reduce(add, held) == 0).sum()):
        lines.append(f"{_origins(*arrays)}: {absent:,} cells are in no part, and are unknown.")
    return joined.assign_attrs(
        first.attrs, origin=some(list(dict.fromkeys(a.attrs["origin"] for a in arrays)))
    )


def _added(variable: str, arrays: list[xr.DataArray]) -> xr.DataArray:
    """Internal moves and external ones as one flow."""
    first, *others = arrays
    for other in others:
        if first.attrs["shape"] != other.attrs["shape"] or not same_axes(first, other):
            raise LexisError(
                f"{_origins(first, other)} both hold {variable}, and to be added must have the "
                "same shape, ages, years and strata. Make them agree."
            )
    summed: xr.DataArray = reduce(add, arrays)
    return summed.assign_attrs(first.attrs)


def _share_births(given: Counts, ratio: float | None, selected: bool) -> str:
    """Births without a sex, shared out between the sexes that the other counts have."""
    births = given.get("births")
    sexes = [c["sex"].values.tolist() for name, c in given.items() if "sex" in c.dims]
    if births is None or "sex" in births.dims or not sexes:
        if ratio is not None:
            raise LexisError(
                "--sex-ratio shares out births that have no sex, and here there are none. Leave it out."
            )
        return ""
    if set(sexes[0]) - {"female", "male"} or (
        len(sexes[0]) == 1 and not selected and ratio is None
    ):
        raise LexisError(
            f"{births.attrs['origin']} has no sex, and the other counts have {some(sexes[0])}. "
            f"{BY_HAND} give the births a set.sex; or if they are of both sexes, give --sex-ratio."
        )
    boys = SEX_RATIO if ratio is None else ratio
    shares = [(boys if sex == "male" else 1) / (1 + boys) for sex in sexes[0]]
    given["births"] = (births * xr.DataArray(shares, {"sex": sexes[0]})).assign_attrs(births.attrs)
    return (
        f"{births.attrs['origin']}: the births have no sex, and are shared out as "
        f"{100 * boys:g} boys to 100 girls (see --sex-ratio)."
    )


def _common_years(arrays: list[tuple[str, xr.DataArray]]) -> tuple[int, int] | None:
    """The years that all events cover, if some cover more."""
    exact = [
        c for name, c in arrays if name in EVENTS and c.attrs["shape"] != "cohort-parallelogram"
    ]
    spans = [c["period"].values[[0, -1]] for c in exact]
    births = [c["period"].values[[0, -1]] for name, c in arrays if name == "births" and exact]
    first, last = (
        max((s[0] for s in spans + births), default=0),
        min((s[1] for s in spans + births), default=0),
    )
    return (
        (int(first), int(last))
        if first <= last and any(tuple(s) != (first, last) for s in spans)
        else None
    )


def _agree(arrays: list[tuple[str, xr.DataArray]]) -> bool:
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


def _check_sizes(surface: xr.Dataset, parts: list[Part], lines: list[str]) -> None:
    """Stop where the population may be in other units than the deaths."""
    people = next((p for p in parts if p.variable in ("population", "exposure")), None)
    for part in (part for part in parts if part.maybe_thousands):
        if part is people and "deaths" not in surface:
            raise thousands_error(part.counts.attrs["origin"])
        lines.append(
            f"{part.counts.attrs['origin']}: its counts have three decimals, as those in thousands "
            "do. They are taken as persons; lexis.toml can give a scale."
        )
    if people and "deaths" in surface and people.reading.scale is None:
        young = surface.sel(age=slice(1, 60))
        deaths, alive = (
            float(young[x].mean()) if young[x].count() else np.nan
            for x in ("deaths", people.variable)
        )
        if young.sizes["age"] > 8 and deaths > alive / 3 > 0:
            raise LexisError(
                f"{people.counts.attrs['origin']}: at ages 1–60 it has hardly more people than die "
                f"in a year, or fewer. It may be in thousands, or be the wrong file. {BY_HAND} set "
                "its scale to 1000, or to 1 if it is right."
            )


def meet(
    parts: list[Part],
    years: tuple[int, int] | None,
    sex_ratio: float | None = None,
    *,
    wider: bool = False,
) -> xr.Dataset:
    """The one path from the parts of any files to a surface.

    `wider` keeps the years round `years` where all files agree in them.
    """
    lines = [line for part in parts for line in part.notes]
    provenance = [describe(part) for part in parts]
    _match_strata(parts, lines)
    groups: dict[tuple[str, str | None], list[Part]] = {}
    for part in parts:
        groups.setdefault((part.variable, part.reading.holds), []).append(part)
    arrays = [
        (name, _joined(group, lines).assign_attrs(absent=group[0].reading.absent))
        for (name, _), group in groups.items()
    ]
    if wider and _agree(arrays):
        years = None
    if (common := years or _common_years(arrays)) and not years:
        widest = [c for name, c in arrays if name != "population"]
        own = "; ".join(
            dict.fromkeys(f"{c.attrs['origin']} has {span(c['period'].values)}" for c in widest)
        )
        lines.append(f"Only {span(range(common[0], common[1] + 1))} are in every file: {own}.")
    if common:
        arrays = [(x, c if x == "population" else select_years(c, common)) for x, c in arrays]
    given = {
        name: _added(name, [counts for other, counts in arrays if other == name])
        for name in (*EVENTS, "population", "births", *AGE_SUMS)
        if name in dict(arrays)
    }
    if len(arrays) > len(given):
        lines.append("Migrants given by direction are added to the immigrants and emigrants.")
    lines.append(_share_births(given, sex_ratio, any(part.reading.where for part in parts)))
    dated = next((part.reading for part in parts if part.variable == "population"), None)
    unsure = dated is None or (
        dated.date == NEW_YEAR and dated.how("date") in ("assumed", "guessed")
    )
    date = None if unsure or dated is None else dated.date
    surface = assemble(_padded(given), date, {name: c.attrs["shape"] for name, c in given.items()})
    surface = select_years(surface, years) if years else surface
    _check_sizes(surface, parts, lines)
    summed = dict.fromkeys(name for part in parts for name in part.reading.sum_over)
    lines += [*notes(surface), f"Summed over {some(list(summed))}." * bool(summed)]
    return with_notes(surface.assign_attrs(provenance="\n".join(provenance)), lines)
