"""Simulated lives that are born, enter, die and emigrate."""

import lexis

lives = lexis.datasets.simulate(
    5, years=(2011, 2018), hazard=(0.12, 0.02, 0.3), immigration=0.4, emigration=0.5, seed=4
)
ax = lexis.plot.lifelines(lives, ax=lexis.plot.diagram(ages=(0, 5), years=(2011, 2018)))
