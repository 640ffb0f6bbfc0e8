"""Deaths over person-years."""

import numpy as np
import xarray as xr

from lexis._core.ages import unlabelled_end, with_widths
from lexis._core.arrays import bare, same_labels
from lexis._core.ends import with_open_end
from lexis._core.estimate import from_bare_rates
from lexis._core.foreign import as_array, takes_series
from lexis._core.notes import note_lines, noted
from lexis._core.rates import Rule
from lexis.errors import LexisError
from lexis.estimators.checking import checked
from lexis.estimators.pooling import by_rate, pool_squares, with_rules
from lexis.estimators.preparing import for_rates
from lexis.surfaces.person_years import exposure
from lexis.surfaces.validate import check_counts


@checked
def central_rate(
    surface: xr.Dataset,
    *,
    window: int | None = None,
    decrement: str = "deaths",
    ax: Rule = None,
    a0: Rule = None,
) -> xr.Dataset:
    """The death rate in squares, and the probability that follows from it. One year is enough.

    Assumes what `lexis.exposure` does, unless exposure was measured. For an age group of width n:

        m = deaths / person-years        q = n·m / (1 + (n − a)·m)

    Source: the period life tables of the HMD Methods Protocol.

    Args:
        surface: Deaths, and a population or a measured exposure. Age groups are allowed.
        window: One estimate for each period of this many years. By default all years are pooled.
        decrement: The way of leaving whose rate is wanted.
        ax: The rule for a, as in `life_table`.
        a0: The rule for a at age 0, as in `life_table`.

    Examples:
        >>> estimate = lexis.estimators.central_rate(lexis.datasets.simulated().sel(period=2020))
        >>> int(estimate.first_year), int(estimate.last_year)
        (2020, 2020)
    """
    surface = for_rates(surface, "central_rate", decrement)
    years = exposure(surface)
    return pool_squares(surface, years, method="central_rate", window=window, ax=ax, a0=a0)


def from_exposure(
    deaths: xr.DataArray, exposure: xr.DataArray, *, ax: Rule = None, a0: Rule = None
) -> xr.Dataset:
    """An estimate from deaths and person-years over `age` and any strata, without a surface.

    The formula is that of `central_rate`. Ages may be labels, such as `5-9` and `85+`.

    Examples:
        >>> ages = {"age": ["0", "1", "2+"]}
        >>> deaths, years = xr.DataArray([0, 50, 50], ages), xr.DataArray([100, 100, 100], ages)
        >>> lexis.estimators.from_exposure(deaths, years).mx.values
        array([0. , 0.5, 0.5])
    """
    deaths, exposure = as_array(deaths), as_array(exposure)
    end = unlabelled_end(deaths)
    deaths = check_counts(with_widths(deaths, "deaths"), "deaths")
    exposure = check_counts(with_widths(exposure, "exposure"), "exposure")
    deaths, exposure = same_labels(deaths, exposure)
    if deaths["width"].values[-1] != exposure["width"].values[-1]:
        raise LexisError("deaths and exposure must end with the same age group. Relabel one.")
    counts = xr.Dataset({"deaths": deaths, "exposure": exposure})
    counts = with_open_end(counts, {"exposure": exposure})
    estimate = bare(by_rate(counts["deaths"], counts["exposure"], ax, a0)).transpose(..., "age")
    estimate = noted(estimate, *note_lines(counts))
    source = np.full(estimate.sizes["age"], "observed: central_rate", dtype=object)
    estimate = estimate.assign_coords(source=("age", source))
    return with_rules(estimate.assign_attrs(end, method="central_rate"), ax, a0)


@takes_series
def from_rates(mx: xr.DataArray) -> xr.Dataset:
    """An estimate from central death rates alone, for a graduation or a closure.

    Every age weighs as one person-year, so there are no intervals and no pooling. With the counts
    at hand, `from_exposure` gives the better fit. q follows from m as in `central_rate`.

    Examples:
        >>> ages = np.arange(60, 91)
        >>> rates = xr.DataArray(0.0001 * np.exp(0.1 * (ages + 0.5)), {"age": ages})
        >>> round(float(lexis.graduation.gompertz(lexis.estimators.from_rates(rates)).slope), 8)
        0.1
    """
    return from_bare_rates(mx)
