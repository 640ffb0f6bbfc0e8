"""Which rows and columns of a long table count, and under which labels."""

import numpy as np

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Declared
from lexis.io.labels import dates, kinds, vocabulary
from lexis.io.labels.vocabulary import TOTAL, clean, coded, key, label_word, total_or_unknown
from lexis.io.reading.keys import Reading, column_name, snake


class NoneSelected(LexisError):
    """A sheet has none of the labels that are asked for, which another sheet may have."""


def meaning(name: str, label: object) -> str:
    """A label as `where` compares it, so that `female` finds `F` and `Women`."""
    text = clean(label)
    if name == "sex":
        return vocabulary.sex_within(text) or key(text)
    if name == "agedef":
        return kinds.SHAPES.get(label_word(text) or "") or key(text)
    found = dates.period(text) if name == "period" else None
    return str(found[0]) if found and not found[1] else total_or_unknown(text) or key(text)


def answers_to(table: Table, wanted: str) -> list[str]:
    """The columns that the user may mean by a name: their own, a heading, or a place."""

    def headed(name: str) -> bool:
        texts = table.declared.get(name, Declared()).names
        return snake(wanted) in {snake(x) for text in texts for x in (text, *(coded(text) or ()))}

    own = [x for x in table.columns if x.split("#")[0] == column_name(wanted) != "ignore"]
    return own + [name for name in table.columns if name not in own and headed(name)]


def _spellings(table: Table, name: str) -> list[set[str]]:
    """All that each label of a column may be called: its meaning, its code, or in translation."""
    declared = table.declared.get(name, Declared())
    return [
        {
            meaning(name, text)
            for text in (
                x,
                *(coded(x) or ()),
                *declared.translations.get(x, ()),
                declared.codes.get(x, x),
            )
        }
        for x in table.columns[name].labels
    ]


def _relabel(table: Table, reading: Reading) -> Table:
    for wanted, mapping in reading.labels.items():
        for name in answers_to(table, wanted):
            column, declared = table.columns[name], table.declared.get(name, Declared())
            new = list(column.labels)
            exact: dict[str, list[int]] = {}
            by_code: dict[str, list[int]] = {}
            for i, x in enumerate(new):
                exact.setdefault(key(x), []).append(i)
                for code in (*(coded(x) or ()), declared.codes.get(x, x)):
                    by_code.setdefault(key(code), []).append(i)
            for old, label in mapping.items():
                for i in exact.get(key(old)) or by_code.get(key(old), []):
                    new[i] = label
                    table.matched.append(("labels", wanted, old))
            table = table.with_column(name, column.renamed(new))
    return table


def _matches(
    table: Table, wanted: str, values: list[str]
) -> tuple[str, list[bool], list[str]] | None:
    """The column that a name and some labels fit best, its flags, and the labels it lacks."""
    found = []
    for name in answers_to(table, wanted):
        spelled, asked = _spellings(table, name), {x: meaning(name, x) for x in values}
        present, sought = set().union(*spelled), set(asked.values())
        absent = [x for x, own in asked.items() if own not in present]
        found.append((name, [not each.isdisjoint(sought) for each in spelled], absent))
    return min(found, key=lambda each: len(each[2]), default=None)


def _where(table: Table, reading: Reading) -> tuple[Table, list[str]]:
    chosen = []
    for wanted, values in reading.where.items():
        if not (found := _matches(table, wanted, values)):
            continue
        name, flags, absent = found
        if absent or not values:
            raise (LexisError if any(flags) else NoneSelected)(
                f"{table.origin}: no row has {wanted}={''.join(absent[:1])}; its values are "
                f"{some(sorted(table.columns[name].labels))}. Choose among those."
            )
        table.matched.append(("where", wanted))
        table = table.keep(name, flags, f"not selected by {wanted}")
        table.facts.append(f"{wanted}={','.join(values)} selected")
        chosen += [name] * (len(table.columns[name].labels) == 1)
    return table, chosen


def _drop(table: Table, reading: Reading) -> Table:
    for wanted, values in reading.drop.items():
        if found := _matches(table, wanted, values):
            name, flags, absent = found
            dropped = [value for value in values if value not in absent]
            table.matched.extend(("drop", wanted, value) for value in dropped)
            if all(flags):
                raise LexisError(f"{table.origin}: drop.{wanted} leaves no row. Keep one label.")
            if dropped:
                table = table.keep(name, [not flag for flag in flags], f"dropped by {wanted}")
                table.note(f"the rows whose {wanted} is {some(dropped)} are left out, as asked.")
    return table


def _as_declared(table: Table, name: str, reading: Reading) -> Table:
    """Labels in the language that we know, and the totals that the format declares."""
    column, declared = table.columns[name], table.declared.get(name, Declared())
    new = list(column.labels)
    if name in ("age", "sex", "period", "cohort", *kinds.PARTS):
        for i, label in enumerate(
            new if declared.codes or declared.translations or declared.totals else ()
        ):
            code = declared.codes.get(label, "")
            code = "" if code.lstrip("-").isdecimal() and name in ("age", "sex") else code
            texts = (label, *declared.translations.get(label, ()), code)
            known = (text for text in texts if text and kinds.understood(name, text))
            new[i] = next(known, "Total" if label in declared.totals else label)
        return table.with_column(name, column.renamed(new))
    names = [(coded(label) or ("", label))[1] for label in new]
    if any(map(coded, declared.names)) and len(set(names)) == len(new):
        return table.with_column(name, column.renamed(names))
    totals = declared.totals & set(new)
    summed = any(name in answers_to(table, wanted) for wanted in reading.sum_over)
    if len(totals) < len(new) and (len(totals) > 1 or (totals and summed)):
        table.note(
            f"{some(sorted(totals))} are marked as totals of other values of {name}, and are left "
            "out."
        )
        return table.keep(name, [x not in totals for x in new], f"totals of {name}, it says")
    return table


def select(table: Table, reading: Reading) -> tuple[Table, list[str]]:
    """The rows that count, under the user's labels; and the columns cut down to one label."""
    table, chosen = _where(_relabel(_drop(table, reading), reading), reading)
    for name in list(table.columns):
        table = _as_declared(table, name, reading) if "#" not in name else table
    return table, chosen


def axes_only(table: Table, chosen: list[str]) -> Table:
    """Without what is no axis: units and flags, a column of totals alone, a stratum selected."""
    flags = [
        c.where([x not in ("", "NA") for x in c.labels])
        for k, c in table.columns.items()
        if k.startswith("flag#")
    ]
    if count := int(np.any(flags, axis=0).sum()) if flags else 0:
        table.note(f"{count:,} values carry a flag, and are used as given.")
    return table.without(
        *(
            name
            for name, column in table.columns.items()
            if "#" in name
            or (name in chosen and not vocabulary.role(name))
            or all(
                meaning(name, x) == TOTAL
                or (name == "age" and kinds.total_or_unknown_within(x) == TOTAL)
                for x in column.labels
            )
        )
    )
