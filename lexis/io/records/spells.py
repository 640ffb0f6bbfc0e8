"""One chunk of records, checked and tallied. A spell is a stretch of one life under observation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import Array, some
from lexis._core.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from lexis.errors import LexisError
from lexis.io import vocabulary as words
from lexis.io.records.times import Times, birthdays, find_order, locate, new_year, read_times
from lexis.io.vocabulary import clean, key
from lexis.surfaces import lives
from lexis.surfaces.lives import Events

STATUSES = {"died": lives.DIED, "emigrated": lives.EMIGRATED, "alive": lives.CENSORED}
_STATUS_WORDS = {"dead": "died", "death": "died", "emigration": "emigrated", "censored": "alive"}
_BATCH = 2**15  # rows whose temporaries still fit the processor's cache


@dataclass(frozen=True)
class Layout:
    """How to read records. See `from_records`."""

    origin: str
    names: Mapping[str, str]  # the column of birth, entry, exit, status and id
    by: Sequence[str]
    labels: Mapping[str, Mapping[Any, Any]]
    years: tuple[int, int] | None
    date_order: str | None


@dataclass
class Tally:
    """What some records add up to, and which of them are impossible: a count and a few rows."""

    sums: xr.DataArray | None = None
    rows: int = 0
    faults: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    orders: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def __add__(self, other: "Tally") -> "Tally":
        faults = dict(self.faults)
        for reason, (count, rows) in other.faults.items():
            known, first = faults.get(reason, (0, []))
            faults[reason] = known + count, (first + rows)[:5]
        both = [sums for sums in (self.sums, other.sums) if sums is not None]
        sums = lives.merge(*both) if len(both) == 2 else next(iter(both), None)
        notes = list(dict.fromkeys(self.notes + other.notes))
        return Tally(sums, self.rows + other.rows, faults, self.orders | other.orders, notes)


def find_column(frame: pd.DataFrame, name: str) -> pd.Series | None:
    """A column by its name, in any letter case."""
    found = [i for i, column in enumerate(frame.columns) if key(column) == key(name)]
    return frame.iloc[:, found[0]] if found else None


def require_column(frame: pd.DataFrame, name: str, meaning: str, origin: str) -> pd.Series:
    """A column that must be there."""
    if (column := find_column(frame, name)) is None:
        raise LexisError(
            f"{origin}: there is no column {name!r}; found {', '.join(map(str, frame.columns))}. "
            f"Say which one holds the {meaning} (--column NAME={meaning})."
        )
    return column


def _labelled(column: pd.Series, name: str, layout: Layout) -> tuple[Array, list[str]]:
    """Codes and labels, under the user's mapping. The last label, blank, is for missing ones."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, labels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, labels = pd.factorize(column)
    mapping = {key(old): clean(new) for old, new in layout.labels.get(name, {}).items()}
    return codes, [mapping.get(key(label), clean(label)) for label in labels] + [""]


def read_strata(
    frame: pd.DataFrame, layout: Layout
) -> tuple[Array | int, dict[str, Array], Array | None]:
    """Each row's stratum as one number, the labels of each dimension, and the rows without one."""
    stratum: Array | int = 0
    dims, blank = {}, None
    for name in layout.by:
        codes, labels = _labelled(require_column(frame, name, name, layout.origin), name, layout)
        used = np.zeros(len(labels), dtype=bool)
        used[codes] = True
        if words.role(name) == "sex":
            labels = [words.SEXES.get(key(label), label) for label in labels]
            allowed = {"female", "male", "", *map(clean, layout.labels.get(name, {}).values())}
            if odd := sorted(set(np.array(labels)[used]) - allowed):
                raise LexisError(
                    f"{layout.origin}: the sex {str(odd[0])!r} is not female or male, and is not "
                    f"guessed. Say what it means, as in --label '{name}:{odd[0]}=male'."
                )
        distinct = np.array(sorted(set(np.array(labels)[used]) - {""}), dtype=str)
        if (empty := used & (np.array(labels) == "")).any():
            blank = empty[codes] if blank is None else blank | empty[codes]
        position = np.searchsorted(distinct, labels).clip(max=max(distinct.size - 1, 0))
        stratum = stratum * distinct.size + position[codes]
        dims["sex" if words.role(name) == "sex" else name] = distinct
    return stratum, dims, blank


def read_status(frame: pd.DataFrame, layout: Layout) -> Array:
    """The kind of each exit; −1 for a status that is not understood."""
    column = require_column(frame, layout.names["status"], "status", layout.origin)
    codes, labels = _labelled(column, "status", layout)
    kinds = [STATUSES.get(_STATUS_WORDS.get(key(label), key(label)), -1) for label in labels]
    return np.asarray(np.array(kinds, dtype=np.int8)[codes])


def read_moments(columns: list[pd.Series], layout: Layout) -> tuple[list[Times], bool, set[str]]:
    """Columns of time, whether they are dates, and the order of day and month that they had."""
    order = layout.date_order or find_order(columns, layout.origin)
    times = [read_times(column, order) for column in columns]
    kinds = {each.dates for each in times} - {None}
    if len(kinds) > 1:
        names = [str(c.name) for c, each in zip(columns, times, strict=True) if each.dates is False]
        raise LexisError(
            f"{layout.origin}: {some(names)} holds decimal years, and another column dates. "
            "Use one kind throughout."
        )
    return times, bool(next(iter(kinds), False)), {order} if order else set()


def time_faults(times: list[Times], dates: bool) -> Iterator[tuple[str, Array]]:
    """The rows whose times are impossible. The times are those of birth, entry and exit."""
    birth, entry, exit_ = (each.values for each in times)
    for each in times:
        if each.unreadable is not None:
            yield "a date that cannot be read", each.unreadable
    earliest, latest = new_year(FIRST_YEAR, dates), new_year(LAST_YEAR + 1, dates)
    longest = MAX_AGE * (365.25 if dates else 1)
    in_order = (birth <= entry).all() and (entry <= exit_).all()
    if in_order and birth.min() >= earliest and exit_.max() < latest:
        if exit_.max() - birth.min() > longest:
            yield f"an age above {MAX_AGE}", exit_ - birth > longest
        return
    yield "no date of birth", np.isnan(birth)
    yield "no date of entry", np.isnan(entry)
    yield "no date of exit", np.isnan(exit_)
    yield f"a year outside {FIRST_YEAR}–{LAST_YEAR}", (birth < earliest) | (exit_ >= latest)
    yield "entry before birth", entry < birth
    yield "exit before entry", exit_ < entry
    yield f"an age above {MAX_AGE}", exit_ - birth > longest


def sift(
    faults: Iterator[tuple[str, Array]], index: pd.Index
) -> tuple[Array | None, dict[str, tuple[int, list[str]]]]:
    """The rows with any fault, and for each reason the count and the first rows."""
    wrong = None
    found: dict[str, tuple[int, list[str]]] = {}
    for reason, rows in faults:
        rows = rows if wrong is None else rows & ~wrong
        if rows.any():
            known, first = found.get(reason, (0, []))
            named = [str(row) for row in index[np.flatnonzero(rows)[:5]]]
            found[reason] = known + int(rows.sum()), (first + named)[:5]
            wrong = rows if wrong is None else wrong | rows
    return wrong, found


def _link(
    person: Array, birth: Array, entry: Array, exit_: Array, status: Array, stratum: Array | int
) -> tuple[Array, Array, Array]:
    """Join each person's spells that follow without a break.

    Returns the rows that contradict an earlier spell, the rows that go on from one, and for each
    row the row whose exit ends its run.
    """
    order = np.lexsort((exit_, entry, person))
    now, before = order[1:], order[:-1]
    same = (person[now] == person[before]) & (person[now] >= 0)
    clash = same & (
        (entry[now] < exit_[before])
        | (status[before] == lives.DIED)
        | (birth[now] != birth[before])
    )
    layer = np.broadcast_to(stratum, person.shape)
    goes_on = same & ~clash & (entry[now] == exit_[before]) & (layer[now] == layer[before])
    goes_on &= status[before] == lives.CENSORED
    ends = np.flatnonzero(np.append(~goes_on, True))
    wrong, continued, last = np.zeros(person.size, bool), np.zeros(person.size, bool), order.copy()
    wrong[now], continued[now] = clash, goes_on
    last[order] = order[ends[np.searchsorted(ends, np.arange(person.size))]]
    return wrong, continued, last


def batches(
    birth: Array, stratum: Array | int, dates: bool, *moments: tuple[Array, Array]
) -> Iterator[Events]:
    """Events in batches. Each of `moments` is the times and the kinds of one event a row."""
    size = _BATCH * (1 + int(np.max(stratum)) // 2)  # each batch also pays for every cell
    for start in range(0, birth.size, size):
        rows = slice(start, start + size)
        cohort, rank, birthday, leap = birthdays(birth[rows], dates)
        layer = stratum if isinstance(stratum, int) else stratum[rows]
        for times, kinds in moments:
            at, kind = locate(times[rows], dates), kinds[rows]
            kind = kind + (at.gone == 0) * _AT_NEW_YEAR[kind]
            if dates:
                kind[(at.rank == 365) & (kind == lives.CENSORED)] = lives.LAST_DAY
            yield Events(kind, at.year, at.gone, at.rank >= rank, cohort, birthday, leap, layer)


# What to add to a kind when its event falls on the stroke of New Year.
_AT_NEW_YEAR = np.zeros(len(lives.KINDS), dtype=np.int8)
_AT_NEW_YEAR[[lives.IMMIGRATED, lives.CENSORED]] = (
    lives.PRESENT - lives.IMMIGRATED,
    lives.STAYED - lives.CENSORED,
)


def year_range(first: float, last: float, dates: bool) -> range:
    """The calendar years from one moment to another."""
    years = locate(np.array([first, last]), dates).year
    return range(int(years[0]), int(years[1]) + 1)


def tally_spells(frame: pd.DataFrame, layout: Layout) -> Tally:
    """Check and tally one chunk. Its index names the rows in messages."""
    if not len(frame):
        return Tally()
    names, origin = layout.names, layout.origin
    born, left = (require_column(frame, names[name], name, origin) for name in ("birth", "exit"))
    if names["entry"] != "entry" or any(map(words.ENTRY.search, map(key, frame.columns))):
        require_column(frame, names["entry"], "entry", origin)
    entered = find_column(frame, names["entry"])
    notes = (
        [] if entered is not None else ["There is no column entry: lives are observed from birth."]
    )
    times, dates, orders = read_moments([born, born if entered is None else entered, left], layout)
    status = read_status(frame, layout)
    stratum, labels, no_stratum = read_strata(frame, layout)
    birth, entry, exit_ = (each.values for each in times)
    if layout.years and np.isnan(exit_.sum()):  # still there when the window closes
        closing = np.fmax(entry, new_year(layout.years[1] + 1, dates))
        exit_ = np.where(np.isnan(exit_) & (status == lives.CENSORED), closing, exit_)
        times[2] = times[2]._replace(values=exit_)

    def faults() -> Iterator[tuple[str, Array]]:
        yield from time_faults(times, dates)
        yield "a status that is not died, emigrated or alive", status < 0
        if no_stratum is not None:
            yield f"no {' or '.join(layout.by)}", no_stratum
        if linked is not None:
            yield "a spell that overlaps or contradicts the same person's earlier one", linked[0]

    linked = None
    if "id" in names:
        person = pd.factorize(require_column(frame, names["id"], "id", origin))[0]
        linked = _link(person, birth, entry, exit_, status, stratum)
    wrong, found = sift(faults(), frame.index)
    if linked is not None and wrong is not None:  # join only the spells that are kept
        rest = tally_spells(frame[~wrong], layout)
        return rest + Tally(None, int(wrong.sum()), found)
    keep = None if wrong is None else ~wrong
    if linked is not None:
        exit_, status, keep = exit_[linked[2]], status[linked[2]], ~linked[1]
    arrival = (entry == birth).view(np.int8)  # IMMIGRATED or BORN
    if layout.years:
        start, end = (new_year(year, dates) for year in (layout.years[0], layout.years[1] + 1))
        inside = (entry < end) & (exit_ >= start)
        keep = inside if keep is None else keep & inside
        arrival = arrival * (entry >= start)
        status = np.where(exit_ >= end, np.int8(lives.CENSORED), status)
        entry, exit_ = np.maximum(entry, start), np.minimum(exit_, end)
    if keep is not None and not keep.all():
        birth, entry, exit_, arrival, status = (
            x[keep] for x in (birth, entry, exit_, arrival, status)
        )
        stratum = stratum if isinstance(stratum, int) else stratum[keep]
    if not birth.size:
        return Tally(None, len(frame), found, orders, notes)
    years, cohorts = (
        year_range(entry.min(), exit_.max(), dates),
        year_range(birth.min(), birth.max(), dates),
    )
    events = batches(birth, stratum, dates, (entry, arrival), (exit_, status))
    return Tally(lives.tally(events, labels, years, cohorts), len(frame), found, orders, notes)
