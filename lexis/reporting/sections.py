"""What a report says, section by section."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from lexis._core.arrays import name_cell, percent, span
from lexis._core.choices import METHODS
from lexis._core.notes import notes
from lexis._core.spelling import either, option
from lexis.checks import unchecked
from lexis.errors import LexisError
from lexis.io.writing.export import assumptions, to_frame
from lexis.io.writing.readable import summary_for_reading, tables_for_reading
from lexis.recipes.plans import Plan
from lexis.reporting import figures
from lexis.reporting.blocks import Block, attempt, left_out, lines, table, text
from lexis.reporting.checks import checks
from lexis.surfaces.accounts import balance, has_accounts, has_migration
from lexis.tables import abridge, median_remaining, summary
from lexis.tables.life import life_table

_ROWS, _MOST_ROWS, _MOST_TABLES, _IN_SINGLE_AGES = 60, 2000, 24, 3
_NO_RULES = ("interval", "draws", "seed", "abridge", "median")  # options that life_table lacks


@dataclass(frozen=True)
class Analysis:
    """A plan, and the results that several sections use."""

    planned: Plan
    options: dict[str, Any]
    select: Callable[[xr.Dataset], xr.Dataset]
    tables: xr.Dataset
    summary: xr.Dataset

    @classmethod
    def of(
        cls,
        planned: Plan,
        options: dict[str, Any],
        population: str | xr.DataArray,
        select: Callable[[xr.Dataset], xr.Dataset] = lambda result: result,
    ) -> "Analysis":
        """Make the tables, with intervals. `options` are those of `Plan.table`."""
        # A page shows every value, so nothing is gained by leaving dask arrays unchecked.
        planned = replace(planned, surface=planned.surface.compute())
        tables = planned.with_intervals(**options | {"abridge": False, "median": False}).compute()
        rows = summary(tables, planned.counts(), standard=population).compute()
        return cls(planned, options, select, select(tables), select(rows))

    @property
    def warnings(self) -> list[str]:
        """Those of the tables and of their summary."""
        return notes(self.summary, level="warning")


def _count(data: xr.Dataset) -> int:
    return int(np.prod([size for dim, size in data.sizes.items() if dim != "age"]))


def _thinned(data: xr.Dataset, most: int) -> xr.Dataset:
    """The last period, and as many earlier ones at even steps as `most` tables allow."""
    for dim in (dim for dim in ("period", "cohort") if dim in data.dims):
        size = data.sizes[dim]
        kept = max(most * size // _count(data), 1)
        step = next((s for s in (1, 2, 5, 10, 20, 25, 50) if size / s <= kept), size)
        return data.isel({dim: np.arange(size - 1, -1, -step)[::-1]})
    return data


def _summary(work: Analysis) -> Iterator[Block]:
    method, count, shown = (
        work.planned.methods[0],
        _count(work.summary),
        _thinned(work.summary, _ROWS),
    )
    years = (
        span(range(int(work.summary["first_year"].min()), int(work.summary["last_year"].max()) + 1))
        if "last_year" in work.summary.coords and not work.planned.cohort
        else ""
    )
    yield text(
        f"{METHODS[method].title}: {count:,} life table{'s' * (count > 1)}"
        + f" for {years}" * bool(years)
        + "."
    )
    if (leaving := work.planned.decrement) not in (None, "deaths"):
        yield text(
            f"These tables are of {leaving}, not of mortality. Wherever this page speaks of deaths "
            "or dying, it means that way of leaving, and by life the time until then.",
            warning=True,
        )
    yield from attempt("The trend", lambda: figures.trend(work.summary))
    rows = summary_for_reading(to_frame(shown)).head(_MOST_ROWS)
    everything = either("recipes.table(summary=True)", "lexis table --summary")
    yield table(rows, "")
    level = 100 * work.summary.attrs.get("interval", 0.95)
    yield text(
        f"In brackets are {level:g}% intervals. The median and the mode are ages at death, e† is "
        "the life expectancy lost by a death, and the standardised rate is per 100,000."
        + f" These are {len(rows):,} of the {count:,} tables; {everything} gives all."
        * (len(rows) < count),
        small=True,
    )


def _largest(change: xr.DataArray, form: Callable[[float], str]) -> str:
    at = np.unravel_index(np.nanargmax(abs(change.values)), change.shape)
    return f"{form(change.values[at]).replace('-', '−')} ({name_cell(change, at)})"


def _migration(work: Analysis) -> Iterator[Block]:
    planned, (method, *against) = work.planned, work.planned.methods
    surface = planned.surface
    if not against and not has_migration(surface):
        yield left_out("no migrants are recorded.")
        return
    if not against and not (METHODS[method].migrants and not METHODS[method].exposure):
        yield left_out(
            f"{method} has no migration correction to compare with the ordinary formula. To see "
            f"one, use {option('method', 'kharalampiev')}, kharalampiev_period or gradient."
        )
        return
    own, other = figures.with_reference(planned)
    name = other.attrs["method"]
    title = METHODS[name].title.replace("The ", "the ") if name in METHODS else name
    rules = {key: value for key, value in work.options.items() if key not in _NO_RULES}
    ours = work.tables.reset_coords(drop=True)
    theirs = work.select(life_table(planned.adjustment()(other), **rules)).reset_coords(drop=True)
    closed = (
        (work.select(own)["at_risk"].reset_coords(drop=True) >= 50)
        & (ours["qx"] < 1)
        & (theirs["qx"] < 1)
    )
    q = (ours["qx"] / theirs["qx"].where(theirs["qx"] > 0) - 1).where(closed)
    e = (ours["ex"] - theirs["ex"]).isel(age=0, drop=True)
    changes = [f"life expectancy is {_largest(e, '{:+.3f} years'.format)}"] if e.count() else []
    if q.count():
        changes.append(f"a probability of dying is {_largest(q, partial(percent, sign='+'))}")
    if changes:
        smoothed = " These tables are smoothed, and the figure below is not." * bool(
            planned.graduate
        )
        yield text(
            f"The tables of this report are compared with those by {title}. The largest change in "
            f"{'. The largest change in '.join(changes)}.{smoothed}"
        )
    if METHODS[method].cohorts and has_accounts(surface) and (abs(balance(surface)) > 1e-6).any():
        yield text(
            "Part of the difference arises because the population accounts do not close exactly."
        )
    yield from attempt("The comparison", lambda: figures.comparison(planned, work.select))
    yield from attempt("The net migrants", lambda: figures.migrants(planned.surface))


def _figures(work: Analysis) -> Iterator[Block]:
    planned = work.planned
    yield from attempt(
        "The curves over age",
        lambda: figures.curves(planned, work.tables, work.summary, work.select),
    )
    yield from attempt("The surface of death rates", lambda: figures.rates(planned.surface))
    yield from attempt("The pyramid", lambda: figures.pyramid(planned.surface))


def _reading(work: Analysis) -> Iterator[Block]:
    for heading, told in checks(work.planned.surface, len(work.warnings)):
        yield lines(heading, [line for line in told if not line.startswith("note: ")])


def _tables(work: Analysis) -> Iterator[Block]:
    shown, count = work.tables, _count(work.tables)
    everything = either("recipes.table", "lexis table")
    if "cohort" in shown.dims:  # those that are still alive have hardly a table
        whole = shown["ex"].isel(age=0).notnull()
        whole = whole.all([dim for dim in whole.dims if dim != "cohort"])
        shown = shown.isel(cohort=whole.values) if whole.any() else shown
    if count > _MOST_TABLES:
        shown = _thinned(shown, 1)
    if _count(shown) > _MOST_TABLES:
        yield left_out(f"{count:,} tables are too many for one page. {everything} writes them all.")
        return
    if _count(shown) < count:
        yield text(f"These are the latest complete tables. {everything} writes all {count:,}.")
    if work.options.get("median"):
        shown = shown.assign(median_remaining=median_remaining(shown))
    if work.options.get("abridge") or _count(shown) > _IN_SINGLE_AGES:
        shown = abridge(shown)
        yield text("They are abridged, with the same survivors and life expectancies.")
    shown = shown.drop_vars(["ex_se", "qx_lower", "qx_upper", "source"], errors="ignore")
    for name, rows in tables_for_reading(shown):
        yield table(rows.rename(columns=lambda column: column.replace("_", " ")), name)


def _notes(work: Analysis) -> Iterator[Block]:
    told = [*assumptions(work.summary), *notes(work.planned.surface, level="note")]
    yield lines("", list(dict.fromkeys(told)))


def sections(work: Analysis) -> list[tuple[str, list[Block]]]:
    """Each heading, with its blocks. One that cannot be made says why."""
    made = [("Warnings", [text(x, warning=True) for x in work.warnings])] if work.warnings else []
    for heading, write in (
        ("Summary", _summary),
        ("The migration correction", _migration),
        ("Figures", _figures),
        ("The counts", _reading),
        ("Life tables", _tables),
        ("Notes", _notes),
    ):
        try:
            with unchecked():
                made.append((heading, list(write(work))))
        except LexisError as error:
            made.append((heading, [left_out(str(error))]))
    return made
