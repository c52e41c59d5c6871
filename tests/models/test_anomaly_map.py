import numpy as np
import pytest
import xarray as xr

import gravcore as gc
from gravcore.report._canvas import figure_bytes
from tests.known import grid_of, point_mass


@pytest.fixture
def maps():
    return gc.AnomalyMap(
        source=gc.GridFile().load(grid_of(point_mass).assign_attrs(units="mGal")), regional=None
    )


def test_the_chain_is_applied_in_order_and_can_be_switched(maps):
    maps.add_filter("upward", height=60)
    xr.testing.assert_allclose(maps.filtered, gc.upward_continuation(gc.horizontal_gradient(maps.grid), 60))
    maps.move_filter(1, -1)
    xr.testing.assert_allclose(maps.filtered, gc.horizontal_gradient(gc.upward_continuation(maps.grid, 60)))
    maps.edit_filter(1, enabled=False)
    assert float(maps.filtered.max()) == pytest.approx(6.6743 / 1.6**2, rel=0.01)
    with pytest.raises(gc.InputError, match="for magnetic data"):
        maps.add_filter("pole")


def test_depths_profile_zones_and_components(maps):
    assert maps.euler["depth"].median() == pytest.approx(100, rel=0.03)
    assert set(maps.euler["cluster"]) == {1}
    assert maps.profile()["residual"].max() == pytest.approx(6.6743, rel=0.01)
    assert int(maps.zones().sel(easting=0, northing=300)) == 3
    assert maps.zone_table()["area"].sum() == 2020**2
    data = maps.components()
    np.testing.assert_allclose(
        data.column("g_zz"),
        gc.body_gravity(
            (data.column("easting"), data.column("northing"), 0),
            gc.Sphere((0, 300, -100), 10, density=1e10 / 4188.79),
            "g_zz",
        ),
        atol=10,
    )


@pytest.mark.parametrize("regional", ["upward", "band", 2])
def test_regional_and_residual_add_up_on_maps_and_lines(regional):
    maps = gc.Project.example("two_bodies").anomaly_map
    maps.regional = regional
    xr.testing.assert_allclose(maps.map("regional") + maps.grid, maps.map("anomaly"))
    profile = maps.profile("L13")
    assert profile["residual"].max() > 0.5


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_printed_figure(maps, kind, start):
    figure = gc.map_figure(maps.grid, title="$x_$", sun_azimuth=315)
    assert figure_bytes(figure, kind).startswith(start)
    assert "N" in [text.get_text() for text in figure.axes[0].texts]
