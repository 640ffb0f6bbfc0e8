"""What the migration correction does where many spend a school year abroad."""

import lexis
from lexis.estimators import closed_cohort, kharalampiev

men = lexis.datasets.simulated_country().sel(sex="male", period=slice(2007, 2008))
men = lexis.surfaces.sum_strata(men)
ax, _ = lexis.plot.compare(kharalampiev(men), closed_cohort(men))
