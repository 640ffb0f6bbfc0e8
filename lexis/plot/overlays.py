"""Lines over a heat map: labelled contours, and the diagonals of cohorts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.path import Path

from lexis._core.arrays import Array
from lexis.plot import labels, views
from lexis.plot.grid import multiples, name_lines

_SHORTEST = 0.12  # of the map's side; a shorter contour is an island of noise


def is_smooth(values: xr.DataArray) -> bool:
    """Whether positive values are so even from year to year that contours would be lines."""
    if "triangle" in values.dims or min(values.sizes["age"], values.sizes["period"]) < 5:
        return False
    logs = np.log(values.where(values > 0).transpose(..., "period").values)
    bends = abs(np.diff(logs, 2))
    return bool(np.mean(bends < 0.12) > 0.6)


def _levels(norm: Normalize) -> Array:
    low, high = float(norm.vmin or 0), float(norm.vmax or 0)
    if isinstance(norm, LogNorm) and high > 20 * low:
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        return np.outer(powers, [1, 3]).ravel()
    return np.asarray(ticker.MaxNLocator(6).tick_values(low, high))


def contours(
    ax: Axes, values: xr.DataArray, norm: Normalize, levels: Sequence[float] | None, light: bool
) -> None:
    """Contours through the middles of the closed cells, each with its value."""
    values = values.mean("triangle") if "triangle" in values.dims else values
    values = values.isel(age=np.isfinite(values["width"].values)).transpose("age", "period")
    grid, wanted = values.values, np.array(_levels(norm) if levels is None else levels)
    wanted = wanted[(wanted > (norm.vmin or 0)) & (wanted < (norm.vmax or 0))]
    if min(grid.shape) < 2 or not wanted.size or not np.isfinite(grid).any():
        return
    x, y = values["period"].values + 0.5, (values["age"] + values["width"] / 2).values
    color, halo = ("white", "0.15") if light else ("0.15", "white")
    view, limits = views.current(ax)[1], {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    lines: Any = ax.contour(
        x, y, grid, np.sort(wanted), colors=color, linewidths=0.6, linestyles="solid", alpha=0.85
    )
    ax.set(**limits)
    sides = np.array([np.ptp(x), np.ptp(y)])
    kept = []
    for i, path in enumerate(lines.get_paths()):
        pieces = [
            p
            for p in path.to_polygons(closed_only=False)
            if np.ptp(p / sides, axis=0).max() > _SHORTEST
        ]
        kept.append(Path.make_compound_path(*(Path(view.place(piece)) for piece in pieces)))
        if pieces:  # one label on the longest piece, at years that take turns
            longest = max(pieces, key=len)
            goal = x[0] + sides[0] * (0.3, 0.7, 0.5)[i % 3]
            places = longest[np.argsort(abs(longest[:, 0] - goal))][:: 1 + len(longest) // 60]
            text = np.format_float_positional(lines.levels[i], 8, trim="-").replace("-", "−")
            labels.label(ax, text, places, optional=True, halo=halo, color=color, fontsize=7.5)
    lines.set_paths(kept)


def diagonals(ax: Axes, coordinate: str, step: int | None, light: bool) -> None:
    """The lines of cohorts, or of years or ages, each with its value where there is room."""
    view = views.current(ax)[1]
    extent = np.ptp(view.limits(coordinate))
    step = step or next((s for s in (1, 2, 5, 10, 20) if extent / s <= 14), 25)
    color, halo = ("white", "0.15") if light else ("0.15", "white")
    look: dict[str, Any] = {
        "color": color,
        "linewidth": 0.5,
        "alpha": 0.7,
        "linestyle": (0, (4, 3)),
    }
    for value in multiples(view, coordinate, step):
        ax.add_line(Line2D(*view.place(view.line(coordinate, value)).T, **look))
    name_lines(ax, coordinate, step, color=color, halo=halo)
