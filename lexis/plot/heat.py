"""Heat maps of true triangles."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib import colormaps, ticker
from matplotlib.artist import allow_rasterization
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize

from lexis._core.arrays import Array
from lexis._core.choices import SCALES, SHAPES
from lexis._core.meanings import labelled
from lexis.errors import LexisError, check_choice
from lexis.plot import overlays, style
from lexis.plot.grid import label_axes
from lexis.surfaces import geometry
from lexis.surfaces.geometry import AXES, CORNERS, TRIANGLES

_PAIRINGS = dict(
    zip(
        SHAPES,
        (geometry.squares, geometry.period_parallelograms, geometry.cohort_parallelograms),
        strict=True,
    )
)
_THIN, _MANY = 100, 500  # the age from which cells are thin; cells enough to leave some out
_NAMES = {"mx": "deaths per person-year", "qx": "probability of dying"}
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


def _norm(cells: xr.DataArray, scale: str, clim: tuple[float, float] | None) -> Normalize:
    logarithmic, values = scale in ("log", "ratio"), cells.values.astype(float)
    shown = np.isfinite(values) & ((values > 0) | (not logarithmic))
    known, young = (
        values[shown],
        values[shown & (cells["age"] < _THIN).broadcast_like(cells).values],
    )
    if logarithmic and (values < 0).any():
        raise LexisError(f"A {scale} scale cannot show negative values. Use scale='signed'.")
    if clim and (clim[0] >= clim[1] or (logarithmic and clim[0] <= 0)):
        raise LexisError(f"clim must rise, and be positive on a log scale; got {clim}.")
    low, high = (known.min(), known.max()) if known.size else (1.0, 1.0)
    if young.size >= _MANY:  # a few thin cells must not take the colours from all the others
        tail = 0.002 if scale in ("linear", "log") else 0.005
        least, most = np.quantile(young, [tail, 1 - tail])
        low, high = (least, most) if most > least else (low, high)
        high = min(high, 1) if cells.name == "mx" and low < 0.1 else high
    if scale == "linear":
        return Normalize(*(clim or (min(low, 0), high if high > min(low, 0) else 1)))
    if scale == "signed":
        reach = max(-low, high) or 1
        return Normalize(*(clim or (-reach, reach)))
    if scale == "ratio":
        reach = max(1 / low, high, 1.001)
        return LogNorm(*(clim or (1 / reach, reach)))
    return LogNorm(*(clim or (low, high if high > low else low * 10)))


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


def _mark_open_group(ax: Axes, values: xr.DataArray) -> None:
    first, top = int(values["age"][0]), int(values["age"][-1])
    ax.axhline(top, color="black", linewidth=0.7)
    ticks = ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(first, top)
    below = [int(tick) for tick in ticks if first <= tick < top - (top - first) / 18]
    ax.set_yticks([*below, top], [*map(str, below), f"{top}+"])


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


def surface(
    values: xr.DataArray,
    *,
    scale: str | None = None,
    shape: str | None = None,
    clim: tuple[float, float] | None = None,
    label: str | None = None,
    cmap: str | None = None,
    contours: bool | Sequence[float] | None = None,
    cohorts: bool | int = False,
    ax: Any = None,
) -> Any:
    """A heat map over age and year, with a panel for each stratum and one colour bar.

    Unknown cells are grey, and on a log scale zeros are white. The open age group is the row above
    a black line. Returns the axes, or an array of them for several strata.

    Args:
        values: Over (age, period, triangle), or over (age, period), and any strata.
        scale: `"linear"`, `"log"`, `"signed"` (centred on 0) or `"ratio"` (centred on 1). By
            default signed if a value is negative, log for `mx` and `qx`, else linear.
        shape: `"square"` or a parallelogram. Triangles are summed into it. Values without
            triangles are drawn as it; by default as squares, or parallelograms for `balance`.
        clim: The ends of the colour bar, which gets an arrow where values lie beyond. By default a
            large surface leaves out its ages from 100, and its few most extreme cells.
        label: For the colour bar; by default the name of the values.
        cmap: The name of a matplotlib colour map.
        contours: Whether to draw labelled contours, or their levels. By default smooth rates do.
        cohorts: Whether to draw the diagonals of cohorts, or the years between them.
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
    if "triangle" in values.dims:
        values = _PAIRINGS[shape](values) if shape else values.sel(triangle=TRIANGLES)
    elif "triangle" in values.coords:
        shape = shape or str(values["triangle"].values)
    shape = shape or (
        "period-parallelogram" if name == "residual" and "source" not in values.coords else "square"
    )
    usual = {
        "mx": "log",
        "qx": "log",
        "ratio": "ratio",
        "residual": "signed",
        "improvement": "signed",
        "net_migration": "signed",
    }
    if name == "deaths" and values.size >= _MANY and values.max() > 50 * values.median() > 0:
        usual[name] = "log"  # as where infants outnumber all the rest
    scale = scale or ("signed" if (values < 0).any() else usual.get(name, "linear"))
    check_choice("scale", scale, SCALES)
    numbers = values.values.astype(float)
    norm = _norm(values, scale, clim)
    low, high = norm.vmin or 0.0, norm.vmax or 0.0
    zeros = scale == "log" and (numbers == 0).any()
    diverging = "RdBu" if name == "improvement" else "RdBu_r"  # red is for more deaths
    colours = colormaps[cmap or (diverging if scale in ("signed", "ratio") else "viridis")]
    colours = colours.with_extremes(bad=style.GREY, under="white" if zeros else None)
    parts = list(style.each_stratum(values, AXES, style.MOST_PANELS))
    contours = (name in _NAMES and overlays.is_smooth(values)) if contours is None else contours
    corners = _polygons(values, shape)
    (t0, x0), (t1, x1) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    panels = _panels(ax, len(parts), (t1 - t0) / (x1 - x0))
    for panel, (title, part) in zip(panels, parts, strict=True):
        shown = part.transpose(*AXES, missing_dims="ignore").values.astype(float).ravel()
        if isinstance(norm, LogNorm):  # zero has no logarithm, and must not look unknown
            shown = np.where(shown == 0, low / 10, np.maximum(shown, low))
        shown = np.ma.masked_invalid(np.where(np.isposinf(shown), high, shown))
        cells = _Cells(
            corners,  # type: ignore[arg-type]
            array=shown,
            cmap=colours,
            norm=norm,
            edgecolors="face",
            rasterized=len(corners) > _VECTOR_LIMIT,
        )
        panel.add_collection(cells, autolim=False)
        panel.set(xlim=(t0, t1), ylim=(max(x0, 0), x1))
        panel.set_aspect("equal" if 0.6 < (t1 - t0) / (x1 - x0) < 2.5 else "auto")
        label_axes(panel)
        if len(panels) > 2:
            panel.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        light = scale not in ("signed", "ratio")
        if contours is not False:
            overlays.contours(
                panel, part, norm, None if isinstance(contours, bool) else contours, light
            )
        if cohorts:
            overlays.diagonals(panel, None if cohorts is True else cohorts, light)
        title = fill(title, 26) if len(panels) > 2 else title
        panel.set_title(title, fontsize=10, **style.AS_TYPED)
        if ax is None and panel.get_subplotspec().colspan.start:  # type: ignore[union-attr]
            panel.set_ylabel("")
    for panel in panels if np.isinf(values["width"].values[-1]) else []:
        _mark_open_group(panel, values)
    beyond = (
        bool((numbers < low).any() and not zeros),  # an arrow there would be white, as zero is
        bool((numbers > high).any()),
    )
    extend = ("neither", "max", "min", "both")[2 * beyond[0] + beyond[1]]
    rows = len({round(panel.get_position().y1, 3) for panel in panels})
    bar = panels[0].figure.colorbar(cells, ax=panels, extend=extend, aspect=28 * rows, pad=0.02)
    if scale == "ratio":
        bar.set_ticks(
            list(np.geomspace(low, high, 5)),
            labels=[f"{v:.3g}" for v in np.geomspace(low, high, 5)],
        )
        bar.minorticks_off()
    elif scale == "log":
        bar.formatter = ticker.FuncFormatter(
            lambda x, _: np.format_float_positional(x, 8, trim="-")
        )
    elif name == "improvement":
        bar.formatter = ticker.PercentFormatter(1)
    key = ["grey: unknown"] * bool(np.isnan(numbers).any()) + ["white: zero"] * bool(zeros)
    text = (
        _NAMES.get(name, labelled(values).attrs.get("long_name", name.replace("_", " ")))
        if label is None
        else label
    )
    bar.set_label(text + (f"\n({'; '.join(key)})" if key else ""), **style.AS_TYPED)
    return panels[0] if len(panels) == 1 else np.array(panels, dtype=object)
