import pandas as pd
import pytest

from gravcore import DataWarning, InputError, Survey, counter_to_mgal, read_calibration, reduce_gravity


def station(**columns):
    return pd.DataFrame([{"latitude": 0.0, "upward": 0.0, "gravity": 978_000.0} | columns])


@pytest.mark.parametrize("name", ["readings.csv", "readings_excel_es.csv"])
def test_puebla_from_counter_readings(puebla, name):
    survey = Survey().load(
        puebla / name,
        crs="EPSG:32614",
        calibration=puebla / "g247.csv",
        tie_reading=1473.99,
        tie_gravity=977_927,
    )
    expected = pd.read_csv(puebla / "expected.csv")
    assert list(survey.stations["station"]) == list(expected["station"])
    for column in ("gravity", "normal_gravity", "free_air_anomaly", "bouguer_anomaly"):
        assert list(survey.stations[column]) == pytest.approx(list(expected[column]), abs=0.005, rel=0)


@pytest.mark.parametrize(
    ("formula", "at_pole"),
    [("WGS84", 983218.494), ("GRS80", 983218.637), ("GRS67", 983217.72), ("1930", 983221.31)],
)
def test_normal_gravity_at_the_pole(formula, at_pole):
    assert reduce_gravity(station(latitude=90.0), normal=formula)["normal_gravity"][0] == pytest.approx(
        at_pole, abs=0.01
    )


def test_slab_below_sea_level_on_dry_land():
    row = reduce_gravity(station(upward=-100.0)).iloc[0]
    assert row["free_air_anomaly"] - row["bouguer_anomaly"] == pytest.approx(-11.197, abs=0.0005)


def test_doubtful_units_are_not_guessed():
    with pytest.raises(InputError, match="g/cm³"):
        reduce_gravity(station(), density=2.67)
    with pytest.warns(DataWarning, match="not an absolute value"):
        reduce_gravity(station(gravity=1500.0))


def test_a_reading_beyond_the_table_is_refused(puebla):
    with pytest.raises(InputError, match="outside the meter's table"):
        counter_to_mgal([9000], read_calibration(puebla / "g247.csv"))
