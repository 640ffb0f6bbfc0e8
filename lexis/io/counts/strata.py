"""Strata of one table that are added up on request."""

import xarray as xr

from lexis._core.arrays import some, strata, total
from lexis._core.seasons import PARTS
from lexis.io.counts.selection import answers_to
from lexis.io.counts.table import Table
from lexis.io.reading.keys import Reading


def layers(counts: xr.DataArray) -> list[str]:
    """The strata of a table. The months of migrants are none."""
    return [dim for dim in strata(counts) if dim not in PARTS]


def summed_columns(table: Table, reading: Reading) -> dict[str, str]:
    """The columns to be added up, each with the name that the user gave it."""
    return {name: wanted for wanted in reading.sum_over for name in answers_to(table, wanted)}


def sum_over(table: Table, counts: xr.DataArray, reading: Reading) -> xr.DataArray:
    """Add up the strata that the reading names. `attrs["summed"]` has their labels."""
    asked, attrs, summed = summed_columns(table, reading), counts.attrs, {}
    for part in (name for name in asked if name in PARTS and reading.holds != "season"):
        table.matched.append(("sum_over", asked[part]))
        counts = total(counts, "month") if "month" in counts.dims else counts
    for dim in (dim for dim in layers(counts) if dim in asked):
        summed[dim] = frozenset(own := counts[dim].values.tolist())
        if reading.holds == "season":
            table.note(f"the months of {dim} {some(own)} are used for their sum.")
        table.matched.append(("sum_over", asked[dim]))
        table.facts.append(f"summed over {dim}")
        counts = total(counts, dim)
    return counts.assign_attrs(attrs, summed=summed)
