"""Bundled and simulated data."""

from lexis.datasets.country import simulated_country
from lexis.datasets.russia import russia_1897, russia_1897_printed
from lexis.datasets.simulation import simulate, simulated

__all__ = ["russia_1897", "russia_1897_printed", "simulate", "simulated", "simulated_country"]
