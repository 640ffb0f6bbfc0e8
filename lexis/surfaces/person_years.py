"""Person-years lived in each triangle."""

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.arrays import bare, ratio, total
from lexis._core.notes import note_lines, noted
from lexis.errors import LexisError, check_choice
from lexis.surfaces.accounts import accounted, net_age_sum, net_flow, net_migration
from lexis.surfaces.geometry import (
    by_triangle,
    cohort_of,
    lower,
    older,
    squares,
    triangles,
    upper,
    younger,
)
from lexis.surfaces.validate import validate

EVEN_MEAN, EVEN_VARIANCE = 1 / 2, 1 / 12


def birthday_moments(births: xr.DataArray) -> xr.Dataset:
    """The `mean` and `variance` of each cohort's birthdays, as fractions of its year of birth.

    Args:
        births: Counts over `period` and `month` (1–12), evenly spread within each month. Any
            other dimension is summed.
    """
    if not {"period", "month"} <= set(births.dims) or sorted(births["month"]) != [*range(1, 13)]:
        raise LexisError("Monthly births must be over `period` and `month`, with months 1 to 12.")
    births = total(births, [d for d in births.dims if d not in ("period", "month")]).sortby("month")
    years = (births["period"].values - 1970).astype("datetime64[Y]")
    firsts = (years[:, None] + np.arange(13).astype("timedelta64[M]")).astype("datetime64[D]")
    elapsed = (firsts - firsts[:, :1]) / (firsts[:, -1:] - firsts[:, :1])
    start, end = (xr.Variable(("period", "month"), b) for b in (elapsed[:, :-1], elapsed[:, 1:]))
    share = ratio(births, total(births, "month"))
    mean = total(share * (start + end) / 2, "month")
    variance = total(share * (start**2 + start * end + end**2) / 3, "month") - mean**2
    return xr.Dataset({"mean": mean, "variance": variance}).rename(period="cohort")


def with_birthdays(surface: xr.Dataset, birthdays: xr.Dataset) -> xr.Dataset:
    """With each triangle's birthday moments as coordinates; even ones for a cohort without."""
    mean, variance = birthdays["mean"], birthdays["variance"]
    wrong = (mean <= 0) | (mean >= 1) | (variance < 0) | (variance > mean * (1 - mean))
    if wrong.any():
        raise LexisError(
            f"Cohort {birthdays['cohort'].values[wrong.values][0]} has impossible birthdays: "
            "the mean must lie between 0 and 1, and the variance in 0 to mean·(1 − mean)."
        )
    cohorts = cohort_of(surface["age"], surface["period"])

    def spread(moment: xr.DataArray, even: float) -> xr.Variable:
        series = pd.Series(moment.values, index=birthdays["cohort"].values)
        values = series.reindex(cohorts.values.ravel()).fillna(even).to_numpy()
        return xr.Variable(cohorts.dims, values.reshape(cohorts.shape))

    return surface.assign_coords(
        birthday_mean=spread(mean, EVEN_MEAN), birthday_variance=spread(variance, EVEN_VARIANCE)
    )


def _from_accounts(surface: xr.Dataset) -> xr.DataArray:
    mean = surface.coords.get("birthday_mean", xr.DataArray(EVEN_MEAN))
    variance = surface.coords.get("birthday_variance", xr.DataArray(EVEN_VARIANCE))
    # The time that a counted person spends in the triangle: after, or before, the birthday.
    stay = by_triangle(1, 0) + by_triangle(-1, 1) * mean
    # A gain is already in the count that ends a lower triangle, and not in the one before an upper.
    weight = by_triangle(-1, 1) * (stay / 2 - variance / (2 * stay))
    # In a group of ages only the sum of the triangles has meaning, and their weights cancel.
    weight = weight.where(surface["width"] == 1, 0)
    years: xr.DataArray = surface["population"] * stay + net_flow(surface) * weight
    if "exposure" in surface or (ages := net_age_sum(surface)) is None:
        return years
    # A migrant of a lower triangle missed the time since the birthday. One of an upper stays to it.
    timed: xr.DataArray = net_migration(surface) * (by_triangle(0, 1) - weight) - ages
    return years + timed


def _carstensen(surface: xr.Dataset) -> xr.DataArray:
    start, end = upper(surface["population"]), lower(surface["population"])
    square = (start + end) / 2
    after = older(start.assign_coords(width=xr.ones_like(start["width"]))) / 6 + end / 3
    after = after.assign_coords(width=start["width"]).where(start["width"] == 1, end / 2)
    before = (start / 3 + younger(end) / 6).where(start["width"] == 1, start / 2)
    ages = surface["age"]
    last_single = ages.values[surface["width"].values == 1].max(initial=-1)
    return triangles(
        after.where(ages > ages.values[0], square - before),
        before.where(ages != last_single, square - after),
    )


def death_rates(surface: xr.Dataset, by_triangle: bool) -> xr.DataArray:
    """Deaths over person-years in each cell. In a group of ages only the square has meaning."""
    surface = validate(surface, "deaths", user="A rate", groups=True)
    years = exposure(surface)
    rates = ratio(squares(surface["deaths"]), squares(years))
    if by_triangle:
        rates = ratio(surface["deaths"], years).where(surface["width"] == 1, rates)
    return bare(rates).rename("mx")


def exposure(
    surface: xr.Dataset, *, birthdays: xr.Dataset | str | None = None, method: str | None = None
) -> xr.DataArray:
    """Person-years lived in each triangle: as measured, or else from the accounts.

    Assumes events evenly spread within a triangle. With P its count, G its net migrants less its
    deaths, and even birthdays (HMD Methods Protocol v5, with migrants treated like deaths):

        lower = P/2 − G/6        upper = P/2 + G/6

    With birthdays of mean b and variance s² (v6), 1/2 becomes h = 1 − b in the lower triangle and
    h = b in the upper, and 1/6 becomes h/2 − s²/(2h). An age group takes the P term alone.

    Where the migrants' months are known (`surfaces.with_season`), so is u, their age past the last
    birthday. They then add −Σu to the lower triangle and Σ(1 − u) to the upper.

    Args:
        surface: Population and deaths, or a measured `exposure`.
        birthdays: `mean` and `variance` over `cohort`, as from `surfaces.birthday_moments`, or
            `"even"`. By default those that the surface carries, as after `read_hmd`, or even.
        method: `"accounts"` to use the formula even where exposure was measured, or
            `"carstensen"` for populations alone: upper = P(x,t)/3 + P(x+1,t+1)/6 and
            lower = P(x−1,t)/6 + P(x,t+1)/3 (Carstensen 2007).

    Examples:
        >>> lexis.exposure(lexis.datasets.simulated()).dims
        ('sex', 'age', 'period', 'triangle')
    """
    check_choice("method", method, (None, "accounts", "carstensen"))
    if method == "carstensen":
        years = _carstensen(validate(surface, "population", user="Carstensen's exposure"))
    elif method is None and birthdays is None and "exposure" in surface:
        years = validate(surface, user="exposure", groups=True)["exposure"]
    else:
        surface = accounted(surface, "population", "deaths", user="exposure", groups=True)
        if isinstance(birthdays, str):
            check_choice("birthdays, if a name,", birthdays, ["even"])
            surface = surface.drop_vars(["birthday_mean", "birthday_variance"], errors="ignore")
        elif birthdays is not None:
            surface = with_birthdays(surface, birthdays)
        years = _from_accounts(surface)
    return noted(bare(years).rename("exposure"), *note_lines(surface))
