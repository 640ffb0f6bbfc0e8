"""The four pairs of axes on which a Lexis diagram can be drawn, as one linear transform."""

from dataclasses import dataclass, field
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from lexis._core.arrays import Array
from lexis._core.choices import VIEWS
from lexis.errors import LexisError, check_choice
from lexis.plot import style

Drawn = TypeVar("Drawn", bound=Artist)
# Each coordinate as a combination of (time, age), and the direction in which it stays the same.
COORDINATES = {"period": (1, 0), "age": (0, 1), "cohort": (1, -1)}
ALONG = {"period": (0, 1), "age": (1, 0), "cohort": (1, 1)}
_TITLES = {"period": "Year", "age": "Age", "cohort": "Year of birth"}
# The coordinates across and up, and the one that is left to the oblique lines.
_AXES = {
    "age-period": ("period", "age", "cohort"),
    "age-cohort": ("cohort", "age", "period"),
    "period-cohort": ("period", "cohort", "age"),
    "isotropic": ("period", "age", "cohort"),
}


@dataclass
class View:
    """The ages and years of a diagram, how they lie on its axes, and the points named so far."""

    name: str
    years: tuple[float, float]
    ages: tuple[float, float]
    symbols: tuple[str, str] | None = None
    points: dict[str, Array] = field(default_factory=dict)

    @property
    def oblique(self) -> str:
        """The coordinate that has no axis."""
        return _AXES[self.name][2]

    def place(self, points: Any) -> Array:
        """Where points of (time, age), along the last axis, lie in the coordinates of the axes."""
        points = np.asarray(points, dtype=float)
        placed = points @ np.array([COORDINATES[name] for name in _AXES[self.name][:2]]).T
        if self.name == "isotropic":
            placed[..., 0] -= (points[..., 1] - self.ages[0]) / 2
        return np.asarray(placed)

    def frame(self) -> Array:
        """The four corners, in the coordinates of the axes."""
        (t0, t1), (x0, x1) = self.years, self.ages
        return self.place([(t0, x0), (t1, x0), (t1, x1), (t0, x1)])

    def holds(self, points: Array) -> Array:
        """Which points of (time, age) lie within the diagram."""
        low, high = zip(self.years, self.ages, strict=True)
        return np.asarray(((points >= low) & (points <= high)).all(axis=-1))

    def limits(self, coordinate: str) -> tuple[float, float]:
        """The least and the greatest age, time or date of birth."""
        (t0, t1), (x0, x1) = self.years, self.ages
        return {"period": (t0, t1), "age": (x0, x1), "cohort": (t0 - x1, t1 - x0)}[coordinate]

    def line(self, coordinate: str, value: float) -> Array:
        """The two ends, as (time, age), of the line of one age, time or date of birth."""
        (t0, t1), (x0, x1) = self.years, self.ages
        if coordinate == "cohort":
            return np.array([(t, t - value) for t in (max(t0, value + x0), min(t1, value + x1))])
        return np.array(
            [(t0, value), (t1, value)] if coordinate == "age" else [(value, x0), (value, x1)]
        )

    def written(self, coordinate: str, value: float) -> str:
        """A whole age, year or year of birth: as a number, or as in x+1."""
        if not self.symbols:
            return f"{value:.0f}".replace("-", "−")
        age, year = self.symbols
        symbol = {"age": age, "period": year, "cohort": f"{year}−{age}"}[coordinate]
        return symbol + f"{value:+.0f}".replace("-", "−") * bool(value)


_VIEWS: WeakKeyDictionary[Axes, View] = WeakKeyDictionary()


def current(ax: Axes | None) -> tuple[Axes, View]:
    """The axes to draw a layer on, and their view. Plain axes have years across and ages up."""
    import matplotlib.pyplot as plt

    if ax is None and not plt.get_fignums():
        raise LexisError("A layer needs a diagram. Draw one with lexis.plot.diagram, and pass ax=.")
    ax = plt.gca() if ax is None else ax
    view = _VIEWS.setdefault(ax, View("age-period", (0, 1), (0, 1)))
    if view.name == "age-period":  # the user may have moved the limits
        view.years, view.ages = ax.get_xlim(), ax.get_ylim()
    return ax, view


def clipped(ax: Axes, artist: Drawn) -> Drawn:
    """An artist that stops at the edge of the diagram."""
    if (view := current(ax)[1]).name != "age-period":
        corners = view.frame()
        artist.set_clip_path(Path([*corners, corners[0]], closed=True), ax.transData)
    return artist


def proportions(view: View) -> tuple[float, float]:
    """The width and the height of a diagram, in years."""
    check_choice("view", view.name, VIEWS)
    width, height = np.ptp(view.frame(), axis=0)
    return width, height * (3**0.5 / 2 if view.name == "isotropic" else 1)


def whole_ticks(low: float, high: float, most: Any = 8) -> list[int]:
    """Round whole numbers between two limits."""
    ticks = MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [int(tick) for tick in ticks if low <= tick <= high]


def set_up(ax: Axes, view: View, open_age: int | None = None, *, equal: bool = True) -> None:
    """Give axes the limits, ticks and titles of a view. An `open_age` is marked as in 100+."""
    _VIEWS[ax], corners = view, view.frame()
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set_aspect(3**0.5 / 2 if view.name == "isotropic" else "equal" if equal else "auto")
    for axis, coordinate in zip((ax.xaxis, ax.yaxis), _AXES[view.name], strict=False):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axis.set_label_text(_TITLES[coordinate])
        low, high = view.limits(coordinate)
        ticks = whole_ticks(low, high, 12 if view.symbols else 6)
        names = {tick: view.written(coordinate, tick) for tick in ticks}
        if coordinate == "age" and open_age is not None:
            names = {x: text for x, text in names.items() if x < open_age - (open_age - low) / 18}
            names[open_age] = f"{open_age}+"
        if view.name == "isotropic" and coordinate == "age":
            _along_the_left_edge(ax, view, names)
        elif (
            view.symbols
            or view.name == "isotropic"
            or (coordinate == "age" and open_age is not None)
        ):
            axis.set_ticks(list(names), list(names.values()), **style.AS_TYPED)
            for label in axis.get_ticklabels() if view.symbols else []:
                label.set_fontstyle("italic")
        else:
            ax.ticklabel_format(axis=axis.axis_name, useOffset=False, style="plain")  # type: ignore[attr-defined]
    if view.name != "age-period":
        ax.spines[["top", "right", *["left", "bottom"] * (view.name == "isotropic")]].set_visible(
            False
        )
        ax.add_artist(Polygon(corners, fill=False, linewidth=0.8, zorder=2.6, clip_on=False))


def _along_the_left_edge(ax: Axes, view: View, names: dict[int, str]) -> None:
    """The ages of an isotropic diagram, whose left edge leans away from the axis."""
    ax.set(yticks=[], ylabel="")
    look: dict[str, Any] = {
        "textcoords": "offset points",
        "annotation_clip": False,
        **style.AS_TYPED,
    }
    slant = "italic" if view.symbols else "normal"
    for age, name in names.items():
        at = tuple(view.place((view.years[0], age)))
        ax.annotate(name, at, (-6, -1), ha="right", va="center", fontstyle=slant, **look)
    middle = tuple(view.place((view.years[0], np.mean(view.ages))))
    ax.annotate(_TITLES["age"], middle, (-34, -20), ha="center", va="center", rotation=-60, **look)
    ax.xaxis.label.set_x(1 - np.ptp(view.years) / 2 / proportions(view)[0])
