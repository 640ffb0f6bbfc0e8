"""The leading cause of death in each triangle, from made-up rates."""

import numpy as np
import xarray as xr

import lexis

cells = {"age": np.arange(0, 90), "period": np.arange(1960, 2021), "triangle": ["lower", "upper"]}
grid = xr.DataArray(np.zeros((90, 61, 2)), cells)
age, since = grid.age + lexis.surfaces.MEAN_AGE, grid.period - 1960
rates = {
    "infections": 30 * np.exp(-age / 5 - since / 12) + grid,
    "injuries": 0.2 + 1.2 * np.exp(-(((age - 24) / 12) ** 2)) + grid,
    "cancer": 0.05 * np.exp(age / 14 - since / 300) + grid,
    "heart disease": 0.03 * np.exp(age / 11.5 - since / 55) + grid,
}
leading = xr.Dataset(rates).to_dataarray("cause").idxmax("cause")
ax = lexis.plot.surface(leading, label="Leading cause of death (made-up)")
