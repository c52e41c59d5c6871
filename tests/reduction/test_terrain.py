import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

import gravcore as gc

PULL = 6.6743e-6 * 2670


def dem_of(function, half=5000.0, step=100.0):
    axis = np.arange(-half, half + 1, step)
    return xr.DataArray(function(*np.meshgrid(axis, axis)) + 0.0, coords={"northing": axis, "easting": axis})


def cone(base, step=100.0, half=5000.0):
    return dem_of(lambda x, y: 1000 * np.maximum(1 - np.hypot(x, y) / base, 0), half, step)


def rough(x, y):
    return 900 + 300 * np.sin(x / 700) * np.cos(y / 900) + 80 * np.sin(x / 170 + y / 230)


def brute_force(dem, x, y, radius):
    """The same surface on 1,500 even rings of 720 points."""
    surface = RegularGridInterpolator([dem[dim].values for dim in dem.dims], dem.values)
    r, angle = np.meshgrid((np.arange(1500) + 0.5) * radius / 1500, np.arange(720) * np.pi / 360)
    if "latitude" in dem.dims:
        east, north, _ = pyproj.Geod(ellps="WGS84").fwd(x + 0 * r, y + 0 * r, np.degrees(angle), r)
    else:
        east, north = x + r * np.cos(angle), y + r * np.sin(angle)
    return PULL * 2 * np.pi * radius * np.mean(1 - r / np.hypot(r, surface((north, east)) - surface((y, x))))


@pytest.mark.parametrize(
    ("base", "correction", "attraction"),
    [(500, 30.947, 11.821), (1000, 32.795, 32.795), (1500, 28.208, 49.860), (2000, 23.642, 61.895)],
)
def test_the_cone(base, correction, attraction):
    assert gc.terrain_correction((0, 0, 1000), cone(base), radius=base) == pytest.approx(correction, rel=0.03)
    assert gc.terrain_correction((0, 0, 1000), cone(base, 10, 2100), radius=base) == pytest.approx(
        correction, rel=0.004
    )
    assert gc.topography_gravity((0, 0, 1000), cone(base)) == pytest.approx(attraction, abs=1)


@pytest.mark.parametrize(("name", "radius"), [("mongon_utm.tif", 1200), ("zion_geographic.tif", 12_000)])
def test_real_dems_against_brute_force(shared, name, radius):
    dem = gc.read_grid(path := shared / "grids" / name)
    y, x = (
        dem[dim].values.mean() + np.ptp(dem[dim].values) * np.random.default_rng(k).uniform(-0.14, 0.14, 5)
        for k, dim in enumerate(dem.dims)
    )
    expected = [brute_force(dem, *place, radius) for place in zip(x, y, strict=True)]
    np.testing.assert_allclose(
        gc.terrain_correction((x, y, 0), path, radius=radius), expected, rtol=0.005, atol=0.01
    )
    elsewhere = pyproj.Transformer.from_crs(dem.attrs["crs"], 3857, always_xy=True).transform(x, y)
    np.testing.assert_allclose(
        gc.terrain_correction(elsewhere, dem, radius=radius, crs=3857), expected, rtol=0.005, atol=0.01
    )


@pytest.mark.parametrize("radius", [1200, 4400])
def test_the_grid_equals_stations_and_is_blank_where_the_circle_leaves(radius):
    dem = dem_of(rough)
    grid = gc.terrain_correction_grid(dem.T[::-1], radius=radius)
    assert int(grid.notnull().sum()) == (101 - radius // 50) ** 2
    assert float(grid.sel(easting=300, northing=-200)) == pytest.approx(
        brute_force(dem, 300, -200, radius), rel=0.003
    )


def test_missing_ground_is_reported_and_never_zero():
    level = dem_of(lambda x, y: np.where(x > 3000, np.nan, 2000))
    with pytest.warns(gc.DataWarning, match=r"station \d \(\d\d\.\d%\)"):
        report = gc.terrain_report(([0, 2999, -5000], [0, 0, 5000], 2003), level, radius=1000)
    np.testing.assert_allclose(report["missing_share"], [0, 0.5, 0.75], atol=0.01)
    np.testing.assert_allclose(report[["terrain_correction", "height_difference"]], [[0, 3]] * 3, atol=1e-9)


def test_tiles_and_an_inner_dem():
    dem, station = dem_of(rough, step=25), (10, 20, 0)
    whole = gc.terrain_correction(station, dem, radius=4000)
    assert gc.terrain_correction(station, [dem[:, 200:], dem[:, :200]], radius=4000) == pytest.approx(
        whole, rel=1e-9
    )
    assert gc.terrain_correction(
        station, [dem[::4, ::4], dem[160:240, 160:240]], radius=4000
    ) == pytest.approx(whole, rel=0.003)
    assert gc.terrain_correction(station, dem, radius=700) + gc.terrain_correction(
        station, dem, radius=4000, inner_radius=700
    ) == pytest.approx(whole, rel=0.002)


def test_a_measured_height_bends_the_ground():
    flat = dem_of(lambda x, y: 0 * x)
    on_a_cone = (
        2
        * np.pi
        * PULL
        * (200 * (1 - 200 / np.hypot(200, 20)) + 1800 + np.hypot(200, 20) - np.hypot(2000, 20))
    )
    assert gc.terrain_correction((0, 0, 20), flat, radius=2000) == 0
    assert gc.terrain_correction((0, 0, 20), flat, radius=2000, heights="measured") == pytest.approx(
        on_a_cone, rel=0.003
    )


def test_water_against_a_ring_and_hammer_against_the_same():
    island = dem_of(lambda x, y: np.where(np.hypot(x, y) < 100, 0, -60), 1700, 10)
    inner, outer = gc.HAMMER_ZONES["E"][0], gc.HAMMER_ZONES["G"][1]
    ring = gc.hammer_correction({"E": [60] * 8, "F": -60, "G": 60})
    options = {"radius": outer, "inner_radius": inner}
    assert gc.terrain_correction((0, 0), island, **options) == pytest.approx(ring, rel=0.002)
    assert gc.terrain_correction((0, 0), island, sea_level=0, **options) == pytest.approx(
        ring * 1640 / 2670, rel=0.002
    )
    lake = [(0, -1800), (1800, -1800), (1800, 1800), (0, 1800)]
    assert gc.terrain_correction(
        (0, 0), island, lakes=[(lake, 0)], water_density=1000, **options
    ) == pytest.approx(ring * 2170 / 2670, rel=0.01)


def test_a_plateau_on_a_curved_earth_is_the_spherical_cap_and_has_its_root():
    plateau = dem_of(lambda x, y: 2000 + 0 * x, 170_000, 2000)
    cap = gc.reduce_gravity(pd.DataFrame({"gravity": [978e3], "latitude": 0, "upward": 2000}), bouguer="cap")[
        "bouguer_correction"
    ][0]
    assert gc.topography_gravity((0, 0, 2000), plateau, radius=166_735) == pytest.approx(-cap, rel=0.001)
    root = gc.Cylinder((0, 0, -30_000 - 6675), 166_735, 13_350, density=400)
    assert gc.isostatic_correction((0, 0, 2000), plateau) == pytest.approx(
        gc.body_gravity((0, 0, 2000), root), rel=0.02
    )


@pytest.mark.parametrize(("thickness", "above"), [(3, 0), (50, 0), (500, 0), (50, 2), (50, 300)])
def test_a_layer_thinner_than_a_cell_pulls_as_a_cylinder(thickness, above):
    layer, station = dem_of(lambda x, y: thickness + 0 * x, 22_000, 2000), (0, 0, thickness + above)
    sides = np.hypot(20_000, above) - np.hypot(20_000, above + thickness)
    assert gc.topography_gravity(station, layer, radius=20_000) == pytest.approx(
        2 * np.pi * PULL * (thickness + sides), rel=0.001
    )
