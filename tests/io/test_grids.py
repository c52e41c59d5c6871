import h5py
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

import gravcore as gc

# Rows, columns, blanks, lowest, highest, and where the highest is.
KNOWN = {
    "surfer6_text.grd": (78, 100, 0, 25, 104.9),
    "surfer6_binary.grd": (78, 100, 0, 25, 104.9),
    "surfer7.GRD": (126, 199, 4875, 88.062, 339.345, 337625, 6163375),
    "geosoft_float.grd": (49, 50, 655, -0.993, 45.259, 40, 4),
    "geosoft_compressed.grd": (49, 50, 655, -0.993, 45.259, 40, 4),
    "wyoming_gxf": (148, 132, 6126, -377.051, 1678.473, 241900, 392700),
    "esri_corner.asc": (89, 43, 2739, 1680.779, 1725.433, 559790.5, 4380479.5),
    "esri_center.asc": (9, 5, 3, 10, 130, 400, 0),
    "gmt_gridline.nc": (61, 73, 0, -5475, -89, -64.8333, 32.25),
    "gmt_pixel.nc": (165, 420, 0, -107.412, 189.851, -144.35, 56.05),
    "mongon_utm.tif": (117, 117, 0, 238, 1094, 796650.6, 8934875.3),
    "zion_geographic.tif": (457, 465, 0, 1024, 2892),
    "icgem.gdf": (7, 8, 0, 0, 7),
}


@pytest.mark.filterwarnings("ignore:.*read as metres")
@pytest.mark.parametrize("name", KNOWN)
def test_real_grids_by_content(shared, write, name):
    grid = gc.read_grid(write((shared / "grids" / name).read_bytes(), "no_suffix"))
    peak = grid.isel(grid.argmax(...))
    found = (
        *grid.shape,
        grid.isnull().sum(),
        grid.min(),
        grid.max(),
        *(peak[dim] for dim in grid.dims[::-1]),
    )
    assert [float(value) for value in found[: len(KNOWN[name])]] == pytest.approx(
        KNOWN[name], abs=0.01, rel=1e-7
    )
    assert ("latitude" in grid.dims) == name.startswith(("gmt", "zion", "icgem"))


def test_the_malformed_grid_is_refused(shared):
    with pytest.raises(gc.InputError, match="-1 × -1"):
        gc.read_grid(shared / "grids" / "surfer_malformed.grd")


def small_grid(degrees=False):
    values = np.random.default_rng(0).normal(0, 50, (5, 7))
    values[1, 2] = np.nan
    coords = (
        {"latitude": 19 + np.arange(5) / 60, "longitude": -98 + np.arange(7) / 60}
        if degrees
        else {"northing": 2.1e6 + 30.0 * np.arange(5), "easting": 5e5 + 20.0 * np.arange(7)}
    )
    return xr.DataArray(values, coords=coords, attrs={"crs": "EPSG:4326" if degrees else "EPSG:32614"})


@pytest.mark.parametrize("degrees", [False, True])
@pytest.mark.parametrize("suffix", ["tif", "nc", "grd", "asc", "xyz"])
def test_written_grids_read_back_here_and_in_gdal(tmp_path, suffix, degrees):
    grid, path = small_grid(degrees), tmp_path / f"a.{suffix}"
    gc.write_grid(grid.T[::-1], path)
    again = gc.read_grid(path)
    xr.testing.assert_allclose(again, grid, rtol=1e-10)
    assert again.attrs["crs"] == grid.attrs["crs"]
    with rasterio.open(path) as dataset:
        np.testing.assert_allclose(dataset.read(1, masked=True).filled(np.nan)[::-1], grid, rtol=1e-6)
        assert dataset.xy(4, 0) == pytest.approx([float(grid[dim][0]) for dim in grid.dims[::-1]], abs=1e-6)
        assert pyproj.CRS(dataset.crs).equals(grid.attrs["crs"], ignore_axis_order=True)


def test_a_window_and_an_xyz_table_in_any_order(tmp_path, shared):
    whole = gc.read_grid(path := shared / "grids" / "zion_geographic.tif")
    part = gc.read_grid(path, region=(-113.1, -113.05, 37.3, 37.32))
    assert part.size < whole.size / 50
    assert (
        part.values
        == whole.sel(latitude=part["latitude"], longitude=part["longitude"], method="nearest").values
    ).all()
    small_grid().to_dataframe("value").dropna().sample(frac=1, random_state=0).to_csv(tmp_path / "t.csv")
    xr.testing.assert_allclose(gc.read_grid(tmp_path / "t.csv"), small_grid())


def test_a_file_cannot_lead_to_another_or_claim_any_size(tmp_path, write):
    gc.write_grid(small_grid(), tmp_path / "secret.tif")
    vrt = (
        '<VRTDataset rasterXSize="7" rasterYSize="5"><VRTRasterBand dataType="Float64" band="1"><SimpleSource>'
        f"<SourceFilename>{tmp_path / 'secret.tif'}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(gc.InputError):
        gc.read_grid(write(vrt, "a.tif"))
    with h5py.File(tmp_path / "link.nc", "w") as file:
        file.create_dataset("z", (5, 7), "f4", external=[(tmp_path / "secret.tif", 0, 140)])
    with pytest.raises(gc.InputError, match="refers to other files"):
        gc.read_grid(tmp_path / "link.nc")
    with pytest.raises(gc.InputError, match="the limit is"):
        gc.read_grid(write("DSAA\n900000 900000\n0 1\n0 1\n0 1\n1 2 3"))
