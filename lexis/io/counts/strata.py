"""Strata within one table: a whole that stands among its parts, and sums on request."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array, some, strata, total
from lexis._core.notes import warning
from lexis._core.seasons import PARTS
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.labels import aside
from lexis.io.counts.reading import Reading, by_hand
from lexis.io.counts.selection import answers_to
from lexis.io.counts.table import Table
from lexis.io.vocabulary import TOTAL


def _agree(whole: Array, summed: Array, parts: int) -> bool:
    """Equal but for rounding, which is allowed for only where it is small beside the counts."""
    steps = (
        step
        for step in (100, 10, 5, 1, 0.1)
        if np.allclose(whole / step, np.round(whole / step), rtol=0)
    )
    rounding = min(next(steps, 0) * (parts + 1) / 2, whole.mean() / 100)
    return np.allclose(summed, whole, rtol=1e-4, atol=rounding + 1e-9)


def layers(counts: xr.DataArray) -> list[str]:
    """The strata of a table. The months of migrants are none."""
    return [dim for dim in strata(counts) if dim not in PARTS]


def _whole(counts: xr.DataArray, dim: str) -> tuple[str, int] | None:
    """A label of which the others hold a whole multiple in every cell, and that multiple."""
    values = counts.transpose(dim, ...).values.reshape(counts.sizes[dim], -1)
    sums = np.nansum(values, axis=1)
    first, second = np.argsort(-sums)[:2]
    times = round(float(sums.sum() / sums[first])) - 1 if sums[first] > 0 else 0
    if times < 1 or not np.isclose(sums.sum(), (times + 1) * sums[first], rtol=2e-3):
        return None
    rest = np.nansum(values, axis=0) - values[first]
    filled = values[first] > 0
    shares = np.nan_to_num(values[second, filled]) / values[first, filled]
    # Places that are scaled copies of one another add up by chance.
    if filled.sum() < 6 or np.std(shares) < 1e-3 or sums[second] > 0.999 * sums[first]:
        return None
    agrees = _agree(times * values[first, filled], rest[filled], len(values))
    return (str(counts[dim].values[first]), times) if agrees else None


def _subtotal(table: Table, counts: xr.DataArray, dim: str) -> list[str]:
    """A label that sums the labels after it or before it in the file, and then those."""
    column, own = table.columns[dim], set(counts[dim].values.tolist())
    order = [column.labels[code] for code in pd.unique(column.codes)]
    order = [label for label in order if label in own]
    if len(order) < 3:  # as for the sexes, whose labels are no longer the file's
        return []
    values = np.nan_to_num(counts.sel({dim: order}).transpose(dim, ...).values)
    values = values.reshape(len(order), -1)
    for names, rows in ((order, values), (order[::-1], values[::-1])):
        sums = rows.sum(axis=1)
        ends = np.cumsum(sums)
        last = np.searchsorted(ends, ends + sums * (1 - 1e-6)).clip(max=len(names) - 1)
        runs = np.isclose(ends[last] - ends, sums, rtol=1e-6) & (last > np.arange(len(names)) + 1)
        for i in np.flatnonzero(runs):
            parts, filled = rows[i + 1 : last[i] + 1], rows[i] > 0
            varied = filled.sum() >= 6 and np.std(parts[0, filled] / rows[i, filled]) > 1e-3
            if varied and _agree(rows[i], parts.sum(axis=0), len(parts)):
                return names[i : last[i] + 1]
    return []


def _note_named_total(table: Table, counts: xr.DataArray, dim: str) -> None:
    """Say if the largest value is called a total, though the others do not make it up."""
    sums = counts.sum([other for other in counts.dims if other != dim])
    if sums.size > 1 and aside(label := str(sums.idxmax().item())) == TOTAL:
        table.note(
            warning(
                f"{label!r} is summed with the other values of {dim}. If it holds them too, "
                f"choose it instead: {option('where', {dim: label})}."
            )
        )


def sum_over(table: Table, counts: xr.DataArray, reading: Reading) -> xr.DataArray:
    """Add up the strata that the reading names. `attrs["wholes"]` has the totals among the rest."""
    asked = {name: wanted for wanted in reading.sum_over for name in answers_to(table, wanted)}
    attrs, wholes, summed = counts.attrs, {}, {}
    for part in (name for name in asked if name in PARTS and reading.holds != "season"):
        reading.matched.append(("sum_over", asked[part]))
        counts = total(counts, "month") if "month" in counts.dims else counts
    for dim in layers(counts):
        label, times = (_whole(counts, dim) if counts.sizes[dim] > 2 else None) or ("", 0)
        if times > 1 and dim in asked:
            raise LexisError(
                f"{table.origin}: the other values of {dim} hold everybody in {label!r} {times} "
                f"times, so they are of several levels. Choose one with "
                f"{option('where', {dim: 'VALUE'})}."
            )
        if dim in asked and not times and (run := _subtotal(table, counts, dim)):
            raise LexisError(
                f"{table.origin}: {run[0]!r} is the sum of {some(run[1:])}, so a sum over {dim} "
                f"would count people twice. Keep one level with "
                f"{option('where', {dim: ['VALUE', 'VALUE']})}, or {by_hand()} list the wider ones "
                f"under drop.{dim}."
            )
        if times:
            how = "left out of their sum" if dim in asked else "kept beside them"
            levels = f" on {times} levels" * (times > 1)
            table.note(
                f"{label!r} is the total of the other values of {dim}{levels}, and is {how}."
            )
        if dim in asked and not times:
            _note_named_total(table, counts, dim)
        if dim in asked and reading.holds == "season":
            own = some(counts[dim].values.tolist())
            table.note(
                f"the months of {dim} {own} are taken for those of the whole sum over {dim}."
            )
        if dim in asked:
            reading.matched.append(("sum_over", asked[dim]))
            table.facts.append(f"summed over {dim}")
            counts = counts.drop_sel({dim: [label] * times})
            summed[dim] = frozenset(counts[dim].values.tolist())
            counts = total(counts, dim)
        elif times:
            wholes[dim] = label
    return counts.assign_attrs(attrs, wholes=wholes, summed=summed)
