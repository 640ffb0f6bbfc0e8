"""Points, segments and polygons, for figures that explain."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from lexis._core.arrays import Array, some
from lexis.errors import LexisError
from lexis.plot import labels, style, views
from lexis.plot.grid import decimal_years, shade

Point = tuple[Any, float]


def _corners(points: Any, view: views.View) -> Array:
    """(time, age) for each point, which may be the name of an earlier one."""
    is_pair = not isinstance(points, str) and len(points) == 2 and np.isscalar(points[1])
    is_pair = is_pair and not isinstance(points[1], str)
    points = [points] if is_pair or (isinstance(points, str) and points in view.points) else points
    if unknown := [x for x in points if isinstance(x, str) and x not in view.points]:
        raise LexisError(
            f"This diagram has no point {some(unknown)}. Name it first, as in "
            f"mark({{'A': (2000, 30)}})."
        )
    pairs = [view.points[x] if isinstance(x, str) else x for x in points]
    if not pairs or any(np.shape(np.array(pair, dtype=object)) != (2,) for pair in pairs):
        raise LexisError(f"A point is a time and an age, such as (2000, 30); got {points!r}.")
    return np.array([(decimal_years([time], "A time")[0], age) for time, age in pairs], dtype=float)


def _dots(ax: Axes, view: views.View, corners: Array, names: Sequence[Any], look: Any) -> Artist:
    (dots,) = ax.plot(
        *view.place(corners).T, "o", color=look["color"], markersize=4, zorder=5, clip_on=False
    )
    ticks = np.array([view.years[0], view.ages[0]])
    for corner, name in zip(corners, names, strict=False):
        # The ticks stand outside the left and the lower edge, so a letter there goes inside.
        sides: Any = labels.AROUND[2:] if (corner == ticks).any() else labels.AROUND
        sides = ((-1, 1), *sides) if corner[0] != ticks[0] else sides
        labels.label(ax, name, corner, sides=sides, halo="white", **look).inside = False
    return dots


def mark(
    points: Mapping[str, Point] | Sequence[Point | str] | Point | str,
    *,
    label: str | None = None,
    color: str | None = None,
    math: bool = False,
    ax: Axes | None = None,
) -> Artist:
    """Draw lettered points, a segment or a polygon on a diagram, with a text if you wish.

    Args:
        points: A point is (time, age). A dictionary draws its points with their names. Otherwise
            one point is a dot, two are a segment, and more are a polygon. Points that were named
            earlier can be given by name, so `"ABC"` is a triangle.
        label: Text beside a dot, on a segment, or inside a polygon.
        color: Any colour of matplotlib. With `"none"`, only the text is drawn.
        math: Whether to typeset what stands between dollar signs, as in `"$D_x$"`.
        ax: The diagram; by default the current one.

    Examples:
        >>> ax = lexis.plot.diagram(ages=(0, 1), years=(0, 1), symbols=True)
        >>> dots = lexis.plot.mark({"A": (0, 0), "B": (1, 0), "C": (1, 1)}, ax=ax)
        >>> lexis.plot.mark("ABC", label="deaths", ax=ax).get_xy()[2]
        array([1., 1.])
    """
    ax, view = views.current(ax)
    look: dict[str, Any] = {"parse_math": math, "fontsize": 10, "color": style.BLACK}
    if isinstance(points, Mapping):
        corners = _corners(list(points.values()), view)
        view.points |= dict(zip(points, corners, strict=True))
        return _dots(ax, view, corners, list(points), look | {"color": color or style.BLACK})
    corners = _corners(points, view)
    if len(corners) > 2:
        polygon = shade(ax, corners, color or style.ORANGE)
        if label:
            labels.label(ax, label, labels.within(corners), **look)
        return polygon
    if color == "none":
        return labels.label(ax, label or "", corners.mean(axis=0), halo="white", **look)
    if len(corners) == 1:
        return _dots(
            ax, view, corners, [label] * bool(label), look | {"color": color or style.BLACK}
        )
    color = color or style.BLUE
    (line,) = ax.plot(
        *view.place(corners).T,
        color=color,
        linewidth=3,
        solid_capstyle="butt",
        zorder=4,
        clip_on=False,
    )
    if label:
        box = {
            "facecolor": "white",
            "edgecolor": color,
            "linewidth": 0.6,
            "boxstyle": "round,pad=0.2",
        }
        labels.label(ax, label, labels.between(corners), bbox=box, **look).inside = False
    return line
