"""Age heaping in the Russian census of 1897, and Finlaison's means through it."""

import lexis

census = lexis.datasets.russia_1897().population.sel(period=1897, triangle="upper")
ax = lexis.plot.pyramid(census, smoothed=lexis.graduation.repeated_means(census, {7: [5, 5, 5]}))
