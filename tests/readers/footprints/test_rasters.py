"""GeoTIFF files and ASCII grids, written by rasterio or by hand."""

import gzip
import pickle

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose
from rasterio.warp import transform

from gridlab.errors import InputError, InputWarning
from gridlab.readers import Upload, load_footprint
from gridlab.readers.footprints import rasters

CELLS = np.arange(40 * 48, dtype="float32").reshape(40, 48) / 10
DEGREES = rasterio.Affine(0.1, 0, 5, 0, -0.1, 52)
ASCII = "ncols 3\nnrows 2\nxllcorner {}\nyllcorner {}\ncellsize {}\nNODATA_value -9999\n1 2 -9999\n4 5.5 6\n"
GRID = ASCII.format(7, 50, 1)


def tiff(path, values=CELLS, crs="EPSG:4326", affine=DEGREES, then=lambda file: None, **options):
    bands = values.reshape(-1, 40, 48)
    with rasterio.open(path, "w", "GTiff", 48, 40, len(bands), crs, affine, bands.dtype, **options) as file:
        file.write(bands)
        then(file)
    return path


@pytest.mark.parametrize("held", [0, 10_000])
@pytest.mark.parametrize("layout", [{"tiled": True, "blockxsize": 16, "blockysize": 16}, {"blockysize": 1}])
@pytest.mark.parametrize(
    ("crs", "affine"),
    [
        ("EPSG:4326", DEGREES),
        ("EPSG:4326", rasterio.Affine(0.1, 0, 178, 0, 0.1, -20)),  # over the date line, and south up
        ("EPSG:3035", rasterio.Affine(900, 200, 4e6, 200, -900, 3e6)),
        ("EPSG:3857", rasterio.Affine(900, 0, 4e5, 0, -900, 6e6)),
        ("EPSG:2227", rasterio.Affine(900, 0, 6e6, 0, -900, 2e6)),  # in feet
    ],
)
def test_each_place_gets_its_cell(tmp_path, monkeypatch, held, layout, crs, affine):
    monkeypatch.setattr(rasters, "HELD_CELLS", held)
    path = tiff(tmp_path / "a.tif", crs=crs, affine=affine, nodata=0, **layout)
    row, column = np.mgrid[-1:41, -1:49].reshape(2, -1)
    lon, lat = np.array(transform(crs, "EPSG:4326", *rasterio.transform.xy(affine, row, column)))
    wanted = np.pad(np.where(CELLS > 0, CELLS, np.nan), 1, constant_values=np.nan).ravel()
    for source in (path, Upload("a.tif.gz", gzip.compress(path.read_bytes()))):
        found = pickle.loads(pickle.dumps(load_footprint(source, unit="m")))
        assert_allclose(found.at(lat, (lon + 180) % 360 - 180), wanted)
        assert np.isnan(found.at([np.nan, 95, -52], [5, 5, -170])).all()


def test_scale_offset_unit_and_mask(tmp_path):
    def describe(file):
        file.scales, file.offsets, file.units = [0.5], [10], ["cm"]
        file.write_mask(CELLS > 0)

    path = tiff(tmp_path / "a.tif", np.full((40, 48), 80, "int16"), then=describe)
    assert_allclose(load_footprint(path).at(51.95, [5.05, 5.15]), [np.nan, 0.5])
    with pytest.raises(InputError, match="states the unit 'cm', not 'm'"):
        load_footprint(path, unit="m")


def test_a_mark_that_is_not_declared_is_no_data(tmp_path):
    path = tiff(tmp_path / "a.tif", CELLS * 0 - 9999)
    with pytest.raises(InputError, match="states no unit; give one with unit="):
        load_footprint(path)
    with pytest.warns(InputWarning, match="-9999 are impossible"):
        assert np.isnan(load_footprint(path, unit="ft").at(51, 6))


def test_bands(tmp_path):
    names = ["PGA (%g)", "PGV (cm/s)"]
    path = tiff(
        tmp_path / "a.tif", np.stack([CELLS, 2 * CELLS]), then=lambda f: setattr(f, "descriptions", names)
    )
    with pytest.raises(InputError, match=r"PGA.*PGV"):
        load_footprint(path)
    for choice in ({"variable": "pgv"}, {"variable": "2"}, {"event": 2}):
        found = load_footprint(path, **choice)
        assert (found.quantity, found.unit, found.at(51.95, 5.15)) == ("pgv", "m/s", pytest.approx(0.002))
    assert [found.unit for found in load_footprint(path, event="all")] == ["g", "m/s"]


def test_ascii_grids(tmp_path):
    with pytest.warns(InputWarning, match="taken as longitude and latitude"):
        found = load_footprint(Upload("a.txt", GRID.replace("\n", "\r\n").encode("utf-8-sig")), unit="m")
    assert_allclose(found.at([[51.5], [50.5]], [7.5, 8.5, 9.5]), [[1, 2, np.nan], [4, 5.5, 6]])

    content = ASCII.format(500_000, 5_500_000, 1000).encode()
    (tmp_path / "a.asc").write_bytes(content)
    (tmp_path / "a.asc.gz").write_bytes(gzip.compress(content))
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(32632).to_wkt(version="WKT1_ESRI"))
    lon, lat = transform("EPSG:32632", "EPSG:4326", [501_500], [5_500_500])
    for name in ("a.asc", "a.asc.gz"):
        assert load_footprint(tmp_path / name, unit="m").at(lat, lon) == 5.5
    with pytest.raises(InputError, match="no projection"):
        load_footprint(Upload(str(tmp_path / "a.asc"), content), unit="m")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GRID[:-3].encode(), "5 cells, not 6"),
        (GRID[:20].encode(), "header"),
        (GRID.replace("5.5", "dry").encode(), "line 8: 'dry' is not a number"),
        (b"II*\0" + bytes(range(99)), "damaged"),
        (b"\x89PNG\r\n", "picture"),
        (b'<VRTDataset rasterXSize="1" rasterYSize="1"/>', "not a ShakeMap"),
    ],
)
def test_what_is_no_map_is_refused(content, cause):
    with pytest.raises(InputError, match=rf"^a\.tif.*{cause}"):
        load_footprint(Upload("a.tif", content), unit="m")


def test_pictures_cut_files_and_links_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "HELD_CELLS", 0)
    other = tiff(tmp_path / "other.tif")
    linked = tiff(tmp_path / "a.tif", then=lambda f: f.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(other)))
    picture = tiff(tmp_path / "b.tif", np.zeros((3, 40, 48), "uint8"))
    for content, cause in [
        (linked.read_bytes(), "another file"),
        (picture.read_bytes(), "picture"),
        (other.read_bytes()[:-500], "cut off"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_footprint(Upload("a.tif", content), unit="m")
    with rasterio.MemoryFile(other.read_bytes()) as file, pytest.raises(InputError, match="no such file"):
        load_footprint(file.name, unit="m")


@pytest.mark.parametrize("limit", ["MAX_BLOCK_BYTES", "MAX_UPLOAD_BYTES"])
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(rasters, limit, 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        load_footprint(Upload("a.tif", tiff(tmp_path / "a.tif").read_bytes()), unit="m")
