"""Age groups that overlap: which cells repeat others, and where the open group starts."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, check_ages
from lexis._core.arrays import Array, name_cell, some
from lexis._core.limits import MAX_AGE
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.cells import slack
from lexis.io.counts.labels import OPEN_ENDED, age
from lexis.io.counts.reading import by_hand
from lexis.io.counts.table import Table

Extent = tuple[float, float]  # the first age, and the first that is not in the group


def _extents(groups: list[Any]) -> list[Extent]:
    top = max((start + width for start, width in groups if width < np.inf), default=0)
    return [(top, np.inf) if group == OPEN_ENDED else (group[0], sum(group)) for group in groups]


def _finest(extents: list[Extent]) -> list[int]:
    """The most groups that follow one another, with as few gaps as can be."""
    end = max(stop for _, stop in extents)

    @cache
    def onward(at: float) -> tuple[float, int, tuple[int, ...]]:
        later = [start for start, _ in extents if start >= at]
        if not later:
            return -(min(end, 1000) - min(at, 1000)), 0, ()
        ways = [(onward(stop), i) for i, (start, stop) in enumerate(extents) if start == min(later)]
        return max((gaps - (min(later) - at), n + 1, (i, *rest)) for (gaps, n, rest), i in ways)

    return list(onward(min(extents)[0])[2])


def _overlap(table: Table, *extents: Extent) -> LexisError:
    shown = " and ".join(age_label(start, stop - start) for start, stop in extents)
    return LexisError(
        f"{table.origin}: the ages {shown} overlap. Keep one set of age groups: remove the other, "
        f"or {by_hand()} list its labels under drop.age."
    )


def _nearest(extents: list[Extent], path: list[int], age: float) -> int:
    return max((i for i in path if extents[i][0] <= age), key=extents.__getitem__, default=path[0])


def _check_group(
    table: Table, counts: xr.DataArray, group: int, parts: list[int], label: str
) -> None:
    whole, summed = counts.isel(age=group), counts.isel(age=parts).sum("age", skipna=False)
    off = abs(whole - summed).values > slack(whole.values, len(parts), counts.values)
    for position in np.argwhere(off)[:1]:
        raise LexisError(
            f"{table.origin}: the ages {label} overlap with narrower ones, and hold "
            f"{whole.values[tuple(position)]:,.10g} where those sum to "
            f"{summed.values[tuple(position)]:,.10g} ({name_cell(whole, position)}). Correct the "
            f"file, or pass {option('totals', 'ignore')} to use the narrower ones."
        )


def repeated_ages(table: Table, groups: list[Any], counts: xr.DataArray, check: bool) -> Array:
    """The cells of subtotals, and those that a lower open group stands in for. Age comes last."""
    extents, known = _extents(groups), counts.notnull().values
    path = _finest(extents)
    repeated = np.zeros(known.shape, dtype=bool)
    others = sorted(set(range(len(groups))) - set(path), key=lambda i: -extents[i][0])
    limits = {limit for i in path for limit in extents[i]}
    covered = known[..., path[-1]].copy()
    for i in others:
        start, stop = extents[i]
        parts = [j for j in path if start <= extents[j][0] and extents[j][1] <= stop]
        # A wide group may cut across the others, as "18 and over" does; a narrow one is a rival.
        aligned = {start, stop} <= limits
        if not aligned and len(parts) < 2:
            raise _overlap(table, extents[_nearest(extents, path, start)], extents[i])
        used = known[..., i] & ~covered & (stop == np.inf and aligned)
        repeated[..., i] = ~used
        repeated[..., parts] |= used[..., None]
        covered |= used
        if aligned and check:
            _check_group(table, counts, i, parts, age_label(start, stop - start))
    if others:
        table.facts.append(f"{len(others)} wider age groups beside the finest")
    return repeated


def repeated_mothers(table: Table, labels: list[str], known: Array) -> Array:
    """The cells of births that a wider group of mothers' ages holds too. Age comes last."""
    groups = {i: group for i, label in enumerate(labels) if (group := age(label))}
    extents = dict(zip(groups, _extents(list(groups.values())), strict=True))
    repeated = np.zeros(known.shape, dtype=bool)
    order = sorted(extents, key=lambda i: (extents[i][0], -extents[i][1]))
    for at, i in enumerate(order):
        inner = [j for j in order[at + 1 :] if extents[j][1] <= extents[i][1]]
        used = known[..., i] & ~repeated[..., i]
        repeated[..., inner] |= used[..., None]
        repeated[..., i] |= ~used & bool(inner)
    for at, i in enumerate(order):
        for j in (j for j in order[at + 1 :] if extents[j][0] < extents[i][1]):
            if (~repeated[..., i] & ~repeated[..., j]).any():
                raise _overlap(table, extents[i], extents[j])
    return repeated


def infants_apart(
    table: Table, counts: xr.DataArray, groups: list[Any]
) -> tuple[xr.DataArray, list[Any]]:
    """`0` beside `0-4`, with no `1-4`: the latter is their difference."""
    wider = [i for i, group in enumerate(groups) if group[0] == 0 and 1 < group[1] < np.inf]
    if (0, 1) not in groups or not wider or any(group[0] == 1 for group in groups):
        return counts, groups
    values, label = counts.values.copy(), age_label(*groups[wider[0]])
    values[..., wider[0]] -= values[..., groups.index((0, 1))]
    if (values[..., wider[0]] < 0).any():
        raise _overlap(table, (0, 1), (0, groups[wider[0]][1]))
    table.note(f"age 0 is taken out of the group {label}, which holds it too.")
    return counts.copy(data=values), [
        (1, g[1] - 1) if i == wider[0] else g for i, g in enumerate(groups)
    ]


def one_open_age(
    table: Table, counts: xr.DataArray, groups: list[Any], withheld: Array, absent: str | None
) -> xr.DataArray:
    """Label the ages. Where the open group starts at different ages, it starts at the lowest."""
    order = sorted(range(len(groups)), key=groups.__getitem__)
    starts, widths = np.array([groups[i] for i in order], dtype=float).reshape(-1, 2).T
    values = counts.values[..., order]
    is_open, known = np.isinf(widths), ~np.isnan(values)
    if is_open.sum() > 1 or OPEN_ENDED in groups or (is_open.any() and not is_open[-1]):
        exists = (known | withheld[..., order]) & ~is_open
        closed_end = np.where(exists, starts + widths, 0).max(axis=-1, keepdims=True)
        begins = np.where(starts > MAX_AGE, closed_end, starts)
        used = known & is_open & (closed_end > 0)
        if ((used & (begins < closed_end)).any(-1) | (used.sum(-1) > 1)).any():
            shown = [age_label(*x) for x in groups if x != OPEN_ENDED and np.isinf(x[1])]
            raise LexisError(
                f"{table.origin}: the ages {some(shown)} overlap with others. Keep one set of age "
                "groups, by listing the rest under drop.age in lexis.toml."
            )
        lowest = begins[used].min(initial=closed_end.max())
        tail = (starts >= lowest) | is_open
        covered = lowest + np.where(known & tail & ~is_open, widths, 0).sum(axis=-1)
        whole = covered == np.where(used, begins, 0).sum(axis=-1)
        group = np.where(whole, np.nansum(values[..., tail], axis=-1), np.nan)
        values = np.concatenate([values[..., ~tail], group[..., None]], axis=-1)
        starts, widths = np.append(starts[~tail], lowest), np.append(widths[~tail], np.inf)
        if np.unique(begins[used]).size > 1:
            table.note(f"its open ages differ, and meet at {lowest:.0f}+.")
    model = counts.isel(age=0, drop=True)
    coords = {**model.coords, "age": starts.astype(int), "width": ("age", widths)}
    labelled = xr.DataArray(values, dims=[*model.dims, "age"], coords=coords, name=counts.name)
    if absent == "zero" and (widths[:-1] == 1).all() and np.unique(starts).size == starts.size:
        every = np.arange(starts[0], starts[-1] + 1, dtype=int)
        labelled = labelled.drop_vars("width").reindex(age=every, fill_value=0)
        labelled = labelled.assign_coords(
            width=("age", np.append(np.ones(every.size - 1), widths[-1]))
        )
    remedy = f", or pass {option('absent', 'zero')} if a missing row means none"
    remedy *= bool((widths[:-1] == 1).all())
    check_ages(labelled["age"].values, labelled["width"].values, table.origin, remedy)
    return labelled
