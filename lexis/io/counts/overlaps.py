"""Age groups that overlap: which cells repeat others, and where the open interval starts."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, check_ages
from lexis._core.arrays import Array, name_cell, some
from lexis._core.limits import MAX_AGE
from lexis._core.notes import warning
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.table import Table
from lexis.io.counts.totals import is_slight, slack
from lexis.io.labels.kinds import OPEN_ENDED, age
from lexis.io.labels.vocabulary import UNKNOWN
from lexis.io.reading.keys import by_hand

Extent = tuple[float, float]  # the first age, and the first that is not in the group


def extents(groups: list[Any]) -> list[Extent]:
    """The extent of each group, given as its first age and width."""
    top = max((start + width for start, width in groups if width < np.inf), default=0)
    return [(top, np.inf) if group == OPEN_ENDED else (group[0], sum(group)) for group in groups]


def finest(spans: list[Extent]) -> list[int]:
    """The most groups that follow one another, with as few gaps as can be."""
    if all(first[1] == second[0] for first, second in pairwise(spans)):
        return list(range(len(spans)))
    end = max(stop for _, stop in spans)

    @cache
    def onward(at: float) -> tuple[float, int, tuple[int, ...]]:
        first = min((start for start, _ in spans if start >= at), default=None)
        if first is None:
            return -(min(end, 1000) - min(at, 1000)), 0, ()
        ways = [(onward(stop), i) for i, (start, stop) in enumerate(spans) if start == first]
        return max((gaps - (first - at), n + 1, (i, *rest)) for (gaps, n, rest), i in ways)

    return list(onward(min(spans)[0])[2])


def _overlap(table: Table, *spans: Extent) -> LexisError:
    shown = " and ".join(age_label(start, stop - start) for start, stop in spans)
    return LexisError(
        f"{table.origin}: the ages {shown} overlap. Keep one set of age groups: remove the other, "
        f"or {by_hand()} list its labels under drop.age."
    )


def _check_group(
    table: Table,
    counts: xr.DataArray,
    group: int,
    inside: list[int],
    touched: list[int],
    label: str,
) -> None:
    """A wider group holds all the groups inside it, and at most those that it touches."""
    whole = counts.isel(age=group)
    least, most = (counts.isel(age=own).sum("age", skipna=False) for own in (inside, touched))
    gap = (whole - whole.clip(least, most)).values
    off = abs(gap) > slack(whole.values, len(touched), counts.values)
    grave = off & ~is_slight(gap, whole.values)
    for at in map(tuple, [*np.argwhere(grave), *np.argwhere(off)][:1]):
        problem = (
            f"the ages {label} overlap with narrower ones, and hold {whole.values[at]:,.10g} where "
            f"those sum to {whole.values[at] - gap[at]:,.10g} ({name_cell(whole, at)})."
        )
        if grave[at]:
            raise LexisError(
                f"{table.origin}: {problem} Correct the file, or pass "
                f"{option('totals', 'ignore')} to use the narrower ones."
            )
        table.note(warning(f"{problem} The narrower ones are used."))


def _path(spans: list[Extent], present: Array) -> list[int]:
    """The finest groups for which every year and stratum has rows, if some have only wider ones."""
    path, rows = finest(spans), np.unique(present.reshape(-1, len(spans)), axis=0)
    too_fine: set[int] = set()
    for i, (start, stop) in enumerate(spans) if len(rows) > 1 else ():
        inside = [j for j in path if j != i and start <= spans[j][0] and spans[j][1] <= stop]
        narrower = [j for j, x in enumerate(spans) if j != i and start <= x[0] and x[1] <= stop]
        if stop < np.inf and inside and (rows[:, i] & ~rows[:, narrower].any(axis=1)).any():
            too_fine.update(narrower)
    rest = [i for i in range(len(spans)) if i not in too_fine]
    return [rest[i] for i in finest([spans[i] for i in rest])]


def repeated_ages(
    table: Table, groups: list[Any], counts: xr.DataArray, present: Array, check: bool
) -> tuple[Array, Array]:
    """The cells that other ages hold too, and the counts of the others. Age comes last.

    `present` has the cells with a row, in the years that are wanted.
    """
    spans, values = extents(groups), counts.values
    path = finest(spans)
    repeated = np.zeros(values.shape, dtype=bool)
    if len(path) == len(groups):
        return repeated, values
    if (common := _path(spans, present)) != path:
        table.note("some years or strata have only wider age groups, so those are used for all.")
        values = values.copy()
        for i in set(common) - set(path):
            inside = [j for j in path if spans[i][0] <= spans[j][0] and spans[j][1] <= spans[i][1]]
            values[..., i] = np.where(
                np.isnan(values[..., i]), values[..., inside].sum(-1), values[..., i]
            )
    limits = {limit for i in path for limit in spans[i]}
    covered = ~np.isnan(values[..., path[-1]])
    for i in sorted(set(range(len(groups))) - set(path), key=lambda i: -spans[i][0]):
        start, stop = spans[i]
        inside = [j for j in path if start <= spans[j][0] and spans[j][1] <= stop]
        touched = [j for j in path if start < spans[j][1] and spans[j][0] < stop]
        # A group may cut across the others, as "18 and over" does, if those cover all its ages.
        whole = touched and spans[touched[0]][0] <= start and stop <= spans[touched[-1]][1]
        if not {start, stop} <= limits and len(inside) < 2 and not (whole and len(path) > 5):
            raise _overlap(table, spans[(touched or path)[0]], spans[i])
        # Some years end with a lower open interval.
        used = ~np.isnan(values[..., i]) & ~covered & (stop == np.inf and start in limits)
        repeated[..., i] = ~used
        repeated[..., inside] |= used[..., None]
        covered |= used
        if check and whole:
            _check_group(table, counts, i, inside, touched, age_label(start, stop - start))
    if common != path:
        repeated[..., sorted(set(path) - set(common))] = True
        repeated[..., sorted(set(common) - set(path))] = False
    table.facts.append(f"{len(groups) - len(path)} wider age groups beside the finest")
    return repeated, values


def remainders(
    table: Table, counts: xr.DataArray, groups: list[Any]
) -> tuple[xr.DataArray, list[Any]]:
    """Groups that only a difference gives: 1–4 from 0 and 0–4, or 90+ from 65+ and 65–89."""
    groups, ages = list(groups), [x for x in groups if x not in (UNKNOWN, OPEN_ENDED)]
    closed = [x for x in ages if x[1] < np.inf]
    path = [closed[i] for i in finest(extents(closed))] if closed else []
    end, starts = max(map(sum, path), default=0), {x[0] for x in path}
    young = [x for x in closed if x[0] == 0 and x[1] > 1]
    old = [x for x in ages if x[1] == np.inf]
    cases = []
    if (0, 1) in groups and young and not any(x[0] == 1 for x in ages):
        cases.append((young[0], [(0, 1.0)], (1, young[0][1] - 1)))
    if old and OPEN_ENDED not in groups and old[-1][0] in starts - {path[-1][0] if path else 0}:
        cases.append((old[-1], [x for x in path if x[0] >= old[-1][0]], (int(end), np.inf)))
    for wider, parts, rest in cases:
        values, at = counts.values.copy(), groups.index(wider)
        whole = values[..., at].copy()
        values[..., at] -= values[..., [groups.index(x) for x in parts]].sum(axis=-1)
        small = abs(values[..., at]) <= slack(whole, len(parts), counts.values) * (rest[0] > 1)
        if ((values[..., at] < 0) & ~small).any():
            raise _overlap(table, *extents([parts[0], wider]))
        if rest[0] > 1 and small.all():  # nobody is older, so the last age is open
            groups[groups.index(parts[-1])] = (parts[-1][0], np.inf)
            continue
        table.note(
            f"the ages {age_label(*rest)} are calculated as {age_label(*wider)} minus the narrower "
            "groups."
        )
        counts, groups[at] = counts.copy(data=values.clip(0) if rest[0] > 1 else values), rest
    return counts, groups


def repeated_mothers(table: Table, labels: list[str], known: Array) -> Array:
    """The cells of births that a wider group of mothers' ages holds too. Age comes last."""
    groups = {i: group for i, label in enumerate(labels) if (group := age(label))}
    spans = dict(zip(groups, extents(list(groups.values())), strict=True))
    repeated = np.zeros(known.shape, dtype=bool)
    order = sorted(spans, key=lambda i: (spans[i][0], -spans[i][1]))
    for at, i in enumerate(order):
        inner = [j for j in order[at + 1 :] if spans[j][1] <= spans[i][1]]
        used = known[..., i] & ~repeated[..., i]
        repeated[..., inner] |= used[..., None]
        repeated[..., i] |= ~used & bool(inner)
    for at, i in enumerate(order):
        for j in (j for j in order[at + 1 :] if spans[j][0] < spans[i][1]):
            if (~repeated[..., i] & ~repeated[..., j]).any():
                raise _overlap(table, spans[i], spans[j])
    return repeated


def one_open_age(
    table: Table, counts: xr.DataArray, groups: list[Any], withheld: Array, absent: str | None
) -> xr.DataArray:
    """Label the ages. Where the open interval starts at different ages, it starts at the lowest."""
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
            table.note(
                f"its open intervals start at different ages, so {lowest:.0f}+ is used for all."
            )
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
