"""Labels that need a guess: rows that hold no counts, ages in other words, and unnamed totals."""

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.spelling import option
from lexis.io.counts import dates, labels
from lexis.io.counts.guess.ages import guess_ages, is_summary
from lexis.io.counts.reading import Basis, Reading
from lexis.io.counts.table import Table, row_keys
from lexis.io.formats.grid import Declared
from lexis.io.vocabulary import TOTAL, is_derived, role, sex_within, special


def _whole_years(table: Table) -> Table:
    """Without the months or quarters that stand among whole years."""
    own = table.columns["period"].labels
    parts = [label for label in own if dates.part_of_year(label)]
    if not parts or not any(map(dates.period, own)):
        return table
    table.note(f"{some(parts)} are parts of years among whole ones, and are left out.")
    return table.keep("period", [label not in parts for label in own])


def guess_dropped(table: Table, reading: Reading) -> Table:
    """Without the rows of median ages, rates and the like, which `drop` then lists."""
    for name in list(table.columns):
        sort, column = name.split("#")[0], table.columns[name]
        if sort == "period":
            table = _whole_years(table)
        if sort not in ("age", "sex", "variable", "unit"):
            continue
        other = [is_summary(x) if sort == "age" else is_derived(x) for x in column.labels]
        if 0 < sum(other) < len(other) / (2 if sort == "age" and len(other) > 20 else 1):
            dropped = [label for label, flag in zip(column.labels, other, strict=True) if flag]
            reading.drop[sort] = reading.drop.get(sort, []) + dropped
            reading.basis.setdefault("drop", Basis("guessed", "other figures than counts"))
            table.facts.append(f"{some(list(map(repr, dropped)))} left out as no counts")
            table = table.keep(name, [not flag for flag in other])
    return table


def _sums_the_rest(table: Table, name: str, label: str, values: Array) -> bool:
    """Whether one label's counts are, in every cell, the sum of those of the other labels."""
    column = table.columns[name]
    own = column.codes == column.labels.index(label)
    parts = column.where([x != label and special(x) != TOTAL for x in column.labels])
    others = (each.codes for key, each in table.columns.items() if key != name)
    cells = np.unique(row_keys(others, own.size), return_inverse=True)[1]
    total, summed = (np.bincount(cells, np.nan_to_num(values) * rows) for rows in (own, parts))
    several = np.unique(column.codes[parts & (values > 0)]).size > 1
    declared = label in table.declared.get(name, Declared()).totals
    slack = 2 if declared else 1e-9  # the format vouches for it, so rounding is no objection
    return bool((several or declared) and np.allclose(total, summed, rtol=1e-4, atol=slack))


def _relabelled(table: Table, name: str, new: dict[str, str], reading: Reading) -> Table:
    reading.labels[name] = new | reading.labels.get(name, {})
    reading.basis.setdefault("labels", Basis("guessed", "by their numbers"))
    column = table.columns[name]
    return table.with_column(name, column.renamed([new.get(x, x) for x in column.labels]))


def _other_sex(table: Table, reading: Reading) -> Table:
    """The total, which is checked, shows that the word beside one sex is the other."""
    own = table.columns["sex"].labels
    odd = [label for label in own if not labels.understood("sex", label)]
    lacking = {"female", "male", TOTAL} - set(map(sex_within, own))
    proven = len(odd) == len(lacking - {TOTAL}) == len(lacking) == 1 and min(map(len, own)) > 1
    if not proven or reading.totals == "ignore":
        return table
    table.note(f"its sexes are taken as {odd[0]}={min(lacking)}.")
    return _relabelled(table, "sex", {odd[0]: min(lacking)}, reading)


def _maybe_totals(table: Table, name: str) -> list[str]:
    own, declared = table.columns[name].labels, table.declared.get(name, Declared())
    if name in ("age", "sex"):
        return [label for label in own if not labels.understood(name, label)]
    return [
        label
        for label in own
        if not role(name) and not special(label) and len(own) > 1
        if label in declared.totals
        or TOTAL in (labels.aside(label), special(declared.codes.get(label, "")))
    ]


def guess_labels(table: Table, values: Array, reading: Reading) -> Table:
    """With the labels whose meaning the other labels or the counts show."""
    if "age" in table.columns and (new := guess_ages(table.columns["age"].labels)):
        first, *rest = sorted(new, key=lambda label: labels.age(new[label]) or ())
        shown = ", and ".join(f"{label!r} as {new[label]}" for label in (first, *rest[-1:]))
        table.note(
            f"{len(new)} of its ages are told by their numbers: {shown} (see {option('labels')})."
        )
        table = _relabelled(table, "age", new, reading)
    if "sex" in table.columns:
        table = _other_sex(table, reading)
    for name in table.columns:
        odd = _maybe_totals(table, name)
        found = (x for x in odd[: 3 * (len(odd) <= 3)] if _sums_the_rest(table, name, x, values))
        if label := next(found, None):
            table.facts.append(f"{label!r} taken as the total of {name}, which it equals")
            table = _relabelled(table, name, {label: "Total"}, reading)
    return table


def further_groups(table: Table) -> list[str]:
    """The labels among ages that are no ages, where a total could show that they add nobody."""
    own = table.columns["age"].labels if "age" in table.columns else []
    odd = [label for label in own if label and not labels.understood("age", label)]
    return odd if TOTAL in map(labels.aside, own) and len(odd) < len(own) / 3 else []
