"""The 1/3–2/3 formula for one calendar year."""

import xarray as xr

from lexis._core.notes import noted
from lexis.estimators.checking import checked
from lexis.estimators.pooling import pool_triangles
from lexis.estimators.preparing import prepare
from lexis.surfaces.accounts import has_migration, net_migration
from lexis.surfaces.geometry import lower, triangles, upper

_CLOSED = "No migrants are recorded, so kharalampiev_period is Böckh's formula."


@checked
def kharalampiev_period(
    surface: xr.Dataset, *, window: int | None = None, decrement: str = "deaths"
) -> xr.Dataset:
    """The probability of dying in a calendar year, with Kharalampiev's weights for the migrants.

    Assumes migrants evenly spread within each triangle, and even birthdays. One year is enough,
    all its deaths are used, and errors in the recorded migrants matter little. With P₀ and P₁ the
    population of one age on 1 January and 31 December, deaths D and net migrants M:

        q_lower = D_lower / (P₁ + D_lower − 2/3·M_lower)
        q_upper = D_upper / (P₀ + 2/3·M_upper)
        q = 1 − (1 − q_lower)(1 − q_upper)

    Without migrants this is Böckh's formula. Source: this project; the weights are Kharalampiev's.

    Args:
        surface: Deaths, migrants and a population. Births are needed only to carry a count forward.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose probability is wanted, such as `"emigrants"`.

    Examples:
        >>> year = lexis.datasets.simulated().sel(period=2016)
        >>> estimate = lexis.estimators.kharalampiev_period(year)
        >>> float(estimate.deaths.sum()) == float(year.deaths.sum())
        True
    """
    surface = prepare(surface, "kharalampiev_period", decrement)
    people, deaths = surface["population"], surface["deaths"]
    migrants = net_migration(surface) if has_migration(surface) else xr.zeros_like(deaths)
    at_risk = triangles(lower(people + deaths - 2 / 3 * migrants), upper(people + 2 / 3 * migrants))
    estimate = pool_triangles(surface, at_risk, method="kharalampiev_period", window=window)
    return estimate if has_migration(surface) else noted(estimate, _CLOSED)
