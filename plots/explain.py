"""What Kharalampiev's formula counts, and with what weights."""

import lexis

ax = lexis.plot.explain(lexis.estimators.kharalampiev, age=30, period=2015)
