"""A figure of the summary, over the years or across the areas."""

from textwrap import shorten
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.arrays import span
from lexis.errors import LexisError, check_choice
from lexis.plot import style
from lexis.plot.panels import OF_SEXES, arrange
from lexis.tables.summary import summary as summarised

_MOST_NAMES = 50  # rows whose names can be read


def _band(data: xr.Dataset, column: str) -> list[Any]:
    level = data.attrs.get("interval", 0.95)
    return [Patch(color="0.85", label=f"{100 * level:g}% interval")] * (f"{column}_lower" in data)


def _over_time(data: xr.Dataset, column: str, time: str, ax: Any, label: str) -> Any:
    years = data[time]
    if time == "period" and "last_year" in data.coords:
        years = (data["first_year"] + data["last_year"]) / 2
    sheet = arrange(data, (time,), ax, colours=4)
    for panel in sheet.panels:
        for curve in panel.curves:
            own, marker = curve.data, "o" if years.size <= 15 else ""
            panel.ax.plot(
                years, own[column], color=curve.color, marker=marker, markersize=3, linewidth=1.3
            )
            if f"{column}_lower" in own:
                ends = own[f"{column}_lower"], own[f"{column}_upper"]
                panel.ax.fill_between(years, *ends, color=curve.color, alpha=0.18, linewidth=0)
        panel.ax.margins(x=0.02)
        panel.ax.xaxis.set_major_locator(
            ticker.MaxNLocator(4 if sheet.crowded else 8, integer=True, steps=[1, 2, 5, 10])
        )
        panel.ax.ticklabel_format(useOffset=False, style="plain")
    several = time == "period" and (years != data[time]).any()
    name = "Year of birth" if time == "cohort" else "Middle of the period" if several else "Year"
    sheet.finish(
        (name, label.replace(", ", ",\n") if sheet.crowded else label), _band(data, column)
    )
    return sheet.axes()


def _ranked(data: xr.Dataset, column: str, ax: Any, label: str) -> Any:
    """Areas as rows, the highest on top, and the sexes side by side in each."""
    areas = [dim for dim in data[column].dims if dim != "sex"] or list(data[column].dims)
    sides = list(style.each_stratum(data, tuple(map(str, areas)), 7))
    names = [name for name, _ in style.each_stratum(sides[0][1][column], (), 10**7)]
    count, named = len(names), len(names) <= _MOST_NAMES
    mean = data[column].mean([dim for dim in data[column].dims if dim not in areas])
    order = np.argsort(-mean.values.ravel(), kind="stable")
    ax = style.axes(
        ax, (7, np.clip(1.5 + 0.19 * count * (1 + len(sides)) / 2, 2.2, 10) if named else 6)
    )
    handles: list[Any] = []
    for i, (name, side) in enumerate(sides):
        color = OF_SEXES.get(name, style.COLOURS[i])
        rows = np.arange(count) + 1 + 0.3 * (i - (len(sides) - 1) / 2) * named
        value, *ends = (
            side[key].transpose(*mean.dims).values.ravel()[order]
            for key in (column, f"{column}_lower", f"{column}_upper")
            if key in side
        )
        if ends:
            ax.hlines(
                rows,
                *ends,
                color=color,
                linewidth=1.3 if named else 0.6,
                alpha=0.6 if named else 0.25,
            )
        ax.plot(value, rows, "o", color=color, markersize=5 if named else 1.5)
        handles += [Patch(color=color, label=name)] * bool(name)
    ticks = np.arange(count) if named else np.unique(np.linspace(0, count - 1, 11).astype(int))
    texts = [shorten(names[order[i]], 40, placeholder="…") for i in ticks]
    texts = texts if named else [f"{i + 1}. {text}" for i, text in zip(ticks, texts, strict=True)]
    ax.set_yticks(ticks + 1, texts, **style.AS_TYPED)
    ax.set_ylim(count + 0.6 + count / 100, 0.4 - count / 100)
    if "first_year" in data.coords:
        ax.set_title(span(range(int(data["first_year"]), int(data["last_year"]) + 1)), fontsize=11)
    style.tidy(ax, label, "" if named else f"All {count:,}, by rank")
    lines = [Line2D([], [], color="0.5", label=each.get_label()) for each in _band(data, column)]
    style.key(ax, [*handles, *lines])
    return ax


def trend(summary: xr.Dataset, *, column: str | None = None, ax: Any = None) -> Any:
    """Life expectancy, or any column of a summary, over the years with its band.

    Of one period, it ranks the areas instead, with their intervals. Returns the axes, or an array
    of them where the areas are panels.

    Args:
        summary: From `tables.summary`, or the life tables themselves.
        column: By default life expectancy at the first age.
        ax: Where to draw, one for each panel; by default a new figure.

    Examples:
        >>> ax = lexis.plot.trend(lexis.recipes.table(lexis.datasets.simulated(), summary=True))
        >>> ax.get_ylabel()
        'Life expectancy at birth, years'
    """
    data = (summarised(summary) if "age" in summary.dims else summary).compute()
    columns = [str(name) for name in data if not str(name).endswith(("_lower", "_upper"))]
    column = column or next((x for x in columns if x[1:].isdigit()), columns[0])
    check_choice("The column", column, columns)
    if not data[column].notnull().any():
        raise LexisError(f"No table has a value of {column}, so there is nothing to draw.")
    attrs = data[column].attrs
    units = attrs.get("units", "1")
    label = str(attrs.get("long_name", column.replace("_", " ")))
    label = label[0].upper() + label[1:] + f", {units}" * (units != "1")
    times = [dim for dim in ("period", "cohort") if dim in data.dims]
    if times and data.sizes[times[0]] > 1:
        return _over_time(data, column, times[0], ax, label)
    return _ranked(data.isel(dict.fromkeys(times, 0)), column, ax, label)
