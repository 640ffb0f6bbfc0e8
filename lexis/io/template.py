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
from lexis.io.counts.body import Field
from lexis.io.counts.part import Part, describe
from lexis.io.driver import (
    PathLike,
    check_names,
    guess_sheets,
    locate,
    parts_of,
    request_of,
    stated_keys,
)
from lexis.io.guess.inputs import Entry, Inputs, is_folder
from lexis.io.guess.sheets import SheetGuess
from lexis.io.preview import preview
from lexis.io.reading.description import ANY, NAME, Description
from lexis.io.reading.keys import Draft, Unclear, letter, positions
from lexis.io.reading.options import Options
from lexis.io.surface import to_surface
from lexis.io.writing.columns import printable
from lexis.io.writing.export import replacing

_PREFACE = """\
# How lexis reads the files beside this one. Every command uses it; options override it.
# Correct what is wrong. Remove the # before a key to set it. Keys not set are guessed.
#
# A place in `columns` is a column's letter or heading, a row of headings, or "sections": rows that
# head a block. Its meaning is count, age, year, sex, cohort, triangle, month, direction, variable,
# unit, flag or ignore, or the name of a stratum. Other keys of a file, by example:
#   file = "deaths-*.csv"                  several files, or sheets, are joined
#   set = { year = 2022, sex = "male" }    values that have no column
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
    "level",
)


@dataclass
class Outcome:
    """A sheet, and its counts or the error that stopped them."""

    guessed: SheetGuess
    parts: list[Part] = field(default_factory=list)
    used: bool = True

    @property
    def kind(self) -> str:
        """The name of its table."""
        draft = self.guessed.draft
        found = {part.variable for part in self.parts}
        found = found or ({draft.basis["holds"].why} if "holds" in draft.basis else set())
        both = "migrants" if found == {"immigrants", "emigrants"} else None
        kind = draft.holds or (found.pop() if len(found) == 1 else both)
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


def _places(guessed: SheetGuess) -> Iterator[tuple[str, str]]:
    """Each place and its meaning. Columns of counts with no other between them make one range."""
    draft, width = guessed.draft, guessed.sheet.width if guessed.sheet else 0
    lettered = [
        (letter(j), draft.columns[letter(j)]) for j in range(width) if letter(j) in draft.columns
    ]
    for meaning, run in groupby(lettered, itemgetter(1)):
        places = [place for place, _ in run]
        if meaning == "count" and len(places) > 1 and guessed.body:
            places = [f"{places[0]}:{places[-1]}"]
        yield from ((place, meaning) for place in places)
    for place, meaning in draft.columns.items():
        if not positions(place, width) and (meaning != "ignore" or draft.how(place) == "stated"):
            yield place, meaning


def _columns(guessed: SheetGuess) -> Iterator[str]:
    """A guess that is in doubt, or that leaves a note, is not put in force."""
    doubted = guessed.error.places if isinstance(guessed.error, Unclear) else ()
    samples = {each.place: _sample(each) for each in (guessed.body.fields if guessed.body else [])}
    for place, meaning in _places(guessed):
        noted = place in guessed.draft.basis and guessed.draft.basis[place].why
        remark = "in doubt: " * (place in doubted) + samples.get(place, "")
        yield _line(f"columns.{_key(place)}", meaning, remark, not (noted or place in doubted))
    if not guessed.draft.columns:
        yield _line("columns", {"A": "age", "B": "year", "C": "count"}, "for example", False)


def _meaning(draft: Draft, holds: str | None, shared: Draft) -> Iterator[str]:
    """The keys beside the layout. Only what the user stated is in force, so that notes stay."""
    for name, label in draft.set.items():
        basis = draft.basis.get(f"set.{name}")
        yield _line(f"set.{name}", label, basis.why if basis else "", name == "sex" or not basis)
    for name in ("labels", "drop"):
        for column, own in getattr(draft, name).items() if name in draft.basis else ():
            if name == "labels":
                own = dict(
                    [x for x in own.items() if x[0] not in shared.labels.get(column, {})][-3:]
                )
            yield from _items(name, {column: own} if own else {}, "guessed", False)
    defaults = {"scale": 1} | ({"date": "01-01"} if holds == "population" else {})
    defaults |= {"shape": "square"} if holds in (*EVENTS, "migrants") else {}
    for name, default in defaults.items():
        value, basis = getattr(draft, name), draft.basis.get(name)
        remark = f"{basis.how}: {basis.why}" if basis else "" if value else "if need be"
        yield _line(
            name, value or default, remark.replace("said:", "going by"), bool(value and not basis)
        )


def _section(outcome: Outcome, folder: Path, shared: Draft, several: bool) -> list[str]:
    guessed, draft, kind = outcome.guessed, outcome.guessed.draft, outcome.kind
    lines = [f"[[{kind}]]" if several else f"[{kind}]"]
    lines.append(_line("file", Path(os.path.relpath(guessed.path, folder)).as_posix()))
    lines += [_line("sheet", name) for name in draft.sheet]
    for part in outcome.parts:
        lines += _comment(f"Read as {describe(part)}")
    if guessed.error:
        lines += _comment(f"STOPPED: {str(guessed.error).splitlines()[0]}")
    if guessed.sheet is not None:
        lines += [f"# {line}" for line in preview(guessed.sheet, draft)]
    if guessed.sheet is None or guessed.sheet.grid.header is None:
        header, rows = draft.header or [1], draft.rows or [2, 102]
        lines.append(
            _line("header", header, "the rows of headings; [] for none", bool(draft.header))
        )
        lines.append(_line("rows", rows, "the first and the last row of counts", False))
    lines += [*_columns(guessed), *_meaning(draft, kind, shared)]
    if outcome.used:
        return lines
    advice = (
        "# Not read. To read it, take the # off, and head it [deaths], [population] or the like."
    )
    return [advice, *(line if line.startswith("#") else f"# {line}" for line in lines)]


def _attempt(entry: Entry, inputs: Inputs, options: Options) -> Iterator[Outcome]:
    try:
        guesses = guess_sheets(entry, inputs.described, options)
    except LexisError as error:
        stated = stated_keys(entry.stated, inputs.described, options)
        guesses = [SheetGuess(path, stated, error=error) for path in entry.paths]
    for guessed in guesses:
        try:
            yield Outcome(guessed, parts_of(guessed, request_of(options, Description())))
        except LexisError as error:
            guessed.error = error
            yield Outcome(guessed)


def _outcomes(inputs: Inputs, options: Options) -> list[Outcome]:
    found = [outcome for entry in inputs.entries for outcome in _attempt(entry, inputs, options)]
    taken = {outcome.kind for outcome in found}
    for path in inputs.unread:  # a download under the office's name may say what it holds
        for outcome in _attempt(Entry([path], Draft()), inputs, options):
            told = outcome.kind != ANY or bool(outcome.parts)
            found.append(replace(outcome, used=told and outcome.kind not in taken))
    return found


def _problems(outcomes: list[Outcome], options: Options) -> list[str]:
    """What would stop a run. An option that matches nothing stops this one."""
    used = [each for each in outcomes if each.used] or outcomes
    if stopped := [str(each.guessed.error) for each in used if each.guessed.error]:
        return stopped
    parts = [part for each in used for part in each.parts]
    check_names(options.for_all(), parts, "", lenient=True)
    try:
        to_surface(parts, options.years, options.sex_ratio)
    except LexisError as error:
        return [str(error)]
    return []


def _text(outcomes: list[Outcome], options: Options, problems: list[str], folder: Path) -> str:
    shared = options.for_all()
    if not problems:  # a spare label is only noted as an option, but would be refused as a key
        matched = {item for each in outcomes for item in each.guessed.draft.matched}
        for name, new in shared.labels.items():
            shared.labels[name] = {x: new[x] for x in new if ("labels", name, x) in matched}
    lines = [_PREFACE]
    lines += [_line(x, getattr(options, x)) for x in ("years", "sex_ratio") if getattr(options, x)]
    for name in (name for name in _SHARED if name in shared.items()):
        lines += _items(name, getattr(shared, name))
    if problems and not any(each.guessed.error for each in outcomes if each.used):
        lines += _comment(f"STOPPED: {problems[0].splitlines()[0]}")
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
    unread = [each.guessed.path.name for each in outcomes if not each.used]
    return target, problems + [f"Not read yet: {some(unread)}."] * bool(unread)
