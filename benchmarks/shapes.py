"""Synthetic bodies with noisy data, for scoring inversions."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import gravcore as gc

STEP = [
    (1000, 2000, 2000, 3000, -2010, -10),
    (2000, 3000, 2000, 3000, -2010, -1010),
    (3000, 4000, 2000, 3000, -3010, -1010),
]
SITE = (0, 5000, 0, 5000)


class Case(NamedTuple):
    stations: Any
    data: np.ndarray
    sigma: float
    mesh: gc.Mesh
    bounds: tuple[float, float]
    truth: np.ndarray

    def score(self, density: np.ndarray) -> float:
        return float(np.corrcoef(density, self.truth)[0, 1])


def level_stations(region: Sequence[float], columns: int, rows: int) -> tuple[np.ndarray, ...]:
    east, north = np.meshgrid(
        np.linspace(region[0], region[1], columns), np.linspace(region[2], region[3], rows)
    )
    return east.ravel(), north.ravel(), np.zeros(east.size)


def make_case(
    bodies: list[Any], bounds: tuple[float, float], cells: int, side: int, sigma: float = 0.02, seed: int = 0
) -> Case:
    stations, mesh = (
        level_stations(SITE, side, side),
        gc.Mesh.regular(SITE, top=-10, bottom=-5010, shape=[cells] * 3),
    )
    data = gc.body_gravity(stations, bodies) + np.random.default_rng(seed).normal(0, sigma, side * side)
    return Case(stations, data, sigma, mesh, bounds, gc.body_densities(bodies, mesh))


def step_case(cells: int = 30, side: int = 51) -> Case:
    return make_case([gc.Prism(box, density=500) for box in STEP], (0, 500), cells, side)


def other_cases() -> dict[str, Case]:
    square = np.array([(-400, -900), (400, -900), (400, 900), (-400, 900)])
    shapes: dict[str, tuple[list[Any], tuple[float, float]]] = {
        "sphere": ([gc.Sphere((2200, 2700, -1300), 700, density=400)], (0, 400)),
        "dipping dyke": (
            [
                gc.PolygonStack(
                    [-200, -2200], [np.add(square, (1700, 2500)), np.add(square, (3200, 2500))], density=300
                )
            ],
            (0, 300),
        ),
        "dense and light": (
            [
                gc.Prism((800, 1800, 1000, 2200, -1300, -400), density=400),
                gc.Cylinder((3400, 3200, -1200), 600, 1400, density=-300),
            ],
            (-300, 400),
        ),
        "flat lens": ([gc.Ellipsoid((2500, 2500, -900), (1500, 900, 400), 35, density=-350)], (-350, 0)),
        "block, loose bounds": ([gc.Prism((1800, 3000, 1500, 2800, -1700, -600), density=300)], (-600, 600)),
    }
    return {name: make_case(bodies, bounds, 20, 31) for name, (bodies, bounds) in shapes.items()}
