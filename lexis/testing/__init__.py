"""For testing an estimator of your own.

`check_estimator` tests the properties that every estimator must have, on surfaces that `surfaces`
generates. `check_migration` and `score` test its accuracy, on populations whose q_x is known.
"""

from lexis.testing.accuracy import check_migration, score
from lexis.testing.properties import check_estimator
from lexis.testing.strategies import surfaces

__all__ = ["check_estimator", "check_migration", "score", "surfaces"]
