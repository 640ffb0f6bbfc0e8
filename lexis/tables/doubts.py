"""Whether a table can be believed. Each doubt is a note that names its cells."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import age_label, called_open, is_open
from lexis._core.arrays import Array, along_age, is_lazy, name_cell, name_cells, some
from lexis._core.estimate import has_source, is_mortality
from lexis._core.rates import finite_widths
from lexis._core.spelling import either
from lexis.tables.columns import COLUMNS
from lexis.tables.open_group import OLD_AGE, usable

FEW_DEATHS = 20  # below this, chance alone moves e_0 by five years or more
# A cohort is nearly extinct with this share left; or with half, if a closure adds so few years.
_LEFT, _YEARS_LEFT = 0.1, 2
# By age, a life expectancy some years above any on record.
_LONGEST = {0: 93.0, 65: 30.0, 80: 17.0, 90: 10.0, 100: 8.0}
_SHORTEST = 15  # e_0, outside famines


def _cases(mask: xr.DataArray, values: Array, form: str) -> str:
    """The first cells of a mask in words, each with its value."""
    cells = np.argwhere(mask.values)
    named = [f"{name_cell(mask, at)} ({form.format(values[tuple(at)])})" for at in cells[:5]]
    return some(named, len(cells), "; ")


def table_doubts(table: xr.Dataset) -> list[str]:
    """Life expectancies that no population has had."""
    ages = table["age"].values
    if not is_mortality(table) or ages[-1] < OLD_AGE or np.isinf(table["open_age"].values).all():
        return []
    ex = table["ex"].reset_coords(drop=True).transpose(..., "age")
    longest = np.interp(ages, list(_LONGEST), list(_LONGEST.values()), right=np.inf)
    odd = ex.values > longest
    odd[..., 0] |= (ex.values[..., 0] < _SHORTEST) & (ages[0] == 0)
    if not odd.any():
        return []
    first = ex.copy(data=odd & (np.cumsum(odd, axis=-1) == 1))
    return [
        "Hardly any population has had such a life expectancy: "
        f"{_cases(first, ex.values, '{:.1f} years')}. Check that deaths and population are "
        "complete and in the same unit, and that old ages are not overstated; or pool more years."
    ]


def closed_rate_doubt(table: xr.Dataset, rates: xr.DataArray) -> str:
    """A last rate that is taken as an open group's, though it is in line with the closed ones."""
    ages, n = rates["age"].values, finite_widths(rates)
    if is_lazy(table) or is_open(rates) or ages[-1] < OLD_AGE or ages.size < 3:
        return ""
    m = table["mx"].reset_coords(drop=True).transpose(..., "age").isel(age=slice(-3, None))
    earlier, before, last = np.moveaxis(m.values, -1, 0)
    in_line = (earlier < before) & (last < before * np.exp(tail.SLOPE * (n[-1] + 1.5)))
    in_line &= last < tail.LEVELLED / 2
    if not in_line.all() or not is_mortality(rates):
        return ""
    return (
        f"The last rate is taken as that of {ages[-1]}+, but is low enough for "
        f"{age_label(ages[-1], n[-1])} alone. If it is, life expectancy is too high: give open_ex, "
        "or use close_law on estimators.from_rates."
    )


def short_column_doubt(dx: xr.DataArray) -> str:
    """A column of deaths that stops while many are still dying, and makes up no round radix."""
    if is_lazy(dx) or is_open(dx) or dx.sizes["age"] < 2:
        return ""
    whole, last = dx.sum("age"), dx.isel(age=-1, drop=True)
    power = whole.copy(data=np.log10(whole.where(whole > 0).values))
    short = (abs(power - power.round()) > 5e-4) & (last > 0.002 * whole)
    if not (short := short.reset_coords(drop=True)).any():
        return ""
    return (
        f"dx is taken to hold all deaths, and sums to {whole.values[short.values].flat[0]:,.6g}. "
        f"If some outlive age {dx['age'].values[-1]}, every q is too high and life expectancy too "
        "low: add them as an open group, or give lx."
    )


def count_doubts(table: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """Too few deaths, negative counts, and a last single age with the deaths of many."""
    if estimate.attrs.get("counts") == "none":
        return []
    deaths = estimate["deaths"].reset_coords(drop=True).transpose(..., "age")
    lines = []
    counted = deaths.sum("age")
    made = table["ex"].isel(age=0).reset_coords(drop=True).notnull()
    if (few := ((counted < FEW_DEATHS) & made).transpose(*counted.dims, ...)).any():
        cases = _cases(few, counted.broadcast_like(few).values, "{:.3g}")
        lines.append(
            f"Too few deaths for a life expectancy that can be trusted, under {FEW_DEATHS}: "
            f"{cases}. Pool more years or areas, and give the interval with it."
        )
    # Migrants at risk for part of a year can leave a thin age a fraction below zero.
    for name, least in (("deaths", -1e-9), ("at_risk", -2)):
        values = estimate[name].reset_coords(drop=True)
        if (negative := values < least).any():
            lines.append(
                f"A negative count of {name}: {_cases(negative, values.values, '{:.4g}')}. "
                "Correct the counts (see lexis check)."
            )
    if not is_open(estimate) and deaths.sizes["age"] > 1 and "open_from" not in estimate.attrs:
        before, last, risked = (
            x.isel(age=i) for x, i in ((deaths, -2), (deaths, -1), (estimate["at_risk"], -1))
        )
        heavy = (last > 3 * before + 5 * np.sqrt(abs(before)) + 5) & (last > risked / 2)
        if heavy.any() and (age := estimate["age"].values[-1]) >= OLD_AGE:
            lines.append(
                f"The last age, {age}, has far more deaths than the one before, for "
                f"{name_cells(heavy.reset_coords(drop=True))}. If it means {age}+, label it so, or "
                "life expectancy is years too low."
            )
    return lines


def living_to_open(table: xr.Dataset) -> xr.DataArray:
    """The share of each table that lives to its open group."""
    left = table["lx"].where(table["age"] == table["open_age"], 0).sum("age")
    return (left / table["lx"].isel(age=0, drop=True)).reset_coords(drop=True)


def early_open_doubt(table: xr.Dataset, estimate: xr.Dataset) -> str:
    """An open group so wide that its 1/m depends more on its people's ages than on mortality."""
    ages = estimate["age"].values
    if not (called_open(estimate) and OLD_AGE <= ages[-1] < 85 and ages[0] < ages[-1] - 20):
        return ""
    wide = (living_to_open(table) > 0.4) & (table["open_age"] == ages[-1]).reset_coords(drop=True)
    if "extinct" in table.coords or not is_mortality(table) or not wide.any():
        return ""
    kernel = partial(tail.beyond, ages=ages, n=finite_widths(table))
    modelled = along_age(kernel, table["qx"], curves=0, scalars=1).reset_coords(drop=True)
    own = table["ex"].isel(age=-1).reset_coords(drop=True)
    if not (off := wide & (abs(own - modelled) * living_to_open(table) > 1)).any():
        return ""
    first = np.argmax(off.values)
    own, modelled = (x.transpose(*off.dims).values.flat[first] for x in (own, modelled))
    return (
        f"Many live to {ages[-1]}+, where 1/m holds only if the population is stationary, and may "
        f"put life expectancy years off, for {name_cells(off)}. For the first, e at {ages[-1]} is "
        f"{own:.1f}, and the ages before point to {modelled:.1f}. Give older ages apart if you "
        f"can, or else {either('open_ex', '--open-ex')}."
    )


def without_living_cohorts(table: xr.Dataset, estimate: xr.Dataset) -> xr.Dataset:
    """Take e_x, and the ages to come, from cohorts with too much of their life before them."""
    unseen = estimate["deaths"].isnull() | (table["age"] == table["open_age"])
    left, to_live = (
        (table[name].fillna(0).where(unseen, 0).max("age") / table["lx"].isel(age=0, drop=True))
        for name in ("lx", "Tx")
    )
    fitted = has_source(estimate, "extrapolated").any("age")
    nearly = (left <= _LEFT) | (fitted & (left <= 0.5) & (to_live <= _YEARS_LEFT))
    over = (table["extinct"] | nearly).reset_coords(drop=True)
    table = table.assign({name: table[name].where(over).variable for name in ("Tx", "ex")})
    # A fit may reach ages that a cohort has yet to live, which would be a forecast.
    lived = (over | estimate["deaths"].notnull()).reset_coords(drop=True)
    known = dict.fromkeys(COLUMNS, lived) | {"lx": lived | lived.shift(age=1, fill_value=True)}
    return table.assign({name: table[name].where(known[name]).variable for name in known})


def fault_notes(table: xr.Dataset, estimate: xr.Dataset) -> list[str]:
    """Name the cells that leave a table without a life expectancy, and the impossible ones."""
    model = table["ex"].reset_coords(drop=True)
    q, deaths, at_risk = (
        model.copy(data=estimate[name].variable.set_dims(dict(model.sizes)).data)  # type: ignore[no-untyped-call]
        for name in ("qx", "deaths", "at_risk")
    )

    def describe(cells: Array) -> str:
        cases = []
        for at in cells[:10]:
            died, risked = deaths.values[tuple(at)], at_risk.values[tuple(at)]
            counts = f"{died:g} deaths, {risked:.4g} at risk"
            cases.append(f"{name_cell(q, at)} ({'unknown' if np.isnan(died + risked) else counts})")
        return some(cases, len(cells), "; ")

    lines = []
    failed = np.isnan(table["ex"].values[..., 0])
    if "extinct" in table.coords:
        alive = ~table["extinct"].broadcast_like(table["open_age"]).values
        if unfinished := (alive & failed).sum():
            lines.append(
                f"{unfinished:,} cohorts are not extinct, and have no life expectancy. A closure "
                "completes only those that are nearly so."
            )
        if guessed := (alive & ~failed).sum():
            lines.append(f"{guessed:,} cohorts are not extinct, and are completed by the fit.")
        failed &= ~alive
    if failed.any():
        faults = ~usable(q.values)
        faults[..., -1] = True
        first = faults & (np.cumsum(faults, axis=-1) == 1) & failed[..., None]
        observed = has_source(estimate, "observed").broadcast_like(model).transpose(*model.dims)
        lower = either("fold the surface lower", "lower --open-age")
        remedy = f"Correct the counts (see lexis check), pool more years, or {lower}."
        if not (first & observed.values).any():
            remedy = "The fit failed there: try other ages or another law, or pool more years."
        lines.append(
            f"No life expectancy for {failed.sum():,} of {failed.size:,} tables, as an age cannot "
            f"be estimated: {describe(np.argwhere(first))}. {remedy}"
        )
    hidden = (deaths.values > np.maximum(at_risk.values, 0) + 1e-9) & ~failed[..., None]
    hidden &= table["age"].values >= table["open_age"].values[..., None]
    if hidden.any():
        lines.append(
            f"More deaths than people at risk, now pooled: {describe(np.argwhere(hidden))}."
        )
    return lines
