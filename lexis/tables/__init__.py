"""What is done with life tables: abridging, medians, decomposition and resampling."""

from lexis.tables.derived import abridge, arriaga, median_remaining
from lexis.tables.resampling import bootstrap, resample

__all__ = ["abridge", "arriaga", "bootstrap", "median_remaining", "resample"]
