"""The one rule for which method suits the data."""

from typing import NamedTuple

import xarray as xr

from lexis.surfaces.accounts import flows, has_migration, has_timing, is_from_records, was_split
from lexis.surfaces.carry import only_census


class Choice(NamedTuple):
    """A method, and the reason for it as a clause."""

    method: str
    reason: str


def default_method(
    surface: xr.Dataset, years: int | None, window: int | None = None, *, cohorts: bool = False
) -> Choice:
    """The method for tables of so many pooled `years` or of a `window`, if either is asked for.

    With `cohorts`, only the methods that follow cohorts are considered.
    """
    if not cohorts and (choice := _by_period(surface, years, window)):
        return choice
    if not has_migration(surface):
        return Choice("closed_cohort", "it follows cohorts and no migrants are recorded")
    if has_timing(surface):
        timed = any("season" in surface[flow].attrs for flow in flows(surface))
        return Choice("gradient", f"the migrants' {'months' if timed else 'exact ages'} are known")
    if was_split(surface):
        return Choice("gradient", "the migrants were not recorded by Lexis triangle")
    if "births" in surface or surface["age"].values[0] > 0:
        return Choice("kharalampiev", "the migrants are recorded by Lexis triangle")
    return Choice(
        "gradient" if cohorts else "kharalampiev_period",
        "migrants are recorded but births, which kharalampiev needs, are not",
    )


def _by_period(surface: xr.Dataset, years: int | None, window: int | None) -> Choice | None:
    """The cases that call for a method by calendar year."""
    if is_from_records(surface):
        return Choice("central_rate", "individual records give the exact person-years")
    grouped = bool((surface["width"].values[:-1] > 1).any())
    if "population" not in surface:
        return Choice("central_rate", "there are person-years but no population on 1 January")
    if grouped or not has_migration(surface):
        why = "the ages are grouped" if has_migration(surface) else "no migrants are recorded"
        has_middle = window is None or window % 2 == 0
        if "exposure" not in surface and has_middle and only_census(surface):
            return Choice("census_centred", f"there is a single census and {why}")
        return Choice("central_rate", why)
    if 1 in (window or years, surface.sizes["period"]):
        return Choice("kharalampiev_period", "migrants are recorded and each table is of one year")
    return None
