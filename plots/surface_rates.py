"""Death rates with contours: the epidemic of 1988 is upright, and the frail cohorts slant."""

import lexis

country = lexis.surfaces.sum_strata(lexis.datasets.simulated_country())
rates = lexis.estimators.central_rate(country, window=1).mx
ax = lexis.plot.surface(rates, contours=[0.003, 0.01, 0.03, 0.1, 0.3], cohorts=20)
