"""Forward models against harmonica, both on all cores."""

import harmonica
import numpy as np

import gravcore as gc

from .timing import difference, report, timed


def main() -> None:
    random = np.random.default_rng(0)
    corners = random.uniform((0, 0, -3000), (5000, 5000, -400), (2000, 3))
    prisms = np.stack([corners, corners + random.uniform(20, 300, corners.shape)], axis=2).reshape(-1, 6)
    density = random.uniform(-500, 500, 2000)
    stations = (*random.uniform(0, 5000, (2, 5000)), random.uniform(0, 100, 5000))
    ours, mine = timed(lambda: gc.prism_gravity(stations, prisms, density), 3)
    peer, theirs = timed(lambda: harmonica.prism_gravity(stations, prisms, density, "g_z"), 2)
    report(
        "g_z of 2,000 prisms at 5,000 stations", ours, peer, 8, f"differs by {difference(mine, theirs):.0e}"
    )
