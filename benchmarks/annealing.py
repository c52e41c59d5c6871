"""The step model, annealed with the default schedule, set-up included."""

import numpy as np

import gravcore as gc

from .textbook import textbook_seconds
from .timing import report, timed

STEP = [
    (1000, 2000, 2000, 3000, -2010, -10),
    (2000, 3000, 2000, 3000, -2010, -1010),
    (3000, 4000, 2000, 3000, -3010, -1010),
]


def main() -> None:
    stations = (*np.meshgrid(*[np.linspace(0, 5000, 101)] * 2), np.zeros((101, 101)))
    data = gc.prism_gravity(stations, STEP, 500)
    mesh = gc.Mesh.regular((0, 5000, 0, 5000), top=-10, bottom=-5010, shape=(30, 30, 30))
    ours, result = timed(lambda: gc.invert(stations, data, mesh, method="annealing", bounds=(0, 500), seed=0))
    report(
        "Step model, classic",
        ours,
        textbook_seconds(mesh.size, data.size),
        15,
        f"misfit {result.misfit:.4f} (0.25)",
    )
