"""The Lexis diagram, and layers that combine freely on it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from lexis._core.arrays import Array
from lexis.errors import LexisError, check_choice
from lexis.plot import style
from lexis.surfaces.geometry import CORNERS

Span = int | tuple[int, int]


def label_axes(ax: Axes) -> None:
    """Whole years and ages as ticks."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.set(xlabel="Year", ylabel="Age")


def diagram(
    ages: tuple[int, int],
    years: tuple[int, int],
    *,
    step: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An empty Lexis diagram at equal aspect, with its cohort diagonals.

    Args:
        ages: The first and last age, both drawn whole.
        years: The first and last calendar year, both drawn whole.
        step: The years between lines; by default 1, or more on a large diagram.
        ax: Where to draw; by default a new figure.

    Examples:
        >>> ax = lexis.plot.diagram(ages=(20, 24), years=(2009, 2014))
        >>> lexis.plot.band(cohort=1990, ax=ax).get_xy()[:2]
        array([[2010.,   20.],
               [2011.,   20.]])
    """
    (x0, x1), (t0, t1) = ((first, last + 1) for first, last in (ages, years))
    if x1 <= x0 or t1 <= t0 or (step is not None and step < 1):
        raise LexisError(
            f"ages and years must run forward, by a positive step; got {ages}, {years}."
        )
    longest = max(x1 - x0, t1 - t0)
    step = step or (1 if longest <= 30 else 5 if longest <= 120 else 10)
    unit = min(1.3, 6.5 / longest)
    ax = style.axes(ax, (max(unit * (t1 - t0) + 0.9, 3.5), max(unit * (x1 - x0) + 0.9, 2)))

    def multiples(first: int, last: int) -> range:
        return range(first + -first % step, last + 1, step)

    grid = [[(t, x0), (t, x1)] for t in multiples(t0, t1)] + [
        [(t0, x), (t1, x)] for x in multiples(x0, x1)
    ]
    diagonals = [
        [(t, t - born) for t in (max(t0, born + x0), min(t1, born + x1))]
        for born in multiples(t0 - x1 + 1, t1 - x0 - 1)
    ]
    ax.add_collection(LineCollection(grid, colors="0.55", linewidths=0.6, zorder=1.5))
    ax.add_collection(LineCollection(diagonals, colors="0.72", linewidths=0.6, zorder=1.5))
    ax.set(xlim=(t0, t1), ylim=(x0, x1), aspect="equal")
    label_axes(ax)
    return ax


def _current(ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    if ax is None and not plt.get_fignums():
        raise LexisError("A layer needs a diagram. Draw one with lexis.plot.diagram, and pass ax=.")
    return plt.gca() if ax is None else ax


def shade(ax: Axes, corners: Array, color: str, alpha: float = 0.35) -> Polygon:
    """A filled polygon that leaves the limits of the axes alone."""
    polygon = Polygon(corners, facecolor=color, alpha=alpha, linewidth=0, zorder=1)
    ax.add_artist(polygon)
    return polygon


def band(
    *,
    age: Span | None = None,
    period: Span | None = None,
    cohort: Span | None = None,
    color: str | None = None,
    ax: Axes | None = None,
) -> Polygon:
    """Shade one age, calendar year or birth cohort, or a range (first, last), across a diagram."""
    given = [span for span in (age, period, cohort) if span is not None]
    if len(given) != 1:
        raise LexisError("A band is of exactly one of age=, period= and cohort=.")
    ax = _current(ax)
    low, high = np.broadcast_to(given[0], 2) + np.array([0, 1])
    (t0, t1), (x0, x1) = ax.get_xlim(), ax.get_ylim()
    if age is not None:
        corners, usual = [(t0, low), (t1, low), (t1, high), (t0, high)], style.GREEN
    elif period is not None:
        corners, usual = [(low, x0), (high, x0), (high, x1), (low, x1)], style.ORANGE
    else:
        corners, usual = (
            [(low + x0, x0), (high + x0, x0), (high + x1, x1), (low + x1, x1)],
            style.SKY,
        )
    return shade(ax, np.array(corners, dtype=float), color or usual)


def cell(
    shape: str, *, age: int, period: int, color: str = style.RED, ax: Axes | None = None
) -> Polygon:
    """Shade a triangle, a square or a parallelogram.

    Args:
        shape: `"lower"`, `"upper"`, `"square"`, `"cohort-parallelogram"` or
            `"period-parallelogram"`. A parallelogram is named by its lower triangle.
    """
    check_choice("shape", shape, CORNERS)
    return shade(_current(ax), CORNERS[shape] + np.array([period, age]), color, 0.55)


def census_line(time: float, *, color: str = style.BLACK, ax: Axes | None = None) -> Line2D:
    """A census across all ages, at a decimal year: 2011 is 1 January 2011."""
    return _current(ax).axvline(time, color=color, linewidth=2, zorder=2.5)


def _decimal_years(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column, dtype=float)
    try:
        days = np.asarray(column, dtype="datetime64[D]")
    except ValueError:
        raise LexisError(f"{column.name} must be decimal years, or dates as YYYY-MM-DD.") from None
    year = days.astype("datetime64[Y]")
    length = (year + 1).astype("datetime64[D]") - year.astype("datetime64[D]")
    return np.asarray(year.astype(float) + 1970 + (days - year) / length)


def lifelines(records: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw lives, with marks for birth, entry, death and emigration.

    Args:
        records: `birth`, `entry`, `exit` and `status`, as for `from_records`.
        ax: A diagram to draw on; by default a new one that holds all the lives.
    """
    if missing := sorted({"birth", "exit", "status"} - set(records.columns)):
        raise LexisError(f"lifelines needs the column {missing[0]}. Add or rename it.")
    birth, exit_ = _decimal_years(records["birth"]), _decimal_years(records["exit"])
    entry = _decimal_years(records["entry"]) if "entry" in records else birth
    status = records["status"].to_numpy()
    possible = (birth <= entry) & (entry <= exit_) & np.isin(status, ["died", "emigrated", "alive"])
    if not possible.all() or not birth.size:
        raise LexisError(
            "lifelines needs lives with birth, entry and exit in order, and a status of died, "
            f"emigrated or alive; correct the rows {records.index[~possible][:5].tolist()}."
        )
    if ax is None or not ax.has_data():
        ages = int((entry - birth).min()), int((exit_ - birth).max())
        ax = diagram(
            ages, (int(entry.min()), max(int(np.ceil(exit_.max())) - 1, int(entry.min()))), ax=ax
        )
    ends = np.stack([np.stack([time, time - birth], axis=-1) for time in (entry, exit_)], axis=1)
    lines = LineCollection(list(ends), colors="0.15", linewidths=1.1, zorder=3)
    ax.add_collection(lines, autolim=False)
    (t0, t1), (x0, x1) = ax.get_xlim(), ax.get_ylim()
    marks = (
        ("birth", ends[entry == birth, 0], "o", style.GREEN),
        ("entry", ends[(entry > birth) & (entry > t0), 0], ">", style.BLUE),
        ("death", ends[status == "died", 1], "X", style.RED),
        ("emigration", ends[status == "emigrated", 1], "s", style.ORANGE),
    )
    handles = []
    for name, points, marker, color in marks:
        time, age = points[(points >= (t0, x0)).all(axis=1) & (points <= (t1, x1)).all(axis=1)].T
        if time.size:
            handles += ax.plot(time, age, marker, color=color, label=name, zorder=4, clip_on=False)
    style.legend(ax, handles, loc="upper left", bbox_to_anchor=(1.01, 1), handletextpad=0)
    return ax
