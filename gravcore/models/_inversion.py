"""Densities from a survey's anomalies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import param

from .._errors import InputError, warn
from .._i18n import mark, tr
from .._rounding import round_number
from ..forward._mesh import Mesh
from ..inversion._invert import invert
from ..inversion._noise import estimate_noise
from ..inversion._problem import MOST_CELLS, checked_bounds
from ..inversion._result import InversionResult
from . import _settings as setting
from ._base import Result
from ._jobs import CostlyModel, Job
from ._observations import Observations, Observed, usable_rows


@dataclass(frozen=True, eq=False)
class Run:
    """A result, with the data that it fits."""

    result: InversionResult
    data: Observations


class Inversion(CostlyModel):
    """Anneals the observations of ``source``: an :class:`AnomalyMap`'s residual, or a :class:`Survey`."""

    source = param.ClassSelector(
        class_=Observed, instantiate=False, doc="The model whose observations are fitted."
    )
    regularization = setting.choice(
        "smooth", mark("Model style"), mark("Smooth fits to the noise; classic fits all, with speckle."),
        {"smooth": mark("Smooth"), None: mark("Classic, no regularisation")},
    )  # fmt: skip
    lower = setting.number(
        -600.0, mark("Lower bound (kg/m³)"), mark("The lightest contrast allowed."), step=50
    )
    upper = setting.number(600.0, mark("Upper bound (kg/m³)"), mark("The densest contrast allowed."), step=50)
    noise = setting.positive(None, mark("Noise (mGal)"), mark("How closely a smooth model should fit."))
    cell_size = setting.positive(None, mark("Cell width (m)"), mark("East and north; smaller takes longer."))
    layers = setting.whole(14, mark("Layers"), mark("Cells from top to bottom."), (1, 200))
    top = setting.number(
        None, mark("Top of the mesh (m)"), mark("A height; by default the lowest station's.")
    )
    thickness = setting.positive(None, mark("Thickness (m)"), mark("From the top of the mesh to its bottom."))
    margin = setting.number(
        None, mark("Margin (m)"), mark("How far the mesh goes past the stations."), (0, None)
    )
    initial_temperature = setting.positive(
        1.0, mark("Initial temperature (mGal)"), mark("Hotter forgets the starting model sooner.")
    )
    cooling_rate = setting.number(
        0.9, mark("Cooling rate"), mark("Each temperature as a share of the last."), (0, 1),
        inclusive_bounds=(False, False), step=0.01,
    )  # fmt: skip
    temperatures = setting.whole(
        250, mark("Temperatures"), mark("The length of the run, at ten sweeps each."), (1, 100_000), step=50
    )
    seed = setting.whole(0, mark("Seed"), mark("The same seed repeats a run."), (0, None))

    mesh = Result[Mesh]("The mesh that the next run will use.")
    observations = Result[Observations]("The data that the next run will fit.")

    _PER_DATASET = ("noise", "cell_size", "top", "thickness", "margin")

    @property
    def result(self) -> InversionResult | None:
        """The last finished run; see ``out_of_date``."""
        return self._outcome.result if self._outcome else None

    def run(self) -> InversionResult:
        """Run to the end in this thread. :meth:`start` does the same in the background."""
        self._run_here()
        if self.result is None:
            raise InputError(tr("The run was stopped before it had a model."))
        return self.result

    def _compute(self) -> dict[str, Any]:
        if self.source is None:
            raise InputError(tr("The inversion has no data yet. Give it a source."))
        checked_bounds((self.lower, self.upper))
        given: Observations = self.source.observations
        data = self._stage("data", (given,), lambda: _with_heights(given))
        automatic = self._stage("automatic", (data,), lambda: _automatic(data))
        size, top, thickness, margin = (
            automatic[name] if getattr(self, name) is None else getattr(self, name)
            for name in ("cell_size", "top", "thickness", "margin")
        )
        mesh = _mesh_around(data, size, top, thickness, margin, self.layers)
        return {"mesh": mesh, "observations": data, "automatic": automatic}

    def _job_inputs(self) -> tuple:
        return self.observations, {
            name: getattr(self, name) for name in self._setting_names() if name != "source"
        }

    def _work(self) -> Callable[[Job], Run | None]:
        data, mesh = self.observations, self.mesh
        names = ("regularization", "seed", "initial_temperature", "cooling_rate", "temperatures")
        options: dict[str, Any] = {name: getattr(self, name) for name in names} | {
            "bounds": (self.lower, self.upper)
        }
        own_errors = self.noise is None and _has_errors(data)
        options["sigma"] = data.column("sigma") if own_errors else self.in_effect("noise")

        def work(job: Job) -> Run | None:
            result = invert(
                [data.column(name) for name in ("easting", "northing", "upward")],
                data.column("anomaly"),
                mesh,
                method="annealing",
                progress=lambda state: job.report(state.fraction, state),
                cancel=job.cancel,
                **options,
            )
            return Run(result, data) if len(result.history) else None

        return work


def _with_heights(data: Observations) -> Observations:
    if "upward" not in data.table:
        warn(tr("The stations have no heights, so the inversion puts them all at 0 m."))
        return replace(data, table=data.table.assign(upward=0.0))
    return replace(data, table=usable_rows(data.table, ["upward"]))


def _has_errors(data: Observations) -> bool:
    return "sigma" in data.table and bool((data.column("sigma") > 0).all())


def _automatic(data: Observations) -> dict[str, float]:
    west, east, south, north = data.region
    margin = round_number(0.12 * data.extent)
    area = (east - west + 2 * margin) * (north - south + 2 * margin)
    if _has_errors(data):
        noise = float(np.median(data.column("sigma")))
    else:
        noise = estimate_noise(*(data.column(name) for name in ("easting", "northing", "anomaly")))
    return {
        "margin": margin,
        "cell_size": round_number(math.sqrt(area / np.clip(8 * len(data.table), 600, 1400))),
        "top": math.floor(data.column("upward").min() * 100) / 100,
        "thickness": round_number(0.35 * data.extent),
        "noise": float(f"{noise:.3g}"),
    }


def _mesh_around(
    data: Observations, size: float, top: float, thickness: float, margin: float, layers: int
) -> Mesh:
    west, east, south, north = data.region
    columns, rows = (max(1.0, np.ceil((span + 2 * margin) / size)) for span in (east - west, north - south))
    if (cells := columns * rows * layers) > MOST_CELLS:
        raise InputError(
            tr(
                "The mesh has {cells:,.0f} cells; at most {limit:,} can be inverted. Use larger cells.",
                cells=cells,
                limit=MOST_CELLS,
            )
        )
    x, y = (west + east) / 2, (south + north) / 2
    region = x - columns * size / 2, x + columns * size / 2, y - rows * size / 2, y + rows * size / 2
    return Mesh.regular(region, top=top, bottom=top - thickness, shape=(layers, int(rows), int(columns)))
