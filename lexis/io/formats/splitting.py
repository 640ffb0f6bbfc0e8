"""Splitting delimited text into columns, a block at a time.

The `csv` module defines the result. A compiled parser takes over each block that it reads alike,
and makes no Python object for a cell: Arrow's if the rows are regular, or else pandas'.
"""

import codecs
import csv
import io
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lexis._core.arrays import Array
from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.cells import blank, joined, padded
from lexis.io.formats.grid import Cells

HEAD_BYTES, BLOCK_BYTES = 2**16, 2**22
_LINE_END = re.compile(rb"\r\n?|\n")


def unix_lines(data: bytes) -> bytes:
    """Text whose lines end in a line feed alone."""
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _open_quote(origin: str, line: int, reason: object) -> LexisError:
    return LexisError(
        f"{origin}, row {line}: not a row of a table ({reason}). "
        "Look for a quotation mark that is not closed."
    )


def _regular(block: bytes, separator: str, lines: int) -> list[Cells] | None:
    """The columns of a block, if each line is a row and all are of one width."""
    if separator == " " or not separator.isascii() or block.startswith(codecs.BOM_UTF8):
        return None
    width = block.count(separator.encode(), 0, block.index(b"\n")) + 1
    quoted = b'"' in block
    if quoted:
        first = block[: block.index(b"\n")].decode()[: csv.field_size_limit()]
        width = len(next(csv.reader([first], delimiter=separator)))
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(block), column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    columns = []
    for column in (each.combine_chunks() for each in table.columns):
        values = column.dictionary
        # Arrow skips no space before a quotation mark, and lets the last one stay open.
        odd = quoted and pc.any(pc.match_substring_regex(values, "^ |\n")).as_py()
        if odd or pc.max(pc.binary_length(values)).as_py() >= csv.field_size_limit():
            return None
        codes = column.indices.to_numpy().astype(np.min_scalar_type(len(values)))
        columns.append(Cells(codes, np.asarray(pc.ascii_ltrim(values, " "))))
    return columns


def _ragged(block: bytes, separator: str, width: int) -> list[Cells] | None:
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
        columns.append(Cells(codes, column.array.categories.to_numpy(dtype=object)[met]))
    longest = max(max(map(len, column.values)) for column in columns)
    return columns if longest < csv.field_size_limit() else None


def _plain(block: bytes, separator: str, origin: str, line: int) -> tuple[list[Cells], bool]:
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
    return [Cells.of(column) for column in padded(rows).T], closed


def _line_numbers(columns: list[Cells], separator: str, origin: str) -> Array:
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
    numbers = np.cumsum(breaks + 1)
    if swallowed:
        first = min(swallowed)
        raise _open_quote(origin, numbers[first] - breaks[first], "a cell holds the next rows")
    return numbers


def split_columns(data: bytes, separator: str, origin: str) -> tuple[list[Cells], Array]:
    """The columns of UTF-8 text, and the line on which each row ends."""
    blocks: list[list[Cells]] = []
    start = line = rows = width = 0
    size = HEAD_BYTES
    while start < len(data) or not blocks:
        found = _LINE_END.search(data, start + size)
        end = found.end() if found else len(data)
        block = unix_lines(data[start:end])
        block += b"" if block.endswith(b"\n") else b"\n"
        lines = block.count(b"\n")
        if b"\0" in block:
            line += block.count(b"\n", 0, block.index(0)) + 1
            raise LexisError(
                f"{origin}, row {line}: a zero byte, which no text has. "
                "The file is damaged; download it again."
            )
        check_cells({"rows": rows + lines, "columns": width}, origin)
        columns = None
        if blocks:
            columns = _regular(block, separator, lines) or _ragged(block, separator, width)
        if columns is None:
            columns, closed = _plain(block, separator, origin, line)
            if not closed and end < len(data):
                size = end - start + HEAD_BYTES
                continue
        blocks.append(columns)
        start, size, line = end, BLOCK_BYTES, line + lines
        rows, width = rows + len(columns[0].codes), max(width, len(columns))
    check_cells({"rows": rows, "columns": width}, origin)
    lengths = [len(block[0].codes) for block in blocks]
    columns = [
        joined([b.pop(0) if b else blank(n) for b, n in zip(blocks, lengths, strict=True)])
        for _ in range(width)
    ]
    if line == rows:
        return columns, np.arange(1, rows + 1)
    return columns, _line_numbers(columns, separator, origin)
