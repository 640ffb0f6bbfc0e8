"""Delimited text of any size, a chunk of rows at a time, split as a whole file would be."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lexis._core.arrays import Array
from lexis.errors import LexisError
from lexis.io.formats.archives import unpacked
from lexis.io.formats.delimited import find_separator, from_text, splittable
from lexis.io.formats.encodings import choose_encoding, guess_note, telling_lines, unreadable
from lexis.io.formats.splitting import Coded, split_blocks

_NUMBERS = ""  # the column of row numbers, under a name that no wanted column has


class TextStream:
    """A file of delimited text. `head` is the grid of its first lines."""

    def __init__(self, path: Path, encoding: str | None, *, whole: bool = True) -> None:
        """Unless the `whole` file is to be read, its start alone tells the encoding."""
        with unpacked(path) as stream:
            sample = telling_lines(stream) if whole else stream.read(2**18)
        self.path = path
        self.encoding, guessed = choose_encoding(sample, encoding, partial=True)
        self.note = guess_note(path, self.encoding) if guessed else ""
        try:
            text = sample[: 2**18].decode(self.encoding, "replace").lstrip("\ufeff")
        except LookupError as error:
            raise unreadable(path, self.encoding, error) from None
        self.has_line_feeds = "\n" in text
        self.separator = find_separator(text)
        self.head = from_text("\n".join(text.splitlines()[:200]), str(path), self.separator)

    def _blocks(self) -> Iterator[tuple[list[Coded], Array, float | None]]:
        with unpacked(self.path) as stream:
            size = self.path.stat().st_size if isinstance(stream, io.BufferedReader) else None
            text = io.TextIOWrapper(stream, self.encoding)
            is_plain = self.encoding == "utf-8" and self.has_line_feeds

            def read(length: int) -> bytes:
                if not is_plain:
                    return splittable(
                        (text.read(length) + text.readline()).encode(), self.separator
                    )
                lines = stream.read(length) + stream.readline()
                if not lines.isascii():
                    lines.decode()  # only to find a byte that is no UTF-8
                return splittable(lines, self.separator)

            try:
                for columns, numbers in split_blocks(
                    read, self.separator, str(self.path), pa.string()
                ):
                    yield columns, numbers, stream.tell() / size if size else None
            except UnicodeError as error:
                raise unreadable(self.path, self.encoding, error) from None

    def _rows(self, columns: list[Coded], numbers: Array, header: int, width: int) -> Array:
        """Which rows of a block are below the header, and are neither blank nor a last note."""
        filled = [pc.binary_length(column).to_numpy() > 0 for column in columns]
        below = numbers > self.head.numbers[header]
        for row in numbers[np.any(filled[width:], axis=0) & below][:1]:
            raise LexisError(
                f"{self.path}, row {row}: more cells than the header has. Put quotation marks "
                "around a cell that holds the separator."
            )
        several = np.any(filled[1:], axis=0) & below
        kept = several | (filled[0] & below)
        last = np.flatnonzero(several).max(initial=-1) + 1
        for row in last + np.flatnonzero(kept[last:]):
            if re.search(r"[^\W\d]{3}.* ", columns[0][row].as_py()):
                kept[row] = False
                self.note = self.note or f"{self.path}: the text below the table is left out."
        return np.asarray(kept)

    def chunks(
        self, header: int, wanted: Mapping[str, bool], size: int
    ) -> Iterator[tuple[pd.DataFrame, float | None]]:
        """The columns that are `wanted`, each as text or not, and the share of the file read."""
        headings = self.head.rows(slice(header, header + 1))[0]
        places = [j for j, name in enumerate(headings) if name in wanted]
        width = max(j + 1 for j, name in enumerate(headings) if name)
        rows, share = None, None
        for columns, numbers, share in self._blocks():
            arrays = [
                columns[j] if j < len(columns) else pa.repeat("", numbers.size) for j in places
            ]
            block = pa.table([*arrays, numbers], [*(headings[j] for j in places), _NUMBERS])
            if not (kept := self._rows(columns, numbers, header, width)).all():
                block = block.filter(pa.array(kept))
            rows = block if rows is None else pa.concat_tables([rows, block])
            while len(rows) > size:
                yield _frame(rows[:size], wanted), share
                rows = rows[size:]
        if rows:
            yield _frame(rows, wanted), share


def _values(column: Any, is_text: bool) -> Any:
    """Floats if all cells are numbers or blank, unless the column is text; else categories."""
    if not pc.min(pc.binary_length(column)).as_py():
        column = pc.if_else(pc.equal(column, ""), None, column)
    if not is_text:
        with suppress(pa.ArrowInvalid):
            column[:100].cast(pa.float64())  # a failure is slow, so it is sought early
            return column.cast(pa.float64()).to_numpy()
    return column.dictionary_encode().to_pandas().array


def _frame(rows: Any, wanted: Mapping[str, bool]) -> pd.DataFrame:
    *names, _ = rows.column_names
    columns = {j: _values(rows.column(j), wanted[name]) for j, name in enumerate(names)}
    return pd.DataFrame(columns, rows[_NUMBERS].to_numpy(), copy=False).set_axis(names, axis=1)
