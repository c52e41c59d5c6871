import numpy as np
import pytest

import gravcore as gc

pytestmark = pytest.mark.filterwarnings("ignore::gravcore.DataWarning")


def test_the_gravity_example_finds_its_tare_and_its_valley():
    survey = gc.Project.example("gravity_days").survey
    assert list(survey.adjustment.tares["size"]) == pytest.approx([0.09], abs=0.015)
    stations = survey.stations
    valley = gc.prism_gravity(
        (stations["easting"] - 570e3, stations["northing"] - 21e5, stations["upward"]),
        (500, 950, -3000, 4000, 1850, 2040),
        -500,
    )
    np.testing.assert_allclose(stations["bouguer_anomaly"], valley - 190, atol=0.02)
    assert {"tide", "drift", "gravity", "bouguer_anomaly"} <= set(survey.whole_table())
    survey.switch_readings(survey.readings.index[survey.readings["station"] == "7"])
    assert "7" not in set(survey.observations.table["station"])


def test_the_magnetic_example_loses_its_spikes_daily_variation_and_level_shift():
    survey = gc.Project.example("magnetic_days").survey
    data = survey.observations
    bodies = [
        gc.Prism((60, 340, 120, 135, -120, -18), susceptibility=0.04),
        gc.Sphere((270, 280, -45), 22, susceptibility=0.15),
    ]
    truth = gc.body_magnetic(
        (data.column("easting") - 570e3, data.column("northing") - 21e5, 0),
        bodies,
        intensity=39_900,
        inclination=data.inclination,
        declination=data.declination,
    )
    assert np.std(data.column("anomaly") - truth) < 1.2
    assert np.ptp(survey.statistics["levelling"]) == pytest.approx(6, abs=0.3)
    survey.excluded_lines = ["3"]
    assert "3" not in survey.observations.profiles()


def test_real_files_are_told_apart_in_any_order(shared):
    meters, magnetics = shared / "meters", shared / "magnetics"
    survey = gc.Survey().load([meters / "cg5_south_africa_gps.csv", meters / "cg5_south_africa.txt"])
    assert (survey.kind, len(survey.observations.table)) == ("readings", 25)
    survey.load([magnetics / "gsm19_base.txt", magnetics / "gsm19_rover.txt"])
    assert survey.observations.inclination == pytest.approx(68, abs=2)
    assert any("rover's were taken" in warning for warning in survey.warnings)
    survey.load(
        [magnetics / "cerritos_base.csv", magnetics / "cerritos_rover.csv"],
        utc_offset=-6,
        quality=0,
        despike=False,
        diurnal_method="nearest",
        diurnal_reference="day",
    )
    assert survey.stations.loc[0, ["total_field", "diurnal_correction"]].sum() == pytest.approx(
        40143.458, abs=1e-3
    )


def test_bushveld_has_a_complete_anomaly_at_every_station(shared):
    survey = gc.Survey().load(shared / "africa" / "bushveld_gravity.csv")
    survey.add_dem(shared / "africa" / "bushveld_topography.nc", terrain_radius=22_000)
    stations = survey.stations
    assert stations["complete_bouguer_anomaly"].notna().sum() == 3877
    assert (stations["missing_share"][stations["longitude"] < 25.15] > 0).all()
    assert (
        stations["missing_share"][
            stations["longitude"].between(26, 31) & stations["latitude"].between(-26.5, -23.5)
        ]
        == 0
    ).all()
    assert any("off the DEM" in warning for warning in survey.warnings)


def test_hammer_zones_replace_the_dem_near_their_station(write):
    survey = gc.Project.example("cone").survey
    apex = survey.stations["upward"].idxmax()
    assert survey.stations["terrain_correction"][apex] == pytest.approx(23.642, rel=0.03)
    curve = survey.terrain_curve(apex)
    far = curve["terrain_correction"].iloc[-1] - np.interp(53.34, *curve.to_numpy().T)
    survey.add_hammer(write("station,zone,h1,h2,h3,h4,h5,h6\nT013,B,2,2,2,2,,\nT013,C,9,9,9,9,9,9\n"))
    assert survey.stations["terrain_correction"][apex] == pytest.approx(
        far + gc.hammer_correction({"B": 2, "C": 9}), abs=0.02
    )


def test_missing_heights_come_from_the_dem(write):
    dem = gc.Project.example("cone").survey._dems[0]
    survey = gc.Survey().load(
        write("easting,northing,height,gravity\n570000,2100000,,978000\n571000,2100000,503,978100\n"),
        crs=32614,
    )
    survey.add_dem(dem, terrain_radius=1000)
    np.testing.assert_allclose(survey.stations[["upward", "height_difference"]], [[1000, np.nan], [503, 3]])


def test_a_dem_too_large_to_keep_is_cut_to_the_stations(write, tmp_path, monkeypatch):
    gc.write_grid(gc.Project.example("cone").survey._dems[0], path := tmp_path / "dem.tif")
    stations = write(
        "easting,northing,height,gravity\n570000,2100000,1000,978000\n571000,2100000,500,978100\n"
    )
    whole, cut = (gc.Survey().load(stations, crs=32614) for _ in range(2))
    whole.add_dem(path, terrain_radius=1000)
    monkeypatch.setattr("gravcore.io._source.MOST_BYTES", path.stat().st_size - 1)
    with pytest.warns(gc.DataWarning, match="within 1000 m"):
        cut.add_dem(path, terrain_radius=1000)
    np.testing.assert_allclose(cut.stations["terrain_correction"], whole.stations["terrain_correction"])
