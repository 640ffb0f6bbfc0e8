"""`lexis init`: what was understood of some files, written as a `lexis.toml` to be edited."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from lexis._core.arrays import some
from lexis._core.choices import EVENTS, FILE_KINDS
from lexis.errors import LexisError
from lexis.io.counts.description import ANY, NAME
from lexis.io.counts.guess.doubts import Doubt
from lexis.io.counts.guess.sheets import Draft
from lexis.io.counts.inputs import Entry, Inputs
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
from lexis.io.writing.export import printable, replacing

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
    named: bool  # whether its name or the user said what it holds
    parts: list[Part] = field(default_factory=list)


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


def _places(made: Draft) -> Iterator[tuple[str, str, str]]:
    """Each place with its meaning and a sample. Neighbouring columns of counts make one range."""
    columns, sheet = made.reading.columns, made.sheet
    width = sheet.width if sheet else 0
    samples = {
        each.place: ": ".join(
            [
                *each.headings[:1],
                some([x[:24] for x in each.column.labels[:3]], len(each.column.labels)),
            ]
        )
        for each in (made.body.fields if made.body else [])
    }
    lettered = [j for j in range(width) if letter(j) in columns]
    for (meaning, _), run in groupby(
        enumerate(lettered),
        lambda x: (columns[letter(x[1])], x[1] - x[0] if columns[letter(x[1])] == "count" else x),
    ):
        first, *rest = (letter(j) for _, j in run)
        yield f"{first}:{rest[-1]}" if rest else first, meaning, samples.get(first, "")
    for place, meaning in columns.items():
        if not positions(place, width):
            yield place, meaning, samples.get(place, "")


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
            yield _plain(f"row {number}: {' | '.join(cells[:6])}")[:96].join(["#   ", ""])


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
    made, reading = outcome.made, outcome.made.reading
    kind = _kind(outcome)
    lines = [f"[[{kind}]]" if several else f"[{kind}]"]
    lines.append(_line("file", Path(os.path.relpath(made.path, folder)).as_posix()))
    lines += [_line("sheet", name) for name in reading.sheet]
    for part in outcome.parts:
        lines += _comment(f"Read as {describe(part)}")
    if made.error:
        lines += [*_comment(f"STOPPED: {made.error}"), *_glimpse(made)]
    known = reading.header is not None
    if made.sheet is None or made.sheet.grid.header is None:
        lines.append(
            _line("header", reading.header or [1], "the rows of headings; [] for none", known)
        )
        lines.append(
            _line("rows", reading.rows or [2, 102], "the first and the last row of counts", False)
        )
    doubted = made.error.places if isinstance(made.error, Doubt) else ()
    for place, meaning, sample in _places(made):
        remark = f"in doubt: {sample}" if place in doubted else sample
        lines.append(_line(f"columns.{_key(place)}", meaning, remark, place not in doubted))
    if not reading.columns:
        lines.append(
            _line("columns", {"A": "age", "B": "year", "C": "count"}, "for example", False)
        )
    lines += _meaning(reading, kind, shared)
    if not outcome.named and (made.error or kind == ANY):
        advice = "# To read this file, take the # off its keys, and head them [deaths], [population] or the like."
        return [advice, *(x if x.startswith("#") else f"# {x}" for x in lines)]
    return lines


def _kind(outcome: Outcome) -> str:
    found = {part.variable for part in outcome.parts}
    sole = (
        found.pop()
        if len(found) == 1
        else "migrants"
        if found == {"immigrants", "emigrants"}
        else None
    )
    kind = outcome.made.reading.holds or sole
    return kind if kind in FILE_KINDS else ANY


def _attempt(entry: Entry, inputs: Inputs, options: Options, named: bool) -> Iterator[Outcome]:
    try:
        drafts = drafts_of(entry, inputs.described, options)
    except LexisError as error:
        stated = stated_reading(entry.stated, inputs.described, options)
        drafts = [Draft(path, stated, error=error) for path in entry.paths]
    for made in drafts:
        try:
            yield Outcome(made, named, list(parts_of(made, options, options.years)))
        except LexisError as error:
            made.error = error
            yield Outcome(made, named)


def _outcomes(inputs: Inputs, options: Options) -> list[Outcome]:
    found = [x for entry in inputs.entries for x in _attempt(entry, inputs, options, True)]
    kinds = set(map(_kind, found))
    for path in inputs.unread:  # a download under the office's name may say what it holds
        for outcome in _attempt(Entry([path], Reading()), inputs, options, False):
            if outcome.parts and _kind(outcome) in kinds:
                outcome.made.error = LexisError(f"another file is named for {_kind(outcome)}.")
            found.append(outcome)
    return found


def write_description(
    source: PathLike | None, arguments: Mapping[str, Any]
) -> tuple[Path, list[str]]:
    """Write a `lexis.toml` for the arguments of `read_counts`. Returns it, and what stops a run."""
    inputs, options = locate(source, dict(arguments) | {"reading": {}})
    paths = [path for entry in inputs.entries for path in entry.paths] + inputs.unread
    if not paths:
        raise LexisError(f"{source}: there is no table here. Name a folder of counts, or a file.")
    folder = (
        Path(source)
        if source and Path(source).is_dir() and Path(source) != paths[0]
        else paths[0].parent
    )
    if os.path.lexists(target := folder / NAME):
        raise LexisError(
            f"{target} is there already, and is never overwritten. Edit it, or remove it to start again."
        )
    outcomes = _outcomes(inputs, options)
    parts = [part for each in outcomes if not each.made.error for part in each.parts]
    problems = [
        str(each.made.error) for each in outcomes if each.made.error and (each.named or not parts)
    ]
    shared = options.for_all()
    if not problems:
        check_wishes(shared, parts, "", True)
        try:
            meet(parts, options.years, options.sex_ratio)
        except LexisError as error:
            problems.append(str(error))
    matched = {wish for each in outcomes for wish in each.made.reading.matched}
    if not problems:  # a spare label is noted as an option, but would be refused as a key
        shared.labels = {
            k: {x: y for x, y in v.items() if ("labels", k, x) in matched}
            for k, v in shared.labels.items()
        }
    lines = [_PREFACE]
    lines += [_line("years", list(options.years))] if options.years else []
    lines += [_line("sex_ratio", options.sex_ratio)] if options.sex_ratio else []
    for name in (name for name in _SHARED if name in shared.items()):
        lines += _items(name, getattr(shared, name))
    if problems and not any(each.made.error for each in outcomes):
        lines += _comment(f"STOPPED: {problems[0]}")
    kinds = [_kind(each) for each in outcomes]
    for outcome in outcomes:
        lines += ["", *_section(outcome, folder, shared, kinds.count(_kind(outcome)) > 1)]
    with replacing(target) as scratch:
        scratch.write_text(re.sub("\n{3,}", "\n\n", "\n".join(lines)) + "\n", encoding="utf-8")
    return target, problems
