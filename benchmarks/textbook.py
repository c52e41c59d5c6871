"""The annealer as textbooks give it: one thread, and a dense float32 column for each cell."""

import math

import numba
import numpy as np

from .timing import timed

FULL_SCHEDULE = 10_000


@numba.njit(fastmath=True)
def _sweep(
    columns: np.ndarray, density: np.ndarray, residual: np.ndarray, step: float, temperature: float
) -> None:
    trial = np.empty_like(residual)
    energy = math.sqrt(np.sum(residual * residual))
    for cell in range(density.size):
        move = np.float32(step * (2 * np.random.random() - 1))  # noqa: NPY002 - Numba's own generator
        column, total = columns[cell], np.float32(0)
        for i in range(residual.size):
            trial[i] = residual[i] - move * column[i]
            total += trial[i] * trial[i]
        if np.random.random() < math.exp(min(0.0, (energy - math.sqrt(total)) / temperature)):  # noqa: NPY002
            density[cell] += move
            energy = math.sqrt(total)
            residual, trial = trial, residual


def textbook_seconds(cells: int, data: int, most_cells: int = 27_000) -> float:
    """The best of five sweeps, scaled to the full schedule. Building the matrix is left out, in its favour.

    A sweep's cost does not depend on the columns' values, so they are random.
    """
    random = np.random.default_rng(0)
    columns = random.random((min(cells, most_cells), data), np.float32)
    residual = random.random(data, np.float32)
    seconds, _ = timed(lambda: _sweep(columns, np.zeros(len(columns)), residual, 1e-3, 1e-3), 5)
    return seconds * FULL_SCHEDULE * cells / len(columns)
