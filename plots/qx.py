"""A small region's q_x: observed, by TOPALS and extrapolated, with resampled intervals."""

import lexis
from lexis.graduation import close_law, topals

men = lexis.datasets.simulated_country().sel(sex="male", period=slice(2015, 2019))
estimate = lexis.tables.bootstrap(
    lambda drawn: close_law(topals(drawn), start=95), lexis.estimators.kharalampiev(men), draws=200
)
ax = lexis.plot.qx(estimate.sel(region="Highlands"))
