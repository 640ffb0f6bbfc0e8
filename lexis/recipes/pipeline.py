"""From a surface to life tables in one call, as `lexis table` does it."""

from typing import Any

import xarray as xr

from lexis._core.notes import warns
from lexis.graduation.standards import Standard
from lexis.recipes.plans import plan
from lexis.recipes.steps import Step


@warns
def estimate(
    surface: xr.Dataset,
    method: str | None = None,
    *,
    years: tuple[int, int] | None = None,
    window: int | None = None,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
    standard: Standard | None = None,
) -> xr.Dataset:
    """The estimate behind `table`, which has the meaning of these arguments."""
    return plan(
        surface,
        method,
        years=years,
        window=window,
        open_age=open_age,
        cohort=cohort,
        decrement=decrement,
        graduate=graduate,
        close=close,
        standard=standard,
    ).estimate()


@warns
def table(
    surface: xr.Dataset,
    method: str | None = None,
    *,
    years: tuple[int, int] | None = None,
    window: int | None = None,
    open_age: int | None = None,
    cohort: bool = False,
    decrement: str | None = None,
    graduate: str | Step | None = None,
    close: str | Step | None = None,
    standard: Standard | None = None,
    interval: float | None = None,
    draws: int = 1000,
    seed: int = 0,
    abridge: bool = False,
    median: bool = False,
    summary: bool | str | xr.DataArray = False,
    **rules: Any,
) -> xr.Dataset:
    """Life tables from a surface, as `lexis table` makes them.

    Args:
        surface: The counts.
        method: A method's name. By default the one that suits the counts, which a note names.
        years: The first and last year, which are pooled. With neither these nor a window, there is
            a table for each of the method's shortest or customary periods.
        window: One table for each period of this many years.
        open_age: Fold older ages into an open interval.
        cohort: One table for each birth cohort.
        decrement: Another way of leaving, such as `"emigrants"`.
        graduate: A function of an estimate, or a name with options: `"makeham:ages=30-90"`.
        close: The same, for a closure.
        standard: For `graduate="topals"`: an estimate, a life table or a file.
        interval: A level such as 0.95. After a fit it takes `draws` resamplings from `seed`.
        draws: See `tables.bootstrap`.
        seed: The same.
        abridge: In the groups 0, 1–4, 5–9 and so on.
        median: Add the median remaining life.
        summary: Give `tables.summary` of the tables instead, with intervals. In place of True, this
            may be the standard population of its rate.
        **rules: `ax`, `a0`, `radix`, `min_deaths` and `open_ex`, as in `life_table`.

    Examples:
        >>> table = lexis.recipes.table(lexis.datasets.simulated(), "ons", close="kannisto")
        >>> table.first_year.values[:2], table.last_year.values[:2]
        (array([2011, 2012]), array([2013, 2014]))
    """
    planned = plan(
        surface,
        method,
        years=years,
        window=window,
        open_age=open_age,
        cohort=cohort,
        decrement=decrement,
        graduate=graduate,
        close=close,
        standard=standard,
    )
    rules |= {"interval": interval, "draws": draws, "seed": seed}
    if summary is False:
        return planned.table(abridge=abridge, median=median, **rules)
    return planned.summary("european" if summary is True else summary, **rules)
