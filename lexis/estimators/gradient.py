"""Kharalampiev's integral with a migrant density that slopes. See docs/migration.md."""

import xarray as xr

from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_cohorts
from lexis.estimators.preparing import prepare
from lexis.surfaces.accounts import cohort_halves, starters, was_split
from lexis.surfaces.slopes import migrant_years, shared_by_slope, slope_notes


@checked
def gradient(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """Kharalampiev's probability, corrected for migration that changes with age or within a year.

    Assumes that within each square the density of net migrants is a plane, with slope g over age
    and h over time. Each of a cohort's two triangles then has (2g + h)/72 fewer at risk than the
    1/3–2/3 formula gives:

        at risk = Kharalampiev's − Σ (2g + h)/72

    Migrants that were halved are first shared out again by the slope between ages. Where their
    mean ages are known, from records or from their months (`surfaces.with_season`), those are used
    and no slope is needed. Without them a seasonal peak misleads it, and a warning names the ages.
    Source: this project; the derivation is in the manual, under "Which estimator?".

    Args:
        surface: As for `kharalampiev`, though births are not needed.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted.

    Examples:
        >>> lexis.notes(lexis.estimators.gradient(lexis.datasets.simulated()))[-1]
        "The migrants' measured mean ages are used in place of 1/3 and 2/3."
    """
    given = prepare(surface, "gradient", decrement)
    surface = shared_by_slope(given)
    # Counted from the middle of the year of age, the errors of sharing out mostly cancel.
    back = was_split(surface) or ("births" not in surface and surface["age"].values[0] == 0)
    reached, note = starters(surface, "gradient", back=back)
    at_risk = reached + sum(cohort_halves(surface, migrant_years(surface)))
    estimate = pool_cohorts(surface, at_risk, method="gradient", window=window)
    return noted(estimate, note, *slope_notes(given))
