"""How a surface was read, whether its accounts close, and what is doubtful in it, in words."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from lexis._core.ages import age_label
from lexis._core.arrays import some, span, strata, total
from lexis._core.notes import notes
from lexis.errors import LexisError
from lexis.estimators.timing import timing_note
from lexis.graduation import myers, whipple
from lexis.surfaces.accounts import balance, has_migration
from lexis.surfaces.carry import complete_population, counted_on, uncounted
from lexis.surfaces.geometry import AXES
from lexis.surfaces.report import PROBLEMS, check, has_accounts

_WORST = 5


def _number(value: xr.DataArray, sign: str = "") -> str:
    return f"{round(float(value), 2) + 0.0:{sign},.15g}"


def _shape(surface: xr.Dataset) -> Iterator[str]:
    ages, years = surface["age"].values, surface["period"].values
    last = age_label(ages[-1], surface["width"].values[-1])
    yield f"ages {ages[0]} to {last}; years {span(years)}"
    yield from (f"{dim}: {some(list(surface[dim].values))}" for dim in strata(surface))
    yield from (f"note: {line}" for line in notes(surface))


def _accounts(surface: xr.Dataset) -> Iterator[str]:
    if not has_accounts(surface):
        yield "not checked: they need deaths and population by single age, and no one-way migration"
        return
    residual = balance(surface)
    if not (known := int(residual.count())):
        yield "not checked: no year has a population at both ends"
        return
    size = abs(residual)
    yield f"{int((size <= 1e-6).sum()):,} of {known:,} cohort-years balance exactly"
    yield (
        f"residuals (counted less expected) sum to {_number(residual.sum(), '+')}, "
        f"their sizes to {_number(size.sum())}; the largest is {_number(size.max())}"
    )
    if known < residual.size:
        yield f"{residual.size - known:,} more cannot be checked, for want of a count"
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


def _timing(surface: xr.Dataset) -> str:
    """The estimators' note, for all years together and else for each two."""
    known = complete_population(surface)
    known = known if "births" in known else known.sel(age=slice(1, None))
    line = timing_note(known, None) or timing_note(known, 2)
    return line or "no age depends on when in the year people moved"


def _heaping(counts: xr.DataArray) -> Iterator[str]:
    indices = (
        ("Whipple", whipple, "23–62; 100 is none, and above 125 is rough"),
        ("Myers", myers, "23–82; 0 is none, and 90 the most"),
    )
    for name, index, scale in indices:
        try:
            value = float(index(total(counts, strata(counts))))
            yield f"{name}: " + ("unknown" if pd.isna(value) else f"{value:.1f} (ages {scale})")
        except LexisError:
            yield f"{name}: not computed, as it needs the single ages {scale.split(';')[0]}"


def checks(surface: xr.Dataset) -> Iterator[tuple[str, list[str]]]:
    """Each heading of `lexis check`, with its lines."""
    yield "Read", str(surface.attrs.get("provenance", "a surface")).splitlines()
    yield "Surface", list(_shape(surface))
    yield "Accounts", list(_accounts(surface))
    problems = list(_problems(surface))
    yield ("Problems, the worst first", problems) if problems else ("Problems", ["none found"])
    follows = has_accounts(surface) and min(surface.sizes["period"], surface.sizes["age"]) > 1
    if follows and has_migration(surface):
        yield "Timing of migration", [_timing(surface)]
    if "population" in surface and not uncounted(surface).all():
        date, counts = counted_on(surface)
        yield f"Age heaping on {date}, all strata together", list(_heaping(counts))
