"""Deaths over person-years."""

import numpy as np
import xarray as xr

from lexis._core.ages import over_age, with_widths
from lexis._core.arrays import bare, ratio, same_labels
from lexis._core.rates import Rule, choose_rules, finite_widths, rule_name, years_lived
from lexis.errors import LexisError
from lexis.estimators.pooling import label, prepare, run_length, run_sums, with_quotients
from lexis.surfaces.accounts import as_deaths
from lexis.surfaces.carry import only_census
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
            "carried there only with single ages and births. Use --method census_centred."
        )
    if "exposure" in surface or grouped:
        surface = as_deaths(surface, decrement)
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
    deaths = check_counts(with_widths(deaths, "deaths"), "deaths")
    exposure = check_counts(with_widths(exposure, "exposure"), "exposure")
    deaths, exposure = same_labels(deaths, exposure)
    if deaths["width"].values[-1] != exposure["width"].values[-1]:
        raise LexisError("deaths and exposure must end with the same age group. Relabel one.")
    estimate = bare(by_rate(deaths, exposure, ax, a0)).transpose(..., "age")
    source = np.full(estimate.sizes["age"], "observed: central_rate", dtype=object)
    estimate = estimate.assign_coords(source=("age", source)).assign_attrs(method="central_rate")
    return _rules(estimate, ax, a0)
