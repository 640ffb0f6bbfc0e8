"""From a surface to an estimate: `deaths`, `at_risk` and `qx` over age and the strata.

An estimator pools all the years that it is given, by summing numerators and denominators. With
`window=N` it gives one estimate for each run of N years, over `period`.
"""

from lexis.estimators.births import birth_cohort, birth_cohort_exact, infant_mortality
from lexis.estimators.census import census_centred, three_cohort
from lexis.estimators.central import central_rate, from_exposure, from_rates
from lexis.estimators.closed import closed_cohort
from lexis.estimators.combine import by_cohort, compare, splice
from lexis.estimators.gradient import gradient
from lexis.estimators.kharalampiev import kharalampiev
from lexis.estimators.pooling import pool_cohorts

__all__ = [
    "birth_cohort",
    "birth_cohort_exact",
    "by_cohort",
    "census_centred",
    "central_rate",
    "closed_cohort",
    "compare",
    "from_exposure",
    "from_rates",
    "gradient",
    "infant_mortality",
    "kharalampiev",
    "pool_cohorts",
    "splice",
    "three_cohort",
]
