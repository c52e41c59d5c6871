"""The attraction of every cell of a mesh at every station, a few cells at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, Points
from .._constants import MGAL_PER_SI, G
from .._jit import kernel
from .._parallel import over_slices
from ._block import Block
from ._corner_terms import corner_attraction

Array32 = NDArray[np.float32]
Indices = NDArray[np.int64]

_MOST_ENTRIES = 20_000_000


@kernel
def _rise_to_level(
    stations: Points,
    weights: Array,
    x: Array,
    y: Array,
    level: float,
    first: int,
    last: int,
    faces: Array,
    columns: Array32,
) -> None:
    """Replace ``faces`` by the corner sums at a new level, and put the weighted change in ``columns``."""
    easting, northing, upward = stations[0][first:last], stations[1][first:last], stations[2][first:last]
    weight = weights[first:last]
    nodes = np.empty((2, x.size, easting.size))
    for row in range(y.size):
        north, south = nodes[row % 2], nodes[1 - row % 2]
        for column in range(x.size):
            node, node_x, node_y = north[column], x[column], y[row]
            for i in range(easting.size):
                node[i] = corner_attraction(node_x - easting[i], node_y - northing[i], level - upward[i])
        for column in range(x.size - 1 if row else 0):
            cell = (row - 1) * (x.size - 1) + column
            face, out = faces[cell, first:last], columns[cell, first:last]
            ne, nw, se, sw = north[column + 1], north[column], south[column + 1], south[column]
            for i in range(easting.size):
                value = ne[i] - nw[i] - se[i] + sw[i]
                out[i] = (value - face[i]) * weight[i]
                face[i] = value


def cell_columns(stations: Points, weights: Array, block: Block) -> Iterator[tuple[Indices, Array32]]:
    """Cell numbers and their weighted g_z per kg/m³ as (cells, stations), from the bottom layer up.

    A layer comes whole unless it is too large; then the block is taken in bands of rows.
    """
    layers, rows, columns = block.shape
    count = weights.size
    band = max(1, _MOST_ENTRIES // (columns * count))
    scaled = weights * G * MGAL_PER_SI
    for start in range(0, rows, band):
        y = block.northing[start : start + band + 1]
        faces = np.zeros(((y.size - 1) * columns, count))
        for layer in range(layers, -1, -1):
            out = np.empty(faces.shape, np.float32)

            def rise(s: slice, y: Array = y, z: float = block.upward[layer], a: tuple = (faces, out)) -> None:
                _rise_to_level(stations, scaled, block.easting, y, z, s.start, s.stop, *a)

            over_slices(rise, count, len(faces))
            if layer < layers:
                yield (layer * rows + start) * columns + np.arange(len(faces)), out
