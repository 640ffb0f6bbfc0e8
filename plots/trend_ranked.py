"""The regions in one period, ranked."""

import lexis

summary = lexis.recipes.table(lexis.datasets.simulated_country(), years=(2015, 2019), summary=True)
ax = lexis.plot.trend(summary)
