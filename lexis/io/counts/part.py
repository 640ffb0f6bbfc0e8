"""One variable's counts from one sheet, and the line that says how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span
from lexis.io.counts.ledger import Entry
from lexis.io.counts.strata import layers
from lexis.io.reading.keys import Reading


@dataclass(frozen=True)
class Part:
    """One variable's counts from one sheet, and how they were read."""

    variable: str
    counts: xr.DataArray
    reading: Reading
    facts: list[str]
    notes: list[str]
    ledger: list[Entry] = field(default_factory=list)
    sheet: str = ""  # the file, and the sheet if it has a name
    matched: list[tuple[str, ...]] = field(default_factory=list)  # the user's names that applied
    date_basis: str = "stated"  # or said, guessed or assumed
    maybe_thousands: bool = False
    totalled: frozenset[str] = frozenset()  # the strata of which it has only the total
    labels: frozenset[str] = frozenset()  # of all its strata, totals included
    totals: Mapping[str, frozenset[str]] = field(default_factory=dict)  # each with its parts
    kept_totals: Mapping[str, list[str]] = field(default_factory=dict)  # by stratum


def describe(part: Part) -> str:
    """A line of provenance."""
    counts, reading = part.counts, part.reading
    if reading.holds == "season":
        by = ", ".join("year" if dim == "period" else str(dim) for dim in counts.dims)
        return f"season of {part.variable}: {Path(counts.attrs['origin']).name}; by {by}"
    form = "by triangle" if "triangle" in counts.dims else f"{counts.attrs['shape']}s"
    if part.variable == "births":
        form = "by year"
    elif part.variable == "population" and "triangle" not in counts.dims:
        form = f"on {reading.date}" + " (assumed)" * (part.date_basis == "assumed")
    items = [
        some([Path(x).name for x in counts.attrs.get("files", [counts.attrs["origin"]])]),
        form,
    ]
    if "age" in counts.dims:
        ages, widths = counts["age"].values, counts["width"].values
        groups = " in groups" if (widths[:-1] > 1).any() else ""
        items.append(f"ages {ages[0]} to {age_label(ages[-1], widths[-1])}{groups}")
    items.append(f"years {span(counts['period'].values)}")
    kept = {dim: own for dim, own in part.kept_totals.items() if dim in counts.dims}
    sizes = (
        f"{dim} ({counts.sizes[dim] - len(kept.get(dim, ()))})" + " beside totals" * (dim in kept)
        for dim in layers(counts)
    )
    items.append(", ".join(sizes) or "no strata")
    once = float((counts.drop_sel(kept) if kept else counts).sum())
    return (
        f"{part.variable}: {'; '.join(items)}; sum {round(once, 2):,.15g}; {', '.join(part.facts)}"
    )
