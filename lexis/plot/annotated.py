"""Diagrams with numbers on them: a surface's counts, and the weights of an estimator."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lexis._core.ages import age_label
from lexis._core.arrays import bare
from lexis._core.choices import METHODS
from lexis.errors import LexisError
from lexis.plot import style
from lexis.plot.grid import diagram, shade
from lexis.surfaces.accounts import reaching
from lexis.surfaces.geometry import AXES, CORNERS, TRIANGLES, with_cohort
from lexis.surfaces.validate import validate

_MOST = 8  # ages or years whose numbers still fit
_INSIDE = {"lower": (0.68, 0.3), "upper": (0.32, 0.7)}
_LETTERS = {"deaths": "D", "immigrants": "I", "emigrants": "E", "net_migration": "M"}


def _write(
    ax: Axes, x: float, y: float, text: str, size: float, color: str = "black", *, edge: str = ""
) -> None:
    box = {"facecolor": "white", "edgecolor": color, "linewidth": 0.6, "boxstyle": "round,pad=0.15"}
    options: dict[str, Any] = {"bbox": box, "rotation": 90 * (edge == "vertical")} if edge else {}
    ax.text(
        x,
        y,
        text,
        ha="center",
        va="center",
        fontsize=size,
        color=color,
        zorder=5,
        **(options | style.AS_TYPED),
    )


def _number(value: float) -> str:
    text = (
        "?" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 1):g}"
    )
    return text.replace("-", "−")


def _below(ax: Axes, handles: list[Line2D | Patch]) -> None:
    """A legend under the label of the years."""
    from matplotlib.transforms import offset_copy

    anchor = offset_copy(ax.transAxes, ax.figure, y=-34, units="points")  # type: ignore[arg-type]
    style.legend(ax, handles, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=anchor)


def counts(
    surface: xr.Dataset,
    *,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Write one stratum's counts on the diagram, as in a textbook.

    Events stand in their triangles, populations on the vertical edges, and those who reach a
    birthday on the horizontal ones. Where the population jumps at New Year, both counts stand.

    Args:
        surface: One stratum.
        ages: The first and last age, at most 8 in all; by default the first four.
        years: The same for calendar years.
        ax: Where to draw; by default a new figure.
    """
    ((_, surface),) = style.each_stratum(validate(surface, user="plot.counts"), AXES, 1)
    if "deaths" in surface and "population" in surface:
        surface = surface.assign(reaching=reaching(surface).where(surface["width"] == 1))
    spans = {"age": ages, "period": years}
    part = surface.sel({k: slice(*(v or surface[k].values[:4][[0, -1]])) for k, v in spans.items()})
    xs, ts = part["age"].values, part["period"].values
    if not 0 < xs.size <= _MOST or not 0 < ts.size <= _MOST:
        raise LexisError(
            f"Counts fit on 1 to {_MOST} ages and years; got {xs.size} and {ts.size}. Choose "
            "others (--ages A-B, --years A-B), or draw a heat map with plot.surface."
        )
    if ax is None:
        ax = style.axes(None, (max(1.35 * ts.size + 1.2, 4.6), 1.35 * xs.size + 1.9))
    diagram((xs[0], xs[-1]), (ts[0], ts[-1]), ax=ax)
    ax.tick_params(pad=9, length=0)
    ax.set(xticks=np.arange(ts[0], ts[-1] + 2), yticks=np.arange(xs[0], xs[-1] + 2))
    if np.isinf(part["width"].values[-1]):
        ax.set_yticks(xs, [age_label(x, w) for x, w in zip(xs, part["width"].values, strict=True)])
    events = [name for name in _LETTERS if name in part]
    edges = defaultdict(list)
    for x, t in ((x, t) for x in xs for t in ts):
        square = part.sel(age=x, period=t)
        for side, (dt, dx) in _INSIDE.items():
            own = square.sel(triangle=side)
            lines = [f"{_LETTERS[name]} {_number(float(own[name]))}" for name in events]
            _write(ax, t + dt, x + dx, "\n".join(lines), 7.5)
            if "population" in own:
                edges[t + (side == "lower"), x].append(_number(float(own["population"])))
        if "reaching" in square and not np.isnan(square["reaching"]):
            _write(
                ax, t + 0.5, x, _number(float(square["reaching"])), 7.5, style.GREEN, edge="level"
            )
    for (t, x), sizes in edges.items():
        text = " | ".join(dict.fromkeys(size for size in sizes if size != "?")) or "?"
        _write(ax, t, x + 0.5, text, 7.5, style.BLUE, edge="vertical")
    key = ", ".join(f"{_LETTERS[name]} {name.replace('_', ' ')}" for name in events)
    handles: list[Line2D | Patch] = [Patch(color="none", label=key)]
    for name, color, text in (
        ("population", style.BLUE, "population on 1 January"),
        ("reaching", style.GREEN, "births, and those who reach a birthday"),
    ):
        handles += [Patch(facecolor="white", edgecolor=color, label=text)] * (name in part)
    _below(ax, handles)
    return ax


def weights(estimator: Callable[..., xr.Dataset], age: int, years: tuple[int, int]) -> xr.Dataset:
    """How much each count adds to an estimator's `numerator` and `denominator` at one age.

    Found by running it on a level population with one count at a time raised a little.
    """
    names = ["deaths", "immigrants", "emigrants", "population", "births"]
    ages, periods = np.arange(age + 13), np.arange(years[0], years[1] + 1)
    near = np.arange(max(age - 6, 0), age + 4)
    cells: dict[str, Any] = {
        "variable": names,
        "age": near,
        "period": periods,
        "triangle": TRIANGLES,
    }
    shape = tuple(len(labels) for labels in cells.values())
    nudges = np.zeros((np.prod(shape) + 1, len(names), ages.size, periods.size, 2))
    nudges[:-1, :, near] = np.eye(len(nudges) - 1).reshape(-1, *shape)
    level = np.zeros(nudges.shape[1:])
    level[0], level[3], level[4, 0, :, 0] = 1e3, 1e8, 1e8
    probes = xr.DataArray(level + nudges, cells | {"age": ages}, ("probe", *cells)).to_dataset(
        "variable"
    )
    estimate = estimator(with_cohort(probes.assign_coords(width=("age", np.ones(ages.size)))))
    if age not in estimate["age"]:
        raise LexisError(
            f"This estimator has no age {age}; its last is {int(estimate['age'][-1])}."
        )
    estimate = estimate.sel(age=age)
    quotient, top, bottom = _fraction(estimate)
    found = {}
    for part, values in (("numerator", top.values), ("denominator", bottom.values)):
        change = (values[:-1] - values[-1]).reshape(shape)
        found[part] = xr.DataArray(np.where(abs(change) > 0.004, change, 0), cells)
    method = estimate.attrs.get("method", "")
    return bare(xr.Dataset(found)).assign_attrs(method=method, quotient=quotient)


def _fraction(estimate: xr.Dataset) -> tuple[str, xr.DataArray, xr.DataArray]:
    """What a method measures at one age, and its numerator and denominator."""
    if "quotient" in estimate:
        at_risk = estimate["quotient_at_risk"]
        return "quotient", estimate["quotient"] * at_risk, at_risk
    if "ax" in estimate and estimate["exposure"].notnull().all():
        return "m", estimate["deaths"], estimate["exposure"]
    return "q", estimate["deaths"], estimate["at_risk"]


def _term(weight: float, letter: str) -> str:
    size = Fraction(abs(weight)).limit_denominator(72)
    if abs(size - abs(weight)) > 1e-3:
        return f"{weight:+.2f} {letter}".replace("-", "−")
    return f"{'+' if weight > 0 else '−'}{'' if size == 1 else size} {letter}"


def _years(estimator: Callable[..., xr.Dataset], year: int) -> tuple[int, int]:
    """The fewest years that the estimator needs to speak of `year`."""
    method = METHODS.get(getattr(estimator, "__name__", ""), METHODS["kharalampiev"])
    return year - method.history, year + method.years - 1


def explain(
    estimator: Callable[..., xr.Dataset],
    *,
    age: int,
    period: int,
    years: tuple[int, int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Show what an estimator counts at one age and year, and with what weights.

    The weights are measured by running the estimator, so this works for one of your own.

    Args:
        estimator: A function from a surface to an estimate.
        age: The age to explain.
        period: The year: the first of the two, for a method that takes two.
        years: The first and last year to hand to the estimator, if it needs others.
        ax: Where to draw; by default a new figure.

    Examples:
        >>> ax = lexis.plot.explain(lexis.estimators.kharalampiev, age=30, period=2015)
        >>> [text.get_text() for text in ax.texts if "/" in text.get_text()]
        ['+2/3 M', '+1/3 M']
    """
    if not 0 <= age <= 130:
        raise LexisError(f"The age to explain must lie in 0–130; got {age}.")
    found = weights(estimator, age, years or _years(estimator, period))
    used = (found["numerator"] != 0) | (found["denominator"] != 0)
    xs, ts = (
        used[dim].values[used.any([d for d in used.dims if d != dim]).values] for dim in AXES[:2]
    )
    if not xs.size:
        raise LexisError(f"The estimator gives no value at age {age}. Give it more years (years=).")
    unit = min(1.9, 7.5 / (ts[-1] - ts[0] + 1))
    ax = style.axes(
        ax, (max(unit * (ts[-1] - ts[0] + 1) + 1.2, 5), unit * (xs[-1] - xs[0] + 1) + 2.2)
    )
    diagram((xs[0], xs[-1]), (ts[0], ts[-1]), ax=ax)
    ax.set(xticks=np.arange(ts[0], ts[-1] + 2), yticks=np.arange(xs[0], xs[-1] + 2))
    ax.tick_params(pad=10, length=0)
    size, letters = min(11, 7 * unit), set()
    edges: dict[tuple[int, int], float] = defaultdict(float)
    for x, t, side in ((x, t, side) for x in xs for t in ts for side in TRIANGLES):
        own = found.sel(age=x, period=t, triangle=side)
        weight = own["denominator"].to_series().to_dict()
        if np.isclose(weight["immigrants"], -weight["emigrants"], atol=1e-3):
            weight |= {"net_migration": weight["immigrants"], "immigrants": 0, "emigrants": 0}
        terms = {
            name: _term(weight[name], letter)
            for name, letter in _LETTERS.items()
            if weight.get(name)
        }
        counted = bool(own["numerator"].any())
        if terms or counted:
            shade(ax, CORNERS[side] + np.array([t, x]), style.ORANGE if counted else style.SKY)
        if terms:
            _write(ax, t + _INSIDE[side][0], x + _INSIDE[side][1], "\n".join(terms.values()), size)
        letters |= set(terms)
        edges[t + (side == "lower"), x] += weight["population"]
        if weight["births"]:
            ax.plot(
                [t, t + 1],
                [x, x],
                color=style.GREEN,
                linewidth=4,
                clip_on=False,
                zorder=4,
                solid_capstyle="butt",
            )
            _write(ax, t + 0.5, x, _term(weight["births"], "B"), size, style.GREEN, edge="level")
            letters.add("births")
    for (t, x), weight in edges.items():
        if abs(weight) > 0.004:
            ax.plot(
                [t, t],
                [x + 0.02, x + 0.98],
                color=style.BLUE,
                linewidth=4,
                clip_on=False,
                zorder=4,
                solid_capstyle="butt",
            )
            _write(ax, t, x + 0.5, _term(weight, "P"), size, style.BLUE, edge="vertical")
            letters.add("population")
    every = {"population": "P", "births": "B"} | _LETTERS
    key = ", ".join(
        f"{letter} {name.replace('_', ' ')}" for name, letter in every.items() if name in letters
    )
    _below(
        ax,
        [
            Patch(
                facecolor=style.ORANGE, alpha=0.35, label="numerator: the deaths in these triangles"
            ),
            Patch(
                facecolor=style.SKY, alpha=0.35, label="denominator: the sum of all terms written"
            ),
            Patch(color="none", label=key),
        ],
    )
    ax.set_title(
        f"{found.attrs['method']}: {found.attrs['quotient']} at age {age}", **style.AS_TYPED
    )
    return ax
