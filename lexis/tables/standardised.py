"""Age-standardised death rates."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import opened, regroup, with_widths
from lexis._core.arrays import Array, along_age
from lexis.errors import LexisError, check_choice
from lexis.tables.columns import from_the_top

# For 0–4, 5–9 and so on, the last being open.
# fmt: off
STANDARDS = {
    "european": ("the European standard of 2013", (
        5000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000, 7000, 6500, 6000, 5500, 5000,
        4000, 2500, 1500, 1000)),
    "who": ("WHO's world standard", (
        8.86, 8.69, 8.60, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04, 5.37, 4.55, 3.72, 2.96, 2.21,
        1.52, 0.91, 0.44, 0.15, 0.04, 0.005)),
}
# fmt: on
_PER = 100_000


def with_open_end(weights: xr.DataArray, origin: str = "The standard population") -> xr.DataArray:
    """Ages that are bare numbers end in an open group. A label `55-64` ends where it says."""
    bare = "width" not in weights.coords and "age" in weights.coords
    bare = bare and all(str(age).isdecimal() for age in weights["age"].values)
    return opened(with_widths(weights, origin)) if bare else with_widths(weights, origin)


def _weights(standard: str | xr.DataArray) -> tuple[str, xr.DataArray]:
    if isinstance(standard, str):
        check_choice("The standard population, if a name,", standard, STANDARDS)
        name, weights = STANDARDS[standard]
        return name, with_open_end(
            xr.DataArray(list(weights), {"age": 5 * np.arange(len(weights))})
        )
    given = with_open_end(standard)
    if given.dims != ("age",) or not ((given >= 0).all() and given.sum() > 0):
        raise LexisError("A standard population has one weight for each age, and none is negative.")
    return "the given standard", given


def _rate(deaths: Array, years: Array, *, weights: Array, level: float) -> tuple[Array, ...]:
    """The rate, and Fay and Feuer's interval. An empty group gives its weight to the one below."""
    from scipy.special import gammaincinv

    peopled = from_the_top(years) > 0
    last = peopled & ~np.append(peopled[..., 1:], np.zeros_like(peopled[..., :1]), axis=-1)
    weights, deaths = (np.where(last, from_the_top(x), x) for x in (weights + 0 * years, deaths))
    each = np.where(peopled & (weights > 0), weights / np.where(years > 0, years, np.nan), 0)
    rate, variance = (
        (each * deaths).sum(axis=-1) + 0 * years.sum(axis=-1),
        (each**2 * deaths).sum(axis=-1),
    )
    most = each.max(axis=-1)
    low, high = (
        spread / mean * gammaincinv(mean**2 / spread, tail)
        for mean, spread, tail in (
            (rate, variance, (1 - level) / 2),
            (rate + most, variance + most**2, (1 + level) / 2),
        )
    )
    return rate * _PER, np.where(rate == 0, 0, low) * _PER, high * _PER


def standardised_rate(
    deaths: xr.DataArray, years: xr.DataArray, standard: str | xr.DataArray, level: float | None
) -> tuple[dict[str, xr.DataArray], str]:
    """The columns of a summary, in the age groups that data and standard share; and their note."""
    name, weights = _weights(standard)
    starts = np.intersect1d(weights["age"], deaths["age"])
    if not starts.size:
        return {}, f"There is no standardised rate, as no age group starts as one of {name} does."
    end, last = float(weights["age"][-1] + weights["width"][-1]), f"with {starts[-1]}+ as one group"
    if end <= deaths["age"].values[-1]:  # a truncated rate
        end = end if end in deaths["age"] else starts[-1]
        starts, last = starts[starts < end], f"below age {end:.0f}"
        weights, deaths, years = (x.sel(age=slice(end - 1)) for x in (weights, deaths, years))
    if not starts.size:
        return {}, f"There is no standardised rate, as the ages share no group with {name}."
    shares = regroup(weights.astype(float), starts, np.inf).values
    counts = (regroup(x.reset_coords(drop=True), starts, np.inf) for x in (deaths, years))
    kernel = partial(_rate, weights=shares / shares.sum(), level=level or 0.95)
    values = along_age(kernel, *counts, curves=0, scalars=3)
    names = [f"standardised_rate{end}" for end in ("", "_lower", "_upper")[: 3 if level else 1]]
    since = f", from age {starts[0]}" * bool(starts[0])
    line = f"The standardised rate is per 100,000, by {name}{since}, {last}."
    return dict(zip(names, values, strict=False)), line
