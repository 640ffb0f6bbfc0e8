"""Strata within one table: a whole that stands among its parts, and sums on request."""

import numpy as np
import xarray as xr

from lexis._core.arrays import strata, total
from lexis.errors import LexisError
from lexis.io.counts.reading import Reading
from lexis.io.counts.selection import answers_to
from lexis.io.counts.table import Table


def _whole(counts: xr.DataArray, dim: str) -> tuple[str, int] | None:
    """A label of which the others hold a whole multiple in every cell, and that multiple."""
    values = counts.transpose(dim, ...).values.reshape(counts.sizes[dim], -1)
    sums = np.nansum(values, axis=1)
    first, second = np.argsort(-sums)[:2]
    times = round(float(sums.sum() / sums[first])) - 1 if sums[first] > 0 else 0
    if times < 1 or not np.isclose(sums.sum(), (times + 1) * sums[first], rtol=1e-4):
        return None
    rest = np.nansum(values, axis=0) - values[first]
    filled = values[first] > 0
    shares = values[second, filled] / values[first, filled]
    # Places that are scaled copies of one another add up by chance.
    if filled.sum() < 6 or np.nanstd(shares) < 1e-3 or sums[second] > 0.999 * sums[first]:
        return None
    agrees = np.allclose(rest[filled], times * values[first, filled], rtol=1e-4, atol=1e-9)
    return (str(counts[dim].values[first]), times) if agrees else None


def sum_over(table: Table, counts: xr.DataArray, reading: Reading) -> xr.DataArray:
    """Add up the strata that the reading names. `attrs["wholes"]` has the totals among the rest."""
    asked = {name: wanted for wanted in reading.sum_over for name in answers_to(table, wanted)}
    attrs, wholes = counts.attrs, {}
    for dim in strata(counts):
        label, times = (_whole(counts, dim) if counts.sizes[dim] > 2 else None) or ("", 0)
        if times > 1 and dim in asked:
            raise LexisError(
                f"{table.origin}: the other values of {dim} hold everybody in {label!r} {times} "
                f"times, so they are of several levels. Choose one with --where '{dim}=VALUE'."
            )
        if times:
            how = "left out of their sum" if dim in asked else "kept beside them"
            levels = f" on {times} levels" * (times > 1)
            table.note(
                f"{label!r} is the total of the other values of {dim}{levels}, and is {how}."
            )
        if dim in asked:
            reading.matched.append(("sum_over", asked[dim]))
            table.facts.append(f"summed over {dim}")
            counts = total(counts.drop_sel({dim: [label] * times}), dim)
        elif times:
            wholes[dim] = label
    return counts.assign_attrs(attrs, wholes=wholes)
