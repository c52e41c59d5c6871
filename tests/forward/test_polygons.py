import numpy as np
import pytest

import gravcore as gc

SQUARE = [(-50, -50), (50, -50), (50, -150), (-50, -150)]
# An L, and the two boxes (left, right, bottom, top) that make it.
CONCAVE, BOXES = (
    [(-50, 0), (0, 0), (0, -60), (80, -60), (80, -100), (-50, -100)],
    [(-50, 0, -100, 0), (0, 80, -100, -60)],
)
X, Z = np.array([-300, -25, 0, 40, 100, -20, 80, 30.0]), np.array([5, 0, 10, -60, -80, -30, -80, -20.0])


@pytest.mark.parametrize("turn", range(4))
@pytest.mark.parametrize("way", [1, -1])
def test_the_known_value(turn, way):
    assert gc.polygon_gravity(0, 0, np.roll(SQUARE[::way], turn, axis=0), 500) == pytest.approx(
        0.657133, abs=1e-6
    )


@pytest.mark.parametrize(
    ("strike", "ends"), [(None, (-1e7, 1e7)), (300, (-150, 150)), ((20, 400), (20, 400))]
)
@pytest.mark.parametrize("way", [1, -1])
def test_gravity_equals_prisms_also_on_vertices_and_edges(strike, ends, way):
    x, z = np.r_[X, -50, 0, 80], np.r_[Z, 0, -60, -100]
    expected = gc.prism_gravity((x, 0, z), [(a, b, *ends, c, d) for a, b, c, d in BOXES], 700)
    np.testing.assert_allclose(
        gc.polygon_gravity(x, z, CONCAVE[::way], 700, strike=strike),
        expected,
        atol=1e-6 * np.abs(expected).max(),
    )


@pytest.mark.parametrize("strike", [None, 300])
@pytest.mark.parametrize("azimuth", [90, 0, 215])
def test_magnetics_equal_prisms_for_any_azimuth(azimuth, strike):
    def moment(turn):
        return gc.magnetization(
            0.03,
            intensity=48_000,
            inclination=-35,
            declination=12 + turn,
            remanence=2,
            remanent_inclination=60,
            remanent_declination=150 + turn,
        )

    half, turn = (strike or 2e7) / 2, 90 - azimuth
    expected = gc.prism_magnetic(
        (X, 0, Z),
        [(a, b, -half, half, c, d) for a, b, c, d in BOXES],
        moment(turn),
        inclination=-35,
        declination=12 + turn,
    )
    for ring in (CONCAVE, CONCAVE[::-1]):
        ours = gc.polygon_magnetic(
            X, Z, ring, moment(0), azimuth=azimuth, inclination=-35, declination=12, strike=strike
        )
        np.testing.assert_allclose(ours, expected, atol=1e-6 * np.abs(expected).max())


def test_a_magnetic_corner_is_named():
    with pytest.warns(gc.DataWarning, match="edge or corner"):
        assert np.isnan(gc.polygon_magnetic(0, 0, CONCAVE, (1, 0, 1), "b_z", azimuth=90))
