"""Survivors and deaths in each region, by TOPALS."""

import lexis

table = lexis.recipes.table(
    lexis.datasets.simulated_country(), years=(2010, 2019), graduate="topals"
)
ax = lexis.plot.survivors(table)[0][0]
