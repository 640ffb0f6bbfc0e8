"""Records in a Parquet file, or in a folder of parts as Hive, Spark and Arrow write them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from lexis.errors import LexisError
from lexis.io.records.layout import Layout, find_roles
from lexis.io.vocabulary import key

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
def _parquet(path: Path) -> Iterator[Any]:
    from pyarrow import ArrowException, parquet

    try:
        yield parquet
    except ArrowException as error:
        raise LexisError(
            f"{path}: not a readable Parquet file ({error}). Write it again."
        ) from None


def _keys(part: Path, root: Path) -> dict[str, str]:
    """The columns that the names of a part's folders give, as in `sex=female`."""
    pairs = (name.split("=", 1) for name in part.relative_to(root).parts[:-1] if "=" in name)
    return {unquote(name): "" if value == _NULL else unquote(value) for name, value in pairs}


def headings_of(part: Path, root: Path) -> list[str]:
    """The names of a part's columns, those of its folders among them."""
    with _parquet(part) as parquet:
        return list(dict.fromkeys([*parquet.read_schema(part).names, *_keys(part, root)]))


def _batches(part: Path, root: Path, wanted: set[str], size: int) -> Iterator[pd.DataFrame]:
    with _parquet(part) as parquet:
        schema = parquet.read_schema(part)
        names = [name for name in schema.names if key(name) in wanted]
        texts = [name for name in names if "string" in str(schema.field(name).type)]
        keys = {name: value for name, value in _keys(part, root).items() if name not in names}
        with parquet.ParquetFile(part, read_dictionary=texts, pre_buffer=False) as file:
            done = 0
            for batch in file.iter_batches(size, columns=names):
                frame = batch.to_pandas(date_as_object=False, ignore_metadata=True)
                frame.index = pd.RangeIndex(done + 1, done + 1 + len(frame))
                done += len(frame)
                if part != root:  # a row is named with its part
                    same = np.zeros(len(frame), dtype=np.int8)
                    levels = [[part.relative_to(root).as_posix()], frame.index]
                    frame.index = pd.MultiIndex(levels, [same, np.arange(len(frame))])
                    for name, value in keys.items():
                        frame[name] = pd.Categorical.from_codes(same, pd.Index([value]))
                yield frame


def read_parts(
    root: Path, parts: list[Path], layout: Layout, size: int
) -> Iterator[tuple[pd.DataFrame, float]]:
    """Chunks of at most `size` rows with the columns in use, and the share of all rows read."""
    if (root / "_delta_log").exists():
        raise LexisError(
            f"{root}: a Delta table keeps parts that it has replaced, which would count twice. "
            "Export it as plain Parquet."
        )
    headings, rows = headings_of(parts[0], root), 0
    for part in parts:
        if odd := sorted(set(headings) ^ set(headings_of(part, root))):
            raise LexisError(
                f"{root}: only one of {parts[0]} and {part} has the column {odd[0]}, so they are "
                "not parts of one table. Name one file, or move the other away."
            )
        with _parquet(part) as parquet:
            rows += parquet.read_metadata(part).num_rows
    roles = find_roles(headings, layout)
    wanted = set(map(key, (*roles.values(), *layout.columns, *layout.by, *layout.labels)))
    done = 0
    for part in parts:
        for frame in _batches(part, root, wanted, size):
            done += len(frame)
            yield frame, done / max(rows, 1)
