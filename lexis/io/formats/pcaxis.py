"""PC-Axis files, after Statistics Sweden's PX-file format specification of 2013."""

import math
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from lexis._core import limits
from lexis.errors import LexisError
from lexis.io.formats.cells import joined, objects
from lexis.io.formats.cubes import Dimension, long_grid, parents, remark
from lexis.io.formats.grid import Cells, Grid, Remark

_KEY = r'([A-Za-z][\w-]*+)\s*+(?:\[([\w-]*)\])?\s*+(?:\(((?:"[^"]*+"|[^")])*+)\))?\s*+='
_STATEMENT = re.compile(rf'[\s;]*+{_KEY}((?:"[^"]*+"|[^";])*+);')
# A statement that is not well formed, as when a note holds a quotation mark, ends with its line.
_LOOSE = re.compile(rf"[\s;]*+{_KEY}(.*?);[ \t]*[\r\n]", re.DOTALL)
_DATA = re.compile(rb"(?:^|[\r\n;])[ \t]*DATA\s*=")
_KNOWN = rb"CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|DECIMALS|MATRIX|CREATION-DATE|STUB|HEADING"
_TOPICS = {
    **dict.fromkeys(["TITLE", "DESCRIPTION", "CONTENTS"], "title"),
    **dict.fromkeys(["NOTE", "NOTEX", "VALUENOTE", "VALUENOTEX"], "note"),
    "UNITS": "unit",
    "REFPERIOD": "date",
    "STOCKFA": "average",
}
_PERIODS = {"A": 1, "H": 2, "Q": 4, "M": 12, "W": 53}


class _Key(NamedTuple):
    word: str
    language: str = ""  # "" for the first
    about: tuple[str, ...] = ()  # a variable, a value, or both


_Header = dict[_Key, str]


def is_px(start: bytes) -> bool:
    """Whether text starts as a PC-Axis file does, with any keyword."""
    first = re.match(rb'\s*[A-Z][A-Z\d-]+(\[[\w-]+\])?(\("[^\n]*"\))?\s*=', start)
    return bool(first and re.search(rb"(?:^|[\r\n;])\s*(?:%s)\s*=" % _KNOWN, start))


def _items(text: str) -> list[str]:
    """A list. A long string goes on in a new pair of quotation marks."""
    items = re.findall(r'(?:"[^"]*"|[^",])+', text)
    return [re.sub(r'\s*"([^"]*)"\s*', r"\1", item.strip()) for item in items if item.strip()]


def _header(text: str) -> _Header:
    header: _Header = {}
    position = 0
    while True:
        match, loose = _STATEMENT.match(text, position), _LOOSE.match(text, position)
        if loose and (not match or re.search(r';\s*\n[A-Z-]{4,}[^\n=]*="', match[4])):
            match = loose
        if not match:
            break
        key = _Key(match[1].upper(), match[2] or "", tuple(_items(match[3] or "")))
        again = key in header and _TOPICS.get(key.word) == "note"
        header[key] = f"{header[key]},{match[4]}" if again else match[4]
        position = match.end()
    first = "".join(_items(header.get(_Key("LANGUAGE"), "")))
    named = {k._replace(language=""): v for k, v in header.items() if k.language == first}
    return named | {k: v for k, v in header.items() if k.language != first}


def _get(header: _Header, word: str, language: str = "", *about: str) -> list[str]:
    return _items(header.get(_Key(word, language, about), ""))


def _times(text: str) -> list[str]:
    """The periods of a TIMEVAL: `TLIST(A1),"2020","2021"` or `TLIST(A1, "2020"-"2021")`."""
    match = re.match(r"\s*TLIST\s*\(\s*([AHQMW])1(.*)", text, re.DOTALL)
    if not match:
        return []
    unit = match[1]
    stamps = re.findall(r"(\d{4})[A-Z]?(\d{0,2})", match[2])
    periods = [(int(year), int(part or 1)) for year, part in stamps]
    if len(periods) == 2 and "-" in match[2]:
        low, high = sorted(periods)
        every = (
            (year, part)
            for year in range(max(low[0], 1), high[0] + 1)
            for part in range(1, _PERIODS[unit] + 1)
            if part < 53 or date(year, 12, 28).isocalendar().week == 53
        )
        periods = sorted((p for p in every if low <= p <= high), reverse=periods[0] > periods[1])
    digits = len(str(_PERIODS[unit]))
    return [f"{year}" if unit == "A" else f"{year}{unit}{part:0{digits}}" for year, part in periods]


def _totals(header: _Header, dimension: Dimension) -> set[int]:
    """The values that ELIMINATION names, and the parents in HIERARCHIES."""
    by_label = {label: i for i, label in reversed(list(enumerate(dimension.labels)))}
    by_code = {code: i for i, code in enumerate(dimension.codes)}
    stated = header.get(_Key("ELIMINATION", "", (dimension.heading,)), "")
    place = by_code | by_label
    totals = {place[name] for name in _items(stated) if name in place and '"' in stated}
    place = by_label | by_code
    children: dict[int, list[int | None]] = {}
    for pair in _get(header, "HIERARCHIES", "", dimension.heading):
        parent, _, child = pair.partition(":")
        if parent in place:
            children.setdefault(place[parent], []).append(place.get(child))
    return totals | parents(children)


def _variables(header: _Header, language: str) -> list[str]:
    return _get(header, "STUB", language) + _get(header, "HEADING", language)


def _dimension(header: _Header, name: str) -> Dimension:
    timeval = header.get(_Key("TIMEVAL", "", (name,)), "")
    codes = _get(header, "CODES", "", name)
    labels = _get(header, "VALUES", "", name) or _times(timeval) or codes
    dimension = Dimension(name, labels, codes if len(codes) == len(labels) else [])
    is_metric = [name] == _get(header, "CONTVARIABLE")
    dimension.role = "time" if timeval else "metric" if is_metric else None
    dimension.totals = _totals(header, dimension)
    return dimension


def _translate(header: _Header, dimensions: list[Dimension], language: str) -> None:
    names = _variables(header, language)
    for dimension, name in zip(dimensions, names, strict=False):
        labels = _get(header, "VALUES", language, name)
        if len(names) == len(dimensions):
            dimension.names.append(name)
            dimension.translations += [labels] if len(labels) == len(dimension.labels) else []


def _said(key: _Key, text: str) -> list[Remark]:
    topic = _TOPICS[key.word]
    items = [item for item in _items(text) if topic != "average" or item.upper() == "A"]
    return [remark(topic, item.replace("#", "\n")) for item in items]


def _remarks(header: _Header, dimensions: list[Dimension]) -> Iterator[Remark]:
    """What is said of the whole table. What is said of one content value goes to its dimension."""
    metrics = [dimension for dimension in dimensions if dimension.role == "metric"]
    itemised = {key.word for key in header if key.about and metrics}
    for word, topic in _TOPICS.items():
        for key in sorted((key for key in header if key.word == word), key=lambda k: k.language):
            said = _said(key, header[key])
            if topic in ("title", "note") or word not in itemised:
                yield from said
                continue
            metric = metrics[0]
            for i, labels in enumerate(zip(metric.labels, *metric.translations, strict=True)):
                own = any(_Key(word, key.language, (label,)) in header for label in labels)
                if key.about[-1] in labels if key.about else not own:
                    metric.remarks.setdefault(i, []).extend(said)


def _values(cells: Cells) -> Cells:
    """A dash is nil, and one to six dots are missing."""
    texts = (value.strip('"') for value in cells.values)
    marks = {"-": "0", **{"." * n: ".." for n in range(1, 7)}}
    return Cells(cells.codes, objects(marks.get(text, text) for text in texts))


def _dense(data: bytes) -> Cells:
    data = data.translate(bytes.maketrans(b',;"\x1a\0', b"     "))
    parts, start = [Cells.of(objects([]))], 0
    while start < len(data):
        gap = re.compile(rb"\s").search(data, start + 2**22)
        end = gap.end() if gap else len(data)
        parts.append(Cells.of(objects(data[start:end].decode().split())))
        start = end
    return joined(parts)


def _keyed(header: _Header, dimensions: list[Dimension], data: bytes, origin: str) -> Cells:
    """With KEYS, each row starts with its values of the stub, and rows of zeros are left out."""
    stub = dimensions[: len(_get(header, "STUB"))]
    sizes = [len(dimension.labels) for dimension in dimensions]
    width = math.prod(sizes[len(stub) :])
    tokens = objects(re.findall(r'"[^"]*"|[^\s,;"]+', data.decode().rstrip("\x1a")))

    def damaged(reason: str) -> LexisError:
        return LexisError(f"{origin}: {reason}. The file is damaged; download it again.")

    if (
        not stub
        or len(tokens) % (len(stub) + width)
        or not data.rstrip(b" \t\r\n\x1a").endswith(b";")
    ):
        raise damaged(f"DATA must be rows of {len(stub)} keys and {width:,} values, and end in ;")
    rows = tokens.reshape(-1, len(stub) + width)
    places = np.zeros(len(rows), dtype=np.int64)
    for dimension, keys in zip(stub, rows.T, strict=False):
        by_code = _get(header, "KEYS", "", dimension.heading) == ["CODES"]
        names = dimension.codes if by_code else dimension.labels
        place = {name.strip(): i for i, name in enumerate(names)}
        codes, found = pd.factorize(keys)
        texts = [key.strip('"').strip() for key in found]
        if unknown := [text for text in texts if text not in place]:
            raise damaged(f"the key {unknown[0]!r} in DATA is no value of {dimension.heading!r}")
        places = places * len(names) + np.array([place[text] for text in texts], dtype=int)[codes]
    if len(np.unique(places)) < len(places):
        raise damaged("two rows of DATA have the same keys")
    given = Cells.of(rows[:, len(stub) :].ravel())
    cube = np.full((math.prod(sizes[: len(stub)]), width), len(given.values), dtype=np.int32)
    cube[places] = given.codes.reshape(-1, width)
    return Cells(cube.ravel(), np.append(given.values, objects(["0"])))


def from_px(data: bytes, origin: str) -> Grid:
    """A PC-Axis file in UTF-8. Its cells are those of its first language."""
    mark = _DATA.search(data)
    header = _header(data[: mark.start() + 1].decode() + "\n" if mark else "")
    dimensions = [_dimension(header, name) for name in _variables(header, "")]
    if not mark or not dimensions or not all(dimension.labels for dimension in dimensions):
        raise LexisError(
            f"{origin}: a PC-Axis file needs STUB or HEADING, VALUES for each variable, and DATA. "
            "Download it again, or as CSV."
        )
    limits.check_cells({d.heading: len(d.labels) for d in dimensions}, origin)
    for language in dict.fromkeys(key.language for key in header if key.language):
        _translate(header, dimensions, language)
    remarks = list(_remarks(header, dimensions))
    if any(key.word == "KEYS" for key in header):
        values = _keyed(header, dimensions, data[mark.end() :], origin)
        form = "PC-Axis with rows of zeros left out"
    else:
        values, form = _dense(data[mark.end() :]), "PC-Axis"
    grid = long_grid(origin, form, dimensions, _values(values), remarks)
    if data[-1:].isdigit():  # the last value may have lost some digits
        raise LexisError(
            f"{origin}: DATA has no semicolon at its end, so the file is cut short. Download it "
            "again."
        )
    return grid
