import io
import runpy

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.text import Text

import lexis
from lexis import estimators as e
from lexis import plot
from tests.helpers import ROOT, assert_close, by_age, worked_example


def written(ax):
    return {tuple(np.round(text.get_position(), 2)): text.get_text() for text in ax.texts}


def test_a_cohort_band_on_an_axis_that_starts_late():
    ax = plot.diagram((20, 22), (2009, 2013))
    band = plot.band(cohort=1990, ax=ax).get_path()
    centres = {
        (year, side): (year + dt, 20 + dx)
        for year in range(2009, 2013)
        for side, dt, dx in (("lower", 2 / 3, 1 / 3), ("upper", 1 / 3, 2 / 3))
    }
    assert [cell for cell, point in centres.items() if band.contains_point(point)] == [
        (2010, "lower"),
        (2011, "upper"),
    ]
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_aspect()) == ((2009, 2014), (20, 23), 1)


def test_diagonals_are_whole_cohorts():
    segments = np.array(plot.diagram((20, 21), (2000, 2002)).collections[1].get_segments())
    assert (segments[..., 0] - segments[..., 1]).tolist() == [
        [born] * 2 for born in range(1979, 1983)
    ]


def test_shapes_and_lifelines():
    ax = plot.diagram((0, 3), (2000, 2003))
    assert plot.cell("period-parallelogram", age=2, period=2001, ax=ax).get_xy()[:4].tolist() == [
        [2001, 1],
        [2002, 2],
        [2002, 3],
        [2001, 2],
    ]
    plot.lifelines(
        pd.DataFrame({"birth": [1999.5], "entry": [2001.0], "exit": [2002.25], "status": ["died"]}),
        ax=ax,
    )
    assert {line.get_label(): line.get_xydata().tolist() for line in ax.lines} == {
        "entry": [[2001, 1.5]],
        "death": [[2002.25, 2.75]],
    }


def test_a_heat_map_puts_each_value_in_its_own_triangle():
    deaths = worked_example().deaths
    ax = plot.surface(deaths.transpose("triangle", "period", "age"))
    (cells,) = ax.collections
    for path, value in zip(cells.get_paths(), cells.get_array(), strict=True):
        time, age = path.vertices[:3].mean(axis=0)
        assert value == deaths.sel(
            age=int(age), period=int(time), triangle="lower" if time % 1 > age % 1 else "upper"
        )
    assert ax.get_yticklabels()[-1].get_text() == "2+"


@pytest.mark.parametrize("scale", ["linear", "log", "signed", "ratio"])
def test_unknown_looks_different_from_zero(scale):
    values = xr.DataArray([[0, np.nan, 0.5, 3]], {"age": [0], "period": range(2000, 2004)})
    (cells,) = plot.surface(values, scale=scale).collections
    zero, unknown = cells.to_rgba(cells.get_array())[:2]
    assert abs(zero - unknown).max() > 0.2
    if scale in ("signed", "ratio"):
        assert cells.norm(0 if scale == "signed" else 1) == pytest.approx(0.5)


def test_panels_share_one_colour_bar_and_labels_come_out_as_typed():
    names = ["Київ", r"$\bad$ 5"]
    panels = plot.surface(
        worked_example().deaths * xr.DataArray([1, 2], {"area": names}), label="$x$"
    )
    assert (
        len(panels[0].figure.axes) == 3
        and panels[0].collections[0].norm is panels[1].collections[0].norm
    )
    with mpl.rc_context({"svg.fonttype": "none"}), io.StringIO() as svg:
        panels[0].figure.savefig(svg, format="svg")
        assert all(f">{text}<" in svg.getvalue() for text in (*names, "$x$"))


def test_a_large_surface_makes_a_small_pdf_without_seams():
    axes = {"age": range(111), "period": range(1816, 2021), "triangle": ["lower", "upper"]}
    with io.BytesIO() as pdf:
        plot.surface(
            xr.DataArray(np.random.default_rng(0).random((111, 205, 2)), axes)
        ).figure.savefig(pdf, format="pdf", dpi=300)
        assert pdf.tell() < 2e6
    ax = plot.surface(xr.DataArray(np.zeros((111, 205, 2)), axes))
    ax.figure.canvas.draw()
    left, bottom, right, top = ax.get_window_extent().padded(-4).extents.astype(int)
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1][bottom:top, left:right, :3].astype(
        int
    )
    assert np.ptp(pixels, axis=(0, 1)).max() <= 4


def test_counts_stand_where_they_belong():
    texts = written(plot.counts(worked_example()))
    assert texts[2000.68, 0.3] == "D 16\nI 9\nE 3"
    assert [texts[point] for point in ((2000, 0.5), (2001, 0.5), (2000.5, 0), (2000.5, 1))] == [
        "900",
        "990",
        "1,000",
        "902",
    ]


def formula(ax):
    """The texts of the numerator and of the denominator."""
    top, _, bottom = ax.artists[-1].get_child().get_children()[0].get_children()[1].get_children()
    return tuple(" ".join(text.get_text() for text in side.findobj(Text)) for side in (top, bottom))


@pytest.mark.parametrize(
    ("method", "age", "expected"),
    [
        (e.kharalampiev, 30, ("D₂ + D₃", "P − D₁ + M₁ + 2/3 M₂ + 1/3 M₃")),
        (e.closed_cohort, 30, ("D₁ + D₂", "P + D₁")),
        (e.three_cohort, 30, ("D₁ + D₂ + D₃ + D₄", "1/2 P₁ + P₂ + 1/2 P₃")),
        (e.birth_cohort, 1, ("D₃ + D₄", "1/2 B₁ + 1/2 B₂ − D₁ − D₂")),
        (e.cohort_quotient, 30, ("D₁ + D₂", "P + 1/2 M₁ + 1/2 M₂")),
    ],
)
def test_the_formula_written_is_the_published_one(method, age, expected):
    assert formula(plot.explain(method, age=age, period=2000)) == expected


def test_each_term_stands_where_its_count_lies():
    ax = plot.explain(e.kharalampiev, age=30, period=2000)
    assert ax.get_title().startswith("Kharalampiev's formula")
    cells = {
        text: (int(t), int(x), "edge" if not t % 1 else "lower" if t % 1 > x % 1 else "upper")
        for (t, x), text in written(ax).items()
    }
    assert cells == {
        "P": (2000, 29, "edge"),
        **dict.fromkeys(["− D₁", "M₁"], (2000, 29, "upper")),
        **dict.fromkeys(["D₂", "2/3 M₂"], (2000, 30, "lower")),
        **dict.fromkeys(["D₃", "1/3 M₃"], (2001, 30, "upper")),
    }


def test_curves_tell_their_sources_apart():
    estimate = e.kharalampiev(lexis.datasets.simulated()).sel(sex="male")
    closed = lexis.graduation.close_law(lexis.graduation.makeham(estimate), start=90)
    ax = plot.qx(closed)
    ages = [line.get_xdata()[np.isfinite(line.get_ydata())][[0, -1]].tolist() for line in ax.lines]
    assert (ages, ax.get_yscale()) == ([[0, 99], [30, 89], [90, 109]], "log")
    assert len(plot.qx(lexis.life_table(estimate, interval=0.95)).collections) == 1


def test_the_ratio_the_pyramid_and_the_decomposition():
    own = plt.subplots()[1]
    top, bottom = plot.compare(
        e.kharalampiev(worked_example()), e.closed_cohort(worked_example()), ax=own
    )
    assert top is own
    assert_close(bottom.lines[0].get_ydata(), [1006 / 1000, 914 / 902])
    people = by_age([10, 40], ["0", "1-4"]) * xr.DataArray([1, 2], {"sex": ["female", "male"]})
    assert [bar.get_width() for bar in plot.pyramid(people).patches] == [10, 10, -20, -20]
    assert [bar.get_height() for bar in plot.decomposition(by_age([0.5, -0.25])).patches] == [
        0.5,
        -0.25,
    ]


@pytest.mark.parametrize(
    "script",
    sorted(set((ROOT / "plots").glob("*.py")) - {ROOT / "plots/build.py"}),
    ids=lambda path: path.stem,
)
def test_the_gallery_has_no_clipped_text_and_changes_no_style(script):
    before = dict(mpl.rcParams)
    figure = runpy.run_path(str(script))["ax"].figure
    figure.canvas.draw()
    box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert box.x0 > -0.02 and box.y0 > -0.02 and box.x1 < width + 0.02 and box.y1 < height + 0.02
    assert dict(mpl.rcParams) == before
    for key in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        assert script.stem.startswith("lifelines") or not any(
            key.get_window_extent().overlaps(ax.bbox) for ax in figure.axes
        )
    assert script.with_suffix(".png").exists()
