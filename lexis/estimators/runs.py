"""Runs of calendar years: all of them pooled, or a window that slides."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, bare, span
from lexis._core.meanings import labelled
from lexis._core.notes import Labelled
from lexis.errors import LexisError
from lexis.surfaces.geometry import run_sums


@dataclass(frozen=True)
class Runs:
    """The years that a method pools into each of its estimates."""

    method: str
    years: Array
    window: int | None
    shortest: int = 1

    def __post_init__(self) -> None:
        method, years, window, shortest = self.method, self.years, self.window, self.shortest
        if years.size < shortest:
            raise LexisError(
                f"{method} needs at least {shortest} calendar years; got {span(years)}. "
                "Give more years, or use kharalampiev_period or central_rate, which work on one."
            )
        if window is not None and (window != int(window) or not shortest <= window <= years.size):
            raise LexisError(
                f"The window of {method} must be a whole number of years from {shortest} to "
                f"{years.size}, as the data has {span(years)}; got {window}."
            )

    @property
    def length(self) -> int:
        """The number of calendar years in each run."""
        return self.years.size if self.window is None else int(self.window)

    def sum(self, terms: Labelled) -> Labelled:
        """Yearly terms, summed over each run."""
        return run_sums(terms.sel(period=slice(self.years[0], self.years[-1])), self.length)

    def sum_cohorts(self, terms: Labelled) -> Labelled:
        """Terms under the year of a birthday, summed over those whose year of age is in the run."""
        return run_sums(terms.sel(period=slice(self.years[0], self.years[-2])), self.length - 1)

    def label(self, counts: xr.Dataset, surface: xr.Dataset) -> xr.Dataset:
        """An estimate that says its years and its method. Without a window it has no `period`."""
        firsts = counts["period"].values
        estimate = bare(counts).assign_coords(
            first_year=("period", firsts),
            last_year=("period", firsts + self.length - 1),
            source=("age", np.full(counts.sizes["age"], f"observed: {self.method}", dtype=object)),
        )
        if self.window is None:
            estimate = estimate.isel(period=0).drop_vars("period")
        kept = {k: v for k, v in surface.attrs.items() if k in ("notes", "provenance", "decrement")}
        estimate = labelled(estimate.transpose(..., "age").unify_chunks())
        return estimate.assign_attrs(kept, method=self.method)
