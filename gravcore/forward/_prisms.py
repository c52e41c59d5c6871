"""The fields of right rectangular prisms."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, Coordinates
from .._constants import MGAL_PER_SI, G
from .._errors import InputError, listing
from .._i18n import tr
from .._parallel import over_slices
from ._prism_kernels import sum_attraction


def checked_prisms(prisms: ArrayLike) -> Array:
    table = check.numbers(prisms, "prisms")
    table = table.reshape(0, 6) if table.size == 0 else np.atleast_2d(table)
    if table.ndim != 2 or table.shape[1] != 6:
        raise InputError(
            tr(
                "Each prism needs west, east, south, north, bottom and top; got shape {shape}.",
                shape=table.shape,
            )
        )
    if (rows := np.flatnonzero(~np.isfinite(table).all(axis=1))).size:
        raise InputError(tr("The prism in row {rows} has a blank or infinite bound.", rows=listing(rows)))
    if (rows := np.flatnonzero((table[:, ::2] > table[:, 1::2]).any(axis=1))).size:
        raise InputError(
            tr(
                "The prism in row {rows} is inverted: it needs west ≤ east, south ≤ north and bottom ≤ top, "
                "with heights positive upward.",
                rows=listing(rows),
            )
        )
    return table


def prism_gravity(
    coordinates: Coordinates, prisms: ArrayLike, density: ArrayLike, field: str = "g_z"
) -> Array:
    """g_z in mGal of prisms (west, east, south, north, bottom, top) with densities in kg/m³."""
    check.choice(field, ["g_z"], "field")
    (e, n, u), shape = check.points(coordinates)
    table = checked_prisms(prisms)
    density = check.finite(check.one_each(density, len(table), "density"), "density")
    bounds, density = np.ascontiguousarray(table[density != 0].T), density[density != 0]
    out = np.empty(e.size)
    over_slices(lambda s: sum_attraction(e[s], n[s], u[s], bounds, density, out[s]), e.size, density.size)
    return (G * MGAL_PER_SI * out).reshape(shape)
