"""Cells for which a table has no row."""

from itertools import permutations

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, span
from lexis._core.seasons import PARTS
from lexis._core.spelling import option
from lexis.io.counts.axes import Axes
from lexis.io.counts.table import Table
from lexis.io.labels import vocabulary
from lexis.io.labels.vocabulary import UNKNOWN
from lexis.io.reading.keys import Reading


def _not_nested(present: xr.DataArray, strata: list[str]) -> xr.DataArray:
    """The pairs that cannot be, where each town lies in one province. They hold nobody."""
    apart = xr.DataArray(False)
    for inner, outer in permutations(strata, 2):
        met = present.any([dim for dim in present.dims if dim not in (inner, outer)])
        if met.sizes[inner] > met.sizes[outer] and (met.sum(outer) <= 1).all():
            apart = apart | ~met
    return apart


def _unfinished(
    table: Table, axes: Axes, counts: xr.DataArray, present: xr.DataArray
) -> xr.DataArray:
    """The months after a busy series ends, or before it starts, are not nil but unknown."""
    for name in (name for name in PARTS if name in axes and counts.sizes["period"] > 1):
        rest = [dim for dim in counts.dims if dim not in ("period", name)]
        seen = present.any(rest).transpose("period", name)
        flat = seen.values.ravel()
        between = (np.cumsum(flat) > 0) & (np.cumsum(flat[::-1])[::-1] > 0)
        within = seen.copy(data=between.reshape(seen.shape))
        within |= xr.DataArray([label == UNKNOWN for label in axes[name].labels], dims=name)
        if not within.all() and float(counts.sum()) > 20 * flat.sum():
            years = [axes["period"].labels[i][0] for i in np.flatnonzero(~within.all(name))]
            table.note(f"it has only a part of {span(years)}, whose counts are taken as unknown.")
            counts = counts.where(within)
    return counts


def mark_absent(
    table: Table,
    axes: Axes,
    counts: xr.DataArray,
    rows: Array,
    repeated: Array,
    reading: Reading,
) -> xr.DataArray:
    """Make the cells without a row unknown, unless the user says that they are zero."""
    if rows.all():
        return counts
    present = counts.copy(data=rows)
    expected = present.copy(data=~repeated)
    for name, axis in axes.items():
        expected = expected & xr.DataArray([x != UNKNOWN for x in axis.labels], dims=name)
    ages = axes["age"].labels if "age" in axes else []
    is_open = xr.DataArray([isinstance(x, tuple) and np.isinf(x[1]) for x in ages], dims="age")
    if "triangle" in axes and is_open.any():  # one row may hold both triangles of an open interval
        present = present | (is_open & present.any("triangle"))
    present = present | _not_nested(present, [name for name in axes if not vocabulary.role(name)])
    if absent := int((expected & ~present).sum()):
        how = "zero" if reading.absent == "zero" else f"unknown (see {option('absent')})"
        table.note(f"{absent:,} cells have no row, and are read as {how}.")
    return (
        _unfinished(table, axes, counts, present)
        if reading.absent == "zero"
        else counts.where(present)
    )
