"""A standard schedule of death rates, put on the ages, years and strata of an estimate."""

import importlib
import os

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import over_age, with_widths
from lexis._core.arrays import is_lazy, name_cells, ratio, some, span, strata
from lexis._core.estimate import as_estimate
from lexis._core.foreign import as_array
from lexis._core.rates import years_lived
from lexis.errors import LexisError
from lexis.tables.life import life_table
from lexis.tables.survival import at_exact_ages

Standard = xr.Dataset | xr.DataArray | str | os.PathLike[str]


def human_rates(like: xr.DataArray) -> xr.DataArray:
    """A schedule of no population, with the shape of all: childhood, the accident hump, and age."""
    x = like["age"].values + 0.5
    childhood = 0.0005 ** ((x - 0.49) ** 0.11) / 3
    hump = 0.0003 * np.exp(-10 * np.log(x / 22) ** 2)
    ageing = tail.hazard(np.array([np.log(0.75), 0.105]), x=x - 100, logistic=True)[0]
    rates = childhood + hump + ageing
    if np.isinf(like["width"].values[-1]):
        rates[-1] = 1 / tail.remaining_at(np.array([np.log(0.75), 0.105]), x[-1] - 100.5)[0]
    return like.copy(data=rates)


def with_infant_rate(estimate: xr.Dataset) -> xr.Dataset:
    """Where q_0 was measured, with the exposure and the rate at age 0 that its life table has.

    A cohort method's own exposure takes too little account of how early infants die.
    """
    if not {"qx", "at_risk", "deaths", "exposure", "mx"} <= set(estimate.data_vars):
        return estimate
    if estimate["age"].values[0] != 0 or estimate["width"].values[0] != 1:
        return estimate
    kept = estimate["age"] > 0
    kept = kept | estimate["ax"].notnull() if "ax" in estimate else kept
    lost = (1 - years_lived(estimate["qx"], "qx", None, None)) * estimate["deaths"]
    years = estimate["exposure"].where(kept | lost.isnull(), estimate["at_risk"] - lost)
    rates = estimate["mx"].where(kept, estimate["mx"] * ratio(estimate["exposure"], years))
    return estimate.assign(exposure=years.variable, mx=rates.variable)


def _as_table(standard: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(standard, xr.DataArray):
        return life_table(qx=standard) if standard.name == "qx" else life_table(mx=standard)
    if "lx" in standard and "open_age" in standard.coords:
        return standard
    return life_table(as_estimate(standard))


def _nearest_years(standard: xr.DataArray, estimate: xr.Dataset) -> tuple[xr.DataArray, str]:
    """The mean rates of the standard's years that lie nearest to each of the estimate's runs."""
    if "period" not in standard.dims:
        return standard, ""
    own = standard["period"].values
    if "first_year" not in estimate.coords and own.size > 1:
        raise LexisError(f"The standard has the years {span(own)}. Select one of them.")
    middle = xr.DataArray(
        (own + standard.coords.get("last_year", own).__array__()) / 2, dims="year"
    )
    first, last = (
        estimate.coords.get(name, xr.DataArray(own[0])).reset_coords(drop=True)
        for name in ("first_year", "last_year")
    )
    distance = (first - middle).clip(min=0) + (middle - last).clip(min=0)
    nearest = distance == distance.min("year")
    rates = standard.reset_coords(drop=True).rename(period="year").drop_vars("year")
    used = own[nearest.any([dim for dim in nearest.dims if dim != "year"]).values]
    return rates.where(nearest, 0).sum("year", skipna=False) / nearest.sum(
        "year"
    ), f" of {span(used)}"


def _on_strata(standard: xr.DataArray, estimate: xr.Dataset) -> xr.DataArray:
    for dim in strata(standard):
        own = standard[dim].values.tolist()
        wanted = np.atleast_1d(estimate[dim].values).tolist() if dim in estimate.coords else None
        if wanted is not None and set(wanted) <= set(own):
            standard = standard.sel({dim: estimate[dim].values})
        elif len(own) == 1 or (wanted is None and "total" in own):
            standard = standard.sel({dim: own[0] if len(own) == 1 else "total"}, drop=True)
        else:
            raise LexisError(
                f"The standard has the {dim} {some(own)}, and the estimate "
                f"{some(wanted or ['none'])}. Select one from the standard, or give it every one."
            )
    return standard


def _with_childhood(rates: xr.DataArray, table: xr.Dataset, like: xr.DataArray) -> xr.DataArray:
    """A first group such as 0–4 keeps its mean rate, and takes the usual fall after infancy."""
    width = table["width"].values[0]
    if table["age"].values[0] or like["age"].values[0] or not 1 < width < like["age"].values[-1]:
        return rates
    young = like["age"] < width
    shape = human_rates(like).where(young).reset_coords(drop=True)
    mean = table["mx"].isel(age=0, drop=True).reset_coords(drop=True)
    return rates.where(~young.reset_coords(drop=True), mean * shape / shape.mean())


def standard_rates(
    standard: Standard, estimate: xr.Dataset, like: xr.DataArray
) -> tuple[xr.DataArray, str]:
    """The rates at the ages of `like`, and the standard in words.

    Its own single ages are taken as they are. Its groups, its open interval and the ages beyond
    come from its life table.
    """
    told, standard = "the standard", as_array(standard)
    if not isinstance(standard, xr.Dataset | xr.DataArray):
        # The readers split age groups with this package, so they can only be loaded late.
        told, reader = f"the standard in {standard}", importlib.import_module("lexis.io.schedules")
        standard = reader.read_schedule(standard)
    assert isinstance(standard, xr.Dataset | xr.DataArray)
    standard = with_widths(standard, "The standard")  # type: ignore[type-var]
    standard = with_infant_rate(standard) if isinstance(standard, xr.Dataset) else standard
    ages = like["age"].values
    if standard["age"].values[0] > ages[0]:
        raise LexisError(
            f"The standard starts at age {int(standard['age'][0])}, but the data starts at "
            f"{ages[0]}. Give a standard that covers the data's ages."
        )
    is_rates = isinstance(standard, xr.DataArray) and standard.name != "qx"
    own = standard.get("mx") if isinstance(standard, xr.Dataset) else standard if is_rates else None
    if own is not None:
        own = own.where((own["width"] == 1) & (own["age"] != own.coords.get("open_age", np.inf)))
        own = own.reset_coords(drop=True).reindex(age=ages).where(like["width"] == 1)
    if own is None or is_lazy(own) or not (own > 0).all():
        table = _as_table(standard)
        alive, to_live = at_exact_ages(table, np.append(ages, ages[-1] + 1))
        alive, to_live = (x.reset_coords(drop=True) for x in (alive, to_live))
        ahead = over_age(np.append(like["width"].values == 1, False), alive)
        alive, to_live = (x - x.shift(age=-1).where(ahead, 0) for x in (alive, to_live))
        modelled = ratio(alive, to_live).sel(age=ages)
        modelled = _with_childhood(modelled, table, like)
        thin = like["age"] >= table["open_age"].reset_coords(drop=True)
        own = modelled if own is None else own.where((own > 0) | ((own == 0) & ~thin), modelled)
    if "last_year" in standard.coords and "period" in standard.dims:
        own = own.assign_coords(last_year=standard["last_year"].variable)
    rates, years = _nearest_years(_on_strata(own, estimate), estimate)
    if not is_lazy(rates) and not (rates > 0).all():
        raise LexisError(
            "A standard needs a rate above 0 at every age, and has none at "
            f"{name_cells(~(rates > 0))}. Graduate it first, or take one of a larger population."
        )
    return rates.reset_coords(drop=True).assign_coords(width=like["width"].variable), told + years
