"""Heat maps of true triangles."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.artist import allow_rasterization
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D

from lexis._core.arrays import Array
from lexis._core.choices import SHAPES
from lexis._core.foreign import takes_series
from lexis._core.meanings import labelled, meaning
from lexis._core.notes import issue_warnings
from lexis.errors import LexisError, check_choice
from lexis.plot import overlays, scales, style, views
from lexis.surfaces import geometry
from lexis.surfaces.geometry import AXES, CORNERS, TRIANGLES

_PAIRINGS = dict(
    zip(
        SHAPES,
        (geometry.squares, geometry.period_parallelograms, geometry.cohort_parallelograms),
        strict=True,
    )
)
_LARGEST_RATE = 2
_SUMMED = (
    "The two triangles of each cell were added up. That is right for counts, but it doubles a rate "
    "or a population."
)
_VECTOR_LIMIT = 5000  # polygons; more are embedded as an image, to keep a PDF small and quick


class _Cells(PolyCollection):
    """Polygons that meet without seams.

    Smoothed edges let the background through, and hard ones make moiré. So pixels get the cells
    twice, smooth over hard. Vector output gets a thin edge of each cell's own colour instead.
    """

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: RendererBase) -> None:
        in_pixels = self.get_rasterized() or isinstance(renderer, RendererAgg)
        self.set(linewidth=0 if in_pixels else 0.2, snap=False)
        for smooth in (False, True) if in_pixels else (True,):
            self.set_antialiased(smooth)
            super().draw(renderer)


def _polygons(values: xr.DataArray, shape: str) -> Array:
    """Corners over (cell, corner, time and age), in the order of the flattened values."""
    corners = np.stack(
        [CORNERS[name] for name in (TRIANGLES if "triangle" in values.dims else [shape])]
    )
    year, age = np.meshgrid(values["period"].values, values["age"].values)
    height = np.nan_to_num(values["width"].values, posinf=1)[:, None, None, None]
    x = year[..., None, None] + corners[..., 0]
    y = age[..., None, None] + corners[..., 1] * height
    return np.stack([x, y], axis=-1).reshape(-1, corners.shape[1], 2).astype(float)


def _paired(values: xr.DataArray, shape: str, scale: str | None) -> tuple[xr.DataArray, str]:
    """The value of each pair of triangles, and how it was found, if that is in doubt."""
    name, meant = str(values.name), labelled(values).attrs.get("long_name")
    known = meaning(name).get("units")
    numbers = values.values[~np.isnan(values.values)] if values.dtype.kind in "iufb" else None
    is_count = known in ("persons", "person-years") or (
        numbers is not None and not (numbers % 1).any()
    )
    is_small = numbers is None or abs(numbers).max(initial=0) <= _LARGEST_RATE
    if (
        scale == "ratio"
        or (known or "persons") not in ("persons", "person-years")
        or (is_small and not is_count)
    ):
        raise LexisError(
            "Only counts can be added up from triangles, and these values look like rates, ratios "
            "or labels. Add up the counts first, as in squares(deaths) / squares(exposure), with "
            "squares from lexis.surfaces."
        )
    sums = _PAIRINGS[shape](values)
    if "population" in (name, meant):  # two counts of a stock, a year apart
        return (sums / 2).rename("population").assign_attrs(long_name="mean population"), ""
    if not is_count:
        issue_warnings([_SUMMED], [])
    return sums, "" if known else "sum of two triangles"


def _panels(ax: Any, count: int, aspect: float) -> list[Axes]:
    if ax is not None:
        given = list(np.ravel(ax))
        if len(given) != count:
            raise LexisError(f"There are {count} strata and {len(given)} axes. Give one for each.")
        return given
    columns = (
        1
        if aspect > 1.4 and count <= 3
        else min(count, 4 if count in (7, 8) or count > 10 else 3 if count in (6, 9) else 5)
    )
    rows = -(-count // columns)
    width = 6.6 if aspect > 1.4 and columns == 1 else 4.4 if count == 1 else 2.9
    height = width / aspect if 0.6 < aspect < 2.5 else 4.2 if rows == 1 else 3.2
    size = (columns * width + 1.6, rows * (height + 0.35) + 0.5)
    grid = plt.subplots(
        rows, columns, figsize=size, sharey=True, layout="compressed", squeeze=False
    )[1]
    for spare in grid.ravel()[count:]:
        spare.remove()
    return list(grid.ravel()[:count])


def _draw_cells(
    ax: Axes, corners: Array, values: xr.DataArray, colours: scales.Colours, open_age: int | None
) -> None:
    view = views.current(ax)[1]
    cells = _Cells(
        view.place(corners),  # type: ignore[arg-type]
        array=colours.shown(values.transpose(*AXES, missing_dims="ignore").values.ravel()),
        cmap=colours.cmap,
        norm=colours.norm,
        edgecolors="face",
        rasterized=len(corners) > _VECTOR_LIMIT,
    )
    ax.add_collection(cells, autolim=False)
    views.clipped(ax, cells)
    if open_age is not None:
        ax.add_line(Line2D(*view.place(view.line("age", open_age)).T, color="black", linewidth=0.7))


@takes_series
def surface(
    values: xr.DataArray,
    *,
    scale: str | None = None,
    shape: str | None = None,
    clim: tuple[float, float] | None = None,
    label: str | None = None,
    cmap: str | Colormap | None = None,
    contours: bool | Sequence[float] | None = None,
    cohorts: bool | int = False,
    view: str = "age-period",
    ax: Any = None,
) -> Any:
    """A heat map over age and year, with a panel for each stratum and one colour bar.

    Unknown cells are grey, and on a log scale zeros are white. The open age group is the row above
    a black line. Returns the axes, or an array of them for several strata.

    Args:
        values: Over (age, period, triangle), or over (age, period), and any strata. Labels, such
            as the leading cause of death, are drawn as categories with a legend.
        scale: `"linear"`, `"log"`, `"signed"` (centred on 0) or `"ratio"` (centred on 1). By
            default signed if a value is negative, log for `mx` and `qx`, else linear.
        shape: `"square"` or a parallelogram. Counts in triangles are summed into it, a
            population is averaged, and rates are refused. Values without triangles are drawn in
            this shape; by default as squares, or as parallelograms for `balance`.
        clim: The ends of the colour bar, which gets an arrow where values lie beyond. By default a
            large surface leaves out its ages from 100, and its few most extreme cells.
        label: For the colour bar; by default the name of the values.
        cmap: A matplotlib colour map, or its name.
        contours: Whether to draw labelled contours, or their levels. By default smooth rates do.
        cohorts: Whether to draw the diagonals of cohorts, or the years between them.
        view: The axes, as in `diagram`.
        ax: Where to draw, one for each stratum; by default a new figure.

    Examples:
        >>> ax = lexis.plot.surface(lexis.datasets.simulated().deaths.sel(sex="male"))
        >>> len(ax.collections[0].get_paths())
        2020
    """
    if (
        not isinstance(values, xr.DataArray)
        or not {"age", "period"} <= set(values.dims)
        or not values.size
    ):
        raise LexisError(
            "plot.surface needs one variable over age and period, such as surface.deaths."
        )
    name = str(values.name or "")
    check_choice("shape", shape, (None, *SHAPES))
    values = values.sortby(["age", "period"]).compute()
    if "width" not in values.coords:
        values = values.assign_coords(width=("age", np.ones(values.sizes["age"])))
    summed = ""
    if "triangle" in values.dims:
        values, summed = (
            _paired(values, shape, scale) if shape else (values.sel(triangle=TRIANGLES), "")
        )
    elif "triangle" in values.coords:
        shape = shape or str(values["triangle"].values)
    is_balance = name == "residual" and "source" not in values.coords
    corners = _polygons(values, shape or ("period-parallelogram" if is_balance else "square"))
    if values.dtype.kind in "UO":
        colours = scales.of_categories(values, cmap)
    else:
        colours = scales.of_numbers(values, scale, clim, cmap)
    if contours is None or colours.names:
        contours = name in ("mx", "qx") and not colours.names and overlays.is_smooth(values)
    parts = list(style.each_stratum(colours.values, AXES, style.MOST_PANELS))
    (t0, x0), (t1, x1) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    own = views.View(view, (t0, t1), (max(x0, 0), x1))
    width, height = views.proportions(own)
    panels = _panels(ax, len(parts), width / height)
    open_age = int(values["age"][-1]) if np.isinf(values["width"].values[-1]) else None
    for panel, (title, part) in zip(panels, parts, strict=True):
        views.set_up(panel, replace(own, points={}), open_age, equal=0.6 < width / height < 2.5)
        _draw_cells(panel, corners, part, colours, open_age)
        if len(panels) > 2 and view != "isotropic":
            panel.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        if contours is not False:
            levels = None if isinstance(contours, bool) else contours
            overlays.contours(panel, part, colours.norm, levels, colours.is_dark)
        if cohorts or own.oblique != "cohort":
            step = None if isinstance(cohorts, bool) else cohorts
            overlays.diagonals(panel, own.oblique, step, colours.is_dark)
        panel.set_title(
            fill(title, 26) if len(panels) > 2 else title, fontsize=10, **style.AS_TYPED
        )
        if ax is None and panel.get_subplotspec().colspan.start:  # type: ignore[union-attr]
            panel.set_ylabel("")
    usual = ", ".join(filter(None, [scales.title_of(colours), summed]))
    scales.add_key(panels, colours, usual if label is None else label, ax is None)
    return panels[0] if len(panels) == 1 else np.array(panels, dtype=object)
