"""Counts shared out over single ages: unknown ages, closed groups and the open interval."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, is_open, opened, with_widths
from lexis._core.arrays import Array, bare, is_lazy, name_cells, ratio, same_labels, total
from lexis._core.choices import FLOWS
from lexis._core.ends import with_open_end
from lexis._core.foreign import takes_series
from lexis._core.notes import note_lines, noted, warning, warns
from lexis.errors import LexisError, check_choice
from lexis.graduation.osculatory import osculatory
from lexis.graduation.pclm import LAST_AGE, pclm


@takes_series
def spread_unknown(counts: xr.DataArray, unknown: xr.DataArray | float) -> xr.DataArray:
    """Spread those of unknown age over the known ages in proportion, in each year and stratum.

    Examples:
        >>> counts = xr.DataArray([30, 10], {"age": [0, 1]})
        >>> lexis.graduation.spread_unknown(counts, 4).values
        array([33., 11.])
    """
    extra = xr.DataArray(unknown)
    known = total(
        counts, [d for d in ("age", "triangle") if d in counts.dims and d not in extra.dims]
    )
    nowhere = (extra > 0) & ~(known > 0)
    if not is_lazy(nowhere) and nowhere.any():
        raise LexisError(
            f"Unknown ages cannot be spread for {name_cells(nowhere)}, where the known ages are "
            "empty or incomplete. Complete them, or leave that part out."
        )
    spread = counts * (1 + ratio(extra, known).fillna(0))
    number = "Those" if is_lazy(extra) else f"{float(extra.sum()):,.10g}"
    line = f"{number} people of unknown age are spread over the known ages in proportion."
    kept = {key: value for key, value in counts.attrs.items() if key == "split"}
    return noted(bare(spread).assign_attrs(kept), *note_lines(counts), line)


def _uniform(counts: Array, widths: Array) -> Array:
    return np.repeat(counts / widths, widths, axis=-1)


def _pchip(counts: Array, widths: Array) -> Array:
    """Differences of a monotone cubic through the cumulated counts; never negative."""
    from scipy.interpolate import PchipInterpolator

    limits = np.append(0, np.cumsum(widths))
    cumulated = np.cumsum(np.nan_to_num(counts), axis=-1)
    cumulated = np.concatenate([np.zeros_like(counts[..., :1]), cumulated], axis=-1)
    single = np.diff(PchipInterpolator(limits, cumulated, axis=-1)(np.arange(limits[-1] + 1)))
    # An unknown group has bent the curve of its neighbours, which fall back on equal shares.
    beside = np.isnan(np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(1, 1)]))
    unsure = np.repeat(beside[..., :-2] | beside[..., 1:-1] | beside[..., 2:], widths, axis=-1)
    exact = unsure | np.repeat((widths == 1) | (counts == 0), widths, axis=-1)
    return np.where(exact, _uniform(counts, widths), np.maximum(single, 0))


def _bortkiewicz(counts: Array, widths: Array) -> Array:
    """S/5 + k·Δ/50 + (k² − 2)·Δ²/250. A group at an end takes its missing neighbour from a line."""
    single, k = _uniform(counts, widths), np.arange(-2, 3)
    starts = (np.cumsum(widths) - widths)[widths == 5]
    padded = np.pad(single, [(0, 0)] * (single.ndim - 1) + [(5, 5)], constant_values=np.nan)
    below, own, above = (
        padded[..., starts[:, None] + 7 + k + lag].sum(axis=-1) for lag in (-5, 0, 5)
    )
    below, above = (
        np.where(np.isnan(a), 2 * own - b, a) for a, b in ((below, above), (above, below))
    )
    first, second = (np.nan_to_num(x)[..., None] for x in (above - below, below + above - 2 * own))
    single[..., starts[:, None] + 2 + k] += k * first / 50 + (k**2 - 2) * second / 250
    return single


_METHODS: dict[str, Callable[..., Array]] = {
    "pchip": _pchip,
    "bortkiewicz": _bortkiewicz,
    "uniform": _uniform,
    "pclm": pclm,
    "sprague": partial(osculatory, method="sprague"),
    "beers": partial(osculatory, method="beers"),
}
_LIVING = ("population", "exposure", "immigrants", "emigrants", "net_migration")
_INFANTS = (
    "q_0 cannot be found by splitting an age group. Most of the group's deaths are of infants, "
    "and a split gives them far too few. Give the deaths at age 0 separately, or keep the groups."
)


@warns
@takes_series
def split_groups(counts: xr.DataArray, *, method: str = "pchip") -> xr.DataArray:
    """Split age groups into single ages. Each keeps its total; only `pclm` splits an open one.

    Args:
        counts: Over age groups, and any strata.
        method: `"pchip"`, a monotone cubic through the cumulated counts. `"uniform"`.
            `"bortkiewicz"`, a parabola through three five-year groups (Italy, 1880), with other
            groups split evenly. `"sprague"` and `"beers"` (ordinary), by their multipliers on
            five-year groups. These three can give negative counts, which a note then names.
            `"pclm"`, a penalised composite link model (Rizzi, Gampe and Eilers 2015), which leaves
            age 0 out of its curve and carries an open interval to 110+. Its tail differs for
            `deaths` and `population`, which the counts' name tells, or else their shape.

    Examples:
        >>> groups = xr.DataArray([100, 50, 0], {"age": ["0-4", "5-9", "10-14"]})
        >>> lexis.graduation.split_groups(groups, method="bortkiewicz").values[5:10]
        array([14., 12., 10.,  8.,  6.])
    """
    check_choice("method", method, _METHODS)
    counts = with_open_end(with_widths(counts, "split_groups"), {})
    top, split = int(counts["age"][-1]), _METHODS[method]
    to_the_end = method == "pclm" and is_open(counts) and top < LAST_AGE
    closed = counts.isel(age=slice(counts.sizes["age"] - (is_open(counts) and not to_the_end)))
    widths = np.nan_to_num(closed["width"].values, posinf=LAST_AGE + 1 - top).astype(int)
    if (widths == 1).all():
        return counts
    if method == "pclm":
        _check_pclm(closed)
        living = (dict.fromkeys(_LIVING, True) | {"deaths": False}).get(str(counts.name))
        infants = closed["age"].values[1] == 1
        split = partial(pclm, anchored=to_the_end, infants=infants, living=living)
    ages = np.arange(widths.sum()) + int(counts["age"][0])
    single: xr.DataArray = xr.apply_ufunc(
        partial(split, widths=widths),
        closed.astype(float),
        input_core_dims=[["age"]],
        output_core_dims=[["age"]],
        exclude_dims={"age"},
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"age": ages.size}, "allow_rechunk": True},
    ).assign_coords(age=ages, width=("age", np.ones(ages.size)))
    if to_the_end:
        single = opened(single)
    elif is_open(counts):
        single = _joined(single, counts.isel(age=[-1]))
    negative = "" if is_lazy(single) or not (single < 0).any() else name_cells(single < 0)
    # The triangles of a group say nothing of the triangles of its single ages.
    split_too = {"split": "square, from age groups"} if counts.name in FLOWS else {}
    return noted(
        bare(single).transpose(*counts.dims).unify_chunks().assign_attrs(split_too),
        *note_lines(counts),
        f"Age groups are split into single ages ({method}).",
        warning(_INFANTS) if ages[0] == 0 and widths[0] > 1 and counts.name not in _LIVING else "",
        warning(negative and f"The split gives negative counts at {negative}; pchip would not."),
        to_the_end
        * f"The split of {top}+ is a guess: a smooth curve that dies out past {LAST_AGE}.",
    )


def _check_pclm(counts: xr.DataArray) -> None:
    if counts.sizes["age"] < 4:
        raise LexisError(f"pclm needs 4 age groups or more; got {counts.sizes['age']}. Use pchip.")
    if not is_lazy(counts) and (counts < 0).any():
        raise LexisError(
            f"pclm needs counts that are not negative; see {name_cells(counts < 0)}. Use pchip."
        )


def _joined(young: xr.DataArray, old: xr.DataArray) -> xr.DataArray:
    ends = (part.reset_coords(drop=True).transpose(*young.dims) for part in (young, old))
    widths = np.append(young["width"].values, old["width"].values)
    kept = {name: coord for name, coord in young.coords.items() if "age" not in coord.dims}
    return xr.concat(list(ends), "age").assign_coords(kept).assign_coords(width=("age", widths))


@takes_series
def split_open(counts: xr.DataArray, pattern: xr.DataArray) -> xr.DataArray:
    """Share the open interval out in proportion to a pattern, whose ages start where it does.

    Examples:
        >>> counts = xr.DataArray([7, 12], {"age": ["95-99", "100+"]})
        >>> pattern = xr.DataArray([3, 1], {"age": ["100-104", "105+"]})
        >>> lexis.graduation.split_open(counts, pattern).values
        array([7., 9., 3.])
    """
    counts, pattern = with_widths(counts, "counts"), with_widths(pattern, "pattern")
    last = age_label(counts["age"].values[-1], counts["width"].values[-1])
    if not is_open(counts) or pattern["age"][0] != counts["age"][-1]:
        raise LexisError(
            f"split_open needs an open last group, and a pattern that starts at the same age; got "
            f"{last} and a pattern from {int(pattern['age'][0])}."
        )
    counts, pattern = same_labels(counts, pattern, but="age")
    weight = total(pattern, "age")
    if not is_lazy(pattern) and not ((pattern >= 0).all() and (weight > 0).all()):
        raise LexisError("A pattern must be known, not negative, and not all zero. Correct it.")
    shared = counts.isel(age=-1, drop=True) * pattern / weight
    split = _joined(counts.isel(age=slice(-1)), shared)
    return noted(bare(split), *note_lines(counts), f"The group {last} is split by a given pattern.")
