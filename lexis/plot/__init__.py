"""Figures. Each function takes `ax=`, returns matplotlib objects, and never calls `show`.

Save a figure with `ax.figure.savefig("name.pdf", dpi=300)`; PNG and SVG work alike.
"""

from lexis.plot.annotated import counts
from lexis.plot.bars import decomposition, pyramid
from lexis.plot.curves import compare, qx, survivors
from lexis.plot.formula import explain
from lexis.plot.grid import band, cell, census_line, diagram
from lexis.plot.heat import surface
from lexis.plot.lives import lifelines
from lexis.plot.marks import mark
from lexis.plot.trends import trend
from lexis.plot.words import translate

__all__ = [
    "band",
    "cell",
    "census_line",
    "compare",
    "counts",
    "decomposition",
    "diagram",
    "explain",
    "lifelines",
    "mark",
    "pyramid",
    "qx",
    "surface",
    "survivors",
    "translate",
    "trend",
]
