"""An estimator on the Lexis diagram, with its formula underneath."""

from collections.abc import Callable
from textwrap import fill
from typing import Any, cast

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea, VPacker
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.plot import style, views
from lexis.plot.annotated import INSIDE, close_up, write
from lexis.plot.grid import shade
from lexis.plot.weights import LETTERS, Formula, Term, subscript, terms_of
from lexis.surfaces.geometry import CORNERS

_MIGRANTS = "#00745A"  # the palette's green and red, dark enough for text
_COLOURS = {"population": style.BLUE, "births": "#9A3F77", "deaths": "#B84A00"}
_MEANINGS = {
    "population": "people on 1 January",
    "net_migration": "net migrants",
}
_MEASURES = {
    "q": ("q", "the probability of dying at age {}"),
    "m": ("m", "the death rate at age {}"),
    "quotient": ("Q", "the probability of dying in the year of reaching {}"),
}


def _colour(term: Term) -> str:
    return _COLOURS.get(term.variable, _MIGRANTS)


def _draw_terms(ax: Axes, terms: list[Term], size: float) -> None:
    """Each term where its count lies, in the colour that it has in the formula."""
    cells: dict[tuple[int, int, str], dict[str, Term]] = {}
    for term in terms:
        if term.triangle:  # deaths on both sides of the bar are written once
            cells.setdefault((term.year, term.age, term.triangle), {}).setdefault(term.symbol, term)
            continue
        t, x, upright = term.year, term.age, term.variable == "population"
        ends = ([t, t], [x + 0.02, x + 0.98]) if upright else ([t + 0.02, t + 0.98], [x, x])
        ax.plot(
            *views.current(ax)[1].place(np.transpose(ends)).T,
            color=_colour(term),
            linewidth=4,
            clip_on=False,
            zorder=4,
            solid_capstyle="butt",
        )
        time, age = np.mean(ends, axis=1)
        write(ax, time, age, term.written(True), size, _colour(term), edge="level")
    counted = {(x.year, x.age, x.triangle) for x in terms if x.part == "numerator"}
    for (t, x, side), own in cells.items():
        color, alpha = (style.ORANGE, 0.35) if (t, x, side) in counted else ("0.75", 0.15)
        shade(ax, CORNERS[side] + np.array([t, x]), color, alpha)
        for i, term in enumerate(own.values()):
            up = 0.15 * ((len(own) - 1) / 2 - i)
            write(
                ax,
                t + INSIDE[side][0],
                x + INSIDE[side][1] + up,
                term.written(True),
                size,
                _colour(term),
            )


def _text(text: str, color: str = "black", size: float = 12) -> TextArea:
    return TextArea(text, textprops={"color": color, "size": size, **style.AS_TYPED})


def _sum(terms: list[Term], letters: int) -> VPacker:
    """Terms side by side, in lines of about so many letters."""
    lines: list[list[Any]] = [[]]
    used = 0
    for term in terms:
        text = term.written(first=term is terms[0])
        if used + len(text) > letters:
            lines, used = [*lines, []], 0
        lines[-1].append(_text(text, _colour(term)))
        used += len(text) + 1
    return VPacker(
        children=[HPacker(children=x, sep=4, pad=0, align="baseline") for x in lines],
        sep=3,
        pad=0,
        align="center",
    )


def _resize(box: Artist, scale: float) -> None:
    for text in box.findobj(Text):
        text.set_fontsize(max(float(text.get_fontsize()) * scale, 7))


def _write_formula(ax: Axes, formula: Formula, age: int, letters: int, scale: float) -> None:
    top, bottom = (
        _sum([term for term in formula.terms if term.part == part], letters)
        for part in ("numerator", "denominator")
    )
    figure: Any = ax.figure
    for box in (top, bottom):
        _resize(box, scale)
        box.set_figure(figure)
    width = 72 / figure.dpi * max(box.get_window_extent().width for box in (top, bottom)) + 8
    bar = DrawingArea(width, 1)
    bar.add_artist(Rectangle((0, 0), width, 1, color="black", linewidth=0))
    fraction = VPacker(children=[top, bar, bottom], sep=4, pad=0, align="center")
    name = _text(f"{_MEASURES[formula.measure][0]}{subscript(age)} {'=' if formula.exact else '≈'}")
    used = {term.variable: term for term in formula.terms}
    key = [
        _text(f"{letter} {_MEANINGS.get(variable, variable)}", _colour(used[variable]), 9)
        for variable, letter in LETTERS.items()
        if variable in used
    ]
    rows: list[Any] = [
        HPacker(children=[name, fraction], sep=6, pad=0, align="center"),
        HPacker(children=list(key), sep=12, pad=0, align="baseline"),
        _text("The numerator counts the deaths in the yellow triangles.", "0.3", 9),
    ]
    if not formula.exact:
        rows.append(_text("The method is not linear; this is its linear approximation.", "0.3", 9))
    for part in (name, *rows[1:]):
        _resize(part, scale)
    whole = VPacker(children=rows, sep=8, pad=0, align="center")
    anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": style.below(ax, 44)}
    box = AnchoredOffsetbox("upper center", child=whole, frameon=False, pad=0, **anchor)  # type: ignore[arg-type,assignment]
    ax.add_artist(box).set_clip_on(False)


def explain(
    estimator: Callable[..., xr.Dataset],
    *,
    age: int,
    period: int,
    years: tuple[int, int] | None = None,
    view: str = "age-period",
    ax: Axes | None = None,
) -> Axes:
    """Show what an estimator counts at one age and year, and write its formula underneath.

    The weights are measured by running the estimator, so this works for one of your own. Each
    term has one symbol and one colour, in the picture and in the formula.

    Args:
        estimator: A function from a surface to an estimate.
        age: The age to explain.
        period: The year: the first of the two, for a method that takes two.
        years: The first and last year to hand to the estimator, if it needs others.
        view: The axes, as in `diagram`.
        ax: Where to draw; by default a new figure.

    Examples:
        >>> ax = lexis.plot.explain(lexis.estimators.kharalampiev, age=30, period=2015)
        >>> [text.get_text() for text in ax.texts if "/" in text.get_text()]
        ['2/3 M₂', '1/3 M₃']
    """
    if not 0 <= age <= 130:
        raise LexisError(f"The age to explain must lie in 0–130; got {age}.")
    formula = terms_of(estimator, age, period, years)
    if {term.part for term in formula.terms} != {"numerator", "denominator"}:
        raise LexisError(
            f"The estimator gives no value at age {age}. Give it more years with {option('years')}."
        )
    xs = [term.age for term in formula.terms]
    inner = [term.year for term in formula.terms if term.variable != "population"]
    edges = [term.year for term in formula.terms if term.variable == "population"]
    first, last = min(inner + edges), max(inner + [year - 1 for year in edges])
    unit = min(1.9, 8 / (last - first + 1), 6.5 / (max(xs) - min(xs) + 1))
    width = max(unit * (last - first + 1) + 1.4, 5.6)
    lines = len(formula.terms) * 7 // int(9 * width)
    own = ax is None
    ax = close_up((min(xs), max(xs)), (first, last), view, ax, unit, (1.4, 2.7 + 0.25 * lines), 5.6)
    figure = cast(Figure, ax.figure)
    narrow = min(figure.get_figwidth() / 5, 1)  # in a journal's column, all is set smaller
    ax.tick_params(pad=12, length=0)
    ax.yaxis.labelpad = 10
    _draw_terms(ax, formula.terms, min(11, 6.5 * unit) * narrow)
    _write_formula(ax, formula, age, int(9 * width) - 8, narrow)
    measure = _MEASURES[formula.measure][1].format(age)
    title = f"{fill(style.in_words(formula.method), 50)}:\n{measure}"
    ax.set_title(title, fontsize=11 * narrow, pad=10, **style.AS_TYPED)
    if own:  # at a fixed aspect, the layout needs a second pass to leave room for the formula
        figure.draw_without_rendering()
    return ax
