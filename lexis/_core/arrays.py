"""Array helpers that keep NaN unknown and dask arrays lazy."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import xarray as xr

from lexis._core.notes import Labelled
from lexis.errors import LexisError

Array: TypeAlias = npt.NDArray[Any]


def is_lazy(data: xr.DataArray | xr.Dataset) -> bool:
    """Whether looking at the values would start a dask computation."""
    variables = data.variables.values() if isinstance(data, xr.Dataset) else [data.variable]
    return any(variable.chunks is not None for variable in variables)


def as_floats(data: xr.Dataset) -> xr.Dataset:
    """With all numbers as 64-bit floats. Narrow and unsigned integers would wrap round."""
    narrow = {
        k: v
        for k, v in data.data_vars.variables.items()
        if v.dtype.kind in "iuf" and v.dtype != float
    }
    return data.assign({k: v.astype(float) for k, v in narrow.items()}) if narrow else data


def total(data: Labelled, dim: str | Sequence[Hashable]) -> Labelled:
    """A sum in which one unknown term makes the result unknown."""
    return data.sum(dim, skipna=False, keep_attrs=False)


def ratio(numerator: xr.DataArray, denominator: xr.DataArray) -> xr.DataArray:
    """A quotient that is unknown unless the denominator is positive."""
    return numerator / denominator.copy(
        data=np.where(denominator.data > 0, denominator.data, np.nan)
    )


def strata(data: xr.DataArray | xr.Dataset) -> list[str]:
    """The dimensions that are not axes of the Lexis diagram."""
    return [str(dim) for dim in data.dims if dim not in ("age", "period", "triangle")]


def bare(data: Labelled) -> Labelled:
    """Without attributes, which describe an input and not what is computed from it."""
    copy = data.copy(deep=False)
    copy.attrs = {}
    if isinstance(copy, xr.Dataset):
        for variable in copy.variables.values():
            variable.attrs = {}
    return copy


def along_age(
    kernel: Callable[..., Any],
    *inputs: xr.DataArray,
    curves: int = 1,
    scalars: int = 0,
    onto: Array | None = None,
) -> Any:
    """Apply a NumPy kernel whose last axis is age to all strata at once, lazily under dask.

    The kernel returns `curves` arrays over age, then `scalars` arrays without it. Its inputs
    are broadcast over the same strata, and it runs with floating-point warnings off. `onto`
    gives the ages of the curves, if the inputs and results differ in theirs.
    """
    has_age = ["age" in array.dims for array in inputs]

    def run(*arrays: Array) -> Any:
        pairs = list(zip(map(np.asarray, arrays), has_age, strict=True))
        shape = np.broadcast_shapes(*(a.shape[:-1] if aged else a.shape for a, aged in pairs))
        spread = [np.broadcast_to(a, shape + a.shape[-1:] if aged else shape) for a, aged in pairs]
        with np.errstate(all="ignore"):
            return kernel(*spread)

    sizes = {} if onto is None else {"age": onto.size}
    outputs = sizes if curves else {}
    results = xr.apply_ufunc(
        run,
        *inputs,
        input_core_dims=[["age"] if aged else [] for aged in has_age],
        output_core_dims=[["age"]] * curves + [[]] * scalars,
        exclude_dims=set(sizes),
        dask="parallelized",
        output_dtypes=[float] * (curves + scalars),
        dask_gufunc_kwargs={"allow_rechunk": True, "output_sizes": outputs},
        keep_attrs=False,
    )
    if onto is None or not curves:
        return results
    if curves + scalars == 1:
        return results.assign_coords(age=onto)
    return *(curve.assign_coords(age=onto) for curve in results[:curves]), *results[curves:]


def name_cell(array: xr.DataArray, position: Iterable[Any]) -> str:
    """A cell in words, such as `sex=male, age=40`."""
    parts = [f"{dim}={array[dim].values[i]}" for dim, i in zip(array.dims, position, strict=True)]
    return ", ".join(parts) or "the population"


def name_cells(mask: xr.DataArray, most: int = 3) -> str:
    """The first true cells of a mask in words, and how many more there are."""
    positions = np.argwhere(mask.values)
    return some([name_cell(mask, position) for position in positions[:most]], len(positions), "; ")


def worst_cells(mask: xr.DataArray, size: Array, words: Callable[[Any], str], most: int = 3) -> str:
    """The true cells of a mask with the greatest `size`, each with `words` for its position."""
    positions = np.argwhere(mask.values)
    order = np.argsort(-np.broadcast_to(size, mask.shape)[mask.values], kind="stable")
    named = [
        f"{name_cell(mask, at)} ({words(tuple(at))})" if mask.ndim else words(())
        for at in positions[order[:most]]
    ]
    return some(named, len(positions), "; ")


def percent(share: float, sign: str = "") -> str:
    """A share in per cent. One that comes of dividing by almost nothing is not spelled out."""
    if not abs(share) < 10:
        return "over 1,000%"
    return f"{share:{sign}.{0 if abs(share) >= 0.1 else 1}%}".replace("-", "−")


def in_years(length: float) -> str:
    """A length of life, such as `1.3 years`. An absurd one is not spelled out."""
    return f"{length:.1f} years" if abs(length) < 1000 else "over 1,000 years"


def some(items: Sequence[object] | Array, count: int | None = None, joint: str = ", ") -> str:
    """The start of a list in words. `count` is its full length, if it is already cut."""
    shown = items[:5] if count is None else items
    more = (len(items) if count is None else count) - len(shown)
    return joint.join(map(str, shown)) + (f"{joint}and {more:,} more" if more else "")


def span(values: Iterable[Any]) -> str:
    """Integers as runs, such as `1990, 2011–2020`."""
    ordered = np.unique(np.asarray(list(values), dtype=int))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1) if ordered.size else []
    return some([f"{run[0]}–{run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs]) or "none"


def same_labels(first: Labelled, second: Labelled, *, but: str = "") -> tuple[Labelled, Labelled]:
    """Two inputs in one order. xarray would drop labels that only one has; this refuses them."""
    shared = [
        dim for dim in first.dims if dim != but and dim in first.coords and dim in second.dims
    ]
    for dim in shared:
        if odd := set(first[dim].values.tolist()) ^ set(second[dim].values.tolist()):
            raise LexisError(
                f"Both inputs must have the same {dim}; only one has {some(sorted(odd))}. "
                "Select what they have in common."
            )
    return first, second.sel({dim: first[dim].values for dim in shared})
