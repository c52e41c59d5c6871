"""A cross-section, modelled by hand and by fitting."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import param
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._errors import InputError
from .._i18n import mark, tr
from .._rounding import round_number
from ..forward._fields import warn_of_singular
from ..forward._polygons import Extrusion, profile_axes
from ..forward._section import Section, SectionBody
from ..inversion._section_fit import Free, SectionFit, fit_section
from . import _settings as setting
from ._base import Result
from ._codec import register_kinds
from ._jobs import Job
from ._profile_data import ProfileData

# Typical density (kg/m³) and susceptibility (SI). Real rocks vary widely, the susceptibility by factors of ten.
ROCKS = {
    mark("Water"): (1000, 0.0),
    mark("Clay"): (2000, 0.0002),
    mark("Alluvium"): (1950, 0.0005),
    mark("Tuff"): (1800, 0.003),
    mark("Salt"): (2200, 0.0),
    mark("Sandstone"): (2350, 0.0004),
    mark("Shale"): (2450, 0.0006),
    mark("Limestone"): (2600, 0.0003),
    mark("Granite"): (2650, 0.0025),
    mark("Andesite"): (2650, 0.03),
    mark("Basalt"): (2950, 0.05),
    mark("Gabbro"): (3000, 0.07),
}
PROFILE_UNITS = {"gravity": "mGal", "magnetic": "nT"}
_PROPERTIES = (
    "name",
    "density",
    "susceptibility",
    "remanence",
    "remanent_inclination",
    "remanent_declination",
    "strike",
)
_MOST_UNDONE = 100


class ProfileModel(ProfileData):
    """Polygons under a line of gravity and magnetic stations. The curves follow each edit; :meth:`run` proposes a fit."""

    background_density = setting.number(
        2670.0, mark("Host density (kg/m³)"), mark("Of the rock around the bodies."), (0, 6000), step=10
    )
    background_susceptibility = setting.number(
        0.0, mark("Host susceptibility (SI)"), mark("Of the rock around the bodies."), step=0.001
    )
    regional = setting.choice(
        0,
        mark("Regional"),
        mark("Fitted to what the bodies leave."),
        {None: mark("None"), 0: mark("A constant"), 1: mark("Linear")},
    )
    sensor_height = setting.number(
        2.0, mark("Magnetometer height (m)"), mark("Above each station."), (0, None), step=0.5
    )
    gravity_noise = setting.positive(
        None, mark("Gravity noise (mGal)"), mark("It weights the fit and sets its errors.")
    )
    magnetic_noise = setting.positive(
        None, mark("Magnetic noise (nT)"), mark("It weights the fit and sets its errors.")
    )
    method = setting.choice(
        "least_squares",
        mark("Method"),
        mark("Annealing searches wider, and takes longer."),
        {"least_squares": mark("Bounded least squares"), "annealing": mark("Annealing")},
    )
    seed = setting.whole(0, mark("Seed"), mark("The same seed repeats a run."), (0, None))
    free = param.List([], item_type=Free, doc="What the fit may change.")
    boreholes = param.DataFrame(None, doc="Logs to draw behind the section.")
    image = param.Parameter(
        None, doc="A Photo to draw behind the section; its box is in distance and height."
    )

    curves = Result[pd.DataFrame](
        "The data, with ``gravity_computed`` and ``gravity_residual`` and the same for ``magnetic``."
    )
    rms = Result[dict[str, float]]("Of each observed field's residual.")
    table = Result[pd.DataFrame]("One row a body; :meth:`edit` takes its columns.")

    _PER_DATASET = ("azimuth", "free", "gravity_noise", "magnetic_noise", "boreholes", "image", "_synthetic")
    _QUEUE = "light"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._past: list[tuple[Section, list[Free]]] = []
        self._undone: list[tuple[Section, list[Free]]] = []

    def add_body(self, vertices: ArrayLike, **properties: Any) -> None:
        """A polygon of (distance, upward) vertices. It replaces whatever it overlaps."""
        usual = {
            "name": tr("Body {n}", n=len(self._bodies()) + 1),
            "density": self.background_density + 300,
            "susceptibility": self.background_susceptibility,
        }
        self._edit(self.section.with_polygon(vertices, **usual | properties))

    def add_layer(self, floor: ArrayLike | None = None, **properties: Any) -> None:
        """A layer under the last one, or under the ground. ``floor`` is (distance, upward) from end to end."""
        count, (left, right) = len(self._bodies()), self.section.span
        top = self.section.lowest_floor()
        top = (
            simplified(
                self.data.groupby("distance")["upward"].mean().reset_index().to_numpy(), (right - left) / 2000
            )
            if top is None
            else top
        )
        if floor is None:
            floor = np.column_stack(
                [np.linspace(left, right, 9), np.full(9, top[:, 1].min() - (right - left) / 25)]
            )
        base = check.finite(floor, "floor").reshape(-1, 2).copy()
        base[[0, -1], 0] = left, right
        usual = {
            "name": tr("Layer {n}", n=count + 1),
            "density": self.background_density - 300,
            "susceptibility": self.background_susceptibility,
        }
        self._edit(
            self.section.with_polygon(np.vstack([top, base[::-1]]), **usual | properties | {"layer": True})
        )

    def edit(self, index: int, *, rock: str | None = None, **properties: Any) -> None:
        """Change a body's name, material or ``strike`` length. A ``rock`` sets a typical density and susceptibility."""
        bodies = list(self._bodies())
        if rock is not None:
            properties = (
                dict(zip(_PROPERTIES, (tr(rock), *ROCKS[check.choice(rock, ROCKS, "rock")]), strict=False))
                | properties
            )
        changes: dict[str, Any] = {
            check.choice(name, _PROPERTIES, "column"): None
            if name != "name" and (value == "" or pd.isna(value))
            else value
            for name, value in properties.items()
        }
        bodies[index] = replace(bodies[index], **changes)
        self._edit(replace(self.section, bodies=tuple(bodies)))

    def remove(self, index: int) -> None:
        self._edit(
            self.section.with_bodies([body for k, body in enumerate(self._bodies()) if k != index]), []
        )

    def move_vertex(self, vertex: int, distance: float, upward: float) -> None:
        """Every body that shares the vertex follows."""
        self._edit(self.section.moved({vertex: (distance, upward)}))

    def add_vertex(self, distance: float, upward: float) -> None:
        """In the nearest edge."""
        self._edit(self.section.with_vertex((distance, upward)))

    def delete_vertex(self, vertex: int) -> None:
        kept = [
            replace(item, index=item.index - (item.index > vertex)) if item.is_vertex else item
            for item in self.free
            if not (item.is_vertex and item.index == vertex)
        ]
        self._edit(self.section.without_vertex(vertex), kept)

    def undo(self) -> None:
        self._travel(self._past, self._undone)

    def redo(self) -> None:
        self._travel(self._undone, self._past)

    def switch_free(self, kind: str, index: int) -> None:
        """Free a property or a vertex's coordinate, within usual bounds; or fix it again."""
        others = [item for item in self.free if (item.kind, item.index) != (kind, index)]
        value, length = (
            Free(kind, index, 0, 1).value(self.section),
            self.section.span[1] - self.section.span[0],
        )
        reach = {
            "density": 500.0,
            "susceptibility": max(abs(value), 0.02),
            "remanence": max(abs(value), 2.0),
            "distance": round_number(length / 25),
        }.get(kind, round_number(length / 10))
        lower, upper = value - reach, value + reach
        if kind == "upward":
            upper = min(
                upper,
                max(
                    value,
                    float(
                        np.interp(self.section.vertices[index, 0], self.data["distance"], self.data["upward"])
                    ),
                ),
            )
        elif kind != "distance" and value >= 0:
            lower = max(lower, 0.0)
        self.free = others if len(others) < len(self.free) else [*others, Free(kind, index, lower, upper)]

    def free_depths(self, index: int) -> None:
        """Free the heights of a body's buried vertices."""
        points, length = self.section.vertices, self.section.span[1] - self.section.span[0]
        buried = (
            points[:, 1] < np.interp(points[:, 0], self.data["distance"], self.data["upward"]) - length / 1000
        )
        for vertex in self._bodies()[index].ring:
            if buried[vertex] and not any(
                (item.kind, item.index) == ("upward", vertex) for item in self.free
            ):
                self.switch_free("upward", vertex)

    @property
    def fit(self) -> SectionFit | None:
        """The proposal that waits for :meth:`accept` or :meth:`discard`."""
        return None if self.out_of_date else self._outcome

    def run(self) -> SectionFit:
        self._run_here()
        return self._outcome

    def accept(self) -> None:
        if self.fit is None:
            raise InputError(tr("There is no fit to accept."))
        self._edit(self.fit.section)
        self.discard()

    def discard(self) -> None:
        self._forget()
        self.revision += 1

    def polygons(self) -> pd.DataFrame:
        """One row for each vertex of each body, with its properties."""
        rows = [(k, *point) for k, body in enumerate(self._bodies()) for point in self.section.outline(body)]
        return pd.DataFrame(rows, columns=["body", "distance", "upward"]).join(self.table, on="body")

    def extrude(self, index: int, length: float | None = None) -> Extrusion:
        """A body in three dimensions, as contrasts, for a :class:`PrismEnsemble`. It lies under the line's chord."""
        body, (left, right) = self._bodies()[index], self.section.span
        azimuth = self.in_effect("azimuth")
        material: dict[str, Any] = {name: getattr(body, name) for name in _PROPERTIES[:-1]}
        material |= {
            "density": body.density - self.background_density,
            "susceptibility": body.susceptibility - self.background_susceptibility,
        }
        origin = self.path[0] - left * profile_axes(azimuth)[0, :2]
        return Extrusion(
            self.section.outline(body),
            origin.tolist(),
            azimuth,
            length or body.strike or (right - left) / 2,
            **material,
        )

    def _bodies(self) -> tuple[SectionBody, ...]:
        self._current()
        return self.section.bodies

    def _edit(self, section: Section, free: list[Free] | None = None) -> None:
        before = self.section, self.free
        self._change(section=section, free=self.free if free is None else free)
        self._past, self._undone = [*self._past, before][-_MOST_UNDONE:], []

    def _travel(
        self, source: list[tuple[Section, list[Free]]], target: list[tuple[Section, list[Free]]]
    ) -> None:
        if source:
            target.append((self.section, self.free))
            section, free = source.pop()
            self._change(section=section, free=free)

    def _replace(self, **settings: Any) -> None:
        super()._replace(**settings)
        self._past, self._undone = [], []

    def _forward(self) -> Callable[[Section, str], Array]:
        """A section's field, regional included, for the settings as they are now."""
        data, degree, hosts = (
            self.data,
            self.regional,
            (self.background_density, self.background_susceptibility),
        )
        distance, upward, raised = (
            data["distance"].to_numpy(float, copy=True),
            data["upward"].to_numpy(float, copy=True),
            self.sensor_height,
        )
        earth, azimuth = (
            (self.intensity, self.inclination, self.declination),
            self._line_azimuth() if self.azimuth is None else self.azimuth,
        )
        observed = {name: data[name].to_numpy(float) for name in PROFILE_UNITS if name in data}
        shapes = np.vander(
            (distance - distance.mean()) / np.ptp(distance), 0 if degree is None else degree + 1
        )

        def field(section: Section, name: str) -> Array:
            values = (
                section.gravity(distance, upward, hosts[0])
                if name == "gravity"
                else section.total_field(distance, upward + raised, hosts[1], earth, azimuth)
            )
            left = observed.get(name, values) - values
            known = np.isfinite(left)
            return (
                values + shapes @ np.linalg.lstsq(shapes[known], left[known])[0]
                if shapes.size and known.any()
                else values
            )

        return field

    def _curves_of(self, section: Section) -> pd.DataFrame:
        field, curves = self._forward(), self.data.copy()
        for name in PROFILE_UNITS:
            curves[f"{name}_computed"] = field(section, name)
            if name in curves:
                curves[f"{name}_residual"] = curves[name] - curves[f"{name}_computed"]
        return curves

    def _compute(self) -> dict[str, Any]:
        if self.data is None or self.section is None:
            raise InputError(
                tr("The profile has no data yet. Load a table, or take a line from a survey or a map.")
            )
        curves, bodies = self._curves_of(self.section), self.section.bodies
        warn_of_singular(
            {"total_field": curves["magnetic_computed"].to_numpy()},
            (curves["distance"].to_numpy(), np.zeros(len(curves)), curves["upward"].to_numpy()),
        )
        for item in self.free:
            check.whole(
                item.index,
                "index",
                at_least=0,
                at_most=len(self.section.vertices if item.is_vertex else bodies) - 1,
            )
        observed = [name for name in PROFILE_UNITS if name in curves and curves[name].notna().any()]
        table = pd.DataFrame(
            [[getattr(body, name) for name in _PROPERTIES] for body in bodies], columns=list(_PROPERTIES)
        )
        return {
            "curves": curves,
            "rms": {name: float(np.sqrt(np.nanmean(curves[f"{name}_residual"] ** 2))) for name in observed},
            "table": table.astype(dict.fromkeys(_PROPERTIES[1:], float)),
            "automatic": {"azimuth": self._line_azimuth()}
            | {f"{name}_noise": _noise_along(curves[name].dropna().to_numpy()) for name in observed},
        }

    def _job_inputs(self) -> tuple:
        return tuple(
            getattr(self, name) for name in self._setting_names() if name not in ("boreholes", "image")
        )

    def _work(self) -> Callable[[Job], SectionFit]:
        field, section, free, method, seed = (
            self._forward(),
            self.section,
            list(self.free),
            self.method,
            self.seed,
        )
        observed = {
            name: (self.data[name].to_numpy(float), self.in_effect(f"{name}_noise")) for name in self.rms
        }
        if not observed:
            raise InputError(tr("There are no stations to invert."))

        def misfits(trial: Section) -> Array:
            return np.concatenate(
                [
                    ((values - field(trial, name)) / noise)[~np.isnan(values)]
                    for name, (values, noise) in observed.items()
                ]
            )

        def work(job: Job) -> SectionFit:
            def report(share: float) -> bool:
                job.report(share)
                return job.cancel.is_set()

            return fit_section(section, free, misfits, method, seed, report)

        return work


def simplified(points: Array, tolerance: float) -> Array:
    import shapely

    return np.array(shapely.LineString(points).simplify(tolerance).coords)


def _noise_along(values: Array) -> float:
    """From third differences, which a smooth anomaly hardly has; at least 0.5 % of the range."""
    rough = 1.4826 * np.median(np.abs(np.diff(values, 3))) / 20**0.5 if values.size > 3 else 0
    return float(f"{max(rough, 0.005 * np.ptp(values), 1e-9):.2g}")


register_kinds(Section, SectionBody, Free, SectionFit, Extrusion)
