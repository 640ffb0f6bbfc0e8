"""`lexis.toml`, or the same as a mapping: the user's readings, checked key by key."""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lexis._core.choices import EVENTS, FILE_KINDS
from lexis.errors import LexisError, check_choice
from lexis.io.formats.archives import opening
from lexis.io.labels.vocabulary import clean
from lexis.io.reading.keys import Draft
from lexis.io.reading.options import CHOICES, check_level, check_sex_ratio, texts
from lexis.surfaces.dates import year_fraction

NAME = "lexis.toml"
ANY = "counts"  # the table of a file that says itself what it holds
_OF_ONE_FILE = ("file", "header", "rows", "set", "date", "scale")


@dataclass(frozen=True)
class Description:
    """What is said of all files, and of some files apart."""

    origin: str = ""
    folder: Path = Path()
    shared: Draft = field(default_factory=Draft)
    files: list[Draft] = field(default_factory=list)
    years: tuple[int, int] | None = None
    sex_ratio: float | None = None


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | os.PathLike):
        raise TypeError("text or a number")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _texts(value: Any) -> list[str]:
    return [_text(each) for each in (value if isinstance(value, list | tuple) else [value])]


def _table(convert: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
    def entries(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise TypeError('a table, such as { name = "value" }')
        return {clean(name): convert(each) for name, each in value.items()}

    return entries


def _numbers(value: Any, most: int, example: str) -> list[int]:
    numbers = list(value) if isinstance(value, list | tuple) else [value]
    whole = all(type(each) is int and each >= 0 for each in numbers)
    if not whole or len(numbers) > most or numbers != sorted(numbers):
        raise TypeError(f"rising whole numbers, such as {example}")
    return numbers


def _scale(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e10:
        raise TypeError("a positive number, such as 1000")
    return value


def _date(value: Any) -> str:
    try:
        year_fraction(_text(value))
    except (LexisError, TypeError):
        raise TypeError('a month and a day, such as "12-31"') from None
    return _text(value)


def _separator(value: Any) -> str:
    if len(_text(value)) != 1:
        raise TypeError('one character, such as ";" or "\\t"')
    return _text(value)


_KEYS: dict[str, Callable[[Any], Any]] = {
    "file": _texts,
    "sheet": _texts,
    "encoding": _text,
    "separator": _separator,
    "header": lambda value: sorted(set(_numbers(value, 50, "[6, 7]"))),
    "rows": lambda value: _numbers(value, 2, "[8, 110] for the first and the last"),
    "columns": _table(lambda value: clean(_text(value))),
    "set": _table(lambda value: clean(_text(value))),
    "labels": _table(_table(lambda value: clean(_text(value)))),
    "drop": _table(lambda value: texts(_texts(value))),
    "where": _table(lambda value: texts(_texts(value))),
    "sum_over": _texts,
    "date": _date,
    "scale": _scale,
    "level": _text,
} | dict.fromkeys(CHOICES, _text)


def _check_key(name: str, known: Iterable[str], place: str) -> None:
    if name not in (known := list(known)):
        near = difflib.get_close_matches(name, known, 1, 0.7)
        hint = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(known)}."
        raise LexisError(f"{place}: there is no key {name!r} here. {hint}")


def _reading(keys: Any, holds: str | None, known: list[str], place: str) -> Draft:
    if not isinstance(keys, Mapping):
        raise LexisError(f'{place} must be a table of keys, such as file = "{holds}.csv".')
    draft = Draft(holds)
    for name, value in keys.items():
        _check_key(name, known, place)
        try:
            setattr(draft, name, _KEYS[name](value))
        except TypeError as error:
            raise LexisError(f"{place}: {name} must be {error}; got {value!r}.") from None
        if name in CHOICES:
            check_choice(f"{place}: {name}", value, CHOICES[name])
    check_level(draft.level, f"{place}: level")
    return draft


def _files(keys: Mapping[str, Any], origin: str) -> Iterator[Draft]:
    for kind in (kind for kind in keys if kind in (*FILE_KINDS, ANY)):
        unfit = {"date"} if kind not in ("population", ANY) else set()
        unfit |= {"shape"} if kind not in (*EVENTS, "migrants", ANY) else set()
        known = [name for name in _KEYS if name not in unfit]
        for table in keys[kind] if isinstance(keys[kind], list | tuple) else [keys[kind]]:
            yield _reading(table, None if kind == ANY else kind, known, f"{origin}, [{kind}]")


def from_mapping(keys: Mapping[str, Any], origin: str, folder: Path) -> Description:
    """A description from its keys. Files are named from `folder`."""
    own = ("years", "sex_ratio", *FILE_KINDS, ANY)
    known = [*(name for name in _KEYS if name not in _OF_ONE_FILE), *own]
    shared = _reading({k: v for k, v in keys.items() if k not in own}, None, known, origin)
    shared.named, shared.columns = shared.columns, {}
    check_sex_ratio(keys.get("sex_ratio"), f"{origin}: sex_ratio")
    try:
        years = _numbers(keys.get("years", []), 2, "[2011, 2020]")
    except TypeError as error:
        raise LexisError(f"{origin}: years must be {error}; got {keys['years']!r}.") from None
    span = (years[0], years[-1]) if years else None
    return Description(
        origin, folder, shared, list(_files(keys, origin)), span, keys.get("sex_ratio")
    )


def load(path: Path) -> Description:
    """The description in a file."""
    with opening(path):
        data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        keys = tomllib.loads(text)
    except UnicodeDecodeError:
        raise LexisError(f"{path}: not UTF-8 text, which TOML must be. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise LexisError(
            f"{path}: not valid TOML: {error}. Text needs quotation marks, and each key may appear "
            "only once."
        ) from None
    # 0.2.0 kept a country beside its regions, and said so in this comment of the files it wrote.
    if re.search(r"\d\) and their total[,;]", re.sub(r"\s*\n# +", " ", text)):
        keys.setdefault("level", "all")
    return from_mapping(keys, str(path), path.parent)


def given(reading: Mapping[str, Any] | str | os.PathLike[str], folder: Path) -> Description:
    """The description that the keyword `reading` gives: its keys, or its path."""
    if isinstance(reading, Mapping):
        return from_mapping(reading, "reading", folder)
    return load(Path(reading))


def named_items(draft: Draft) -> Iterator[tuple[str, ...]]:
    """The items of a reading that name something in a file, and so may match nothing."""
    yield from (("columns", name) for name in (*draft.columns, *draft.named))
    yield from (("labels", name, old) for name, new in draft.labels.items() for old in new)
    yield from (("drop", name, label) for name, old in draft.drop.items() for label in old)
    yield from (("where", name) for name in draft.where)
    yield from (("sum_over", name) for name in draft.sum_over)
    yield from (("sheet", name) for name in draft.sheet)
