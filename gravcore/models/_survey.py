"""Stations, from their file to their anomalies."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import param

from .._errors import InputError
from .._i18n import mark, tr
from ..io._calibration import read_calibration
from ..io._source import Readable, Source, load
from ..io._stations import read_stations
from ..reduction._anomalies import reduce_gravity
from ..reduction._counter import counter_to_mgal, tie_to_absolute
from . import _settings as setting
from ._base import Result
from ._observations import Observations, Observed, usable_rows


class Survey(Observed):
    """A table of stations, reduced to anomalies. Fill it with :meth:`load`."""

    density = setting.number(
        2670.0, mark("Bouguer density (kg/m³)"), mark("Of the rock between station and sea level."),
        (0, 6000), softbounds=(1000, 3500), step=10,
    )  # fmt: skip
    normal = setting.choice(
        "WGS84", mark("Normal gravity"), mark("The formula for gravity on the ellipsoid."),
        {"WGS84": "WGS84", "GRS80": "GRS80", "GRS67": "GRS67", "1930": mark("International 1930")},
    )  # fmt: skip
    free_air = setting.choice(
        "linear", mark("Free-air correction"), mark("How normal gravity falls with height."),
        {"linear": mark("Linear, 0.3086 mGal/m"), "second_order": mark("Second order")},
    )  # fmt: skip
    anomaly = setting.choice(
        "bouguer", mark("Anomaly"), mark("The one that is drawn and passed on to Maps."),
        {"bouguer": mark("Bouguer anomaly"), "free_air": mark("Free-air anomaly"), "file": mark("The file's own")},
    )  # fmt: skip
    tie_reading = setting.number(
        None, mark("Reading at the tie (counter units)"), mark("What the meter read at the known station.")
    )
    tie_gravity = setting.number(
        None, mark("Gravity at the tie (mGal)"), mark("The known station's absolute gravity.")
    )

    _file = param.Parameter(None)
    _options = param.Dict({})
    _calibration = param.Parameter(None)
    _synthetic = param.Boolean(False)

    stations = Result[pd.DataFrame]("The file's stations with every computed column.")

    _PER_DATASET = ("anomaly", "tie_reading", "tie_gravity", "_synthetic")

    def load(
        self,
        path: Readable,
        *,
        columns: Mapping[str, str | None] | None = None,
        crs: Any = None,
        units: Mapping[str, str] | None = None,
        decimal: str | None = None,
        calibration: Readable | None = None,
        **settings: Any,
    ) -> "Survey":
        """Read a file of stations, as :func:`read_stations` does. If it fails, the earlier data stay.

        Counter readings need the meter's ``calibration`` table, ``tie_reading`` and ``tie_gravity``; readings
        without a table are taken as mGal only if ``units={"reading": "mGal"}`` says so.
        """
        options = {"columns": dict(columns or {}), "units": dict(units or {}), "decimal": decimal}
        options["crs"] = None if crs is None else str(crs)
        table = None if calibration is None else load(calibration)
        self._replace(_file=load(path), _options=options, _calibration=table, **settings)
        return self

    @property
    def reducible(self) -> bool:
        """Whether the file has gravity or readings, so that the density and formulas matter."""
        return "normal_gravity" in self._results.get("stations", ()) and self._results["reduced"]

    def _compute(self) -> dict[str, Any]:
        if self._file is None:
            raise InputError(tr("The survey has no stations yet. Load a file or an example."))
        stations = self._stage("read", (self._file, self._options), self._read).copy()
        if (
            "reading" in stations
            and "gravity" not in stations
            and ("anomaly" not in stations or self._calibration)
        ):
            stations["gravity"] = self._absolute_gravity(stations["reading"])
        reduced = "gravity" in stations and ("anomaly" not in stations or _can_reduce(stations))
        if reduced:
            stations = reduce_gravity(
                stations, density=self.density, normal=self.normal, free_air=self.free_air
            )
        kind = self.anomaly if reduced else "file"
        column = "anomaly" if kind == "file" else f"{kind}_anomaly"
        if column not in stations:
            raise InputError(
                tr(
                    "{name} has no column of anomalies. Say which column holds the data.",
                    name=self._file.name,
                )
            )
        kept = [
            name for name in ("station", "line", "easting", "northing", "upward", "sigma") if name in stations
        ]
        observations = Observations(
            table=usable_rows(
                stations[kept].assign(anomaly=stations[column]), ["easting", "northing", "anomaly"]
            ),
            quantity={"bouguer": mark("Bouguer anomaly"), "free_air": mark("Free-air anomaly")}.get(
                kind, mark("Anomaly")
            ),
            crs=stations.attrs.get("crs"),
            synthetic=self._synthetic,
        )
        return {"stations": stations, "observations": observations, "reduced": reduced}

    def _read(self) -> pd.DataFrame:
        units = {role: unit for role, unit in self._options["units"].items() if role != "reading"}
        options: dict[str, Any] = self._options | {"units": units}
        stations = read_stations(self._file, **options)
        if "station" not in stations:
            stations.insert(0, "station", [str(number + 1) for number in range(len(stations))])
        return stations

    def _absolute_gravity(self, readings: pd.Series) -> Any:
        in_mgal = self._options["units"].get("reading") == "mGal"
        if self._calibration is None and not in_mgal:
            raise InputError(
                tr(
                    "{name} holds meter readings. Give the meter's calibration table, or say that they are "
                    "in mGal.",
                    name=self._file.name,
                )
            )
        if self.tie_reading is None or self.tie_gravity is None:
            raise InputError(
                tr(
                    "Readings need a tie: the reading at a station of known gravity, and that gravity in mGal."
                )
            )
        relative = [self.tie_reading, *readings]
        if isinstance(self._calibration, Source):
            table = self._stage("table", (self._calibration,), lambda: read_calibration(self._calibration))
            relative = list(counter_to_mgal(relative, table))
        return tie_to_absolute(relative[1:], reading=relative[0], gravity=self.tie_gravity)


def _can_reduce(stations: pd.DataFrame) -> bool:
    return {"upward", "latitude"} <= set(stations)
