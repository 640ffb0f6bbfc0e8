"""What only several files together show: strata under other names, and counts in thousands."""

from dataclasses import replace

import xarray as xr

from lexis._core.arrays import strata
from lexis._core.notes import warning
from lexis.errors import LexisError
from lexis.io.counts.joining import origins
from lexis.io.counts.part import Part
from lexis.io.reading.keys import by_hand


def match_strata(parts: list[Part], lines: list[str]) -> list[Part]:
    """One name for one stratum. A lone label, such as the country, is none if a file lacks it."""
    known: dict[frozenset[str], str] = {}
    arrays = [part.counts for part in parts]
    everywhere = set.intersection(*(set(strata(counts)) for counts in arrays))
    for i, counts in enumerate(arrays):
        for dim in (dim for dim in strata(counts) if dim not in everywhere):
            name = known.setdefault(frozenset(counts[dim].values.tolist()), dim)
            if name not in arrays[i].dims and counts.sizes[dim] > 1:
                arrays[i] = arrays[i].rename({dim: name})
                lines.append(f"{origins(counts)}: {dim} is taken as {name}, whose labels it has.")
    shared = set.intersection(*(set(strata(counts)) for counts in arrays)) | {"sex"}
    for i, counts in enumerate(arrays):
        lone = [x for x in strata(counts) if x not in shared and counts.sizes[x] == 1]
        lines += [
            f"{origins(counts)} has only the {dim} {counts[dim].item()!r}, and "
            f"{origins(other.counts)} the total over {dim}. They are taken as the same people."
            for dim in lone
            for other in [each for each in parts if dim in each.totalled][:1]
        ]
        arrays[i] = counts.squeeze(lone, drop=True)
    return [replace(part, counts=counts) for part, counts in zip(parts, arrays, strict=True)]


def check_sizes(surface: xr.Dataset, parts: list[Part]) -> list[str]:
    """Stop where the population may be in thousands, and note any other counts that may be."""
    people = next((part for part in parts if part.variable in ("population", "exposure")), None)
    if people and people.reading.scale is None:
        young = surface.sel(age=slice(1, 60))
        why = "its counts have decimals, and it names no unit" * people.maybe_thousands
        if "deaths" in surface:
            living = "exposure" if "exposure" in surface else "population"
            deaths, alive = (young[name].to_series().mean() for name in ("deaths", living))
            alive /= 2 if living == "population" else 1  # to a triangle's share
            few = bool(young.sizes["age"] > 8 and deaths > alive / 2 > 0)
            why = "at ages 1–60 it has hardly more people than die in a year, or fewer" * few
        if why:
            raise LexisError(
                f"{people.counts.attrs['origin']} may be in thousands: {why}. To resolve this, "
                f"{by_hand()} set scale = 1000, or scale = 1 if these are persons."
            )
    return [
        warning(
            f"{part.counts.attrs['origin']}: its counts have decimals, as those in thousands "
            "do. They are taken as persons; lexis.toml can give a scale."
        )
        for part in parts
        if part.maybe_thousands
    ]
