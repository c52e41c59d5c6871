"""Grids in the library's own order, and back."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import _checks as check
from .._checks import Array, Region
from .._errors import InputError
from .._i18n import tr

MOST_NODES = 25_000_000


def node_axes(region: Region, shape: object) -> tuple[Array, Array]:
    """Easting and northing of a grid whose outer nodes lie on the region's edges."""
    rows, columns = (
        check.whole(n, "shape", at_least=2) for n in check.parts(shape, ("north", "east"), "shape")
    )
    if rows * columns > MOST_NODES:
        raise InputError(
            tr(
                "A grid of {rows:,} × {columns:,} nodes is over the limit of {limit:,}.",
                rows=rows,
                columns=columns,
                limit=MOST_NODES,
            )
        )
    return np.linspace(*region[:2], columns), np.linspace(*region[2:], rows)


def make_grid(values: Array, easting: Array, northing: Array) -> xr.DataArray:
    return xr.DataArray(
        values, coords={"northing": northing, "easting": easting}, dims=("northing", "easting")
    )


@dataclass(frozen=True)
class Raster:
    """A caller's grid as (northing, easting), ascending and evenly spaced."""

    original: xr.DataArray
    ordered: xr.DataArray
    values: Array
    easting: Array
    northing: Array

    @classmethod
    def of(cls, grid: xr.DataArray) -> "Raster":
        if not isinstance(grid, xr.DataArray):
            raise InputError(tr("A grid must be an xarray.DataArray, not {kind}.", kind=type(grid).__name__))
        if set(grid.dims) == {"latitude", "longitude"}:
            raise InputError(
                tr("This grid is in degrees. Project it to easting and northing in metres first.")
            )
        if set(grid.dims) != {"northing", "easting"} or not set(grid.dims) <= set(grid.coords):
            raise InputError(
                tr("A grid needs the coordinates northing and easting, not {dims}.", dims=grid.dims)
            )
        ordered = grid.transpose("northing", "easting").sortby(["northing", "easting"])
        values = check.numbers(ordered.values, "grid")
        if np.isinf(values).any() or np.isnan(values).all():
            raise InputError(tr("The grid is entirely blank or holds an infinite value."))
        return cls(grid, ordered, values, _even_axis(ordered, "easting"), _even_axis(ordered, "northing"))

    @property
    def spacing(self) -> tuple[float, float]:
        """East and north."""
        east, north = (float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (self.easting, self.northing))
        return east, north

    def sample(self, easting: ArrayLike, northing: ArrayLike) -> Array:
        """The bilinear surface at points; NaN outside the grid and beside its blanks."""
        places = np.broadcast_arrays(
            (np.asarray(northing) - self.northing[0]) / self.spacing[1],
            (np.asarray(easting) - self.easting[0]) / self.spacing[0],
        )
        inside = np.all(
            [
                np.abs(p - (n - 1) / 2) <= (n - 1) / 2 + 1e-6
                for p, n in zip(places, self.values.shape, strict=True)
            ],
            axis=0,
        )
        flat = [np.nan_to_num(place).ravel() for place in places]
        values = ndimage.map_coordinates(self.values, flat, order=1, mode="nearest").reshape(inside.shape)
        return np.where(inside, values, np.nan)

    def restore(self, values: Array, *, per_metre: bool = False) -> xr.DataArray:
        """New values in the caller's layout, blank where the caller's grid is."""
        result = self.ordered.copy(data=np.where(np.isnan(self.values), np.nan, values))
        if per_metre and "units" in result.attrs:
            result.attrs["units"] += "/m"
        places = {name: np.argsort(np.argsort(self.original[name].values)) for name in result.dims}
        return result.isel(places).transpose(*self.original.dims)


def _even_axis(grid: xr.DataArray, name: str) -> Array:
    axis = check.finite(grid[name].values, name)
    steps = np.diff(axis)
    if axis.size < 3 or steps.min() <= 0 or np.ptp(steps) > 0.02 * steps.mean():
        raise InputError(tr("The grid's {name} needs three or more evenly spaced nodes.", name=name))
    return axis
