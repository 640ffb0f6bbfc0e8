"""Life expectancy in each region, with its interval."""

import lexis

summary = lexis.recipes.table(lexis.datasets.simulated_country(), "central_rate", summary=True)
ax = lexis.plot.trend(summary)[0]
