"""Survivors and deaths in the simulated population, graduated and closed."""

import lexis
from lexis.graduation import close_law, whittaker

estimate = lexis.estimators.kharalampiev(lexis.datasets.simulated())
ax, _ = lexis.plot.survivors(lexis.life_table(close_law(whittaker(estimate), start=95)))
