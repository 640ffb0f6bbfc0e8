"""A Parquet file, or a folder of parts as Hive, Spark and Arrow write them, whole or streamed."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa

from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.frames import from_frame
from lexis.io.formats.grid import Grid

_NULL = "__HIVE_DEFAULT_PARTITION__"


def find_parts(path: Path) -> list[Path]:
    """The file, or all the files of a folder; none unless each of them is Parquet."""
    parts = []
    for file in _data_files(path) if path.is_dir() else [path]:
        with file.open("rb") as stream:
            if stream.read(4) != b"PAR1":
                return []
        parts.append(file)
    return parts


def _data_files(folder: Path) -> Iterator[Path]:
    """Without the markers and checksums, whose names begin with `_` or `.`."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] not in "_." or "=" in name)
        yield from (Path(parent, name) for name in sorted(files) if name[0] not in "_.")


@contextmanager
def _parquet(origin: object) -> Iterator[Any]:
    from pyarrow import parquet

    try:
        yield parquet
    except LexisError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise LexisError(
            f"{origin}: not a readable Parquet file ({error}). Write it again."
        ) from None


def _keys(part: Path, root: Path) -> dict[str, str]:
    """The columns that the names of a part's folders give, as in `sex=female`."""
    pairs = (name.split("=", 1) for name in part.relative_to(root).parts[:-1] if "=" in name)
    return {unquote(name): "" if value == _NULL else unquote(value) for name, value in pairs}


def describe_parts(root: Path) -> tuple[list[Path], list[str], int]:
    """The parts of one table, its headings (those of its folders too) and its number of rows."""
    if (root / "_delta_log").exists():
        raise LexisError(
            f"{root}: a Delta table keeps parts that it has replaced, which would count twice. "
            "Export it as plain Parquet."
        )
    if not (parts := find_parts(root)):
        raise LexisError(
            f"{root}: this folder holds no Parquet parts, or other files beside them. Name "
            "one file, or move the others away."
        )
    headings: list[str] = []
    rows = 0
    for part in parts:
        with _parquet(part) as parquet:
            own = list(dict.fromkeys([*parquet.read_schema(part).names, *_keys(part, root)]))
            rows += parquet.read_metadata(part).num_rows
        if odd := sorted(set(headings := headings or own) ^ set(own)):
            raise LexisError(
                f"{root}: only one of {parts[0]} and {part} has the column {odd[0]}, so they are "
                "not parts of one table. Name one file, or move the other away."
            )
    return parts, headings, rows


def _with_keys(table: Any, part: Path, root: Path) -> Any:
    for name, value in _keys(part, root).items():
        if name not in table.schema.names:
            same = pa.DictionaryArray.from_arrays(np.zeros(len(table), np.int8), [value])
            table = table.append_column(name, same)
    return table


def stream_parquet(
    root: Path, wanted: Mapping[str, bool], size: int
) -> Iterator[tuple[pd.DataFrame, float]]:
    """Chunks of the columns that are `wanted`, each as text or not, and the share of rows read."""
    (parts, _, rows), done = describe_parts(root), 0
    for part in parts:
        with _parquet(part) as parquet:
            schema, first = parquet.read_schema(part), done
            names = [name for name in schema.names if name in wanted]
            texts = [name for name in names if "string" in str(schema.field(name).type)]
            with parquet.ParquetFile(part, read_dictionary=texts, pre_buffer=False) as file:
                for batch in file.iter_batches(size, columns=names):
                    batch = _with_keys(batch, part, root)
                    frame = batch.to_pandas(date_as_object=False, ignore_metadata=True)
                    for name in (x for x in names if wanted[x] and batch[x].null_count):
                        frame[name] = batch[name].to_pandas(integer_object_nulls=True).values
                    frame.index = pd.RangeIndex(done - first + 1, done - first + 1 + len(frame))
                    if part != root:  # a row is named with its part
                        levels = [[part.relative_to(root).as_posix()], frame.index]
                        frame.index = pd.MultiIndex(
                            levels, [np.zeros(len(frame), np.int8), np.arange(len(frame))]
                        )
                    done += len(frame)
                    yield frame, done / max(rows, 1)


def from_parquet(source: bytes | Path, origin: str) -> Grid:
    """A whole file or folder."""
    with _parquet(origin) as parquet:
        if isinstance(source, Path):
            parts, names, rows = describe_parts(source)
            check_cells({"rows": rows, "columns": len(names)}, origin)
            tables = [_with_keys(parquet.ParquetFile(x).read(), x, source) for x in parts]
            table = pa.concat_tables(tables, promote_options="permissive")
        else:
            file = parquet.ParquetFile(pa.BufferReader(source))
            check_cells(
                {"rows": file.metadata.num_rows, "columns": file.metadata.num_columns}, origin
            )
            table = file.read()
        frame = table.to_pandas(
            strings_to_categorical=True, date_as_object=False, integer_object_nulls=True
        )
    if frame.index.name == "__null_dask_index__":  # Dask's name for an index that has none
        frame = frame.reset_index(drop=True)
    return replace(from_frame(frame, origin), form=("Parquet",))
