"""The first year of life, where a table gives it by days, weeks or months."""

import numpy as np

from lexis._core.arrays import some
from lexis.io.counts.numbers import Numbers
from lexis.io.counts.table import Table, row_keys
from lexis.io.labels import kinds
from lexis.io.labels.vocabulary import TOTAL, says
from lexis.io.reading.keys import Draft


def gather_infants(table: Table, numbers: Numbers, draft: Draft) -> tuple[Table, Numbers]:
    """Leave such rows out beside an age 0. Without one add them up, if a total can bear it out."""
    own = table.columns["age"].labels if "age" in table.columns else []
    short = [says(label, "shorter", table="ages") for label in own]
    groups = set(filter(None, map(kinds.age, own))) if any(short) else set()
    checked = draft.totals != "ignore" and TOTAL in map(kinds.total_or_unknown_within, own)
    first = min(groups, default=(None,))[0]
    if not groups or not (first == 0 or (first == 1 and checked)):
        return table, numbers
    column = table.columns["age"]
    shown = some([repr(label) for label, flag in zip(own, short, strict=True) if flag])
    keep, values = ~column.where(short), numbers.values.copy()
    if first == 0:
        table.note(f"{shown} are left out, as parts of the first age.")
        return table.take(keep, "parts of age 0"), numbers.take(keep)
    table.note(f"{shown} are added up as age 0.")
    rows = np.flatnonzero(~keep)
    others = (each.codes[rows] for name, each in table.columns.items() if name != "age")
    _, heads, cells = np.unique(row_keys(others, rows.size), return_index=True, return_inverse=True)
    keep[rows[heads]], values[rows[heads]] = True, np.bincount(cells, values[rows])
    new = ["0" if flag else label for label, flag in zip(own, short, strict=True)]
    table = table.with_column("age", column.renamed(new)).take(keep, None)
    return table, numbers._replace(values=values).take(keep)
