"""The three cohorts around a census."""

import lexis

ax = lexis.plot.explain(lexis.estimators.three_cohort, age=20, period=1896)
