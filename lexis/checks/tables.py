"""Whether a life table can be believed: its counts, its last ages and its life expectancy."""

import numpy as np
import xarray as xr

from lexis._core.ages import is_open
from lexis._core.arrays import Array, in_years, name_cells, worst_cells
from lexis._core.estimate import OLD_AGE, has_source, is_mortality, usable
from lexis._core.notes import warning
from lexis._core.spelling import either
from lexis.checks.cases import Schedule, Tabulation

FEW_DEATHS = 20  # below this, chance alone moves e_0 by five years or more
NO_LIFE_EXPECTANCY = "No life expectancy"
# By age, a life expectancy some years above any on record.
_LONGEST = {0: 93.0, 65: 30.0, 80: 17.0, 90: 10.0, 100: 8.0}
_SHORTEST = 15  # e_0, outside famines
# The years of life expectancy that may rest on ages without data, from old ages and from young
# ones. The old-age model is often off by a sixth of what it adds.
_EXTRAPOLATED, _EXTRAPOLATED_YOUNG = 2.5, 10
_USUAL_END = 80  # printed tables often stop here, and e_0 is then off by up to 0.6 years


def _plain(values: xr.DataArray) -> xr.DataArray:
    return values.reset_coords(drop=True).transpose(..., "age")


def implausible_life_expectancy(case: Tabulation | Schedule) -> str:
    """Life expectancies that no population has had."""
    table = case.result
    ages = table["age"].values
    if not is_mortality(table) or ages[-1] < OLD_AGE or np.isinf(table["open_age"].values).all():
        return ""
    ex = _plain(table["ex"])
    longest = np.interp(ages, list(_LONGEST), list(_LONGEST.values()), right=np.inf)
    odd = ex.values > longest
    odd[..., 0] |= (ex.values[..., 0] < _SHORTEST) & (ages[0] == 0)
    if not odd.any():
        return ""
    first = ex.copy(data=odd & (np.cumsum(odd, axis=-1) == 1))
    cells = worst_cells(first, abs(ex.values - longest), lambda at: in_years(ex.values[at]), 5)
    return warning(
        f"Hardly any population has had such a life expectancy: {cells}. Check that deaths and "
        "population are complete and in the same unit, and that old ages are not overstated; or "
        "pool more years."
    )


def ages_stop_early(case: Tabulation | Schedule) -> str:
    """A life expectancy that rests largely on the ages after the last one in the data."""
    table = case.result
    given = case.estimate if isinstance(case, Tabulation) else case.values
    if not is_mortality(table) or "extinct" in table.coords:
        return ""
    last, ends_open = int(given["age"][-1]), is_open(given) or "open_from" in given.attrs
    if isinstance(case, Tabulation) and has_source(case.estimate, "extrapolated").any():
        counted = case.estimate["deaths"].notnull()
        counted = counted.any([dim for dim in counted.dims if dim != "age"])
        last, ends_open = int(counted["age"].where(counted, 0).max()), True
    elif not case.own_end:
        return ""
    if isinstance(case, Schedule):
        ends_open = case.column == "mx" or last >= _USUAL_END
    if last >= OLD_AGE and ends_open:  # so the last age has a rate of its own
        return ""
    lived = table["Lx"].where(table["age"] >= last, 0).where(table["open_age"] >= last)
    # Where younger ages were pooled, only a part of the open interval lies after the last age.
    part = table["Lx"] * np.exp((table["age"] - last).clip(max=0) / table["ex"])
    lived = lived.fillna(part.where(table["age"] == table["open_age"], 0)).sum("age")
    later = (lived / table["lx"].isel(age=0)).reset_coords(drop=True)
    if not (much := later > (_EXTRAPOLATED if last >= OLD_AGE else _EXTRAPOLATED_YOUNG)).any():
        return ""
    cells = worst_cells(much, later.values, lambda at: in_years(later.values[at]))
    remedy = either("open_ex, or pass open_ended=False to end the table there", "--open-ex")
    return warning(
        f"The ages stop at {last}, too early for a life expectancy. This much of it is "
        f"extrapolated: {cells}. The q_x below {last} are not affected. Add the older ages, or "
        f"give the life expectancy at {last} with {remedy}."
    )


def incomplete_deaths(case: Schedule) -> str:
    """A column of deaths that stops while many are still dying, and makes up no round radix."""
    dx = case.values
    if case.column != "dx" or is_open(dx) or dx.sizes["age"] < 2:
        return ""
    whole, last = dx.sum("age"), dx.isel(age=-1, drop=True)
    power = whole.copy(data=np.log10(whole.where(whole > 0).values))
    short = (abs(power - power.round()) > 5e-4) & (last > 0.002 * whole)
    if not (short := short.reset_coords(drop=True)).any():
        return ""
    return warning(
        f"dx is taken to hold all deaths, and sums to {whole.values[short.values].flat[0]:,.6g}. "
        f"If some outlive age {dx['age'].values[-1]}, every q is too high and life expectancy too "
        "low: add them as an open interval, or give lx."
    )


def unknown_values(case: Schedule) -> str:
    """The cells of a column that leave its table without a life expectancy."""
    if not np.isnan(_plain(case.result["ex"]).values[..., 0]).any():
        return ""
    cells = name_cells(case.values.isnull())
    return warning(f"{NO_LIFE_EXPECTANCY}: {case.column} is unknown at {cells}. Fill it in.")


def _has_counts(case: Tabulation) -> bool:
    return bool(case.estimate.attrs.get("counts") != "none")


def few_deaths(case: Tabulation) -> str:
    """Too few deaths for a life expectancy."""
    made = _plain(case.result["ex"]).isel(age=0, drop=True).notnull()
    deaths = _plain(case.estimate["deaths"]).sum("age").broadcast_like(made).transpose(*made.dims)
    if not _has_counts(case) or not (few := made & (deaths < FEW_DEATHS)).any():
        return ""
    cells = worst_cells(few, -deaths.values, lambda at: f"{deaths.values[at]:.3g}", 5)
    return warning(
        f"Too few deaths for a life expectancy that can be trusted, under {FEW_DEATHS}: {cells}. "
        "Pool more years or areas, and give the interval with it."
    )


def negative_counts(case: Tabulation) -> str:
    """Negative deaths or numbers at risk."""
    # Migrants at risk for part of a year can leave a thin age a fraction below zero.
    for name, least in (("deaths", -1e-9), ("at_risk", -2)):
        values = _plain(case.estimate[name])
        if _has_counts(case) and (negative := values < least).any():
            size = values.values
            cells = worst_cells(negative, -size, lambda at: f"{size[at]:.4g}", 5)  # noqa: B023
            return warning(
                f"A negative count of {name}: {cells}. Correct the counts (see lexis check)."
            )
    return ""


def _columns(case: Tabulation) -> tuple[xr.DataArray, Array, Array, Array]:
    """The estimate's q, deaths and numbers at risk on the table's cells; and the failed tables."""
    table = case.result
    model = table["ex"].reset_coords(drop=True)
    q, deaths, at_risk = (
        case.estimate[name].variable.set_dims(dict(model.sizes)).values  # type: ignore[no-untyped-call]
        for name in ("qx", "deaths", "at_risk")
    )
    failed = np.isnan(model.values[..., 0])
    if "extinct" in table.coords:
        failed &= table["extinct"].broadcast_like(table["open_age"]).values
    return model.copy(data=q), deaths, at_risk, failed


def _with_counts(cells: xr.DataArray, deaths: Array, at_risk: Array) -> str:
    def counts(at: tuple[int, ...]) -> str:
        unknown = np.isnan(deaths[at] + at_risk[at])
        return "unknown" if unknown else f"deaths: {deaths[at]:g}, at risk: {at_risk[at]:.4g}"

    return worst_cells(cells, np.nan_to_num(deaths - at_risk), counts, 10)


def no_life_expectancy(case: Tabulation) -> str:
    """Name the cells that leave a table without a life expectancy."""
    q, deaths, at_risk, failed = _columns(case)
    if not failed.any():
        return ""
    faults = ~usable(q.values)
    faults[..., -1] = True
    first = faults & (np.cumsum(faults, axis=-1) == 1) & failed[..., None]
    observed = has_source(case.estimate, "observed").broadcast_like(q).transpose(*q.dims)
    lower = either("start the open interval at a lower age (surfaces.fold)", "lower --open-age")
    remedy = f"Correct the counts (see lexis check), pool more years, or {lower}."
    if not (first & observed.values).any():
        remedy = "The fit failed there: try other ages or another law, or pool more years."
    return warning(
        f"{NO_LIFE_EXPECTANCY} for {failed.sum():,} of {failed.size:,} tables, as an age cannot "
        f"be estimated: {_with_counts(q.copy(data=first), deaths, at_risk)}. {remedy}"
    )


def pooled_impossible_ages(case: Tabulation) -> str:
    """More deaths than people at risk, at ages that the open interval took in.

    Migrants can bring that about by chance among the last few people, and then it is only a note.
    """
    q, deaths, at_risk, failed = _columns(case)
    excess = deaths - np.maximum(at_risk, 0)
    hidden = (excess > 1e-9) & ~failed[..., None]
    hidden &= q["age"].values >= case.result["open_age"].values[..., None]
    if not hidden.any():
        return ""
    cells = _with_counts(q.copy(data=hidden), deaths, at_risk)
    line = (
        "These ages have more deaths than people at risk, and were combined into the open "
        f"interval: {cells}."
    )
    share = np.where(hidden, excess, 0).sum(axis=-1) / np.nansum(deaths, axis=-1).clip(1)
    if ((share > 0.01) & (np.where(hidden, excess, 0).max(axis=-1) > 5)).any():
        return warning(f"{line} Correct the counts (see lexis check), or check the last age.")
    return line
