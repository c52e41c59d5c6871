"""Free-air and simple Bouguer anomalies."""

import numpy as np
import pandas as pd

from .. import _checks as check
from .._checks import Array
from .._constants import MGAL_PER_SI, G
from .._crs import WGS84, transform
from .._errors import InputError, listing, warn
from .._i18n import tr

NORMAL_FORMULAS = ("WGS84", "GRS80", "GRS67", "1930")
FREE_AIR_FORMULAS = ("linear", "second_order")


def normal_gravity(latitude: Array, formula: str) -> Array:
    """Gravity on the ellipsoid, in mGal."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    if formula == "1930":
        return 978049.0 * (1 + 0.0052884 * sin2 - 0.0000059 * np.sin(np.radians(2 * latitude)) ** 2)
    if formula == "GRS67":
        return 978031.846 * (1 + 0.005278895 * sin2 + 0.000023462 * sin2**2)
    import boule

    return getattr(boule, formula).normal_gravity((None, latitude, np.zeros_like(latitude)))


def free_air_correction(latitude: Array, height: Array, formula: str) -> Array:
    if formula == "linear":
        return 0.3086 * height
    return (0.3087691 - 0.0004398 * np.sin(np.radians(latitude)) ** 2) * height - 7.2125e-8 * height**2


def reduce_gravity(
    stations: pd.DataFrame, *, density: float = 2670, normal: str = "WGS84", free_air: str = "linear"
) -> pd.DataFrame:
    """A copy of the stations with ``normal_gravity``, ``free_air_anomaly`` and ``bouguer_anomaly`` in mGal.

    Parameters
    ----------
    stations : DataFrame
        Absolute ``gravity`` (mGal), ``upward`` (m) and ``latitude``. In place of the latitude, ``easting``
        and ``northing`` with ``attrs["crs"]`` will do.
    density : float
        Of the Bouguer slab 2πGρh, in kg/m³.
    normal : "WGS84", "GRS80", "GRS67" or "1930"
    free_air : "linear" (0.3086 mGal/m) or "second_order" (in height, and varying with latitude)
    """
    check.choice(str(normal), NORMAL_FORMULAS, "normal")
    check.choice(free_air, FREE_AIR_FORMULAS, "free_air")
    if 0 < check.number(density, "density", at_least=0, at_most=25000) < 25:
        raise InputError(
            tr("The density {value} looks like g/cm³. Give it in kg/m³, such as 2670.", value=density)
        )
    gravity, height, latitude = _column(stations, "gravity"), _column(stations, "upward"), _latitude(stations)
    names = np.asarray(stations.get("station", stations.index))
    if (blank := np.isnan(gravity + height + latitude)).any():
        warn(
            tr(
                "Station {names} lacks gravity, height or position, so it has no anomaly.",
                names=listing(names[blank]),
            )
        )
    if (odd := (gravity < 970_000) | (gravity > 990_000)).any():
        warn(
            tr(
                "Gravity at station {names} is not an absolute value in mGal (about 976,000 to 983,000). "
                "Check its unit and its tie.",
                names=listing(names[odd]),
            )
        )
    reduced = stations.copy()
    reduced["normal_gravity"] = normal_gravity(latitude, str(normal))
    reduced["free_air_anomaly"] = (
        gravity - reduced["normal_gravity"] + free_air_correction(latitude, height, free_air)
    )
    reduced["bouguer_anomaly"] = reduced["free_air_anomaly"] - 2 * np.pi * G * MGAL_PER_SI * density * height
    return reduced


def _column(stations: pd.DataFrame, name: str) -> Array:
    if name not in stations:
        raise InputError(tr("The stations have no {name} column, which the anomalies need.", name=name))
    return check.numbers(stations[name], name)


def _latitude(stations: pd.DataFrame) -> Array:
    if "latitude" in stations:
        latitude = _column(stations, "latitude")
        if (beyond := latitude[np.abs(latitude) > 90]).size:
            raise InputError(tr("The latitude {values} is not between -90° and 90°.", values=listing(beyond)))
        return latitude
    if not stations.attrs.get("crs"):
        raise InputError(
            tr(
                "Normal gravity needs the latitude. Give the CRS of the easting and northing, such as EPSG:32614."
            )
        )
    return transform(
        _column(stations, "easting"), _column(stations, "northing"), stations.attrs["crs"], WGS84
    )[1]
