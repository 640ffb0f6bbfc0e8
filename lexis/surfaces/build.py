"""A surface from labelled arrays: the one path that every reader ends in."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from lexis._core.ages import is_open, with_widths
from lexis._core.arrays import Array, bare, is_lazy, span, strata, total
from lexis._core.choices import EVENTS, FLOWS, SHAPES
from lexis._core.ends import with_open_end
from lexis._core.foreign import takes_series
from lexis._core.limits import check_cells
from lexis._core.notes import note_lines, noted, with_notes
from lexis._core.seasons import PARTS
from lexis._core.spelling import option
from lexis.errors import LexisError, check_choice
from lexis.surfaces.accounts import flows, net_age_sum, net_migration
from lexis.surfaces.agreement import Counts, same_ages, same_strata, same_years
from lexis.surfaces.causes import deaths_by_cause, with_causes_apart
from lexis.surfaces.dates import NEW_YEAR, check_bare_years, on_edges, year_fraction
from lexis.surfaces.geometry import AXES, TRIANGLES, by_triangle, halve, with_cohort
from lexis.surfaces.regression import with_infants_apart
from lexis.surfaces.season import by_month, with_season
from lexis.surfaces.validate import check_counts, require_single_ages
from lexis.surfaces.within_year import with_count_in_year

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
    counts = check_counts(counts, origin, signed=name.startswith("net_migration"))
    if not counts.indexes["period"].is_monotonic_increasing:
        counts = counts.sortby("period")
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
        if counts["triangle"].values[0] != "lower":
            counts = counts.isel(triangle=[1, 0])
    return counts.assign_attrs(attrs, origin=origin)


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


@takes_series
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
    return noted(surface.assign(timed), "The months of the net migrants are known.")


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
    counts = same_strata(counts, apart=deaths_by_cause(counts))
    counts = {name: with_open_end(with_notes(x, []), {name: x}) for name, x in counts.items()}
    lines = [line for array in counts.values() for line in note_lines(array)][:1]
    shapes = {
        name: shape if isinstance(shape, str) else shape.get(name, "square")
        for name, array in counts.items()
        if name in EVENTS and "triangle" not in array.dims
    }
    for name, kind in shapes.items():
        check_choice("shape", kind, SHAPES)
        counts[name] = _halved(counts[name], kind, name)
    staggered = {name for name, kind in shapes.items() if kind == "cohort-parallelogram"}
    years = same_years(counts, staggered, date or NEW_YEAR)
    lines += [
        f"{', '.join(name for name in shapes if shapes[name] == kind).capitalize()}: each {kind} "
        "is split equally between its two triangles."
        for kind in dict.fromkeys(shapes.values())
    ]
    lines += [line for name in shapes for line in note_lines(counts[name])]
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
    surface = noted(surface, *lines)
    if by_year is None or not _nobody_counted(surface):
        return surface
    if len(counts) == 1:
        return noted(
            surface,
            "No 1 January lies between two counts, so the population is not known on any 1 "
            "January.",
        )
    raise LexisError(
        f"{by_year.attrs['origin']} has the years {span(by_year['period'].values)}, and gives "
        f"no count for {span(years)}. The years must agree; check "
        f"{option('population_date')} too."
    )


def _nobody_counted(surface: xr.Dataset) -> bool:
    if "population" not in surface or is_lazy(surface):
        return False
    return bool(surface["population"].isnull().all())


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
        kept = {key: array.attrs[key] for key in ("split",) if key in array.attrs}
        variables[name] = placed.transpose(*dims, missing_dims="ignore").assign_attrs(kept)
    surface = with_cohort(xr.Dataset(variables).assign_coords(triangle=TRIANGLES))
    if "net_migration" in surface:
        net_migration(surface)  # refuses net and gross flows side by side
    return surface
