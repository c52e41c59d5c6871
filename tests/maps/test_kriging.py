import numpy as np
import pytest
from pykrige import OrdinaryKriging

import gravcore as gc

X, Y, VALUES = np.random.default_rng(0).uniform(0, 1000, (3, 120))
REGION = (0, 1000, 0, 1000)


def test_equals_pykrige():
    grid = gc.krige(X + 5e5, Y + 6e6, VALUES, region=(5e5, 501e3, 6e6, 6001e3), shape=(21, 31))
    peer = OrdinaryKriging(X, Y, VALUES, variogram_parameters={"slope": 1, "nugget": 0})
    np.testing.assert_allclose(
        grid, peer.execute("grid", np.linspace(0, 1000, 31), np.linspace(0, 1000, 21))[0], atol=1e-6
    )


def test_blank_far_from_the_stations():
    grid = gc.krige(X, Y, VALUES, region=(0, 5000, 0, 1000), shape=(11, 51))
    assert grid.sel(easting=slice(0, 1000)).notnull().all()
    assert grid.sel(easting=slice(2000, None)).isnull().all()


def test_repeated_positions_are_averaged():
    with pytest.warns(gc.DataWarning, match="same position"):
        grid = gc.krige([0, 0, 1000, 0], [0, 0, 0, 1000], [1, 3, 5, 7], region=REGION, shape=(2, 2))
    assert grid[0, 0] == pytest.approx(2)


def test_too_few_stations():
    with pytest.raises(gc.InputError, match="three places"):
        gc.krige([0, 1], [0, 1], [1, 2], region=REGION, shape=(5, 5))
