"""Meshes of prisms."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, Region
from .._errors import InputError
from .._i18n import tr
from ._block import Block


class Mesh:
    """Cells in the order east fastest, then north, top layer first. A model is a flat array in that order.

    Make one with :meth:`regular`.
    """

    def __init__(self, _blocks: Sequence[Block]) -> None:
        self._blocks = tuple(_blocks)

    @classmethod
    def regular(cls, region: Sequence[float], *, top: float, bottom: float, shape: Sequence[int]) -> "Mesh":
        """Equal cells between two heights (m, positive up); ``shape`` is (layers, north, east)."""
        west, east, south, north = check.region(region)
        top, bottom = check.number(top, "top"), check.number(bottom, "bottom")
        if bottom >= top:
            raise InputError(
                tr(
                    "The mesh's bottom ({bottom:g} m) must be below its top ({top:g} m). Both are heights.",
                    bottom=bottom,
                    top=top,
                )
            )
        layers, rows, columns = (
            check.whole(count, "shape") for count in check.parts(shape, ("layers", "north", "east"), "shape")
        )
        block = Block(
            np.linspace(west, east, columns + 1),
            np.linspace(south, north, rows + 1),
            np.linspace(top, bottom, layers + 1),
        )
        return cls([block])

    @property
    def size(self) -> int:
        """The number of cells."""
        return sum(block.size for block in self._blocks)

    @property
    def shape(self) -> tuple[int, int, int]:
        """(layers, north, east)."""
        return self._blocks[0].shape

    @property
    def region(self) -> Region:
        """West, east, south and north, in metres."""
        return (
            float(min(block.easting[0] for block in self._blocks)),
            float(max(block.easting[-1] for block in self._blocks)),
            float(min(block.northing[0] for block in self._blocks)),
            float(max(block.northing[-1] for block in self._blocks)),
        )

    @property
    def top(self) -> float:
        return float(self._blocks[0].upward[0])

    @property
    def bottom(self) -> float:
        return float(self._blocks[-1].upward[-1])

    @property
    def prisms(self) -> Array:
        """West, east, south, north, bottom and top of each cell: shape (cells, 6)."""
        return np.concatenate([block.prisms() for block in self._blocks])

    @property
    def centers(self) -> tuple[Array, Array, Array]:
        """Easting, northing and upward of each cell's centre."""
        easting, northing, upward = self.prisms.reshape(-1, 3, 2).mean(axis=2).T
        return easting, northing, upward

    def to_xarray(self, model: ArrayLike) -> xr.DataArray:
        """A model as a cube on the cell centres, with dims (upward, northing, easting), all ascending."""
        cube = check.one_each(model, self.size, "model").reshape(self.shape)
        coords = dict(zip(("upward", "northing", "easting"), self._blocks[0].centers(), strict=True))
        return xr.DataArray(cube, coords=coords, dims=list(coords)).isel(upward=slice(None, None, -1))

    def __repr__(self) -> str:
        return f"Mesh({self.size} cells, region={self.region}, top={self.top:g}, bottom={self.bottom:g})"
