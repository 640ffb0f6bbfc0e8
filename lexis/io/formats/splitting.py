"""Splitting delimited text into columns, a block at a time.

The `csv` module defines the result. A compiled parser takes over each block that it reads alike,
and makes no Python object for a cell: Arrow's if the rows are regular, or else pandas'.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lexis._core.arrays import Array
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.cells import padded
from lexis.io.formats.grid import Cells

HEAD_BYTES, BLOCK_BYTES = 2**16, 2**22
_CODED = pa.dictionary(pa.int32(), pa.string())
Coded = Any  # a block's part of a column, as an Arrow array of that type


def unix_lines(data: bytes) -> bytes:
    """Text whose lines end in a line feed alone."""
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _open_quote(origin: str, line: int, reason: object) -> LexisError:
    return LexisError(
        f"{origin}, row {line}: not a row of a table ({reason}). "
        "Look for a quotation mark that is not closed."
    )


def _coded(codes: Array, values: object) -> Coded:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(values, pa.string()))


def _texts(column: Coded) -> Any:
    return column.dictionary if column.type == _CODED else column


def _fit(columns: list[Coded]) -> bool:
    """Whether the `csv` module would take cells of this length."""
    longest = max(pc.max(pc.binary_length(_texts(column))).as_py() for column in columns)
    return bool(longest < csv.field_size_limit())


def _regular(block: bytes, separator: str, lines: int, kind: Any = _CODED) -> list[Coded] | None:
    """The columns of a block, if each line is a row and all are of one width."""
    if separator == " " or not separator.isascii() or block.startswith(codecs.BOM_UTF8):
        return None
    first = block[: block.index(b"\n")].decode()[: csv.field_size_limit()]
    names = list(map(str, range(len(next(csv.reader([first], delimiter=separator))))))
    if not names:
        return None
    size = max(len(block) // 2 + 1, HEAD_BYTES)  # for two threads
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(block_size=size, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, kind)),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    # Arrow skips no space before a quotation mark, and lets the last one stay open.
    odd = (pc.any(pc.match_substring_regex(_texts(x), "^ |\n")).as_py() for x in columns)
    if table.num_rows != lines or (b'"' in block and any(odd)) or not _fit(columns):
        return None
    if b" " not in block:
        return columns
    if kind != _CODED:
        return [pc.ascii_ltrim(x, " ") for x in columns]
    return [
        pa.DictionaryArray.from_arrays(x.indices, pc.ascii_ltrim(x.dictionary, " "), safe=False)
        for x in columns
    ]


def _ragged(block: bytes, separator: str, width: int) -> list[Coded] | None:
    """The columns of a block; None if it has a wider row, or anything else out of the way."""
    if not separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(separator.join(['""'] * width).encode() + b"\n" + block),  # sets the width
            sep=separator,
            header=None,
            dtype="category",
            engine="c",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError:
        return None
    columns = []
    for _, column in frame.items():
        codes, met = pd.factorize(column.array.codes[1:])  # so that the first fault is found first
        columns.append(_coded(codes, column.array.categories.to_numpy(dtype=object)[met]))
    return columns if _fit(columns) else None


def _plain(block: bytes, separator: str, origin: str, line: int) -> tuple[list[Coded], bool]:
    """The columns of a block that follows `line`, and whether it ends outside quotation marks."""
    text = io.StringIO(block.decode() + "\n", newline="\n")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        done = len(rows) + sum("".join(row).count("\n") for row in rows)
        raise _open_quote(origin, line + done + 1, error) from None
    closed = not rows[-1]
    if closed:
        rows.pop()
    else:
        rows[-1][-1] = rows[-1][-1][:-2]  # the line ends that were added
    check_cells({"rows": len(rows), "columns": max(map(len, rows))}, origin)
    return [pa.array(column, pa.string()).dictionary_encode() for column in padded(rows).T], closed


def _joined(parts: list[Coded]) -> Cells:
    """Parts of a column, one below the other."""
    merged = pa.concat_arrays([*(x.dictionary for x in parts), pa.array([""])]).dictionary_encode()
    starts = np.cumsum([0, *(len(part.dictionary) for part in parts)])
    recode = merged.indices.to_numpy()
    codes = [recode[at:].take(x.indices.to_numpy()) for x, at in zip(parts, starts, strict=False)]
    return Cells(np.concatenate(codes), np.asarray(merged.dictionary))


def _line_numbers(columns: list[Cells], separator: str, origin: str, line: int) -> Array:
    """The line on which each row ends. A cell that has swallowed rows of the table is refused."""
    breaks = np.zeros(len(columns[0].codes), dtype=np.int64)
    mark = re.escape(separator)
    row = re.compile(rf"\n(?:[^\n{mark}]*{mark}){{{len(columns) - 1}}} *[\d.,]+ *\"?$", re.M)
    swallowed = []
    for column in columns:
        if "\n" not in "".join(column.values):
            continue
        breaks += np.array([value.count("\n") for value in column.values])[column.codes]
        wrong = np.array([len(columns) > 1 and bool(row.search(v)) for v in column.values])
        swallowed += np.flatnonzero(wrong[column.codes])[:1].tolist()
    numbers = line + np.cumsum(breaks + 1)
    if swallowed:
        first = min(swallowed)
        raise _open_quote(origin, numbers[first] - breaks[first], "a cell holds the next rows")
    return numbers


def split_blocks(
    read: Callable[[int], bytes], separator: str, origin: str, kind: Any = _CODED
) -> Iterator[tuple[list[Coded], Array]]:
    """The columns of each block of UTF-8 text, and the line on which each of its rows ends.

    `read` gives whole lines of about so many bytes. The columns are of the Arrow type `kind`.
    """
    line = width = 0
    block = read(HEAD_BYTES) or b"\n"
    while block := unix_lines(block):
        block += b"" if block.endswith(b"\n") else b"\n"
        lines = block.count(b"\n")
        if b"\0" in block:
            line += block.count(b"\n", 0, block.index(0)) + 1
            raise LexisError(
                f"{origin}, row {line}: a zero byte, which no text has. "
                "The file is damaged; download it again."
            )
        check_cells({"rows": lines, "columns": width}, origin)
        columns = None
        if width:
            columns = _regular(block, separator, lines, kind) or _ragged(block, separator, width)
        if columns is None:
            columns, closed = _plain(block, separator, origin, line)
            if not closed and (more := read(HEAD_BYTES)):
                block += more
                continue
        numbers = np.arange(line + 1, line + lines + 1)
        if len(columns[0]) != lines:
            numbers = _line_numbers([_joined([x]) for x in columns], separator, origin, line)
        yield [x if x.type == kind else x.cast(kind) for x in columns], numbers
        block, line, width = read(BLOCK_BYTES), line + lines, max(width, len(columns))


def split_columns(data: bytes, separator: str, origin: str) -> tuple[list[Cells], Array]:
    """The columns of UTF-8 text, and the line on which each row ends."""
    stream = io.BytesIO(data if b"\n" in data[:HEAD_BYTES] else unix_lines(data))
    blocks, numbers, rows, width = [], [], 0, 0
    for columns, own in split_blocks(
        lambda n: stream.read(n) + stream.readline(), separator, origin
    ):
        blocks.append(columns)
        numbers.append(own)
        rows, width = rows + own.size, max(width, len(columns))
        check_cells({"rows": rows, "columns": width}, origin)
    blank = _coded(np.zeros(max(map(len, numbers))), [""])
    whole = [
        _joined([b.pop(0) if b else blank[: n.size] for b, n in zip(blocks, numbers, strict=True)])
        for _ in range(width)
    ]
    pa.default_memory_pool().release_unused()  # or it would keep the blocks' room to itself
    return whole, np.concatenate(numbers)
