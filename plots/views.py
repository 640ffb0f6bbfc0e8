"""The same layers on each of the four pairs of axes."""

import matplotlib.pyplot as plt

from lexis import plot

panels = plt.subplots(2, 2, figsize=(9.5, 8), layout="constrained")[1].ravel()
views = ("age-period", "isotropic", "age-cohort", "period-cohort")
for ax, view in zip(panels, views, strict=True):
    plot.diagram(ages=(20, 23), years=(2010, 2014), view=view, ax=ax).set_title(view)
    plot.band(cohort=1990, label="born in 1990", ax=ax)
    plot.cell("lower", age=20, period=2013, label="5", ax=ax)
    plot.census_line(2011.25, label="census", ax=ax)
    plot.mark({"A": (2014, 21), "B": (2014, 22)}, ax=ax)
    plot.mark("AB", ax=ax)
