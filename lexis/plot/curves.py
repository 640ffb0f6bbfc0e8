"""Curves over age: probabilities, comparisons, survivors, pyramids and decompositions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.ages import age_label, with_widths
from lexis._core.arrays import ratio, same_labels
from lexis._core.estimate import as_estimate, has_source
from lexis.errors import LexisError
from lexis.plot import style

_KINDS: dict[str, dict[str, Any]] = {
    "observed": {"marker": "o", "markersize": 3, "linestyle": "none"},
    "graduated": {"linewidth": 1.6},
    "extrapolated": {"linewidth": 1.6, "linestyle": (0, (3, 2))},
}
_QX = "Probability of dying, q(x)"


def _closed(data: xr.Dataset) -> xr.Dataset:
    """Without the open group, whose q is 1 by definition."""
    closed = np.isfinite(data["width"]) & (data["age"] < data.coords.get("open_age", np.inf))
    return data.isel(age=closed.values)


def _coloured(data: Any) -> list[tuple[str, Any, str]]:
    parts = style.each_stratum(data, ("age",), len(style.COLOURS) - 1)
    return [(name, part, color) for (name, part), color in zip(parts, style.COLOURS, strict=False)]


def _log_axis(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(
        ticker.FuncFormatter(lambda value, _: np.format_float_positional(value, 8, trim="-"))
    )


def qx(estimate: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """q_x on a log scale: observed as dots, graduated as a line, and extrapolated as dashes.

    Intervals are drawn as a band. Ages without deaths, which a log scale cannot show, are ticks at
    the foot.

    Args:
        estimate: An estimate or a life table, with up to seven strata. An estimate also shows the
            observed values behind its graduated ones.
        ax: Where to draw; by default a new figure.
    """
    has_counts = isinstance(estimate, xr.Dataset) and "at_risk" in estimate
    parts = _coloured(as_estimate(estimate))
    if not any(_closed(part)["qx"].notnull().any() for _, part, _ in parts):
        raise LexisError("There is no known q_x to draw. See what lexis check says of the counts.")
    ax = style.axes(ax)
    shown: dict[str, Any] = {}
    for row, (_, whole, color) in enumerate(parts):
        part = _closed(whole)
        age, q = part["age"].values, part["qx"]
        for kind, look in _KINDS.items():
            values = q.where(has_source(part, kind))
            if kind == "observed":
                values = ratio(part["deaths"], part["at_risk"]) if has_counts else values
                if (none := (values == 0).values).any():
                    foot = np.full(none.sum(), 0.015 + 0.025 * row)
                    ax.plot(
                        age[none],
                        foot,
                        "|",
                        color=color,
                        markersize=5,
                        transform=ax.get_xaxis_transform(),
                    )
                    shown["no deaths"] = Line2D([], [], color="0.3", marker="|", linestyle="none")
            if (values > 0).any():
                faint = kind == "observed" and not has_source(part, kind).all()
                ax.plot(
                    age,
                    values.where(values > 0),
                    color=color,
                    alpha=0.45 if faint else 1,
                    markeredgewidth=0,
                    **look,
                )
                shown[kind] = Line2D([], [], color="0.3", **look)
    _log_axis(ax)
    # The limits follow the values: a band that reaches 0 would stretch a log scale without end.
    low, high = ax.get_ylim()
    ax.set_ylim(low / 1.8, high)
    for _, whole, color in parts if "qx_lower" in estimate else []:
        part = _closed(whole)
        floor = part["qx_lower"].clip(min=low / 100)
        ax.fill_between(part["age"], floor, part["qx_upper"], color=color, alpha=0.18, linewidth=0)
        shown[f"{100 * estimate.attrs.get('interval', np.nan):g}% interval"] = Patch(color="0.85")
    for name, handle in shown.items():
        handle.set_label(name)
    names = [Patch(color=color, label=name) for name, _, color in parts if name]
    style.legend(ax, [*names, *shown.values()], loc="upper center")
    style.tidy(ax, "Age", _QX)
    return ax


def compare(
    estimate: xr.Dataset, reference: xr.Dataset, *, ax: Axes | None = None
) -> tuple[Axes, Axes]:
    """Two methods' q_x, and below them their ratio. Returns both axes.

    An age without deaths has neither a logarithm nor a ratio, and is a gap in both panels.
    """
    first, second = same_labels(as_estimate(estimate), as_estimate(reference))
    pairs = _coloured(first.assign(other=second["qx"].reset_coords(drop=True)))
    names = [
        str(each.attrs.get("method", usual))
        for each, usual in ((first, "estimate"), (second, "reference"))
    ]
    top, bottom = style.two_axes(ax)
    for _, whole, color in pairs:
        part = _closed(whole)
        q, other = (part[name].where(part[name] > 0) for name in ("qx", "other"))
        top.plot(part["age"], q, ".-", color=color, linewidth=1.2, markersize=2)
        top.plot(
            part["age"],
            other,
            "o",
            color=color,
            markersize=3.5,
            markerfacecolor="none",
            markeredgewidth=0.7,
        )
        bottom.plot(part["age"], q / other, ".-", color=color, linewidth=1, markersize=3)
    bottom.axhline(1, color="0.3", linewidth=0.7)
    bottom.ticklabel_format(axis="y", useOffset=False)
    handles = [
        *(Patch(color=color, label=name) for name, _, color in pairs if name),
        Line2D([], [], color="0.3", label=names[0]),
        Line2D(
            [],
            [],
            color="0.3",
            marker="o",
            markerfacecolor="none",
            linestyle="none",
            label=names[1],
        ),
    ]
    _log_axis(top)
    style.legend(top, handles, loc="upper center")
    style.tidy(top, "", _QX)
    style.tidy(bottom, "Age", "Ratio")
    return top, bottom


def survivors(table: xr.Dataset, *, ax: Axes | None = None) -> tuple[Axes, Axes]:
    """A life table's survivors, and below them its deaths by year of age. Returns both axes.

    The deaths of the open group belong to no single age, and are left out of the lower panel.
    """
    if "lx" not in table:
        raise LexisError("plot.survivors needs a life table. Make one with lexis.life_table.")
    parts = _coloured(table)
    top, bottom = style.two_axes(ax)
    for _, part, color in parts:
        top.plot(part["age"], part["lx"], color=color)
        closed = _closed(part)
        bottom.plot(
            closed["age"] + closed["width"] / 2, closed["dx"] / closed["width"], color=color
        )
    style.legend(
        top, [Line2D([], [], color=c, label=name) for name, _, c in parts if name], loc="lower left"
    )
    for panel, labels in ((top, ("", "Survivors, l(x)")), (bottom, ("Age", "Deaths, d(x)"))):
        style.tidy(panel, *labels)
        panel.set_ylim(bottom=0)
        panel.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    return top, bottom


def pyramid(
    population: xr.DataArray, *, smoothed: xr.DataArray | None = None, ax: Axes | None = None
) -> Axes:
    """A population pyramid, with the ages that end in 0 or 5 darker so that heaping shows.

    Args:
        population: Over age and, for two sides, sex. Groups are drawn per year of age.
        smoothed: The same after graduation, to draw as a line.
        ax: Where to draw; by default a new figure.
    """
    population = with_widths(population, "plot.pyramid")
    parts = list(style.each_stratum(population, ("age",), 2))
    ax = style.axes(ax, (6, 5.6))
    ages, widths = population["age"].values, population["width"].values
    heights = np.nan_to_num(widths, posinf=1)
    handles: list[Any] = []
    for side, (name, part), color in zip((1, -1), parts, style.COLOURS, strict=False):
        bars = ax.barh(
            ages, side * part.values / heights, heights, align="edge", color=color, linewidth=0
        )
        for bar, age in zip(bars, ages, strict=True):
            bar.set_alpha(1 if age % 5 == 0 or (heights > 1).any() else 0.45)
        handles = [Patch(color=color, label=name)] * bool(name) + handles
    if smoothed is not None:
        smoothed = same_labels(population, with_widths(smoothed, "smoothed"), but="age")[1]
        for side, (_, part) in zip(
            (1, -1), style.each_stratum(smoothed, ("age",), 2), strict=False
        ):
            ax.plot(
                side * part / part["width"].where(np.isfinite(part["width"])),
                part["age"] + 0.5,
                color="black",
                linewidth=1,
            )
        handles.append(Line2D([], [], color="black", linewidth=1, label="smoothed"))
    reach = max(np.abs(ax.get_xlim()))
    ax.set(xlim=(-reach * (len(parts) > 1), reach), ylim=(ages[0], ages[-1] + heights[-1]))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5, symmetric=len(parts) > 1))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{abs(value):,.10g}"))
    style.legend(ax, handles, loc="upper right")
    last = f" (the top bar is {age_label(ages[-1], widths[-1])})" if np.isinf(widths[-1]) else ""
    style.tidy(ax, "People per year of age", f"Age{last}")
    return ax


def decomposition(contributions: xr.DataArray, *, ax: Axes | None = None) -> Axes:
    """What each age adds to a difference in life expectancy, from `tables.arriaga`.

    A bar's height is its age group's whole part; the open group is as wide as the one before.
    """
    ((_, parts),) = style.each_stratum(
        with_widths(contributions, "plot.decomposition"), ("age",), 1
    )
    ax = style.axes(ax)
    widths = parts["width"].values.copy()
    if np.isinf(widths[-1]):
        widths[-1] = widths[-2] if widths.size > 1 else 1
    colours = np.where(parts.values >= 0, style.BLUE, style.RED)
    ax.bar(
        parts["age"], parts, widths, align="edge", color=colours, edgecolor="white", linewidth=0.4
    )
    ax.axhline(0, color="0.3", linewidth=0.7)
    whole = f"{float(parts.sum(skipna=False)):+.3g}".replace("-", "−")
    ax.set_title(
        f"Difference in life expectancy at {int(parts['age'][0])}: {whole} years", fontsize=11
    )
    style.tidy(ax, "Age", "Contribution, years")
    return ax
