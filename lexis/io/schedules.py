"""Files of one value an age: a standard's rates, or a standard population."""

import os
import re
from pathlib import Path

import pandas as pd
import xarray as xr

from lexis._core.ages import age_label, with_widths
from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io.formats.archives import read_bytes
from lexis.io.formats.files import open_pages
from lexis.io.formats.frames import plain_table
from lexis.io.hmd import read_hmd_table
from lexis.io.labels import vocabulary
from lexis.io.writing.store import load

_RATES = {"mx": "mx", "m": "mx", "rate": "mx", "nmx": "mx", "qx": "qx", "q": "qx", "nqx": "qx"}
_WEIGHTS = dict.fromkeys(("weight", "population", "count", "value"), "weight")
_KEYS = {"age": "age", "sex": "sex", "year": "period", "period": "period", "first_year": "period"}


def _one_open_age(frame: pd.DataFrame) -> pd.DataFrame:
    """Our own tables, which may open at different ages, up to the last age that all have."""
    ages, opens = pd.to_numeric(frame["age"], errors="coerce"), frame["width"].isin(["inf", "open"])
    if ages[opens].nunique() < 2:
        return frame
    counts = ages.value_counts()
    last = counts.index[counts == opens.sum()].max()
    rate = (1 / pd.to_numeric(frame["ex"], errors="coerce")).astype(str)
    closed = ages < last
    cut = frame.assign(
        mx=frame["mx"].where(closed, rate), width=frame["width"].where(closed, "inf")
    )
    return cut[ages <= last]


def _column(path: Path, names: dict[str, str]) -> xr.DataArray:
    frame = plain_table(open_pages(path)[0].load())
    found = [name for name in names if name in frame]
    if "age" not in frame or not found:
        raise LexisError(
            f"{path}: the columns age and {' or '.join(dict.fromkeys(names.values()))} are needed; "
            f"found {some(list(frame.columns))}. Rename them."
        )
    frame = _one_open_age(frame) if {"width", "ex", "mx"} <= set(frame) else frame
    values = pd.to_numeric(frame[found[0]].str.replace(",", "."), errors="coerce")
    for row in values.index[values.isna() & (frame[found[0]] != "")][:1]:
        raise LexisError(f"{path}, row {row}: {frame[found[0]][row]!r} is not a number.")
    keys = {new: frame[old] for old, new in _KEYS.items() if old in frame}
    if "width" in frame:  # as lexis writes its tables
        widths = frame["width"].replace("open", "inf").astype(float)
        keys["age"] = pd.Series(map(age_label, frame["age"].astype(float), widths), frame.index)
    if "sex" in keys:
        keys["sex"] = keys["sex"].map(lambda label: vocabulary.sex_within(label) or label)
    if "period" in keys:
        keys["period"] = keys["period"].str.extract(r"(\d{4})")[0].fillna(0).astype(int)
    series = values.set_axis(pd.MultiIndex.from_frame(pd.DataFrame(keys)))
    for row in frame.index[series.index.duplicated()][:1]:
        raise LexisError(
            f"{path}, row {row}: this age is there twice. Keep one for each sex and year."
        )
    return series.to_xarray().rename(names[found[0]])  # type: ignore[no-any-return]


def read_schedule(source: str | os.PathLike[str]) -> xr.Dataset | xr.DataArray:
    """A saved estimate or table, a table of HMD's, or any table with `age` and `mx` or `qx`."""
    path = Path(source)
    start = read_bytes(path)[:2000]
    if start[:4] == b"\x89HDF":
        return load(path)
    if re.search(rb"^\s*Year +Age ", start, re.MULTILINE):
        table = read_hmd_table(path)
        if isinstance(table, xr.DataArray) and "rate" not in table.attrs["provenance"].lower():
            raise LexisError(f"{path}: a standard holds rates. Give Mx_1x1.txt or a life table.")
        return table
    return with_widths(_column(path, _RATES), str(path))


def read_weights(source: str | os.PathLike[str]) -> xr.DataArray:
    """A standard population: a table with `age` and `weight`."""
    return _column(Path(source), _WEIGHTS)
