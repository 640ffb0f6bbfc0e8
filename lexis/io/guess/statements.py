"""What a file says of its counts in words: their kind, unit, date, year and definition of age."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lexis._core import words
from lexis._core.words import fold
from lexis.io.counts.body import Body
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Declared
from lexis.io.labels import dates, vocabulary
from lexis.io.labels.vocabulary import role, says
from lexis.surfaces.dates import NEW_YEAR, YEAR_END

USUAL_DAYS = {1: NEW_YEAR, 6: "06-30", 7: dates.MID_YEAR, 12: YEAR_END}
_TOPICS = {"date": 0, "unit": 0, "scale": 0, "note": 2, "name": 3}
_SCALES = {"ten_thousands": 1e4, "millions": 1e6, "thousands": 1e3, "hundreds": 1e2}
_IN_FIGURES = re.compile(  # ('000), in 1,000, x 1 000
    r"(?:^|[(\[]|(?<!\d)[,:;] ?|\b(?:in|en|i|v|w|x)\b|×) ?"
    r"(?:1[ ,.']?|')?000(?P<more>[ ,.']?000)?'?s?(?![\d-]|[.,]\d)|\(k\)"
)


class Statement(NamedTuple):
    """A sentence of the file. A note may speak of other things, and so counts for less."""

    text: str
    topic: str  # as in a Remark, or `label` or `name`
    sign: str = ""  # the name or heading by which an office implies the text

    @property
    def is_aside(self) -> bool:
        """Whether it is a note or a name, and so no heading of these counts."""
        return self.topic in ("note", "name")

    def __str__(self) -> str:
        if self.sign:
            return f'"{self.sign}", which stands for {self.text}'
        if self.topic == "scale":
            return f"that its multiplier is ten to the power of {self.text}"
        return f'"{self.text[:90]}{"…" * (len(self.text) > 90)}"'


def _sentences(lines: list[str]) -> list[str]:
    """Notes by the sentence. A line runs on after a colon, or if the next starts in lower case."""
    text = re.sub(r"(?<=:)\n|\n(?=[a-z])", " ", "\n".join(lines))
    return [
        each.strip() for each in re.split(r"\n|(?<=[^\d\s]{2}\.) (?=[A-Z])", text) if each.strip()
    ]


def _tables(names: list[str]) -> Iterator[Statement]:
    for code, text in words.languages()["en"]["tables"].items():
        found = (re.search(rf"(?<![a-z])(?:{code})(?![a-z]{{2}})", fold(name)) for name in names)
        if match := next(filter(None, found), None):
            yield Statement(text, "title", match[0])


def _names_a_unit(declared: Declared) -> bool:
    return any(says(name, "unit", "scale", table="headings") for name in declared.names)


def _is_code(label: str) -> bool:
    """Whether a label is a code such as `000` or `1000 Brussels`, and not `1000 persons`."""
    match = re.fullmatch(r"1?000(?:0*|:? (.*))", label)
    return bool(match) and not (
        match and match[1] and (role(match[1]) or vocabulary.variables_within(match[1]))
    )


def _in_brackets(body: Body, table: Table) -> Iterator[Statement]:
    """What labels add to a sex or a heading, as in `Males (thousands)`."""
    columns = [field.column for field in body.fields if field.across]
    for column in columns + [table.columns[name] for name in table.columns if name == "sex"]:
        added = {x: x.removeprefix(vocabulary.unmarked(x)).strip() for x in column.labels}
        first = Statement(next(iter(added.values())), "label")
        texts = {
            text for label, text in added.items() if text or not vocabulary.total_or_unknown(label)
        }
        if len(texts) == 1 and len(text := texts.pop()) > 2:
            yield Statement(text, "label")
        elif texts == {"", first.text} and scale_of(first):  # the first speaks for the rest
            yield first


def _names(origin: str, sheets: list[str]) -> list[Statement]:
    """The words in the names of a sheet and a file. Their numbers are mostly codes and stamps."""
    names = [x for x in sheets if not x.startswith("000") and not _is_code(x)]
    names.append(re.sub(r"[\d_]+", " ", vocabulary.spaced(Path(origin).name.split(".")[0])).strip())
    return [Statement(name, "name") for name in names if name]


def statements(body: Body, table: Table, sheets: list[str]) -> list[Statement]:
    """All that bears on one variable's rows, the most telling first."""
    grid = body.sheet.grid
    remarks = list(grid.remarks)
    labelled: list[Statement] = []
    for name, column in table.columns.items():
        declared, sort = table.declared.get(name, Declared()), name.split("#")[0]
        if sort == "ignore" and all(re.fullmatch(r"[12]\d{3}\.5", x) for x in column.labels):
            labelled.append(Statement("mid-year", "note", column.labels[0]))
        if len(column.labels) > (4 if name.startswith("ignore#row") else 1):
            continue
        for label in column.labels:
            own = declared.remarks.get(label, ())
            settled = {remark.topic for remark in own} - {"note"}
            remarks = [*own, *(remark for remark in remarks if remark.topic not in settled)]
            texts = (label, *declared.translations.get(label, ()), declared.codes.get(label, ""))
            day = (dates.period(label) or (0, ""))[1]
            stamp = len(day) > 1 and day not in USUAL_DAYS.values()  # as of a download
            remark = any(role(x) == "ignore" or says(x, "published") for x in declared.names)
            if sort == "ignore" and (stamp or remark):
                labelled.append(Statement(f"{declared.names[0]}: {label}", "note"))
            elif sort == "scale" and label.isdecimal():
                labelled.append(Statement(label, "scale"))
            elif sort not in ("period", "age", "cohort", "flag"):
                topic = "unit" if sort in ("unit", "scale") else "label"
                plain = topic == "unit" or "#row" in name or _names_a_unit(declared)
                labelled += [Statement(x, topic) for x in texts if x and (plain or not _is_code(x))]
    headings = [text for field in body.fields if not field.across for text in field.headings]
    said = [Statement(remark.text, remark.topic) for remark in remarks if remark.topic != "note"]
    said += [
        *labelled,
        *_in_brackets(body, table),
        *(Statement(text, "title") for text in body.above),
    ]
    said += [Statement(text, "heading") for text in headings]
    across = [x for field in body.fields if field.across for x in field.column.labels[:4]]
    said += list(_tables([Path(grid.origin).name, *(each.text for each in said), *across]))
    notes = [remark.text for remark in remarks if remark.topic == "note"]
    said += [Statement(text, "note") for text in _sentences([*notes, *body.below])]
    said += _names(grid.origin, sheets)
    return sorted(dict.fromkeys(said), key=lambda each: _TOPICS.get(each.topic, 1))


def _of_publication(text: str) -> bool:
    return says(text, "published") or bool(re.search(r"\d:\d\d", text))


def _of_others(text: str) -> bool:
    """Whether a line speaks of other counts. What it adds in brackets does not tell."""
    return says(re.split(r"[(;]|\. ", text)[0], "elsewhere")


def _follows(text: str, start: int, *keys: str, reach: int = 12) -> bool:
    """Whether a phrase ends shortly before a place in folded text."""
    found = words.pattern("phrases", *keys).finditer(text[:start])
    return any(start - match.end() <= reach for match in found)


def _dates_the_count(day: dates.Day, said: Statement, years: set[int]) -> bool:
    """Whether a day is that of the count, rather than of the release or of some change."""
    text, note = fold(said.text), said.is_aside
    timed = re.match(r".{0,6}\d:\d\d", text[day.end :])
    if timed or _follows(text, day.start, "published", "boundaries", reach=40):
        return False
    if _follows(text, day.start, "since", reach=5) and (day.year or note):
        return False
    named = said.topic == "date" or says(text, "reference_day")
    if day.year and years and day.year not in years:
        return named and not note
    if day.year and len(years) > 1 and not named and _follows(text, day.start, "source", reach=80):
        return False
    # One odd day after a word that we do not know, over a series of years, is a stamp.
    note |= bool(day.year and len(years) > 1 and re.fullmatch(r"\W*\w+ ?: ?", text[: day.start]))
    return named or not note or day.date in USUAL_DAYS.values()


def _days(said: Statement, years: set[int]) -> list[str]:
    """The days of the count that one sentence names."""
    text = fold(said.text)
    named = {int(year) for year in dates.YEAR.findall(text)}
    if (said.is_aside and named and years and not named & years) or _of_others(text):
        return []
    if days := list(dates.days_in(text)):
        return [day.date for day in days if _dates_the_count(day, said, years)]
    if date := dates.day_by_phrase(text):
        return [date]
    if (date := dates.end_of_month(text)) and not _of_publication(text):
        return [date] if date in USUAL_DAYS.values() or said.topic != "note" else []
    month = ending_month(text) if not said.is_aside else None
    return [dates.month_end(month)] if month else []


def ending_month(text: str) -> int | None:
    """The month with which years are said to end."""
    text, lists = fold(text), (words.pattern("phrases", "year_ending"), dates.month_names())
    ending, month = (each.within(text).pattern for each in lists)
    match = re.search(rf"{ending}[\W\d]{{0,5}}(?:in )?({month})", text)
    return words.months()[match[1]] if match else None


def _is_yearly(date: str, said: Statement) -> bool:
    """Whether a sentence names a day, and no year with it."""
    return any(day.date == date and not day.year for day in dates.days_in(fold(said.text)))


def population_days(said: list[Statement], years: set[int]) -> dict[str, Statement]:
    """The days on which the people are said to be counted: one, unless the file is in two minds."""
    for topics in (("date",), ("title", "heading", "label", "unit"), ("note",), ("name",)):
        found = [(day, each) for each in said if each.topic in topics for day in _days(each, years)]
        # A heading such as "Age on 31 December" dates the count only if nothing else does.
        found = [x for x in found if not says(x[1].text, "age_reached")] or found
        if len(years) > 1:  # a day of one year may only start the series, or date its regions
            found = [x for x in found if _is_yearly(*x)] or found
        alike = [dates.MID_YEAR if day == "06-30" else day for day, _ in found]
        for day, votes in Counter(alike).most_common(1):
            return dict([found[alike.index(day)]] if votes >= 0.75 * len(found) else found)
    return {}


def month_alone(said: list[Statement]) -> tuple[int, Statement] | None:
    """A month that a title names without a day, as in `Population in April`."""
    for each in said:
        text = fold(each.text)
        if each.topic in ("title", "label", "date", "heading") and not _of_publication(text):
            for match in dates.month_names().finditer(text):
                beside = re.match(r" ?[12]\d{3}|\)|$", text[match.end() :])
                if len(match[0]) > 3 and beside and not any(dates.days_in(text)):
                    return words.months()[match[0]], each
    return None


def _is_unit(match: re.Match[str], said: Statement) -> bool:
    """Whether `thousand` is the unit, and not part of an amount, a rate or a name."""
    text = match.string
    before, after = text[: match.start()].rstrip(), text[match.end() :].strip(" .")
    worded = match[0][0].isalpha()
    amount = worded and re.search(r"([02-9]|\d1)$", before) and not re.search(r"[12]\d{3}$", before)
    if amount or _follows(text, match.start(), "per", reach=3):
        return False
    word = next(iter(re.findall(r"^[^\W\d]+", after)), "")
    unknown = bool(word) and not (role(word) or vocabulary.variable(word))
    if said.topic in ("label", "name"):  # of a stratum, such as Thousand Oaks
        people = bool(vocabulary.variables_within(before) or vocabulary.sex_within(before))
        counted = people or says(before, "count", table="headings") or len(before) < 3
        return not worded or before.endswith(("(", ",", "[")) or (counted and not unknown)
    return not (unknown and word.capitalize() in said.text and said.text != said.text.title())


def scale_of(said: Statement) -> float | None:
    """The multiple in which a sentence says that counts are given."""
    if said.topic == "scale":
        return 10.0 ** int(said.text) if re.fullmatch(r"-?\d", said.text) else None
    text = fold(said.text)
    derived = said.topic != "title" and vocabulary.is_derived(text)
    if (
        (said.topic == "note" and len(text) > 100)
        or derived
        or says(text, "rounded")
        or _of_others(text)
    ):
        return None
    found = [(match, 1e6 if match["more"] else 1e3) for match in _IN_FIGURES.finditer(text)]
    for key, scale in _SCALES.items():
        found += [(match, scale) for match in words.pattern("phrases", key).finditer(text)]
    found.sort(key=lambda each: -len(each[0][0]))
    return next((scale for match, scale in found if _is_unit(match, said)), None)


def stated_years(said: list[Statement]) -> list[Statement]:
    """The lines such as `Period: 2019-2020`, wherever they stand."""
    keyed = (x for x in said if ":" in x.text and role(x.text.split(":")[0]) == "period")
    return [x for x in keyed if dates.YEAR.search(x.text) and not _of_publication(x.text)]


def year_of(said: list[Statement], names: list[str]) -> tuple[int, Statement] | None:
    """The one year that the titles name; or else the sheet or the file."""
    titles = [
        x for x in said if x.topic in ("title", "label", "date") and not _of_publication(x.text)
    ]
    stamp = r"[12]\d{3}[-_.](?!01.01|12.31|06.30|07.01)\d\d[-_.]\d\d"  # the day of a download
    *sheets, file = (Statement(re.sub(stamp, "", name), "name") for name in names)
    for group in (sheets, titles, stated_years(said), [file]):
        found = {
            int(y): each
            for each in group
            for y in dates.YEAR.findall(each.text)
            if 1700 <= int(y) <= 2200
        }
        if any(re.search(r"[12]\d{3} ?[-–/] ?\d\d(?![-\d])", each.text) for each in found.values()):
            return None
        if found:
            return found.popitem() if len(found) == 1 else None
    return None


def dash_is_nil(said: list[Statement]) -> Statement | None:
    """The legend that explains a dash as nil."""
    legend = (x for x in said if re.search(r"(^|[\s\"'(:])[-–—][\s\"')=:]", x.text[:400]))
    return next((x for x in legend if says(re.split(r"[-–—]", x.text)[-1][:40], "nil")), None)
