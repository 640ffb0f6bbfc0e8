"""Years and days as labels and sentences write them."""

import calendar
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from lexis._core import words
from lexis._core.words import fold
from lexis.io.labels.vocabulary import says, unmarked
from lexis.surfaces.dates import NEW_YEAR, YEAR_END

MID_YEAR = "07-01"
YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_PHRASES = {"year_start": NEW_YEAR, "year_end": YEAR_END, "mid_year": MID_YEAR}
_PART = re.compile(
    r"(\d{4})[ -]?([qkmhw]|[st](?=\d$)|-|\.(?=0[1-9]|1[0-2]))(\d\d?)|([qkhst])(\d)[ -](\d{4})"
)
_PARTS = {
    mark: part
    for part, marks in (("quarter", "qkt"), ("month", "m-."), ("half", "hs"), ("week", "w"))
    for mark in marks
}


class Day(NamedTuple):
    """A day of the year in a text: `MM-DD`, the year beside it if any, and where it stands."""

    date: str
    year: int | None
    start: int
    end: int


def month_day(month: int, day: int) -> str | None:
    """`MM-DD`, if there is such a day."""
    valid = 1 <= month <= 12 and 1 <= day <= calendar.monthrange(2001, month)[1]
    return f"{month:02}-{day:02}" if valid else None


@cache
def month_names() -> words.Words:
    """The names of the months."""
    return words.Words(tuple(words.months()))


@cache
def _days() -> list[re.Pattern[str]]:
    filler = rf"(?:[-. ]|{words.pattern('calendar', 'between').pattern})*"
    name, year = f"(?P<name>{month_names().pattern})", r"(?P<year>[12]\d{3})"
    forms = (
        rf"{year}(?P<mark>[-./]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)",
        rf"(?:{year} ?[年년] ?)?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]",
        rf"(?P<day>\d\d?){filler}{name}(?:,?{filler}{year})?",
        rf"{name}\.? ?(?P<day>\d\d?)(?!\d)(?:{filler},? ?{year})?",
        rf"(?P<day>\d\d?)[-./] ?(?P<either>\d\d?)[-./] ?{year}",
        # Without a year these could be a table's number, so only the usual days count.
        r"(?P<day>31|30|0?1)(?:\. ?|/)(?P<month>(?<=31.)12|(?<=31..)12|(?<=30.)0?6|0?[17](?=\.))",
    )
    return [re.compile(rf"(?<![\d.]){form}(?!\d)") for form in forms]


def days_in(text: str) -> Iterator[Day]:
    """The days that a folded text names, but for those that could be read in two ways."""
    for pattern in _days():
        for match in pattern.finditer(text):
            parts = match.groupdict()
            day = int(parts["day"])
            if either := parts.get("either"):
                month, day = sorted((int(either), day))
                if month != day <= 12 and not re.match(r"\d+\.", match[0]):
                    continue  # only dates with points are always day first
                month, day = (int(either), int(parts["day"])) if day <= 12 else (month, day)
            else:
                month = words.months().get(parts.get("name", "")) or int(parts["month"])
            if date := month_day(month, day):
                series = re.match(r" ?- ?[12]\d{3}", text[match.end() :])  # 1 July 1977-2019
                year = int(parts["year"]) if parts.get("year") and not series else None
                yield Day(date, year, *match.span())
        text = pattern.sub(lambda match: " " * len(match[0]), text)


def day_by_phrase(text: str) -> str | None:
    """The day for which words such as `mid-year` stand."""
    if re.search(r"\bmid[- ]?[12]\d{3}", fold(text)):
        return MID_YEAR
    return next((date for key, date in _PHRASES.items() if says(text, key)), None)


def month_end(month: int) -> str:
    """`MM-DD` of a month's last day."""
    return f"{month:02}-{calendar.monthrange(2001, month)[1]}"


def end_of_month(text: str) -> str | None:
    """The day for which words such as `end June` stand."""
    end = words.pattern("calendar", "end").pattern
    match = re.search(rf"{end}[- ]({month_names().pattern})", fold(text))
    return month_end(words.months()[match[1]]) if match else None


def part_of_year(label: str) -> tuple[str, int, int] | None:
    """A label such as `2020Q1` or `June 2020`, as the kind of part, the year and its number."""
    text = fold(unmarked(label))
    if match := _PART.fullmatch(text):
        year, kind, number = match.group(1, 2, 3) if match[1] else match.group(6, 4, 5)
        # 2010-11 is as likely a year that runs into the next.
        if int(number) <= (53 if kind == "w" else 12) and not (
            kind == "-" and int(number) == (int(year) + 1) % 100
        ):
            return _PARTS[kind], int(year), int(number)
    years, month = YEAR.findall(text), words.months().get(YEAR.sub("", text).strip(" -./"))
    return ("month", int(years[0]), month) if len(years) == 1 and month else None


@lru_cache(maxsize=2**14)
def split_period(label: str) -> tuple[int, str, str] | None:
    """A label's one year, its day (`MM-DD`, or HMD's `-` or `+`, or none) and its other words."""
    label = re.sub(r"[ T]00:00(:00)?Z?$", "", label[:200])
    if match := re.fullmatch(r"([12]) ?(\d{3})(?:[.,]0+|([-+]))?", label):
        return int(match[1] + match[2]), match[3] or "", ""
    if re.fullmatch(r"[12]\d{3}(0101|1231|0630|0701)", label):
        return int(label[:4]), f"{label[4:6]}-{label[6:]}", ""
    if len(years := YEAR.findall(label)) != 1:
        return None
    text = fold(label)
    for day in days_in(text):
        rest = YEAR.sub(" ", f"{text[: day.start]} {text[day.end :]}")
        return int(years[0]), day.date, rest.strip(" _-,.()")
    rest = " ".join(re.sub(f"{YEAR.pattern}[年년]?", " ", label).split()).strip(" _-,.")
    return int(years[0]), day_by_phrase(label) or "", rest


def period(label: str) -> tuple[int, str] | None:
    """The year and day of a label that holds no other number, a footnote's apart."""
    for text in (label, unmarked(label)):
        found = split_period(text)
        if found and not re.search(r"\d", found[2]) and not part_of_year(text):
            return found[:2]
    return None
