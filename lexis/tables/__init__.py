"""What is done with life tables: abridging, survival, decomposition and resampling."""

from lexis.tables.derived import abridge, arriaga
from lexis.tables.resampling import bootstrap, resample
from lexis.tables.survival import median_remaining, survival_ratios, survivors

__all__ = [
    "abridge",
    "arriaga",
    "bootstrap",
    "median_remaining",
    "resample",
    "survival_ratios",
    "survivors",
]
