"""Death rates by age and year of birth, and on isotropic axes."""

import matplotlib.pyplot as plt

import lexis

country = lexis.surfaces.sum_strata(lexis.datasets.simulated_country())
rates = lexis.estimators.central_rate(country, window=1).mx.sel(age=slice(50, 89))
ax, other = plt.subplots(2, figsize=(7.5, 7), layout="constrained")[1]
lexis.plot.surface(rates, view="age-cohort", contours=False, ax=ax)
lexis.plot.surface(rates, view="isotropic", cohorts=True, contours=[0.01, 0.03, 0.1], ax=other)
