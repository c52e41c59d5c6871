"""Filters of potential-field grids. Each keeps the grid's layout, attributes and blanks."""

import numpy as np
import xarray as xr

from .. import _checks as check
from ._grid import Raster
from ._spectrum import Spectrum


def upward_continuation(grid: xr.DataArray, height: float) -> xr.DataArray:
    """The field ``height`` metres higher: each wavenumber k is damped by exp(-k · height)."""
    raster = Raster.of(grid)
    return raster.restore(Spectrum(raster).continued(check.number(height, "height", at_least=0)))


def derivative(grid: xr.DataArray, direction: str) -> xr.DataArray:
    """The derivative per metre toward the east ("e"), north ("n") or down ("z")."""
    check.choice(direction, ("e", "n", "z"), "direction")
    raster = Raster.of(grid)
    return raster.restore(Spectrum(raster).derivative(direction), per_metre=True)


def horizontal_gradient(grid: xr.DataArray) -> xr.DataArray:
    """The size of the horizontal gradient, per metre. It peaks over the edges of bodies."""
    raster = Raster.of(grid)
    spectrum = Spectrum(raster)
    return raster.restore(np.hypot(spectrum.derivative("e"), spectrum.derivative("n")), per_metre=True)


def analytic_signal(grid: xr.DataArray) -> xr.DataArray:
    """The size of the whole gradient, per metre. It peaks over compact bodies and over edges."""
    raster = Raster.of(grid)
    spectrum = Spectrum(raster)
    return raster.restore(
        np.linalg.norm([spectrum.derivative(axis) for axis in "enz"], axis=0), per_metre=True
    )
