import numpy as np
import pandas as pd
import pytest

import gravcore as gc

CG5 = """/\tCG-5 SURVEY
/\tInstrument S/N:\t77
/\tDate:          \t2015/ 4/22
/\tLONG:        \t77.8586 W
/\tLAT:         \t40.7914 N
/\tGMT DIFF.:   \t4.0
/\tTide Correction:    YES
/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN---DATE
 1.0000000  10.0000000  370.0   3000.104 0.010  0.1  0.2 0.5 0.004  60   0 20:00:00     42084.83200    0.0000  2015/04/22
# 1.0000000  10.5000000  370.0   3001.104 0.010  0.1  0.2 0.5 0.003  60   0 20:01:00     42084.83269    0.0000  2015/04/22
"""
BOOK = "Estación;Fecha;Hora;Lectura\nB;03/04/2020;08:00;1500,00\nA;;9:30;1505,50\n"


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("cg5_benin.txt", 2096),
        ("cg5_austria.TXT", 45),
        ("cg5_south_africa.txt", 35),
        ("cg6_colorado.dat", 43),
    ],
)
def test_longman_equals_each_meter_s_own_tide(shared, name, count):
    r = gc.read_readings(shared / "meters" / name)
    assert len(r) == count
    np.testing.assert_allclose(
        gc.tide_correction(r["time"], r["longitude"], r["latitude"], r["upward"]), r["meter_tide"], atol=0.003
    )


def test_a_burris_dump(shared):
    r = gc.read_readings(shared / "meters" / "burris_B44.txt")
    assert len(r) == 708
    assert list(r.iloc[0][:4]) == [
        "rg37",
        pd.Timestamp("2017-12-05T15:56:20Z"),
        pytest.approx(2769.695 + 0.103),
        "B44",
    ]


def test_the_quirks_of_the_real_files(shared):
    benin, austria, africa, colorado = (
        gc.read_readings(shared / "meters" / n)
        for n in ("cg5_benin.txt", "cg5_austria.TXT", "cg5_south_africa.txt", "cg6_colorado.dat")
    )
    assert (benin["reading"][0], colorado["reading"][0]) == pytest.approx((2639.268, 2066.2386), abs=1e-6)
    assert set(austria["station"]) == {"0-173-02", "1-173-05"}
    assert [str(time) for time in africa["time"].iloc[[0, -1]]] == [
        "2019-08-16 10:08:32+00:00",
        "2019-08-19 09:56:01+00:00",
    ]
    with pytest.warns(gc.DataWarning) as caught:
        joined = gc.join_coordinates(africa, gc.read_stations(shared / "meters" / "cg5_south_africa_gps.csv"))
    assert [str(w.message).split()[1] for w in caught] == ["88888", "base"]
    assert joined["upward"][3] == 1244.059


def test_a_cg6_tide_that_was_off_is_not_taken_out(shared, write):
    text = (shared / "meters" / "cg6_colorado.dat").read_text().replace("11011", "11001")
    assert gc.read_readings(write(text))["reading"][0] == 2066.1898


@pytest.mark.parametrize(("flag", "reading"), [("YES", 3000.1), ("NO", 3000.104)])
def test_cg5_offset_flag_and_commented_row(write, flag, reading):
    with pytest.warns(gc.DataWarning, match="line 10 is commented out"):
        r = gc.read_readings(write(CG5.replace("YES", flag)))
    assert r["time"][0] == pd.Timestamp("2015-04-23T00:00Z")
    assert r["reading"][0] == pytest.approx(reading)
    assert (list(r["station"]), list(r["enabled"])) == (["10", "10.5"], [True, False])


@pytest.mark.parametrize("lost", [2, 30, 90])
def test_a_cut_off_file_keeps_its_whole_rows(write, lost):
    with pytest.warns(gc.DataWarning, match="cut off in line 10"):
        assert len(gc.read_readings(write(CG5.replace("#", "")[:-lost]))) == 1


def test_a_field_book_is_asked_about_and_then_read(write, puebla):
    path, answers = write(BOOK, encoding="cp1252"), {}
    for question, answer in (
        ("calibration table", {"calibration": puebla / "g247.csv"}),
        ("day or the month first", {"day_first": True}),
        ("zone of its times", {"utc_offset": -6}),
    ):
        with pytest.raises(gc.InputError, match=question):
            gc.read_readings(path, **answers)
        answers |= answer
    r = gc.read_readings(path, **answers)
    assert r["time"][1] == pd.Timestamp("2020-04-03T15:30Z")
    row = pd.read_csv(puebla / "g247.csv").set_index("counter").loc[1500]
    assert r["reading"][1] == pytest.approx(row["mgal"] + 5.5 * row["factor"])


def test_a_field_book_in_a_spreadsheet(tmp_path):
    table = pd.DataFrame(
        {
            "Station": [1, 2],
            "Date": pd.to_datetime(["2020-04-03"] * 2),
            "Time (UTC)": ["08:00", "09:00"],
            "Reading (mGal)": [10.5, 11.25],
        }
    )
    table.to_excel(tmp_path / "book.xlsx", index=False)
    r = gc.read_readings(tmp_path / "book.xlsx")
    assert list(r.iloc[1][:3]) == ["2", pd.Timestamp("2020-04-03T09:00Z"), 11.25]


def test_the_misprint_in_a_calibration_table_is_named(shared):
    for name in ("g247.csv", "g1117.csv"):
        assert gc.check_calibration(gc.read_calibration(shared / "puebla" / name)).empty
    with pytest.warns(gc.DataWarning, match="counter 2900 "):
        table = gc.read_calibration(shared / "puebla" / "g247_as_printed.csv")
    assert list(gc.check_calibration(table)["counter"]) == [2900]


def test_a_cg6_row_must_say_whether_its_tide_is_in(write):
    head = "/Station\tDate\tTime\tCorrGrav\tTideCorr\tCorrections[drift-temp-na-tide-tilt]\n"
    rows = "A\t2017-04-17\t15:30:55\t2066.1\t-0.04\t{}\nA\t2017-04-17\t15:32:55\t2066.1\t-0.04\t1\n"
    assert list(gc.read_readings(write(head + rows.format("11011")))["reading"]) == pytest.approx(
        [2066.14, 2066.1]
    )
    with pytest.raises(gc.InputError, match="line 2: “yes”"):
        gc.read_readings(write(head + rows.format("yes")))


def test_notes_beside_hammer_zones_are_no_heights(write):
    zones = gc.read_hammer(write("station,zone,h1,h2,h3,h4,notes\nA,B,1,2,3,4,steep\nC,B,1,2,2,2,\n"))
    assert zones == {"A": {"B": [1, 2, 3, 4]}, "C": {"B": [1, 2, 2, 2]}}
