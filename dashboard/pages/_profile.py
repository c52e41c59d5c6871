"""The Profile page."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from gravcore import _checks as check
from gravcore._checks import Region
from gravcore._errors import InputError
from gravcore._i18n import mark, tr
from gravcore._rounding import round_number
from gravcore.forward._slices import along_path, model_section
from gravcore.inversion._section_fit import FREE_KINDS
from gravcore.io._export import csv_bytes
from gravcore.io._images import read_picture
from gravcore.io._overlays import Photo, read_boreholes
from gravcore.io._source import Source
from gravcore.maps._relief import BODY_COLOURS, colour_limits
from gravcore.models._columns import MATERIAL_COLUMNS
from gravcore.models._profile_model import PROFILE_UNITS, ROCKS, ProfileModel

from .. import _style as style
from .._page import Figures, Page, View, column, short, synthetic_badge, toolbar
from .._tab import Tab
from ..plots._handles import Handles, on_tap
from ..plots._live_chart import LiveChart
from ..plots._map import MapPlot
from ..plots._table import Table
from ..widgets._controls import FULL_WIDTH, Controls, help_line, side_by_side, with_help
from ..widgets._upload import Upload

_FIELDS = {"gravity": mark("Gravity"), "magnetic": mark("Magnetics")}
_BODY = {
    "name": (mark("Name"), 0),
    "rock": (mark("Typical rock"), 0),
    "strike": (mark("Strike length (m)"), 0),
}
_FREE = {
    "name": (mark("Free value"), 0),
    "lower": (mark("Lower bound"), 3),
    "upper": (mark("Upper bound"), 3),
    "before": (mark("Now"), 3),
    "value": (mark("Fitted"), 3),
    "sigma": (mark("Error"), 3),
}
_KINDS = {
    **{name: MATERIAL_COLUMNS[name][0] for name in FREE_KINDS[:3]},
    "distance": mark("Distance (m)"),
    "upward": mark("Height (m)"),
}


class ProfilePage(Page[ProfileModel]):
    """The curves and the editable section of a :class:`gravcore.ProfileModel`."""

    _TITLE = mark("Profile")

    def _sidebar(self) -> list[Any]:
        controls, model = self._controls, self.model
        modes = {
            tr("Does nothing; drag the dots"): "",
            tr("Adds a vertex"): "add",
            tr("Deletes a vertex"): "delete",
            tr("Draws a new body"): "draw",
            tr("Frees or fixes a vertex"): "free",
        }
        self._mode = pn.widgets.Select(label=tr("A click on the section"), options=modes, **FULL_WIDTH)
        self._behind = pn.widgets.Select(
            label=tr("Show"),
            options={
                tr("Nothing"): "",
                tr("Euler solutions"): "euler",
                tr("The inversion's section"): "inversion",
            },
            **FULL_WIDTH,
        )
        self._behind.param.watch(controls.redraw, "value")
        self._corners: list[tuple[float, float]] = []
        return [
            with_help(self._mode, tr("Close a new body by clicking its first corner.")),
            side_by_side(
                controls.button(tr("Undo"), model.undo, enabled=lambda: bool(model._past)),
                controls.button(tr("Redo"), model.redo, enabled=lambda: bool(model._undone)),
            ),
            controls.button(tr("Add a layer"), model.add_layer),
            *controls.settings("background_density", "regional"),
            *controls.run_and_cancel(model, tr("Fit")),
            help_line(tr("It changes the orange dots and free values.")),
            controls.only(
                lambda: model.fit is not None,
                side_by_side(
                    controls.button(tr("Accept"), model.accept, main=True),
                    controls.button(tr("Discard"), model.discard),
                ),
            ),
            controls.fold(tr("Data"), self._data_controls),
            controls.fold(
                tr("Magnetics"),
                lambda: controls.settings(
                    "azimuth",
                    "intensity",
                    "inclination",
                    "declination",
                    "sensor_height",
                    "background_susceptibility",
                ),
            ),
            controls.fold(
                tr("Fit settings"),
                lambda: controls.settings("method", "gravity_noise", "magnetic_noise", "seed"),
            ),
            controls.fold(tr("Behind the section"), self._background_controls),
            controls.fold(tr("Download"), self._download_controls),
        ]

    def _data_controls(self) -> list[Any]:
        controls, model, project = self._controls, self.model, self._project
        items = [
            Upload(self._tab, tr("Drop or choose a profile table"), lambda files: model.load(files[0])),
            help_line(tr("Distance, height, and gravity or magnetics.")),
        ]
        if project is None:
            return items
        line = pn.widgets.Select(**FULL_WIDTH)
        controls.on_sync(
            lambda: line.param.update(
                options={
                    tr("Line {name}", name=name) if name else tr("All stations"): name
                    for name in project.survey.observations.profiles()
                }
            )
        )
        return [
            *items,
            side_by_side(
                line,
                controls.button(
                    tr("Take from Survey"), lambda: model.take_from(project.survey, line=line.value)
                ),
            ),
            controls.button(tr("Take the line drawn on Maps"), lambda: model.take_from(project.anomaly_map)),
            controls.button(
                tr("Add the map's field to this line"), lambda: model.add_from(project.anomaly_map)
            ),
            help_line(tr("To have gravity and magnetics together.")),
        ]

    def _background_controls(self) -> list[Any]:
        model = self.model
        labels = tr("From distance (m)"), tr("To distance (m)"), tr("Bottom height (m)"), tr("Top height (m)")
        box = [
            pn.widgets.FloatInput(label=label, value=float(round(value)), **FULL_WIDTH)
            for label, value in zip(labels, _view_box(model), strict=True)
        ]

        def receive_image(files: list[Source]) -> None:
            colours = read_picture(files[0], 900)[::-1]
            model.image = Photo(
                np.dstack([colours, np.full(colours.shape[:2], 255, np.uint8)]),
                check.region([field.value for field in box]),
            )

        return [
            *([with_help(self._behind, tr("From the Maps and Inversion pages."))] if self._project else []),
            Upload(
                self._tab,
                tr("Borehole logs"),
                lambda files: setattr(
                    model, "boreholes", read_boreholes(files[0], model.data.attrs.get("crs"))
                ),
            ),
            side_by_side(*box[:2]),
            side_by_side(*box[2:]),
            Upload(self._tab, tr("An image that fills that box"), receive_image),
            self._controls.button(tr("Clear all"), lambda: model.param.update(image=None, boreholes=None)),
        ]

    def _download_controls(self) -> list[Any]:
        controls, model = self._controls, self.model

        def figure(suffix: str) -> bytes:
            from gravcore.report._canvas import figure_bytes
            from gravcore.report._profile_figure import profile_figure

            return figure_bytes(profile_figure(model), suffix, 300)

        return [
            side_by_side(
                *(
                    controls.download(suffix.upper(), f"profile.{suffix}", partial(figure, suffix))
                    for suffix in ("png", "svg", "pdf")
                )
            ),
            controls.download(tr("Polygons (CSV)"), "polygons.csv", lambda: csv_bytes(model.polygons())),
            controls.download(tr("Curves (CSV)"), "curves.csv", lambda: csv_bytes(model.curves)),
        ]

    def _view_makers(self) -> dict[str, Callable[[], View]]:
        return {
            mark("Section"): lambda: _Editor(self),
            mark("Free values and errors"): lambda: _FreeValues(self.model, self._controls, self._tab),
        }

    def _extrude(self, index: int) -> None:
        assert self._project is not None
        ensemble, body = self._project.ensemble, self.model.extrude(index)
        ensemble.param.update(
            bodies=[*ensemble.bodies, body],
            region=None,
            height=max(ensemble.height, float(self.model.data["upward"].max()), body.box[5]),
        )
        self._go_to("ensemble")

    def _remarks(self) -> list[str]:
        fit = self.model.fit
        return (
            []
            if fit is None
            else [
                tr(
                    "The fit, drawn dashed, reaches χ²/N = {value:.2f}. Accept or discard it.",
                    value=fit.chi_square,
                )
            ]
        )

    def _figures(self) -> Figures:
        model = self.model
        figures = [
            (tr("{field} RMS", field=tr(_FIELDS[name])), f"{short(value)} {PROFILE_UNITS[name]}")
            for name, value in model.rms.items()
        ]
        return [
            *synthetic_badge(model._synthetic),
            (tr("Stations"), f"{len(model.data):,}"),
            *figures,
            (tr("Free values"), str(len(model.free))),
        ]


def _view_box(model: ProfileModel) -> Region:
    (left, right), heights = model.section.span, np.r_[model.data["upward"], model.section.vertices[:, 1]]
    step = round_number((right - left) / 30)
    bottom = min(heights.min() - step / 2, heights.max() - 4 * step)
    return left, right, step * math.floor(bottom / step), float(model.data["upward"].max()) + step / 4


class _Editor(View):
    def __init__(self, page: ProfilePage) -> None:
        self._page, self._model, tab = page, page.model, page._tab
        self._section = MapPlot(bar=None, equal=False)
        self._charts = {name: LiveChart(x_range=self._section.figure.x_range) for name in _FIELDS}
        self._section.figure.min_border_left = 62
        for chart in self._charts.values():
            chart.figure.min_border_left = 62
            chart.pane.param.update(sizing_mode="stretch_width", height=145)
            chart.figure.xaxis.visible = False
        self._section.figure.yaxis.major_label_orientation = "horizontal"
        self._handles = Handles(
            self._section,
            "vertices",
            lambda *marks: tab.submit(lambda: self._dragged(*marks), "drag"),
            size=9,
        )
        on_tap(self._section, lambda x, y: tab.submit(lambda: self._tapped(x, y)))
        self._table = Table(height=128, sizing_mode="stretch_width")
        rocks = {tr(name): name for name in ROCKS}
        self._table.on_edit(
            tab,
            lambda index, name, value: self._model.edit(
                index, **{name: rocks.get(value) if name == "rock" else value}
            ),
        )
        self._table.pane.editors = {"rock": {"type": "list", "values": list(rocks)}}
        self._table.row_buttons(
            tab, ({tr("To 3D"): page._extrude} if page._project else {}) | {tr("Remove"): self._model.remove}
        )
        self.layout = column(
            *(chart.pane for chart in self._charts.values()), self._section.pane, self._table.pane
        )

    def _dragged(self, keys: list[int], xs: list[float], ys: list[float]) -> None:
        model, vertices = self._model, self._model.section.vertices
        if gone := set(range(len(vertices))) - set(keys):
            model.delete_vertex(max(gone))
        elif moved := {
            key: (x, y)
            for key, x, y in zip(keys, xs, ys, strict=True)
            if key < len(vertices) and (vertices[key] != (x, y)).any()
        }:
            model._edit(model.section.moved(moved))

    def _tapped(self, x: float, y: float) -> None:
        model, mode, corners, box = (
            self._model,
            self._page._mode.value,
            self._page._corners,
            _view_box(self._model),
        )
        scale, vertices = np.array([box[1] - box[0], 4 * (box[3] - box[2])]), model.section.vertices
        apart = np.hypot(*((vertices - (x, y)) / scale).T)
        near = int(apart.argmin()) if apart.min(initial=1) < 0.012 else None
        if mode == "add":
            model._edit(model.section.with_vertex((x, y), scale))
        elif mode == "delete" and near is not None:
            model.delete_vertex(near)
        elif mode == "free" and near is not None:
            model.switch_free("upward", near)
        elif (
            mode == "draw"
            and len(corners) > 2
            and np.hypot(*(np.subtract(corners[0], (x, y)) / scale)) < 0.012
        ):
            self._page._corners = []
            model.add_body(corners)
        elif mode == "draw":
            corners.append((x, y) if near is None else tuple(vertices[near]))

    def draw(self) -> None:
        model, section, plot, fit = self._model, self._model.section, self._section, self._model.fit
        curves, proposed = model.curves, None if fit is None else model._curves_of(fit.section)
        for name, chart in self._charts.items():
            self._draw_curves(chart, name, curves, proposed)
        plot.label(tr("Section"), x=tr("Distance along the line (m)"), y=tr("Height (m)"))
        self._draw_background()
        plot.frame(_view_box(model))
        outlines = [section.outline(body) for body in section.bodies]
        colours = list(itertools.islice(itertools.cycle(BODY_COLOURS), len(outlines)))
        see_through = bool(self._page._behind.value or model.image)
        plot.show_bodies(
            outlines, colours, [str(body.name) for body in section.bodies], 0.3 if see_through else 0.9
        )
        plot.show_lines("ground", [curves["distance"]], [curves["upward"]], line_width=2)
        rings = (
            []
            if fit is None
            else [fit.section.outline(body)[[*range(len(body.ring)), 0]] for body in fit.section.bodies]
        )
        plot.show_rings("proposal", rings, line_color=style.GREEN, line_dash="dashed", line_width=2)
        free = section.vertices[sorted({item.index for item in model.free if item.is_vertex})]
        plot.show_points("free", *free.T, color=style.ORANGE, size=15)
        corners = np.reshape(self._page._corners if self._page._mode.value == "draw" else [], (-1, 2))
        plot.show_rings("sketch", [corners], line_color=style.RED, line_width=2)
        plot.show_points("corners", *corners.T, color=style.RED, size=8)
        self._handles.show(*section.vertices.T)
        if self._changed(section.bodies):
            table = model.table.assign(rock="…")
            hidden = [] if table["remanence"].any() else list(MATERIAL_COLUMNS)[3:]
            columns = [name for name in model.table.columns[1:] if name not in hidden]
            self._table.show(table[["name", "rock", *columns]], _BODY | MATERIAL_COLUMNS)

    def _draw_curves(
        self, chart: LiveChart, name: str, curves: pd.DataFrame, proposed: pd.DataFrame | None
    ) -> None:
        x, blank = curves["distance"], np.full(len(curves), np.nan)
        chart.pane.visible = name in curves or bool(np.ptp(curves[f"{name}_computed"])) or name == "gravity"
        observed = curves.get(name, blank)
        # Far from zero, a residual on the same axis would flatten the curves.
        level = (
            float(f"{np.nanmean(observed):.2g}")
            if name in self._model.rms
            and abs(np.nanmean(observed)) > 2 * (np.nanmax(observed) - np.nanmin(observed))
            else 0.0
        )
        title = tr(_FIELDS[name]) + (
            " · " + tr("residual drawn about {level:g}", level=level) if level else ""
        )
        chart.label(title, "", PROFILE_UNITS[name])
        chart.layer("observed", "scatter", {"x": x, "y": observed}, tr("Observed"), color=style.INK, size=4)
        chart.layer(
            "computed",
            "line",
            {"x": x, "y": curves[f"{name}_computed"]},
            tr("Computed"),
            color=style.ORANGE,
            line_width=2,
        )
        chart.layer(
            "residual",
            "line",
            {"x": x, "y": curves.get(f"{name}_residual", blank) + level},
            tr("Residual"),
            color=style.BLUE,
        )
        chart.layer(
            "proposal",
            "line",
            {"x": x, "y": blank if proposed is None else proposed[f"{name}_computed"]},
            color=style.GREEN,
            line_dash="dashed",
            line_width=2,
        )
        chart.figure.legend.update(location="bottom_right", glyph_height=12, label_height=12)

    def _draw_background(self) -> None:
        model, plot, project, choice = (
            self._model,
            self._section,
            self._page._project,
            self._page._behind.value,
        )
        (left, right), data = model.section.span, model.data
        plot.show_photo(model.image)
        logs = (
            np.empty((4, 0))
            if model.boreholes is None
            else model.boreholes[["easting", "northing", "top", "bottom"]].to_numpy().T
        )
        distance, apart = along_path(model.path, *logs[:2])
        near = apart < (right - left) / 10
        plot.show_lines(
            "logs",
            [(left + own, left + own) for own in distance[near]],
            list(logs[2:, near].T),
            line_width=5,
            line_color=style.MUTED,
        )
        plot.hide("euler", "image")
        if project is not None and choice == "euler":
            euler = project.anomaly_map.euler
            distance, apart = along_path(model.path, euler["easting"], euler["northing"])
            height, near = (
                np.interp(left + distance, data["distance"], data["upward"]) - euler["depth"],
                apart < (right - left) / 10,
            )
            plot.show_points("euler", left + distance[near], height[near], color=style.RED, size=4)
        elif project is not None and choice == "inversion" and (result := project.inversion.result):
            plot.scale(colour_limits(result.density, diverging=True), "kg/m³")
            plot.show_image(
                model_section(result.mesh, result.density, model.path).values,
                (left, right, result.mesh.bottom, result.mesh.top),
                frame=False,
            )


class _FreeValues(View):
    def __init__(self, model: ProfileModel, controls: Controls, tab: Tab) -> None:
        self._model, self._table = model, Table()
        self._owner = controls.picker({"": 0}, 0)
        what = controls.picker({tr(title): name for name, title in _KINDS.items()}, "density")
        self._table.on_edit(tab, self._edit, locked=["name", "before", "value", "sigma"])
        self._table.row_buttons(
            tab, {tr("Fix"): lambda index: model.switch_free(model.free[index].kind, model.free[index].index)}
        )
        buttons = (
            controls.form_button(tr("Free it"), lambda: self._free(what.value)),
            controls.form_button(tr("Fix all"), lambda: setattr(model, "free", [])),
        )
        self.layout = column(
            toolbar(self._owner, what, *buttons),
            help_line(tr("Height and distance free a body's vertices. Edit the bounds in the table.")),
            self._table.pane,
        )

    def _free(self, kind: str) -> None:
        model, index = self._model, self._owner.value
        if not model.section.bodies:
            raise InputError(tr("Draw a body first."))
        if kind == "upward":
            model.free_depths(index)
            return
        for own in (
            [k for k in model.section.bodies[index].ring if not model.section.side_of(k)]
            if kind == "distance"
            else [index]
        ):
            if not any((item.kind, item.index) == (kind, own) for item in model.free):
                model.switch_free(kind, own)

    def _edit(self, index: int, name: str, value: Any) -> None:
        self._model.free = [
            replace(item, **{name: value}) if k == index else item for k, item in enumerate(self._model.free)
        ]

    def draw(self) -> None:
        model, section = self._model, self._model.section
        names = {f"{k + 1}. {body.name}": k for k, body in enumerate(section.bodies)} or {"—": 0}
        self._owner.param.update(options=names, value=min(self._owner.value, len(names) - 1))
        owners = [
            tr("Vertex at {distance:,.0f} m", distance=section.vertices[item.index, 0])
            if item.is_vertex
            else section.bodies[item.index].name
            for item in model.free
        ]
        rows = [
            (f"{owner}: {tr(_KINDS[item.kind])}", item.lower, item.upper, item.value(section))
            for owner, item in zip(owners, model.free, strict=True)
        ]
        table = pd.DataFrame(rows, columns=list(_FREE)[:4])
        self._table.show(
            table if model.fit is None else table.join(model.fit.table[["value", "sigma"]]), _FREE
        )
