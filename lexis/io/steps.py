"""One sheet from its cells to its counts. This is where guessing and applying take turns."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts import selection
from lexis.io.counts.arrays import to_array
from lexis.io.counts.body import Body
from lexis.io.counts.ledger import COUNTED, OTHER_YEARS, around_counts, entry, set_aside
from lexis.io.counts.melting import long_table
from lexis.io.counts.numbers import CountCells, Numbers
from lexis.io.counts.part import Part
from lexis.io.counts.season import season_array
from lexis.io.counts.strata import sum_over, summed_columns
from lexis.io.counts.table import Table
from lexis.io.guess import doubts, meaning, population_date, statements, totals
from lexis.io.guess.decimals import guess_decimal
from lexis.io.guess.infants import gather_infants
from lexis.io.guess.odd_labels import guess_dropped, guess_labels
from lexis.io.guess.sexes import guess_sexes
from lexis.io.guess.statements import Statement
from lexis.io.guess.totals import Tree
from lexis.io.guess.variables import check_uniform, variables
from lexis.io.labels import dates
from lexis.io.labels.vocabulary import clean, is_derived, key, role
from lexis.io.reading.keys import Basis, Draft, column_name, letter


class Request(NamedTuple):
    """What holds for all sheets, beside their readings."""

    years: tuple[int, int] | None = None
    shapes: Mapping[str, str] = MappingProxyType({})  # by variable
    known_totals: Mapping[str, frozenset[str]] = MappingProxyType({})  # that other files prove


class _Selection(NamedTuple):
    chosen: list[str]  # the columns that were cut down to one label
    mixed: bool  # whether the sheet holds other figures too, of which its title may speak


def _ignored_columns(body: Body, draft: Draft, table: Table) -> dict[str, str]:
    """Name the columns that are not used. Returns the ledger's reason for each."""
    names: dict[str, str] = {}
    reasons: dict[str, str] = {}
    for each in body.fields:
        if draft.columns[each.place] == "ignore" and each.position is not None:
            names[each.place] = each.headings[0][:40] if each.headings else letter(each.position)
            if why := draft.basis.get(each.place, ("", ""))[1]:
                reasons[each.place] = why
    for why in dict.fromkeys(reasons.values()):
        own = [repr(names[place]) for place in reasons if reasons[place] == why]
        several = f"the columns {some(own)} are left out, each"
        table.note(f"{several if own[1:] else f'the column {own[0]} is left out,'} as {why}.")
    if names:
        table.facts.append(f"without the columns {some(list(dict.fromkeys(names.values())))}")
    if body.below:
        table.facts.append(
            f"{len(body.below)} row{'s' * (len(body.below) > 1)} of notes below the table"
        )
    for place in names.keys() - reasons.keys():
        reasons[place] = "asked" if draft.how(place) == "stated" else "it holds codes or notes"
    return {place: f"the column {name}, as {reasons[place]}" for place, name in names.items()}


def _numbers(table: Table, body: Body, said: list[Statement], draft: Draft) -> Numbers:
    grid = body.sheet.grid
    marks: dict[str, str] = {}
    for name, mapping in draft.labels.items():
        if column_name(name) == "count":
            marks |= {key(old): clean(new) for old, new in mapping.items()}
            written = {key(value) for value in table.values.values}
            table.matched.extend(("labels", name, old) for old in mapping if key(old) in written)
    cells = CountCells(table, grid.flagged, marks)
    decimal = {"point": ".", "comma": ","}.get(draft.decimal or "") or grid.decimal
    numbers = cells.parse(decimal or guess_decimal(cells, grid.separator))
    for column in (c for name, c in table.columns.items() if name.startswith("flag#")):
        secret = column.where([key(x).strip("|") in ("c", "confidential") for x in column.labels])
        numbers.withheld[secret & np.isnan(numbers.values)] = True
    if numbers.dashes.any() and (legend := statements.dash_is_nil(said)):
        table.note(f"{int(numbers.dashes.sum()):,} dashes are read as 0, as it says {legend}.")
        numbers.dashes[:] = False
    return numbers


def _decimal(facts: list[str]) -> str:
    return "," if "decimal comma" in facts else "."


def _without(
    table: Table, numbers: Numbers, name: str, labels: Collection[str], why: str
) -> tuple[Table, Numbers]:
    if not labels:
        return table, numbers
    kept = table.columns[name].where([x not in labels for x in table.columns[name].labels])
    return table.take(kept, why), numbers.take(kept)


def _one_level(
    table: Table, numbers: Numbers, draft: Draft, request: Request
) -> tuple[Table, Numbers, Tree, dict[str, list[str]]]:
    """Keep one level of each stratum. Also returns all totals, and those that are kept."""
    found: Tree = {}
    kept, summed = {}, summed_columns(table, draft.reading())
    named = {name for wanted in draft.where for name in selection.answers_to(table, wanted)}
    for name in [name for name in table.columns if not role(name)]:
        tree = totals.find_totals(
            table, name, numbers.values, dict(request.known_totals), name in summed
        )
        own = table.columns[name].labels
        for total, parts in tree.items() if name in named and name in summed else ():
            if (
                inside := [x for x in own if x != total and tree.get(x, {x}) <= parts]
            ) and not parts <= set(own):
                raise LexisError(
                    f"{table.origin}: {total!r} includes {some(inside)}, so their sum would count "
                    f"people twice. Select one or the other with {option('where')}."
                )
        level = draft.level or ("all" if name in named else None)
        level = None if level == "all" and name in summed else level
        left = [
            x for x, stays in zip(own, totals.of_level(tree, own, level), strict=True) if not stays
        ]
        if tree and level == "all":
            kept[name] = list(tree)
            table.note(
                f"these totals of other values of {name} are kept beside them: {some(list(tree))}."
            )
        elif tree and left:
            what = "are totals of other values" if set(left) == set(tree) else "are of other levels"
            table.note(
                f"these values of {name} {what}, and are left out: {some(left)}. Choose another "
                f"level with {option('level', 'N')}."
            )
            table, numbers = _without(
                table, numbers, name, set(left), f"values of {name} that {what}"
            )
        found |= tree
    return table, numbers, found, kept


def _read_part(
    body: Body,
    table: Table,
    variable: str | None,
    draft: Draft,
    request: Request,
    selected: _Selection,
) -> Part:
    check_uniform(table)
    said = statements.statements(body, table, draft.sheet)
    variable = variable or meaning.variable_of(table, said)
    draft.basis["holds"] = Basis("said", variable)
    if draft.holds == "season":
        numbers = _numbers(table, body, said, draft)
        table = guess_labels(selection.axes_only(table, selected.chosen), draft)
        shape = sum_over(table, season_array(table, numbers), draft.reading())
        ledger = [entry(f"{COUNTED} as a season", numbers.values)]
        return Part(variable, shape, draft.reading(), table.facts, table.notes, ledger)
    draft.shape = request.shapes.get(variable, draft.shape)
    meaning.check_variable(table, said, variable, draft)
    table = population_date.one_day(table, said, draft) if variable == "population" else table
    numbers = _numbers(table, body, said, draft)
    meaning.guess_scale(table, said, variable, numbers.values, draft, selected.mixed)
    columns, table = set(table.columns), selection.axes_only(table, selected.chosen)
    totalled = frozenset(columns - set(table.columns) - set(selected.chosen))
    doubts.doubt_strata(body, table, draft)
    table, numbers = gather_infants(table, numbers, draft)
    table = totals.name_totals(guess_labels(table, draft), numbers.values, draft)
    if odd := totals.summary_groups(table, numbers.values):
        table.note(
            f"{some(list(map(repr, odd)))} are left out, because the other ages already include "
            "everybody."
        )
        table, numbers = _without(
            table, numbers, "age", odd, "wider age groups that repeat the single ages"
        )
    labels = frozenset(
        x for name, own in table.columns.items() if not role(name) for x in own.labels
    )
    table, numbers, tree, kept = _one_level(table, numbers, draft, request)
    table = meaning.guess_year(table, said, variable, request.years, draft)
    if variable != "population":
        table = meaning.guess_shape(table, said, variable, draft)
    elif "period" in table.columns:
        population_date.guess_date(table, said, draft)
    counts, ledger = to_array(table, variable, numbers, reading := draft.reading(), request.years)
    meaning.check_counts(table, counts, said, variable, draft)
    return Part(
        variable,
        counts,
        reading,
        table.facts,
        table.notes,
        ledger + set_aside(table, _decimal(table.facts)),
        date_basis=draft.how("date"),
        maybe_thousands=not draft.scale and doubts.doubt_thousands(numbers.values, variable),
        totalled=totalled,
        labels=labels,
        totals=tree,
        kept_totals=kept,
    )


def _near_years(table: Table, years: tuple[int, int] | None) -> Table | None:
    """The rows in and next to the years asked for, should a fault lie in the others."""
    if not years or "period" not in table.columns:
        return None
    found = map(dates.period, table.columns["period"].labels)
    flags = [bool(x and years[0] - 1 <= x[0] <= years[1] + 1) for x in found]
    return table.keep("period", flags, OTHER_YEARS) if any(flags) and not all(flags) else None


def _nesting(body: Body, draft: Draft, request: Request) -> Tree:
    """The totals of the strata that are both selected and summed, which only all labels show."""
    both = [
        x
        for x, own in draft.where.items()
        if len(own) > 1 and column_name(x) in map(column_name, draft.sum_over)
    ]
    if not both or all(map(role, both)):
        return {}
    whole = replace(
        draft.copy(), sum_over=[], where={k: v for k, v in draft.where.items() if k not in both}
    )
    with suppress(LexisError):
        return {k: v for part in read_parts(body, whole, request) for k, v in part.totals.items()}
    return {}


def read_parts(body: Body, draft: Draft, request: Request) -> list[Part]:
    """The counts of each variable in a sheet. The draft takes what is guessed of them."""
    request = request._replace(
        known_totals={**_nesting(body, draft, request), **request.known_totals}
    )
    table = replace(long_table(body, draft.reading()), matched=draft.matched)
    guess_sexes(body, table, draft)
    table, chosen = selection.select(table, draft.reading())
    reasons, rows = _ignored_columns(body, draft, table), table.rows.size
    table, found = variables(guess_dropped(table, draft), draft.holds)
    ignored = (x for x in body.fields if draft.columns[x.place] == "ignore" and not x.across)
    others = bool(draft.where) or any(is_derived(text) for x in ignored for text in x.headings)
    parts = []
    for variable, own in found.items():
        context = (
            variable,
            draft if len(found) == 1 else draft.copy(),
            request,
            _Selection(chosen, others or own.rows.size < rows),
        )
        try:
            parts.append(_read_part(body, own.fork(), *context))
        except LexisError:
            if (near := _near_years(own.fork(), request.years)) is None:
                raise
            near.note("it cannot be read whole, so only the years around those asked for are used.")
            parts.append(_read_part(body, near, *context))
    reasons |= {"rows": ""} if draft.how("rows") == "stated" else {}
    decimal = _decimal(parts[0].facts)
    parts[0].ledger.extend(
        set_aside(table, decimal) + around_counts(body, draft.reading(), reasons, decimal)
    )
    sheet = ", sheet ".join([Path(body.sheet.origin).name, *draft.sheet])
    return [replace(part, sheet=sheet, matched=draft.matched) for part in parts]
