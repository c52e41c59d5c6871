"""The Survey page."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn

from gravcore._errors import InputError
from gravcore._i18n import mark, tr
from gravcore.io._export import csv_bytes
from gravcore.io._source import Source
from gravcore.models._survey import Survey

from .. import _style as style
from .._page import Figures, Page, View, column, row, synthetic_badge
from ..plots._chart import Chart, dots, line
from ..plots._map import MapPlot
from ..plots._table import Table
from ..widgets._controls import Controls, help_line
from ..widgets._upload import Upload
from ._survey_file import FileForm

_FILE_VIEW = mark("File columns")


class SurveyPage(Page[Survey]):
    """The stations of a :class:`gravcore.Survey` as a map, profiles and a table."""

    _TITLE = mark("Survey")
    # An upload that could not be read waits here for the user to describe it.
    _pending: Source | None = None

    def _sidebar(self) -> list[Any]:
        controls, survey = self._controls, self.model

        def reducible() -> bool:
            return survey.reducible

        return [
            Upload(self._tab, tr("Drop or choose a station file"), self._receive),
            help_line(tr("CSV, text, Excel or UBC; English or Spanish.")),
            *controls.settings("anomaly", "density", when=reducible),
            controls.fold(tr("Formulas"), lambda: controls.settings("normal", "free_air"), when=reducible),
            controls.fold(
                tr("Tie to absolute gravity"),
                lambda: controls.settings("tie_reading", "tie_gravity"),
                when=lambda: survey.tie_gravity is not None,
            ),
            controls.fold(
                tr("Download"),
                lambda: [
                    controls.download(
                        tr("Stations (CSV)"), "stations.csv", lambda: csv_bytes(survey.stations)
                    )
                ],
            ),
        ]

    def _view_makers(self) -> dict[str, Callable[[], View]]:
        return {
            mark("Map and profiles"): lambda: _Overview(self.model, self._controls),
            mark("Table"): lambda: _Stations(self.model),
            _FILE_VIEW: lambda: FileForm(
                self.model, self._controls, self._tab, lambda: self._pending, self._loaded
            ),
        }

    def _figures(self) -> Figures:
        data = self.model.observations
        values = data.column("anomaly")
        return [
            *synthetic_badge(data.synthetic),
            (tr("File"), self.model._file.name),
            (tr("Stations"), f"{len(self.model.stations):,}"),
            (tr("CRS"), data.crs or tr("not given")),
            (
                tr(data.quantity),
                tr("{low:.2f} to {high:.2f} {unit}", low=values.min(), high=values.max(), unit=data.unit),
            ),
        ]

    def _receive(self, files: list[Source]) -> None:
        try:
            self.model.load(files[0])
        except InputError:
            if FileForm.can_describe(files[0]):
                self._pending, self._shown = files[0], _FILE_VIEW
            raise
        self._loaded()

    def _loaded(self) -> None:
        self._pending = None
        if self._shown == _FILE_VIEW:
            self._show_first_view()


class _Overview(View):
    def __init__(self, survey: Survey, controls: Controls) -> None:
        self._survey = survey
        self._map, self._anomaly, self._height = MapPlot(), Chart(), Chart()
        self._line = pn.widgets.Select(width=170, margin=(2, 12), align="end", stylesheets=[style.CONTROL])
        self._line.param.watch(controls.redraw, "value")
        self.layout = row(self._map.pane, column(self._line, self._anomaly.pane, self._height.pane))

    def draw(self) -> None:
        data = self._survey.observations
        table, quantity = data.table, tr(data.quantity)
        self._map.show_stations(data, table["anomaly"], quantity, data.unit)
        profiles = data.profiles()
        chosen = self._line.value if self._line.value in profiles else profiles[0]
        options = {tr("Line {name}", name=name): name for name in profiles}
        self._line.param.update(options=options, value=chosen, visible=len(profiles) > 1)
        distance, stations = data.profile(chosen)
        along = (
            tr("Distance along the line (m)")
            if "line" in table
            else tr("Distance along the survey's long axis (m)")
        )
        for chart, name, title, unit, colour in (
            (self._anomaly, "anomaly", quantity, data.unit, style.BLUE),
            (self._height, "upward", tr("Height"), "m", style.MUTED),
        ):
            chart.pane.visible = name in stations
            if name in stations:
                values = np.asarray(stations[name])
                joined = [line(distance, values, color=colour, line_width=1.5)] if "line" in table else []
                chart.show(
                    [*joined, dots(distance, values, color=colour, names=stations["station"], size=5)],
                    title,
                    along,
                    unit,
                )
        on_line = stations if "line" in table else stations[:0]
        self._map.show_lines(
            "line",
            [on_line["easting"]],
            [on_line["northing"]],
            level="underlay",
            line_color=style.ORANGE,
            line_width=3,
        )


class _Stations(View):
    def __init__(self, survey: Survey) -> None:
        self._survey, self._table = survey, Table()
        self.layout = column(self._table.pane)

    def draw(self) -> None:
        self._table.show(self._survey.stations)
