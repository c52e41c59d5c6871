"""The Inversion page."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from scipy import ndimage

from gravcore._errors import InputError
from gravcore._i18n import mark, tr
from gravcore.io._export import csv_bytes
from gravcore.maps._relief import colour_limits
from gravcore.models._inversion import Inversion, Run

from .. import _style as style
from .._page import Figures, Page, View, column, row, synthetic_badge
from ..plots._chart import Chart, line
from ..plots._map import MapPlot
from ..widgets._controls import FULL_WIDTH, Controls, side_by_side


class InversionPage(Page[Inversion]):
    """Runs a :class:`gravcore.Inversion`, and shows its model as it anneals."""

    _TITLE = mark("Inversion")
    _started_for: object = None

    def _sidebar(self) -> list[Any]:
        controls, model = self._controls, self.model
        self._progress = pn.indicators.Progress(
            value=0, max=100, active=False, height=8, margin=(6, 14), sizing_mode="stretch_width"
        )
        controls.on_sync(lambda: self._progress.param.update(value=round(100 * model.progress)))
        return [
            side_by_side(
                controls.button(tr("Run"), model.start, main=True, enabled=lambda: not model.running),
                controls.button(tr("Cancel"), model.cancel, enabled=lambda: model.running),
            ),
            self._progress,
            *controls.settings("regularization", "lower", "upper"),
            controls.setting("noise", when=lambda: model.regularization is not None),
            controls.fold(
                tr("Mesh"), lambda: controls.settings("cell_size", "layers", "top", "thickness", "margin")
            ),
            controls.fold(
                tr("Annealing schedule"),
                lambda: controls.settings("initial_temperature", "cooling_rate", "temperatures", "seed"),
            ),
            controls.fold(
                tr("Download"),
                lambda: [
                    controls.download(tr("Model (CSV)"), "model.csv", self._model_table),
                    controls.download(tr("Fit at the stations (CSV)"), "fit.csv", self._fit_table),
                ],
            ),
        ]

    def _view_makers(self) -> dict[str, Callable[[], View]]:
        return {
            mark("Model"): lambda: _Slices(self.model, self._controls),
            mark("Data fit"): lambda: _Fit(self.model),
        }

    def _draw(self) -> None:
        model = self.model
        # A page that has nothing to show starts by itself, once for each data set.
        if (
            model.result is None
            and not model.running
            and model._problem is None
            and self._started_for is not model._dataset
        ):
            self._started_for = model._dataset
            model.start()
        super()._draw()

    def _problem(self) -> str | None:
        return super()._problem() or (str(self.model._failure) if self.model._failure else None)

    def _remarks(self) -> list[str]:
        model = self.model
        if model.running or model.result is None:
            return []
        if model.out_of_date:
            return [tr("The data or settings have changed since this model was made. Press Run.")]
        return (
            [tr("The run was cancelled. This is the model that it had reached.")]
            if model.result.cancelled
            else []
        )

    def _figures(self) -> Figures:
        model = self.model
        if model.running or model.result is None:
            state = [(tr("Annealing"), f"{model.progress:.0%}")] if model.running else []
            return [
                *synthetic_badge(model.observations.synthetic),
                (tr("Cells"), f"{model.mesh.size:,}"),
                *state,
            ]
        result = model.result
        return [
            *synthetic_badge(model._outcome.data.synthetic),
            (tr("Cells"), f"{result.mesh.size:,}"),
            (tr("Stations"), f"{result.residual.size:,}"),
            (tr("RMS residual"), f"{result.rms:.3g} mGal"),
            (
                tr("Density contrast"),
                tr("{low:.0f} to {high:.0f} kg/m³", low=result.density.min(), high=result.density.max()),
            ),
        ]

    def _model_table(self) -> bytes:
        result = _finished(self.model).result
        easting, northing, upward = result.mesh.centers
        return csv_bytes(
            pd.DataFrame(
                {"easting": easting, "northing": northing, "upward": upward, "density": result.density}
            )
        )

    def _fit_table(self) -> bytes:
        run = _finished(self.model)
        return csv_bytes(run.data.table.assign(predicted=run.result.predicted, residual=run.result.residual))


def _finished(model: Inversion) -> Run:
    if model._outcome is None:
        raise InputError(tr("There is no model yet. Press Run."))
    return model._outcome


class _Slices(View):
    def __init__(self, model: Inversion, controls: Controls) -> None:
        self._model = model
        self._plan, self._section, self._misfit = MapPlot(), MapPlot(bar=None), Chart()
        self._height = pn.widgets.FloatSlider(
            label=tr("Slice height (m)"), format="0[.]0", bar_color=style.BLUE, **FULL_WIDTH
        )
        self._place = pn.widgets.FloatSlider(format="0[.]0", bar_color=style.BLUE, **FULL_WIDTH)
        self._direction = pn.widgets.Select(
            options={tr("West to east"): "northing", tr("South to north"): "easting"},
            width=140,
            margin=(8, 4),
            stylesheets=[style.CONTROL],
        )
        self._moved: set[Any] = set()
        self._placing = False
        self._ground: object = None
        for widget in (self._height, self._place, self._direction):
            widget.param.watch(self._on_move, "value")
        self._redraw = controls.redraw
        self.layout = row(
            column(self._height, self._plan.pane),
            column(
                pn.Row(self._place, self._direction, sizing_mode="stretch_width"),
                self._section.pane,
                self._misfit.pane,
            ),
        )

    def _on_move(self, event: Any) -> None:
        if not self._placing:
            self._moved = (
                self._moved - {self._place} if event.obj is self._direction else self._moved | {event.obj}
            )
            self._redraw()

    def draw(self) -> None:
        model, state = self._model, self._model._preview
        if model.running or model.result is None:
            mesh, data = model.mesh, model.observations
            density, misfits = (state.density, state.misfits) if state else (np.zeros(mesh.size), np.empty(0))
        else:
            mesh, data, density = model.result.mesh, model._outcome.data, model.result.density
            misfits = model.result.history["misfit"].to_numpy()
        cube = mesh.to_xarray(density)
        if (ground := (mesh.region, mesh.top, mesh.bottom)) != self._ground:
            self._ground, self._moved = ground, set()
        across = str(self._direction.value)
        self._place_sliders(cube, across)

        limits, (west, east, south, north) = colour_limits(density, diverging=True), mesh.region
        level = cube.sel(upward=self._height.value, method="nearest")
        self._plan.label(tr("Density contrast at a height of {height:,.0f} m", height=float(level["upward"])))
        self._plan.scale(limits, "kg/m³")
        self._plan.show_image(level.values, mesh.region)
        self._plan.show_points("stations", data.column("easting"), data.column("northing"), size=2.5)

        cut = cube.sel({across: self._place.value}, method="nearest")
        place, eastward = float(cut[across]), across == "northing"
        ends = (west, east) if eastward else (south, north)
        trace = [[ends], [(place, place)]]
        self._plan.show_lines("section", *(trace if eastward else trace[::-1]), line_dash="dashed")
        self._section.label(
            tr("Section, in the map's colours"),
            x=tr("Easting (m)") if eastward else tr("Northing (m)"),
            y=tr("Height (m)"),
        )
        self._section.scale(limits, "kg/m³")
        self._section.show_image(cut.values, (*ends, mesh.bottom, mesh.top))
        self._section.show_lines("slice", [ends], [[float(level["upward"])] * 2], line_dash="dashed")

        rms = (
            np.maximum(misfits / len(data.table) ** 0.5, 1e-12)
            if misfits.size
            else [np.sqrt(np.mean(data.column("anomaly") ** 2)) or 1]
        )
        self._misfit.show(
            [line(np.arange(1, len(rms) + 1), rms)],
            tr("Misfit"),
            tr("Temperatures done"),
            tr("RMS (mGal)"),
            logy=True,
        )

    def _place_sliders(self, cube: Any, across: str) -> None:
        """Until the user moves a slider, it follows the strongest part of the model."""
        strongest = cube[
            np.unravel_index(np.abs(ndimage.uniform_filter(cube.values, 3)).argmax(), cube.shape)
        ]
        self._placing = True
        self._place.label = tr("Section northing (m)") if across == "northing" else tr("Section easting (m)")
        for slider, name in ((self._height, "upward"), (self._place, across)):
            axis = cube[name].values
            step = float(np.ptp(axis)) / (axis.size - 1) if axis.size > 1 else 1.0
            value = slider.value if slider in self._moved else float(strongest[name])
            slider.param.update(
                start=float(axis[0]), end=float(max(axis[-1], axis[0] + step)), step=step, value=value
            )
        self._placing = False


class _Fit(View):
    def __init__(self, model: Inversion) -> None:
        self._model = model
        first = MapPlot(bar="below")
        self._maps = [first, MapPlot(linked_to=first, bar="below"), MapPlot(linked_to=first, bar="below")]
        self.layout = row(*(plot.pane for plot in self._maps))

    def draw(self) -> None:
        run = self._model._outcome
        data = run.data if run else self._model.observations
        observed = data.column("anomaly")
        predicted = run.result.predicted if run else np.zeros_like(observed)
        shared, residual = colour_limits(observed, predicted), observed - predicted
        panels = (
            (tr("Observed"), observed, shared),
            (tr("Predicted"), predicted, shared),
            (tr("Residual"), residual, colour_limits(residual, diverging=True)),
        )
        for plot, (title, values, limits) in zip(self._maps, panels, strict=True):
            plot.show_stations(data, values, title, data.unit, limits)
