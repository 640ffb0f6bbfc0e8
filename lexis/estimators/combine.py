"""Estimates put together: spliced by age, set side by side, or turned along cohorts."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.arrays import bare, ratio, same_labels
from lexis._core.estimate import COLUMNS, YEARS, as_estimate
from lexis._core.notes import note_lines, noted, warns, with_notes
from lexis.errors import LexisError
from lexis.surfaces.geometry import to_cohorts
from lexis.surfaces.validate import validate

_LONGEST_LIFE = 110


def splice(young: xr.Dataset, old: xr.Dataset, *, age: int) -> xr.Dataset:
    """Take the ages below `age` from one estimate, and the rest from another.

    `source` tells for each age where its value came from. The years are those of `old`.

    Examples:
        >>> surface = lexis.datasets.simulated()
        >>> young, old = lexis.estimators.closed_cohort(surface), lexis.estimators.gradient(surface)
        >>> lexis.estimators.splice(young, old, age=1).source.values[:2].tolist()
        ['observed: closed_cohort', 'observed: gradient']
    """
    young, old = same_labels(as_estimate(young), as_estimate(old), but="age")
    if set(young["qx"].dims) != set(old["qx"].dims):
        raise LexisError("To be spliced, two estimates must have the same strata and windows.")
    if young.attrs.get("counts") == "none":  # its stand-in counts must not pass for real ones
        young = young.assign(young[["deaths", "at_risk"]] * np.nan)
    names = [name for name in COLUMNS if name in young or name in old]
    parts = [
        part.assign({name: part["qx"] * np.nan for name in names if name not in part})[names]
        .reset_coords("source")
        .drop_vars(YEARS, errors="ignore")
        for part in (young.sel(age=slice(None, age - 1)), old.sel(age=slice(age, None)))
    ]
    if not all(part.sizes["age"] for part in parts):
        raise LexisError(f"To splice at {age}, young needs ages below it and old ages from it on.")
    joined = xr.concat(parts, "age", data_vars="all", coords="minimal", compat="override")
    joined = with_widths(joined.set_coords("source"), "splice").transpose(..., "age")
    joined = joined.assign_coords(
        {name: old[name].variable for name in YEARS if name in old.coords}
    )
    same_years = all(np.array_equal(young.get(name, 0), old.get(name, 0)) for name in YEARS)
    joined.attrs = old.attrs | {"method": f"{young.attrs.get('method')}+{old.attrs.get('method')}"}
    line = "" if same_years else f"The ages below {age} are not from the same years as the rest."
    return noted(joined, *note_lines(young), line)


def compare(estimate: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """Two estimates side by side: `qx`, `qx_reference`, their `difference` and their `ratio`.

    `at_risk_change` is what the first method adds to the denominator. With `kharalampiev` against
    `closed_cohort` it is the migration correction, in people.

    Examples:
        >>> surface = lexis.datasets.simulated()
        >>> adjusted = lexis.estimators.kharalampiev(surface)
        >>> list(lexis.estimators.compare(adjusted, lexis.estimators.closed_cohort(surface)))
        ['qx', 'qx_reference', 'difference', 'ratio', 'at_risk_change']
    """
    first, second = same_labels(as_estimate(estimate), as_estimate(reference))
    first = first.drop_vars("source")
    second = second.drop_vars(["source", *YEARS], errors="ignore")
    columns = {
        "qx": first["qx"],
        "qx_reference": second["qx"],
        "difference": first["qx"] - second["qx"],
        "ratio": ratio(first["qx"], second["qx"]),
        "at_risk_change": first["at_risk"] - second["at_risk"],
    }
    names = {"method": first.attrs.get("method", ""), "reference": second.attrs.get("method", "")}
    return noted(
        bare(xr.Dataset(columns)).assign_attrs(names), *note_lines(first), *note_lines(second)
    )


@warns
def by_cohort(estimator: Callable[..., xr.Dataset], surface: xr.Dataset) -> xr.Dataset:
    """Run a cohort estimator along the diagonals: an estimate over `cohort` and `age`.

    The cohorts are those that reach the first age within the surface. Ages not yet lived are
    unknown, and `extinct` is false for a cohort that has any, so its life table has q_x and l_x
    as far as they go, and no e_x. A cohort that reaches an open interval takes that group's rate,
    and is extinct once it would be 110.

    Args:
        estimator: One that follows cohorts: `kharalampiev`, `closed_cohort`, `gradient`, or your
            own made with `pool_cohorts`.
        surface: What the estimator needs.

    Examples:
        >>> cohorts = lexis.estimators.by_cohort(lexis.estimators.kharalampiev,
        ...                                      lexis.datasets.simulated())
        >>> int(cohorts.qx.sel(cohort=2011, sex="male").count()), bool(cohorts.extinct.any())
        (9, False)
    """
    surface = validate(surface, user="by_cohort")
    yearly = estimator(surface, window=2)
    if yearly.attrs.get("follows") != "cohorts":
        raise LexisError(
            f"{yearly.attrs.get('method', 'This estimator')} does not follow cohorts. "
            "Use kharalampiev, closed_cohort or gradient."
        )
    cohorts = yearly["period"].values - int(yearly["age"][0])
    turned = yearly.map(to_cohorts, cohorts=cohorts)
    seen = to_cohorts(xr.ones_like(yearly["period"] * yearly["age"], float), cohorts).notnull()
    seen = seen.reset_coords(drop=True)
    # Nobody is left once the last observed age has no survivors, to the rounding of a file.
    latest = seen & (seen["age"] == seen["age"].where(seen).max("age"))
    latest &= (turned["width"] < np.inf).reset_coords(drop=True)
    died_out = (latest & (turned["at_risk"] - turned["deaths"] < 0.01)).any("age")
    for name in ("deaths", "at_risk", "exposure"):
        turned[name] = turned[name].where(seen | ~died_out, 0)
    # An open interval does not tell its cohorts apart, so only time can tell that one is gone.
    gone = turned["cohort"] + _LONGEST_LIFE <= yearly["period"].values[-1]
    extinct = died_out | (seen.all("age") & gone & bool(np.isinf(yearly["width"][-1])))
    turned = turned.assign_coords(extinct=extinct.reset_coords(drop=True))
    lines = [
        line for line in note_lines(yearly) if "wholly inside" not in line
    ]  # all years are used
    return with_notes(
        bare(turned).transpose(..., "cohort", "age").assign_attrs(yearly.attrs), lines
    )
