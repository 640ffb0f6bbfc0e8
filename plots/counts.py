"""The counts of simulated girls, written on the diagram."""

import lexis

girls = lexis.datasets.simulated().sel(sex="female")
ax = lexis.plot.counts(girls, ages=(0, 2), years=(2015, 2018))
