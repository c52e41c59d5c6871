"""Ordinary kriging in its dual form: one solve for the data, then a sum at each node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import xarray as xr
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .. import _checks as check
from .._checks import Array
from .._errors import InputError, warn
from .._i18n import tr
from .._jit import kernel
from .._parallel import over_slices
from ._grid import make_grid, node_axes

# The solve grows with the cube of the stations.
MOST_STATIONS = 5000


@kernel
def _distance_matrix(x: Array, y: Array, out: Array) -> None:
    for i in range(x.size):
        row = out[i]
        for j in range(x.size):
            row[j] = math.sqrt((x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2)


@kernel
def _weighted_distances(x: Array, y: Array, weights: Array, east: Array, north: Array, out: Array) -> None:
    for row in range(north.size):
        across = (y - north[row]) ** 2
        for column in range(east.size):
            total, node = 0.0, east[column]
            for j in range(x.size):
                total += weights[j] * math.sqrt((x[j] - node) ** 2 + across[j])
            out[row, column] = total


@dataclass(frozen=True)
class KrigedSurface:
    """The interpolant of a linear variogram, which does not depend on the variogram's slope."""

    easting: Array
    northing: Array
    weights: Array
    constant: float

    @classmethod
    def fit(cls, easting: ArrayLike, northing: ArrayLike, values: ArrayLike) -> "KrigedSurface":
        x, y, data = _merged(*check.scatter(easting, northing, values))
        if x.size < 3:
            raise InputError(
                tr("Gridding needs stations at three places or more; there are {count}.", count=x.size)
            )
        system = np.full((x.size + 1, x.size + 1), scale := _diagonal(x, y))
        _distance_matrix(x, y, system)
        system[-1, -1] = 0
        factors = scipy.linalg.lu_factor(system.T, overwrite_a=True, check_finite=False)
        solution = scipy.linalg.lu_solve(factors, np.append(data - data.mean(), 0), check_finite=False)
        return cls(x, y, solution[:-1], solution[-1] * scale + data.mean())

    def on_nodes(self, east: Array, north: Array) -> Array:
        out = np.empty((north.size, east.size))
        over_slices(
            lambda s: _weighted_distances(self.easting, self.northing, self.weights, east, north[s], out[s]),
            north.size,
            east.size * self.weights.size // 20,
        )
        return out + self.constant

    def usual_reach(self) -> float:
        """A distance that spans the gaps of an even survey, and those between ten lines or more."""
        places = np.column_stack([self.easting, self.northing])
        eighth = KDTree(places).query(places, [min(9, len(places))])[0]
        return max(2 * float(np.median(eighth)), 0.07 * _diagonal(self.easting, self.northing))

    def near_stations(self, east: Array, north: Array, reach: float) -> np.ndarray:
        """Which nodes have a station within ``reach``."""
        near = np.zeros((north.size, east.size), bool)
        _mark_discs(self.easting, self.northing, east, north, reach, near)
        return near


@kernel
def _mark_discs(x: Array, y: Array, east: Array, north: Array, reach: float, near: np.ndarray) -> None:
    for j in range(x.size):
        for row in range(
            np.searchsorted(north, y[j] - reach), np.searchsorted(north, y[j] + reach, side="right")
        ):
            half = math.sqrt(max(reach**2 - (north[row] - y[j]) ** 2, 0.0))
            near[
                row, np.searchsorted(east, x[j] - half) : np.searchsorted(east, x[j] + half, side="right")
            ] = True


def _diagonal(x: Array, y: Array) -> float:
    return float(np.hypot(np.ptp(x), np.ptp(y)))


def _block_means(x: Array, y: Array, values: Array, size: float) -> tuple[Array, Array, Array]:
    column, row = (np.rint((axis - axis.min()) / size).astype(np.int64) for axis in (x, y))
    _, block, counts = np.unique(row * (column.max() + 1) + column, return_inverse=True, return_counts=True)
    return np.bincount(block, x) / counts, np.bincount(block, y) / counts, np.bincount(block, values) / counts


def _merged(x: Array, y: Array, values: Array) -> tuple[Array, Array, Array]:
    """Average repeated positions, which would make the system singular, and thin a survey that is too large."""
    extent = _diagonal(x, y) or 1.0
    merged = _block_means(x, y, values, 1e-8 * extent)
    if merged[0].size > MOST_STATIONS:
        size = extent / 1000
        while (merged := _block_means(x, y, values, size))[0].size > MOST_STATIONS:
            size *= max(1.05, (merged[0].size / MOST_STATIONS) ** 0.5)
        warn(
            tr(
                "The {count:,} stations were averaged in blocks of {size:,.0f} m for gridding.",
                count=x.size,
                size=size,
            )
        )
    elif merged[0].size < x.size:
        warn(
            tr(
                "Stations at the same position were averaged for gridding ({count} repeats).",
                count=x.size - merged[0].size,
            )
        )
    return merged


def krige(
    easting: ArrayLike,
    northing: ArrayLike,
    values: ArrayLike,
    *,
    region: Sequence[float],
    shape: Sequence[int],
    variogram: str = "linear",
    max_distance: float | None = None,
) -> xr.DataArray:
    """Grid scattered values by ordinary kriging.

    Parameters
    ----------
    easting, northing : array
        Metres.
    values : array
    region : (west, east, south, north)
        The outer nodes lie on its edges.
    shape : (north, east)
    variogram : "linear"
    max_distance : float, optional
        Nodes further than this from every station are blank; ``inf`` blanks none. By default it follows
        from the spacing of the stations.
    """
    check.choice(variogram, ["linear"], "variogram")
    east, north = node_axes(check.region(region), shape)
    surface = KrigedSurface.fit(easting, northing, values)
    grid = surface.on_nodes(east, north)
    if max_distance != math.inf:
        reach = (
            surface.usual_reach() if max_distance is None else check.positive(max_distance, "max_distance")
        )
        near = surface.near_stations(east, north, reach)
        if not near.any():
            raise InputError(tr("No node of the grid is within {reach:,.0f} m of a station.", reach=reach))
        grid[~near] = np.nan
    return make_grid(grid, east, north)
