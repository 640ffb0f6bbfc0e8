"""The figures that people report, one row for each life table."""

import numpy as np
import xarray as xr

from lexis._core.ages import called_open, opened
from lexis._core.arrays import Array, along_age, bare, is_lazy, name_cells, same_labels, total
from lexis._core.estimate import as_estimate, from_first_observed_age, living_to_open, person_years
from lexis._core.notes import note_lines, noted, warns
from lexis._core.rates import finite_widths
from lexis._core.spelling import either
from lexis.checks import run_checks
from lexis.checks.cases import Reuse
from lexis.tables.columns import checked_table, from_the_top, reaches_last_death
from lexis.tables.standardised import standardised_rate
from lexis.tables.survival import at_exact_ages, median_remaining

_LARGE_OPEN_GROUP = 0.2


def _inequality(dx: Array, a: Array, ex: Array, *, ages: Array, n: Array) -> tuple[Array, Array]:
    """e† and the Gini coefficient of the years lived from the first age. Pooled ages are NaN."""
    share = np.nan_to_num(dx)
    share /= share.sum(axis=-1, keepdims=True)
    ahead = np.append(ex[..., 1:], ex[..., -1:], axis=-1)
    lost = ex + a / n * (np.where(np.isnan(ahead), ex, ahead) - ex)
    at_death = np.where(share > 0, ages + a, 0)
    gaps = from_the_top(share * at_death) - at_death * from_the_top(share)
    dagger, spread = (np.where(share > 0, share * x, 0).sum(axis=-1) for x in (lost, gaps))
    return dagger + 0 * ex[..., 0], spread / ex[..., 0]


def _mode(dx: Array, open_age: Array, beyond: Array, *, ages: Array, n: Array) -> Array:
    """Kannisto's modal age, through the greatest d_x from age 5 on and its two neighbours.

    In the open interval the deaths are those of its rising hazard, which `beyond` holds by single
    age.
    """
    single = np.arange(beyond.shape[-1]) + ages[0]
    group = np.searchsorted(ages, single, side="right") - 1
    own = single < open_age[..., None]
    density, width = np.where(own, (dx / n)[..., group], beyond), np.where(own, n[group], 1)
    at = np.argmax(np.where(single >= 5, np.nan_to_num(density), -1), axis=-1)[..., None]
    step = np.take_along_axis(width, at, -1).astype(int)
    before, peak, after = (
        np.take_along_axis(density, (at + k).clip(0, single.size - 1), -1) for k in (-1, 0, step)
    )
    mode = single[at] + step * (peak - before) / (2 * peak - before - after)
    return np.where(single[at] > max(5, ages[0]), mode, np.nan)[..., 0]


def _modal_age(table: xr.Dataset) -> xr.DataArray:
    ages = table["age"].values
    end = max(ages[-1], 110) if np.isinf(table["width"].values[-1]) else ages[-1]
    alive = at_exact_ages(table, np.arange(ages[0], end + 2))[0].reset_coords(drop=True)
    beyond = (alive - alive.shift(age=-1)).isel(age=slice(-1))
    n = finite_widths(table)

    def kernel(*columns: Array) -> Array:
        return _mode(*columns, ages=ages, n=n)

    mode: xr.DataArray = along_age(
        kernel, table["dx"], table["open_age"], beyond, curves=0, scalars=1, onto=ages
    )
    return mode


def _expectancies(table: xr.Dataset) -> dict[str, xr.DataArray]:
    """e_x at the first age and at 65, with intervals if the table has them."""
    ages, columns = table["age"].values, {}
    for age in dict.fromkeys([ages[0], *([65] if 65 in ages else [])]):
        row = table.sel(age=age, drop=True)
        alive, to_live = (x.isel(age=0, drop=True) for x in at_exact_ages(table, np.array([age])))
        columns[f"e{age}"] = row["ex"].fillna(to_live / alive)  # which reaches into a pooled group
        columns |= {
            f"e{age}{end}": row[f"ex{end}"] for end in ("_lower", "_upper") if f"ex{end}" in row
        }
    return columns


@warns
def summary(
    table: xr.Dataset,
    estimate: xr.Dataset | None = None,
    *,
    standard: str | xr.DataArray = "european",
) -> xr.Dataset:
    """One row for each table, with the figures that people report.

    | variable | what it is |
    |---|---|
    | `deaths`, `person_years` | of the estimate |
    | `e0`, `e65` | with `_lower` and `_upper` if the table has intervals |
    | `q0` | infant mortality, as a probability |
    | `median_age`, `modal_age` | at death. The mode is Kannisto's, and follows noise |
    | `e_dagger`, `gini` | the life expectancy lost by a death, and the inequality of lifespans |
    | `standardised_rate` | per 100,000, with Fay and Feuer's gamma interval |

    Args:
        table: Life tables. One that starts later than 0 gives these figures from its first age.
        estimate: What they were made from, before any closure. Without it there are no counts, and
            the standardised rate is of the table's own rates, without an interval.
        standard: The standard population: `"european"` (2013), `"who"`, or weights over age.

    Examples:
        >>> estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
        >>> overview = lexis.tables.summary(lexis.life_table(estimate, interval=0.95), estimate)
        >>> list(overview)[:5]
        ['deaths', 'person_years', 'e0', 'e0_lower', 'e0_upper']
    """
    table = checked_table(table, "summary", "qx", "ax", "dx", "Lx", "Tx", "ex")
    ages, n, columns = table["age"].values, finite_widths(table), {}
    if estimate is None or estimate.attrs.get("counts") == "none":
        counts = table[["dx", "Lx"]].where(table["age"] <= table["open_age"], 0)
        rate, lines = standardised_rate(counts["dx"], counts["Lx"], standard, None)
    else:
        estimate = from_first_observed_age(same_labels(table, as_estimate(estimate), but="age")[1])
        estimate = opened(estimate) if called_open(estimate) else estimate
        uses = "the deaths and person-years for the standardised rate"
        table = noted(table, *run_checks(Reuse(estimate, "summary", uses)))
        deaths, years = estimate["deaths"], person_years(estimate)
        columns = {"deaths": total(deaths, "age"), "person_years": total(years, "age")}
        rate, lines = standardised_rate(deaths, years, standard, table.attrs.get("interval", 0.95))
    columns |= _expectancies(table)
    if ages[0] == 0 and n[0] == 1 and ages.size > 1:
        columns["q0"] = table["qx"].isel(age=0, drop=True)
    ended = reaches_last_death(table)
    whole = table["ex"].isel(age=0, drop=True).notnull() & ended
    columns["median_age"] = ages[0] + median_remaining(table).isel(age=0, drop=True)
    columns["modal_age"] = _modal_age(table).where(whole)
    spread = along_age(
        lambda *x: _inequality(*x, ages=ages, n=n),
        table["dx"],
        table["ax"],
        table["ex"],
        curves=0,
        scalars=2,
    )
    columns["e_dagger"], columns["gini"] = (values.where(ended) for values in spread)
    cut = not is_lazy(ended) and "extinct" not in table.coords and not ended.all()
    like = table["ex"].isel(age=0, drop=True).drop_vars(["open_age", "source"], errors="ignore")
    rows = {
        name: like.copy(
            data=bare(values)
            .reset_coords(drop=True)
            .broadcast_like(like)
            .transpose(*like.dims)
            .data
        )
        for name, values in (columns | rate).items()
    }
    return noted(
        bare(xr.Dataset(rows).unify_chunks()).assign_attrs(table.attrs),
        *note_lines(table),
        *lines,
        _open_note(table),
        "The table stops before all have died, so it has no modal age, e† or Gini coefficient."
        * cut,
    )


def _open_note(table: xr.Dataset) -> str:
    if is_lazy(table):
        return ""
    if not (large := living_to_open(table) > _LARGE_OPEN_GROUP).any():
        return ""
    return (
        f"Over a fifth live to the open interval, for {name_cells(large)}. This makes e† too high "
        "and the Gini coefficient too low. To correct that, close the table with a law, as with "
        f"{either('close_law', '--close kannisto')}. "
        "The median and modal ages may "
        "come from the old-age model."
    )
