"""A surface's counts, written on the diagram."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.ages import age_label
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.plot import style, views
from lexis.plot.grid import diagram
from lexis.surfaces.accounts import reaching
from lexis.surfaces.geometry import AXES
from lexis.surfaces.validate import validate

_MOST = 8  # ages or years whose numbers still fit
INSIDE = {"lower": (0.68, 0.3), "upper": (0.32, 0.7)}
_LETTERS = {"deaths": "D", "immigrants": "I", "emigrants": "E", "net_migration": "M"}


def write(
    ax: Axes, x: float, y: float, text: str, size: float, color: str = "black", *, edge: str = ""
) -> None:
    """Centred text; on an edge, in a box."""
    box = {"facecolor": "white", "edgecolor": color, "linewidth": 0.6, "boxstyle": "round,pad=0.15"}
    view = views.current(ax)[1]
    upright = {"age-cohort": -45, "isotropic": -60}.get(view.name, 90)
    options: dict[str, Any] = (
        {"bbox": box, "rotation": upright * (edge == "vertical")} if edge else {}
    )
    x, y = view.place((x, y))
    ax.text(
        x,
        y,
        text,
        ha="center",
        va="center",
        fontsize=size,
        color=color,
        zorder=5,
        **(options | style.AS_TYPED),
    )


def close_up(
    ages: tuple[int, int],
    years: tuple[int, int],
    view: str,
    ax: Axes | None,
    unit: float,
    margins: tuple[float, float],
    least_width: float,
) -> Axes:
    """A diagram with a tick for every year. A new figure gives each year a `unit` of inches."""
    own = views.View(view, (years[0], years[1] + 1), (ages[0], ages[1] + 1))
    width, height = unit * np.array(views.proportions(own)) + margins
    ax = style.axes(ax, (max(width, least_width), height))
    diagram(ages, years, view=view, cohorts=False, ax=ax)
    for axis in () if view == "isotropic" else (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        axis.set_ticks(np.arange(low, high + 1))
    return ax


def _number(value: float) -> str:
    text = (
        "?" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 1):g}"
    )
    return text.replace("-", "−")


def counts(
    surface: xr.Dataset,
    *,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    view: str = "age-period",
    ax: Axes | None = None,
) -> Axes:
    """Write one stratum's counts on the diagram, as in a textbook.

    Events stand in their triangles, populations on the vertical edges, and those who reach a
    birthday on the horizontal ones. Where the population jumps at New Year, both counts stand.

    Args:
        surface: One stratum.
        ages: The first and last age, at most 8 in all; by default the first four.
        years: The same for calendar years.
        view: The axes, as in `diagram`.
        ax: Where to draw; by default a new figure.
    """
    ((_, surface),) = style.each_stratum(validate(surface, user="plot.counts"), AXES, 1)
    if "deaths" in surface and "population" in surface:
        surface = surface.assign(reaching=reaching(surface).where(surface["width"] == 1))
    spans = {"age": ages, "period": years}
    part = surface.sel({k: slice(*(v or surface[k].values[:4][[0, -1]])) for k, v in spans.items()})
    xs, ts = part["age"].values, part["period"].values
    if not 0 < xs.size <= _MOST or not 0 < ts.size <= _MOST:
        raise LexisError(
            f"Counts fit on 1 to {_MOST} ages and years; got {xs.size} and {ts.size}. Choose "
            f"others ({option('ages', 'A-B')}, {option('years', 'A-B')}), or draw a surface."
        )
    ax = close_up((xs[0], xs[-1]), (ts[0], ts[-1]), view, ax, 1.35, (1.2, 1.9), 4.6)
    ax.tick_params(pad=9, length=0)
    if np.isinf(part["width"].values[-1]) and view in ("age-period", "age-cohort"):
        ax.set_yticks(xs, [age_label(x, w) for x, w in zip(xs, part["width"].values, strict=True)])
    events = [name for name in _LETTERS if name in part]
    edges = defaultdict(list)
    for x, t in ((x, t) for x in xs for t in ts):
        square = part.sel(age=x, period=t)
        for side, (dt, dx) in INSIDE.items():
            own = square.sel(triangle=side)
            lines = [f"{_LETTERS[name]} {_number(float(own[name]))}" for name in events]
            write(ax, t + dt, x + dx, "\n".join(lines), 7.5)
            if "population" in own:
                edges[t + (side == "lower"), x].append(_number(float(own["population"])))
        if "reaching" in square and not np.isnan(square["reaching"]):
            write(
                ax, t + 0.5, x, _number(float(square["reaching"])), 7.5, style.GREEN, edge="level"
            )
    for (t, x), sizes in edges.items():
        text = " | ".join(dict.fromkeys(size for size in sizes if size != "?")) or "?"
        write(ax, t, x + 0.5, text, 7.5, style.BLUE, edge="vertical")
    key = ", ".join(f"{_LETTERS[name]} {name.replace('_', ' ')}" for name in events)
    handles: list[Line2D | Patch] = [Patch(color="none", label=key)]
    for name, color, text in (
        ("population", style.BLUE, "population on 1 January"),
        ("reaching", style.GREEN, "births, and those who reach a birthday"),
    ):
        handles += [Patch(facecolor="white", edgecolor=color, label=text)] * (name in part)
    style.key(ax, handles)
    return ax
