"""Lifelines, with marks for the events along them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from lexis._core.arrays import Array, some
from lexis._core.foreign import as_pandas
from lexis.errors import LexisError
from lexis.plot import labels, style, views
from lexis.plot.grid import decimal_years, diagram

_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))  # for print in grey
_EVENT_MARKS = "D^*vPh"
_MOST_LABELS = 200


def _lives(records: pd.DataFrame) -> tuple[Array, Array, Array, Array]:
    """Birth, entry and exit in decimal years, and the status."""
    birth, exit_ = (decimal_years(records[name], name) for name in ("birth", "exit"))
    entry = decimal_years(records["entry"], "entry") if "entry" in records else birth
    status = records["status"].to_numpy()
    possible = (birth <= entry) & (entry <= exit_) & np.isin(status, ["died", "emigrated", "alive"])
    if not possible.all() or not birth.size:
        raise LexisError(
            "lifelines needs lives with birth, entry and exit in order, and a status of died, "
            f"emigrated or alive; correct the rows {records.index[~possible][:5].tolist()}."
        )
    return birth, entry, exit_, status


def _colour_by(ax: Axes, lines: LineCollection, column: pd.Series) -> list[Line2D]:
    """Colour the lines, and return their key. Many different numbers get a colour bar instead."""
    codes, names = pd.factorize(column, sort=True)
    if len(names) > len(style.COLOURS) - 1:
        if not pd.api.types.is_numeric_dtype(column):
            raise LexisError(
                f"{column.name} has {len(names):,} values, and colours can tell "
                f"{len(style.COLOURS) - 1} apart. Group them first."
            )
        scale = ScalarMappable(Normalize(names.min(), names.max()), style.ordered_colours())
        lines.set_color(scale.to_rgba(column.to_numpy(dtype=float, na_value=np.nan)))  # type: ignore[arg-type]
        bar = ax.figure.colorbar(scale, ax=ax, location="bottom", shrink=0.6, aspect=30)
        bar.set_label(str(column.name), **style.AS_TYPED)
        return []
    texts = [*map(str, names), "unknown"]
    looks: list[Any] = [(style.COLOURS[i], _DASHES[i % len(_DASHES)]) for i in range(len(names))]
    looks.append((style.GREY, "solid"))
    lines.set(
        color=[looks[i][0] for i in codes], linestyle=[looks[i][1] for i in codes], linewidth=1.5
    )
    return [
        Line2D([], [], color=looks[i][0], linestyle=looks[i][1], label=texts[i])
        for i in np.unique(codes % len(looks))
    ]


def lifelines(
    records: Any,
    *,
    color: str | None = None,
    label: str | None = None,
    events: str | Sequence[str] = (),
    view: str = "age-period",
    ax: Axes | None = None,
) -> Axes:
    """Draw lives, with marks for birth, entry, death and emigration.

    Args:
        records: A data frame with `birth`, `entry`, `exit` and `status`, as for `from_records`.
        color: A column by which to colour the lines. They get a legend, or a colour bar.
        label: A column whose text is written beside each line.
        events: Columns with the time of some other event, such as a diagnosis. Each gets its own
            mark. A blank means that the event did not happen.
        view: The axes of a new diagram, as in `diagram`.
        ax: A diagram to draw on; by default a new one that holds all the lives.
    """
    records, events = as_pandas(records), [events] if isinstance(events, str) else list(events)
    needed = ["birth", "exit", "status", *filter(None, [color, label]), *events]
    if missing := [name for name in needed if name not in getattr(records, "columns", ())]:
        raise LexisError(f"lifelines needs the column {some(missing)}. Add or rename it.")
    if len(events) > len(_EVENT_MARKS) or (label and len(records) > _MOST_LABELS):
        raise LexisError(
            f"A diagram has room for {len(_EVENT_MARKS)} kinds of event and {_MOST_LABELS} labels. "
            "Draw fewer."
        )
    birth, entry, exit_, status = _lives(records)
    if ax is None or not ax.has_data():
        ages = int((entry - birth).min()), int((exit_ - birth).max())
        years = int(entry.min()), max(int(np.ceil(exit_.max())) - 1, int(entry.min()))
        ax = diagram(ages, years, view=view, ax=ax)
    own = views.current(ax)[1]
    starts, ends = (np.column_stack([time, time - birth]) for time in (entry, exit_))
    segments = own.place(np.stack([starts, ends], axis=1))
    lines = LineCollection(list(segments), colors="0.15", linewidths=1.1, zorder=3)
    ax.add_collection(lines, autolim=False)
    views.clipped(ax, lines)
    handles = _colour_by(ax, lines, records[color]) if color else []
    marks = [
        ("birth", starts[entry == birth], "o", style.GREEN),
        ("entry", starts[(entry > birth) & (entry > own.years[0])], ">", style.BLUE),
        ("death", ends[status == "died"], "X", style.RED),
        ("emigration", ends[status == "emigrated"], "s", style.ORANGE),
    ]
    for name, marker in zip(events, _EVENT_MARKS, strict=False):
        time = decimal_years(records[name], name)
        if (outside := (time < birth) | (time > exit_)).any():
            raise LexisError(
                f"{name} must lie between birth and exit, as a date or a decimal year; correct the "
                f"rows {records.index[outside][:5].tolist()}."
            )
        marks.append((name, np.column_stack([time, time - birth]), marker, "white"))
    for name, points, marker, fill in marks:
        if (shown := own.place(points[own.holds(points)])).size:
            fill = "0.15" if color and fill != "white" else fill  # colour then means one thing
            look: dict[str, Any] = {
                "color": fill,
                "markeredgecolor": "0.15" if fill == "white" else fill,
            }
            handles += ax.plot(*shown.T, marker, label=name, zorder=4, clip_on=False, **look)
    for text, *line in zip(records[label] if label else [], starts, ends, strict=False):
        places = labels.between(np.array(line), 0.7)
        if pd.notna(text) and (places := places[own.holds(places)]).size:
            labels.label(
                ax, text, places, along=(1, 1), sides=labels.BESIDE, fontsize=8, halo="white"
            )
    if style.is_narrow(ax):
        style.key(ax, handles)
    else:
        style.legend(ax, handles, loc="upper left", bbox_to_anchor=(1.01, 1), handletextpad=0.5)
    return ax
