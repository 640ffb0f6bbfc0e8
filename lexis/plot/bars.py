"""Bars over age: pyramids and decompositions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.ages import age_label, with_widths
from lexis._core.arrays import same_labels
from lexis._core.foreign import takes_series
from lexis.plot import style
from lexis.plot.panels import arrange

_MOST_CAUSES = 7


@takes_series
def pyramid(
    population: xr.DataArray, *, smoothed: xr.DataArray | None = None, ax: Any = None
) -> Any:
    """A population pyramid, with the ages that end in 0 or 5 darker so that heaping shows.

    Args:
        population: Over age and, for two sides, sex. Groups are drawn per year of age. Other strata
            are panels, whose axes are then returned as an array.
        smoothed: The same after graduation, to draw as a line.
        ax: Where to draw, one for each panel; by default a new figure.
    """
    population = with_widths(population, "plot.pyramid").compute()
    data, handles = population.to_dataset(name="people"), []
    if smoothed is not None:
        smoothed = same_labels(population, with_widths(smoothed, "smoothed"), but="age")[1]
        yearly = smoothed / smoothed["width"].where(np.isfinite(smoothed["width"]))
        data["smoothed"] = yearly.reset_coords(drop=True).rename(age="smoothed_age")
        handles.append(Line2D([], [], color="black", linewidth=1, label="smoothed"))
    sheet = arrange(data, ("age", "smoothed_age"), ax, colours=2, size=(6, 5.8))
    ages, widths = population["age"].values, population["width"].values
    heights = np.nan_to_num(widths, posinf=1)
    reach = 1.04 * float((population / xr.DataArray(heights, dims="age")).max()) or 1
    peopled = (population > 0).any([dim for dim in population.dims if dim != "age"]).values
    top = np.max((ages + heights)[peopled], initial=ages[0] + 1)
    for panel in sheet.panels:
        for side, curve in zip((1, -1), panel.curves, strict=False):
            sizes = side * curve.data["people"].values / heights
            bars = panel.ax.barh(ages, sizes, heights, align="edge", color=curve.color, linewidth=0)
            for bar, age in zip(bars, ages, strict=True):
                bar.set_alpha(1 if age % 5 == 0 or (heights > 1).any() else 0.5)
            if smoothed is not None:
                line = curve.data["smoothed"]
                panel.ax.plot(side * line, line["smoothed_age"] + 0.5, color="black", linewidth=1)
        two = len(panel.curves) > 1
        panel.ax.set(xlim=(-reach * two, reach), ylim=(ages[0], top))
        panel.ax.xaxis.set_major_locator(
            ticker.MaxNLocator(4 if sheet.crowded else 5, symmetric=two)
        )
        panel.ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{abs(x):,.10g}"))
    is_open = np.isinf(widths[-1]) and peopled[-1] and not sheet.crowded
    last = f" (the top bar is {age_label(ages[-1], widths[-1])})" * bool(is_open)
    sheet.keys.reverse()  # as they stand, left and right
    sheet.finish(("People per year of age", f"Age{last}"), handles)
    return sheet.axes()


def _largest_causes(parts: xr.DataArray) -> xr.DataArray:
    """The causes that move most, and the rest as one."""
    if parts.sizes["cause"] <= _MOST_CAUSES:
        return parts
    order = np.argsort(-abs(parts).sum([dim for dim in parts.dims if dim != "cause"]).values)
    rest = parts.isel(cause=order[_MOST_CAUSES - 1 :]).sum("cause").expand_dims(cause=["the rest"])
    return xr.concat([parts.isel(cause=order[: _MOST_CAUSES - 1]), rest], "cause")


@takes_series
def decomposition(contributions: xr.DataArray, *, ax: Any = None) -> Any:
    """What each age adds to a difference in life expectancy, from `tables.arriaga`.

    A bar's height is its age group's whole part; the open interval is as wide as the one before.
    Causes are stacked, and other strata are panels.
    """
    parts = with_widths(contributions, "plot.decomposition").compute()
    by_cause = "cause" in parts.dims
    parts = _largest_causes(parts) if by_cause else parts.expand_dims("cause")
    widths = parts["width"].values.copy()
    if np.isinf(widths[-1]):
        widths[-1] = widths[-2] if widths.size > 1 else 1
    sheet = arrange(parts, ("age", "cause"), ax, colours=1)
    sizes = abs(parts).max([dim for dim in parts.dims if dim != "age"]).fillna(0).values
    ages = parts["age"].values
    end = np.max((ages + widths)[sizes >= 1e-3 * sizes.max()])
    for panel in sheet.panels:
        values = panel.curves[0].data.transpose("cause", "age").values
        for i, own in enumerate(values):
            under = np.where(
                own >= 0, values[:i].clip(min=0).sum(axis=0), values[:i].clip(max=0).sum(axis=0)
            )
            color = style.COLOURS[i] if by_cause else np.where(own >= 0, style.BLUE, style.RED)
            panel.ax.bar(
                ages,
                own,
                widths,
                under,
                align="edge",
                color=color,
                edgecolor="white",
                linewidth=0.3,
            )
        panel.ax.axhline(0, color="0.3", linewidth=0.7)
        panel.ax.set_xlim(ages[0], end)
        whole = f"{values.sum():+.3g} years".replace("-", "−")
        title = panel.ax.get_title() or f"Difference in life expectancy at {ages[0]}"
        joint = ":\n" if sheet.crowded or style.is_narrow(panel.ax) else ": "
        panel.ax.set_title(title + joint + whole, fontsize=10, **style.AS_TYPED)
    causes = list(parts["cause"].values) * by_cause
    sheet.keys = [Patch(color=style.COLOURS[i], label=str(x)) for i, x in enumerate(causes)]
    sheet.finish(("Age", "Contribution, years"))
    return sheet.axes()
