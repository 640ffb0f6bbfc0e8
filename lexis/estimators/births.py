"""Child mortality from births and earlier child deaths, where a census undercounts the young."""

import xarray as xr

from lexis._core.arrays import ratio, same_labels, span, total
from lexis._core.notes import noted
from lexis.errors import LexisError, check_choice
from lexis.estimators.census import census_count
from lexis.estimators.pooling import label, run_length, run_sums
from lexis.surfaces.accounts import newborn
from lexis.surfaces.geometry import a_year_after, cohort_parallelograms, lower, squares, upper
from lexis.surfaces.validate import validate


def _children(surface: xr.Dataset, below: int, method: str, *needs: str) -> xr.Dataset:
    surface = validate(surface, "deaths", *needs, user=method)
    young = surface.sel(age=slice(0, below - 1))
    if young.sizes["age"] != below or below < 1 or (young["width"] != 1).any():
        raise LexisError(f"{method} needs deaths at each single age from 0 to {below - 1}.")
    return young


def _by_triangle(surface: xr.Dataset, method: str) -> None:
    if "halved" in surface["deaths"].attrs.get("split", ""):
        raise LexisError(
            f"{method} needs deaths by triangle, and these were halved; most infants die in the "
            "lower one. Use birth_cohort, or split them with lexis.surfaces.split_deaths."
        )


def _survivors(born: xr.DataArray, deaths: xr.DataArray) -> xr.DataArray:
    """Those who reach each age in each year: the births x years before, less their deaths since."""
    reached = [born]
    for age in deaths["age"].values[:-1]:
        before, died = xr.align(reached[-1], deaths.sel(age=age, drop=True), join="outer")
        reached.append(a_year_after(before - died))
    stacked = xr.concat([each.reindex(period=deaths["period"]) for each in reached], "age")
    return stacked.assign_coords(age=deaths["age"])


def _from_july(births: xr.DataArray) -> xr.DataArray:
    """The births from 1 July of the year before to 1 July, under the later year."""
    for name, parts in (("half", 2), ("month", 12)):
        if name in births.dims:
            if sorted(births[name].values) != list(range(1, parts + 1)):
                raise LexisError(
                    f"Births by {name} must be labelled 1 to {parts}. Use NaN if unknown."
                )
            early = births[name] <= parts // 2
            first, second = (total(births.sel({name: half}), name) for half in (early, ~early))
            return a_year_after(second) + first
    return (a_year_after(births) + births) / 2


def _estimate(
    surface: xr.Dataset,
    deaths: xr.DataArray,
    at_risk: xr.DataArray,
    method: str,
    length: int,
    window: int | None,
) -> xr.Dataset:
    counts = xr.Dataset({"deaths": deaths, "at_risk": at_risk, "qx": ratio(deaths, at_risk)})
    return label(counts, surface, method, length, window)


def birth_cohort(
    surface: xr.Dataset,
    *,
    window: int | None = None,
    below: int | None = None,
    births: xr.DataArray | None = None,
    census: int | None = None,
    added_deaths: xr.DataArray | float | None = None,
) -> xr.Dataset:
    """The probability of dying at the youngest ages, from births and deaths in squares alone.

    Assumes no migration, and that the deaths of age x in year t are those of the children born
    from 1 July of t − x − 1 to 1 July of t − x. With B those births:

        q(x, t) = D(x, t) / [B − D(0, t−x) − D(1, t−x+1) − … − D(x−1, t−1)]

    Source: the English method (Newsholme 1899), as Novoselsky (1916) used it.

    Args:
        surface: Deaths and births. The first years serve only as history; the estimate is of the
            later ones, which `first_year` and `last_year` tell. Splice it with another estimate.
        window: One estimate for each run of this many years. By default all years are pooled.
        below: Estimate the ages below this one. By default 5, or as many as the years allow.
        births: Over `period` and `half` or `month` if known, in place of the surface's yearly ones.
        census: Scale the numbers at risk to the count of 1 January of this year, to allow for
            children who left: by (the count at these ages + `added_deaths`) / (their yearly sum).
            The result holds that `scale`.
        added_deaths: Those who reached one of these ages in the year before the census and died
            before it. By default a year's mean deaths in the lower triangles.

    Examples:
        >>> estimate = lexis.estimators.birth_cohort(lexis.datasets.simulated())
        >>> estimate.age.values, int(estimate.first_year)
        (array([0, 1, 2, 3, 4]), 2016)
    """
    needs = ["births"] * (births is None) + ["population"] * (census is not None)
    surface = validate(surface, "deaths", *needs, user="birth_cohort")
    _children(surface, 1, "birth_cohort")
    years = surface["period"].values
    born = _from_july(
        xr.DataArray(newborn(surface))
        if births is None
        else same_labels(surface["deaths"], births, but="period")[1]
    )
    start = max(int(born["period"].min()), years[0]) if born.size else years[-1] + 1
    if below is None:
        possible = int(years[-1] - start) + 2 - (window or 1)
        below = max(1, min(5, possible, int((surface["width"] == 1).sum())))
    young = _children(surface, below, "birth_cohort")
    target = years[years >= start + below - 1]
    if not target.size:
        raise LexisError(
            f"birth_cohort below {below} needs {below - 1} earlier years of deaths and {below} of "
            f"births; the surface has {span(years)}. Add earlier years, or ask for fewer ages."
        )
    length = run_length(target, window, "birth_cohort", shortest=1)
    deaths = squares(young["deaths"])
    at_risk = run_sums(_survivors(born, deaths).sel(period=target), length)
    scale, line = None, ""
    if census is not None:
        if added_deaths is None:
            added_deaths = (
                total(run_sums(lower(young["deaths"]).sel(period=target), length), "age") / length
            )
        counted = total(census_count(young, census), "age") + added_deaths
        scale = ratio(counted, total(at_risk, "age") / length)
        at_risk, line = (
            at_risk * scale,
            f"The children at risk are scaled to the census of {census}.",
        )
    estimate = _estimate(
        surface,
        run_sums(deaths.sel(period=target), length),
        at_risk,
        "birth_cohort",
        length,
        window,
    )
    if scale is not None:
        estimate["scale"] = scale if window else scale.isel(period=0, drop=True)
    return noted(
        estimate, f"birth_cohort covers {span(target)}; earlier years are its history.", line
    )


def birth_cohort_exact(
    surface: xr.Dataset, *, window: int | None = None, below: int = 5
) -> xr.Dataset:
    """The probability of dying at the youngest ages, following each year's births by triangle.

    Assumes no migration. For the cohort that reaches age x in year T:

        q = [D_lower(x, T) + D_upper(x, T+1)] / [its births − its deaths at younger ages]

    Source: the cohort form of the English method. The first `below` − 1 years are history.

    Examples:
        >>> int(lexis.estimators.birth_cohort_exact(lexis.datasets.simulated()).first_year)
        2015
    """
    young = _children(surface, below, "birth_cohort_exact", "births")
    _by_triangle(young, "birth_cohort_exact")
    target = young["period"].values[below - 1 :]
    length = run_length(
        target, window, f"birth_cohort_exact, after {below - 1} years of history,", 2
    )
    deaths = cohort_parallelograms(young["deaths"])
    terms = (deaths, _survivors(xr.DataArray(newborn(young)), deaths))
    deaths, at_risk = (run_sums(each.sel(period=target[:-1]), length - 1) for each in terms)
    return _estimate(young, deaths, at_risk, "birth_cohort_exact", length, window)


def infant_mortality(
    surface: xr.Dataset, *, window: int | None = None, formula: str = "bockh"
) -> xr.Dataset:
    """q_0 of a calendar year, from the two birth cohorts that are infants in it.

    Assumes no migration. With B this year's births, B' last year's, and D' those of B' who died
    last year, the two classical formulas are

        Böckh:  1 − q = (1 − D_lower/B)·(1 − D_upper/(B' − D'))
        Rahts:  q = D_lower/B + D_upper/B'

    The first year of the surface is history. `window=1` gives each later year on its own.

    Examples:
        >>> lexis.estimators.infant_mortality(lexis.datasets.simulated(), window=1).sizes["period"]
        9
    """
    check_choice("formula", formula, ("bockh", "rahts"))
    infants = _children(surface, 1, "infant_mortality", "births")
    _by_triangle(infants, "infant_mortality")
    years = infants["period"].values
    run_length(years, None, "infant_mortality", shortest=2)
    length = run_length(years[1:], window, "infant_mortality", shortest=1)
    born, early, late = lower(infants["births"]), lower(infants["deaths"]), upper(infants["deaths"])
    carried = a_year_after(born - early if formula == "bockh" else born)
    born, early, late, carried = (
        run_sums(x.sel(period=years[1:]), length) for x in (born, early, late, carried)
    )
    first, second = ratio(early, born), ratio(late, carried)
    q = first + second - (first * second if formula == "bockh" else 0)
    deaths = early + late
    at_risk = ratio(deaths, q).where(deaths != 0, born)
    return _estimate(infants, deaths, at_risk, "infant_mortality", length, window)
