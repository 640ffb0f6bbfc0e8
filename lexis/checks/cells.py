"""What is doubtful in a surface. Nothing here raises for a value: it is reported."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import strata
from lexis._core.choices import VARIABLES
from lexis.surfaces.accounts import (
    balance,
    entries,
    exits,
    has_accounts,
    has_migration,
    jumps,
    net_migration,
)
from lexis.surfaces.carry import carry_population, uncounted
from lexis.surfaces.geometry import AXES
from lexis.surfaces.validate import validate

PROBLEMS = (
    "negative count",
    "more deaths than people",
    "negative survivors",
    "imbalance",
    "jump at New Year",
    "missing cell",
)
_ROUNDING = 1e-6  # of a person: what decimal fractions in a file may leave over


def _rows(problem: str, variable: str, size: xr.DataArray, found: xr.DataArray) -> pd.DataFrame:
    size, found = xr.broadcast(size, found)
    where = np.nonzero(found.values)
    cells = {dim: size[dim].values[index] for dim, index in zip(size.dims, where, strict=True)}
    return pd.DataFrame(
        {"problem": problem, "variable": variable, **cells, "size": size.values[where]}
    )


def check(surface: xr.Dataset) -> pd.DataFrame:
    """List the doubtful cells of a surface, by problem, the worst first.

    | `problem` | `size` |
    |---|---|
    | negative count | the count |
    | more deaths than people | deaths, less all who were ever in the triangle |
    | negative survivors | those who should leave the triangle |
    | imbalance | the residual of `balance` |
    | jump at New Year | 1 January of `period`, less the 31 December before |
    | missing cell | NaN. A date with no population at all is not listed: it can be carried. |

    Examples:
        >>> len(lexis.check(lexis.datasets.simulated()))
        0
    """
    surface = validate(surface, user="check", groups=True).compute()
    parts = []
    for name in (name for name in VARIABLES if name in surface):
        values = surface[name]
        missing = values.isnull() & (~uncounted(surface) if name == "population" else True)
        parts.append(_rows("missing cell", name, values, missing))
        if name != "net_migration":
            parts.append(_rows("negative count", name, values, values < 0))
    if "population" in surface:
        jump = jumps(surface)
        parts.append(_rows("jump at New Year", "population", jump, abs(jump) > _ROUNDING))
    if has_accounts(surface):
        residual = balance(surface)
        parts.append(_rows("imbalance", "population", residual, abs(residual) > _ROUNDING))
        carried = carry_population(surface)
        single = surface["width"] == 1
        arrivals = surface.get("immigrants", 0)
        if has_migration(surface) and "immigrants" not in surface:
            arrivals = net_migration(surface).clip(min=0)
        excess, left = surface["deaths"] - entries(carried) - arrivals, exits(carried)
        # The open interval's upper triangle has no meaning alone; its lower one ends the year.
        told = single | (surface["triangle"] == "lower")
        too_many = (excess > _ROUNDING) & (surface["deaths"] > 0) & told
        parts.append(_rows("more deaths than people", "deaths", excess, too_many))
        parts.append(_rows("negative survivors", "population", left, (left < -_ROUNDING) & told))
    columns = ["problem", "variable", *strata(surface), *AXES, "size"]
    found = [part for part in parts if len(part)]
    table = (pd.concat(found) if found else pd.DataFrame()).reindex(columns=columns)
    order = np.lexsort((-table["size"].abs(), table["problem"].map(PROBLEMS.index)))
    return table.iloc[order].reset_index(drop=True)
