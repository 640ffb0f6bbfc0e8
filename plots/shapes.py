"""The three ways to pair two triangles, each at age 31."""

import lexis

ax = lexis.plot.diagram(ages=(30, 32), years=(2010, 2017))
for year, shape in (
    (2011, "square"),
    (2013, "period-parallelogram"),
    (2015, "cohort-parallelogram"),
):
    lexis.plot.cell(shape, age=31, period=year)
    middle = year + (1 if shape.startswith("cohort") else 0.5)
    lexis.plot.mark((middle, 32.4), label=shape.replace("-", "\n"), color="none")
