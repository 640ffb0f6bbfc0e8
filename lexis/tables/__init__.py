"""What is done with life tables: summaries, survival, causes, decomposition and resampling."""

from lexis.tables.causes import by_cause, without_cause
from lexis.tables.derived import abridge, arriaga
from lexis.tables.resampling import bootstrap, resample
from lexis.tables.summary import summary
from lexis.tables.survival import median_remaining, survival_ratios, survivors

__all__ = [
    "abridge",
    "arriaga",
    "bootstrap",
    "by_cause",
    "median_remaining",
    "resample",
    "summary",
    "survival_ratios",
    "survivors",
    "without_cause",
]
