"""Any number of strata in one figure: colours for a few, a scale for years, panels for the rest."""

from dataclasses import dataclass, field
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lexis.errors import LexisError
from lexis.plot import style

_TIMES = {"period": "Year", "cohort": "Year of birth"}
_MOST_COLOURS = len(style.COLOURS) - 1  # the last is yellow
OF_SEXES = {"female": style.BLUE, "male": style.ORANGE, "total": style.BLACK}


class Curve(NamedTuple):
    """One stratum in its panel."""

    name: str
    data: Any
    color: Any


class Panel(NamedTuple):
    """Axes, those under them if the figure has two rows, and what goes on them."""

    ax: Axes
    below: Axes
    curves: list[Curve]


@dataclass
class Sheet:
    """The panels of a figure."""

    panels: list[Panel]
    own: bool  # whether the figure is ours
    years: ScalarMappable | None = None
    time: str = ""
    keys: list[Any] = field(default_factory=list)

    @property
    def crowded(self) -> bool:
        """Whether marks should be small."""
        return len(self.panels) > 1 or self.years is not None

    def finish(self, labels: tuple[str, ...], handles: list[Any] | None = None) -> None:
        """Label the outer axes, as (x, y) or (x, y, lower y), and add the keys beside the data."""
        columns = _columns(len(self.panels))
        for i, panel in enumerate(self.panels):
            left, foot = not self.own or i % columns == 0, i + columns >= len(self.panels)
            for ax, label in zip(dict.fromkeys((panel.ax, panel.below)), labels[1:], strict=True):
                style.tidy(
                    ax, labels[0] * (ax is panel.below and (foot or not self.own)), label * left
                )
                ax.tick_params(labelbottom=ax is panel.below)
        every = list(dict.fromkeys(ax for panel in self.panels for ax in panel[:2]))
        figure, handles = every[0].figure, [*self.keys, *(handles or [])]
        if self.years is not None:
            rows = -(-len(self.panels) // columns)
            bar = figure.colorbar(
                self.years, ax=every, aspect=28 * rows**0.5, pad=0.02, shrink=1 / rows**0.5
            )
            bar.set_label(self.time)
            bar.locator = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10])
        style.key(figure if self.own and len(self.panels) > 1 else self.panels[-1].below, handles)

    def axes(self, lower: bool = False) -> Any:
        """What a function returns: the one Axes, or an array of them."""
        found = [panel.below if lower else panel.ax for panel in self.panels]
        return found[0] if len(found) == 1 else np.array(found, dtype=object)


def _columns(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4


def _grid(count: int, two: bool, ax: Any, size: tuple[float, float]) -> list[tuple[Axes, Axes]]:
    if ax is not None or count == 1:
        given = [None] if ax is None else list(np.ravel(ax))
        if len(given) != count:
            raise LexisError(
                f"This needs {count} panels, and got {len(given)} axes. Give each one."
            )
        return [style.two_axes(x) if two else (one := style.axes(x, size), one) for x in given]
    columns = _columns(count)
    rows, width = -(-count // columns), {2: 4.2, 3: 3.1}.get(columns, 2.5)
    height = (width * size[1] / size[0] + 0.45) * (1.4 if two else 1)
    figure = plt.figure(figsize=(columns * width + 0.9, rows * height + 0.7), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.09)  # type: ignore[union-attr,call-arg]
    cells = figure.add_gridspec(
        rows * (1 + two), columns, height_ratios=([2, 1] if two else [1]) * rows
    )
    pairs: list[tuple[Axes, Axes]] = []
    for row, column in (divmod(i, columns) for i in range(count)):
        first = pairs[0] if pairs else (None, None)
        top = bottom = figure.add_subplot(
            cells[row * (1 + two), column], sharex=first[0], sharey=first[0]
        )
        if two:
            bottom = figure.add_subplot(cells[2 * row + 1, column], sharex=top, sharey=first[1])
        for each in (top, bottom):
            each.tick_params(labelleft=column == 0, labelsize=9)
        pairs.append((top, bottom))
    return pairs


def arrange(
    data: Any,
    keep: tuple[str, ...],
    ax: Any,
    *,
    two: bool = False,
    colours: int = _MOST_COLOURS,
    size: tuple[float, float] = (6.4, 4.4),
) -> Sheet:
    """Share the strata of `data` out over colours and panels.

    Args:
        data: A Dataset or DataArray.
        keep: The dimensions that are drawn, and are no strata.
        ax: The user's axes, one for each panel, or None.
        two: Whether each panel has a lower one.
        colours: How many strata one panel can tell apart; with under three, years get no scale.
        size: Of a figure with one panel.
    """
    dims = [str(dim) for dim in data.dims if dim not in keep]
    time = next((dim for dim in _TIMES if dim in dims and data.sizes[dim] > 1), "")
    if np.prod([data.sizes[dim] for dim in dims]) <= colours:
        coloured, time = dims, ""
    elif time and colours > 2:
        coloured = [time]
    else:
        coloured, time = ["sex"] * ("sex" in dims and data.sizes["sex"] <= colours), ""
    parts = list(style.each_stratum(data, (*keep, *coloured), style.MOST_PANELS, "panels"))
    runs = time == "period" and bool((data.coords.get("last_year", data[time]) != data[time]).any())
    sheet = Sheet([], ax is None, time="First year" if runs else _TIMES.get(time, ""))
    if time:
        sheet.years = ScalarMappable(
            Normalize(*data[time].values[[0, -1]]), style.ordered_colours()
        )
    for (title, part), (top, bottom) in zip(parts, _grid(len(parts), two, ax, size), strict=True):
        curves = []
        for i, (name, own) in enumerate(style.each_stratum(part, keep, 10**6)):
            usual = OF_SEXES.get(own["sex"].item()) if coloured == ["sex"] else None
            color = (
                sheet.years.to_rgba(own[time].values) if sheet.years else usual or style.COLOURS[i]
            )
            curves.append(Curve(name, own, color))
        if title:
            top.set_title(fill(title, 24 if len(parts) > 3 else 34), fontsize=10, **style.AS_TYPED)
        sheet.panels.append(Panel(top, bottom, curves))
    named = [curve for curve in sheet.panels[0].curves if curve.name and not time]
    sheet.keys = [Patch(color=curve.color, label=curve.name) for curve in named]
    return sheet
