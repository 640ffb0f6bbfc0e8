"""Deaths over person-years."""

import numpy as np
import xarray as xr

from lexis._core.ages import over_age, unlabelled_end, with_widths
from lexis._core.arrays import bare, ratio, same_labels
from lexis._core.estimate import from_bare_rates
from lexis._core.rates import Rule, choose_rules, finite_widths, rule_name, years_lived
from lexis.errors import LexisError
from lexis.estimators.pooling import label, prepare, run_length, run_sums, with_quotients
from lexis.surfaces.accounts import accounted, as_deaths
from lexis.surfaces.carry import only_census
from lexis.surfaces.ends import with_open_end
from lexis.surfaces.geometry import squares
from lexis.surfaces.person_years import exposure
from lexis.surfaces.validate import check_counts, validate


def by_rate(deaths: xr.DataArray, years: xr.DataArray, ax: Rule, a0: Rule) -> xr.Dataset:
    """An estimate's variables from deaths and person-years: at risk = (E + (n − a)·D) / n."""
    rate = ratio(deaths, years)
    n = over_age(finite_widths(rate), rate)
    lived = years_lived(rate.fillna(0), "mx", ax, a0)
    at_risk = (years + (n - lived) * deaths) / n
    counts = with_quotients(xr.Dataset({"deaths": deaths, "at_risk": at_risk, "exposure": years}))
    closed = np.isfinite(counts["width"])
    return counts.assign(
        qx=counts["qx"].where((years > 0) | ~closed), ax=lived.where(closed, ratio(years, deaths))
    )


def _rules(estimate: xr.Dataset, ax: Rule, a0: Rule) -> xr.Dataset:
    ax, a0 = choose_rules(estimate, ax, a0)
    return estimate.assign_attrs(ax_rule=rule_name(ax), a0_rule=rule_name(a0))


def pool_rates(
    surface: xr.Dataset,
    deaths: xr.DataArray,
    years: xr.DataArray,
    *,
    method: str,
    length: int,
    window: int | None,
    ax: Rule = "standard",
    a0: Rule = "midpoint",
) -> xr.Dataset:
    """The estimate of a method that gives deaths and person-years for each run of years.

    The default rules give q = 2m/(2 + m) at every single age, as the census methods have it.
    """
    return _rules(label(by_rate(deaths, years, ax, a0), surface, method, length, window), ax, a0)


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
        window: One estimate for each run of this many years. By default all years are pooled.
        decrement: The way of leaving whose rate is wanted.
        ax: The rule for a, as in `life_table`.
        a0: The rule for a at age 0, as in `life_table`.

    Examples:
        >>> estimate = lexis.estimators.central_rate(lexis.datasets.simulated().sel(period=2020))
        >>> int(estimate.first_year), int(estimate.last_year)
        (2020, 2020)
    """
    surface = validate(surface, "deaths", decrement, user="central_rate", groups=True)
    grouped = (surface["width"].values[:-1] > 1).any()
    stuck = grouped or ("births" not in surface and surface["age"].values[0] == 0)
    if stuck and "exposure" not in surface and "population" in surface and only_census(surface):
        raise LexisError(
            "central_rate needs a population at both ends of each year, and one count can be "
            "carried there only with single ages and births. If it is a mid-year population, say "
            "--population-date 06-30; if a census, use --method census_centred."
        )
    if "exposure" in surface or grouped:
        if decrement != "deaths" or "exposure" not in surface:
            surface = accounted(surface, user="central_rate", groups=True, decrement=decrement)
        surface = as_deaths(with_open_end(surface, surface), decrement)
    else:
        surface = prepare(surface, "central_rate", decrement)
    length = run_length(surface["period"].values, window, "central_rate", shortest=1)
    deaths = run_sums(squares(surface["deaths"]), length)
    years = run_sums(squares(exposure(surface)), length)
    return pool_rates(
        surface, deaths, years, method="central_rate", length=length, window=window, ax=ax, a0=a0
    )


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
    end = unlabelled_end(deaths)
    deaths = check_counts(with_widths(deaths, "deaths"), "deaths")
    exposure = check_counts(with_widths(exposure, "exposure"), "exposure")
    deaths, exposure = same_labels(deaths, exposure)
    if deaths["width"].values[-1] != exposure["width"].values[-1]:
        raise LexisError("deaths and exposure must end with the same age group. Relabel one.")
    estimate = bare(by_rate(deaths, exposure, ax, a0)).transpose(..., "age")
    source = np.full(estimate.sizes["age"], "observed: central_rate", dtype=object)
    estimate = estimate.assign_coords(source=("age", source))
    return _rules(estimate.assign_attrs(end, method="central_rate"), ax, a0)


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
