"""Curves over age: smoothing, laws, old-age closure, ungrouping and heaping.

Every graduation and closure is `f(estimate, **options) -> estimate`. It replaces `qx` at some
ages, names itself in `source`, keeps the observed counts, and adds its parameters as variables.
"""

from lexis.graduation.classical import balance_deaths, landre, makeham_sums
from lexis.graduation.closures import close_cubic, close_geometric, close_newton, close_truncated
from lexis.graduation.heaping import myers, whipple
from lexis.graduation.laws import close_law, gompertz, kannisto, makeham
from lexis.graduation.means import finlaison, repeated_means, rescale
from lexis.graduation.smoothing import whittaker
from lexis.graduation.surface import whittaker_surface
from lexis.graduation.topals import topals
from lexis.graduation.ungrouping import split_groups, split_open, spread_unknown

__all__ = [
    "balance_deaths",
    "close_cubic",
    "close_geometric",
    "close_law",
    "close_newton",
    "close_truncated",
    "finlaison",
    "gompertz",
    "kannisto",
    "landre",
    "makeham",
    "makeham_sums",
    "myers",
    "repeated_means",
    "rescale",
    "split_groups",
    "split_open",
    "spread_unknown",
    "topals",
    "whipple",
    "whittaker",
    "whittaker_surface",
]
