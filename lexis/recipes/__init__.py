"""Whole published procedures, put together from the public parts. Each returns an estimate."""

from lexis.recipes.period_hmd import hmd
from lexis.recipes.russia import novoselsky

__all__ = ["hmd", "novoselsky"]
