"""Sixty years of falling mortality, and one of an epidemic."""

import lexis

country = lexis.surfaces.sum_strata(lexis.datasets.simulated_country(), "region")
ax = lexis.plot.qx(lexis.recipes.table(country, "central_rate", graduate="topals"))[0]
