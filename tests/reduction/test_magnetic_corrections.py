import numpy as np
import pandas as pd
import pytest

import gravcore as gc


def series(times, values):
    return pd.DataFrame({"time": pd.to_datetime(times, utc=True), "total_field": values})


def test_the_base_is_interpolated_across_midnight_and_not_beyond_its_record():
    base = series(["2020-01-01 23:55", "2020-01-02 00:05"], [100.0, 110.0])
    with pytest.warns(gc.DataWarning, match="does not cover 1 "):
        correction = gc.diurnal_correction(
            series(["2020-01-01 23:58", "2020-01-02 00:04", "2020-01-02 01:00"], 0.0), base
        )
    np.testing.assert_allclose(correction, [2, -4, np.nan])


def test_the_igrf_case():
    field = gc.igrf("2013-06-16", -97.0292839, 18.9195873, 1105).iloc[0]
    assert (field["declination"], field["inclination"]) == pytest.approx((4.325, 46.986), abs=0.002)
    assert field["intensity"] == pytest.approx(40_528, abs=1)


def test_a_spike_is_found_and_a_real_peak_is_not():
    values = 400 * np.exp(-(((np.arange(200) - 60) / 5) ** 2))
    values[150] += 80
    assert list(np.flatnonzero(gc.find_spikes(values))) == [150]


def test_levelling_uses_the_overlap_and_keeps_the_gradient():
    x = np.r_[np.arange(0, 60), np.arange(50, 100)] * 1.0
    second = np.arange(x.size) >= 60
    np.testing.assert_allclose(gc.level_groups(x, 0 * x, 2 * x + 7 * second, second), -7 * second, atol=1e-9)
