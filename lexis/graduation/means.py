"""Finlaison's repeated means, and rescaling to the totals of age bands."""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise

import numpy as np
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.arrays import Array, along_age, is_lazy, name_cells, ratio, same_labels, span
from lexis._core.foreign import takes_series
from lexis._core.notes import note_lines, noted, warns
from lexis.errors import LexisError
from lexis.graduation import curve
from lexis.graduation.curve import Estimate

Bands = Mapping[int, Sequence[int]]
MEANS_FOR_THE_LIVING: Bands = {7: [5], 9: [5, 5], 20: [5, 5, 5]}


def _weights(terms: Sequence[int]) -> Array:
    if any(n < 1 or n % 2 == 0 for n in terms):
        raise LexisError(f"A mean must have an odd number of terms, to have a middle; got {terms}.")
    return reduce(np.convolve, (np.full(n, 1 / n) for n in terms), np.ones(1))


def _means(counts: Array, *, plan: list[tuple[Array, Array]]) -> Array:
    smooth = counts.astype(float)
    for at, weights in plan:
        reach = weights.size // 2
        smooth[..., at] = counts[..., at[:, None] + np.arange(-reach, reach + 1)] @ weights
    return smooth


@takes_series
def repeated_means(counts: xr.DataArray, bands: Bands) -> xr.DataArray:
    """Smooth counts by moving means, each band's applied to the raw counts (Finlaison 1829).

    An age whose mean would reach beyond the single ages stays as it is, and a note says so.

    Args:
        counts: Over single ages, and any strata.
        bands: From each first age, the means to apply one after another, by their number of
            terms. `{7: [5], 20: [5, 5, 5], 115: []}` is once from 7, three times from 20, and
            none from 115.

    Examples:
        >>> heap = xr.DataArray([0, 0, 0, 0, 25, 0, 0, 0, 0], {"age": range(9)})
        >>> round(float(lexis.graduation.repeated_means(heap, {0: [5, 5]}).sel(age=4)), 9)
        5.0
    """
    counts = with_widths(counts, "repeated_means")
    ages, single = counts["age"].values, np.pad(counts["width"].values == 1, 200)
    plan, left = [], []
    for start, stop in pairwise([*sorted(bands), np.inf]):
        weights = _weights(bands[int(start)])
        at = np.flatnonzero((ages >= start) & (ages < stop))
        reach = min(weights.size // 2, 200)
        fits = single[200 + at[:, None] + np.arange(-reach, reach + 1)].all(axis=1)
        plan.append((at[fits], weights))
        left += list(ages[at[~fits]]) if reach else []
    smooth: xr.DataArray = along_age(partial(_means, plan=plan), counts).transpose(*counts.dims)
    line = (
        f"Ages {span(left)} are too near the first or last age for a moving average, and are not "
        "smoothed."
    )
    return noted(smooth, *note_lines(counts), line if left else "")


@takes_series
def rescale(counts: xr.DataArray, raw: xr.DataArray, limits: Sequence[int]) -> xr.DataArray:
    """Scale counts to the totals of `raw` within bands. `limits` are the bands' first ages.

    The last band has no end, and the ages below the first stay as they are.
    """
    counts, raw = same_labels(with_widths(counts, "counts"), with_widths(raw, "raw"))
    band = np.searchsorted(sorted(limits), counts["age"].values, side="right")

    def factors(smooth: Array, target: Array) -> Array:
        starts = np.flatnonzero(np.diff(band, prepend=-1))
        have, want = (np.add.reduceat(x, starts, axis=-1) for x in (smooth, target))
        factor = np.where(have == want, 1, want / have)[
            ..., np.unique(band, return_inverse=True)[1]
        ]
        return np.where(band > 0, factor, 1)

    factor = along_age(factors, counts, raw)
    if not is_lazy(factor) and np.isinf(factor).any():
        raise LexisError(
            f"An empty band cannot be scaled to a total; see {name_cells(np.isinf(factor))}. "
            "Use wider bands."
        )
    scaled: xr.DataArray = (counts * factor).transpose(*counts.dims, ...)
    return noted(scaled, *note_lines(counts))


@warns
def finlaison(
    estimate: Estimate, *, bands: Bands | None = None, limits: Sequence[int] = (7, 24, 41, 58)
) -> xr.Dataset:
    """Graduate by smoothing the deaths and the numbers at risk, as for a census with heaped ages.

    Both go through `repeated_means` and `rescale`, and q is their quotient.

    Args:
        estimate: An estimate with its counts.
        bands: See `repeated_means`. By default the five-term mean once from age 7, twice from 9
            and three times from 20, as Novoselsky did for the living.
        limits: See `rescale`.
    """
    estimate = curve.prepare(estimate, "finlaison")
    bands = MEANS_FOR_THE_LIVING if bands is None else bands
    part = curve.closed_ages(estimate, (0, None), "finlaison")
    deaths, at_risk = (
        rescale(repeated_means(part[name], bands), part[name], limits)
        for name in ("deaths", "at_risk")
    )
    first = min([*bands, *limits])
    q = ratio(deaths, at_risk).sel(age=slice(first, None))
    graduated = curve.replace(estimate, curve.from_probability(q), "graduated: finlaison")
    line = f"From age {first}, deaths and numbers at risk are smoothed by repeated moving averages."
    graduated = noted(curve.with_fit(graduated, q["age"].values, {}), line, *note_lines(deaths))
    return curve.report(graduated, "finlaison", {})
