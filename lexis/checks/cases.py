"""What a check is given: a result, and what it was made from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from lexis._core.choices import METHODS, Method
from lexis._core.ends import with_open_end
from lexis.errors import LexisError
from lexis.surfaces.accounts import accounted, has_accounts
from lexis.surfaces.carry import complete_population
from lexis.surfaces.geometry import run_sums

MATERIAL = 0.01  # of a q_x. As a share of all of them, it is about 0.1 years of e_0.


@dataclass(frozen=True)
class Counts:
    """A surface from which no life table can be made."""

    result: xr.Dataset


@dataclass(frozen=True)
class Estimation:
    """An estimate, with its surface and the means to make it again."""

    result: xr.Dataset
    surface: xr.Dataset
    name: str
    decrement: str
    on_other_counts: Callable[[xr.Dataset], xr.Dataset]
    by_other_method: Callable[[str], xr.Dataset]

    @property
    def method(self) -> Method:
        """What the method needs and assumes."""
        return METHODS[self.name]

    @property
    def years(self) -> int:
        """The number of calendar years in each of the estimate's tables."""
        return int((self.result["last_year"] - self.result["first_year"]).max()) + 1

    @property
    def uses_population(self) -> bool:
        """False if the method takes the person-years that the surface gives."""
        return not (self.method.exposure and "exposure" in self.surface)

    @cached_property
    def carried(self) -> xr.Dataset | None:
        """The surface with a population on every New Year, if cohorts can be followed in it."""
        if not has_accounts(self.surface) or self.surface.sizes["age"] < 2:
            return None
        try:
            surface = accounted(self.surface, user=self.name, decrement=self.decrement)
        except LexisError:  # a variable of the user's own that this method had no need to place
            return None
        return complete_population(with_open_end(surface, surface), cohorts=self.method.cohorts)

    def pooled(self, yearly: xr.DataArray) -> xr.DataArray:
        """Values over age and period, summed over the years of each table and laid out like qx."""
        firsts = self.result["first_year"].values
        sums = run_sums(yearly, self.years).sel(period=firsts, drop=True)
        return self.like_qx(sums.where(sums["width"] == 1))

    def like_qx(self, values: xr.DataArray) -> xr.DataArray:
        """Values on the cells of the estimate's qx. They are unknown except at single ages."""
        qx = self.result["qx"].transpose(..., "age")
        single = np.where(qx["width"].values == 1, 1, np.nan)
        qx = qx.reset_coords(drop=True)
        placed = values.reset_coords(drop=True).reindex_like(qx).broadcast_like(qx)
        return placed.transpose(*qx.dims) * single


@dataclass(frozen=True)
class Fit:
    """An estimate that was graduated or closed."""

    result: xr.Dataset
    name: str


@dataclass(frozen=True)
class Tabulation:
    """A life table from an estimate. `own_end` is false if the user or a fit set its open group."""

    result: xr.Dataset
    estimate: xr.Dataset
    own_end: bool


@dataclass(frozen=True)
class Schedule:
    """A life table from the `values` of one of its columns, without counts."""

    result: xr.Dataset
    column: str
    values: xr.DataArray
    own_end: bool


@dataclass(frozen=True)
class Reuse:
    """An estimate or a life table that is handed to a function, and the columns that it `uses`."""

    result: xr.Dataset
    user: str
    uses: str
