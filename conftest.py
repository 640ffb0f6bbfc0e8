"""Settings for the tests, and the names that docstring examples take for granted."""

import gc

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import lexis
from lexis.checks import unchecked

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=12,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
threadpool_limits(1)  # the tests themselves run on all cores
gc.set_threshold(50_000, 20, 100)  # xarray makes many small objects, and little garbage


@pytest.fixture
def without_checks():
    """For tests of numbers alone. They are quicker without the checks that give warnings."""
    with unchecked():
        yield


@pytest.fixture(autouse=True)
def _names_and_figures(doctest_namespace):
    import matplotlib.pyplot as plt

    doctest_namespace.update(lexis=lexis, np=np, pd=pd, xr=xr)
    yield
    plt.close("all")
