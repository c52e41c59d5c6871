"""What one model hands to the next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._checks import Array, Region
from .._errors import InputError, listing, warn
from .._i18n import tr


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """Anomalies at stations.

    ``table`` has ``station``, ``easting``, ``northing``, ``anomaly`` and, where known, ``upward`` and ``sigma``.
    """

    table: pd.DataFrame
    quantity: str
    unit: str = "mGal"
    crs: str | None = None
    synthetic: bool = False

    def column(self, name: str) -> Array:
        return self.table[name].to_numpy(float)

    @property
    def region(self) -> Region:
        easting, northing = self.column("easting"), self.column("northing")
        return float(easting.min()), float(easting.max()), float(northing.min()), float(northing.max())

    @property
    def extent(self) -> float:
        """The longer side of the stations' bounding box, in metres."""
        west, east, south, north = self.region
        if west == east and south == north:
            raise InputError(tr("All stations are at one place."))
        return max(east - west, north - south)

    def usual_spacing(self) -> float:
        """The median distance from a station to the nearest other place."""
        places = np.unique(self.table[["easting", "northing"]].to_numpy(float), axis=0)
        if len(places) < 2:
            return self.extent
        return float(np.median(KDTree(places).query(places[:: 1 + len(places) // 5000], [2])[0]))


def usable_rows(table: pd.DataFrame, needed: list[str]) -> pd.DataFrame:
    """The rows that have every needed value. The others are named."""
    blank = table[needed].isna().any(axis=1)
    if blank.all():
        raise InputError(tr("No station has all of: {columns}.", columns=", ".join(needed)))
    if blank.any():
        warn(
            tr(
                "Station {names} lacks one of {columns}, so later steps leave it out.",
                names=listing(table["station"][blank]),
                columns=", ".join(needed),
            )
        )
    return table[~blank].reset_index(drop=True)
