"""Simulated net migration, triangle by triangle, with a wave of emigration in 2016."""

import lexis

net = lexis.surfaces.net_migration(lexis.datasets.simulated()).sel(age=slice(10, 39))
ax = lexis.plot.surface(net, label="net migrants (simulated)")[0]
