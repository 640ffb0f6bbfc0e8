"""A table that gives only the shape of the migrants' year."""

import numpy as np
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some
from lexis._core.seasons import PARTS
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.axes import Axis, check_duplicates, check_spelling, densify, meanings
from lexis.io.counts.numbers import Numbers
from lexis.io.counts.table import Table
from lexis.io.labels.vocabulary import UNKNOWN


def season_array(table: Table, numbers: Numbers) -> xr.DataArray:
    """One flow's counts or shares by part of the year. A month or an age without a row has none.

    Only the shape matters, so totals and those of unknown age or month are left out.
    """
    if len(set(PARTS) & set(table.columns)) != 1 or "cohort" in table.columns:
        raise LexisError(
            f"{table.origin}: a season needs a column month or quarter, and may have age, year and "
            f"strata; found {some(list(table.columns)) or 'counts alone'}. Say which is which, as "
            f"in {option('columns', {'NAME': 'month'})}."
        )
    for row in np.flatnonzero(~(numbers.values >= 0) | np.isinf(numbers.values) | numbers.dashes)[
        :1
    ]:
        raise table.error(
            row,
            f"a season's count must be a number that is not negative ({table.cell(row)}). Correct "
            "it, or write 0 if nobody moved.",
        )
    check_spelling(table)
    axes = {
        name: Axis.of(column.codes, meanings(table, name, mothers=False, mapped=set()))
        for name, column in table.columns.items()
    }
    check_duplicates(table, axes)
    dense = densify(table, axes, numbers.values)[0]
    known = {name: [x for x in axis.labels if x != UNKNOWN] for name, axis in axes.items()}
    if "age" in known:
        known["age"] = [age_label(*group) for group in known["age"]]
    if "period" in known:
        known["period"] = [year for year, _ in known["period"]]
    values = np.nan_to_num(dense[tuple(slice(len(labels)) for labels in known.values())])
    return xr.DataArray(values, known, list(known), attrs={"origin": table.origin})
