"""The Inversion page's slices, 3D view and uncertainty."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple, cast

import numpy as np
import panel as pn
from numpy.typing import ArrayLike

from gravcore import _checks as check
from gravcore._checks import Array, Region
from gravcore._i18n import mark, tr
from gravcore.design._area import Area
from gravcore.forward._fields import FIELD_UNITS
from gravcore.forward._ground import ground_heights
from gravcore.forward._mesh import Mesh
from gravcore.forward._slices import along_path, model_section, strongest_line
from gravcore.forward._surfaces import mesh_to_pyvista, surface_triangles
from gravcore.inversion._ensemble import Ensemble
from gravcore.io._export import zipped
from gravcore.io._model_files import model_files, passing
from gravcore.io._overlays import Photo
from gravcore.maps._grid import make_grid
from gravcore.maps._lines import sample_path
from gravcore.maps._relief import Limits, colour_limits, contour_lines
from gravcore.models._inversion import Inversion

from .. import _style as style
from .._page import View, column, row, short, toolbar
from .._tab import Tab
from ..plots._handles import Handles
from ..plots._live_chart import LiveChart
from ..plots._map import MapPlot
from ..plots._scene import Layer, Scene, station_layer
from ..plots._table import Table
from ..widgets._controls import FORM_FIELD, FULL_WIDTH, Controls, help_line

_MOST_CELLS_DRAWN = 300_000
_INTERVALS = {
    "name": (mark("Quantity"), 0),
    "low": (mark("5 %"), 0),
    "median": (mark("Median"), 0),
    "high": (mark("95 %"), 0),
}


class Shown(NamedTuple):
    title: str
    mesh: Mesh
    values: Array
    unit: str = "kg/m³"

    @property
    def limits(self) -> Limits:
        return (
            colour_limits(self.values, diverging=True)
            if self.unit == "kg/m³"
            else (0.0, float(self.values.max()) or 1.0)
        )


def quantities(model: Inversion) -> dict[str, Shown]:
    """What can be drawn now: the run under way or the last, its truth, and the ensemble's maps."""
    state, ensemble = model._preview, model.uncertainty.ensemble
    if model.running or not model.runs:
        known = state is not None and state.density.size == model.mesh.size
        return {
            "density": Shown(
                tr("Density contrast"), model.mesh, state.density if known else np.zeros(model.mesh.size)
            )
        }
    run = model.runs[-1]
    found = {"density": Shown(tr("Density contrast"), run.result.mesh, run.result.density)}
    if run.truth is not None:
        found["truth"] = Shown(tr("True model"), run.result.mesh, run.truth)
    return found | (_of_ensemble(model) if ensemble else {})


def _of_ensemble(model: Inversion) -> dict[str, Shown]:
    ensemble = cast(Ensemble, model.uncertainty.ensemble)
    return {
        "mean": Shown(tr("Mean of the ensemble"), ensemble.mesh, ensemble.mean),
        "spread": Shown(tr("Its spread"), ensemble.mesh, ensemble.spread, "± kg/m³"),
        "probability": Shown(
            tr("Probability of the body"),
            ensemble.mesh,
            100 * ensemble.probability(model.uncertainty.in_effect("threshold")),
            "%",
        ),
        "investigation": Shown(
            tr("Share left to the reference"), ensemble.mesh, 100 * ensemble.investigation, "%"
        ),
    }


def _picked(picker: Any, options: dict[str, Shown]) -> Shown:
    name = picker.value if picker.value in options else "density"
    picker.param.update(options={shown.title: key for key, shown in options.items()}, value=name)
    return options[name]


def export_model(
    model: Inversion, suffix: str, keep: Sequence[float | None] = (None, None)
) -> tuple[str, bytes]:
    run = model._last()
    arrays = {
        name: shown.values
        for name, shown in quantities(model).items()
        if shown.values.size == run.result.mesh.size and shown.mesh.region == run.result.mesh.region
    }
    files = model_files(
        run.result.mesh, arrays | {"density": run.result.density}, f"model.{suffix}", keep, run.data.crs
    )
    return next(iter(files.items())) if len(files) == 1 else ("model.zip", zipped(files))


def draw_section(
    plot: MapPlot, title: str, mesh: Mesh, values: Array, path: ArrayLike, limits: Limits, unit: str
) -> None:
    plot.label(title, x=tr("Distance along the line (m)"), y=tr("Height (m)"))
    plot.show_grid(model_section(mesh, values, path), title, unit, limits)


class SlicesView(View):
    def __init__(self, model: Inversion, controls: Controls, tab: Tab) -> None:
        self._model, self._plan, self._section, self._misfit = (
            model,
            MapPlot(),
            MapPlot(bar=None),
            LiveChart(y_axis_type="log"),
        )
        self._quantity = controls.picker({"": "density"}, "density")
        self._height = pn.widgets.FloatSlider(
            label=tr("Slice height (m)"), format="0[.]0", bar_color=style.BLUE, **FULL_WIDTH
        )
        # Until the user moves them, the slice and the section follow the strongest part of the model.
        self._chosen: dict[str, Any] = {}
        controls.on_change(self._height, lambda value: self._chosen.update(height=value))
        self._handles = Handles(
            self._plan, "ends", lambda _, xs, ys: tab.submit(lambda: self._reshape(xs, ys), "section")
        )
        self._silently = controls.silently
        self._misfit.pane.param.update(sizing_mode="stretch_width", height=190)
        hint = help_line(tr("Drag the dots on the map to move the section."))
        self.layout = row(
            column(self._height, self._plan.pane),
            column(toolbar(self._quantity, hint), self._section.pane, self._misfit.pane),
        )

    def _reshape(self, xs: list[float], ys: list[float]) -> None:
        sample_path(path := list(zip(xs, ys, strict=True)))
        self._chosen["path"] = path

    def prepare(self) -> None:
        self._options = quantities(self._model)

    def draw(self) -> None:
        model, shown, first = self._model, _picked(self._quantity, self._options), self._options["density"]
        mesh, data = (
            shown.mesh,
            model.runs[-1].data if model.runs and not model.running else model.observations,
        )
        if self._changed(first.mesh.region, first.mesh.top, first.mesh.bottom):
            self._chosen = {}
        path, height = strongest_line(first.mesh, first.values)
        inset = 0.02 * (path[1][0] - path[0][0])
        path = self._chosen.get("path", [(path[0][0] + inset, path[0][1]), (path[1][0] - inset, path[1][1])])
        height = float(np.clip(self._chosen.get("height", height), mesh.bottom, mesh.top))
        with self._silently():
            self._height.param.update(
                start=mesh.bottom,
                end=mesh.top,
                step=(mesh.top - mesh.bottom) / mesh.shape[0] / 2,
                value=height,
            )
        x, y = Area(mesh.region).nodes(280)
        title = tr("{quantity} at a height of {height:,.0f} m", quantity=shown.title, height=height)
        self._plan.show_grid(
            make_grid(mesh.sample(shown.values, x, y[:, None], height), x, y), title, shown.unit, shown.limits
        )
        self._plan.show_photo(model.photo)
        few = data.table.iloc[:: 1 + len(data.table) // 3000]
        self._plan.show_points("stations", few["easting"], few["northing"], size=2.5 if len(few) < 600 else 1)
        self._plan.show_rings("section", [np.array(path)], line_dash="dashed")
        self._handles.show(*np.transpose(path))
        draw_section(
            self._section,
            tr("Section, in the map's colours"),
            mesh,
            shown.values,
            path,
            shown.limits,
            shown.unit,
        )
        self._section.show_lines(
            "slice", [(0, sample_path(path, 2)["distance"][1])], [(height, height)], line_dash="dashed"
        )
        self._draw_overlays(mesh, path, height)
        state = model._preview if model.running else None
        misfits = (
            state.misfits
            if state
            else model.result.history["misfit"].to_numpy()
            if model.result and not model.running
            else np.empty(0)
        )
        fields = model.fields or [data.field]
        self._misfit.label(
            tr("Misfit"), tr("Temperatures or rounds"), tr("RMS ({unit})", unit=FIELD_UNITS[fields[0]])
        )
        rms = (
            np.maximum(misfits / (len(data.table) * len(fields)) ** 0.5, 1e-12)
            if misfits.size
            else np.ones(1) * (model.result.rms if model.result else 1)
        )
        self._misfit.layer(
            "misfit", "line", {"x": np.arange(1, rms.size + 1), "y": rms}, color=style.BLUE, line_width=2
        )

    def _draw_overlays(self, mesh: Mesh, path: ArrayLike, height: float) -> None:
        model, along = self._model, sample_path(path, 120)
        reach = (mesh.region[1] - mesh.region[0]) / mesh.shape[2]
        lines = [
            ground_heights(horizon.coordinates, along["easting"].to_numpy(), along["northing"].to_numpy())
            for horizon in model.horizons
        ]
        self._section.show_lines(
            "horizons", [along["distance"]] * len(lines), lines, line_color=style.GREEN, line_width=2
        )
        cloud = (
            np.empty((3, 0))
            if model.cloud is None
            else model.cloud[["easting", "northing", "upward"]].to_numpy().T
        )
        distance, apart = along_path(path, *cloud[:2])
        self._section.show_points(
            "cloud", distance[apart < reach / 2], cloud[2, apart < reach / 2], color=style.GREEN, size=1.5
        )
        self._plan.show_points(
            "cloud",
            *cloud[:2, np.abs(cloud[2] - height) < (mesh.top - mesh.bottom) / mesh.shape[0] / 2],
            color=style.GREEN,
            size=1.5,
        )
        logs = (
            np.empty((4, 0))
            if model.boreholes is None
            else model.boreholes[["easting", "northing", "top", "bottom"]].to_numpy().T
        )
        distance, apart = along_path(path, *logs[:2])
        self._section.show_lines(
            "logs",
            [(own, own) for own in distance[apart < 2 * reach]],
            list(logs[2:, apart < 2 * reach].T),
            line_width=4,
        )
        self._plan.show_points("logs", *logs[:2], marker="triangle", size=9)
        truth = self._options.get("truth")
        if truth is None:
            self._section.hide("truth")
        else:
            cut = abs(model_section(truth.mesh, truth.values, path))
            self._section.show_rings(
                "truth", contour_lines(cut, np.array([np.abs(truth.values).max() / 3])), line_width=1.5
            )


class VolumeView(View):
    def __init__(self, model: Inversion, controls: Controls) -> None:
        self._model, self._scene = model, Scene(sizing_mode="stretch_both")
        self._quantity = controls.picker({"": "density"}, "density")
        self._low, self._high = (
            pn.widgets.FloatInput(label=label, value=None, step=25, **FORM_FIELD)
            for label in (tr("Cells above"), tr("Cells below"))
        )
        for field in (self._low, self._high):
            field.param.watch(controls.redraw, "value")
        hint = help_line(tr("Fill in one, or both for a range. With neither, the strongest cells show."))
        export = controls.download(
            tr("VTK, these cells"),
            "",
            lambda: export_model(model, "vtu", self._range(self._options["density"].values)),
        )
        export.param.update(sizing_mode="fixed", width=170, height=32)
        self.layout = column(toolbar(self._quantity, self._low, self._high, hint, export), self._scene)

    def _range(self, values: Array) -> tuple[float | None, float | None]:
        peak = float(values[np.abs(values).argmax()])
        automatic = (peak / 2, None) if peak >= 0 else (None, peak / 2)
        return (
            automatic
            if self._low.value is None and self._high.value is None
            else (self._low.value, self._high.value)
        )

    def prepare(self) -> None:
        self._options, model = quantities(self._model), self._model
        shown = self._shown = self._options.get(self._quantity.value, self._options["density"])
        kept = passing(shown.values, self._range(shown.values)) & shown.values.any()
        if self._low.value is None and self._high.value is None:
            kept |= np.abs(shown.values) > np.abs(shown.values).max() / 2
        check.whole(int(kept.sum()), tr("Cells"), at_least=0, at_most=_MOST_CELLS_DRAWN)
        self._layers = [
            Layer(*surface_triangles(mesh_to_pyvista(shown.mesh, {"value": shown.values}, kept), "value"))
        ]
        data = model.observations
        self._layers.append(station_layer(*data.coordinates))
        for points in ([] if model.cloud is None else [model.cloud]) + [
            horizon.points for horizon in model.horizons
        ]:
            self._layers.append(
                station_layer(points["easting"], points["northing"], points["upward"])._replace(
                    colour=style.GREEN, opacity=0.8
                )
            )
        ground = model._ground()
        self._layers.append(
            _ground_layer(data.coordinates if ground is None else ground, shown.mesh.region, model.photo)
        )

    def draw(self) -> None:
        shown = self._shown
        _picked(self._quantity, self._options)
        self._scene.display(
            self._layers, (*shown.mesh.region, shown.mesh.bottom, shown.mesh.top), shown.limits, shown.unit
        )


def _ground_layer(ground: Any, region: Region, photo: Photo | None) -> Layer:
    """See-through, with the photo draped on it if there is one."""
    x, y = np.meshgrid(*Area(region).nodes(40 if photo is None else 150))
    nodes = np.dstack([x, y, ground_heights(ground, x, y)])
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    corners = np.concatenate(
        [np.stack(triangle, axis=2).reshape(-1, 3, 3) for triangle in ((a, b, c), (a, c, d))]
    )
    if photo is None:
        return Layer(corners, colour="#b9a77c", opacity=0.25)
    shares = (corners.mean(axis=1)[:, :2] - photo.box[::2]) / np.subtract(photo.box[1::2], photo.box[::2])
    on = ((shares >= 0) & (shares < 1)).all(axis=1)
    pixels = (shares[on] * photo.pixels.shape[1::-1]).astype(int)
    return Layer(corners[on], colour=photo.pixels[pixels[:, 1], pixels[:, 0], :3], opacity=0.65)


class UncertaintyView(View):
    def __init__(self, model: Inversion, controls: Controls) -> None:
        self._model, self._maps, self._table = (
            model,
            [MapPlot() for _ in range(4)],
            Table(height=135, sizing_mode="stretch_width"),
        )
        own = model.uncertainty
        self._words = help_line("")
        run = pn.Column(*controls.run_and_cancel(own, tr("Run the ensemble")), sizing_mode="stretch_width")
        self._results = column(
            row(*(plot.pane for plot in self._maps[:2])),
            row(*(plot.pane for plot in self._maps[2:])),
            self._table.pane,
        )
        self.layout = column(
            toolbar(*(controls.setting(name, model=own) for name in ("members", "threshold")), run),
            self._words,
            self._results,
        )
        self._started_for: object = None

    def prepare(self) -> None:
        own = self._model.uncertainty
        if (
            own.ensemble is None
            and not own.running
            and self._started_for is not own._dataset
            and len(self._model.observations.table) < 1500
        ):
            self._started_for = own._dataset
            own.start()

    def draw(self) -> None:
        own = self._model.uncertainty
        self._results.visible = own.ensemble is not None
        if (ensemble := own.ensemble) is None:
            self._words.object = escape(
                tr("Many models that fit the data equally show what the data decide, and what they do not.")
            )
            return
        stale = (
            tr("The data or settings have changed since this model was made. Press Run.")
            if own.out_of_date
            else ""
        )
        self._words.object = escape(
            tr(
                "The data decide the densities down to about {depth} m.",
                depth=short(ensemble.depth_of_investigation, 2),
            )
            + " "
            + stale
        )
        if self._changed(ensemble, own.threshold):
            path = strongest_line(ensemble.mesh, ensemble.mean)[0]
            for plot, shown in zip(self._maps, _of_ensemble(self._model).values(), strict=True):
                draw_section(plot, shown.title, shown.mesh, shown.values, path, shown.limits, shown.unit)
            self._table.show(own.intervals(), _INTERVALS)
