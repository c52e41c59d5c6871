import numpy as np
import pytest

import gravcore as gc
from tests.known import grid_of, peak_error, point_mass

Q = grid_of(point_mass)
LAYOUTS = [Q, Q[::-1], Q[:, ::-1], Q.T, Q[::-1].T]


@pytest.mark.parametrize("grid", LAYOUTS)
def test_known_values_in_any_layout(grid):
    raised = gc.upward_continuation(grid, 50)
    assert raised.dims == grid.dims
    assert raised.sel(easting=0, northing=300) == raised.max() == pytest.approx(2.96636, rel=0.002)
    assert gc.derivative(grid, "e").sel(easting=100, northing=300) == pytest.approx(-0.0354, rel=0.005)
    assert gc.derivative(grid, "n").sel(easting=0, northing=400) == pytest.approx(-0.0354, rel=0.005)
    assert gc.derivative(grid, "z").sel(easting=0, northing=300) == pytest.approx(0.133486, rel=0.005)
    assert gc.horizontal_gradient(grid).sel(easting=0, northing=200) == pytest.approx(0.0354, rel=0.005)


def test_continuation_keeps_a_plane_on_unequal_spacings():
    plane = grid_of(lambda x, y: 40 + 0.01 * x - 0.02 * y, 10, 25)
    raised = gc.upward_continuation(grid_of(point_mass, 10, 25) + plane, 50)
    assert peak_error(raised - plane, grid_of(lambda x, y: point_mass(x, y, 50), 10, 25)) < 0.01


def test_blanks_stay_where_they_were():
    holed = Q.copy()
    holed[60, 55] = holed[:12, :12] = np.nan
    result = gc.derivative(holed, "z")
    assert (result.isnull() == holed.isnull()).all()
    assert peak_error(result, gc.derivative(Q, "z")) < 0.01


def test_regional_of_a_polynomial_at_utm_coordinates():
    grid = grid_of(lambda x, y: 3 + 1e-3 * x + 2e-6 * x * y - 1e-6 * y * y)
    grid = grid.assign_coords(easting=grid.easting + 5e5, northing=grid.northing + 6e6)
    np.testing.assert_allclose(gc.polynomial_regional(grid, 2), grid, atol=1e-9)


def test_uneven_axes_are_refused():
    with pytest.raises(gc.InputError, match="evenly spaced"):
        gc.derivative(Q.isel(easting=[0, 1, 2, 5, 6]), "z")
