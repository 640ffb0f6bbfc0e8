"""The season of migration, put on a surface as the migrants' mean ages."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.ages import parse_age
from lexis._core.arrays import Array, bare, is_lazy, ratio, some, span, strata, total
from lexis._core.limits import MAX_AGE
from lexis._core.notes import note_lines, with_notes
from lexis._core.seasons import PARTS, month_weights
from lexis.errors import LexisError
from lexis.surfaces import timing
from lexis.surfaces.geometry import (
    a_year_after,
    cohort_parallelograms,
    lower,
    period_parallelograms,
    squares,
    triangles,
    upper,
    younger,
)
from lexis.surfaces.validate import check_counts, validate

_MONTHS = np.arange(1, 13)
_IN_LOWER = xr.DataArray(timing.IN_LOWER, {"month": _MONTHS})
_EVERY_AGE = "0+"


def by_month(counts: xr.DataArray, origin: str) -> xr.DataArray:
    """Counts by month, quarter or half-year as counts by month; `attrs["parts"]` says which."""
    told = [name for name in PARTS if name in counts.dims]
    if len(told) != 1:
        raise LexisError(f"{origin}: a season needs one dimension `month` or `quarter`.")
    parts, labels = PARTS[told[0]], counts[told[0]].values
    if told[0] not in counts.coords and labels.size == parts:
        labels = labels + 1
    if labels.dtype.kind not in "iu" or not set(labels) <= set(range(1, parts + 1)):
        raise LexisError(f"{origin}: {told[0]} must be numbered 1 to {parts}; got {some(labels)}.")
    whole = counts.assign_coords({told[0]: labels}).rename({told[0]: "month"})
    whole = whole.reindex(month=(_MONTHS - 1) * parts // 12 + 1, fill_value=0) * (parts / 12)
    return whole.assign_coords(month=_MONTHS).assign_attrs({"parts": parts} | counts.attrs)


def _as_array(season: Any, flow: str) -> xr.DataArray:
    if isinstance(season, xr.DataArray):
        origin = season.attrs.get("origin", f"The season of {flow}")
        season = season.rename(year="period") if "year" in season.dims else season
        return by_month(check_counts(season, origin).assign_attrs(season.attrs), origin)
    by_age = season if isinstance(season, Mapping) else {_EVERY_AGE: season}
    weights = np.reshape([month_weights(months) for months in by_age.values()], (-1, 12))
    return xr.DataArray(
        weights, {"age": list(map(str, by_age)), "month": _MONTHS}, ("age", "month")
    )


def _age_groups(season: xr.DataArray, origin: str) -> Array:
    """The first age and the end of each group. They may leave gaps."""
    groups = [parse_age(label) for label in season["age"].values]
    if None in groups or not groups:
        wrong = str(season["age"].values[groups.index(None)]) if groups else ""
        raise LexisError(f"{origin}: {wrong!r} is not an age. Use labels such as 16, 15-19 or 65+.")
    starts, widths = np.array(groups).T
    ends = np.minimum(starts + season.coords.get("width", widths).__array__(), MAX_AGE + 1)
    order = np.argsort(starts)
    if (ends[order][:-1] > starts[order][1:]).any():
        raise LexisError(f"{origin}: its age groups overlap. Give each age one season.")
    return np.stack([starts, ends], axis=-1).astype(int)


def _on_surface(season: xr.DataArray, flow: xr.DataArray) -> tuple[xr.DataArray, str, str]:
    """A season on the ages, years and strata of a flow; how fine it is; and a note."""
    origin, line = season.attrs.get("origin", f"The season of {flow.name}"), ""
    fine = str(season.attrs.get("parts", 12))
    season = season if "age" in season.dims else season.expand_dims(age=[_EVERY_AGE])
    groups = _age_groups(season, origin)
    season = bare(season).reset_coords(drop=True).drop_vars("age")
    season = season.sum([dim for dim in strata(season) if dim not in (*flow.dims, "month")])
    for dim in (dim for dim in strata(flow) if dim in season.dims):
        wanted, season = flow[dim].values, season.assign_coords({dim: season[dim].astype(str)})
        if absent := sorted(set(map(str, wanted)) - set(season[dim].values.tolist())):
            raise LexisError(
                f"{origin} has no {dim} {some(absent)}. Add it, or give one season for every {dim}."
            )
        season = season.sel({dim: wanted.astype(str)}).assign_coords({dim: wanted})
    if "period" in season.dims:
        own, years = season["period"].values, flow["period"].values
        if (others := np.setdiff1d(years, own)).size:
            line = (
                f"{origin} has no rows for {span(others)}, so its months of {span(own)} are used "
                "there."
            )
        season = season.reindex(period=years).where(flow["period"].isin(own), season.sum("period"))
    ages, ends = flow["age"].values[:, None], (flow["age"] + flow["width"]).values[:, None]
    overlap = (groups[:, 0] < ends) & (ages < groups[:, 1])
    if not overlap.any():
        raise LexisError(f"{origin} has none of the surface's ages. Check them.")
    matrix = xr.DataArray(overlap * 1.0, {"age": flow["age"].values}, ("age", "group"))
    on_ages = xr.dot(season.fillna(0).rename(age="group"), matrix, dim="group", optimize=True)
    fine += "".join(f" {start}-{end}" for start, end in groups)
    return on_ages.assign_coords(width=flow["width"].variable), fine, line


def season_groups(flow: xr.DataArray) -> tuple[int, list[tuple[int, ...]]]:
    """The parts of the year in which a flow's season was given, and its age groups."""
    parts, *groups = str(flow.attrs.get("season", "1")).split()
    return int(parts), [tuple(map(int, group.split("-"))) for group in groups]


def _shares(months: xr.DataArray) -> xr.DataArray:
    return ratio(months, total(months, "month")).fillna(1 / 12)


def _kernel(function: Any, *inputs: xr.DataArray, results: int) -> Any:
    single = inputs[0]["width"].values == 1

    def run(*arrays: Array) -> Any:
        with np.errstate(all="ignore"):
            return function(*arrays, single=single)

    return xr.apply_ufunc(
        run,
        *inputs,
        input_core_dims=[["age", "month"] if "month" in x.dims else ["age"] for x in inputs],
        output_core_dims=[["age"]] * results,
        dask="parallelized",
        output_dtypes=[float] * results,
        dask_gufunc_kwargs={"allow_rechunk": True},
    )


def _shared_out(flow: xr.DataArray, season: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Migrants that came without triangles, shared out by season; and the season by square."""
    shape = str(flow.attrs["split"]).partition(",")[0]
    if shape == "square":
        moved = _kernel(timing.in_lower, squares(flow), _shares(season), results=1) - lower(flow)
        return flow + triangles(moved, -moved), season
    late = total(_shares(season) * _IN_LOWER, "month")
    if shape == "cohort-parallelogram":
        moved = (cohort_parallelograms(flow) * late - lower(flow)).reindex_like(lower(flow))
        back = a_year_after(moved).reindex_like(moved)
        return flow + triangles(moved.fillna(0), -back.fillna(0)), season
    whole = (flow["age"] > flow["age"].values[0]) & (flow["width"] == 1)
    moved = (period_parallelograms(flow) * late - lower(flow)).where(whole).fillna(0)
    flow = flow + triangles(moved, -younger(moved).fillna(0))
    # The season's ages are those reached, so an upper triangle has that of the next.
    sides = season * _IN_LOWER, younger(season).fillna(season) * (1 - _IN_LOWER)
    return flow, triangles(*map(_shares, sides)) * flow.fillna(0)


def _age_sum(flow: xr.DataArray, season: xr.DataArray) -> xr.DataArray:
    months = squares(season) if "triangle" in season.dims else season
    inputs = [lower(flow), upper(flow), _shares(months)]
    if "triangle" in season.dims:
        inputs.append(ratio(lower(season), months).fillna(_IN_LOWER))
    sums = triangles(*_kernel(timing.age_sums, *inputs, results=2))
    return bare(sums).transpose(*flow.dims)


def with_season(
    surface: xr.Dataset, *, immigrants: Any = None, emigrants: Any = None
) -> xr.Dataset:
    """Say in which months people move. `gradient` and `lexis.exposure` then allow for it.

    The months become the migrants' mean ages in each triangle, held as `immigrants_age_sum` and
    `emigrants_age_sum`, which are saved, selected and summed like any count. Migrants that were
    halved are first shared between their triangles by the months. A flow or an age that is left
    out is taken to move evenly. Months are twelfths of the year.

    Args:
        surface: With immigrants and emigrants.
        immigrants: A month (`8`, `"August"`), several (`"June-July"`, `[1, 11]`) or twelve weights;
            such by age, as in `{"15-16": "August"}`; or a DataArray of counts or shares over
            `month` or `quarter`, and perhaps `age`, `period` and strata.
        emigrants: The same.

    Examples:
        >>> counts = lexis.datasets.simulated()[["immigrants", "emigrants"]]
        >>> timed = lexis.surfaces.with_season(counts, emigrants={"15-16": "August"})
        >>> ages = lexis.surfaces.mean_age(timed, "emigrants").sel(age=16)
        >>> ages.median(["sex", "period"]).values.round(2)
        array([0.31, 0.81])
    """
    surface = validate(surface, "immigrants", "emigrants", user="with_season", groups=True)
    given = {"immigrants": immigrants, "emigrants": emigrants}
    if immigrants is None and emigrants is None:
        raise LexisError("with_season needs the months of the immigrants or of the emigrants.")
    seasons, lines = {}, note_lines(surface)
    for name, months in given.items():
        if months is not None:
            season, fine, line = _on_surface(_as_array(months, name), surface[name])
            surface = surface.assign({name: surface[name].assign_attrs(season=fine)})
            seasons[name], lines = season, [*lines, line]
    if all(map(_is_even, seasons.values())):  # which is what every method assumes anyway
        kept = surface.drop_vars([f"{name}_age_sum" for name in seasons], errors="ignore")
        if not any(f"{name}_age_sum" in kept for name in given):
            return with_notes(
                kept, [*lines, f"The {' and '.join(seasons)} are spread evenly over the year."]
            )
    for name in (name for name in given if name in seasons or f"{name}_age_sum" not in surface):
        flow = surface[name].assign_attrs({"season": "12"} | surface[name].attrs)
        season, attrs = seasons.get(name, _IN_LOWER * 0 + xr.ones_like(flow["width"])), flow.attrs
        if "split" in attrs:
            flow, season = _shared_out(flow, season)
            attrs = attrs | {"split": attrs["split"].partition(",")[0] + ", by season"}
            lines.append("The migrants are split between the triangles according to their months.")
        counts = bare(flow).transpose(*surface[name].dims).assign_attrs(attrs)
        sums = _age_sum(counts, season)
        surface = surface.assign({name: counts.variable, f"{name}_age_sum": sums.variable})
    return with_notes(surface, [*lines, f"The months of the {' and '.join(seasons)} are known."])


def _is_even(season: xr.DataArray) -> bool:
    if is_lazy(season) or "triangle" in season.dims:
        return False
    return bool(abs(_shares(season) - 1 / 12).max() < 1e-6)
