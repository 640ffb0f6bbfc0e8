"""The age axis of a table's counts: one open interval, groups split, and unknown ages spread."""

import numpy as np
import xarray as xr

from lexis._core.ages import regroup
from lexis._core.arrays import Array, name_cells
from lexis._core.notes import note_lines, with_notes
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.graduation.ungrouping import split_groups, spread_unknown
from lexis.io.counts import overlaps
from lexis.io.counts.axes import (
    Axes,
    Axis,
)
from lexis.io.counts.table import Table
from lexis.io.labels.vocabulary import UNKNOWN
from lexis.io.reading.keys import Reading


def take_unknown(
    counts: xr.DataArray, dim: str, axis: Axis
) -> tuple[xr.DataArray, xr.DataArray | None]:
    """Split off the label UNKNOWN. A missing mark there means that the office knows of none."""
    if UNKNOWN not in axis.labels:
        return counts, None
    unknown = counts.isel({dim: -1}, drop=True).fillna(0)
    return counts.isel({dim: slice(-1)}), unknown if unknown.any() else None


def _without_negatives(counts: xr.DataArray, single: xr.DataArray) -> xr.DataArray:
    """With the groups in which a split goes negative split by pchip instead."""
    starts = counts["age"].values
    negative = regroup((single < 0) * 1.0, starts, np.inf) > 0
    mended = negative.reset_coords(drop=True).reindex(age=single["age"].values, method="ffill")
    line = f"It gives negative counts at {name_cells(single < 0)}, so pchip splits those groups."
    kept = [each for each in note_lines(single) if "negative" not in each]
    mixed = single.where(~mended, split_groups(counts, method="pchip")).assign_attrs(single.attrs)
    return with_notes(mixed, [*kept, line])


def _ungrouped(table: Table, counts: xr.DataArray, method: str) -> xr.DataArray:
    signed = counts.name == "net_migration"
    try:
        single = split_groups(counts, method="pchip" if signed and method == "pclm" else method)
    except LexisError as error:
        raise LexisError(f"{table.origin}: {error}") from None
    if not signed and method in ("sprague", "beers") and (single < 0).any():
        return _without_negatives(counts, single)
    if not signed and (single < 0).any():
        raise LexisError(
            f"{table.origin}: {method} gives negative counts, at {name_cells(single < 0)}. Split "
            f"with {option('ungroup', 'pchip')} or {option('ungroup', 'pclm')}, which never do."
        )
    return single


def with_ages(
    table: Table,
    axes: Axes,
    counts: xr.DataArray,
    repeated: Array,
    withheld: Array,
    reading: Reading,
) -> xr.DataArray:
    """The counts over labelled ages that follow one another, with none of unknown age left."""
    counts, unknown = take_unknown(counts, "age", axes["age"])
    kept = [i for i in range(counts.sizes["age"]) if not repeated[..., i].all()]
    ages = [axes["age"].labels[i] for i in kept]
    counts = overlaps.one_open_age(
        table, counts.isel(age=kept), ages, withheld[..., kept], reading.absent
    )
    if "triangle" in axes:
        counts, untold = take_unknown(counts, "triangle", axes["triangle"])
        if untold is not None:
            raise LexisError(f"{table.origin}: some counts have no triangle. Give each row one.")
        if unknown is not None and UNKNOWN in axes["triangle"].labels:
            unknown = unknown.isel(triangle=slice(-1)) + unknown.isel(triangle=-1, drop=True) / 2
    if reading.ungroup and (reading.ungroup == "pclm" or (counts["width"].values[:-1] > 1).any()):
        counts = _ungrouped(table, counts, reading.ungroup)
    if unknown is not None:
        if reading.unknown_age != "spread":
            raise LexisError(
                f"{table.origin}: {float(unknown.sum()):,.10g} are of unknown age, and must not be "
                f"lost. Spread them over the known ages with {option('unknown_age', 'spread')}, or "
                "correct the file."
            )
        counts = spread_unknown(counts, unknown)
    for line in counts.attrs.pop("notes", "").splitlines():
        table.note(line)
    return counts
