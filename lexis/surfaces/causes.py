"""Deaths that have a cause, beside people who have none."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from lexis._core.arrays import bare, is_lazy, name_cells, some, total
from lexis._core.choices import BY_CAUSE
from lexis._core.notes import noted
from lexis.errors import LexisError

_ALL = re.compile(r"(total|all)( (causes?|deaths)\b.*)?|(deaths|mortality) (from )?all causes?")
_CODES = re.compile(r"(?<![Vv]itamin )\b([A-Z]\d\d)(\.\d+)?(?: ?[-–] ?([A-Z]\d\d)(\.\d+)?)?\b")
_PARTIAL = re.compile(r"\b(other|rest|remain\w*|exc\w*|without|minus)\b", re.IGNORECASE)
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


def _codes(cause: str) -> set[int]:
    """The ICD-10 codes in a label, numbered in tenths. None if it is what other causes leave."""

    def number(code: str, tenth: str, default: int) -> int:
        return 1000 * ord(code[0]) + 10 * int(code[1:]) + (int(tenth[1]) if tenth else default)

    found = [] if _PARTIAL.search(cause) else _CODES.findall(cause)
    ranges = (
        range(number(first, tenth, 0), number(last or first, end if last else tenth, 9) + 1)
        for first, tenth, last, end in found
    )
    return set().union(*ranges)


def _is_total(cause: str) -> bool:
    """Whether a label says `all causes`, or has the codes from the first chapter to the last."""
    words = " ".join(re.findall(r"[^\W_]+", _CODES.sub(" ", cause))).casefold()
    codes, named = _codes(cause), bool(_ALL.fullmatch(words))
    return _codes("A00.9, R99" if named else "A00.9, R99, Y89.0") <= codes if codes else named


def _nested(deaths: xr.DataArray) -> dict[Any, Any]:
    """Each cause whose codes lie within another's, and that other. Other overlaps are refused."""
    codes = {cause: own for cause in deaths["cause"].values.tolist() if (own := _codes(str(cause)))}
    owners: dict[int, Any] = {}
    nested = {}
    for cause in sorted(codes, key=lambda cause: -len(codes[cause])):
        if not (shared := codes[cause] & owners.keys()):
            owners |= dict.fromkeys(codes[cause], cause)
            continue
        wider = nested[cause] = owners[min(shared)]
        excess = deaths.sel(cause=cause) - deaths.sel(cause=wider)
        if not codes[cause] < codes[wider] or (not is_lazy(excess) and (excess > 0.5).any()):
            raise LexisError(
                f"The causes {wider!r} and {cause!r} overlap. Select causes that do not."
            )
    return nested


def with_causes_apart(surface: xr.Dataset) -> xr.Dataset:
    """With `deaths` of all causes, and `deaths_by_cause` beside them, if only they have a cause.

    A cause that is the total of all is none, and what the others leave of it is one more.
    """
    people = [surface[name] for name in ("population", "exposure") if name in surface]
    if "deaths" not in surface or "cause" not in surface["deaths"].dims or not people:
        return surface
    if any("cause" in counts.dims for counts in people):
        return surface
    deaths = surface["deaths"]
    whole = [cause for cause in deaths["cause"].values.tolist() if _is_total(str(cause))]
    whole = whole if len(whole) < deaths.sizes["cause"] else []
    nested = _nested(named := deaths.drop_sel(cause=whole))
    named = named.drop_sel(cause=list(nested))
    every, lines = total(named, "cause"), []
    if nested:
        within = some([f"{cause!r} (within {wider!r})" for cause, wider in nested.items()])
        lines.append(f"These causes are left out, so that no death is counted twice: {within}.")
    if whole:
        given = deaths.sel(cause=whole[0], drop=True)
        excess = named.sum("cause") - given
        if not is_lazy(excess) and (excess > 0.5).any():
            raise LexisError(
                f"The causes add up to more than {whole[0]!r}, at {name_cells(excess > 0.5)}"
                ", so they overlap. Select causes that do not."
            )
        if is_lazy(rest := given - every) or (abs(rest) > 1e-9).any():
            parts = [named, rest.expand_dims(cause=[_REST])]
            named = xr.concat(parts, "cause", coords="minimal", compat="override")
        every = given
    made_up = f" They make up {whole[0]!r}." if whole else ""
    apart = {"deaths": bare(every).assign_attrs(deaths.attrs), BY_CAUSE: bare(named)}
    return noted(
        surface.drop_vars(["deaths", "cause", BY_CAUSE], errors="ignore").assign(apart),
        f"The deaths are the sum of {named.sizes['cause']} causes, which must cover all deaths "
        f"and not overlap.{made_up}",
        *lines,
    )
