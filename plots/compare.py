"""What the migration correction does in a simulated year of emigration."""

import lexis
from lexis.estimators import closed_cohort, kharalampiev

men = lexis.datasets.simulated().sel(sex="male", period=slice(2015, 2016))
ax, _ = lexis.plot.compare(kharalampiev(men), closed_cohort(men))
