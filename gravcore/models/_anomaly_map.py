"""A survey's anomalies, gridded and filtered."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import param
import xarray as xr

from .._checks import Array
from .._errors import InputError
from .._i18n import mark, tr
from ..maps._euler import euler_solutions
from ..maps._grid import Raster, make_grid
from ..maps._kriging import KrigedSurface
from ..maps._regional import Trend
from ..maps._spectrum import Spectrum
from . import _settings as setting
from ._base import Result
from ._observations import Observations, Observed

MOST_NODES = 4_000_000


class AnomalyMap(Observed):
    """Grids, filters and source depths for the anomalies of ``source``, such as a :class:`Survey`."""

    source = param.ClassSelector(
        class_=Observed, instantiate=False, doc="The model whose observations are mapped."
    )
    spacing = setting.positive(None, mark("Grid spacing (m)"), mark("The distance between nodes."))
    max_distance = setting.positive(
        None, mark("Blank beyond (m)"), mark("Nodes further from a station stay blank.")
    )
    regional = setting.choice(
        1, mark("Regional"), mark("Removed from the map and the inversion's data."),
        {None: mark("None"), 0: mark("Mean"), 1: mark("Plane"), 2: mark("Quadratic"), 3: mark("Cubic")},
    )  # fmt: skip
    height = setting.number(
        0.0, mark("Upward continuation (m)"), mark("Raises the map, which damps shallow sources."), (0, None)
    )
    gradient_kind = setting.choice(
        "horizontal", mark("Gradient"), mark("The derivative drawn beside the anomaly."),
        {
            "horizontal": mark("Horizontal gradient"),
            "z": mark("Vertical derivative"),
            "e": mark("East derivative"),
            "n": mark("North derivative"),
        },
    )  # fmt: skip
    structural_index = setting.number(
        2.0,
        mark("Structural index"),
        mark("Gravity: 0 dyke or sill, 1 cylinder, 2 sphere."),
        (0, 3),
        step=0.5,
    )
    window = setting.whole(
        11,
        mark("Euler window (nodes)"),
        mark("Wider windows see deeper sources."),
        (3, 201),
        softbounds=(3, 41),
    )
    max_error = setting.number(
        15.0, mark("Largest depth error (%)"), mark("Solutions less certain than this are rejected."), (1, 100),
        softbounds=(1, 50), step=1,
    )  # fmt: skip

    grid = Result[xr.DataArray]("The anomaly less the regional, continued upward.")
    gradient = Result[xr.DataArray]("The chosen derivative of that grid, per metre.")
    euler = Result[pd.DataFrame]("Accepted Euler solutions, with depths below the survey.")

    _PER_DATASET = ("spacing", "max_distance", "height")

    def _compute(self) -> dict[str, Any]:
        if self.source is None:
            raise InputError(tr("The map has no data yet. Give it a source."))
        data: Observations = self.source.observations
        columns = [data.column(name) for name in ("easting", "northing", "anomaly")]
        surface = self._stage("surface", (data,), lambda: KrigedSurface.fit(*columns))
        automatic = self._stage("automatic", (data,), lambda: _automatic(data, surface))
        spacing, reach = self.spacing or automatic["spacing"], self.max_distance or automatic["max_distance"]
        east, north = _node_axes(data, spacing)
        values = self._stage("nodes", (surface, spacing), lambda: surface.on_nodes(east, north))
        near = surface.near_stations(east, north, reach)
        if not near.any():
            raise InputError(tr("No node of the grid is within {reach:,.0f} m of a station.", reach=reach))
        residual = self._stage(
            "residual", (data, self.regional), lambda: _without_regional(data, self.regional)
        )
        if self.regional is not None:
            values = values - Trend.fit(columns[0], columns[1], columns[2], self.regional)(
                east, north[:, None]
            )

        # The surface goes on under the blanks, which filters better than any fill.
        spectrum = Spectrum(Raster.of(make_grid(values, east, north)))
        slopes = np.array([spectrum.derivative(direction, self.height) for direction in "enz"])
        gradient = (
            np.hypot(*slopes[:2])
            if self.gradient_kind == "horizontal"
            else slopes["enz".index(self.gradient_kind)]
        )

        def blanked(nodes: Array, unit: str) -> xr.DataArray:
            return make_grid(np.where(near, nodes, np.nan), east, north).assign_attrs(
                units=unit, crs=data.crs or ""
            )

        grid = blanked(spectrum.continued(self.height) if self.height else values, data.unit)
        euler = euler_solutions(
            Raster.of(grid), slopes, self.structural_index, self.window, self.max_error / 100
        )
        euler["depth"] -= self.height
        return {
            "grid": grid,
            "gradient": blanked(gradient, f"{data.unit}/m"),
            "euler": euler[euler["depth"] > 0].reset_index(drop=True),
            "observations": residual,
            "automatic": automatic,
        }


def _automatic(data: Observations, surface: KrigedSurface) -> dict[str, float]:
    spacing = np.clip(data.usual_spacing() / 3, data.extent / 300, data.extent / 60)
    return {
        "spacing": setting.round_number(spacing),
        "max_distance": setting.round_number(surface.usual_reach()),
    }


def _node_axes(data: Observations, spacing: float) -> tuple[Array, Array]:
    """Nodes at whole multiples of the spacing that cover the stations with a margin."""
    west, east, south, north = data.region
    margin = 0.04 * data.extent
    spans = [
        (low - pad, high + pad)
        for low, high in ((west, east), (south, north))
        for pad in [max(margin, (0.25 * data.extent - (high - low)) / 2)]
    ]
    if (nodes := math.prod((high - low) / spacing + 2 for low, high in spans)) > MOST_NODES:
        raise InputError(
            tr(
                "A spacing of {spacing:g} m needs {nodes:,.0f} nodes; the limit is {limit:,}. Use a wider one.",
                spacing=spacing,
                nodes=nodes,
                limit=MOST_NODES,
            )
        )
    x, y = (
        spacing * np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1.0) for low, high in spans
    )
    return x, y


def _without_regional(data: Observations, degree: int | None) -> Observations:
    if degree is None:
        return data
    easting, northing, values = (data.column(name) for name in ("easting", "northing", "anomaly"))
    residual = values - Trend.fit(easting, northing, values, degree)(easting, northing)
    return replace(data, table=data.table.assign(anomaly=residual), quantity=mark("Residual anomaly"))
