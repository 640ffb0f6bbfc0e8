"""`lexis init`: what was understood of some files, written as a `lexis.toml` to be edited."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from lexis._core.arrays import some
from lexis._core.choices import EVENTS, FILE_KINDS
from lexis.errors import LexisError
from lexis.io.counts.description import ANY, NAME
from lexis.io.counts.fields import Field
from lexis.io.counts.guess.doubts import Doubt
from lexis.io.counts.guess.sheets import Draft
from lexis.io.counts.inputs import Entry, Inputs, is_folder
from lexis.io.counts.meeting import meet
from lexis.io.counts.options import Options
from lexis.io.counts.parts import Part, describe
from lexis.io.counts.read import (
    PathLike,
    check_wishes,
    drafts_of,
    locate,
    parts_of,
    stated_reading,
)
from lexis.io.counts.reading import Reading, letter, positions
from lexis.io.writing.columns import printable
from lexis.io.writing.export import replacing

_PREFACE = """\
# How lexis reads the files beside this one. Every command obeys it, and an option amends it.
# Correct what is wrong. Take the # off a key to state it; lexis guesses whatever is not stated.
#
# A place in `columns` is a column's letter or heading, a row of headings, or "sections": rows that
# head a block. Its meaning is count, age, year, sex, cohort, triangle, month, direction, variable,
# unit, flag or ignore, or the name of a stratum. Other keys of a file, by example:
#   file = "deaths-*.csv"                  several files, or sheets, are joined
#   set = { year = 2022, sex = "male" }    what no column tells
#   labels.age = { "Infant" = "0" }        what a label means
#   drop.age = ["Median age"]              rows to leave out
#   where.region = ["North"]               rows to keep
"""
_SHARED = (
    "sum_over",
    "where",
    "labels",
    "absent",
    "unknown_age",
    "totals",
    "ungroup",
    "decimal",
    "encoding",
)


@dataclass
class Outcome:
    """A sheet, and its counts or the error that stopped them."""

    made: Draft
    parts: list[Part] = field(default_factory=list)
    used: bool = True

    @property
    def kind(self) -> str:
        """The name of its table."""
        reading = self.made.reading
        found = {part.variable for part in self.parts}
        found = found or ({reading.basis["holds"].why} if "holds" in reading.basis else set())
        both = "migrants" if found == {"immigrants", "emigrants"} else None
        kind = reading.holds or (found.pop() if len(found) == 1 else both)
        return kind if kind in FILE_KINDS else ANY


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str):
        text = json.dumps(value, ensure_ascii=False)
        return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
    return f"{value:g}" if value % 1 else str(int(value))


def _plain(text: object) -> str:
    return printable(" ".join(str(text).split()))


def _comment(text: object) -> list[str]:
    return textwrap.wrap(_plain(text), 100, initial_indent="# ", subsequent_indent="#   ")


def _line(name: str, value: Any, remark: str = "", stated: bool = True) -> str:
    line = f"{'' if stated else '# '}{name} = {_value(value)}"
    return f"{line:<34}  # {_plain(remark)}" if remark else line


def _items(name: str, value: Any, remark: str = "", stated: bool = True) -> list[str]:
    if not isinstance(value, Mapping):
        return [_line(name, value, remark, stated)]
    return [_line(f"{name}.{_key(k)}", v, remark, stated) for k, v in value.items()]


def _sample(each: Field) -> str:
    labels = each.column.labels
    shown = some([label[:24] for label in labels[:3]], len(labels))
    return f"{each.headings[0][:30]}: {shown}" if each.headings and not each.across else shown


def _places(made: Draft) -> Iterator[tuple[str, str]]:
    """Each place and its meaning. Columns of counts with no other between them make one range."""
    reading, width = made.reading, made.sheet.width if made.sheet else 0
    lettered = [
        (letter(j), reading.columns[letter(j)])
        for j in range(width)
        if letter(j) in reading.columns
    ]
    for meaning, run in groupby(lettered, itemgetter(1)):
        places = [place for place, _ in run]
        if meaning == "count" and len(places) > 1 and made.body:
            places = [f"{places[0]}:{places[-1]}"]
        yield from ((place, meaning) for place in places)
    for place, meaning in reading.columns.items():
        if not positions(place, width) and (meaning != "ignore" or reading.how(place) == "stated"):
            yield place, meaning


def _columns(made: Draft) -> Iterator[str]:
    """A guess that is in doubt, or that leaves a note, is not put in force."""
    doubted = made.error.places if isinstance(made.error, Doubt) else ()
    samples = {each.place: _sample(each) for each in (made.body.fields if made.body else [])}
    for place, meaning in _places(made):
        noted = place in made.reading.basis and made.reading.basis[place].why
        remark = "in doubt: " * (place in doubted) + samples.get(place, "")
        yield _line(f"columns.{_key(place)}", meaning, remark, not (noted or place in doubted))
    if not made.reading.columns:
        yield _line("columns", {"A": "age", "B": "year", "C": "count"}, "for example", False)


def _glimpse(made: Draft) -> Iterator[str]:
    """The first rows, for a user who must say what they are."""
    if made.sheet is not None:
        filled = [
            (n, row)
            for n, row in zip(made.sheet.grid.numbers, made.sheet.head, strict=False)
            if any(row)
        ]
        for number, row in filled[:10]:
            cells = [f"{letter(j)}: {cell[:22]}" for j, cell in enumerate(row) if cell]
            yield _plain(f"# row {number}: {' | '.join(cells[:6])}")[:100]


def _meaning(reading: Reading, holds: str | None, shared: Reading) -> Iterator[str]:
    """The keys beside the layout. Only what the user stated is in force, so that notes stay."""
    for name, label in reading.set.items():
        basis = reading.basis.get(f"set.{name}")
        yield _line(f"set.{name}", label, basis.why if basis else "", name == "sex" or not basis)
    for name in ("labels", "drop"):
        for column, own in getattr(reading, name).items() if name in reading.basis else ():
            if name == "labels":
                own = dict(
                    [x for x in own.items() if x[0] not in shared.labels.get(column, {})][-3:]
                )
            yield from _items(name, {column: own} if own else {}, "guessed", False)
    defaults = {"scale": 1} | ({"date": "01-01"} if holds == "population" else {})
    defaults |= {"shape": "square"} if holds in (*EVENTS, "migrants") else {}
    for name, default in defaults.items():
        value, basis = getattr(reading, name), reading.basis.get(name)
        remark = f"{basis.how}: {basis.why}" if basis else "" if value else "if need be"
        yield _line(
            name, value or default, remark.replace("said:", "going by"), bool(value and not basis)
        )


def _section(outcome: Outcome, folder: Path, shared: Reading, several: bool) -> list[str]:
    made, reading, kind = outcome.made, outcome.made.reading, outcome.kind
    lines = [f"[[{kind}]]" if several else f"[{kind}]"]
    lines.append(_line("file", Path(os.path.relpath(made.path, folder)).as_posix()))
    lines += [_line("sheet", name) for name in reading.sheet]
    for part in outcome.parts:
        lines += _comment(f"Read as {describe(part)}")
    if made.error:
        lines += _comment(f"STOPPED: {made.error}")
        lines += _glimpse(made) if made.body is None or isinstance(made.error, Doubt) else []
    if made.sheet is None or made.sheet.grid.header is None:
        header, rows = reading.header or [1], reading.rows or [2, 102]
        lines.append(
            _line("header", header, "the rows of headings; [] for none", bool(reading.header))
        )
        lines.append(_line("rows", rows, "the first and the last row of counts", False))
    lines += [*_columns(made), *_meaning(reading, kind, shared)]
    if outcome.used:
        return lines
    advice = (
        "# Not read. To read it, take the # off, and head it [deaths], [population] or the like."
    )
    return [advice, *(line if line.startswith("#") else f"# {line}" for line in lines)]


def _attempt(entry: Entry, inputs: Inputs, options: Options) -> Iterator[Outcome]:
    try:
        drafts = drafts_of(entry, inputs.described, options)
    except LexisError as error:
        stated = stated_reading(entry.stated, inputs.described, options)
        drafts = [Draft(path, stated, error=error) for path in entry.paths]
    for made in drafts:
        try:
            yield Outcome(made, list(parts_of(made, options, options.years)))
        except LexisError as error:
            made.error = error
            yield Outcome(made)


def _outcomes(inputs: Inputs, options: Options) -> list[Outcome]:
    found = [outcome for entry in inputs.entries for outcome in _attempt(entry, inputs, options)]
    taken = {outcome.kind for outcome in found}
    for path in inputs.unread:  # a download under the office's name may say what it holds
        for outcome in _attempt(Entry([path], Reading()), inputs, options):
            told = outcome.kind != ANY or bool(outcome.parts)
            found.append(replace(outcome, used=told and outcome.kind not in taken))
    return found


def _problems(outcomes: list[Outcome], options: Options) -> list[str]:
    """What would stop a run. An option that matches nothing stops this one."""
    used = [each for each in outcomes if each.used] or outcomes
    if stopped := [str(each.made.error) for each in used if each.made.error]:
        return stopped
    parts = [part for each in used for part in each.parts]
    check_wishes(options.for_all(), parts, "", lenient=True)
    try:
        meet(parts, options.years, options.sex_ratio)
    except LexisError as error:
        return [str(error)]
    return []


def _text(outcomes: list[Outcome], options: Options, problems: list[str], folder: Path) -> str:
    shared = options.for_all()
    if not problems:  # a spare label is only noted as an option, but would be refused as a key
        matched = {wish for each in outcomes for wish in each.made.reading.matched}
        for name, new in shared.labels.items():
            shared.labels[name] = {x: new[x] for x in new if ("labels", name, x) in matched}
    lines = [_PREFACE]
    lines += [_line(x, getattr(options, x)) for x in ("years", "sex_ratio") if getattr(options, x)]
    for name in (name for name in _SHARED if name in shared.items()):
        lines += _items(name, getattr(shared, name))
    if problems and not any(each.made.error for each in outcomes if each.used):
        lines += _comment(f"STOPPED: {problems[0]}")
    kinds = [each.kind for each in outcomes]
    for outcome in outcomes:
        lines += ["", *_section(outcome, folder, shared, kinds.count(outcome.kind) > 1)]
    return re.sub("\n{3,}", "\n\n", "\n".join(lines)) + "\n"


def write_description(
    source: PathLike | None, arguments: Mapping[str, Any]
) -> tuple[Path, list[str]]:
    """Write a `lexis.toml` for the arguments of `read_counts`. Returns it, and what is amiss."""
    inputs, options = locate(source, dict(arguments) | {"reading": {}})
    paths = [path for entry in inputs.entries for path in entry.paths] + inputs.unread
    if not paths:
        raise LexisError(f"{source}: there is no table here. Name a folder of counts, or a file.")
    folder = Path(source) if source and is_folder(Path(source)) else paths[0].parent
    if os.path.lexists(target := folder / NAME):
        raise LexisError(
            f"{target} is there already, and is never overwritten. Edit it, or remove it first."
        )
    outcomes = _outcomes(inputs, options)
    problems = _problems(outcomes, options)
    with replacing(target) as scratch:
        scratch.write_text(_text(outcomes, options, problems, folder), encoding="utf-8")
    unread = [each.made.path.name for each in outcomes if not each.used]
    return target, problems + [f"Not read yet: {some(unread)}."] * bool(unread)
