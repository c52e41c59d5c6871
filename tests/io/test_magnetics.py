import re

import numpy as np
import pandas as pd
import pytest

import gravcore as gc

GEM = """/Gem Systems GSM-19W 123 v9.0 7 VII 2020 M
/ID 1 file 01survey.wm  31 XII 21
/UTC+01:00
/33K
/X Y elevation nT sq cor-nT sat time
/line 0007
 500000.00 7500000.00 0100 30000.10 99 000000.00 08 235959.0
 500001.00 7500000.00 0100 30001.10 79 000000.00 08 000001.0
"""


@pytest.mark.parametrize("commas", [False, True])
def test_a_gem_dump_runs_past_midnight(write, commas):
    r = gc.read_magnetics(
        write(re.sub(r"(?m)^ .*", lambda row: ",".join(row[0].split()), GEM) if commas else GEM)
    )
    assert list(r["time"]) == [pd.Timestamp("2021-12-31T22:59:59Z"), pd.Timestamp("2021-12-31T23:00:01Z")]
    assert (list(r["quality"]), r["line"][0], r.attrs["crs"]) == ([99, 79], "7", "EPSG:32733")
    assert r["longitude"][0] == pytest.approx(15)


def test_the_real_rover_and_base(shared):
    folder = shared / "magnetics"
    with pytest.warns(gc.DataWarning, match="1,032 readings have no GPS fix"):
        rover = gc.read_magnetics(folder / "gsm19_rover.txt")
    with pytest.raises(gc.InputError, match="no date"):
        gc.read_magnetics(folder / "gsm19_base.txt")
    base = gc.read_magnetics(folder / "gsm19_base.txt", date="2020-10-10", utc_offset=0)
    assert (len(rover), len(base), str(rover["time"][0])) == (9640, 6872, "2020-10-10 11:22:28+00:00")
    assert len(gc.read_magnetics(folder / "gsm19_rover.txt", keep_unlocated=True)) == 10_672
    assert np.isfinite(gc.diurnal_correction(rover, base)).all()
    assert gc.read_magnetics(folder / "gsm19_utm.txt")["time"][0] == pd.Timestamp("2026-06-08T14:48:29Z")
    assert gc.read_magnetics(folder / "boulder.min")["total_field"][0] == 52397.33


def test_cerritos_is_reproduced(shared):
    with pytest.warns(gc.DataWarning, match="zone of its times"):
        rover, base = (
            gc.read_magnetics(shared / "magnetics" / f"cerritos_{name}.csv") for name in ("rover", "base")
        )
    corrected = rover["total_field"] + gc.diurnal_correction(rover, base, method="nearest")
    np.testing.assert_allclose(
        corrected, pd.read_csv(shared / "magnetics" / "cerritos_corrected.csv")["diurnal_var_corr"], atol=1e-3
    )


def test_iaga_blanks_and_components(write):
    text = (
        " Format  IAGA-2002 |\nDATE TIME DOY ABCX ABCY ABCZ ABCF |\n2020-01-01 00:00:00.000 001 "
        "3000.00 0.00 4000.00 88888.00\n2020-01-01 00:01:00.000 001 99999.00 0.00 4000.00 88888.00\n"
    )
    with pytest.warns(gc.DataWarning, match="line 4"):
        np.testing.assert_equal(gc.read_magnetics(write(text))["total_field"].to_numpy(), [5000, np.nan])
