"""Population accounts. In each triangle, exits = entries − deaths − emigrants + immigrants."""

from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, as_floats, bare, is_lazy, ratio
from lexis._core.choices import AGE_SUMS, BY_CAUSE, VARIABLES
from lexis._core.meanings import labelled, meaning
from lexis._core.notes import note_lines, noted, warning
from lexis._core.spelling import either, option
from lexis.errors import LexisError
from lexis.surfaces.geometry import (
    AXES,
    MEAN_AGE,
    a_year_after,
    across_new_year,
    lower,
    older,
    period_parallelograms,
    triangles,
    upper,
)
from lexis.surfaces.validate import validate

_MIGRATION = {"immigrants": 1, "emigrants": -1, "net_migration": 1}


def flows(surface: xr.Dataset) -> dict[str, int]:
    """The recorded flows of migrants, each with its sign."""
    return {name: sign for name, sign in _MIGRATION.items() if name in surface}


def was_split(surface: xr.Dataset) -> bool:
    """Whether any migrants came without their triangle."""
    return any("split" in surface[name].attrs for name in flows(surface))


def has_migration(surface: xr.Dataset) -> bool:
    """Whether any migrants are recorded."""
    return bool(flows(surface))


def has_timing(surface: xr.Dataset) -> bool:
    """Whether it is known when the migrants moved: from their months, or from their exact ages."""
    names = flows(surface)
    measured = bool(names) and all(f"{name}_age_sum" in surface for name in names)
    return measured or any("season" in surface[name].attrs for name in names)


def is_from_records(surface: xr.Dataset) -> bool:
    """Whether the person-years are exact. Only records give them with the migrants' exact ages."""
    months = any("season" in surface[name].attrs for name in flows(surface))
    return "exposure" in surface and has_timing(surface) and not months


def has_accounts(surface: xr.Dataset) -> bool:
    """Whether cohorts can be followed through the surface."""
    single = bool((surface["width"].values[:-1] == 1).all())
    one_sided = ("immigrants" in surface) != ("emigrants" in surface)
    return "deaths" in surface and "population" in surface and single and not one_sided


def gross_migration(surface: xr.Dataset) -> xr.DataArray:
    """All who are known to have moved, in either direction."""
    return reduce(add, (abs(surface[name]) for name in flows(surface)))


def net_migration(surface: xr.Dataset) -> xr.DataArray:
    """Immigrants less emigrants in each triangle, or the recorded `net_migration`."""
    present = list(flows(surface))
    surface = as_floats(surface)
    if present == ["net_migration"]:
        return surface["net_migration"]
    if present == ["immigrants", "emigrants"]:
        return labelled(bare(surface["immigrants"] - surface["emigrants"]).rename("net_migration"))
    if present:
        raise LexisError(
            "Migration must be both immigrants and emigrants, or net_migration alone; the surface "
            f"has {' and '.join(present)}. Add or remove a file; use zeros if nobody moved."
        )
    raise LexisError(
        "This needs immigrants and emigrants (or net_migration), and none are recorded. Add them, "
        "infer them from the accounts "
        f"({either('surfaces.infer_migration', '--infer-migration')}), or use a method without "
        f"them: {either('', '--method ')}closed_cohort, central_rate or hmd, or around a single "
        "census three_cohort or census_centred. A mid-year population needs "
        f"{option('population_date', '06-30')}, and a count in each year."
    )


def net_flow(surface: xr.Dataset) -> xr.DataArray:
    """What each triangle gains: net migration, where recorded, less deaths and other exits."""
    lost = reduce(add, (surface[name] for name in ["deaths", *other_exits(surface)]))
    return net_migration(surface) - lost if has_migration(surface) else -lost


def other_exits(surface: xr.Dataset) -> list[str]:
    """The user's own variables that count people who leave."""
    return [str(name) for name, values in surface.items() if values.attrs.get("leaves") == "yes"]


def residuals(surface: xr.Dataset) -> xr.DataArray:
    """The numbers of `balance`, for a surface that is already checked."""
    return lower(surface["population"] - net_flow(surface)) - reaching(surface)


def _shares_missed(surface: xr.Dataset, names: list[str]) -> Array:
    """How much of each variable the accounts miss without it: 1 for an exit, NaN if untold."""
    if "population" not in surface or is_lazy(surface) or (surface["width"][:-1] != 1).any():
        return np.full(len(names), np.nan)
    columns = [-residuals(surface), *(period_parallelograms(surface[name]) for name in names)]
    rows = np.stack([x.values.ravel() for x in xr.broadcast(*columns)], axis=-1)
    rows = rows[np.isfinite(rows).all(axis=-1)]
    if not len(rows):
        return np.full(len(names), np.nan)
    return np.asarray(np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0])


def accounted(
    surface: xr.Dataset, *needs: str, user: str, groups: bool = False, decrement: str = "deaths"
) -> xr.Dataset:
    """`validate`, and settle for each variable of the user's own whether it is a way of leaving.

    `attrs["leaves"]` says so, as `"yes"` or `"no"`. Without it the accounts tell, and where they
    cannot, a decrement is one and any other variable is refused.
    """
    surface = validate(surface, *needs, user=user, groups=groups)
    names = [
        str(name)
        for name, values in surface.items()
        if name not in (*VARIABLES, *AGE_SUMS, BY_CAUSE)
        and set(AXES) <= set(values.dims) <= set(surface["deaths"].dims)
        and values.dtype.kind == "f"
        and values.attrs.get("leaves") not in ("yes", "no")
    ]
    for name, share in zip(names, _shares_missed(surface, names) if names else [], strict=True):
        untold = not abs(share - 0.5) > 0.25
        if untold and name != decrement:
            raise LexisError(
                f"{user} cannot tell whether {name} counts people who leave the population. Say "
                f"so with surface[{name!r}].attrs['leaves'] = 'yes' or 'no', or drop the variable."
            )
        leaves = untold or 0.75 <= share <= 1.25
        told = surface[name].assign_attrs(leaves="yes" if leaves else "no")
        line = f"{name} is treated as another way of leaving the population, like emigration."
        surface = noted(surface.assign({name: told}), line * bool(leaves))
    return surface


def mean_age(surface: xr.Dataset, flow: str) -> xr.DataArray:
    """The mean age of a flow past the last birthday: as measured, or else 1/3 and 2/3.

    Measured ages are held as sums (`immigrants_age_sum`), which add up like any other count.
    """
    if f"{flow}_age_sum" not in surface:
        ages = MEAN_AGE.broadcast_like(surface[flow])
    else:
        ages = ratio(surface[f"{flow}_age_sum"], surface[flow]).fillna(MEAN_AGE)
    return ages.assign_attrs(meaning("mean_age"))


def net_age_sum(surface: xr.Dataset) -> xr.DataArray | None:
    """The net migrants' ages past the last birthday, summed; None unless all flows have theirs."""
    signs = flows(surface)
    if not signs or any(f"{flow}_age_sum" not in surface for flow in signs):
        return None
    sums = (
        sign * surface[f"{flow}_age_sum"].fillna(surface[flow] * MEAN_AGE)
        for flow, sign in signs.items()
    )
    return bare(reduce(add, sums))


def newborn(surface: xr.Dataset) -> xr.DataArray | float:
    """Those who enter the first age each year: the births, if that age is 0; else unknown."""
    if "births" not in surface or surface["age"].values[0] != 0:
        return np.nan
    return lower(surface["births"]).isel(age=0, drop=True)


def reaching(surface: xr.Dataset) -> xr.DataArray:
    """Those who reach each exact age in each year: N(x) = P(x−1) − deaths + net migrants.

    At age 0 they are the births. An open interval also counts those who were in it already.
    """
    before_birthday = upper(surface)
    people = older(before_birthday["population"] + net_flow(before_birthday), newborn(surface))
    return people.assign_attrs(meaning("reaching"))


def require_births(surface: xr.Dataset, method: str) -> xr.Dataset:
    """Refuse a surface that starts at age 0 without births."""
    if surface["age"].values[0] == 0 and "births" not in surface:
        raise LexisError(
            f"{method} needs births at age 0, and none are recorded. Add a file of births "
            f"({option('births', 'FILE')}), select the ages from 1, or use kharalampiev_period."
        )
    return surface


def starters(surface: xr.Dataset, method: str, back: bool = False) -> tuple[xr.DataArray, str]:
    """N(x, T) at every age, and a note if the first had to be counted `back` from 31 December."""
    first = int(surface["age"][0])
    if first == 0 and not back:
        return reaching(require_births(surface, method)), ""
    backward = lower(surface["population"] - net_flow(surface))
    line = (
        f"The number who reach the first age, {first}, is worked out backwards from the population "
        "on 31 December."
    )
    if back:
        return backward, line * bool(first)
    return reaching(surface).where(surface["age"] > first, backward), line


def entries(surface: xr.Dataset) -> xr.DataArray:
    """Those who enter each triangle: on 1 January (upper), or on their birthday (lower)."""
    surface = accounted(surface, "population", "deaths", user="entries")
    entering = triangles(reaching(surface), upper(surface["population"]))
    return labelled(bare(entering).rename("entries"))


def exits(surface: xr.Dataset) -> xr.DataArray:
    """Those who should leave each triangle: on their birthday (upper), or on 31 December."""
    surface = accounted(surface, "population", "deaths", user="exits")
    return labelled(bare(entries(surface) + net_flow(surface)).rename("exits"))


def balance(surface: xr.Dataset) -> xr.DataArray:
    """The residual of every cohort in every year: counted on 31 December, less expected.

    The result is over period and the age reached in the year. The open interval includes the cohort
    that joins it. Age 0 is unknown without births. Where no migration is recorded, the residual
    is the net migration.

    Examples:
        >>> float(abs(lexis.balance(lexis.datasets.simulated())).max())
        0.0
    """
    surface = accounted(surface, "population", "deaths", user="balance")
    residual = bare(residuals(surface)).rename("residual")
    residual.attrs = {"long_name": "counted less expected", "units": "persons"}
    unrecorded = "No migration is recorded, so the residuals include it."
    return noted(residual, *note_lines(surface), "" if has_migration(surface) else unrecorded)


def infer_migration(surface: xr.Dataset) -> xr.Dataset:
    """Add `net_migration`: each cohort-year's residual, halved between its two triangles.

    The surface then balances, and errors of counting pass for migration. A change of territory
    between 31 December and 1 January is no part of any residual.
    """
    surface = accounted(surface, "population", "deaths", user="infer_migration")
    if has_migration(surface):
        raise LexisError("Migration is already recorded. Drop it first, to infer it instead.")
    residual = bare(balance(surface))
    # Newborn have one triangle. An open interval's residual cannot be traced to the age below.
    whole = (surface["age"] == 0) | np.isinf(surface["width"])
    before_birthday = (residual / 2).where(~whole, 0)
    net = triangles(residual - before_birthday, before_birthday.shift(age=-1, fill_value=0))
    return noted(
        surface.drop_vars(AGE_SUMS, errors="ignore").assign(
            net_migration=bare(net).assign_attrs(split="period-parallelogram, halved")
        ),
        "Net migration is inferred from the change in each cohort's size that deaths do not "
        "explain, and is split equally between its two triangles. It includes any errors in the "
        "counts. At the last age it is zero before the birthday.",
    )


def jumps(surface: xr.Dataset) -> xr.DataArray:
    """Each 1 January count less that of the 31 December before, under the new year."""
    before, after = across_new_year(surface["population"])
    return a_year_after(after - before)


def may_jump(surface: xr.Dataset) -> bool:
    """False if every 1 January is known to equal the 31 December before."""
    population = surface["population"]
    if is_lazy(population):
        return True
    # Whole arrays are compared, one shifted, as slices of a short axis take thrice as long.
    counts = population.transpose(..., "period", "triangle").values
    december, january = counts.reshape(-1, 2).T
    differs = np.append(december[:-1] != january[1:], False).reshape(counts.shape[:-1])
    return bool(differs[..., :-1].any())


def cohort_halves(surface: xr.Dataset, values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The two triangles of each cohort parallelogram, in the territory in which it starts.

    Where a cohort's count jumps at New Year, what follows is divided by the same factor.
    """
    before, after = across_new_year(values)
    if may_jump(surface):
        old, new = across_new_year(surface["population"])
        after = after * ratio(old.where(old > 0), new).fillna(1)
    return before, after


def rest_of_age(before: xr.DataArray, after: xr.DataArray) -> xr.DataArray:
    """What is left of the year of age after the events of a parallelogram's two triangles."""
    return before * (1 - float(lower(MEAN_AGE))) + after * (1 - float(upper(MEAN_AGE)))


def as_deaths(surface: xr.Dataset, decrement: str) -> xr.Dataset:
    """Let a way of leaving play the part of deaths, and all the others that of emigration."""
    if decrement == "deaths" and not (other_exits(surface) and has_migration(surface)):
        return surface
    if decrement in ("population", "births", "immigrants", "net_migration", "exposure"):
        raise LexisError(f"A decrement is a way of leaving, such as emigrants; {decrement} is not.")
    leaving = bare(surface[decrement])
    kept = surface[[name for name in ("population", "births", "exposure") if name in surface]]
    others = bare(net_flow(surface) + leaving)
    attrs = {k: v for flow in flows(surface) for k, v in surface[flow].attrs.items()}
    swapped = kept.assign(deaths=leaving, net_migration=others.assign_attrs(attrs))
    if "season" in attrs and (ages := net_age_sum(surface)) is not None:
        untimed = others - net_migration(surface) - leaving * (decrement == "emigrants")
        own = surface.get(f"{decrement}_age_sum", 0)
        swapped["net_migration_age_sum"] = ages + own + untimed * MEAN_AGE
    if decrement == "deaths":
        return swapped
    lines = [f"The decrement is {decrement}: `deaths` and `qx` refer to it."]
    if summed := surface[decrement].attrs.get("summed_over"):
        lines.append(
            warning(
                f"The emigrants are summed over {summed}. If the data includes internal moves, "
                "these are counted as emigration too. To study emigration from the whole area, use "
                "its own counts."
            )
        )
    return noted(swapped.assign_attrs(decrement=decrement), *lines)
