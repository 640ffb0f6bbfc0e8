"""Files of records, streamed a chunk at a time."""

import codecs
import csv
import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path

import pandas as pd

from lexis.errors import LexisError, import_extra
from lexis.io.counts.formats import workbook_rows
from lexis.io.formats.archives import read_bytes, reading, unpacked
from lexis.io.formats.delimited import find_separator
from lexis.io.formats.encodings import find_encoding, guess_note
from lexis.io.vocabulary import ENTRY, key

CHUNK_ROWS = 1_000_000
Progress = Callable[[int, float | None], None]


def _start(path: Path) -> bytes:
    with unpacked(path) as stream:
        return stream.read(2**18)


def is_parquet(path: Path) -> bool:
    """Whether a file is Parquet."""
    return _start(path).startswith(b"PAR1")


def _header(
    path: Path, wanted: set[str], encoding: str | None
) -> tuple[str, str, int, list[str], str]:
    """The encoding, the separator, the header's line and names, and a note on a guess."""
    start = _start(path)
    found, guessed = find_encoding(start, partial=True)
    try:
        text = codecs.getincrementaldecoder(encoding or found)("replace").decode(start)
    except LookupError:
        raise LexisError(
            f"{encoding!r} is not the name of an encoding. Try cp1252 or utf-8."
        ) from None
    separator = find_separator(text).replace(" ", ",")
    lines = text.lstrip("\ufeff").splitlines()[:50] or [""]
    rows = [
        next(csv.reader([line[:20000]], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    ]
    line = max(range(len(rows)), key=lambda i: len(wanted & set(map(key, rows[i]))))
    note = guess_note(path, found) if guessed and not encoding else ""
    return encoding or found, separator, line, rows[line], note


def is_records(
    path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None
) -> bool:
    """Whether a file holds records, given what the user says that its headings mean."""
    names = {name: name for name in ("birth", "exit")} | {new: old for old, new in columns.items()}
    return path.is_file() and has_columns(path, {names["birth"], names["exit"]}, encoding, sheet)


def has_columns(
    path: Path,
    names: set[str],
    encoding: str | None,
    sheet: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> bool:
    """Whether a file has a header with all these names."""
    wanted = set(map(key, names))
    if is_parquet(path):
        chunks = _parquet(path, wanted)
        return any(wanted <= set(map(key, frame.columns)) for frame, _ in islice(chunks, 1))
    if _start(path).startswith(b"PK"):
        rows = workbook_rows(read_bytes(path), str(path), sheet)[0][:50]
        return any(wanted <= set(map(key, row)) for row in rows)
    return wanted <= set(map(key, _header(path, wanted, encoding)[3]))


def _parquet(path: Path, wanted: set[str]) -> Iterator[tuple[pd.DataFrame, float | None]]:
    parquet, arrow = import_extra("pyarrow.parquet", "parquet"), import_extra("pyarrow", "parquet")
    try:
        schema = parquet.read_schema(path)
        names = [name for name in schema.names if key(name) in wanted or ENTRY.search(key(name))]
        texts = [name for name in names if "string" in str(schema.field(name).type)]
        with parquet.ParquetFile(path, read_dictionary=texts, pre_buffer=False) as file:
            done = 0
            for batch in file.iter_batches(CHUNK_ROWS, columns=names):
                frame = batch.to_pandas(date_as_object=False, ignore_metadata=True)
                frame.index = pd.RangeIndex(done + 1, done + 1 + len(frame))
                done += len(frame)
                yield frame, done / max(file.metadata.num_rows, 1)
    except arrow.ArrowException as error:
        raise LexisError(
            f"{path}: not a readable Parquet file ({error}). Write it again."
        ) from None


def _workbook(path: Path, wanted: set[str]) -> Iterator[tuple[pd.DataFrame, float | None]]:
    rows = workbook_rows(read_bytes(path), str(path), None)[0]
    line = max(range(min(len(rows), 50)), key=lambda i: len(wanted & set(map(key, rows[i]))))
    frame = pd.DataFrame(rows[line:], index=range(line + 1, len(rows) + 1))
    yield frame.iloc[1:].set_axis(frame.iloc[0].astype(str), axis=1).dropna(how="all"), 1.0


def _text(
    path: Path, wanted: set[str], labels: set[str], encoding: str | None, notes: list[str]
) -> Iterator[tuple[pd.DataFrame, float | None]]:
    encoding, separator, line, names, note = _header(path, wanted, encoding)
    notes.append(note)
    with unpacked(path) as stream:
        size = path.stat().st_size if isinstance(stream, io.BufferedReader) else None
        try:
            reader = pd.read_csv(
                io.TextIOWrapper(stream, encoding),
                sep=separator,
                skiprows=line,
                chunksize=CHUNK_ROWS,
                skipinitialspace=True,
                skip_blank_lines=False,  # so that rows keep their numbers
                index_col=False,
                dtype={name: "category" for name in names if key(name) in labels},
                keep_default_na=False,  # NA is Namibia
                na_values=[""],
                low_memory=False,
            )
            with reader, warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
                for frame in reader:
                    frame.index += line + 2
                    yield frame.dropna(how="all"), stream.tell() / size if size else None
        except (ValueError, pd.errors.ParserWarning) as error:
            if isinstance(error, LexisError):
                raise
            raise LexisError(
                f"{path}: not a readable table ({str(error).strip()}). Mend that row, or name the "
                "encoding with --encoding."
            ) from None


def read_chunks(
    path: Path, columns: set[str], labels: set[str], encoding: str | None, notes: list[str]
) -> Iterator[tuple[pd.DataFrame, float | None]]:
    """Chunks indexed by row number, each with the share of the file read, if that is known.

    Args:
        path: CSV (perhaps packed), Parquet or a workbook.
        columns: The columns that are needed.
        labels: Those of them that hold labels, which must stay text.
        encoding: The code page, if the user named one.
        notes: Takes a note if the code page had to be guessed.
    """
    wanted, start = set(map(key, columns)), _start(path)
    with reading(path):
        if start.startswith(b"PAR1"):
            yield from _parquet(path, wanted)
        elif start.startswith(b"PK"):
            yield from _workbook(path, wanted)
        else:
            yield from _text(path, wanted, set(map(key, labels)), encoding, notes)
