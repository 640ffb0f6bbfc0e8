"""What all figures share. Nothing here touches matplotlib's global settings."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Transform, offset_copy
from mpl_toolkits.axes_grid1 import make_axes_locatable
from PIL import Image, ImageOps

from lexis._core.choices import METHODS
from lexis._core.notes import Labelled
from lexis._core.spelling import either
from lexis.errors import LexisError

# Okabe and Ito's colours, which stay apart under each kind of colour blindness. The first three
# also differ in lightness, and so stay apart in grey.
COLOURS = BLUE, ORANGE, BLACK, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#000000",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
MOST_PANELS = 32
GREY = "#B3B3B3"
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """The user's axes, or those of a new figure."""
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def is_narrow(ax: Axes) -> bool:
    """Whether the figure is for one column of a journal."""
    return bool(ax.figure.bbox.width < 4 * ax.figure.dpi)


def ordered_colours() -> Colormap:
    """A scale for lines, which stops short of a yellow that would be lost on white."""
    return ListedColormap(plt.get_cmap("viridis")(np.linspace(0, 0.92, 256))).with_extremes(
        bad=GREY
    )


def two_axes(ax: Axes | None) -> tuple[Axes, Axes]:
    """A panel and a lower one with the same ages. The user's axes give up room for the second."""
    if ax is None:
        figure = plt.figure(figsize=(6.4, 6), layout="constrained")
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        return top, bottom
    if (place := ax.get_subplotspec()) is None:
        bottom = make_axes_locatable(ax).append_axes("bottom", "50%", pad=0.15, sharex=ax)
    else:
        rows = place.subgridspec(2, 1, height_ratios=(2, 1))
        ax.set_subplotspec(rows[0])
        bottom = ax.figure.add_subplot(rows[1], sharex=ax)
    ax.tick_params(labelbottom=False)
    return ax, bottom


def tidy(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    """Labels, a light grid and no box, for curves."""
    ax.set_xlabel(xlabel, **AS_TYPED)
    ax.set_ylabel(ylabel, **AS_TYPED)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def legend(place: Any, handles: list[Any], **options: Any) -> None:
    """A legend of axes or a figure. Its labels come out as typed, even with an underscore first."""
    if handles:
        box = place.legend(handles, ["x"] * len(handles), frameon=False, fontsize=9, **options)
        box.get_title().set(fontsize=9, **AS_TYPED)
        for text, handle in zip(box.get_texts(), handles, strict=True):
            text.set(text=handle.get_label(), **AS_TYPED)


def below(ax: Axes, points: float = 36) -> Transform:
    """The coordinates of the axes, moved down past the label of their x axis."""
    return offset_copy(ax.transAxes, ax.figure, y=-points, units="points")  # type: ignore[arg-type]


def key(place: Any, handles: list[Any], title: str = "") -> None:
    """A legend under axes or a figure, where no data can lie, in as many columns as fit."""
    longest = max((len(handle.get_label()) for handle in handles), default=0)
    inches = place.figure.get_figwidth() * (
        place.get_position().width if isinstance(place, Axes) else 0.9
    )
    columns = int(np.clip(inches // (0.07 * longest + 0.55), 1, max(len(handles), 1)))
    where = {"loc": "outside lower center"}
    if isinstance(place, Axes):
        where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below(place)}  # type: ignore[dict-item]
    legend(
        place, handles, ncols=columns, columnspacing=1.4, handletextpad=0.5, title=title, **where
    )


def each_stratum(
    data: Labelled, keep: tuple[str, ...], most: int, what: str = "strata"
) -> Iterator[tuple[str, Labelled]]:
    """The name and the data of each stratum, if they are few enough for one figure."""
    dims = [dim for dim in data.dims if dim not in keep]
    sizes = [data.sizes[dim] for dim in dims]
    if not 0 < np.prod(sizes) <= most:
        largest = str(dims[int(np.argmax(sizes))])
        how = either(
            f".sel({largest}=[...]), or add them up with surfaces.sum_strata",
            "--years A-B"
            if largest == "period"
            else f"--where {largest}=A,B, or add them up with --sum-over {largest}",
        )
        raise LexisError(
            f"There are {np.prod(sizes):,} {what} ({', '.join(map(str, dims))}), and a page holds "
            f"{most}. Choose some with {how}. A trend of one period ranks any number of areas."
        )
    for position in np.ndindex(*sizes):
        part = data.isel(dict(zip(dims, position, strict=True)))
        yield ", ".join(_label(part, str(dim)) for dim in dims), part


def _label(part: xr.DataArray | xr.Dataset, dim: str) -> str:
    if dim == "period" and "last_year" in part.coords and part["last_year"] != part["period"]:
        return f"{part['period'].item()}–{part['last_year'].item()}"
    return " ".join("".join(c if c.isprintable() else " " for c in str(part[dim].values)).split())


def in_words(method: object) -> str:
    """A method's name as a reader would say it."""
    name = str(method)
    return METHODS[name].title if name in METHODS else name.replace("_", " ")


def png(figure: Any, dpi: int = 140) -> bytes:
    """A figure as an image without its margins, after which it is closed.

    It is drawn once and then cropped. `savefig` would lay it out and draw it twice.
    """
    figure.set_dpi(dpi)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    plt.close(figure)
    with io.BytesIO() as file:
        ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 8, "white").save(file, "png")
        return file.getvalue()


def save(figure: Figure, path: Path, title: str | None) -> None:
    """Write a figure for the command line, and close it."""
    if title:
        figure.suptitle(title, **AS_TYPED)
    with plt.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        figure.savefig(path, dpi=200 if path.suffix.lower() == ".png" else 300, bbox_inches="tight")
    plt.close(figure)
