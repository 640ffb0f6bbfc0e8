"""What the birth-cohort method counts at age 2."""

import lexis

ax = lexis.plot.explain(lexis.estimators.birth_cohort, age=2, period=1897)
