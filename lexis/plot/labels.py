"""Labels that find a free place each time they are drawn, whatever the size of the figure."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.path import Path
from matplotlib.text import Text

from lexis._core.arrays import Array
from lexis.plot import style, views

CENTRED, BESIDE = ((0, 0),), ((0, 1), (0, -1))
AROUND = ((-1, 1), (1, -1), (1, 1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0))
_GAP, _MARKER = 2.0, 3.5  # in points


def _discs(width: float, height: float) -> tuple[Array, float]:
    """A row of discs that covers a text, as their distances from its middle and their radius."""
    reach = max(width - height, 0) / 2
    return np.linspace(-reach, reach, 1 + int(np.ceil(4 * reach / height))), 0.6 * height


def _strong_lines(ax: Axes) -> list[Array]:
    """The ends, in pixels, of census lines, segments and a few lifelines."""
    thick = (x for x in ax.lines if x.get_linewidth() >= 2 and len(np.asarray(x.get_xydata())) == 2)
    ends = [line.get_transform().transform(line.get_xydata()) for line in thick]
    for lives in (x for x in ax.collections if isinstance(x, LineCollection) and x.zorder >= 3):
        ends += map(ax.transData.transform, lives.get_segments()[:30])
    return ends


class Label(Text):
    """A text with several possible places. It takes the first that covers nothing drawn so far."""

    places: Array  # in the coordinates of the axes
    sides: Array  # on which side of a place it may stand, along and across its own direction
    direction: Array
    optional = False  # whether it is left out where there is no room
    inside = True  # whether it belongs within the frame
    covers = np.empty((0, 3))  # discs of (x, y, radius) in pixels, once it is drawn

    def _obstacles(self, ax: Axes, renderer: RendererBase, point: float) -> Array:
        found = [np.empty((0, 3))]
        for other in sorted(ax.texts, key=Text.get_zorder):
            if other is self:
                break
            if isinstance(other, Label):
                found.append(other.covers)
            elif other.get_visible() and other.get_text():
                box = other.get_window_extent(renderer)
                along, radius = _discs(max(box.size), min(box.size))
                steps = np.outer(along, (1, 0) if box.width > box.height else (0, 1))
                found.append(
                    np.column_stack([np.mean(box.get_points(), axis=0) + steps, along * 0 + radius])
                )
        for line in (line for line in ax.lines if line.get_linestyle() == "None"):
            marks = line.get_transform().transform(line.get_xydata())[:2000]
            found.append(np.column_stack([marks, np.full(len(marks), _MARKER * point)]))
        for ends in [] if self.get_bbox_patch() else _strong_lines(ax):  # a box hides its line
            steps = np.linspace(
                ends[0], ends[1], 2 + int(min(np.linalg.norm(ends[1] - ends[0]) / point / 4, 200))
            )
            found.append(np.column_stack([steps, np.zeros(len(steps))]))
        return np.concatenate(found)

    def _settle(self, ax: Axes, renderer: RendererBase) -> bool:
        """Move to the best place. False if an optional label has none."""
        point, pixels = ax.figure.dpi / 72, ax.transData.transform
        self.set_rotation(0)
        size = np.array(self.get_window_extent(renderer).size)
        dx, dy = pixels(self.places[0] + self.direction) - pixels(self.places[0])
        angle = np.pi / 2 - (np.pi / 2 - np.arctan2(dy, dx) + 1e-9) % np.pi  # never upside down
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        offsets = self.sides * (size / 2 + _GAP * point) @ turn
        centres = (pixels(self.places)[:, None] + offsets).reshape(-1, 2)
        along, radius = _discs(*size)
        discs = centres[:, None] + np.outer(along, turn[0])
        others = self._obstacles(ax, renderer, point)
        low, high = discs.min(axis=(0, 1)) - 4 * radius, discs.max(axis=(0, 1)) + 4 * radius
        others = others[((others[:, :2] > low) & (others[:, :2] < high)).all(axis=-1)]
        apart = np.linalg.norm(discs[:, :, None] - others[:, :2], axis=-1)
        cost = (radius + others[:, 2] - apart).clip(0).sum(axis=(1, 2))
        corners = centres[:, None] + np.array(AROUND[:4]) * size / 2 @ turn
        frame = Path(pixels(views.current(ax)[1].frame()))
        within = frame.contains_points(corners.reshape(-1, 2)).reshape(-1, 4)
        cost += radius * self.inside * (~within).sum(axis=-1)
        best = int(np.argmin(cost))
        shown = not (self.optional and cost[best] > 0)
        self.set(
            position=ax.transData.inverted().transform(centres[best]), rotation=np.degrees(angle)
        )
        self.covers = np.column_stack([discs[best], along * 0 + radius])[: along.size * shown]
        return shown

    def draw(self, renderer: RendererBase) -> None:
        """Find a place, and draw there."""
        wanted = self.get_visible() and self.get_text() and isinstance(self.axes, Axes)
        if wanted and self._settle(self.axes, renderer):  # type: ignore[arg-type]
            super().draw(renderer)


def between(ends: Array, first: float = 0.5) -> Array:
    """Points along a line, from the share `first` of its length outwards."""
    shares = np.linspace(0.04, 0.96, 47)
    shares = np.append(first, shares[np.argsort(abs(shares - first), kind="stable")])
    return np.asarray(ends[0] + np.outer(shares, ends[1] - ends[0]))


def label(
    ax: Axes,
    text: object,
    places: Any,
    *,
    along: Any = None,
    sides: Any = CENTRED,
    optional: bool = False,
    halo: str | None = None,
    **look: Any,
) -> Label:
    """Write a text at the first free one of some places of (time, age), level or `along` a line."""
    view = views.current(ax)[1]
    spots = view.place(np.reshape(places, (-1, 2)))
    usual = {
        "ha": "center",
        "va": "center",
        "fontsize": 9,
        "zorder": 6 + optional,
        **style.AS_TYPED,
    }
    made = Label(spots[0, 0], spots[0, 1], str(text), **usual | look)
    made.places, made.sides, made.optional = spots, np.array(sides), optional
    made.direction = np.array([1, 0]) if along is None else view.place(along) - view.place((0, 0))
    if halo:
        made.set_path_effects([patheffects.withStroke(linewidth=2, foreground=halo, alpha=0.8)])
    ax.add_artist(made).set_clip_on(False)
    return made


def within(corners: Array) -> Array:
    """The middle of a polygon, and then places ever nearer to its corners."""
    middle = corners.mean(axis=0)
    places = middle + np.linspace(0, 0.7, 8)[:, None, None] * (corners - middle)
    inside = Path([*corners, corners[0]]).contains_points(places := places.reshape(-1, 2))
    return np.asarray(places[inside] if inside.any() else places)
