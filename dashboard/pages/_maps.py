"""The Maps page."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gravcore._i18n import mark, tr
from gravcore.io._export import csv_bytes
from gravcore.models._anomaly_map import AnomalyMap

from .. import _style as style
from .._page import Figures, Page, View, row, synthetic_badge
from ..plots._chart import Chart, bars
from ..plots._map import MapPlot, colour_limits


class MapsPage(Page[AnomalyMap]):
    """The grids and Euler solutions of a :class:`gravcore.AnomalyMap`."""

    _TITLE = mark("Maps")

    def _sidebar(self) -> list[Any]:
        controls = self._controls
        return [
            *controls.settings("spacing", "regional", "height", "gradient_kind"),
            controls.fold(tr("Blanking"), lambda: controls.settings("max_distance")),
            controls.fold(
                tr("Euler deconvolution"),
                lambda: controls.settings("structural_index", "window", "max_error"),
            ),
            controls.fold(
                tr("Download"),
                lambda: [
                    controls.download(tr("Grids (CSV)"), "grids.csv", self._grids),
                    controls.download(
                        tr("Euler solutions (CSV)"), "euler.csv", lambda: csv_bytes(self.model.euler)
                    ),
                ],
            ),
        ]

    def _view_makers(self) -> dict[str, Callable[[], View]]:
        return {
            mark("Anomaly and gradient"): lambda: _Maps(self.model),
            mark("Source depths"): lambda: _Depths(self.model),
        }

    def _figures(self) -> Figures:
        euler = self.model.euler
        rows, columns = self.model.grid.shape
        return [
            *synthetic_badge(self.model.observations.synthetic),
            (tr("Grid"), tr("{rows} × {columns} nodes", rows=rows, columns=columns)),
            (tr("Euler solutions"), f"{len(euler):,}"),
            *([(tr("Median depth"), f"{euler['depth'].median():,.1f} m")] if len(euler) else []),
        ]

    def _grids(self) -> bytes:
        grids = self.model.grid.to_dataset(name="anomaly").assign(gradient=self.model.gradient)
        return csv_bytes(
            grids.to_dataframe(["northing", "easting"]).reset_index()[
                ["easting", "northing", "anomaly", "gradient"]
            ]
        )


class _Maps(View):
    def __init__(self, model: AnomalyMap) -> None:
        self._model = model
        self._left = MapPlot(bar="below")
        self._right = MapPlot(linked_to=self._left, bar="below")
        self.layout = row(self._left.pane, self._right.pane)

    def draw(self) -> None:
        model, data = self._model, self._model.observations
        self._left.show_grid(model.grid, tr(data.quantity), data.unit)
        self._left.show_points("stations", data.column("easting"), data.column("northing"))
        names = {value: words for words, value in model.param["gradient_kind"].names.items()}
        title = tr("{gradient} and Euler solutions", gradient=tr(names[model.gradient_kind]))
        self._right.show_grid(model.gradient, title, model.gradient.attrs["units"])
        euler = model.euler
        hover = {tr("Depth (m)"): euler["depth"].round(1)}
        self._right.show_points(
            "euler",
            euler["easting"],
            euler["northing"],
            hover=hover,
            color="white",
            line_color=style.INK,
            line_width=0.5,
            size=4,
        )


class _Depths(View):
    def __init__(self, model: AnomalyMap) -> None:
        self._model, self._map, self._histogram = model, MapPlot(), Chart()
        self.layout = row(self._map.pane, self._histogram.pane)

    def draw(self) -> None:
        euler, data = self._model.euler, self._model.observations
        self._map.label(tr("Euler solutions"))
        self._map.scale(colour_limits(euler["depth"]), tr("Depth (m)"), style.SEQUENTIAL[::-1])
        self._map.show_points("stations", data.column("easting"), data.column("northing"), color=style.MUTED)
        self._map.show_points("euler", euler["easting"], euler["northing"], values=euler["depth"], size=7)
        self._map.frame(data.region)
        counts, edges = np.histogram(euler["depth"], 25)
        self._histogram.show(
            [bars(edges, counts)], tr("Depths below the survey"), tr("Depth (m)"), tr("Solutions")
        )
