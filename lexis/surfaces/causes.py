"""Deaths that have a cause, beside people who have none."""

import re
from collections.abc import Mapping
from itertools import pairwise

import xarray as xr

from lexis._core.arrays import bare, is_lazy, name_cells, total
from lexis._core.choices import BY_CAUSE
from lexis._core.notes import noted
from lexis.errors import LexisError

_ALL = re.compile(r"(total|all)( (causes?|deaths)\b.*)?", re.IGNORECASE)
_CODES = re.compile(r"\b([A-Z]\d\d) ?[-–] ?([A-Z]\d\d)\b")
_REST = "other causes"


def deaths_by_cause(counts: Mapping[str, xr.DataArray]) -> xr.DataArray | None:
    """The deaths over `cause`, if they alone have a stratum with that word in its name."""
    deaths, others = counts.get("deaths"), [x for name, x in counts.items() if name != "deaths"]
    if deaths is None or not {"population", "exposure"} & set(counts):
        return None
    for dim in set(deaths.dims).difference(*(other.dims for other in others)):
        if "cause" in str(dim).lower():
            return deaths.rename({dim: "cause"})
    return None


def _is_one_range(cause: str) -> bool:
    """Whether a label has two codes and no more, and is not what other causes leave of them."""
    codes = re.findall(r"\b[A-Z]\d\d", cause)
    partial = re.search(r"other|rest|remain|exc|without|\d\.\d", cause, re.IGNORECASE)
    return len(codes) == 2 and bool(_CODES.search(cause)) and not partial


def _widest_range(causes: list[str]) -> list[str]:
    """The range of ICD codes for all causes, such as A00-Y89. Ranges that overlap are refused."""
    found = {cause: _CODES.findall(str(cause)) for cause in causes}
    ranges = {cause: own[0] for cause, own in found.items() if _is_one_range(str(cause))}
    whole = [cause for cause, (a, b) in ranges.items() if a == "A00" and b >= "Y89"]
    rest = sorted((codes, cause) for cause, codes in ranges.items() if cause not in whole)
    for ((_, end), first), ((start, _), second) in pairwise(rest):
        if start <= end:
            raise LexisError(
                f"The causes {first!r} and {second!r} overlap. Select causes that do not."
            )
    return whole


def with_causes_apart(surface: xr.Dataset) -> xr.Dataset:
    """With `deaths` of all causes, and `deaths_by_cause` beside them, if only they have a cause.

    A cause that is the total of all is none, and what the others leave of it is one more.
    """
    people = [surface[name] for name in ("population", "exposure") if name in surface]
    if "deaths" not in surface or "cause" not in surface["deaths"].dims or not people:
        return surface
    if any("cause" in counts.dims for counts in people):
        return surface
    deaths, line = surface["deaths"], ""
    whole = [x for x in deaths["cause"].values if _ALL.fullmatch(str(x))]
    whole = whole or _widest_range(deaths["cause"].values.tolist())
    if whole and deaths.sizes["cause"] > 1:
        named = deaths.drop_sel(cause=whole)
        rest = deaths.sel(cause=whole[0], drop=True) - total(named, "cause")
        if not is_lazy(rest) and (rest < -0.5).any():
            raise LexisError(
                f"The causes add up to more than {str(whole[0])!r}, at {name_cells(rest < -0.5)}"
                ", so they overlap. Select causes that do not."
            )
        if is_lazy(rest) or (abs(rest) > 1e-9).any():
            named = xr.concat(
                [named, rest.expand_dims(cause=[_REST])],
                "cause",
                coords="minimal",
                compat="override",
            )
        deaths, line = named, f" They make up {str(whole[0])!r}."
    attrs = surface["deaths"].attrs
    apart = {"deaths": total(deaths, "cause").assign_attrs(attrs), BY_CAUSE: bare(deaths)}
    return noted(
        surface.drop_vars(["deaths", "cause", BY_CAUSE], errors="ignore").assign(apart),
        f"The deaths are the sum of {deaths.sizes['cause']} causes, which must cover all deaths "
        f"and not overlap.{line}",
    )
