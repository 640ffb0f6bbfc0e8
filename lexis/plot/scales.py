"""The colours of a heat map, and their key: a bar for numbers, and a legend for categories."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.patches import Patch

from lexis._core.arrays import Array
from lexis._core.choices import SCALES
from lexis._core.meanings import labelled
from lexis.errors import LexisError, check_choice
from lexis.plot import style

_USUAL = {"mx": "log", "qx": "log", "ratio": "ratio"}
_USUAL |= dict.fromkeys(("residual", "improvement", "net_migration"), "signed")
# Neighbours in this list differ in lightness, so that a few categories stay apart in grey.
_CATEGORIES: tuple[str, ...] = (
    style.BLUE,
    style.YELLOW,
    "#222222",
    style.ORANGE,
    "#882255",
    style.SKY,
)
_CATEGORIES += (style.GREEN, "#FFDDCC", style.RED, "#332288", style.PINK, "#667722")

_THIN, _MANY = 100, 500  # the age from which cells are thin; cells enough to leave some out
_NAMES = {"mx": "deaths per person-year", "qx": "probability of dying"}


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


@dataclass(frozen=True)
class Colours:
    """How the values of a map become colours. `names` are those of its categories, if any."""

    values: xr.DataArray
    scale: str
    norm: Normalize
    cmap: Colormap
    names: tuple[str, ...] = ()

    @property
    def is_dark(self) -> bool:
        """Whether lines over the map should be light."""
        return self.scale not in ("signed", "ratio")

    def shown(self, numbers: Array) -> Array:
        """Numbers as they are to be coloured. Zero has no logarithm, and must not look unknown."""
        low, high = self.norm.vmin or 0.0, self.norm.vmax or 0.0
        if isinstance(self.norm, LogNorm):
            numbers = np.where(numbers == 0, low / 10, np.maximum(numbers, low))
        return np.ma.masked_invalid(np.where(np.isposinf(numbers), high, numbers))


def _colour_map(cmap: str | Colormap) -> Colormap:
    if not isinstance(cmap, Colormap) and not (isinstance(cmap, str) and cmap in colormaps):
        raise LexisError(f"{cmap!r} is no colour map of matplotlib. Try viridis, cividis or Greys.")
    return colormaps.get_cmap(cmap)


def of_categories(values: xr.DataArray, cmap: str | Colormap | None) -> Colours:
    """One colour for each label, the most frequent first."""
    cells = pd.Series(values.values.ravel())
    names = cells.value_counts().index
    if not 0 < len(names) <= len(_CATEGORIES):
        raise LexisError(
            f"A map can tell 1 to {len(_CATEGORIES)} categories apart, and these are "
            f"{len(names):,}. "
            "Group the rare ones."
        )
    colours: Any = list(_CATEGORIES[: len(names)])
    if cmap is not None:
        own = _colour_map(cmap)
        colours = own(np.arange(len(names)) if own.N <= 20 else np.linspace(0, 1, len(names)))
    codes = names.get_indexer(cells).reshape(values.shape)
    return Colours(
        values.copy(data=np.where(codes < 0, np.nan, codes)),
        "categories",
        Normalize(-0.5, len(names) - 0.5),
        ListedColormap(colours).with_extremes(bad=style.GREY),
        tuple(map(str, names)),
    )


def of_numbers(
    values: xr.DataArray,
    scale: str | None,
    clim: tuple[float, float] | None,
    cmap: str | Colormap | None,
) -> Colours:
    """The scale that the user asks for, or else the one that suits the variable."""
    name, values = str(values.name), values.astype(float)
    usual = _USUAL.get(name, "linear")
    if name == "deaths" and values.size >= _MANY and values.max() > 50 * values.median() > 0:
        usual = "log"  # as where infants outnumber all the rest
    scale = scale or ("signed" if (values < 0).any() else usual)
    check_choice("scale", scale, SCALES)
    diverging = "RdBu" if name == "improvement" else "RdBu_r"  # red is for more deaths
    own = (diverging if scale in ("signed", "ratio") else "viridis") if cmap is None else cmap
    under = "white" if scale == "log" and (values == 0).any() else None
    colours = _colour_map(own).with_extremes(bad=style.GREY, under=under)
    return Colours(values, scale, _norm(values, scale, clim), colours)


def title_of(colours: Colours) -> str:
    """What the values are. xarray leaves a quotient the name of its terms, which would mislead."""
    name = str(colours.values.name or "")
    words = _NAMES.get(
        name, labelled(colours.values).attrs.get("long_name", name.replace("_", " "))
    )
    if colours.scale == "ratio" and "ratio" not in name:
        return f"ratio of {words}" if words else "ratio"
    return str(words)


def add_key(panels: list[Axes], colours: Colours, title: str, own_figure: bool) -> None:
    """The colour bar or the legend of some panels."""
    numbers, figure = colours.values.values, panels[0].figure
    unknown = bool(np.isnan(numbers).any())
    if colours.names:
        handles = [Patch(color=colours.cmap(i), label=x) for i, x in enumerate(colours.names)]
        handles += [Patch(color=style.GREY, label="unknown")] * unknown
        style.key(figure if own_figure and len(panels) > 1 else panels[-1], handles, title)
        return
    low, high = colours.norm.vmin or 0.0, colours.norm.vmax or 0.0
    zeros = colours.scale == "log" and bool((numbers == 0).any())
    below = bool((numbers < low).any()) and not zeros  # an arrow there would be white, as zero is
    extend = ("neither", "max", "min", "both")[2 * below + bool((numbers > high).any())]
    rows = len({round(panel.get_position().y1, 3) for panel in panels})
    cells = next(x for x in panels[-1].collections[::-1] if x.norm is colours.norm)
    bar = figure.colorbar(cells, ax=panels, extend=extend, aspect=28 * rows, pad=0.02)
    if colours.scale == "ratio":
        ticks = np.geomspace(low, high, 5)
        bar.set_ticks(list(ticks), labels=[f"{tick:.3g}" for tick in ticks])
        bar.minorticks_off()
    elif colours.scale == "log":
        bar.formatter = ticker.FuncFormatter(
            lambda x, _: np.format_float_positional(x, 8, trim="-")
        )
    elif colours.values.name == "improvement":
        bar.formatter = ticker.PercentFormatter(1)
    key = ["grey: unknown"] * unknown + ["white: zero"] * zeros
    bar.set_label(title + (f"\n({'; '.join(key)})" if key else ""), **style.AS_TYPED)
