"""CF netCDF files. Most are read in this process, since a new one takes a second to start."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from rasterio.warp import transform

from gridlab.errors import InputError, InputWarning
from gridlab.readers import Upload, load_footprint
from gridlab.readers.footprints.netcdf import netcdf_layers

h5py = pytest.importorskip("h5py")

GUSTS = np.arange(12.0).reshape(3, 4)
SPEED = {"units": "m s-1"}
AXES = {"lat": [52.0, 51, 50], "lon": [358.0, 359, 0, 1]}
PLAIN = xr.Dataset({"gust": (("lat", "lon"), GUSTS, SPEED)}, AXES)


def layers(data, variable=None, event=None, engine="h5netcdf"):
    return netcdf_layers("a.nc", io.BytesIO(data.to_netcdf(engine=engine)), variable, event)


def at(layer, lat, lon):
    return layer.lookup(np.ravel(lat).astype(float), np.ravel(lon).astype(float))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_packed_values_on_axes_in_any_order(engine):
    data = PLAIN.where(PLAIN.gust != 5).transpose("lon", "lat")
    data.gust.attrs["valid_range"] = np.array([-2, 18], "int16")
    data.gust.encoding = {"dtype": "int16", "scale_factor": 0.5, "add_offset": 1.0, "_FillValue": -1}
    (layer,) = layers(data, engine=engine)
    found = at(layer, [52.4, 51, 50, 50, 50, 52.6, 51], [-2.4, -1, 0.4, 1, 1.6, 0, 180])
    assert_allclose(found, [0, np.nan, 10, np.nan, np.nan, np.nan, np.nan])


def test_many_events_through_the_other_process(tmp_path):
    data = xr.concat([PLAIN, PLAIN * 2], pd.Index(["Anna", "Bert"], name="storm"))
    data.gust.attrs["units"] = "km h-1"
    data.to_netcdf(tmp_path / "a.nc", engine="scipy")
    _, bert = pickle.loads(pickle.dumps(load_footprint(tmp_path / "a.nc", event="all")))
    assert (bert.name, bert.events, bert.quantity) == ("a.nc, Bert", ["Anna", "Bert"], "gust")
    assert bert.at(50, -1) == pytest.approx(18 / 3.6)
    with pytest.raises(InputError, match=r"2 events.*Anna, Bert"):
        layers(data)
    with pytest.raises(InputError, match=r"a\.nc.*cut off"):
        load_footprint(Upload("a.nc", (tmp_path / "a.nc").read_bytes()[:-60]), event="Bert")


@pytest.mark.parametrize(
    ("labels", "event"),
    [
        (pd.to_datetime(["1999-12-26", "1999-12-28"]), "1999-12-28"),
        (pd.to_datetime(["1999-12-26 00:00", "1999-12-26 06:00"]), "1999-12-26 06:00:00"),
        (pd.Index([10.0, 100.0]), 100),
        (pd.Index([1, 0]), 0),
        (pd.Index([1, 2]), "martin"),
    ],
)
def test_an_event_is_found_by_any_of_its_labels(labels, event):
    data = xr.concat([PLAIN, PLAIN * 2], labels.rename("event")).assign(name=("event", ["Lothar", "Martin"]))
    assert at(layers(data, event=event)[0], 50, 1) == 22


def test_several_variables():
    with pytest.warns(InputWarning, match="gust is taken"):
        layers(PLAIN.assign(pressure=PLAIN.gust.assign_attrs(units="Pa")))
    both = PLAIN.assign(wind=PLAIN.gust / 2)
    with pytest.raises(InputError, match="variable=: gust, wind"):
        layers(both)
    assert at(layers(both, "wind")[0], 50, 1) == 5.5


LAEA = {
    "grid_mapping_name": "lambert_azimuthal_equal_area",
    "latitude_of_projection_origin": 52.0,
    "longitude_of_projection_origin": 10.0,
    "false_easting": 4321000.0,
    "false_northing": 3210000.0,
}


@pytest.mark.parametrize("by", ["mapping", "matrices", "nothing"])
def test_a_projected_lattice(by):
    x, y = np.meshgrid(4000 + 5 * np.arange(4), 3000 + 5 * np.arange(3))
    lon, lat = np.reshape(transform("EPSG:3035", "EPSG:4326", 1e3 * x.ravel(), 1e3 * y.ravel()), (2, 3, 4))
    axes = {"x": ("x", x[0], {"units": "km"}), "y": ("y", y[:, 0], {"units": "km"})}
    data = xr.Dataset({"gust": (("y", "x"), GUSTS, SPEED | {"grid_mapping": "laea"})}, axes)
    if by == "nothing":
        with pytest.raises(InputError, match="not in degrees"):
            layers(data)
        return
    extra = (
        {"laea": ((), 0, LAEA)} if by == "mapping" else {"lat": (("y", "x"), lat), "lon": (("y", "x"), lon)}
    )
    (layer,) = layers(data.assign(extra))
    assert_allclose(at(layer, lat + 0.015, lon - 0.02), GUSTS.ravel())
    assert np.isnan(at(layer, lat[0] - 0.05, lon[0])).all()


def test_a_rotated_pole():
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 40.0,
        "grid_north_pole_longitude": -170.0,
    }
    gust = (("rlat", "rlon"), GUSTS, SPEED | {"grid_mapping": "pole"})
    data = xr.Dataset({"gust": gust, "pole": ((), 0, pole)}, {"rlat": [-1, 0, 1], "rlon": [-1, 0, 1, 2]})
    # The origin is at 50° N, 10° E, where a degree of longitude is 0.64 of a rotated one.
    assert_allclose(at(layers(data)[0], [50, 51, 50, 0], [10, 10, 13.1, 0]), [5, 9, 7, np.nan])


def test_stations():
    places = {"lat": ("station", [50, 50.3, 51]), "lon": ("station", [7, 8, 7.4])}
    with pytest.warns(InputWarning, match="nearest"):
        (layer,) = layers(xr.Dataset({"gust": ("station", [20, 30, 40], SPEED)} | places))
    assert_allclose(at(layer, [50.3, 60], [7.9, 7]), [30, np.nan])


@pytest.mark.parametrize("kind", ["link", "storage", "virtual", "projection"])
def test_a_file_cannot_point_to_another(tmp_path, kind):
    other, path = tmp_path / "other.nc", tmp_path / "a.nc"
    PLAIN.to_netcdf(other)
    crs = ((), 0, {"crs_wkt": f"+init={other}:1"})
    (PLAIN.rename(lat="y", lon="x").assign(crs=crs) if kind == "projection" else PLAIN).to_netcdf(path)
    with h5py.File(path, "a") as file:
        if kind == "link":
            file["group/more"] = h5py.ExternalLink(other, "gust")
        elif kind == "storage":
            file.create_dataset("more", (4,), "u1", external=[(other, 0, 4)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((3, 4), float)
            layout[:] = h5py.VirtualSource(other, "gust", (3, 4))
            file.create_virtual_dataset("more", layout)
    with pytest.raises(InputError, match="points to"):
        netcdf_layers("a.nc", io.BytesIO(path.read_bytes()), None, None)
