"""How a surface was read, whether its accounts close, and what is doubtful in it, in words."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span, strata, total
from lexis._core.notes import noted, notes, warning
from lexis.checks import run_checks
from lexis.checks.cases import Counts
from lexis.checks.cells import PROBLEMS, check
from lexis.errors import LexisError
from lexis.graduation import myers, whipple
from lexis.recipes.plans import plan
from lexis.surfaces.accounts import balance, has_accounts, has_migration
from lexis.surfaces.carry import counted_on, uncounted
from lexis.surfaces.geometry import AXES
from lexis.tables.life import life_table

_WORST = 5


def _number(value: xr.DataArray, sign: str = "") -> str:
    return f"{round(float(value), 2) + 0.0:{sign},.15g}"


def _shape(surface: xr.Dataset) -> Iterator[str]:
    ages, years = surface["age"].values, surface["period"].values
    last = age_label(ages[-1], surface["width"].values[-1])
    yield f"ages {ages[0]} to {last}; years {span(years)}"
    yield from (f"{dim}: {some(list(surface[dim].values))}" for dim in strata(surface))
    yield from (f"note: {line}" for line in notes(surface, level="note"))


def _accounts(surface: xr.Dataset) -> Iterator[str]:
    if not has_accounts(surface):
        yield (
            "not checked: they need deaths and population by single age, and either both "
            "directions of migration or neither"
        )
        return
    residual = balance(surface)
    if not (known := int(residual.count())):
        yield "not checked: no year has a population at both ends"
        return
    size = abs(residual)
    yield f"{int((size <= 1e-6).sum()):,} of {known:,} cohort-years balance exactly"
    if size.max() > 1e-6:
        yield (
            f"residuals (counted minus expected) sum to {_number(residual.sum(), '+')}, and their "
            f"absolute values to {_number(size.sum())}; the largest is {_number(size.max())}"
        )
    if known < residual.size:
        yield f"{residual.size - known:,} more cannot be checked, because a count is missing"
    if not has_migration(surface):
        yield "no migration is recorded, so the residuals include it"


def _problems(surface: xr.Dataset) -> Iterator[str]:
    found, labels = check(surface), [*strata(surface), *AXES]
    for problem in PROBLEMS:
        rows = found[found["problem"] == problem]
        if len(rows):
            yield f"{problem}: {len(rows):,}"
        for _, row in rows.head(_WORST).iterrows():
            cell = ", ".join(f"{name}={row[name]}" for name in labels if pd.notna(row[name]))
            size = row["variable"] if pd.isna(row["size"]) else f"{row['size']:+,.6g}"
            yield f"  {size:>10}  {cell}"


def _heaping(counts: xr.DataArray) -> Iterator[str]:
    everybody = total(counts, strata(counts))
    indices = (
        ("Whipple", whipple, (23, 62), "100 is none, and above 125 is rough"),
        ("Myers", myers, (23, 82), "0 is none, and 90 the most"),
    )
    for name, index, (first, last), scale in indices:
        counted = (everybody > 0) & (everybody["width"] == 1)
        if int(counted.sel(age=slice(first, last)).sum()) <= last - first:
            yield f"{name}: not computed, as it needs people at each single age {first}–{last}"
        else:
            yield f"{name}: {float(index(everybody)):.1f} (ages {first}–{last}; {scale})"


def checks(surface: xr.Dataset, warnings: int) -> Iterator[tuple[str, list[str]]]:
    """Each heading of `lexis check`, with its lines. The `warnings` are printed apart."""
    yield "Read", str(surface.attrs.get("provenance", "a surface")).splitlines()
    if "ledger" in surface.attrs:
        yield "Ledger: where each number in the files went", surface.attrs["ledger"].splitlines()
    yield "Surface", list(_shape(surface))
    yield "Accounts", list(_accounts(surface))
    counted = "1 warning" if warnings == 1 else f"{warnings} warnings"
    problems = [f"{counted}; see the lines marked as warnings"] * bool(warnings) + list(
        _problems(surface)
    )
    yield ("Problems, the worst first", problems) if problems else ("Problems", ["none found"])
    if "population" in surface and not uncounted(surface).all():
        date, counts = counted_on(surface)
        yield f"Age heaping on {date}, all strata together", list(_heaping(counts))


def trial_table(
    surface: xr.Dataset, years: tuple[int, int] | None, open_age: int | None
) -> tuple[str, list[str]]:
    """Make the default life table. Returns how that went, and the table's warnings."""
    if "deaths" in surface and ("population" in surface or "exposure" in surface):
        try:
            planned = plan(surface, years=years, open_age=open_age)
            table = life_table(planned.estimate())
        except LexisError as error:
            outcome, lines = "none can be made", [warning(f"No life table can be made. {error}")]
        else:
            return f"checked with the default method, {planned.methods[0]}", notes(
                table, level="warning"
            )
    else:
        outcome, lines = "none can be made without both deaths and a population", []
    return outcome, notes(noted(surface, *run_checks(Counts(surface)), *lines), level="warning")
