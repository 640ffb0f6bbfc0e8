"""Running the checks after a method, so that no method's own code has to."""

import importlib
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import xarray as xr

from lexis._core.choices import METHODS
from lexis._core.notes import noted, warns
from lexis.checks import run_checks, unchecked
from lexis.checks.cases import Estimation
from lexis.errors import check_choice
from lexis.surfaces.validate import validate

Estimator = Callable[..., xr.Dataset]
Function = TypeVar("Function", bound=Estimator)


def function_of(method: str) -> Estimator:
    """The estimator or recipe of that name."""
    check_choice("method", method, METHODS)
    function: Estimator = getattr(importlib.import_module(f"lexis.{METHODS[method].home}"), method)
    return function


def checked(function: Function, name: str | None = None) -> Function:
    """A method of `METHODS` whose estimates carry the warnings of the checks, and issue them."""
    method = name or function.__name__

    @wraps(function)
    def with_checks(surface: xr.Dataset, *args: Any, **options: Any) -> xr.Dataset:
        with unchecked():
            estimate = function(surface, *args, **options)
        shared = {key: options[key] for key in ("window", "decrement") if key in options}
        case = Estimation(
            estimate,
            validate(surface, user=method, groups=True),
            method,
            options.get("decrement", "deaths"),
            on_other_counts=lambda other: function(other, *args, **options),
            by_other_method=lambda other: function_of(other)(surface, **shared),
        )
        return noted(estimate, *run_checks(case))

    return cast(Function, warns(with_checks))
