"""A survey's anomalies: gridded, filtered, and read for depths and zones."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import param
import xarray as xr
from scipy.spatial import KDTree

from .. import _checks as check
from .._errors import InputError
from .._i18n import mark, tr
from .._rounding import round_number
from ..forward._fields import NINE, SIGNALS, VECTOR
from ..forward._ground import ground_heights
from ..maps._clusters import cluster_solutions
from ..maps._euler import euler_solutions
from ..maps._filters import analytic_signal, gravity_components, upward_continuation
from ..maps._grid import Raster
from ..maps._lines import line_regional, sample_path
from ..maps._power import radial_spectrum, spectral_depth
from ..maps._spectrum import Spectrum
from ..maps._zoning import zone_areas, zone_map
from . import _settings as setting
from ._base import Result
from ._filter_chain import FILTER_KINDS, Filter, chain_title
from ._map_gridding import Gridded, GriddingSteps
from ._observations import Observations

MAP_TITLES = {
    "anomaly": mark("Anomaly"),
    "regional": mark("Regional"),
    "residual": mark("Residual anomaly"),
    "filtered": mark("After the filters"),
    "analytic_signal": mark("Analytic signal"),
    "depth": mark("Depth to sources"),
    "deviation": mark("Standard deviation"),
}
_MOST_COMPONENT_NODES = 2500


class AnomalyMap(GriddingSteps):
    """Maps of the observations of ``source``: a :class:`Survey`, a :class:`GridFile` or a synthetic survey.

    Its own ``observations`` are the residual at the stations.
    """

    height = setting.number(
        0.0, mark("Upward continuation (m)"), mark("Raises the map, which damps shallow sources."), (0, None)
    )
    filters = param.List(
        [Filter("horizontal_gradient")], item_type=Filter, doc="Applied in order to ``grid``."
    )
    structural_index = setting.number(
        None, mark("Structural index"), mark("How fast the source's field falls off."), (0, 4), step=0.5
    )
    window = setting.whole(
        None,
        mark("Euler window (nodes)"),
        mark("Wider windows see deeper sources."),
        (3, 201),
        softbounds=(3, 41),
    )
    max_error_percent = setting.number(
        15.0,
        mark("Largest depth error (%)"),
        mark("Solutions less certain than this are rejected."),
        (1, 100),
        softbounds=(1, 50),
        step=1,
    )
    min_gradient = setting.number(
        1.0,
        mark("Least gradient (× the mean)"),
        mark("Flatter windows hold only noise."),
        (0, None),
        step=0.25,
    )
    max_depth = setting.positive(None, mark("Greatest depth (m)"), mark("Deeper solutions are rejected."))
    cluster_distance = setting.positive(
        None, mark("Cluster distance (m)"), mark("Solutions this close belong together.")
    )
    cluster_size = setting.whole(
        1, mark("Smallest cluster"), mark("Solutions in smaller groups are rejected."), (1, None)
    )
    line = param.List(
        [], doc="Vertices (easting, northing) of the profile; by default through the strongest anomaly."
    )
    depth_ranges = param.List([], doc="Pairs of wavenumbers (rad/m) whose spectral slopes give depths.")
    criteria = param.List(
        [], doc="(map, thresholds) pairs for zoning, with the names that :meth:`map` takes."
    )
    zone_names = param.String(
        "", label=mark("Class names"), doc=mark("From the lowest class up, with commas between.")
    )

    grid = Result[xr.DataArray]("The anomaly less the regional, continued upward by ``height``.")
    filtered = Result[xr.DataArray]("That grid after the filters.")
    euler = Result[pd.DataFrame](
        "Accepted Euler solutions, with depths below the survey and their ``cluster``."
    )

    _PER_DATASET = (
        "spacing",
        "max_distance",
        "height",
        "nugget",
        "smoothing",
        "source_depth",
        "regional_height",
        "longest",
        "shortest",
        "filters",
        "structural_index",
        "window",
        "max_depth",
        "cluster_distance",
        "line",
        "depth_ranges",
        "criteria",
    )

    def add_filter(self, kind: str, **arguments: float) -> None:
        """Append a filter. Arguments that are left out get values that suit the grid."""
        data, spacing = self.observations, self.in_effect("spacing")
        usual = {
            "height": 2 * spacing,
            "depth": spacing,
            "damping": 0.001,
            "direction": 45.0,
            "wavelength": 10 * spacing,
            "shortest": 6 * spacing,
            "longest": 40 * spacing,
        }
        usual |= {
            "window": 3,
            "inclination": data.inclination,
            "declination": data.declination,
            "max_gain": 15.0,
        }
        if kind == "pole" and data.unit != "nT":
            raise InputError(tr("Reduction to the pole is for magnetic data."))
        if kind == "pole" and arguments.get("inclination", data.inclination) is None:
            raise InputError(
                tr(
                    "These data come without the Earth's field. Give its inclination and declination with their source."
                )
            )
        known = FILTER_KINDS[check.choice(kind, FILTER_KINDS, "filter")].arguments
        self.filters = [*self.filters, Filter(kind, {name: usual[name] for name in known} | arguments)]

    def edit_filter(self, index: int, *, enabled: bool | None = None, **arguments: float) -> None:
        chain, step = list(self.filters), self.filters[index]
        chain[index] = Filter(
            step.kind, dict(step.arguments) | arguments, step.enabled if enabled is None else enabled
        )
        self.filters = chain

    def move_filter(self, index: int, places: int) -> None:
        chain = list(self.filters)
        chain.insert(max(index + places, 0), chain.pop(index))
        self.filters = chain

    def remove_filter(self, index: int) -> None:
        self.filters = [step for k, step in enumerate(self.filters) if k != index]

    def map(self, name: str) -> xr.DataArray:
        """ "anomaly", "regional", "residual", "filtered", "analytic_signal", "depth" or "deviation"."""
        results = self._current()
        gridded: Gridded = results["gridded"]
        makers: dict[str, Callable[[], xr.DataArray]] = {
            "anomaly": lambda: gridded.blanked(gridded.surface),
            "regional": lambda: gridded.blanked(results["regional"]),
            "residual": lambda: self.grid,
            "filtered": lambda: self.filtered,
            "analytic_signal": lambda: gridded.blanked(analytic_signal(results["unblanked"])),
            "depth": self._depth_map,
            "deviation": self.standard_deviation,
        }
        return self._stage(
            f"map {name}", (self.grid, self.filtered, self.euler), makers[check.choice(name, makers, "map")]
        )

    def title(self, name: str) -> str:
        if name == "filtered":
            return chain_title(self.filters)
        return tr(
            {"anomaly": self._data().quantity, "residual": self.observations.quantity}.get(
                name, MAP_TITLES[name]
            )
        )

    def path(self) -> list[tuple[float, float]]:
        """The profile's vertices."""
        if self.line:
            return self.line
        west, east, _, _ = self.observations.region
        northing = float(self.grid["northing"][np.nanargmax(np.abs(self.grid.values)) // self.grid.shape[1]])
        return [(west, northing), (east if east > west else west + self.observations.extent, northing)]

    def profile(self, survey_line: str | None = None) -> pd.DataFrame:
        """``anomaly``, ``regional`` and ``residual`` against ``distance``, along the drawn line.

        For a ``survey_line``, they are its own stations', with the regional found along that line alone.
        """
        if survey_line is None:
            path = sample_path(self.path())
            return path.assign(
                **{
                    name: Raster.of(self.map(name)).sample(path["easting"], path["northing"])
                    for name in ("anomaly", "regional", "residual", "filtered")
                }
            )
        data = self._data()
        distance, stations = data.profile(check.choice(survey_line, data.profiles(), "line"))
        values, lengths = stations["anomaly"].to_numpy(), self._regional_lengths(data.extent)
        if self.regional == "band":
            noise = values - line_regional(distance, values, wavelength=self.shortest) if self.shortest else 0
            regional = line_regional(distance, values, wavelength=lengths["longest"]) + noise
        elif self.regional == "upward":
            regional = line_regional(distance, values, height=lengths["regional_height"])
        else:
            regional = (
                0 * values
                if self.regional is None
                else line_regional(distance, values, degree=self.regional, robust=self.robust)
            )
        return stations[["easting", "northing", "anomaly"]].assign(
            distance=distance, regional=regional, residual=values - regional
        )

    def spectrum(self) -> pd.DataFrame:
        """The radial power of the residual, before ``height`` and the filters."""
        residual = self._current()["residual"]
        return self._stage("spectrum", (residual,), lambda: radial_spectrum(residual))

    def spectral_depths(self) -> pd.DataFrame:
        """``depth`` and ``depth_sigma`` for each of ``depth_ranges``; with none, for the longest wavelengths."""
        spectrum = self.spectrum()
        ranges = self.depth_ranges or [
            spectrum["wavenumber"].iloc[[0, min(max(len(spectrum) // 6, 3), len(spectrum) - 1)]]
        ]
        return pd.DataFrame(
            [(low, high, *spectral_depth(spectrum, low, high)) for low, high in ranges],
            columns=["low", "high", "depth", "depth_sigma"],
        )

    def usual_thresholds(self, name: str) -> list[float]:
        """A start for the user's own: the strongest third and tenth of a map, or the shallowest half and fifth."""
        values = self.map(name).values
        known = values[np.isfinite(values)]
        limits = np.quantile(known, [0.5, 0.2] if name == "depth" else [0.67, 0.9]) if known.size else [1.0]
        return list(dict.fromkeys(float(f"{limit:.2g}") for limit in limits))

    def zoning(self) -> list[tuple[str, list[float]]]:
        """The criteria in effect."""
        return self.criteria or [(name, self.usual_thresholds(name)) for name in ("analytic_signal", "depth")]

    def zones(self) -> xr.DataArray:
        """Classes from 1 up; see :func:`zone_map`. A shallower source is a higher class."""
        criteria = self.zoning()
        return zone_map(
            [(self.grid, [np.finfo(float).max]), *((self.map(name), limits) for name, limits in criteria)],
            descending=[False, *(name == "depth" for name, _ in criteria)],
        )

    def zone_table(self) -> pd.DataFrame:
        """Each class's ``name``, ``area`` in m² and ``share``."""
        count = 1 + max(len(limits) for _, limits in self.zoning())
        given = [name.strip() for name in self.zone_names.split(",")] + [""] * count
        table = (
            zone_areas(self.zones())
            .set_index("zone")
            .reindex(range(1, count + 1), fill_value=0.0)
            .reset_index()
        )
        table.insert(1, "name", [str(given[k] or tr("Class {n}", n=k + 1)) for k in range(count)])
        return table

    def components(self) -> Observations:
        """The vector, tensor and analytic signals of the residual g_z at up to 2,500 nodes, as data for an inversion."""
        results, data = self._current(), self.observations
        gridded: Gridded = results["gridded"]

        def derive() -> Observations:
            stride = math.ceil(math.sqrt(gridded.near.sum() / _MOST_COMPONENT_NODES))
            fields = xr.Dataset(gravity_components(results["residual"], [*NINE, *SIGNALS])).where(
                gridded.near
            )
            table = (
                fields.isel(easting=slice(0, None, stride), northing=slice(0, None, stride))
                .to_dataframe()
                .dropna()
                .reset_index()
            )
            level = gridded.gridder is not None and gridded.gridder.method == "equivalent_sources"
            stations = data.column("easting"), data.column("northing"), data.heights()
            upward = (
                stations[2].max()
                if level or not np.ptp(stations[2])
                else ground_heights(stations, table["easting"].to_numpy(), table["northing"].to_numpy())
            )
            return replace(
                data,
                table=table.assign(
                    station=(table.index + 1).astype(str), upward=upward, anomaly=table["g_z"]
                ),
                errors=None,
                grid=None,
            )

        return self._stage("components", (results["residual"], gridded), derive)

    def _depth_map(self) -> xr.DataArray:
        """The median depth of the nearest solutions, within half an Euler window of one."""
        grid, euler = self.grid, self.euler
        depths = np.full(grid.shape, np.nan)
        if len(euler):
            reach = self.in_effect("window") * self.in_effect("spacing") / 2
            nodes = np.stack(np.meshgrid(grid["easting"], grid["northing"]), axis=-1)
            apart, near = KDTree(euler[["easting", "northing"]]).query(
                nodes, list(range(1, min(len(euler), 3) + 1))
            )
            depths = np.where(
                (apart[..., 0] <= reach) & grid.notnull(),
                np.median(euler["depth"].to_numpy()[near], axis=-1),
                np.nan,
            )
        return grid.copy(data=depths).assign_attrs(units="m")

    def _compute(self) -> dict[str, Any]:
        data, automatic = self._data(), dict[str, Any]()
        gridded = self._gridded(data, automatic)
        surface = gridded.surface
        regional, observations = self._separated(data, surface)
        residual = self._stage(
            "difference", (surface, regional), lambda: surface.copy(data=surface.values - regional.values)
        )
        raised = self._stage(
            "raised",
            (residual, self.height),
            lambda: upward_continuation(residual, self.height) if self.height else residual,
        )
        grid, filtered = self._stage("grid", (raised, gridded), lambda: gridded.blanked(raised)), raised
        for k, step in enumerate(self.filters):
            filtered = self._stage(f"filter {k}", (filtered, step), partial(step, filtered))
        for name, limits in self.criteria:
            zone_map([(grid[:2, :2], limits)])
            check.choice(name, MAP_TITLES, "map")
        automatic |= self._regional_lengths(data.extent) | {
            "structural_index": 2.0 if data.field in VECTOR else 3.0,
            "window": min(11, *grid.shape),
            "max_depth": round_number(data.extent),
            "cluster_distance": 2 * (self.spacing or automatic["spacing"]),
        }
        rules = {
            name: automatic[name] if getattr(self, name) is None else getattr(self, name)
            for name in ("structural_index", "window", "max_depth", "cluster_distance")
        }
        key = (grid, rules, self.max_error_percent, self.min_gradient, self.cluster_size)
        return {
            "grid": grid,
            "filtered": self._stage("filtered", (filtered, gridded), lambda: gridded.blanked(filtered)),
            "euler": self._stage("euler", key, lambda: self._solutions(grid, raised, **rules)),
            "observations": observations,
            "automatic": automatic,
            "gridded": gridded,
            "regional": regional,
            "residual": residual,
            "unblanked": raised,
        }

    def _solutions(
        self,
        grid: xr.DataArray,
        raised: xr.DataArray,
        structural_index: float,
        window: int,
        max_depth: float,
        cluster_distance: float,
    ) -> pd.DataFrame:
        gradient = self._stage("gradient", (raised,), lambda: Spectrum(Raster.of(raised)).gradient())
        euler = euler_solutions(
            Raster.of(grid),
            gradient,
            structural_index,
            window,
            self.max_error_percent / 100,
            self.min_gradient,
        )
        euler["depth"] -= self.height
        euler = cluster_solutions(
            euler[(euler["depth"] > 0) & (euler["depth"] <= max_depth)],
            distance=cluster_distance,
            least=self.cluster_size,
        )
        return euler[euler["cluster"] > 0].reset_index(drop=True)
