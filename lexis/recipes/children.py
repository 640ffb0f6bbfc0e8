"""A table whose youngest ages come from births."""

import xarray as xr

from lexis.estimators import birth_cohort, central_rate, splice


def births_then_rates(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """`birth_cohort` for the children, and `central_rate` of the same years above."""
    young = birth_cohort(surface, window=window)
    years = surface.sel(period=slice(int(young["first_year"].min()), None))
    return splice(young, central_rate(years, window=window), age=young.sizes["age"])
