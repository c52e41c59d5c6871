"""How often the truth falls inside an ensemble's 90 % intervals."""

import numpy as np
import pandas as pd

import gravcore as gc

from .shapes import make_case


def main() -> None:
    random, rows = np.random.default_rng(0), []
    for seed in range(20):
        size, density = random.uniform(300, 900, 3), random.uniform(200, 500)
        body = gc.Ellipsoid(
            (*random.uniform(1700, 3300, 2), -size[2] - random.uniform(100, 800)),
            size.tolist(),
            random.uniform(0, 180),
            density=density,
        )
        case = make_case([body], (0, density * random.uniform(1, 1.6)), 16, 21, seed=seed)
        ensemble = gc.invert_ensemble(
            case.stations, case.data, case.mesh, bounds=case.bounds, sigma=case.sigma, seed=seed
        )
        found, inside, volumes = ensemble.body(density / 2), case.truth > density / 2, case.mesh.volumes
        truth = pd.Series(
            {
                "volume": volumes[inside].sum(),
                "mass": case.truth[inside] @ volumes[inside],
                "total_mass": case.truth @ volumes,
            }
        )
        held = np.abs(case.truth - ensemble.mean) <= 1.645 * ensemble.spread + 0.01 * density
        rows.append(
            {
                **truth.between(found["low"], found["high"]),
                "cells": held.mean(),
                "cells of the body": held[inside].mean(),
            }
        )
    print(
        "  Of 20 random ellipsoids:",
        ", ".join(f"{name} {share:.0%}" for name, share in pd.DataFrame(rows).mean().items()),
    )
