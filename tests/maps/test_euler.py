import numpy as np
import pytest

import gravcore as gc
from tests.known import grid_of, point_mass

Q = grid_of(point_mass)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 0.03), (0.01, 0.1)])
def test_finds_the_point_mass(noise, tolerance):
    grid = Q + 25 + np.random.default_rng(1).normal(0, noise * float(Q.max()), Q.shape)
    found = gc.euler_deconvolution(grid[::-1].T, structural_index=2, window=11).median()
    assert found["depth"] == pytest.approx(100, rel=tolerance)
    assert [found["easting"], found["northing"]] == pytest.approx([0, 300], abs=5)


@pytest.mark.parametrize("grid", [0 * Q + 5, grid_of(lambda x, y: 0.01 * x + 3)])
def test_a_plane_has_no_sources(grid):
    assert gc.euler_deconvolution(grid, structural_index=2, window=7).empty


def test_a_window_larger_than_the_grid_is_refused():
    with pytest.raises(gc.InputError, match="does not fit"):
        gc.euler_deconvolution(Q, structural_index=2, window=200)


@pytest.mark.parametrize("seed", range(3))
def test_the_point_with_one_percent_of_noise(seed):
    grid = grid_of(point_mass)
    noisy = grid + np.random.default_rng(seed).normal(0, 0.01 * float(grid.max()), grid.shape)
    for window in (8, 10, 15):
        assert gc.euler_deconvolution(noisy, structural_index=2, window=window)[
            "depth"
        ].median() == pytest.approx(100, rel=0.1)
