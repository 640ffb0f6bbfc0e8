"""The rows of a sheet as a grid, whatever kind of file they come from."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lexis._core.arrays import Array, some
from lexis._core.limits import check_cells
from lexis.io.formats.cells import blank, distinct, objects, padded
from lexis.io.formats.grid import Cells, Grid

# A few cells beyond so many blank rows or columns are strays.
FAR_ROWS, FAR_COLUMNS, FEW = 1000, 100, 5
# calamine allocates the whole rectangle round a sheet's values, at 32 bytes a cell.
ROOMY = 2_000_000


def is_mark(raised: str) -> bool:
    """Whether raised text is a footnote mark. The plus of 85+ and the end of 1st are none."""
    return raised.strip() not in ("+", "st", "nd", "rd", "th", "er", "ère")


def closer(places: list[int], far: int) -> Array:
    """Places with the gaps between them cut short, if they are vast."""
    used, inverse = np.unique(places, return_inverse=True)
    gaps = np.diff(used, prepend=0)
    return np.asarray(np.cumsum(np.where(gaps > 10 * far, 2 * far, gaps))[inverse])


def _near(places: Array, counts: Array, gap: int) -> Array:
    """Which of the rows or columns are filled, and come before any strays."""
    used = np.flatnonzero(counts)
    beyond = np.cumsum(counts[used][::-1])[::-1][1:]
    far = (np.diff(places[used]) > gap) & (beyond <= FEW) & (2 * beyond < counts.sum())
    return used[: np.argmax(far) + 1] if far.any() else used


def _column(cells: Array) -> Cells:
    """A workbook stores every number as a float. Whole ones are given as integers."""
    column = distinct(cells)
    values = (int(v) if isinstance(v, float) and v.is_integer() else v for v in column.values)
    return Cells(column.codes, objects(values))


def sheet_grid(
    rows: Iterable[tuple[int, Sequence[Any]]],
    origin: str,
    form: str,
    places: Array | None = None,
) -> Grid:
    """From numbered rows. `places` are their cells' columns, from 0, unless they start at A."""
    kept = {number: row for number, row in rows if row.count("") < len(row)}
    width = max(map(len, kept.values()), default=0)
    check_cells({"rows": len(kept), "columns": width}, origin)
    if not kept:
        return Grid(origin, [blank(1)], np.array([1]), (form,))
    numbers, table = np.array(list(kept)), padded(list(kept.values()))
    del kept
    places = np.arange(width) if places is None else places[:width]
    full = table != ""
    across = _near(places, full.sum(axis=0), FAR_COLUMNS)
    down = _near(numbers, full[:, across].sum(axis=1), FAR_ROWS)
    end = down[-1] + 1  # any row before it that is not among those is blank in these columns
    across = across[full[:end, across].any(axis=0)]
    full[:end, across] = False
    notes = []
    if strays := [repr(str(value)[:40]) for value in table[full]]:
        notes.append(f"{origin} ({form}): {some(strays)}, far from the table, is left out.")
    # Blank rows stay, but one is enough for a long run of them.
    gaps = np.diff(numbers[down], prepend=0)
    steps = np.where(gaps > FAR_ROWS, 2, gaps)
    at = np.cumsum(steps) - 1
    shown = np.arange(at[-1] + 1) + np.repeat(numbers[down] - at, steps)
    check_cells({"rows": len(shown), "columns": len(across)}, origin)
    columns = [blank(len(shown))] * (places[across[-1]] + 1)
    for j in across:
        cells = table[:end, j]
        if not end == len(down) == len(shown):
            cells = np.full(len(shown), "", dtype=object)
            cells[at] = table[down, j]
        columns[places[j]] = _column(cells)
    return Grid(origin, columns, shown, (form,), notes=tuple(notes))
