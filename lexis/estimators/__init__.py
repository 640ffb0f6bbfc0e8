"""From a surface to an estimate: `deaths`, `at_risk` and `qx` over age and the strata.

An estimator pools all the years that it is given, by summing numerators and denominators. With
`window=N` it gives one estimate for each run of N years, over `period`.
"""

from lexis.estimators.birth_cohort import birth_cohort, birth_cohort_exact
from lexis.estimators.census_centred import census_centred
from lexis.estimators.central_rate import central_rate, from_exposure, from_rates
from lexis.estimators.closed_cohort import closed_cohort
from lexis.estimators.cohort_quotient import cohort_quotient
from lexis.estimators.combine import by_cohort, compare, splice
from lexis.estimators.gradient import gradient
from lexis.estimators.infant_mortality import infant_mortality
from lexis.estimators.kharalampiev import kharalampiev
from lexis.estimators.kharalampiev_period import kharalampiev_period
from lexis.estimators.pooling import pool_cohorts, pool_periods, pool_squares
from lexis.estimators.three_cohort import three_cohort

__all__ = [
    "birth_cohort",
    "birth_cohort_exact",
    "by_cohort",
    "census_centred",
    "central_rate",
    "closed_cohort",
    "cohort_quotient",
    "compare",
    "from_exposure",
    "from_rates",
    "gradient",
    "infant_mortality",
    "kharalampiev",
    "kharalampiev_period",
    "pool_cohorts",
    "pool_periods",
    "pool_squares",
    "splice",
    "three_cohort",
]
