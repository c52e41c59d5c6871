import numpy as np
import pandas as pd
import pytest

import gravcore as gc


def station(**columns):
    return pd.DataFrame({"gravity": [978_000.0], "latitude": 20.0, "upward": 1000.0} | columns)


def test_slab_cap_and_water():
    assert gc.reduce_gravity(station(upward=-100.0))["bouguer_correction"][0] == pytest.approx(
        11.197, abs=1e-3
    )
    slab, cap = (
        gc.reduce_gravity(station(), bouguer=kind)["bouguer_correction"][0] for kind in ("slab", "cap")
    )
    # Bullard's B term by its usual series in height.
    assert slab - cap == pytest.approx(1.464139 - 0.3533047 + 0.0001003, abs=0.002)
    at_sea = gc.reduce_gravity(station(upward=0.0, water_depth=200.0))["bouguer_correction"][0]
    assert at_sea == pytest.approx(
        gc.prism_gravity((0, 0, 0), (-1e8, 1e8, -1e8, 1e8, -200, 0), 2670 - 1030), rel=1e-5
    )


def test_the_closed_form_gives_the_published_disturbance():
    reduced = gc.reduce_gravity(
        station(gravity=[978681.38], latitude=-26.26334, upward=1257.4745), free_air="closed"
    )
    assert reduced["free_air_anomaly"][0] == pytest.approx(25.0816, abs=1e-3)


def test_the_relative_gradient_follows_normal_gravity():
    stations = pd.DataFrame({"gravity": 978_000.0, "latitude": [40, 40.02], "upward": [100.0, 130.0]})
    absolute, relative = (
        gc.reduce_gravity(stations, normal=kind)["bouguer_anomaly"] for kind in ("WGS84", "relative")
    )
    assert list(relative) == pytest.approx(list(absolute - absolute[0]), abs=0.008)


def test_eotvos_atmosphere_and_errors():
    speed = 10 * 1852 / 3600
    assert gc.eotvos_correction(10, 90, 60) == pytest.approx(
        1e5 * (2 * 7.292115e-5 * speed * 0.5 + speed**2 / 6.371e6), rel=1e-3
    )
    plain, full = (
        gc.reduce_gravity(station()),
        gc.reduce_gravity(station(sigma=0.03), atmosphere=True, height_error=0.04 / 0.19663),
    )
    assert full["free_air_anomaly"][0] - plain["free_air_anomaly"][0] == pytest.approx(0.78, abs=0.01)
    assert full["bouguer_sigma"][0] == pytest.approx(0.05, abs=1e-5)


def hills(contrast, count=300):
    random = np.random.default_rng(0)
    east, north = random.uniform(0, 3000, (2, count))
    height = 300 + 60 * np.sin(east / 400) * np.cos(north / 500)
    anomaly = (
        0.001 * east
        + gc.prism_gravity((east, north, 0), (1300, 1700, 1300, 1700, -500, -150), contrast)
        + random.normal(0, 0.02, count)
    )
    return pd.DataFrame(
        {
            "easting": east,
            "northing": north,
            "upward": height,
            "bouguer_anomaly": anomaly,
            "free_air_anomaly": anomaly + 4.1936e-5 * 2300 * height,
        }
    )


def test_both_density_estimates():
    estimate = gc.estimate_density(hills(0))
    assert (estimate.parasnis, estimate.nettleton) == pytest.approx((2300, 2300), abs=10)


def test_blunders_are_flagged_with_their_cause_and_a_real_peak_is_not():
    stations = hills(500)
    stations.loc[10, ["upward", "bouguer_anomaly"]] += [50, 50 * 0.1966]
    stations.loc[20, "bouguer_anomaly"] -= 2
    checked = gc.check_stations(stations)
    assert checked["cause"][checked["flagged"]].to_dict() == {10: "height", 20: "reading"}


def test_puebla_s_doubtful_stations():
    checked = gc.check_stations(gc.Project.example().survey.stations).set_index("station")
    flagged = set(checked.index[checked["flagged"]])
    assert {"I08", "E11", "E12"} <= flagged
    assert flagged & {"I01", "I02"}
    assert len(flagged) <= 9
    assert list(checked["cause"][["I08", "E12"]]) == ["reading", "height"]
