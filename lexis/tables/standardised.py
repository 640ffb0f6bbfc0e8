"""Age-standardised death rates."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, opened, regroup, with_widths
from lexis._core.arrays import Array, along_age, some
from lexis._core.foreign import as_array
from lexis._core.notes import warning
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
_OPEN_YEARS = 15  # over which a standard's open interval is spread, if it must be split
_MIDDLE_AGE, _OLDEST = 45, 80  # between these, wide groups distort the rate


def with_open_end(weights: xr.DataArray, origin: str = "The standard population") -> xr.DataArray:
    """Ages that are bare numbers end in an open interval. A label `55-64` ends where it says."""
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
    given = with_open_end(as_array(standard))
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


def _limits(own: Array, standard: Array, end: float) -> Array:
    """The first ages of the groups: those shared, and the data's where the two sets straddle."""
    own = own[(own >= standard[0]) & (own < end)]
    shared = np.intersect1d(own, standard)
    # Between two shared limits the data is one group, unless the standard has a limit there too.
    stretch, divided = (
        np.searchsorted(shared, own, "right"),
        np.searchsorted(shared, standard, "right"),
    )
    straddles = np.isin(stretch, divided[~np.isin(standard, shared) & (standard < own[-1:].sum())])
    return np.asarray(own[np.isin(own, shared) | (straddles & ((stretch > 0) | (not shared.size)))])


def _shares(weights: xr.DataArray, starts: Array, end: float) -> Array:
    """The standard's share of each group. Its own groups are split along a smooth curve."""
    ages, last = weights["age"].values, min(weights["width"].values[-1], _OPEN_YEARS)
    knots, below = np.append(ages, ages[-1] + last), np.append(0, weights.values.cumsum())
    limits = np.append(starts, end).clip(max=knots[-1])
    if np.isin(limits, knots).all():
        sums = np.diff(np.interp(limits, knots, below))
    else:
        from scipy.interpolate import PchipInterpolator

        sums = np.diff(PchipInterpolator(knots, below)(limits))
    return np.asarray(sums / sums.sum())


def _coarse_warning(starts: Array, end: float, standard: Array) -> str:
    """Within a wide group the rate is crude, and depends on the ages of the population."""
    ends = np.append(starts[1:], end)
    inside = np.searchsorted(standard, np.minimum(ends, _OLDEST)) - np.searchsorted(
        standard, starts, "right"
    )
    wide = (inside > 1) & (ends > _MIDDLE_AGE) | (inside > 0) & np.isinf(ends)
    groups = [age_label(a, b - a) for a, b in zip(starts[wide], ends[wide], strict=True)]
    return warning(
        f"The standardised rate is crude within the age groups {some(groups)}, which are wider "
        "than "
        "the standard's. It may be 10% or more off: use narrower groups." * bool(groups)
    )


def standardised_rate(
    deaths: xr.DataArray, years: xr.DataArray, standard: str | xr.DataArray, level: float | None
) -> tuple[dict[str, xr.DataArray], list[str]]:
    """The columns of a summary, over the ages that data and standard cover; and their notes."""
    name, weights = _weights(standard)
    own, theirs = deaths["age"].values, weights["age"].values
    own_end, end = (float(x["age"][-1] + x["width"][-1]) for x in (deaths, weights))
    if end <= own[-1]:  # a truncated standard, which ends where a group of the data does
        end = float(own[own <= end].max(initial=0))
    elif own_end <= theirs[-1] or np.isfinite(end):
        end = min(end, own_end) if np.isfinite(own_end) else np.inf
    if not (starts := _limits(own, theirs, end)).size:
        return {}, [
            f"There is no standardised rate, as the data and {name} have no ages in common."
        ]
    counts = (regroup(x.reset_coords(drop=True), starts, end - starts[-1]) for x in (deaths, years))
    kernel = partial(_rate, weights=_shares(weights, starts, end), level=level or 0.95)
    values = along_age(kernel, *counts, curves=0, scalars=3)
    names = [f"standardised_rate{end}" for end in ("", "_lower", "_upper")[: 3 if level else 1]]
    since = f", from age {starts[0]}" * bool(starts[0])
    last = f"below age {end:.0f}" if np.isfinite(end) else f"with {starts[-1]}+ as one group"
    split = " The standard's age groups are split to match the data's." * bool(
        set(starts) - set(theirs)
    )
    line = f"The standardised rate is per 100,000, by {name}{since}, {last}.{split}"
    return dict(zip(names, values, strict=False)), [line, _coarse_warning(starts, end, theirs)]
