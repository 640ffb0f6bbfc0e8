"""How far an estimator's q_x is from the truth, under known patterns of migration."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.notes import quietly
from lexis.checks import unchecked
from lexis.errors import LexisError
from lexis.estimators import kharalampiev
from lexis.testing.patterns import PATTERNS, PLAIN_PATTERNS, Rate
from lexis.testing.populations import expected, true_qx
from lexis.testing.properties import Estimator

Patterns = Mapping[str, tuple[Rate, Rate]]
YEARS = {"period": slice(2001, 2002)}


def relative_errors(estimator: Estimator, surface: xr.Dataset) -> "pd.Series[float]":
    """The relative error of q_x in 2001–2002, at ages 1–89. It is infinite if q is unknown."""
    with unchecked(), quietly():
        q = estimator(surface.sel(YEARS).copy(deep=True))["qx"]
    q = q.isel(age=(q["age"].values >= 1) & (q["age"].values < 90)).transpose(..., "age")
    if not q.size or (q["width"] != 1).any():
        raise LexisError("The estimator must give qx for single ages between 1 and 89.")
    errors = (q.values / true_qx(q["age"].values) - 1).reshape(-1, q.sizes["age"])
    errors = np.where(np.isnan(errors), np.inf, errors)
    worst = np.take_along_axis(errors, abs(errors).argmax(axis=0)[None], 0)[0]
    return pd.Series(worst, q["age"].values)


def _surfaces(patterns: Patterns) -> dict[str, xr.Dataset]:
    pairs = isinstance(patterns, Mapping) and all(
        isinstance(rates, tuple | list) and len(rates) == 2 for rates in patterns.values()
    )
    if not (pairs and patterns):
        raise LexisError(
            "patterns must give each name a rate of immigration and a rate of emigration, as in "
            '{"young people leave": (0, lambda age, time: 0.1 * (age < 30))}.'
        )
    return {name: expected(*rates).surface for name, rates in patterns.items()}


def score(estimator: Estimator, patterns: Patterns | None = None) -> pd.DataFrame:
    """The largest relative error of an estimator's q_x, under several patterns of migration.

    Each pattern gives a population without sampling noise, in which the true q_x is known. The
    estimator gets its counts by triangle for 2001–2002, and is judged at ages 1–89.

    Args:
        estimator: A function from a surface to an estimate.
        patterns: Your own patterns, in place of the fourteen built in. Each name has a rate of
            immigration and one of emigration, per person-year of the population. A rate is a
            number, or a function of two arrays: exact age, and time from 2000.0 to 2004.0.

    Returns:
        One row for each pattern. `largest_error` is the size of the error as a share (0.01 is 1%),
        and is infinite if any q is unknown. `age` is where it occurs. `kharalampiev` is the largest
        error of Kharalampiev's formula, for comparison.

    Examples:
        >>> leaving = {"leaving in 2002": (0, lambda age, time: 0.2 * (time >= 2002))}
        >>> scores = lexis.testing.score(lexis.estimators.closed_cohort, leaving)
        >>> scores[["largest_error", "kharalampiev"]].round(3).values.tolist()
        [[0.032, 0.003]]
    """
    rows = {}
    for name, surface in _surfaces(PATTERNS if patterns is None else patterns).items():
        own, usual = (
            relative_errors(method, surface).abs() for method in (estimator, kharalampiev)
        )
        rows[name] = {"largest_error": own.max(), "age": own.idxmax(), "kharalampiev": usual.max()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("pattern")


def check_migration(
    estimator: Estimator, tolerance: float = 0.01, *, patterns: Patterns | None = None
) -> None:
    """Test that an estimator allows for migration, on populations whose q_x is known.

    The patterns are a steady inflow, and an exodus in each of the two years. Migrants are spread
    evenly within each triangle there, so a correct formula is within 0.5%. An AssertionError gives
    the pattern, the age and the error.

    Args:
        estimator: A function from a surface to an estimate.
        tolerance: The largest relative error of a q_x that is allowed. 0.01 is 1%.
        patterns: Your own patterns, as in `score`.

    Examples:
        >>> lexis.testing.check_migration(lexis.estimators.kharalampiev)
    """
    if not tolerance > 0:
        raise LexisError(f"tolerance must be above 0, such as 0.01 for 1%, not {tolerance}.")
    failures = []
    for name, surface in _surfaces(PLAIN_PATTERNS if patterns is None else patterns).items():
        errors = relative_errors(estimator, surface)
        error = errors[age := errors.abs().idxmax()]
        if abs(error) > tolerance:
            side = f"{abs(error):.2%} too {'high' if error > 0 else 'low'}"
            failures.append(
                f"  {name}: q at age {age} is {side if np.isfinite(error) else 'unknown'}"
            )
    if failures:
        heading = f"The estimator is biased by more than {100 * tolerance:g}% under these patterns:"
        raise AssertionError("\n".join([heading, *failures]))
