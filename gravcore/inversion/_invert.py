"""Invert gravity data for the densities of a mesh."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from threading import Event

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, Coordinates, Points
from .._errors import InputError, warn
from .._i18n import tr
from ..forward._mesh import Mesh
from ..forward._mesh_fields import mesh_gravity
from ._annealing import Schedule, anneal
from ._noise import estimate_noise
from ._operator import compress
from ._result import InversionResult, Progress
from ._smoothness import no_penalty, smooth_penalty

MOST_CELLS = 2_000_000
_SET_UP_SHARE = 0.15


class _Cancelled(Exception):
    pass


def invert(
    coordinates: Coordinates,
    data: ArrayLike | Mapping[str, ArrayLike],
    mesh: Mesh,
    *,
    method: str,
    bounds: Sequence[float],
    sigma: ArrayLike | None = None,
    regularization: str | None = None,
    seed: int | None = None,
    initial_temperature: float = 1e4,
    cooling_rate: float = 0.95,
    temperatures: int = 1000,
    sweeps: int = 10,
    progress: Callable[[Progress], object] | None = None,
    cancel: Event | None = None,
) -> InversionResult:
    """Find densities whose attraction fits the data at the stations.

    Parameters
    ----------
    coordinates : (easting, northing, upward)
        Stations, in metres.
    data : array or {"g_z": array}
        The anomaly in mGal, with the regional removed.
    mesh : Mesh
    method : "annealing"
    bounds : (lower, upper)
        Density contrast in kg/m³.
    sigma : float or array, optional
        Errors of the data in mGal, which weight them. A smooth run estimates one if none is given.
    regularization : None or "smooth"
        None minimises the misfit alone, which gives a speckled model. "smooth" adds depth weighting and
        smoothness, as strong as still lets the model fit to ``sigma``.
    seed : int, optional
    initial_temperature, cooling_rate, temperatures, sweeps
        The schedule: the first temperature (mGal), the factor to the next, their number, and how often
        each cell is perturbed at each.
    progress : callable, optional
        Hears an object with ``fraction``, ``density`` and ``misfits`` as the run goes.
    cancel : threading.Event, optional
        Set it to stop the run, which then returns the model that it has reached.
    """
    check.choice(method, ["annealing"], "method")
    smooth = check.choice(regularization, [None, "smooth"], "regularization") is not None
    stations, shape = check.points(coordinates)
    values = _checked_data(data, stations[0].size)
    limits = checked_bounds(bounds)
    _check_mesh(mesh, stations)
    schedule = Schedule.geometric(initial_temperature, cooling_rate, temperatures, sweeps)
    random = check.generator(seed)
    if sigma is None and smooth:
        sigma = estimate_noise(stations[0], stations[1], values)
    errors = None if sigma is None else _checked_sigma(sigma, values.size)

    # Weights have a mean square of one, so that the misfit and the temperature stay in mGal.
    typical_error = 1.0 if errors is None else float(np.mean(errors**-2.0)) ** -0.5
    weights = np.ones(values.size) if errors is None else typical_error / errors
    noise_norm = typical_error * values.size**0.5 if smooth else None
    kept = np.full(mesh.size, np.clip(0.0, *limits))
    misfits = np.empty(schedule.temperatures.size)
    done, least = 0, np.inf

    def report(fraction: float, density: Array) -> None:
        if progress is not None:
            progress(Progress(fraction=fraction, density=density, misfits=misfits[:done]))
        if cancel is not None and cancel.is_set():
            raise _Cancelled

    with suppress(_Cancelled):
        operator = compress(stations, weights, mesh, lambda share: report(_SET_UP_SHARE * share, kept))
        penalty = smooth_penalty(mesh, operator) if smooth else no_penalty(mesh.size)
        run = anneal(operator, values * weights, kept, limits, schedule, penalty, noise_norm, random)
        for done, (density, misfit) in enumerate(run, start=1):
            misfits[done - 1] = misfit
            if smooth or misfit < least:
                kept, least = density, misfit
            report(_SET_UP_SHARE + (1 - _SET_UP_SHARE) * done / misfits.size, density)

    predicted = mesh_gravity(stations, mesh, kept)
    result = InversionResult(
        mesh=mesh,
        density=kept,
        predicted=predicted.reshape(shape),
        residual=(values - predicted).reshape(shape),
        sigma=None if errors is None else errors.reshape(shape),
        history=pd.DataFrame({"temperature": schedule.temperatures[:done], "misfit": misfits[:done]}),
        cancelled=done < misfits.size,
    )
    if (
        noise_norm
        and not result.cancelled
        and np.linalg.norm(weights * (values - predicted)) > 1.5 * noise_norm
    ):
        warn(
            tr(
                "The fit stopped at {rms:.3g} mGal RMS, above the noise level of {noise:.3g} mGal. Try wider "
                "bounds, a finer or larger mesh, more temperatures, or removing a regional.",
                rms=result.rms,
                noise=typical_error,
            )
        )
    return result


def _checked_data(data: ArrayLike | Mapping[str, ArrayLike], count: int) -> Array:
    if isinstance(data, Mapping):
        if list(data) != ["g_z"]:
            raise InputError(tr("Only g_z can be inverted, not {fields}.", fields=list(data)))
        data = data["g_z"]
    if count == 0:
        raise InputError(tr("There are no stations to invert."))
    return check.finite(check.one_each(np.atleast_1d(check.numbers(data, "data")), count, "data"), "data")


def checked_bounds(bounds: Sequence[float]) -> tuple[float, float]:
    lower, upper = (
        check.number(bound, "bounds") for bound in check.parts(bounds, ("lower", "upper"), "bounds")
    )
    if lower >= upper:
        raise InputError(
            tr(
                "The lower density bound ({lower:g} kg/m³) must be below the upper bound ({upper:g} kg/m³).",
                lower=lower,
                upper=upper,
            )
        )
    return lower, upper


def _checked_sigma(sigma: ArrayLike, count: int) -> Array:
    errors = check.finite(check.one_each(sigma, count, "sigma"), "sigma")
    check.positive(errors.min(), "sigma")
    return errors


def _check_mesh(mesh: Mesh, stations: Points) -> None:
    if mesh.size > MOST_CELLS:
        raise InputError(
            tr(
                "The mesh has {cells:,.0f} cells; at most {limit:,} can be inverted. Use larger cells.",
                cells=mesh.size,
                limit=MOST_CELLS,
            )
        )
    west, east, south, north = mesh.region
    box = (west, east), (south, north), (mesh.bottom, mesh.top)
    gaps = [axis - axis.clip(*limits) for axis, limits in zip(stations, box, strict=True)]
    nearest = float(np.linalg.norm(gaps, axis=0).min())
    if nearest > 2 * max(high - low for low, high in box):
        raise InputError(
            tr(
                "The mesh is {distance:,.0f} m from the nearest station. Check that both use the same "
                "coordinates, and that the mesh's top and bottom are heights.",
                distance=nearest,
            )
        )
    if stations[2].max() < mesh.bottom:
        warn(tr("Every station lies below the mesh. Its top and bottom are heights, not depths."))
