"""A smooth surface, its yearly improvement, and the residuals that show what it has blurred."""

import matplotlib.pyplot as plt

import lexis

country = lexis.surfaces.sum_strata(lexis.datasets.simulated_country())
yearly = lexis.estimators.central_rate(country, window=1).sel(age=slice(1, 95))
fit = lexis.graduation.whittaker_surface(yearly, smoothness=(300, 30_000))
axes = plt.subplots(1, 3, figsize=(12.5, 4.3), layout="compressed")[1]
for ax, name in zip(axes, ("mx", "improvement", "residual"), strict=True):
    lexis.plot.surface(fit[name].dropna("period", how="all"), ax=ax)
