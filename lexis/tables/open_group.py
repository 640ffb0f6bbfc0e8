"""Where a table's open group starts, when the oldest ages are too thin to stand alone."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, name_cell, some
from lexis._core.estimate import has_source
from lexis.tables.columns import from_the_top

OLD_AGE = 60  # a younger age that cannot be estimated is a fault in the data, not a thin tail


def usable(q: Array) -> Array:
    """Whether a closed age has a probability that leaves survivors."""
    return np.asarray((q >= 0) & (q < 1))


def choose_open_group(
    q: Array, deaths: Array, years: Array, *, ages: Array, min_deaths: float
) -> tuple[Array, Array, Array]:
    """The position of the open group, and its deaths and person-years.

    It is the highest age at which someone lived, below which every old age is usable, and from
    which on there are `min_deaths` deaths, or half of all deaths if that is less. With unknown
    counts, or no such age, it is the last one.
    """
    tail_deaths, tail_years = from_the_top(deaths), from_the_top(years)
    faults = ~usable(q) & (ages >= OLD_AGE)
    clear_below: Array = np.cumsum(faults, axis=-1) - faults == 0
    known = ~np.isnan(tail_deaths + tail_years)
    enough = tail_deaths >= np.minimum(min_deaths, np.nansum(deaths, axis=-1, keepdims=True) / 2)
    allowed = clear_below & enough & (tail_deaths > 0) & (years > 0) & (tail_years > 0)
    # An unknown old age is not a thin one, and must not be hidden by opening the table above it.
    allowed &= (known | (ages < OLD_AGE)).all(axis=-1, keepdims=True)
    position = (q.shape[-1] - 1 - np.argmax(allowed[..., ::-1], axis=-1))[..., None]
    group = [np.take_along_axis(tail, position, -1)[..., 0] for tail in (tail_deaths, tail_years)]
    return position[..., 0].astype(float), group[0], group[1]


def pooling_note(table: xr.Dataset, min_deaths: float) -> str:
    """Say from which age each table is pooled."""
    open_age = table["open_age"]
    pooled = np.argwhere(open_age.values < table["age"].values[-1])
    if not len(pooled):
        return ""
    cases = [
        f"{open_age.values[tuple(at)]:.0f}+"
        + (f" for {name_cell(open_age, at)}" if at.size else "")
        for at in pooled[:10]
    ]
    return (
        f"Thin old ages are pooled into an open group of at least {min_deaths:g} deaths (or half "
        f"of all), above ages that can all be estimated: {some(cases, len(pooled), '; ')}."
    )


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
            lines.append(f"{unfinished:,} cohorts are not extinct, and have no life expectancy.")
        if guessed := (alive & ~failed).sum():
            lines.append(f"{guessed:,} cohorts are not extinct, and are completed by the fit.")
        failed &= ~alive
    if failed.any():
        faults = ~usable(q.values)
        faults[..., -1] = True
        first = faults & (np.cumsum(faults, axis=-1) == 1) & failed[..., None]
        observed = has_source(estimate, "observed").broadcast_like(model).transpose(*model.dims)
        remedy = "Correct the counts (see lexis check), pool more years, or lower --open-age."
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
