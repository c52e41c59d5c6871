import numpy as np
import pytest
import xarray as xr
from pykrige.ok import OrdinaryKriging
from scipy.interpolate import RBFInterpolator

import gravcore as gc
from tests.known import point_mass

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.uniform(-1000, 1000, (2, 202))
VALUES = point_mass(X, Y, at=(0, 0, -400), mass=1e11)
GRID = {"region": (-900, 900, -900, 900), "shape": (30, 40)}


def truth(grid, upward=0.0):
    return point_mass(*np.meshgrid(grid["easting"], grid["northing"]), upward, at=(0, 0, -400), mass=1e11)


@pytest.mark.parametrize(
    ("model", "their_range"), [("spherical", 900), ("exponential", 900), ("gaussian", 900 * 7 / 4 / 3**0.5)]
)
def test_values_and_deviations_equal_pykrige(model, their_range):
    variogram = gc.Variogram(model, sill=2.0, range=900, nugget=0.05)
    ours, deviation = (
        function(X, Y, VALUES, variogram=variogram, **GRID) for function in (gc.krige, gc.kriging_deviation)
    )
    peer = OrdinaryKriging(X, Y, VALUES, model, {"psill": 2.0, "range": their_range, "nugget": 0.05})
    values, variance = peer.execute("grid", ours["easting"].values, ours["northing"].values)
    np.testing.assert_allclose(ours, values, atol=1e-8)
    np.testing.assert_allclose(deviation**2 + 0.05, variance, atol=1e-8)


def test_a_fitted_nugget_is_the_noise():
    x, y = RANDOM.uniform(-1000, 1000, (2, 1400))
    assert gc.fit_variogram(
        x, y, np.sin(x / 300) + RANDOM.normal(0, 0.3, x.size), "gaussian"
    ).nugget == pytest.approx(0.09, rel=0.25)


def test_minimum_curvature_is_scipy_s_thin_plate():
    ours = gc.minimum_curvature(
        X + 5e5, Y + 6e6, VALUES, region=np.add(GRID["region"], (5e5, 5e5, 6e6, 6e6)), shape=(30, 40)
    )
    nodes = np.reshape(np.meshgrid(ours["easting"] - 5e5, ours["northing"] - 6e6), (2, -1)).T
    np.testing.assert_allclose(
        ours.values.ravel(), RBFInterpolator(np.column_stack([X, Y]), VALUES)(nodes), atol=1e-5
    )


def test_equivalent_sources_undo_uneven_heights_and_win_the_cross_validation():
    upward = RANDOM.uniform(0, 150, X.size)
    values = point_mass(X, Y, upward, at=(0, 0, -400), mass=1e11)
    level = gc.equivalent_sources((X, Y, upward), values, height=150, **GRID)
    np.testing.assert_allclose(level, truth(level, 150), atol=0.02 * values.max())
    assert gc.cross_validate((X, Y, upward), values)["method"][0] == "equivalent_sources"


@pytest.mark.parametrize("method", ["krige", "minimum_curvature"])
def test_tiles_leave_no_seams(method):
    x, y = RANDOM.uniform(-1000, 1000, (2, 9000))
    grid = getattr(gc, method)(
        x, y, point_mass(x, y, at=(0, 0, -400), mass=1e11), region=GRID["region"], shape=(200, 200)
    )
    np.testing.assert_allclose(grid, truth(grid), atol=0.01)


def test_zones_take_the_worst_class_and_keep_their_areas():
    import shapely

    east = xr.DataArray(
        np.tile(np.arange(10.0), (10, 1)),
        coords={"northing": 10.0 * np.arange(10), "easting": 10.0 * np.arange(10)},
    )
    depth = east.copy(data=east.values.T)
    zones = gc.zone_map([(east, [5, 8]), (depth, [1.5, 0.5])])
    assert list(gc.zone_areas(zones)["area"]) == [4000, 3200, 2800]
    features = gc.zones_geojson(zones, ["good", "fair", "poor"])["features"]
    assert {f["properties"]["name"]: shapely.geometry.shape(f["geometry"]).area for f in features} == {
        "good": 4000,
        "fair": 3200,
        "poor": 2800,
    }
