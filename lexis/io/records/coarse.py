"""Times that are codes or only roughly known: months, bare years of birth, and "still present"."""

import numpy as np

from lexis._core.arrays import Array
from lexis._core.limits import LAST_YEAR
from lexis._core.notes import warning
from lexis.io.records.days import first_days, new_year
from lexis.io.records.evidence import Evidence
from lexis.io.records.times import LAST_MONTH_CODE, SERIAL_OF_1970, Times


def _are_months(times: dict[str, Times]) -> bool:
    """Whether all are century-month codes: whole numbers, too small for the years of records."""
    given = [each for each in times.values() if each.form]
    if any(each.form != "years" for each in given) or not np.nanmin(given[0].values) < 1500:
        return False
    numbers = np.concatenate([each.values[each.values < 9999] for each in given])
    return bool(numbers.max() <= LAST_MONTH_CODE and not (numbers % 1).any())


def _is_whole(values: Array) -> bool:
    return not ((values[:100] % 1 > 0).any() or (values % 1 > 0).any())


def _count_whole(times: dict[str, Times], seen: Evidence) -> bool:
    """Whether the births are bare years; and a count of them, and of chunks with finer times."""
    birth, *others = times.values()
    bare = birth.form == "years" and _is_whole(birth.values)
    seen.whole.update(rows=birth.values.size, birth=birth.values.size * bare)
    finer = (not _is_whole(each.values) for each in others)
    seen.whole["finer"] += bare and any(finer)
    return bare


def _within_birth_year(times: dict[str, Times], name: str, seen: Evidence) -> dict[str, Times]:
    """Bare years of birth put midway between their start and their end, or the first event."""
    year, later = times["birth"].values, [x for role, x in times.items() if role != "birth"]
    dates = any(each.form == "dates" for each in later)
    start, end = (first_days(year + i) if dates else year + i for i in (0, 1))
    first = end
    for each in later:
        if each.form in ("years", "dates"):
            first = np.fmin(first, np.where(each.values > start, each.values, np.nan))
    birth = np.floor((start + first) / 2) if dates else (start + first) / 2
    moved = {"birth": times["birth"]._replace(values=birth, form="dates" if dates else "years")}
    for role, each in times.items():  # an entry at the very start of that year is one at birth
        if role != "birth" and each.form in ("years", "dates"):
            moved[role] = each._replace(values=np.where(each.values == start, birth, each.values))
    seen.notes.append(f"{name} has only years, so each birth is put in the middle of its year.")
    if (first < end).any():
        seen.notes.append(
            warning(
                "With only years of birth, deaths and person-years cannot be told apart between "
                "ages 0 and 1. q_0 may be 10% or more off: give dates of birth for infants."
            )
        )
    return times | moved


def _without_serial_code(own: Times, times: dict[str, Times]) -> Times:
    """Among dates, 9999 is read as a serial date in 1927. Where it cannot be one, it is a code."""
    if own.serial is None:
        return own
    code = own.serial & (own.values == 9999 - SERIAL_OF_1970)
    if (code != own.serial).any():
        starts = (times[x] for x in ("birth", "entry") if x in times and times[x].form == "dates")
        code &= np.any([start.values > own.values for start in starts], axis=0)
    rest, never = own.serial & ~code, new_year(LAST_YEAR, True)
    return own._replace(
        values=np.where(code, never, own.values), serial=rest if rest.any() else None
    )


def _still_present(times: dict[str, Times], seen: Evidence) -> None:
    """Make blank the exits and deaths that are a code for `not yet`, such as 9999-12-31."""
    for role in times.keys() & {"exit", "death"}:
        each = _without_serial_code(times[role], times)
        never = new_year(LAST_YEAR, each.form == "dates")
        if each.form in ("dates", "years") and (coded := each.values >= never).any():
            coded &= (each.form == "dates") | (each.values // 1 == 9999)
            values = np.where(coded, np.nan, each.values)
            times[role] = each._replace(values=values, form=None if coded.all() else each.form)
            seen.still_present |= role == "exit" and bool(coded.any())


def decoded(times: dict[str, Times], birth_name: str, bare_births: bool, seen: Evidence) -> bool:
    """Turn the codes and the bare years among `times` into moments. True if they were months."""
    _still_present(times, seen)
    if times["birth"].form == "years" and _are_months(times):
        times |= {
            role: x._replace(values=1900 + (x.values - 0.5) / 12) for role, x in times.items()
        }
        return True
    if any(each.form == "dates" for each in times.values()):
        bare_births = times["birth"].form == "years" and _is_whole(times["birth"].values)
    else:
        bare_births &= _count_whole(times, seen)
    if bare_births:
        times |= _within_birth_year(times, birth_name, seen)
    return False
