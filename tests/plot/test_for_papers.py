"""Other axes, labels, teaching diagrams, categories, and figures in other languages."""

import datetime
import io
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.colors import to_rgb

import lexis
from lexis import plot
from lexis.plot import style
from tests.helpers import assert_close, worked_example

# Where the time 2001 and the age 1 lie, on a diagram that starts at age 0.
PLACES = {
    "age-period": (2001, 1),
    "age-cohort": (2000, 1),
    "period-cohort": (2001, 2000),
    "isotropic": (2000.5, 1),
}
LIVES = pd.DataFrame(
    {
        "birth": [2000.0, 2000.0, 1999.5],
        "entry": [2000.0, 2000.5, 2000.5],
        "exit": [2001.0, 2002.5, 2002.0],
        "status": ["died", "alive", "emigrated"],
        "sex": ["f", "m", "f"],
        "fell ill": [None, "2001-01-01", None],
    }
)


@pytest.mark.parametrize(("view", "place"), PLACES.items())
def test_every_layer_is_in_the_same_place(view, place):
    ax = plot.diagram((0, 2), (2000, 2002), view=view)
    plot.lifelines(LIVES, events="fell ill", ax=ax)
    marks = {line.get_label(): line.get_xydata()[0] for line in ax.lines}
    census = plot.census_line(2001, ax=ax).get_xydata()
    cells = plot.surface(worked_example().deaths.sel(period=[2001]), view=view).collections[0]
    found = [
        plot.cell("lower", age=1, period=2001, ax=ax).get_xy()[0],
        plot.band(period=2001, ax=ax).get_xy()[[0, 3]].T @ [2 / 3, 1 / 3],
        plot.mark((2001, 1), ax=ax).get_xydata()[0],
        marks["death"],
        marks["fell ill"],
        cells.get_paths()[2].vertices[0],
        place if view == "age-period" else census.T @ [2 / 3, 1 / 3],
    ]
    assert_close(np.array(found), np.tile(place, (7, 1)))
    counts = plot.counts(worked_example(), view=view)
    reaching = next(text for text in counts.texts if text.get_text() == "902")
    assert_close(reaching.get_position(), np.array(place) - (0.5, 0.5 * (view == "period-cohort")))


def test_isotropic_triangles_are_equilateral():
    ax = plot.diagram((0, 2), (2000, 2004), view="isotropic")
    corners = plot.cell("upper", age=1, period=2001).get_xy()
    ax.figure.canvas.draw()
    sides = np.linalg.norm(np.diff(ax.transData.transform(corners), axis=0), axis=1)
    assert_close(sides, sides[0], rtol=1e-6)


@pytest.mark.parametrize("inches", [3.35, 7])
def test_labels_keep_clear_of_each_other(inches):
    ax = plot.diagram((20, 25), (2008, 2013))
    plot.band(age=22, label="aged 22")
    plot.band(period=2009, label="year 2009")
    plot.cell("square", age=22, period=2009, label="9")
    plot.census_line(2010, label="census")
    plot.mark({"A": (2011, 21), "B": (2011.05, 21)})
    ax.figure.set_size_inches(inches, inches)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 6 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_cohorts_are_named_in_their_own_bands():
    ax = plot.diagram((20, 22), (2009, 2012), cohorts=True)
    ax.figure.canvas.draw()
    assert [int(text.get_text()) for text in ax.texts] == list(range(1986, 1993))
    for text in ax.texts:
        assert int(np.subtract(*text.get_position())) == int(text.get_text())


def test_a_teaching_diagram():
    ax = plot.diagram((-1, 0), (0, 1), symbols=True)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["x−1", "x", "x+1"]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["t", "t+1", "t+2"]
    plot.mark({"A": (0, 0), "B": (1, 0), "C1": (1, 1)})
    assert plot.mark(["A", "B", "C1"]).get_xy()[:3].tolist() == [[0, 0], [1, 0], [1, 1]]
    assert plot.mark("AB", label="$N$").get_xydata().tolist() == [[0, 0], [1, 0]]
    assert not ax.texts[-1].get_parse_math()
    with pytest.raises(lexis.LexisError, match="no point D"):
        plot.mark("ABD")


@pytest.mark.parametrize(
    "day",
    [
        datetime.date(2001, 7, 2),
        "2001-07-02",
        np.datetime64("2001-07-02"),
        pd.Timestamp("2001-07-02"),
    ],
)
def test_a_census_on_a_date(day):
    line = plot.census_line(day, ax=plot.diagram((0, 5), (2000, 2005)))
    assert line.get_xdata()[0] == pytest.approx(2001 + 182 / 365)


def test_lifelines_by_a_column():
    ax = plot.lifelines(LIVES, color="sex", label="sex")
    first, second, third = map(tuple, ax.collections[-1].get_colors())
    assert first == third != second
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["f", "m"]
    assert [text.get_text() for text in ax.texts] == ["f", "m", "f"]


def test_categories_have_the_colours_of_their_legend():
    causes = np.array([["a", "b"], [np.nan, "b"]], dtype=object)
    ax = plot.surface(xr.DataArray(causes, {"age": [0, 1], "period": [2000, 2001]}))
    key = dict(
        zip(
            (text.get_text() for text in ax.get_legend().get_texts()),
            [x.get_facecolor() for x in ax.get_legend().legend_handles],
            strict=True,
        )
    )
    cells = ax.collections[0]
    assert_close(
        cells.to_rgba(cells.get_array()), np.array([key[x] for x in ("a", "b", "unknown", "b")])
    )


def test_squares_add_counts_average_people_and_refuse_rates():
    surface = worked_example()
    drawn = {
        x: plot.surface(surface[x], shape="square").collections[0] for x in ("deaths", "population")
    }
    assert (drawn["deaths"].get_array()[0], drawn["population"].get_array()[0]) == (20, 945)
    rates = surface.deaths / surface.population
    for values in (rates, rates.rename("mx")):
        with pytest.raises(lexis.LexisError, match="Only counts"):
            plot.surface(values, shape="square")
    with pytest.warns(lexis.LexisWarning, match="doubles a rate"):
        plot.surface(1000 * rates.rename("per_1000"), shape="square")


def test_the_bar_of_a_ratio_with_a_colour_map():
    deaths = worked_example().deaths
    ax = plot.surface(deaths / deaths.mean(), scale="ratio", cmap=mpl.colormaps["magma"])
    assert ax.collections[0].get_cmap().name == "magma"
    assert ax.figure.axes[-1].get_ylabel() == "ratio of deaths"


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot.explain(lexis.estimators.closed_cohort, age=30, period=2015),
        lambda: plot.surface(worked_example().deaths / 7, view="isotropic"),
        lambda: plot.trend(
            xr.Dataset({"e0": xr.DataArray([70.5, 71], {"area": ["North", "South"]})})
        ),
        lambda: plot.survivors(lexis.life_table(lexis.estimators.central_rate(worked_example()))),
    ],
)
def test_every_word_can_be_replaced(draw):
    drawn = draw()
    phrases = plot.translate(drawn, {})
    assert phrases and plot.translate(drawn, dict.fromkeys(phrases, "Жени"), decimal="comma") == []
    with mpl.rc_context({"svg.fonttype": "none"}), io.StringIO() as svg:
        np.ravel(drawn)[0].figure.savefig(svg, format="svg")
        assert ">Жени<" in svg.getvalue()
        assert not any(f">{phrase}<" in svg.getvalue() for phrase in [*phrases, "70.6"])


def test_the_first_colours_differ_in_grey():
    greys = [np.dot(to_rgb(colour), (0.299, 0.587, 0.114)) for colour in style.COLOURS[:3]]
    assert np.diff(sorted(greys)).min() > 0.25
