"""Labels that need a guess: rows that hold no counts, and ages and sexes in other words."""

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.io.counts.table import Table
from lexis.io.guess.ages import guess_ages, is_summary
from lexis.io.labels import dates, kinds
from lexis.io.labels.vocabulary import TOTAL, is_derived, sex_within
from lexis.io.reading.keys import Basis, Draft


def _whole_years(table: Table) -> Table:
    """Without the months or quarters that stand among whole years."""
    own = table.columns["period"].labels
    parts = [label for label in own if dates.part_of_year(label)]
    if not parts or not any(map(dates.period, own)):
        return table
    table.note(
        f"{some(parts)} are left out, because the file has both annual and shorter periods, and "
        "only the annual rows are read."
    )
    return table.keep(
        "period", [x not in parts for x in own], "months or quarters beside whole years"
    )


def guess_dropped(table: Table, draft: Draft) -> Table:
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
            draft.drop[sort] = draft.drop.get(sort, []) + dropped
            draft.basis.setdefault("drop", Basis("guessed", "other figures than counts"))
            table.facts.append(f"{some(list(map(repr, dropped)))} left out, as they are not counts")
            table = table.keep(name, [not flag for flag in other], f"not counts: {some(dropped)}")
    return table


def relabelled(table: Table, name: str, new: dict[str, str], draft: Draft) -> Table:
    """With new labels in a column, which the draft records."""
    draft.labels[name] = new | draft.labels.get(name, {})
    draft.basis.setdefault("labels", Basis("guessed", "by their numbers"))
    column = table.columns[name]
    return table.with_column(name, column.renamed([new.get(x, x) for x in column.labels]))


def _other_sex(table: Table, draft: Draft) -> Table:
    """The total, which is checked, shows that the word beside one sex is the other."""
    own = table.columns["sex"].labels
    odd = [label for label in own if not kinds.understood("sex", label)]
    lacking = {"female", "male", TOTAL} - set(map(sex_within, own))
    proven = len(odd) == len(lacking - {TOTAL}) == len(lacking) == 1 and min(map(len, own)) > 1
    if not proven or draft.totals == "ignore":
        return table
    table.note(f"its sexes are taken as {odd[0]}={min(lacking)}.")
    return relabelled(table, "sex", {odd[0]: min(lacking)}, draft)


def guess_labels(table: Table, draft: Draft) -> Table:
    """With the labels whose meaning the other labels show."""
    if "age" in table.columns and (new := guess_ages(table.columns["age"].labels)):
        first, *rest = sorted(new, key=lambda label: kinds.age(new[label]) or ())
        shown = ", and ".join(f"{label!r} as {new[label]}" for label in (first, *rest[-1:]))
        table.note(
            f"{len(new)} of its age labels are in unknown words, and were read from their numbers: "
            f"{shown} (see {option('labels')})."
        )
        table = relabelled(table, "age", new, draft)
    if "sex" in table.columns:
        table = _other_sex(table, draft)
    return table
