"""A table whose youngest ages come from one method, and the rest from another."""

import xarray as xr

from lexis._core.choices import METHODS
from lexis.estimators import splice
from lexis.estimators.checking import Estimator, checked, function_of


def with_older_ages(method: str) -> Estimator:
    """A method for children, with its `older_ages` method for the same years above."""
    children, adults = function_of(method), function_of(str(METHODS[method].older_ages))

    def estimator(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
        young = children(surface, window=window)
        years = surface.sel(period=slice(int(young["first_year"].min()), None))
        return splice(young, adults(years, window=window), age=young.sizes["age"])

    return checked(estimator, method)
