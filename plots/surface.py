"""Net migration by triangle: a wave of emigration in 2008, and a school year abroad from 1995."""

import lexis

country = lexis.surfaces.sum_strata(lexis.datasets.simulated_country())
net = lexis.surfaces.net_migration(country).sel(age=slice(10, 39), period=slice(1985, 2019))
ax = lexis.plot.surface(net)
