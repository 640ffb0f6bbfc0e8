"""The end of a table: where its open interval starts, and how long that group lives."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import tail
from lexis._core.ages import age_label, called_open, is_open
from lexis._core.arrays import Array, along_age, is_lazy, name_cell, ratio, some
from lexis._core.estimate import OLD_AGE, is_mortality, person_years, usable
from lexis._core.rates import finite_widths
from lexis._core.spelling import either
from lexis.tables.columns import from_the_top


def _choose(
    q: Array, deaths: Array, years: Array, extinct: Array, *, ages: Array, min_deaths: float
) -> tuple[Array, Array, Array]:
    """The position of the open interval, and its deaths and person-years.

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
    allowed &= extinct[..., None] | (ages[-1] >= tail.ADULT)  # children are no end of life
    allowed &= (known | (ages < OLD_AGE)).all(axis=-1, keepdims=True)
    position = (q.shape[-1] - 1 - np.argmax(allowed[..., ::-1], axis=-1))[..., None]
    group = [np.take_along_axis(sums, position, -1)[..., 0] for sums in (tail_deaths, tail_years)]
    return position[..., 0], group[0], group[1]


def _end(
    q: Array,
    deaths: Array,
    years: Array,
    is_open: Array,
    rises: Array,
    extinct: Array,
    *,
    ages: Array,
    n: Array,
    min_deaths: float,
) -> tuple[Array, Array, Array]:
    """The position of the open interval, its rate, and the variance of its life expectancy."""
    position, died, lived = _choose(q, deaths, years, extinct, ages=ages, min_deaths=min_deaths)
    expectancy = np.array(np.where(lived > 0, lived / died, np.nan))
    variance = np.array(expectancy**2 / died)
    # Pooled ages are not a stationary population, so their 1/m is not their life expectancy.
    rows = rises & ~(is_open & (position == ages.size - 1)) & (died > 0)
    rows &= expectancy > 1 / tail.LEVELLED
    if rows.any():
        at = position[rows]
        old = slice(at.min(), None)
        pooled = np.arange(ages.size)[old] >= at[:, None]
        deaths, years = (np.where(pooled, x[rows][:, old], 0).clip(0) for x in (deaths, years))
        expectancy[rows], variance[rows] = tail.fitted_years(
            deaths, years, is_open[rows], ages[at], ages=ages[old], n=n[old]
        )
    return position.astype(float), 1 / expectancy, variance


def _has_rate(estimate: xr.Dataset) -> bool:
    return "mx" in estimate or "exposure" in estimate


def _person_years(estimate: xr.Dataset) -> xr.DataArray:
    """Exposure for pooling. An open interval without any takes its rate, or else the tail's."""
    deaths, years = estimate["deaths"], person_years(estimate)
    if "exposure" in estimate:
        return years
    if "mx" in estimate:
        return years.where(np.isfinite(estimate["width"]), ratio(deaths, estimate["mx"]))
    ages, n = estimate["age"].values, finite_widths(estimate)
    beyond = partial(tail.beyond, ages=ages, n=n, rises=is_mortality(estimate))
    certain = (estimate["age"] == ages[-1]) & (estimate["qx"] == 1)
    return years.where(~certain, deaths * along_age(beyond, estimate["qx"], curves=0, scalars=1))


def _ends_open(estimate: xr.Dataset, years: xr.DataArray) -> xr.DataArray:
    """Where the last age holds all who are older: by its label, or as it holds so many."""
    if called_open(estimate) or years.sizes["age"] == 1:
        return xr.DataArray(True)
    before, last = ((years / years["width"]).isel(age=i, drop=True) for i in (-2, -1))
    return last > tail.OPEN_EXCESS * before


def _rises(estimate: xr.Dataset | xr.DataArray) -> bool:
    return is_mortality(estimate) and int(estimate["age"][-1]) >= tail.ADULT


def open_group(
    estimate: xr.Dataset, q: xr.DataArray, min_deaths: float
) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """In each stratum: the open interval's position, its rate 1/e, and the variance of that e."""
    years = _person_years(estimate)
    # An extinct cohort has lived all its years, so there 1/m is exact.
    extinct = estimate.coords.get("extinct", xr.DataArray(False)).reset_coords(drop=True)
    flags = _ends_open(estimate, years), ~extinct & _rises(estimate), extinct
    ages, n = estimate["age"].values, finite_widths(estimate)
    kernel = partial(_end, ages=ages, n=n, min_deaths=min_deaths)
    deaths = estimate["deaths"]
    if share := estimate.attrs.get("open_group_share"):  # its rate rests on all the years' deaths
        deaths, years = (x.where(np.isfinite(x["width"]), x / share) for x in (deaths, years))
    position, rate, variance = along_age(kernel, q, deaths, years, *flags, curves=0, scalars=3)
    return position, rate, variance


def no_rate_note(schedule: xr.Dataset | xr.DataArray) -> str:
    """Say how a table ends whose last age has only a probability."""
    rises = _rises(schedule)
    return (
        "The last age has no death rate of its own, so it takes "
        + (
            "one from the old-age model, fitted to the last ten ages"
            if rises
            else "that of the age before"
        )
        + f". If you know its mortality, give {either('open_mx or open_ex', '--open-ex')}."
    )


def _last_age_note(estimate: xr.Dataset) -> str:
    age = estimate["age"].values[-1]
    last = age_label(age, estimate["width"].values[-1])
    if not _has_rate(estimate):
        return no_rate_note(estimate)
    if is_open(estimate):
        return ""
    if called_open(estimate) or not _rises(estimate):
        return (
            f"The last age, {age}, is taken as an open interval: its death rate applies to all "
            "older ages."
        )
    ends_open = _ends_open(estimate, _person_years(estimate))
    if not is_lazy(ends_open) and ends_open.all():
        return (
            f"The last age, {last}, has far more people than the one before, and is taken as "
            f"{age}+."
        )
    line = f"The ages end with {last}, and mortality is assumed to keep rising after that"
    if is_lazy(ends_open) or ends_open.any():
        line += ", except where that age has far more people than the one before"
    return line + "." + f" If it stands for {age}+ in your table, label it so." * bool(age <= 100)


def end_notes(table: xr.Dataset, estimate: xr.Dataset, min_deaths: float) -> list[str]:
    """Say how the table ends."""
    pooling = "" if is_lazy(table) else _pooling_note(table, min_deaths, _rises(estimate))
    return [_last_age_note(estimate), pooling]


def _pooling_note(table: xr.Dataset, min_deaths: float, rises: bool) -> str:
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
        f"The oldest ages have too few deaths (under {min_deaths:g}) or people, so they were "
        f"combined into an open interval: {some(cases, len(pooled), '; ')}."
        + " Its life expectancy comes from the old-age model, in which mortality rises with age."
        * (rises and "extinct" not in table.coords)
    )
