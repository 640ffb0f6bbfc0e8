"""Lines over a heat map: labelled contours, and the diagonals of cohorts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.path import Path

from lexis._core.arrays import Array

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
    lines: Any = ax.contour(
        x, y, grid, np.sort(wanted), colors=color, linewidths=0.6, linestyles="solid", alpha=0.85
    )
    sides, spots = np.array([np.ptp(x), np.ptp(y)]), list[tuple[float, Array]]()
    kept = []
    for i, path in enumerate(lines.get_paths()):
        pieces = [
            p
            for p in path.to_polygons(closed_only=False)
            if np.ptp(p / sides, axis=0).max() > _SHORTEST
        ]
        kept.append(Path.make_compound_path(*map(Path, pieces)))
        if pieces:  # one label on the longest piece, at heights that take turns
            longest = max(pieces, key=len)
            goal = x[0] + sides[0] * (0.3, 0.7, 0.5)[i % 3]
            inner = (longest[:, 1] > y[0] + 0.035 * sides[1]) & (
                longest[:, 1] < y[-1] - 0.035 * sides[1]
            )
            inner &= abs(longest[:, 0] - x.mean()) < 0.38 * sides[0]
            for _, taken in spots:
                inner &= (abs(longest - taken) > (0.13, 0.05) * sides).any(axis=1)
            if inner.any():
                spots.append(
                    (lines.levels[i], longest[inner][abs(longest[inner, 0] - goal).argmin()])
                )
    lines.set_paths(kept)
    edge = [patheffects.withStroke(linewidth=1.8, foreground=halo, alpha=0.75)]
    for level, (t, age) in spots:
        text = np.format_float_positional(level, 8, trim="-").replace("-", "−")
        ax.text(
            t, age, text, color=color, fontsize=7.5, ha="center", va="center", path_effects=edge
        )


def diagonals(ax: Axes, step: int | None, light: bool) -> None:
    """The lifelines of cohorts, named by their years of birth where there is room."""
    (t0, t1), (x0, x1) = ax.get_xlim(), ax.get_ylim()
    extent = t1 - t0 + x1 - x0
    step = step or next((s for s in (1, 2, 5, 10, 20) if extent / s <= 14), 25)
    color, halo = ("white", "0.15") if light else ("0.15", "white")
    edge = [patheffects.withStroke(linewidth=1.8, foreground=halo, alpha=0.75)]
    for born in range(-(-int(t0 - x1 + 1) // step) * step, int(t1 - x0), step):
        start, end = max(t0, born + x0), min(t1, born + x1)
        ax.plot(
            [start, end],
            [start - born, end - born],
            color=color,
            linewidth=0.5,
            alpha=0.7,
            linestyle=(0, (4, 3)),
        )
        if end - start > 0.3 * min(t1 - t0, x1 - x0):
            t = end - 0.13 * min(t1 - t0, x1 - x0)
            slant: dict[str, Any] = {
                "rotation": 45,
                "transform_rotates_text": True,
                "rotation_mode": "anchor",
            }
            ax.text(
                t,
                t - born,
                str(born),
                color=color,
                fontsize=7,
                ha="center",
                va="center",
                path_effects=edge,
                **slant,
            )
    ax.set(xlim=(t0, t1), ylim=(x0, x1))
