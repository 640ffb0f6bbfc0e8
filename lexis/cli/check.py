"""`lexis check`."""

from argparse import Namespace

import pandas as pd
import xarray as xr

import lexis
from lexis._core.ages import age_label
from lexis._core.arrays import some, span, strata, total
from lexis.cli import sources
from lexis.cli.terminal import show
from lexis.estimators.timing import timing_note
from lexis.surfaces.accounts import has_migration
from lexis.surfaces.carry import complete_population, uncounted
from lexis.surfaces.geometry import AXES
from lexis.surfaces.report import PROBLEMS, has_accounts

_WORST = 5


def _number(value: xr.DataArray, sign: str = "") -> str:
    return f"{round(float(value), 2) + 0.0:{sign},.15g}"


def _overview(surface: xr.Dataset) -> None:
    show("Read")
    for line in str(surface.attrs.get("provenance", "a surface")).splitlines():
        show(f"  {line}")
    ages, years = surface["age"].values, surface["period"].values
    last = age_label(ages[-1], surface["width"].values[-1])
    show("\nSurface")
    show(f"  ages {ages[0]} to {last}; years {span(years)}")
    for dim in strata(surface):
        show(f"  {dim}: {some(list(surface[dim].values))}")
    for line in lexis.notes(surface):
        show(f"  note: {line}")


def _accounts(surface: xr.Dataset) -> None:
    show("\nAccounts")
    if not has_accounts(surface):
        show(
            "  not checked: they need deaths and population by single age, and no one-way migration"
        )
        return
    residual = lexis.balance(surface)
    if not (known := int(residual.count())):
        show("  not checked: no year has a population at both ends")
        return
    size = abs(residual)
    show(f"  {int((size <= 1e-6).sum()):,} of {known:,} cohort-years balance exactly")
    show(
        f"  residuals (counted less expected) sum to {_number(residual.sum(), '+')}, "
        f"their sizes to {_number(size.sum())}; the largest is {_number(size.max())}"
    )
    if known < residual.size:
        show(f"  {residual.size - known:,} more cannot be checked, for want of a count")
    if not has_migration(surface):
        show("  no migration is recorded, so the residuals include it")


def _problems(surface: xr.Dataset) -> None:
    found = lexis.check(surface)
    labels = [*strata(surface), *AXES]
    show("\nProblems, the worst first" if len(found) else "\nProblems\n  none found")
    for problem in PROBLEMS:
        rows = found[found["problem"] == problem]
        if len(rows):
            show(f"  {problem}: {len(rows):,}")
        for _, row in rows.head(_WORST).iterrows():
            cell = ", ".join(f"{name}={row[name]}" for name in labels if pd.notna(row[name]))
            size = row["variable"] if pd.isna(row["size"]) else f"{row['size']:+,.6g}"
            show(f"    {size:>10}  {cell}")


def _timing(surface: xr.Dataset) -> None:
    """The estimators' note, for all years together and else for each two."""
    if not (has_accounts(surface) and has_migration(surface) and surface.sizes["period"] > 1):
        return
    known = complete_population(surface)
    known = known if "births" in known else known.isel(age=slice(int(known["age"][0] == 0), None))
    line = timing_note(known, None) or timing_note(known, 2)
    show(f"\nTiming of migration\n  {line or 'no age depends on when in the year people moved'}")


def _heaping(surface: xr.Dataset) -> None:
    if uncounted(surface).all():
        return
    date, counts = sources.first_count(surface)
    counts = total(counts, strata(counts))
    show(f"\nAge heaping on {date}, all strata together")
    indices = (
        ("Whipple", lexis.graduation.whipple, "23–62; 100 is none, and above 125 is rough"),
        ("Myers", lexis.graduation.myers, "23–82; 0 is none, and 90 the most"),
    )
    for name, index, scale in indices:
        try:
            value = float(index(counts))
            show(f"  {name}: " + ("unknown" if pd.isna(value) else f"{value:.1f} (ages {scale})"))
        except lexis.LexisError:
            show(f"  {name}: not computed, as it needs the single ages {scale.split(';')[0]}")


def run(args: Namespace) -> None:
    """Say how a source was read, and report imbalance, impossible cells and heaping."""
    surface = sources.read(args)
    _overview(surface)
    _accounts(surface)
    _problems(surface)
    _timing(surface)
    if "population" in surface:
        _heaping(surface)
