"""The Lexis diagram, and layers that combine freely on it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from lexis._core.arrays import Array
from lexis.errors import LexisError, check_choice
from lexis.plot import labels, style, views
from lexis.surfaces.geometry import CORNERS

Span = int | tuple[int, int]
_MOST_SYMBOLS = 150


def diagram(
    ages: tuple[int, int],
    years: tuple[int, int],
    *,
    step: int | None = None,
    view: str = "age-period",
    cohorts: bool | None = None,
    symbols: bool | tuple[str, str] = False,
    ax: Axes | None = None,
) -> Axes:
    """An empty Lexis diagram, with its lines of age, period and cohort.

    Layers on it are always placed by time and age, whatever its `view`.

    Args:
        ages: The first and last age, both drawn whole.
        years: The first and last calendar year, both drawn whole.
        step: The years between lines; by default 1, or more on a large diagram.
        view: The axes: `"age-period"`, `"age-cohort"`, `"period-cohort"`, or `"isotropic"`, in
            which the triangles are equilateral.
        cohorts: Whether to write the years of birth along the diagonals. Where cohorts have an
            axis, the oblique lines are of years or of ages, and are labelled by default.
        symbols: Whether to write age 0 as x and year 0 as t, so that the ticks read x, x+1 and
            t−1, t. Two other letters may be given.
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
    if symbols and max(map(abs, (x0, x1, t0, t1))) > _MOST_SYMBOLS:
        raise LexisError("With symbols, ages and years count from x and t, as in ages=(-1, 1).")
    letters = ("x", "t") if symbols is True else symbols or None
    own = views.View(view, (t0, t1), (x0, x1), letters)
    longest, (width, height) = max(x1 - x0, t1 - t0), views.proportions(own)
    step = step or (1 if longest <= 30 else 5 if longest <= 120 else 10)
    unit = min(1.7 if symbols else 1.3, 6.5 / max(width, height))
    ax = style.axes(ax, (max(unit * width + 0.9, 3.5), max(unit * height + 0.9, 2)))
    views.set_up(ax, own)
    for families, grey in ((("period", "age"), "0.55"), (("cohort",), "0.72")):
        ends = [own.line(name, x) for name in families for x in multiples(own, name, step)]
        lines = LineCollection(list(map(own.place, ends)), colors=grey, linewidths=0.6, zorder=1.5)
        ax.add_collection(lines, autolim=False)
    if own.oblique != "cohort" if cohorts is None else cohorts:
        name_lines(ax, own.oblique, step, color="0.35", halo="white" if step > 1 else None)
    return ax


def multiples(view: views.View, coordinate: str, step: int) -> range:
    """The round ages, years or dates of birth that have a line in a diagram."""
    low, high = view.limits(coordinate)
    corner = coordinate == "cohort"  # the first and last diagonal only touch a corner
    first, last = int(np.ceil(low)) + corner, int(high) - corner
    return range(first + -first % step, last + 1, step)


def name_lines(ax: Axes, coordinate: str, step: int, **look: Any) -> None:
    """Write their values along some lines, if there is room. Single years stand between them."""
    view = views.current(ax)[1]
    values = multiples(view, coordinate, step)
    for value in [values.start - 1] * (step == 1 and coordinate == "cohort") + list(values):
        places = labels.between(view.line(coordinate, value + 0.5 * (step == 1)), 0.88)
        if (places := places[view.holds(places)]).size:
            text = ("age " if coordinate == "age" else "") + view.written(coordinate, value)
            along = views.ALONG[coordinate]
            labels.label(ax, text, places, along=along, optional=True, fontsize=7.5, **look)


def shade(ax: Axes, corners: Array, color: str, alpha: float = 0.35) -> Polygon:
    """A filled polygon of (time, age) that leaves the limits of the axes alone."""
    placed = views.current(ax)[1].place(corners)
    polygon = Polygon(placed, facecolor=color, alpha=alpha, linewidth=0, zorder=1)
    ax.add_artist(polygon)
    return views.clipped(ax, polygon)


def band(
    *,
    age: Span | None = None,
    period: Span | None = None,
    cohort: Span | None = None,
    color: str | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Polygon:
    """Shade one age, calendar year or birth cohort, or a range (first, last), across a diagram.

    A `label` is written along the band, clear of other labels.
    """
    spans = {"age": age, "period": period, "cohort": cohort}
    given = [(name, span) for name, span in spans.items() if span is not None]
    if len(given) != 1:
        raise LexisError("A band is of exactly one of age=, period= and cohort=.")
    ((name, span),), (ax, view) = given, views.current(ax)
    low, high = np.broadcast_to(span, 2) + np.array([0, 1])
    (t0, t1), (x0, x1) = view.years, view.ages
    corners, usual = {
        "age": ([(t0, low), (t1, low), (t1, high), (t0, high)], style.GREEN),
        "period": ([(low, x0), (high, x0), (high, x1), (low, x1)], style.ORANGE),
        "cohort": ([(low + x0, x0), (high + x0, x0), (high + x1, x1), (low + x1, x1)], style.SKY),
    }[name]
    first, last = np.clip((low, high), *view.limits(name))
    if label and first < last:
        places = labels.between(view.line(name, (first + last) / 2), 0.3)
        labels.label(ax, label, places, along=views.ALONG[name])
    return shade(ax, np.array(corners, dtype=float), color or usual)


def cell(
    shape: str,
    *,
    age: int,
    period: int,
    color: str = style.RED,
    label: str | None = None,
    ax: Axes | None = None,
) -> Polygon:
    """Shade a triangle, a square or a parallelogram.

    Args:
        shape: `"lower"`, `"upper"`, `"square"`, `"cohort-parallelogram"` or
            `"period-parallelogram"`. A parallelogram is named by its lower triangle.
        color: Any colour of matplotlib. With `"none"`, only the label is drawn.
        label: Text to write inside.
    """
    check_choice("shape", shape, CORNERS)
    (ax, view), corners = views.current(ax), CORNERS[shape] + np.array([period, age])
    if label and view.holds(corners.mean(axis=0)):
        labels.label(ax, label, labels.within(corners)).set_zorder(5.5)  # it has the least choice
    return shade(ax, corners, color, 0.55)


def census_line(
    time: Any, *, color: str = style.BLACK, label: str | None = None, ax: Axes | None = None
) -> Line2D:
    """A census across all ages, at a date or a decimal year: 2011 is 1 January 2011."""
    (ax, view), moment = views.current(ax), float(decimal_years([time], "A census's time")[0])
    ends, look = view.line("period", moment), dict[str, Any](color=color, linewidth=2, zorder=2.5)
    if label and view.holds(ends).all():
        places = labels.between(ends, 0.8)
        labels.label(
            ax, label, places, along=(0, 1), sides=labels.BESIDE, color=color, halo="white"
        )
    if view.name == "age-period":
        return ax.axvline(moment, **look)
    return views.clipped(ax, ax.add_line(Line2D(*view.place(ends).T, **look)))


def decimal_years(times: Any, name: str) -> Array:
    """Dates of any kind, or decimal years, as decimal years. A blank is unknown."""
    column = pd.Series(times).infer_objects()
    if pd.api.types.is_numeric_dtype(column) or column.isna().all():
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    texts = column.astype(str).str[:10].where(column.notna(), "NaT")
    try:
        days = np.array(texts.tolist(), dtype="datetime64[D]")
    except ValueError:
        raise LexisError(f"{name} must be in decimal years, or dates as YYYY-MM-DD.") from None
    year = days.astype("datetime64[Y]")
    length = (year + np.timedelta64(1, "Y")).astype("datetime64[D]") - year.astype("datetime64[D]")
    return np.asarray(year.astype(float) + 1970 + (days - year) / length)
