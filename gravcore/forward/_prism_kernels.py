"""Sums over scattered prisms.

``bounds`` is (6, prisms), so that the inner loop reads six plain arrays.
"""

from .._checks import Array
from .._jit import kernel
from ._prism_terms import vertical_attraction


@kernel
def sum_attraction(
    easting: Array, northing: Array, upward: Array, bounds: Array, density: Array, out: Array
) -> None:
    west, east, south, north, bottom, top = bounds[0], bounds[1], bounds[2], bounds[3], bounds[4], bounds[5]
    for i in range(easting.size):
        e, n, u = easting[i], northing[i], upward[i]
        total = 0.0
        for j in range(density.size):
            total += density[j] * vertical_attraction(
                west[j] - e, east[j] - e, south[j] - n, north[j] - n, bottom[j] - u, top[j] - u
            )
        out[i] = total
