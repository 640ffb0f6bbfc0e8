"""The period death rates of the Human Mortality Database."""

import numpy as np
import xarray as xr

from lexis._core.ages import is_open
from lexis._core.arrays import Array, along_age, is_lazy, ratio, total
from lexis._core.estimate import COLUMNS
from lexis._core.notes import WARNING, note_lines, noted
from lexis._core.rates import years_lived
from lexis._core.spelling import either
from lexis.errors import LexisError
from lexis.estimators import central_rate
from lexis.estimators.checking import checked
from lexis.graduation.laws import by_law
from lexis.surfaces.validate import validate

FIRST_FITTED, LATEST_SWITCH, FEW_DEATHS = 80, 95, 100


def _smooth_share(women: Array, men: Array, *, ages: Array) -> Array:
    """Women's share of the exposure, from a weighted quadratic in its logit at the old ages."""
    used = (women > 0) & (men > 0) & (ages >= FIRST_FITTED)
    weights, logit = np.where(used, women + men, 0), np.where(used, np.log(women / men), 0)
    powers = np.vander((ages - 95) / 15, 3)
    normal = np.einsum("...a,ai,aj->...ij", weights, powers, powers)
    coefficients = np.linalg.pinv(normal) @ ((weights * logit) @ powers)[..., None]
    return np.asarray(1 / (1 + np.exp(-coefficients[..., 0] @ powers.T)))


def _sources(fitted: xr.DataArray) -> xr.Variable:
    """Where each value came from. Under dask, only `switch_age` tells where the fit starts."""
    fitted = fitted["age"] >= FIRST_FITTED if is_lazy(fitted) else fitted.transpose(..., "age")
    source = np.array(["observed: hmd", "graduated: kannisto"], dtype=object)[fitted.values * 1]
    source[..., -1] = "extrapolated: kannisto"
    return xr.Variable(fitted.dims, source)


@checked
def hmd(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """HMD's period estimate for `female`, `male` and `total`, ready for `life_table`.

    Follows the Methods Protocol v6. Rates are deaths over `lexis.exposure`. From the `switch_age`,
    the first in 80–95 at which either sex has at most 100 deaths, they follow Kannisto's law,
    fitted by Poisson likelihood from 80 with the open interval as one more age. a_0 is
    Andreev–Kingkade's and other a_x are 1/2. The total weighs the sexes' rates by their exposure,
    smoothed at the fitted ages. All years and strata are fitted together.

    Args:
        surface: Deaths and population of both sexes, by single age to 95 or more.
        window: One estimate for each period of this many years. By default all years are pooled.

    Examples:
        >>> lexis.recipes.hmd(lexis.datasets.simulated()).sex.values.tolist()
        ['female', 'male', 'total']
    """
    surface = validate(surface, "deaths", user="hmd")
    if "sex" not in surface.dims or sorted(surface["sex"].values) != ["female", "male"]:
        raise LexisError(
            "hmd needs both sexes, female and male, because it starts its fitted rates at the same "
            "age for both. Select a sex afterwards, or use central_rate with graduation.close_law."
        )
    ages = surface["age"]
    if ages[-1] < LATEST_SWITCH:
        raise LexisError(
            f"hmd needs single ages up to {LATEST_SWITCH}; these end at {int(ages[-1])}. Use "
            + either("central_rate and close_law.", "--method central_rate --close kannisto.")
        )
    raw = central_rate(surface.sel(sex=["female", "male"]), window=window)
    single = raw.assign_coords(width=xr.ones_like(raw["width"]))
    fit = by_law("kannisto", single, (FIRST_FITTED, None), "poisson", judge=False)
    few = (raw["deaths"] <= FEW_DEATHS).any("sex") & (ages >= FIRST_FITTED)
    switch_age = ages.where(few, LATEST_SWITCH).min("age").clip(max=LATEST_SWITCH)
    fitted = (ages >= switch_age).reset_coords(drop=True)
    years = raw[["first_year", "last_year"]].coords
    raw = raw.reset_coords(drop=True).assign_coords(width=raw["width"].variable)
    rate = raw["mx"].where(~fitted, fit["mx"].variable)
    lived = years_lived(rate, "mx", "standard", None)

    women, men = (raw["exposure"].sel(sex=sex, drop=True) for sex in ("female", "male"))
    smooth = along_age(lambda *sexes: _smooth_share(*sexes, ages=ages.values), women, men)
    share = ratio(women, women + men).where(~fitted, smooth)
    share = share.where(raw["sex"] == "female", 1 - share)
    by_deaths = ratio(raw["deaths"], total(raw["deaths"], "sex")).fillna(0.5)
    sexes = raw[["deaths", "exposure"]].assign(mx=rate, ax=lived)
    both = total(sexes.assign(mx=rate * share, ax=lived * by_deaths), "sex")
    result = xr.concat(
        [sexes, both.expand_dims(sex=["total"])], "sex", coords="minimal", compat="override"
    )

    closed = ages < ages[-1]
    m, a = result["mx"], result["ax"].where(closed, 1 / result["mx"].where(result["mx"] > 0))
    at_risk = (result["exposure"] + (1 - a) * result["deaths"]).where(closed, result["deaths"])
    result = result.assign(ax=a, at_risk=at_risk, qx=(m / (1 + (1 - a) * m)).where(closed, 1))
    result = result[list(COLUMNS)].assign(switch_age=switch_age.reset_coords(drop=True).variable)
    result = result.assign_coords(
        source=_sources(fitted), width=("age", np.where(closed, 1, np.inf))
    )
    failures = [
        line for line in note_lines(fit) if line.removeprefix(WARNING).startswith("kannisto")
    ]
    failures += [] if is_open(surface) else [f"The last age, {int(ages[-1])}, is taken as open."]
    line = (
        "The oldest rates follow Kannisto's law, as in HMD's period tables. The fit starts "
        "between ages 80 and 95, where deaths become few."
    )
    return noted(
        result.assign_coords(years)
        .transpose("sex", ..., "age")
        .assign_attrs(raw.attrs, method="hmd"),
        line,
        *failures,
    )
