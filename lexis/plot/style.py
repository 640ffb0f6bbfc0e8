"""What all figures share. Nothing here touches matplotlib's global settings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1 import make_axes_locatable

from lexis._core.notes import Labelled
from lexis.errors import LexisError

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
COLOURS = BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK, YELLOW = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#F0E442",
)
GREY = "#B3B3B3"
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """The user's axes, or those of a new figure."""
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def two_axes(ax: Axes | None) -> tuple[Axes, Axes]:
    """A panel and a lower one with the same ages. The user's axes give up room for the second."""
    if ax is None:
        figure = plt.figure(figsize=(6.4, 5.6), layout="constrained")
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        return top, bottom
    bottom = make_axes_locatable(ax).append_axes("bottom", "50%", pad=0.15, sharex=ax)
    ax.tick_params(labelbottom=False)
    return ax, bottom


def tidy(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    """Labels, a light grid and no box, for curves."""
    ax.set_xlabel(xlabel, **AS_TYPED)
    ax.set_ylabel(ylabel, **AS_TYPED)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, handles: list[Any], **options: Any) -> None:
    """A legend whose labels come out as typed, also those that start with an underscore."""
    if handles:
        box = ax.legend(handles, ["x"] * len(handles), frameon=False, fontsize=9, **options)
        for text, handle in zip(box.get_texts(), handles, strict=True):
            text.set(text=handle.get_label(), **AS_TYPED)


def each_stratum(
    data: Labelled, keep: tuple[str, ...], most: int
) -> Iterator[tuple[str, Labelled]]:
    """The name and the data of each stratum, if they are few enough for one figure."""
    dims = [dim for dim in data.dims if dim not in keep]
    sizes = [data.sizes[dim] for dim in dims]
    if not 0 < np.prod(sizes) <= most:
        raise LexisError(
            f"There are {np.prod(sizes):,} strata ({', '.join(map(str, dims))}), and this figure "
            f"holds {most}. Select with --where NAME=VALUE or --years (in Python, .sel)."
        )
    for position in np.ndindex(*sizes):
        part = data.isel(dict(zip(dims, position, strict=True)))
        yield ", ".join(_label(part, str(dim)) for dim in dims), part


def _label(part: xr.DataArray | xr.Dataset, dim: str) -> str:
    if dim == "period" and "last_year" in part.coords and part["last_year"] != part["period"]:
        return f"{part['period'].item()}–{part['last_year'].item()}"
    return str(part[dim].values)


def save(figure: Figure, path: Path, title: str | None) -> None:
    """Write a figure for the command line, and close it."""
    if title:
        figure.suptitle(title, **AS_TYPED)
    figure.savefig(path, dpi=200 if path.suffix.lower() == ".png" else 300, bbox_inches="tight")
    plt.close(figure)
