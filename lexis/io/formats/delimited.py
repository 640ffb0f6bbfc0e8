"""From delimited text to cells."""

import csv
import re
from collections import Counter
from dataclasses import replace

from lexis.errors import LexisError
from lexis.io.formats.cells import distinct, filled, padded
from lexis.io.formats.grid import Cells, Grid
from lexis.io.formats.splitting import split_columns, unix_lines

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}
_SAMPLE = 400_000
_STATED = re.compile(r'"?sep=([^\w\s"]|[\t ])"?[\t;,]*(?=[\r\n])', re.IGNORECASE)
_VALUE = re.compile(r"[-+<]?\d.{0,24}|[-.:…]+")
_NUMBER = re.compile(r'"?([-+]?\d[\d.,]*(e[-+]?\d+)?[-+]?|[-.:…]+|NA)"?', re.IGNORECASE)
_WORD = r'"[^"\n]*+(?:""[^"\n]*+)*+"(?!\S)|[^ \t\n]++'
_QUOTED_WORDS = re.compile(r'"[^"]*" +["\d]')
_EUROSTAT = re.compile(r"\w+(,\w+)+\\\w+")


def _lines(text: str) -> list[str]:
    return [line[:20000] for line in text[:_SAMPLE].splitlines()[:300] if line.strip()]


def _words(line: str) -> list[str]:
    return re.findall(_WORD, line)


def _commonest(widths: list[int]) -> tuple[int, int]:
    """The commonest number of fields above one, and how many lines have it."""
    counts = Counter(width for width in widths if width > 1)
    return max(counts.items(), key=lambda item: item[::-1], default=(0, 0))


def _spaced_rows(lines: list[str]) -> tuple[int, int]:
    """The width and the number of the lines that, split at spaces, are rows ending in a number."""
    rows = [words for words in map(_words, lines) if words and _NUMBER.fullmatch(words[-1])]
    return _commonest([len(words) for words in rows])


def find_separator(text: str) -> str:
    """The separator that splits the most of the first lines alike; a space if none does."""
    if stated := _STATED.match(text.lstrip("\ufeff")):
        return stated[1]
    lines = _lines(text)
    plain = [line for line in lines if not _QUOTED_WORDS.match(line)]
    split = {mark: [next(csv.reader([x], delimiter=mark)) for x in plain] for mark in SEPARATORS}

    def has_value(row: list[str]) -> bool:
        return any(_VALUE.fullmatch(cell.strip(' "')) for cell in row)

    # Titles and notes hold separators too, so only lines with a value count, if there are any.
    scores = {
        mark: _commonest([len(row) for row in rows if has_value(row)])[1]
        for mark, rows in split.items()
    }
    best = max(scores.values())
    if best <= 3 and _spaced_rows([x for x in lines if not re.search(r"[;|]|\D,", x)])[1] > best:
        return " "
    if not best:
        scores = {mark: _commonest(list(map(len, rows)))[1] for mark, rows in split.items()}
        best = max(scores.values())
        if best <= min(len(lines) // 4, 3):
            return " "
    # A comma also stands in numbers and labels, so it must win clearly.
    return next(separator for separator, score in scores.items() if score >= 0.9 * best)


def _quote_prose(text: str) -> str:
    """Space-separated text, with each title or note in quotation marks, so that it stays whole."""
    text = text.replace("\t", " ")
    lines = _lines(text)
    width = _spaced_rows(lines)[0] or _commonest([len(_words(line)) for line in lines])[0]
    row = rf" *+(?:(?>{_WORD}) *+){{{width}}}$"

    def quoted(match: re.Match[str]) -> str:
        words = _words(match[0])
        if not words or (words[0].startswith('"') and match[0].count('"') % 2 == 0):
            return match[0]
        # A row with a field too few or too many must not pass for a note.
        numbers = [bool(_NUMBER.fullmatch(word)) for word in words[-2:]]
        above = text[text.rfind("\n", 0, max(match.start() - 1, 0)) + 1 : match.start()]
        below = text[match.end() + 1 : match.end() + 20000].partition("\n")[0]
        inside = len(_words(above)) == len(_words(below)) == width
        if numbers[-1] and (numbers[0] or inside):
            return match[0]
        return '"' + match[0].strip().replace('"', '""') + '"'

    return re.sub(rf"(?m)^(?!{row}).+", quoted, text)


def _unpack_eurostat(grid: Grid) -> Grid:
    """Eurostat's bulk files join all labels in the first cell: `age,sex,geo\\time`."""
    first, *rest = grid.columns
    labels = [value.split(",") for value in first.values]
    names = labels[first.codes[0]] = first.values[first.codes[0]].split("\\")[0].split(",")
    for code, row in enumerate(labels):
        if len(row) not in (1, len(names)):
            raise LexisError(
                f"{grid.origin}, row {grid.numbers[(first.codes == code).argmax()]}: {len(row)} "
                f"labels under {len(names)} headings. The file is damaged; download it again."
            )
    parts = [distinct(part) for part in padded(labels).T]
    columns = [Cells(part.codes[first.codes], part.values) for part in parts] + rest
    return replace(
        grid,
        columns=columns,
        form=("Eurostat bulk file",),
        header=1,
        separator=",",
        decimal=".",
        flagged=True,
    )


def _without_dittos(data: bytes) -> bytes:
    """Quotation marks that stand alone in their cells, for the label above, as blank cells."""
    lone = rb'(?m)(?<![^\t;,|\n])"(?=[\t;,|])'
    first = next((x for x in data[:_SAMPLE].split(b"\n") if x.count(b'"') % 2), b"")
    if not first or b'"' in re.sub(lone, b"", first) or not first.rstrip()[-1:].isdigit():
        return data
    lines = ((line, re.sub(lone, b"", line)) for line in data.split(b"\n"))
    return b"\n".join(line if b'"' in plain else plain for line, plain in lines)


def splittable(data: bytes, separator: str) -> bytes:
    """Whole lines of text, ready to be split."""
    data = data.rstrip(b"\0\x1a")  # padding, and the end mark of DOS
    return _quote_prose(unix_lines(data).decode()).encode() if separator == " " else data


def from_utf8(data: bytes, origin: str, separator: str | None = None) -> Grid:
    """The grid of delimited text in UTF-8."""
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise LexisError(f"{origin}: a separator is one character, such as ;, not {separator!r}.")
    data = _without_dittos(data)
    start = data[:_SAMPLE].decode(errors="ignore")
    separator = separator or find_separator(start)
    if stated := _STATED.match(start):
        data = data[len(stated[0].encode()) :]  # its line stays, blank
    data = splittable(data, separator)
    columns, numbers = split_columns(data, separator, origin)
    if separator == " ":
        while len(columns) > 1 and not filled(columns[-1]).any():
            columns.pop()
        # Where spaces separate, a point is the decimal mark, unless some value has a comma.
        decimal = None if re.search(rb" \d+,\d+( |$)", data, re.MULTILINE) else "."
        form = ("space-separated",)
        return Grid(origin, columns, numbers, form, separator=",", decimal=decimal)
    form = (f"{SEPARATORS.get(separator, repr(separator))}-separated",)
    grid = Grid(origin, columns, numbers, form, separator=separator)
    return (
        _unpack_eurostat(grid) if _EUROSTAT.fullmatch(grid.rows(slice(1))[0][0].strip()) else grid
    )


def from_text(text: str, origin: str, separator: str | None = None) -> Grid:
    """The grid of delimited text. Every value is text, and rows are numbered by line."""
    return from_utf8(text.lstrip("\ufeff").encode(errors="replace"), origin, separator)
