import numpy as np
import pytest

import gravcore as gc
from gravcore.forward._fields import TENSOR
from tests.known import grid_of, inner, peak_error, point_mass

Q = grid_of(point_mass)
BODIES = [
    gc.Prism((-200, 100, -100, 150, -160, -60), density=500, susceptibility=0.02),
    gc.Sphere((250, -250, -110), 60, density=-900, susceptibility=0.05),
]


def field(name="g_z", height=0.0, **spacing):
    return grid_of(lambda e, n: gc.body_gravity((e, n, height), BODIES, name), **spacing)


def plane_like(grid):
    return 3 + 0.002 * grid["easting"] - 0.001 * grid["northing"] + 0 * grid


@pytest.mark.parametrize("layout", [lambda g: g, lambda g: g.T, lambda g: g[::-1], lambda g: g[::-1, ::-1].T])
def test_the_cases_whichever_way_the_axes_run(layout):
    grid, peak = layout(Q), {"easting": 0, "northing": 300}
    raised = gc.upward_continuation(grid, 50)
    assert raised.dims == grid.dims
    assert float(raised.sel(peak)) == pytest.approx(2.96636, rel=0.002) == float(raised.max())
    assert float(gc.derivative(grid, "e").sel(easting=100, northing=300)) == pytest.approx(-0.0354, rel=0.002)
    assert float(gc.derivative(grid, "z").sel(peak)) == pytest.approx(0.133486, rel=0.002)
    assert float(gc.tilt(grid).sel(peak)) == pytest.approx(90, abs=0.1)


def test_blanks_stay_where_they_were():
    holed = Q.copy()
    holed[40, 30] = holed[0, 0] = np.nan
    result = gc.derivative(holed, "z")
    assert (result.isnull() == holed.isnull()).all()
    assert peak_error(result, gc.derivative(Q, "z")) < 1e-3


@pytest.mark.parametrize("slope", [0, 1])
def test_filters_equal_modelled_fields_also_with_a_plane(slope):
    spacing = {"east_step": 20, "north_step": 12.5}
    plane = slope * plane_like(field(**spacing)).T
    grid = field(**spacing) + plane
    assert peak_error(gc.upward_continuation(grid, 80) - plane, field(height=80, **spacing)) < 0.01
    assert peak_error(gc.downward_continuation(grid, 20) - plane, field(height=-20, **spacing)) < 0.01
    for name, derived in gc.gravity_components(grid, TENSOR).items():
        assert (
            peak_error(derived - slope * {"g_ez": 20, "g_nz": -10}.get(name, 0), field(name, **spacing))
            < 0.02
        ), name
    along = (field("g_ez", **spacing) + slope * 20) * 0.5 + (
        field("g_nz", **spacing) - slope * 10
    ) * 0.75**0.5
    assert peak_error(1e4 * gc.derivative(grid, 30), along) < 0.02


@pytest.mark.parametrize(
    ("name", "tolerance"), [("g_e", 0.05), ("g_n", 0.05), ("signal_e", 0.02), ("signal_z", 0.02)]
)
def test_the_vector_and_the_signals(name, tolerance):
    assert peak_error(gc.gravity_components(field(), name), field(name)) < tolerance


def magnetic(inclination, declination):
    return grid_of(
        lambda e, n: gc.body_magnetic(
            (e, n, 0), BODIES, intensity=5e4, inclination=inclination, declination=declination
        )
    )


@pytest.mark.parametrize(("inclination", "declination"), [(45, 0), (-60, 25), (30, -110), (20, 5)])
def test_reduction_to_the_pole(inclination, declination):
    plane = 10 * plane_like(Q)
    reduced = gc.reduce_to_pole(
        magnetic(inclination, declination) + plane, inclination=inclination, declination=declination
    )
    assert peak_error(reduced - plane, magnetic(90, 0)) < 0.02


def test_the_pole_s_gain_is_capped_near_the_equator():
    assert (gc.pole_gain(20), gc.pole_gain(5)) == pytest.approx((8.5, 132), rel=0.01)
    stripes = grid_of(lambda e, n: np.sin(e / 30) * np.exp(-(e * e + n * n) / 6e5))
    with pytest.warns(gc.DataWarning, match="capped at 4"):
        assert float(abs(gc.reduce_to_pole(stripes, inclination=0, declination=0, max_gain=4)).max()) < 4.2


def test_pass_filters_and_the_moving_average():
    long, middle, short = (
        grid_of(lambda e, n, w=wavelength: np.sin(2 * np.pi * (e + n) / w / 2**0.5))
        for wavelength in (2000, 300, 70)
    )
    mixed = long + middle + short
    for result, expected in (
        (gc.low_pass(mixed, 140), long + middle),
        (gc.high_pass(mixed, 140), short),
        (gc.band_pass(mixed, shortest=140, longest=700), middle),
    ):
        assert float(inner(result - expected).std()) < 0.04
    assert float(gc.moving_average(Q, 3)[60, 50]) == pytest.approx(float(Q[59:62, 49:52].mean()))


def test_a_grid_in_degrees_is_projected_and_comes_back():
    degrees = Q.assign_coords(
        easting=10 + Q["easting"] / 55_800, northing=60 + Q["northing"] / 111_412
    ).rename(easting="longitude", northing="latitude")
    result = gc.derivative(degrees, "z")
    assert result.dims == ("latitude", "longitude")
    np.testing.assert_allclose(result, gc.derivative(Q, "z"), atol=0.002)
    assert gc.euler_deconvolution(degrees, structural_index=2, window=10)["depth"].median() == pytest.approx(
        100, rel=0.03
    )


def test_a_robust_regional_ignores_the_anomaly_on_maps_and_lines():
    plane = plane_like(Q).T
    assert float(abs(gc.polynomial_regional(Q + plane, 1, robust=True) - plane).max()) < 0.4 * float(
        abs(gc.polynomial_regional(Q + plane, 1) - plane).max()
    )
    x = np.sort(np.random.default_rng(0).uniform(-5000, 5000, 600))
    cylinder = 100 / (x * x + 100**2)
    np.testing.assert_allclose(gc.line_regional(x, cylinder + x / 1e6, robust=True), x / 1e6, atol=5e-5)
    np.testing.assert_allclose(gc.line_regional(x, cylinder, height=100), 200 / (x * x + 200**2), atol=1e-4)


def test_the_spectrum_gives_the_depth():
    assert gc.spectral_depth(gc.radial_spectrum(Q), 0.01, 0.06)[0] == pytest.approx(100, rel=0.03)
