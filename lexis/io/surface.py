"""From the parts of all files to a surface that says how it was read."""

import xarray as xr

from lexis._core.arrays import Array
from lexis._core.notes import with_notes
from lexis.errors import LexisError
from lexis.io.counts.combining import combine, in_season
from lexis.io.counts.joining import joined_parts
from lexis.io.counts.ledger import OTHER_YEARS, Entry, ledger_lines
from lexis.io.counts.part import Part, describe
from lexis.io.guess.across_files import check_sizes, match_strata


def _ledger(parts: list[Part], years: Array) -> str:
    """The ledger of each sheet. A population on either side of the years may still be used."""
    sheets: dict[str, list[Entry]] = {}
    for part in parts:
        reach = (
            part.variable == "population"
            or part.counts.attrs.get("shape") == "cohort-parallelogram"
        )
        used = (None, *range(years[0] - reach, years[-1] + 1 + reach))
        sheets.setdefault(part.sheet, []).extend(
            x if x.year in used else x._replace(reason=OTHER_YEARS) for x in part.ledger
        )
    return "\n".join(line for sheet, own in sheets.items() for line in ledger_lines(sheet, own))


def to_surface(
    parts: list[Part],
    years: tuple[int, int] | None,
    sex_ratio: float | None = None,
    *,
    wider: bool = False,
) -> xr.Dataset:
    """The one path from the parts of any files to a surface. `wider` is as in `combine`."""
    lines = [line for part in parts for line in part.notes]
    groups: dict[tuple[str, str | None], list[Part]] = {}
    for part in (part for part in parts if part.reading.holds != "season"):
        groups.setdefault((part.variable, part.reading.holds), []).append(part)
    if not groups:
        raise LexisError(
            "A season file gives only the migrants' months. Add the files with their counts."
        )
    joined = [joined_parts(group, lines) for group in groups.values()]
    surface = combine(match_strata(joined, lines), years, sex_ratio, wider, lines)
    surface = surface.assign_attrs(
        provenance="\n".join(map(describe, joined)), ledger=_ledger(parts, surface["period"].values)
    )
    surface = with_notes(surface, [*lines, *check_sizes(surface, joined)])
    return in_season(surface, [part for part in parts if part.reading.holds == "season"])
