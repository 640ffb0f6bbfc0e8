"""Simulated death rates in squares, on a log scale."""

import lexis

rates = lexis.estimators.central_rate(lexis.datasets.simulated(), window=1).mx
ax = lexis.plot.surface(rates, label="deaths per person-year (simulated)")[0]
