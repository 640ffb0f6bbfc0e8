"""A surface from labelled arrays: the one path that every reader ends in."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, is_open, regroup, with_widths
from lexis._core.arrays import Array, bare, is_lazy, some, span, strata, total
from lexis._core.choices import EVENTS, FLOWS, SHAPES
from lexis._core.limits import check_cells, check_span
from lexis._core.notes import noted, notes, with_notes
from lexis._core.seasons import PARTS
from lexis._core.spelling import on_reading, option
from lexis.errors import LexisError, check_choice
from lexis.surfaces.accounts import flows, net_age_sum, net_migration
from lexis.surfaces.causes import deaths_by_cause, with_causes_apart
from lexis.surfaces.dates import NEW_YEAR, check_bare_years, is_mid_year, on_edges, year_fraction
from lexis.surfaces.ends import with_open_end
from lexis.surfaces.geometry import AXES, TRIANGLES, by_triangle, halve, with_cohort
from lexis.surfaces.regression import with_infants_apart
from lexis.surfaces.season import by_month, with_season
from lexis.surfaces.validate import check_counts, require_single_ages
from lexis.surfaces.within_year import with_count_in_year

Counts = dict[str, xr.DataArray]
Shape = str | Mapping[str, str]
_WAYS = (("immigrants", 1), ("emigrants", -1))


def _origin(name: str, counts: xr.DataArray) -> str:
    return str(counts.attrs.get("origin", name))


def _standard(name: str, counts: xr.DataArray) -> xr.DataArray:
    """One input with checked values and sorted `period`, `age` and `triangle`."""
    if not isinstance(counts, xr.DataArray):
        raise LexisError(
            f"{name} must be an xarray DataArray with named dimensions, not "
            f"{type(counts).__name__}. Data frames go to lexis.from_frames."
        )
    origin, attrs = _origin(name, counts), counts.attrs
    if "year" in counts.coords and "period" not in counts.coords:
        counts = counts.rename(year="period")
    if "period" not in counts.coords or counts["period"].dtype.kind not in "iu":
        raise LexisError(f"{origin}: a coordinate `period` of whole calendar years is needed.")
    counts = counts.drop_vars("cohort", errors="ignore")
    counts = counts if "period" in counts.dims else counts.expand_dims("period")
    counts = check_counts(counts, origin, signed=name.startswith("net_migration")).sortby("period")
    for dim, index in counts.indexes.items():
        if index.has_duplicates:
            raise LexisError(f"{origin}: {dim} {index[index.duplicated()][0]} is there twice.")
    if name == "births":  # any age and triangle are the mother's
        counts = total(
            counts, [d for d in counts.dims if d in ("age", "triangle", "half", "month")]
        )
    else:
        counts = with_widths(counts, origin, single=True)
    if "triangle" in counts.dims:
        if sorted(counts["triangle"].values) != TRIANGLES:
            raise LexisError(f"{origin}: both triangles are needed, labelled lower and upper.")
        counts = counts.sel(triangle=TRIANGLES)
    return counts.assign_attrs(attrs, origin=origin)


def _same_strata(counts: Counts, apart: xr.DataArray | None = None) -> Counts:
    """Refuse inputs whose strata differ, and put their labels in one order.

    Deaths that have a cause `apart` from the others are held to that too, but for the cause.
    """
    if apart is not None:
        ordered = _same_strata(counts | {"deaths": apart.isel(cause=0, drop=True)})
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
                raise LexisError(
                    f"{both} must have the same labels of {dim}; only one of them has "
                    f"{some(sorted(map(repr, lone)))}. Map them "
                    f"({on_reading('labels', {dim: {'OLD': 'NEW'}})}), select those in common "
                    f"({option('where', {dim: 'VALUE'})}), or if they stand for the same people, "
                    f"add them up ({option('sum_over', dim)})."
                )
    labels = {dim: first[dim].values for dim in strata(first) if dim in first.coords}
    return {name: array.sel(labels) for name, array in counts.items()}


def _years(counts: Counts, staggered: set[str], date: str) -> Array:
    """The calendar years of the surface: those of the events, which must agree."""
    events = [name for name in counts if name in EVENTS]
    exact = [name for name in events if name not in staggered]
    leader = (exact or events or sorted(counts))[0]
    years, origin = counts[leader]["period"].values, counts[leader].attrs["origin"]
    if leader == "population" and "triangle" not in counts[leader].dims:
        years = years + (0 < year_fraction(date) < 1 and not is_mid_year(date))
    check_span(years[0], years[-1], origin)
    whole = np.arange(years[0], years[-1] + 1)
    if leader != "population" and whole.size != years.size:
        raise LexisError(
            f"{origin}: years must follow one another, and {span(np.setdiff1d(whole, years))} "
            f"is missing. Add it, or select a run of years ({on_reading('years', 'A-B')})."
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
    return grouped, f"The inputs have different ages; they meet at {top}{groups}."


def _age_range(counts: xr.DataArray) -> str:
    ages, widths = counts["age"].values, counts["width"].values
    return f"{ages[0]} to {age_label(ages[-1], widths[-1])}"


def _halved(counts: xr.DataArray, shape: str, name: str) -> xr.DataArray:
    if shape != "square":
        origin = f"{counts.attrs['origin']}, as a {shape},"
        require_single_ages(
            counts, origin, f"or take them as squares ({option('shape', 'square')})"
        )
        if counts.sizes["age"] < 2 and is_open(counts):
            raise LexisError(f"{counts.attrs['origin']}: a {shape} needs single ages.")
    halves = halve(counts, shape)
    halves = halves.assign_attrs(counts.attrs, split=f"{shape}, halved")
    if name == "deaths" and shape == "period-parallelogram":
        return with_infants_apart(halves, counts)
    return halves


def _unused(counts: xr.DataArray, used: Array) -> str:
    left = np.setdiff1d(counts["period"].values, used)
    where = f"{counts.attrs['origin']}: {span(left)}"
    return f"{where} lies outside the years of the surface, and is not used." if left.size else ""


def from_arrays(
    *,
    deaths: xr.DataArray | None = None,
    population: xr.DataArray | None = None,
    births: xr.DataArray | None = None,
    immigrants: xr.DataArray | None = None,
    emigrants: xr.DataArray | None = None,
    net_migration: xr.DataArray | None = None,
    exposure: xr.DataArray | None = None,
    population_date: str | None = None,
    shape: str | Mapping[str, str] = "square",
) -> xr.Dataset:
    """Build a surface from labelled arrays over `age`, `period` and any strata.

    Ages are integers, or labels such as `85+`. An array with a dimension `triangle` is taken as
    it is. Births need only `period`; any age, triangle, half or month is summed. Migrants
    may be over `month` or `quarter` too, which `surfaces.with_season` then takes.

    Args:
        population_date: `MM-DD` of a population by year. By default 1 January, and an error if
            the years or the accounts point to 31 December. A mid-year count is also the year's
            exposure. Counts within the year are interpolated, and a lone one moved along cohorts.
        shape: What events without `triangle` are, for all or by name: `square`,
            `period-parallelogram` (by the age reached in the year) or `cohort-parallelogram` (by
            the year of the birthday). They are halved, which `attrs["split"]` and a note record.

    Examples:
        >>> deaths = xr.DataArray([[4], [2]], coords={"age": ["0", "1+"], "period": [2020]})
        >>> lexis.from_arrays(deaths=deaths).deaths.sel(age=0, period=2020).values
        array([2., 2.])
    """
    given = {
        "deaths": deaths,
        "immigrants": immigrants,
        "emigrants": emigrants,
        "net_migration": net_migration,
        "exposure": exposure,
        "population": population,
        "births": births,
    }
    return assemble({k: v for k, v in given.items() if v is not None}, population_date, shape)


def _seasons(counts: Counts) -> Counts:
    """The migrants that are by month. Where deaths or people are too, the month is a stratum."""
    stocks = [array for name, array in counts.items() if name not in FLOWS]
    parts = set(PARTS).difference(*(array.dims for array in stocks))
    return {
        name: by_month(array, array.attrs["origin"])
        for name, array in counts.items()
        if name in FLOWS and parts & set(array.dims)
    }


def _with_net_months(
    counts: Counts, months: xr.DataArray, shape: Shape, date: str | None
) -> xr.Dataset:
    """Months of net gain are timed as immigrants, and those of net loss as emigrants."""
    surface = assemble(counts, date, shape)
    ways = {name: (sign * months).clip(min=0).assign_attrs(months.attrs) for name, sign in _WAYS}
    shape = (
        shape
        if isinstance(shape, str)
        else {**shape, **dict.fromkeys(ways, shape.get("net_migration", "square"))}
    )
    gross = assemble({k: v for k, v in counts.items() if k != "net_migration"} | ways, date, shape)
    timed = {"net_migration": net_migration(gross).assign_attrs(gross["immigrants"].attrs)}
    if (ages := net_age_sum(gross)) is not None:
        timed["net_migration_age_sum"] = ages
    return noted(surface.assign(timed), "The net migrants have a season.")


def assemble(given: Counts, date: str | None, shape: Shape) -> xr.Dataset:
    """`from_arrays`, for counts by name. `attrs["origin"]` names an input in messages."""
    if not given:
        raise LexisError(
            "There are no counts. Give at least one of deaths, population or migrants."
        )
    counts = {name: _standard(name, array) for name, array in given.items()}
    if seasons := _seasons(counts):
        yearly = {name: total(x, "month").assign_attrs(x.attrs) for name, x in seasons.items()}
        if "net_migration" in seasons:
            return _with_net_months(counts | yearly, seasons["net_migration"], shape, date)
        surface = assemble(counts | yearly, date, shape)
        return with_season(surface, **seasons) if len(flows(surface)) == 2 else surface
    counts = _same_strata(counts, apart=deaths_by_cause(counts))
    counts = {name: with_open_end(with_notes(x, []), {name: x}) for name, x in counts.items()}
    lines = [line for array in counts.values() for line in notes(array)][:1]
    shapes = {
        name: shape if isinstance(shape, str) else shape.get(name, "square")
        for name, array in counts.items()
        if name in EVENTS and "triangle" not in array.dims
    }
    for name, kind in shapes.items():
        check_choice("shape", kind, SHAPES)
        counts[name] = _halved(counts[name], kind, name)
    staggered = {name for name, kind in shapes.items() if kind == "cohort-parallelogram"}
    years = _years(counts, staggered, date or NEW_YEAR)
    lines += [
        f"{', '.join(name for name in shapes if shapes[name] == kind).capitalize()}: each {kind} "
        "is halved between its two triangles."
        for kind in dict.fromkeys(shapes.values())
    ]
    lines += [line for name in shapes for line in notes(counts[name])]
    births = counts.pop("births", None)
    if counts:
        counts, line = same_ages(counts)
        lines.append(line)
    by_year = counts.get("population")
    if by_year is not None and "triangle" not in by_year.dims:
        fraction = year_fraction(date or NEW_YEAR)
        counts["population"] = on_edges(by_year, date or NEW_YEAR, years).assign_attrs(
            by_year.attrs
        )
        lines.append(
            _unused(by_year, np.arange(years[0] - (fraction > 0), years[-1] + 1 + (fraction < 1)))
        )
    else:
        by_year = None
    lines += [_unused(array, years) for array in (*counts.values(), births) if array is not None]
    surface = with_causes_apart(_join(counts, births, years))
    dated = births is not None or any(name in EVENTS for name in counts)
    if by_year is not None and date is None and dated:
        check_bare_years(surface, by_year, births, by_year.attrs["origin"])
    if by_year is not None and date is not None and 0 < year_fraction(date) < 1:
        surface = with_count_in_year(noted(surface, *lines), by_year, date)
    placed = by_year is not None and "population" in surface
    if (
        by_year is not None
        and placed
        and not is_lazy(surface)
        and surface["population"].isnull().all()
    ):
        if len(counts) == 1:
            return noted(surface, *lines, "No New Year lies between two counts, so none is known.")
        raise LexisError(
            f"{by_year.attrs['origin']} has the years {span(by_year['period'].values)}, and gives "
            f"no count for {span(years)}. The years must agree; check "
            f"{option('population_date')} too."
        )
    return noted(surface, *lines)


def _join(counts: Counts, births: xr.DataArray | None, years: Array) -> xr.Dataset:
    """Inputs with the same strata and ages as one Dataset."""
    if births is not None:
        first = next(iter(counts.values()), None)
        ages = xr.DataArray([0], dims="age", coords={"age": [0], "width": ("age", [1.0])})
        ages = ages if first is None else first["age"]
        counts = counts | {"births": births.where((ages == 0) & (by_triangle(1, 0) == 1), 0)}
    model = next(iter(counts.values()))
    dims = [*strata(model), *AXES]
    check_cells({str(k): v for k, v in model.sizes.items()} | {"period": years.size}, "The surface")
    variables = {}
    for name, array in counts.items():
        placed = bare(array.drop_vars("cohort", errors="ignore")).reindex(period=years)
        kept = {key: array.attrs[key] for key in ("split", "whole") if key in array.attrs}
        variables[name] = placed.transpose(*dims, missing_dims="ignore").assign_attrs(kept)
    surface = with_cohort(xr.Dataset(variables).assign_coords(triangle=TRIANGLES))
    if "net_migration" in surface:
        net_migration(surface)  # refuses net and gross flows side by side
    return surface


def same_axes(first: xr.DataArray, second: xr.DataArray) -> bool:
    """Whether two arrays have the same dimensions and labels."""
    return set(first.dims) == set(second.dims) and all(
        np.array_equal(first[name], second[name]) for name in (*first.dims, "width")
    )
