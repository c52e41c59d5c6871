import numpy as np
import pandas as pd
import pytest

import gravcore as gc
from tests.known import point_mass

SITE = (0, 5000, 0, 5000)
PRISM = (2000, 3000, 2375, 2625, -400, -100)


def prism(easting, northing, upward=0.0):
    return gc.prism_gravity((easting, northing, upward), PRISM, 300)


def sphere(easting, northing):
    return point_mass(easting, northing, at=(2500, 2500, -300), mass=300 * 4 / 3 * np.pi * 250**3)


@pytest.mark.parametrize(
    ("field", "quadrant", "points", "stations", "median"),
    [(prism, 250, 1, 400, 0.26), (sphere, 1000, 5, 125, 0.84)],
)
def test_the_published_medians(field, quadrant, points, stations, median):
    draws = gc.simulate_design(field, region=SITE, quadrant=quadrant, points=points, draws=300, seed=1)
    assert (draws["stations"] == stations).all()
    assert draws["max_error"].median() == pytest.approx(median, rel=0.12)


def test_the_rule_gives_144_stations():
    assert gc.rule_of_thumb(gc.Prism(PRISM, density=300)) == ((1000, 4000, 1000, 4000), 250, 144)


def test_optimised_stations_halve_the_error_on_unseen_draws():
    placed = gc.optimize_stations(
        prism, region=SITE, count=144, uncertainty=500, depth_uncertainty=30, seed=0
    )
    unseen = {"region": SITE, "draws": 80, "seed": 99, "uncertainty": 500}
    optimised, stratified = (
        gc.simulate_design(prism, stations=placed, **unseen),
        gc.simulate_design(prism, quadrant=5000 / 12, **unseen),
    )
    assert set(optimised["stations"]) == set(stratified["stations"]) == {144}
    assert optimised["max_error"].median() < 0.5 * stratified["max_error"].median()


@pytest.mark.parametrize(
    ("layout", "count"), [("stratified", 300), ("regular", 100), ("staggered", 100), ("lines", 300)]
)
def test_layouts_fill_the_area_and_keep_out_of_no_go_areas(layout, count):
    options = {"quadrant": 500, "points": 3, "layout": layout, "seed": 0}
    assert len(gc.design_stations(SITE, **options)) == count
    cut = gc.design_stations(
        SITE,
        boundary=[(0, 0), (5000, 0), (0, 5000)],
        no_go=[[(0, 0), (1000, 0), (1000, 1000), (0, 1000)]],
        **options,
    )
    assert len(cut) == pytest.approx(0.46 * count, rel=0.15)
    assert (cut.sum(axis=1) <= 5000.001).all()
    assert (cut.max(axis=1) > 1000).all()


def test_errors_of_meter_and_height_add_in_quadrature():
    options = {"region": SITE, "quadrant": 500, "draws": 20, "seed": 3}
    both = gc.simulate_design(lambda e, n: 0 * e, noise=0.03, height_error=0.04 / 0.1966, **options)
    pd.testing.assert_frame_equal(both, gc.simulate_design(lambda e, n: 0 * e, noise=0.05, **options))
    assert 0.02 < both["rms_error"].mean() < 0.05


def test_detection_matches_counted_surveys():
    stations = gc.design_stations(SITE, quadrant=1000, layout="regular")
    assert gc.detection_probability(lambda e, n: 0 * e, stations, noise=1, uncertainty=500) == pytest.approx(
        0.05
    )
    random = np.random.default_rng(0)
    east, north = stations.to_numpy().T[:, None] - random.uniform(-500, 500, (2, 4000, 1))
    level = np.quantile(np.abs(random.normal(0, 0.1, (40_000, 25))).max(axis=1), 0.95)
    counted = (np.abs(sphere(east, north) + random.normal(0, 0.1, east.shape)).max(axis=1) > level).mean()
    assert gc.detection_probability(
        sphere, stations, noise=0.1, uncertainty=500, draws=2000, seed=1
    ) == pytest.approx(counted, abs=0.03)


def test_the_walk_through_a_grid_is_nearly_the_shortest():
    places = (
        gc.design_stations(SITE, quadrant=250, layout="regular").sample(frac=1, random_state=0).to_numpy()
    )
    order = gc.walking_order(*places.T)
    assert sorted(order) == list(range(400))
    assert np.hypot(*np.diff(places[order].T)).sum() < 1.1 * 399 * 250


@pytest.mark.parametrize(
    ("quadrant", "cause"), [(5000, "three or more"), (1e-3, "larger quadrants"), (-1, "above zero")]
)
def test_impossible_layouts_get_a_message(quadrant, cause):
    with pytest.raises(gc.InputError, match=cause):
        gc.simulate_design(prism, region=SITE, quadrant=quadrant, points=1, draws=2, seed=0)
