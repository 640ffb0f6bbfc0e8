"""Simulated men's q_x: observed, graduated and extrapolated, with resampled intervals."""

import lexis
from lexis.graduation import close_law, whittaker

men = lexis.datasets.simulated().sel(sex="male", period=slice(2019, 2020))
estimate = lexis.tables.bootstrap(
    lambda drawn: close_law(whittaker(drawn), start=90),
    lexis.estimators.kharalampiev(men),
    draws=200,
)
ax = lexis.plot.qx(estimate)
