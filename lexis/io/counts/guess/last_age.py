"""A last age that is written as one year, such as 85, and holds all who are older."""

from dataclasses import replace

import numpy as np
import xarray as xr

from lexis.io.counts.parts import Part
from lexis.io.counts.reading import column_name
from lexis.io.vocabulary import key


def _bare_end(part: Part) -> int | None:
    """The last age, if it is single, one at which offices stop, and not the user's own word."""
    counts = part.counts
    if counts.sizes.get("age", 0) < 3 or (counts["width"].values[-3:] != 1).any():
        return None
    last = int(counts["age"][-1])
    mappings = (new for name, new in part.reading.labels.items() if column_name(name) == "age")
    stated = any(key(new.get(str(last), "")) == str(last) for new in mappings)
    return last if last >= 80 and (last % 5 == 0 or last == 99) and not stated else None


def _is_heaped(counts: xr.DataArray) -> bool:
    """Whether the last age holds more than a large cohort or chance can explain."""
    *before, last = np.nansum(counts.transpose("age", ...).values[-3:].reshape(3, -1), axis=1)
    most = max(before[-1] * 1.2, before[0] / 2) if counts["age"][-1] >= 99 else 2 * max(before)
    return bool(last - most > 4 * np.sqrt(abs(last)))


def open_last_ages(parts: list[Part], lines: list[str]) -> list[Part]:
    """With such ages open, in every file that stops at the same one."""
    ends = list(map(_bare_end, parts))
    heaped = {end for end, part in zip(ends, parts, strict=True) if end and _is_heaped(part.counts)}
    opened = list(parts)
    for i, (end, part) in enumerate(zip(ends, parts, strict=True)):
        if end in heaped:
            widths = np.append(part.counts["width"].values[:-1], np.inf)
            opened[i] = replace(part, counts=part.counts.assign_coords(width=("age", widths)))
            lines.append(
                f"{part.counts.attrs['origin']}: its last age is read as {end}+, as the counts "
                f"there are too many for one year. If it is one, give --label age:{end}={end}."
            )
    return opened
