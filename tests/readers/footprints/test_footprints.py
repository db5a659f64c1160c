"""Units, ShakeMaps, tables of points, GeoJSON files, and real maps."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import constants

import gridlab as gl
from gridlab.errors import InputError, InputWarning, collected_warnings
from gridlab.readers import Upload, load_footprint
from gridlab.readers.footprints.units import to_unit

SHAKEMAP = """<?xml version="1.0"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap"><grid_specification nlon="2" nlat="2"/>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="MMI" units="intensity"/><grid_field index="4" name="PGA" units="%g"/>
<grid_field index="5" name="PGV" units="cms"/><grid_data>
179.5 -40 5 10 1
-179.5 -40 6 20 2
179.5 -41 7 30 3
-179.5 -41 8 40 4
</grid_data></shakemap_grid>"""
POINTS = pd.DataFrame({"lat": [50, 50, 51, 51], "lon": [7, 8, 7, 8], "gust (m/s)": [10, 20, 30, 40]})


def geojson(*boxes, **members):
    features = [
        {
            "type": "Feature",
            "properties": {"id": 7, "depth_ft": depth},
            "geometry": {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]},
        }
        for w, s, e, n, depth in boxes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | members)


def load(text, **options):
    return load_footprint(Upload("a", text.encode()), **options)


@pytest.mark.parametrize(
    ("spellings", "factor", "base"),
    [
        (["%g", "pctg", "% of g", "percent g"], 0.01, "g"),
        (["m/s²", "m s-2", "m/s^2", "m s⁻²"], 1 / constants.g, "g"),
        (["gal", "cm/s/s"], 0.01 / constants.g, "g"),
        (["m/s", "m s**-1", "metres per second", "m.s-1"], 1, "m/s"),
        (["km/h", "KPH", "kilometers per hour"], constants.kmh, "m/s"),
        (["knots", "kt"], constants.knot, "m/s"),
        (["mph", "miles per hour"], constants.mph, "m/s"),
        (["m", "Meters"], 1, "m"),
        (["ft", "feet"], constants.foot, "m"),
        (["inches"], constants.inch, "m"),
    ],
)
def test_units(spellings, factor, base):
    assert [to_unit(text) for text in spellings] == [(pytest.approx(factor), base)] * len(spellings)


@pytest.mark.parametrize("text", ["", "mm/h", "ln(g)", "m2", "m-1", "%", "Pa", "0.1 m", None])
def test_other_units_are_refused(text):
    with pytest.raises(InputError, match="is not known"):
        to_unit(text)


def test_a_shakemap_over_the_date_line():
    with pytest.warns(InputWarning, match="PGA is taken, of MMI, PGA, PGV"):
        shaking = load(SHAKEMAP)
    assert_allclose(shaking.at(-40.9, [179.1, -179.9, -178.9, 0]), [0.3, 0.4, np.nan, np.nan])
    velocity = load(SHAKEMAP, variable="pgv")
    assert (velocity.unit, velocity.quantity, velocity.at(-40, 179.5)) == ("m/s", "pgv", 0.01)


def test_a_table_of_events():
    table = pd.concat([POINTS.assign(event="A"), POINTS.assign(event="B", lat=POINTS.lat + 1)])
    assert [found.at(51, 8) for found in load_footprint(table, event="all")] == [40, 20]
    with pytest.raises(InputError, match=r"2 events.*A, B"):
        load_footprint(table)
    with pytest.raises(InputError, match="another value above"):
        load_footprint(table.drop(columns="event"))


def test_a_hole_in_a_lattice_has_no_data():
    assert_allclose(load_footprint(POINTS[:3]).at([51, 51, 52], [7, 8, 7]), [30, np.nan, np.nan])


def test_scattered_points_give_the_nearest_value():
    lat, lon, depth = np.random.default_rng(0).random((3, 200))
    with pytest.warns(InputWarning, match="nearest one within"):
        found = load_footprint(pd.DataFrame({"lat": lat, "lon": lon, "value": depth, "unit": "m"}))
    assert_allclose(found.at([0.5, 1.5], 0.5), [depth[np.hypot(lat - 0.5, lon - 0.5).argmin()], np.nan])


def test_coverage():
    grid = gl.load_grid("texas2000")
    corners = POINTS.assign(lat=[30, 30, 31, 31], lon=[-98, -97, -98, -97])
    inside = grid.buses.lat.between(29.5, 31.5) & grid.buses.lon.between(-98.5, -96.5)
    assert load_footprint(corners).coverage(grid) == pytest.approx(inside.mean(), abs=1e-3)


def test_polygons():
    found = pickle.loads(pickle.dumps(load(geojson((1, 1, 2, 2, 10), (0, 0, 3, 3, 5), (4, 0, 5, 3, None)))))
    assert_allclose(found.at(1.5, [1.5, 0.5, 3.5, 4.5]), [3.048, 1.524, np.nan, np.nan])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    assert_allclose(load(geojson((0, 0, 111_320, 111_320, 10), crs=crs)).at(0.5, [0.9, 1.1]), [3.048, np.nan])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (SHAKEMAP[:-40], {}, "cut off"),
        (SHAKEMAP.replace("179.5 -41 7 30 3\n", ""), {}, "4 rows"),
        (SHAKEMAP.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), {}, "DOCTYPE"),
        (SHAKEMAP, {"variable": "MMI", "unit": "g"}, "intensity"),
        (SHAKEMAP, {"variable": "SA"}, "MMI, PGA, PGV"),
        (geojson((0, 0, 1, 1, 2))[:-9], {}, "cut off"),
        (geojson(), {}, "no polygons"),
        (geojson((0, 0, 1, 1, "1-2")), {}, "feature 1: depth_ft '1-2' is not a number"),
        (geojson((0, 0, 1e5, 1e5, 2)), {}, "not longitude and latitude"),
        ("lat,lon,wind at 10 m\n0,0,1\n0,1,1\n1,0,1\n1,1,1\n", {}, "no unit"),
        ("lat,lon,pga_g,pgv_cms\n0,0,1,1\n", {}, "pga_g, pgv_cms"),
        ("lat,lon,pga_g\n0,0,1\n", {}, "two places"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(text, options, cause):
    with pytest.raises(InputError, match=cause):
        load(text, **options)


@pytest.mark.parametrize(
    "name",
    [
        "loma_prieta_grid.xml.gz",
        "lothar_gust.nc",
        "lothar_laea.tif",
        "galveston_surge.tif",
        "gust_points.csv",
    ],
)
def test_real_maps(reference_data, name):
    wanted = json.loads((reference_data / "footprints/expected.json").read_text())[name]
    lat, lon = np.transpose(wanted["options"].pop("places"))
    with collected_warnings():
        values = load_footprint(reference_data / "footprints" / name, **wanted["options"]).at(lat, lon)
    assert np.isfinite(values).sum() == wanted["covered"]
    assert np.nansum(values) == pytest.approx(wanted["value_sum"], rel=1e-5)
