"""The Inversion page."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from gravcore._errors import InputError
from gravcore._i18n import mark, retranslated, tr
from gravcore._rounding import round_number
from gravcore.forward._fields import FIELD_UNITS
from gravcore.forward._slices import strongest_line
from gravcore.inversion._data import INVERTIBLE
from gravcore.io._export import csv_bytes
from gravcore.io._overlays import read_boreholes, read_photo, read_point_cloud
from gravcore.io._source import Source
from gravcore.maps._relief import colour_limits
from gravcore.models._columns import RUN_COLUMNS
from gravcore.models._field_names import FIELD_TITLES
from gravcore.models._inversion import Inversion

from .. import _style as style
from .._page import Figures, Page, View, column, row, short, synthetic_badge, toolbar, value_range
from .._tab import Tab
from ..plots._chart import Chart, line
from ..plots._map import MapPlot
from ..plots._table import Table
from ..widgets._controls import FULL_WIDTH, Controls, help_line, side_by_side, with_help
from ..widgets._upload import Upload
from ._inversion_views import SlicesView, UncertaintyView, VolumeView, draw_section, export_model

_EXPORTS = {
    mark("Model (CSV)"): "csv",
    mark("VTK, all cells"): "vtu",
    mark("netCDF"): "nc",
    mark("UBC mesh and model"): "den",
}
_DEPTHS = {
    "shallow": (mark("From depth (m)"), 0),
    "deep": (mark("To depth (m)"), 0),
    "lower": (mark("Lower bound (kg/m³)"), 0),
    "upper": (mark("Upper bound (kg/m³)"), 0),
}


class InversionPage(Page[Inversion]):
    """Runs a :class:`gravcore.Inversion`, and shows its model as it grows."""

    _TITLE = mark("Inversion")
    _started_for: object = None

    def __init__(self, model: Inversion, **options: Any) -> None:
        super().__init__(model, **options)
        self._follow(model.uncertainty)

    def _sidebar(self) -> list[Any]:
        controls, model = self._controls, self.model
        cost = help_line("")
        controls.on_sync(
            lambda: setattr(
                cost,
                "object",
                escape(
                    tr("The next run: about {0.seconds:,.0f} s and {0.gigabytes:,.1f} GB.").format(
                        model.estimate()
                    )
                ),
            )
        )
        mesh = ("cell_size", "layers", "top", "thickness", "margin", "padding", "segmented")
        schedule = ("initial_temperature", "cooling_rate", "temperatures", "sweeps", "stop_early", "seed")
        return [
            *controls.run_and_cancel(model),
            cost,
            controls.setting("method"),
            controls.setting("regularization", when=lambda: model.method != "backprojection"),
            *controls.settings("lower", "upper"),
            controls.fold(tr("Data and noise"), self._data_controls),
            controls.fold(tr("Mesh"), lambda: controls.settings(*mesh), when=lambda: model.own_mesh is None),
            controls.fold(
                tr("Annealing schedule"),
                lambda: [
                    *controls.settings("constraint_depth", "slack", when=lambda: model.method == "hybrid"),
                    *controls.settings(*schedule),
                ],
                when=lambda: model.method in ("annealing", "hybrid"),
            ),
            controls.fold(
                tr("Download"),
                lambda: [
                    *(
                        controls.download(tr(label), "", partial(export_model, model, suffix))
                        for label, suffix in _EXPORTS.items()
                    ),
                    controls.download(
                        tr("Fit at the stations (CSV)"), "fit.csv", lambda: csv_bytes(model.fit_table())
                    ),
                ],
            ),
        ]

    def _data_controls(self) -> list[Any]:
        controls, model = self._controls, self.model
        fields = pn.widgets.MultiSelect(
            label=tr("Fields to fit"),
            options={tr(FIELD_TITLES[name]): name for name in INVERTIBLE},
            size=6,
            **FULL_WIDTH,
        )
        controls.on_change(fields, lambda names: model.param.update(fields=list(names), noise=None))
        controls.on_sync(lambda: fields.param.update(value=list(model.fields or [model.observations.field])))
        return [
            with_help(fields, tr("Ctrl-click for several; the map derives them.")),
            *controls.settings("noise", "trend"),
        ]

    def _view_makers(self) -> dict[str, Callable[[], View]]:
        model, controls, tab = self.model, self._controls, self._tab
        return {
            mark("Model"): lambda: SlicesView(model, controls, tab),
            mark("3D"): lambda: VolumeView(model, controls),
            mark("Data fit"): lambda: _Fit(model, controls),
            mark("Runs"): lambda: _Runs(model, controls, tab),
            mark("Uncertainty"): lambda: UncertaintyView(model, controls),
            mark("What is known"): lambda: _Known(model, controls, tab),
        }

    def _prepare(self) -> None:
        model = self.model
        # A page that has nothing to show starts by itself, once for each data set, if that is quick.
        with suppress(InputError):
            if (
                not model.runs
                and not model.running
                and self._started_for is not model._dataset
                and model.estimate().seconds < 60
            ):
                self._started_for = model._dataset
                model.start()
        super()._prepare()

    def _remarks(self) -> list[str]:
        model = self.model
        if model.running:
            return []
        if model.result is None:
            return [tr("There is no model yet. Press Run.")]
        if model.out_of_date:
            return [tr("The data or settings have changed since this model was made. Press Run.")]
        return (
            [tr("The run was cancelled. This is the model that it had reached.")]
            if model.result.cancelled
            else []
        )

    def _figures(self) -> Figures:
        model = self.model
        if model.running or not model.runs:
            state = [(tr("Running"), f"{model.progress:.0%}")] if model.running else []
            return [
                *synthetic_badge(model.observations.synthetic),
                (tr("Cells"), f"{model.mesh.size:,}"),
                *state,
            ]
        run = model.runs[-1]
        result = run.result
        return [
            *synthetic_badge(run.data.synthetic),
            (tr("Cells"), f"{result.mesh.size:,}"),
            (
                tr("RMS residual"),
                f"{np.sqrt(np.mean(result._residual[0] ** 2)):.3g} {FIELD_UNITS[result._data.fields[0]]}",
            ),
            *([] if math.isnan(result.chi_square) else [(tr("χ²/N"), short(result.chi_square))]),
            (tr("Density contrast"), value_range(result.density.round() + 0.0, "kg/m³")),
        ]


class _Fit(View):
    def __init__(self, model: Inversion, controls: Controls) -> None:
        self._model, self._field, first = model, controls.picker({"": 0}, 0), MapPlot(bar="below")
        self._maps = [first, MapPlot(linked_to=first, bar="below"), MapPlot(linked_to=first, bar="below")]
        self.layout = column(self._field, row(*(plot.pane for plot in self._maps)))

    def draw(self) -> None:
        run = self._model.runs[-1] if self._model.runs else None
        data = run.data if run else self._model.observations
        fields = run.result._data.fields if run else self._model.fields or [data.field]
        k = min(self._field.value, len(fields) - 1)
        self._field.param.update(
            options={tr(FIELD_TITLES[name]): n for n, name in enumerate(fields)},
            value=k,
            visible=len(fields) > 1,
        )
        observed = data.column(fields[k])
        residual = run.result._residual[k] if run else observed
        shared = colour_limits(observed, observed - residual)
        panels = (
            (tr("Observed"), observed, shared),
            (tr("Predicted"), observed - residual, shared),
            (tr("Residual"), residual, colour_limits(residual, diverging=True)),
        )
        for plot, (title, values, limits) in zip(self._maps, panels, strict=True):
            plot.show_stations(data, values, title, FIELD_UNITS[fields[k]], limits)


class _Runs(View):
    def __init__(self, model: Inversion, controls: Controls, tab: Tab) -> None:
        self._model, self._chart, self._table = model, Chart(), Table(height=170, sizing_mode="stretch_width")
        self._maps = [MapPlot(bar=None), MapPlot(bar=None), MapPlot()]
        self._table.row_buttons(tab, {tr("Show"): model.recall})
        window = controls.picker({tr("{n} cells", n=n): n for n in (3, 5, 7)}, 3)
        tools = pn.Column(
            controls.form_button(tr("Average the last run"), lambda: model.smooth(window.value)),
            window,
            help_line(tr("A moving average, with its fit computed again.")),
            width=230,
        )
        self.layout = column(
            self._table.pane, row(*(plot.pane for plot in self._maps)), row(self._chart.pane, tools)
        )

    def prepare(self) -> None:
        self._rows = self._model.comparison()

    def draw(self) -> None:
        runs = self._model.runs
        self._table.show(self._rows, RUN_COLUMNS)
        if not runs:
            return
        curves = [
            line(
                run.result.history.index + 1,
                run.result.history["misfit"].clip(lower=1e-12) / run.result._residual.size**0.5,
                f"{k + 1}. {retranslated(run.title)}",
                style.SERIES[k],
            )
            for k, run in enumerate(runs)
            if len(run.result.history)
        ]
        self._chart.pane.visible = bool(curves)
        if curves:
            self._chart.show(
                curves,
                tr("Convergence"),
                tr("Temperatures or rounds"),
                tr("RMS ({unit})", unit=FIELD_UNITS[runs[-1].result._data.fields[0]]),
                logy=True,
            )
        last = runs[-1]
        shown = [(retranslated(run.title), run.result.mesh, run.result.density) for run in runs] + (
            [] if last.truth is None else [(tr("True model"), last.result.mesh, last.truth)]
        )
        path, limits = (
            strongest_line(*shown[-1][1:])[0],
            colour_limits(*(values for _, _, values in shown[-3:]), diverging=True),
        )
        for plot, entry in itertools.zip_longest(self._maps[::-1], shown[:-4:-1]):
            plot.pane.visible = entry is not None
            if entry is not None:
                draw_section(plot, entry[0], entry[1], entry[2], path, limits, "kg/m³")


class _Known(View):
    def __init__(self, model: Inversion, controls: Controls, tab: Tab) -> None:
        self._model, self._depths, self._summary = (
            model,
            Table(height=150, sizing_mode="stretch_width"),
            help_line(""),
        )
        self._depths.on_edit(tab, self._edit)
        self._depths.row_buttons(
            tab,
            {
                tr("Remove"): lambda index: setattr(
                    model, "depth_bounds", [own for k, own in enumerate(model.depth_bounds) if k != index]
                )
            },
        )
        density = pn.widgets.FloatInput(label=tr("Density (kg/m³)"), value=None, **FULL_WIDTH)
        side = pn.widgets.Select(
            label=tr("Fix the cells"),
            options={tr("Below it"): "below", tr("Above it"): "above"},
            **FULL_WIDTH,
        )

        def crs() -> str | None:
            return model.observations.crs

        def upload(
            prompt: str, note: str, receive: Callable[[list[Source]], object], multiple: bool = False
        ) -> pn.Column:
            return with_help(Upload(tab, prompt, receive, multiple=multiple), note)

        def ubc(files: list[Source]) -> None:
            model.import_ubc(
                *sorted(files, key=lambda file: (not file.name.lower().endswith(".msh"), len(file.content)))[
                    :2
                ]
            )

        constraints = [
            upload(
                tr("Borehole logs"),
                tr("Position, top, bottom and density contrast."),
                lambda files: setattr(model, "boreholes", read_boreholes(files[0], crs())),
            ),
            side_by_side(density, side),
            upload(
                tr("Add a horizon (XYZ)"),
                tr("With no density above, it is only drawn."),
                lambda files: model.add_horizon(files[0], density=density.value, side=str(side.value)),
            ),
            upload(
                tr("The ground: a DEM or points"),
                tr("Otherwise it runs through the stations."),
                lambda files: model.load_ground(files[0]),
            ),
        ]
        overlays = [
            upload(
                tr("Georeferenced photo"),
                tr("A GeoTIFF, or a picture with its world file."),
                lambda files: setattr(model, "photo", read_photo(files, crs())),
                True,
            ),
            upload(
                tr("Point cloud"),
                tr("LAS, LAZ or XYZ."),
                lambda files: setattr(model, "cloud", read_point_cloud(files[0], crs=crs())),
            ),
            upload(
                tr("UBC mesh, or mesh and model"), tr("A mesh is used; a model joins the runs."), ubc, True
            ),
            controls.button(
                tr("Use the last run as the reference"),
                lambda: setattr(
                    model, "reference", (model._last().result.mesh, model._last().result.density)
                ),
            ),
        ]
        names = ("depth_bounds", "boreholes", "horizons", "ground", "photo", "cloud", "own_mesh", "reference")
        self.layout = column(
            pn.Row(
                *(pn.Column(*items, sizing_mode="stretch_width") for items in (constraints, overlays)),
                sizing_mode="stretch_width",
            ),
            self._depths.pane,
            toolbar(
                controls.form_button(
                    tr("Add bounds by depth"),
                    lambda: setattr(
                        model,
                        "depth_bounds",
                        [
                            *model.depth_bounds,
                            (0.0, round_number(model.in_effect("thickness") / 10), model.lower, model.upper),
                        ],
                    ),
                ),
                controls.form_button(
                    tr("Clear all"),
                    lambda: model.param.update({name: model.param[name].default for name in names}),
                ),
                self._summary,
            ),
        )

    def _edit(self, index: int, name: str, value: float) -> None:
        rows = [list(own) for own in self._model.depth_bounds]
        rows[index][list(_DEPTHS).index(name)] = value
        self._model.depth_bounds = rows

    def draw(self) -> None:
        model = self._model
        self._depths.show(pd.DataFrame(model.depth_bounds, columns=list(_DEPTHS), dtype=float), _DEPTHS)
        held = {
            tr("Borehole logs"): model.boreholes,
            tr("Ground"): model.ground,
            tr("Georeferenced photo"): model.photo,
            tr("Point cloud"): model.cloud,
            tr("Mesh"): model.own_mesh,
            tr("Reference model"): model.reference,
        }
        names = [name for name, value in held.items() if value is not None] + [
            horizon.name for horizon in model.horizons
        ]
        fixed = int(np.isfinite(model._current()["arguments"]["fixed"]).sum())
        self._summary.object = escape(
            tr("Fixed cells: {count:,}. In use: {names}.", count=fixed, names=", ".join(names) or "—")
        )
