"""The age axis: integer `age`, with `width` along it, and the labels that people write for it."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
import xarray as xr

from lexis._core import words
from lexis._core.arrays import Array, total
from lexis._core.limits import MAX_AGE
from lexis._core.notes import Labelled
from lexis.errors import LexisError

_RESULTS = ("open_age", "extinct")  # coordinates that are computed from the counts
_SIGNS = {"at_most": "≤", "over": "+", "under": "<", "above": ">", "to": "-", "from": "≥"}
_SINGLE = re.compile(r"(\d+)(?:[.,]0+)?")
_OPEN = re.compile(r"(\d+) ?[-+_]|(?:\+|ge|>=|≥) ?(\d+)|\[(\d+), ?inf[])]")
_UNDER = re.compile(r"(?:<|lt) ?(\d+)|(\d+) ?<")
_AT_MOST = re.compile(r"(?:<=|≤|le) ?(\d+)|(\d+) ?≤")
_RANGE = re.compile(r"≥? ?(\d+) ?[-<] ?(\d+)|\[(\d+), ?(\d+)\]")
_UP_TO = re.compile(r"≥? ?(\d+) ?- ?< ?(\d+)|\[(\d+), ?(\d+)\)|(\d+) ?\+ ?-? ?(\d+) ?<")


@cache
def _unit() -> re.Pattern[str]:
    # The hyphen of "1-year-olds" goes with its word; that of "85-" opens a group.
    return re.compile(rf"-?{words.pattern('ages', 'unit').pattern}\.?")


def age_signs(label: str) -> str:
    """An age's label with signs for its words: `5 to 9 years` is `5 - 9`."""
    text = words.fold(label)
    for key, sign in _SIGNS.items():
        text = words.pattern("ages", key).sub(sign, text)
    return " ".join(_unit().sub(" ", text).split()).lstrip(".")


def parse_age(label: object) -> tuple[int, float] | None:
    """The first age and width that a label stands for, or None if it is no age."""
    text = str(label)
    if len(text) > 80:
        return None
    if group := _from_signs(text):  # the words are loaded only if there are any
        return group
    if words.meanings("ages").get(" ".join(_unit().sub(" ", words.fold(text)).split())) == "infant":
        return 0, 1.0
    return _from_signs(age_signs(text))


def _from_signs(text: str) -> tuple[int, float] | None:
    def numbers(pattern: re.Pattern[str]) -> list[int]:
        match = pattern.fullmatch(text)
        return [int(group) for group in match.groups() if group] if match else []

    if found := numbers(_SINGLE):
        return found[0], 1.0
    if found := numbers(_OPEN):
        return found[0], np.inf
    for pattern, included in ((_UNDER, 0), (_AT_MOST, 1), (_RANGE, 1), (_UP_TO, 0)):
        first, last = [0, 0, *(found := numbers(pattern))][-2:]
        if found and last + included > first:
            return first, float(last + included - first)
    return None


def age_label(age: float, width: float) -> str:
    """`5`, `5–9` or `85+`."""
    if np.isinf(width):
        return f"{age:.0f}+"
    return f"{age:.0f}" if width == 1 else f"{age:.0f}–{age + width - 1:.0f}"


def check_ages(ages: Array, widths: Array, origin: str, gap_remedy: str = "") -> None:
    """Refuse sorted age groups that overlap, leave a gap or lie outside a life."""
    if not ages.size:
        raise LexisError(f"{origin}: there are no ages. Check what was selected.")
    if ages[0] < 0 or ages[-1] > MAX_AGE:
        wrong = ages[0] if ages[0] < 0 else ages[-1]
        raise LexisError(f"{origin}: ages must lie in 0–{MAX_AGE}; got {wrong}. Correct it.")
    for i in np.flatnonzero(ages[:-1] + widths[:-1] != ages[1:])[:1]:
        pair = f"{age_label(ages[i], widths[i])} and {age_label(ages[i + 1], widths[i + 1])}"
        end = ages[i] + widths[i]
        if end > ages[i + 1]:
            raise LexisError(f"{origin}: the ages {pair} overlap. Keep one set of age groups.")
        raise LexisError(
            f"{origin}: there is a gap in age between {pair}: {age_label(end, ages[i + 1] - end)} "
            f"is missing. Ages must follow one another; add what is missing{gap_remedy}."
        )


def with_widths(data: Labelled, origin: str = "age", *, single: bool = False) -> Labelled:
    """Sorted by integer age, with `width`. Ages may be labels such as `5-9` and `85+`.

    Without labels or `width`, each group reaches to the next and the last is like the one before;
    with `single`, each is one year.
    """
    if "age" not in data.dims or "age" not in data.coords:
        raise LexisError(f"{origin}: a dimension `age` with its ages as coordinate is needed.")
    # `chunk` wraps labels too. They decide the structure, so they are unwrapped, here and now.
    wrapped = {k: v for k, v in data.coords.variables.items() if v.chunks and k not in _RESULTS}
    if wrapped:
        data = data.assign_coords(
            {k: v.compute(scheduler="synchronous") for k, v in wrapped.items()}
        )
    labels = data["age"].values
    widths = data["width"].values.astype(float) if "width" in data.coords else None
    if labels.dtype.kind not in "iu":
        groups = [parse_age(label) for label in labels]
        if None in groups:
            raise LexisError(
                f"{origin}: {str(labels[groups.index(None)])!r} is not an age. "
                "Use whole years, or labels such as 5-9 and 85+."
            )
        parsed = np.array(groups, dtype=float).reshape(-1, 2)
        labels = parsed[:, 0].astype(int)
        if widths is None and (parsed[:, 1] != 1).any():
            widths = parsed[:, 1]
    order = np.argsort(labels, kind="stable")
    if (np.diff(order) != 1).any():
        data = data.isel(age=order)
    ages = labels[order].astype(int)
    if widths is None:
        steps = np.maximum(np.diff(ages), 1).astype(float)
        widths = np.append(steps, steps[-1:] if steps.size else np.ones(ages.size))
        # Single ages with one left out are a gap, not a group of two.
        if single or ((steps[:-2] == 1) & (steps[1:-1] > 1) & (steps[2:] == 1)).any():
            widths = np.ones(ages.size)
    else:
        widths = widths[order]
    check_ages(ages, widths, origin)
    as_given = all(
        name in data.coords and data[name].dtype == new.dtype and np.array_equal(data[name], new)
        for name, new in (("age", ages), ("width", widths))
    )
    return (
        data.copy(deep=False) if as_given else data.assign_coords(age=ages, width=("age", widths))
    )


def unlabelled_end(data: xr.DataArray | xr.Dataset) -> dict[str, int]:
    """Ages such as 0, 1, 5 … 85 do not say where the last group ends, and by custom it is open.

    The result is the attribute in which an estimate keeps that.
    """
    if "width" in data.coords or "age" not in data.coords or not data["age"].ndim:
        return {}
    groups = sorted(filter(None, map(parse_age, data["age"].values)))
    bare_start = len(groups) > 1 and all(width == 1 for _, width in groups)
    return {"open_from": groups[-1][0]} if bare_start and groups[-1][0] > groups[-2][0] + 1 else {}


def is_open(data: xr.DataArray | xr.Dataset) -> bool:
    """Whether the last age is an open interval."""
    return bool(np.isinf(data["width"].values[-1]))


def reaches_end_of_life(data: xr.DataArray | xr.Dataset) -> bool:
    """Whether the last group is closed in name only, as 85-99 and 90-120 are."""
    age, width = data["age"].values[-1], data["width"].values[-1]
    return bool(np.isfinite(width) and age + width >= (100 if width > 10 else 110) and width > 5)


def called_open(estimate: xr.Dataset) -> bool:
    """Whether an estimate's last age is open, by its label or by `unlabelled_end`."""
    unlabelled = estimate.attrs.get("open_from") == estimate["age"].values[-1]
    return is_open(estimate) or reaches_end_of_life(estimate) or bool(unlabelled)


def opened(data: Labelled) -> Labelled:
    """With the last age as an open interval."""
    return data.assign_coords(width=("age", np.append(data["width"].values[:-1], np.inf)))


def over_age(values: Array, like: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """One value an age, on the ages of `like`."""
    return xr.DataArray(values, dims="age", coords={"age": like["age"].values})


def regroup(counts: xr.DataArray, starts: Sequence[int] | Array, last_width: float) -> xr.DataArray:
    """Sum counts into wider age groups. Each start must be one of the present ages."""
    starts, ages = np.asarray(starts), counts["age"].values
    if absent := sorted(set(starts.tolist()) - set(ages.tolist())):
        raise LexisError(
            f"No age group starts at {absent[0]}. Choose the first ages of groups, between "
            f"{ages[0]} and {ages[-1]}."
        )
    limits = np.append(
        np.searchsorted(ages, starts), np.searchsorted(ages, starts[-1] + last_width)
    )
    plain = counts.drop_vars([name for name, coord in counts.coords.items() if "age" in coord.dims])
    # Leading groups that stay as they are need no sum of their own.
    same = int(np.argmax(np.append(np.diff(limits) != 1, True)))
    parts = [plain.isel(age=slice(limits[0], limits[same]))] if same else []
    for start, stop in zip(limits[same:-1], limits[same + 1 :], strict=True):
        parts.append(total(plain.isel(age=slice(start, stop)), "age").expand_dims("age"))
    joined = xr.concat([part.transpose(*counts.dims) for part in parts], "age")
    widths = np.append(np.diff(starts), last_width).astype(float)
    return joined.assign_coords(age=starts, width=("age", widths)).assign_attrs(counts.attrs)
