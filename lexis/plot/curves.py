"""Curves over age: probabilities, two methods side by side, and survivors."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.arrays import ratio, same_labels
from lexis._core.estimate import as_estimate, has_source
from lexis.errors import LexisError
from lexis.plot import style
from lexis.plot.panels import Curve, Sheet, arrange

_KINDS: dict[str, dict[str, Any]] = {
    "observed": {"marker": "o", "markersize": 3, "linestyle": "none"},
    "graduated": {"linewidth": 1.6},
    "extrapolated": {"linewidth": 1.6, "linestyle": (0, (3, 2))},
}
_QX = "Probability of dying"


def _closed(data: xr.Dataset) -> xr.Dataset:
    """Without the open interval, whose q is 1 by definition."""
    closed = np.isfinite(data["width"]) & (data["age"] < data.coords.get("open_age", np.inf))
    return data.isel(age=closed.values)


def _log_axis(ax: Axes, crowded: bool) -> None:
    ax.set_yscale("log")
    if crowded:  # in small panels minor ticks are clutter, and take most of the time to draw
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    ax.yaxis.set_major_formatter(
        ticker.FuncFormatter(lambda value, _: np.format_float_positional(value, 8, trim="-"))
    )


def _over_ages(sheet: Sheet, shown: xr.DataArray) -> None:
    """End the axis of age where the data does."""
    ages = shown["age"].values[shown.any([dim for dim in shown.dims if dim != "age"]).values]
    for panel in sheet.panels if ages.size > 1 else []:
        margin = 0.012 * (ages[-1] - ages[0])
        panel.ax.set_xlim(ages[0] - margin, ages[-1] + margin)


def _observed(part: xr.Dataset) -> xr.DataArray:
    """Deaths over those at risk. Where a fit has split age groups, in the middle of each only."""
    q, ages = ratio(part["deaths"], part["at_risk"]), part["age"].values
    if "age_groups" not in part.attrs:
        return q
    group = np.searchsorted(np.atleast_1d(part.attrs["age_groups"]), ages, side="right")
    same = (group[:, None] == group) & q.notnull().values
    deaths, at_risk = (same @ part[name].fillna(0).values for name in ("deaths", "at_risk"))
    with np.errstate(all="ignore"):
        middle = ages == (same @ ages) // same.sum(axis=1)
        return q.copy(data=np.where(middle, deaths / at_risk, np.nan))


def _foot(ax: Axes) -> float:
    """The share of the height that the rows of ticks for ages without deaths take so far."""
    return 0.03 * sum(line.get_marker() == "|" for line in ax.lines)


def _draw_qx(ax: Axes, curve: Curve, has_counts: bool, small: bool) -> dict[str, Any]:
    """One stratum, by the kinds of its values. Returns the key for those that it has."""
    part, shown = _closed(curve.data), {}
    age, color = part["age"].values, curve.color
    for kind, look in _KINDS.items():
        values = part["qx"].where(has_source(part, kind))
        if kind == "observed":
            values = _observed(part) if has_counts else values
            if (none := (values == 0).values).any():
                foot, where = np.full(none.sum(), 0.02 + _foot(ax)), ax.get_xaxis_transform()
                ax.plot(
                    age[none],
                    foot,
                    "|",
                    color=color,
                    markersize=5 - 2 * small,
                    markeredgewidth=0.7,
                    transform=where,
                )
                shown["no deaths"] = Line2D([], [], color="0.3", marker="|", linestyle="none")
        if (values > 0).any():
            faint = kind == "observed" and not has_source(part, kind).all()
            own: dict[str, Any] = look | ({"markersize": 2.2, "linewidth": 1.3} if small else {})
            ax.plot(
                age,
                values.where(values > 0),
                color=color,
                alpha=0.45 if faint else 1,
                markeredgewidth=0,
                **own,
            )
            shown[kind] = Line2D([], [], color="0.3", **look)
    return shown


def qx(estimate: xr.Dataset, *, ax: Any = None) -> Any:
    """q_x on a log scale: observed as dots, graduated as a line, and extrapolated as dashes.

    Intervals are drawn as a band. Ages without deaths, which a log scale cannot show, are ticks at
    the foot. Many years are plain lines on a colour scale, and many areas are panels; an array of
    axes is then returned.

    Args:
        estimate: An estimate or a life table. An estimate also shows the observed values behind
            its graduated ones.
        ax: Where to draw, one for each panel; by default a new figure.
    """
    has_counts = isinstance(estimate, xr.Dataset) and "at_risk" in estimate
    data = as_estimate(estimate).compute()
    closed = np.isfinite(data["width"]) & (data["age"] < data.coords.get("open_age", np.inf))
    q = data["qx"].where(closed)
    if not q.notnull().any():
        raise LexisError("There is no known q_x to draw. See what lexis check says of the counts.")
    sheet, shown = arrange(data, ("age",), ax), dict[str, Any]()
    for panel in sheet.panels:
        for curve in panel.curves:
            if sheet.years is None:
                shown |= _draw_qx(panel.ax, curve, has_counts, sheet.crowded)
            else:
                own = _closed(curve.data)["qx"]
                panel.ax.plot(
                    own["age"],
                    own.where(own > 0),
                    ".-",
                    color=curve.color,
                    linewidth=0.7,
                    markersize=1,
                )
        _log_axis(panel.ax, sheet.crowded)
    # The limits follow the values: a band that reaches 0 would stretch a log scale without end.
    low, high = sheet.panels[0].ax.get_ylim()
    high, foot = min(high, 1.3), min(max(_foot(panel.ax) for panel in sheet.panels), 0.5)
    for panel in sheet.panels:
        panel.ax.set_ylim(high * (low / high) ** (1 / (0.99 - foot)), high)
        for curve in panel.curves if "qx_lower" in data and sheet.years is None else []:
            part = _closed(curve.data)
            floor = part["qx_lower"].clip(min=low / 100)
            panel.ax.fill_between(
                part["age"], floor, part["qx_upper"], color=curve.color, alpha=0.18, linewidth=0
            )
            shown[f"{100 * data.attrs.get('interval', np.nan):g}% interval"] = Patch(color="0.85")
    for name, handle in shown.items():
        handle.set_label(name)
    _over_ages(sheet, q.notnull())
    sheet.finish(("Age", _QX), list(shown.values()))
    return sheet.axes()


def compare(estimate: xr.Dataset, reference: xr.Dataset, *, ax: Any = None) -> tuple[Any, Any]:
    """Two methods' q_x, and below them their ratio. Returns the upper and the lower axes.

    Where both count the same deaths, the ratio is that of the numbers at risk, so it has a value
    at ages without deaths too. It ends where fewer than 20 old people are at risk.
    """
    first, second = same_labels(as_estimate(estimate).compute(), as_estimate(reference).compute())
    raw = (has_source(first, "observed") & has_source(second, "observed")).reset_coords(drop=True)
    other = second.reset_coords(drop=True)
    same = ~(abs(first["deaths"] - other["deaths"]) > 1e-9).where(
        raw & (first["width"] < np.inf), False
    ).any("age")
    by_people = ratio(other["at_risk"].where(other["at_risk"] > 0), first["at_risk"])
    by_q = ratio(first["qx"].where(first["qx"] > 0), other["qx"])
    # A handful of people at the oldest ages must not set the scale.
    thin = (first["at_risk"] < 20) & (first["age"] >= 80)
    data = first.assign(other=other["qx"], ratio=by_people.where(same & raw, by_q).where(~thin))
    sheet = arrange(data, ("age",), ax, two=True)
    size = 2.2 if sheet.crowded else 3.5
    for panel in sheet.panels:
        for curve in panel.curves:
            part, color = _closed(curve.data), curve.color
            q, theirs = (part[name].where(part[name] > 0) for name in ("qx", "other"))
            panel.ax.plot(part["age"], q, ".-", color=color, linewidth=1, markersize=2)
            panel.ax.plot(
                part["age"],
                theirs,
                "o",
                color=color,
                markersize=size,
                markerfacecolor="none",
                markeredgewidth=0.6,
            )
            panel.below.plot(part["age"], part["ratio"], color=color, linewidth=1)
        panel.below.axhline(1, color="0.3", linewidth=0.7)
        panel.below.ticklabel_format(axis="y", useOffset=False)
        _log_axis(panel.ax, sheet.crowded)
    names = [
        style.in_words(x.attrs.get("method", usual))
        for x, usual in ((first, "estimate"), (second, "reference"))
    ]
    circle: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "linestyle": "none"}
    handles = [
        Line2D([], [], color="0.3", label=names[0]),
        Line2D([], [], color="0.3", label=names[1], **circle),
    ]
    _over_ages(sheet, data["qx"].notnull() & (data["width"] < np.inf))
    sheet.finish(("Age", _QX, "Ratio"), handles)
    return sheet.axes(), sheet.axes(lower=True)


def survivors(table: xr.Dataset, *, ax: Any = None) -> tuple[Any, Any]:
    """A life table's survivors, and below them its deaths by year of age. Returns both axes.

    The deaths of the open interval belong to no single age, and are left out of the lower panel.
    """
    if "lx" not in table:
        raise LexisError("plot.survivors needs a life table. Make one with lexis.life_table.")
    table = table.compute()
    sheet = arrange(table, ("age",), ax, two=True)
    width = 0.7 if sheet.years else 1.2 if sheet.crowded else 1.5
    for panel in sheet.panels:
        for curve in panel.curves:
            closed, look = _closed(curve.data), {"color": curve.color, "linewidth": width}
            panel.ax.plot(curve.data["age"], curve.data["lx"], **look)
            panel.below.plot(
                closed["age"] + closed["width"] / 2, closed["dx"] / closed["width"], **look
            )
    for each in (each for panel in sheet.panels for each in panel[:2]):
        each.set_ylim(bottom=0)
        each.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    _over_ages(sheet, table["lx"] > 1e-4 * table["lx"].max())
    sheet.finish(("Age", "Survivors", "Deaths"))
    return sheet.axes(), sheet.axes(lower=True)
