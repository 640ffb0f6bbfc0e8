"""Files or sheets that each hold some years or strata of one variable, as one."""

from dataclasses import replace
from functools import reduce
from itertools import combinations, permutations
from operator import add

import xarray as xr

from lexis._core.arrays import name_cells, some
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.part import Part
from lexis.io.reading.keys import by_hand
from lexis.surfaces.agreement import same_ages
from lexis.surfaces.dates import NEW_YEAR, year_fraction

Summed = dict[str, frozenset[str]]  # by stratum, the labels that were added up


def origins(*arrays: xr.DataArray) -> str:
    return " and ".join(dict.fromkeys(array.attrs["origin"] for array in arrays))


def _form(part: Part) -> tuple[object, ...]:
    day = year_fraction(part.reading.date or NEW_YEAR) if part.variable == "population" else None
    return set(part.counts.dims), part.counts.attrs["shape"], day


def _all_summed(arrays: list[xr.DataArray]) -> Summed:
    sums = [array.attrs["summed"] for array in arrays]
    return {dim: frozenset().union(*(own.get(dim, ()) for own in sums)) for dim in sums[0]}


def _sums_added(arrays: list[xr.DataArray]) -> list[xr.DataArray]:
    """Parts of the same cells that hold other labels of a summed stratum, as one for each sex."""
    alike: dict[object, list[xr.DataArray]] = {}
    for array in arrays:
        cells = tuple((dim, *array.indexes[dim]) for dim in sorted(map(str, array.dims)))
        alike.setdefault(cells, []).append(array)

    def apart(first: Summed, second: Summed) -> bool:
        return any(dim in second and not own & second[dim] for dim, own in first.items())

    added = []
    for group in alike.values():
        sums = (array.attrs["summed"] for array in group)
        disjoint = all(apart(*pair) for pair in combinations(sums, 2))
        added += [reduce(add, group)] if disjoint else group
    return added


def joined_parts(parts: list[Part], lines: list[str]) -> Part:
    """The parts of one variable as one."""
    arrays, first = [part.counts for part in parts], parts[0]
    if len(parts) == 1:
        return first
    for part in (part for part in parts if _form(part) != _form(first)):
        raise LexisError(
            f"{origins(first.counts, part.counts)}: the parts of {part.variable} differ in their "
            f"strata, shape or date, and cannot be joined. To resolve this, {by_hand()} give each "
            "file the keys `set` and `date` that it lacks."
        )
    if "age" in first.counts.dims:
        aligned, line = same_ages({str(i): array for i, array in enumerate(arrays)})
        arrays = list(aligned.values())
        lines.append(line)
    plain = _sums_added([array.drop_vars("cohort", errors="ignore") for array in arrays])
    summed = _all_summed(arrays)
    held = reduce(add, xr.align(*map(xr.ones_like, plain), join="outer", fill_value=0))
    if (held > 1).any():
        raise LexisError(
            f"{origins(*arrays)}: {first.variable} at {name_cells(held > 1, 1)} are there twice. "
            f"Leave out one file or sheet, or {by_hand()} tell them apart by set.sex or set.year."
        )
    if absent := int((held == 0).sum()):
        lines.append(
            f"{origins(*arrays)}: {absent:,} cells are in none of the files or sheets, and are "
            "unknown."
        )
    files = list(dict.fromkeys(array.attrs["origin"] for array in arrays))
    joined = reduce(xr.DataArray.combine_first, plain)
    facts = list(dict.fromkeys(fact for part in parts for fact in part.facts))
    return replace(
        first,
        counts=joined.assign_attrs(
            first.counts.attrs, origin=some(files), files=files, summed=summed
        ),
        facts=[f"{len(parts)} parts joined", some(facts[:12], len(facts))],
    )


def unequal_sums(parts: list[Part]) -> list[str]:
    """Note a sum that lacks some labels of another file's; and refuse one that lacks a sex."""
    lines: dict[tuple[str, str], str] = {}
    for short, full in permutations((part.counts for part in parts), 2):
        for dim, own in short.attrs["summed"].items():
            if not own < full.attrs["summed"].get(dim, own):
                continue
            lacking = sorted(full.attrs["summed"][dim] - own)
            line = (
                f"{origins(short)} lacks the {dim} {some(lacking)}, which the sum over {dim} of "
                f"{origins(full)} holds. Unless there were none, select what both have, with "
                f"{option('where', {dim: min(own) if len(own) == 1 else 'VALUE'})}."
            )
            if dim == "sex" and {"female", "male"} & set(lacking):
                raise LexisError(line)
            lines.setdefault((origins(short), dim), warning(line))
    return list(lines.values())
