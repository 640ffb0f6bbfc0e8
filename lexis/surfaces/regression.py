"""Deaths shared between triangles where halving is poor: by HMD's regression, and at age 0."""

import numpy as np
import xarray as xr

from lexis._core.arrays import bare, is_lazy, ratio
from lexis._core.notes import note_lines, noted, with_notes
from lexis.errors import LexisError
from lexis.surfaces.accounts import newborn
from lexis.surfaces.geometry import by_triangle, cohort_of, gather, lower, squares, triangles, upper
from lexis.surfaces.validate import validate

# Methods Protocol v6, for women and then men.
_TERMS = {
    "constant": (0.4710, 0.4838),
    "births": (0.7372, 0.6992),
    "1918": (0.1025, 0.0728),
    "1919": (-0.0237, -0.0352),
    "infant": (-0.0112, -0.0088),
    "infant at 0": (-0.0688, -0.0745),
    "infant at 1": (0.0268, 0.0259),
    "low infant at 0": (0.1526, 0.1673),
}
_AGES = [0, 1, 2, *range(5, 101, 5)]
# fmt: off
_BY_AGE = (
    (0.0392, 0.1365, 0.0130, 0.0018, -0.0140, -0.0135, -0.0061, -0.0046, -0.0041, -0.0072, -0.0070,
     -0.0071, -0.0084, -0.0091, -0.0134, -0.0175, -0.0201, -0.0230, -0.0231, -0.0187, -0.0112,
     -0.0014, 0.0190),
    (0.0230, 0.1249, 0.0086, 0.0031, -0.0086, -0.0175, 0.0035, 0.0081, 0.0031, -0.0065, -0.0117,
     -0.0148, -0.0145, -0.0142, -0.0157, -0.0179, -0.0198, -0.0223, -0.0216, -0.0160, -0.0083,
     0.0039, 0.0313),
)
# fmt: on
_USUAL_SHARE, _FEW_DEATHS = 0.3, 5


def with_infants_apart(halved: xr.DataArray, deaths: xr.DataArray) -> xr.DataArray:
    """Share out the deaths of those who reach 1 in a year, most of whom die before the birthday.

    With D the period parallelograms, the lower triangle of age 1 gets D₂·(D₂/D₃)^(2/3) / 2, which
    carries the fall from 2 to 3 back to its own mean age, and never more than half of D₁.
    """
    if deaths["age"].values[deaths["width"].values == 1][:4].tolist() != [0, 1, 2, 3]:
        return halved
    single = deaths.reset_coords(drop=True)
    first, second, third = (single.sel(age=age, drop=True) for age in (1, 2, 3))
    after = second / 2 * ratio(second, third).fillna(1).clip(1, 3) ** (2 / 3)
    # Whole deaths carry chance, so a few of them lean on the share that is usual.
    weight = _FEW_DEATHS * ((first % 1 == 0) & (second % 1 == 0))
    share = ratio(after + weight * _USUAL_SHARE, first + weight).fillna(_USUAL_SHARE).clip(max=0.5)
    age, moved = halved["age"], (first * (0.5 - share)).fillna(0)
    to_infants = (age == 0) * by_triangle(0, 1) - (age == 1) * by_triangle(1, 0)
    return noted(
        (halved + moved * to_infants.reset_coords(drop=True)).assign_attrs(halved.attrs),
        "Most children who die in the year of their first birthday are still infants. The share "
        "that died at age 1 is estimated from the next two ages.",
    )


def split_deaths(surface: xr.Dataset, *, births: xr.DataArray | None = None) -> xr.Dataset:
    """Share each square's deaths between its triangles by HMD's regression, instead of halving.

    The lower triangle's share depends on sex, age, the sizes of the two birth cohorts, the
    year's infant mortality, and the influenza of 1918–1919. For small populations, a year
    without infant deaths counts as half a death, and shares stay within 0 to 1; a note says when.

    Args:
        surface: Deaths from age 0, with a `sex` of female or male.
        births: Over `period` and the strata, if they start earlier than the surface's own.
            Two cohorts count as equally large where either is unknown.
    """
    surface = validate(surface, "deaths", *(["births"] * (births is None)), user="split_deaths")
    sexes = set(np.atleast_1d(surface["sex"].values)) if "sex" in surface.coords else {None}
    if not sexes <= {"female", "male"} or surface["age"][0] != 0:
        raise LexisError(
            "HMD's regression needs the ages from 0, and a sex that is female or male. Without "
            "them, keep the equal split between triangles."
        )
    age, year, male = surface["age"], surface["period"], surface["sex"] == "male"
    born = xr.DataArray(newborn(surface)) if births is None else births
    born = born.reindex(period=range(int(born["period"].min()), int(born["period"].max()) + 1))
    cohort = cohort_of(age, year).reset_coords(drop=True)
    sizes = gather(born.rename(period="cohort"), "cohort", cohort)
    younger_share = ratio(lower(sizes), squares(sizes)).fillna(0.5)
    deaths = squares(surface["deaths"])
    this_year, last_year = (side(sizes).isel(age=0, drop=True) for side in (lower, upper))
    infant_deaths = deaths.isel(age=0, drop=True)
    infants = (last_year.fillna(this_year) + 2 * this_year) / 3
    infant = xr.apply_ufunc(
        np.log, ratio(infant_deaths.where(infant_deaths != 0, 0.5), infants), dask="allowed"
    )

    term = {name: women + (men - women) * male for name, (women, men) in _TERMS.items()}
    group = np.searchsorted(_AGES, age.values, side="right") - 1
    women, men = (age.copy(data=np.array(row)[group]) for row in _BY_AGE)
    share = (
        term["constant"]
        + (women + (men - women) * male)
        + term["births"] * (younger_share - 0.5)
        + term["1918"] * (year == 1918)
        + term["1919"] * (year == 1919)
        + infant
        * (term["infant"] + term["infant at 0"] * (age == 0) + term["infant at 1"] * (age == 1))
        + term["low infant at 0"] * (infant - np.log(0.01)).clip(max=0) * (age == 0)
    )
    guarded = share.clip(0, 1).fillna(0.5)
    split = triangles(deaths * guarded, deaths * (1 - guarded)).transpose(*surface["deaths"].dims)
    guards = "wherever they apply"
    if not is_lazy(share):
        count = int((((share != guarded) | (infant_deaths == 0)) & (deaths > 0)).sum())
        guards = f"in {count:,} of the squares" if count else ""
    lines = [line for line in note_lines(surface) if not line.startswith("Deaths: each square")]
    split = bare(split).assign_attrs(split="square, by regression")
    return noted(
        with_notes(surface.assign(deaths=split), lines),
        "Deaths are split from squares into triangles by HMD's regression.",
        guards
        and (
            f"The regression was adjusted for small numbers {guards}. Where no infant died, half a "
            "death is assumed. Shares are kept between 0 and 1, and a year without births is split "
            "equally."
        ),
    )
