"""Closed forms that several tests compare with."""

import numpy as np
import xarray as xr

G = 6.6743e-11


def point_mass(easting, northing, upward=0.0, at=(0, 300, -100), mass=1e10):
    """g_z in mGal."""
    x, y, z = easting - at[0], northing - at[1], upward - at[2]
    return 1e5 * G * mass * z / (x * x + y * y + z * z) ** 1.5


def grid_of(function, east_step=20.0, north_step=20.0):
    easting, northing = np.arange(-1000, 1001, east_step), np.arange(-1000, 1001, north_step)
    values = function(*np.meshgrid(easting, northing))
    return xr.DataArray(
        values, coords={"northing": northing, "easting": easting}, dims=("northing", "easting")
    )


def inner(grid):
    return grid.sel(easting=slice(-800, 800), northing=slice(-800, 800))


def peak_error(grid, truth):
    return float(abs(inner(grid - truth)).max() / abs(truth).max())
