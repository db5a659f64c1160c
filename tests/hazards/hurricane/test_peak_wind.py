import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.geo import KM_PER_DEG
from gridlab.hazards.hurricane import customers_out, peak_wind, track_of, wind
from gridlab.hazards.hurricane.tracks import as_fixes, landfall, steps_of
from gridlab.readers import load_hurricanes
from tests.hurricanes import county_differences, moving, standing, stepped


@pytest.fixture(scope="module")
def gulf():
    return load_hurricanes()


def test_the_county_winds_of_seven_storms(reference_data, gulf, monkeypatch):
    """With stormwindmodel's own step at the coast, which is the one way in which we depart from it."""
    monkeypatch.setattr(wind, "_aloft_over_track", stepped)
    differences = county_differences(reference_data / "hurricane", gulf)
    assert len(differences) == 7
    assert max(each.abs().median() for each in differences.values()) < 1


@pytest.mark.parametrize("radius_km", [12.0, 30.0, 80.0])
def test_the_wind_peaks_at_the_radius_that_the_track_gives(radius_km):
    km = np.arange(0, 200, 0.25)
    at_sea = peak_wind(standing(25, -90, 50.0, rmw_km=radius_km), 25 + km / KM_PER_DEG, -90)
    assert km[at_sea.argmax()] == pytest.approx(radius_km, abs=1)
    assert (at_sea[0], at_sea.max()) == pytest.approx((0, 0.8 * 50), abs=0.2)
    inland = peak_wind(standing(33, -98, 50.0, rmw_km=radius_km), 33 + km / KM_PER_DEG, -98)
    assert inland.max() == pytest.approx(50, abs=0.2)  # there the track's wind is one over land already


@pytest.mark.parametrize("storm", ["Ike 2008", "Harvey 2017", "Beryl 2024", "Katrina 2005", "1992230N11325"])
def test_no_coast_makes_the_wind_aloft_jump(gulf, storm):
    """It changes with the track's wind, and otherwise by at most 2% an hour."""
    steps = steps_of(track_of(gulf, storm))
    track, ratio = np.diff(np.log(steps["wind_ms"])), np.diff(np.log(wind._aloft_over_track(steps)))
    assert (np.abs(track + ratio) <= np.abs(track) + 0.00501).all()
    assert np.abs(np.diff(np.log(stepped(steps)))).max() > 0.2


@pytest.mark.parametrize(
    ("lat", "lon"),
    [((26, 36), (-96, -96)), ((36, 26), (-96, -96)), ((-17, -27), (121, 121)), ((21, 31), (116, 116))],
)
def test_a_steady_storm_crosses_a_coast_smoothly(lat, lon):
    along = np.linspace(*lat, 101)[10:-10]
    winds = peak_wind(moving(lat, lon, 50.0, hours=60), along[:, None], lon[0] + np.linspace(-1, 1, 101)).max(
        axis=1
    )
    assert np.abs(np.diff(np.log(winds))).max() < 0.02
    assert sorted(winds[[0, -1]]) == pytest.approx([0.8 * 50, 50], abs=1.2)


def test_ike_weakens_from_its_landfall_on(gulf):
    lat = np.arange(29.2, 33, 0.2)
    winds = peak_wind(track_of(gulf, "Ike"), lat[:, None], np.linspace(-96.5, -93.5, 150)).max(axis=1)
    assert (np.diff(winds) < 0.1).all()


def test_the_strong_side_is_the_right_in_the_north_and_the_left_in_the_south():
    north = peak_wind(moving([18, 22], [-140, -140], 50.0), 20, [-140.5, -139.5])
    south = peak_wind(moving([-18, -22], [-140, -140], 50.0), -20, [-140.5, -139.5])
    assert north[1] > north[0] + 3
    np.testing.assert_allclose(south, north)


def test_the_date_line_changes_nothing():
    lat, lon = np.array([29.5, 30.4, 31.0, 30.0]), np.array([-1.0, 0.0, 0.7, 180.0])
    plain = peak_wind(moving([30, 30.5], [-152, -148], 45.0), lat, lon - 150)
    across = peak_wind(moving([30, 30.5], [178, -178], 45.0), lat, lon % 360 - 180)
    np.testing.assert_allclose(across, plain, atol=1e-6)
    assert plain[:3].min() > 20
    assert plain[3] == 0


def test_skipping_the_calm_places_changes_no_gale(gulf):
    places = np.random.default_rng(0).uniform([26, -100], [34, -91], (400, 2)).T
    for storm in ("Ike 2008", "Hanna 2020"):
        track = track_of(gulf, storm)
        every = peak_wind(track, *places)
        assert 10 < (every >= 17.5).sum() < 390
        gales = peak_wind(track, *places, least_ms=17.5)
        np.testing.assert_allclose(gales, np.where(every >= 17.5, every, 0))
    with pytest.raises(gl.InputError, match="least_ms must be a finite number"):
        peak_wind(track, *places, least_ms=np.nan)


def test_the_order_the_zone_and_a_missing_wind_change_nothing():
    track = moving([24, 25, 26], [-90, -91, -92], [40.0, 45.0, 50.0])
    expected = peak_wind(track, [[25.2], [26.0]], [-91, -90, -89])
    assert expected.shape == (2, 3)
    zoned = track.assign(time=track["time"].dt.tz_localize("UTC").dt.tz_convert("US/Central"))
    for other in (track[::-1], zoned, track.assign(wind_ms=[40, np.nan, 50]), track.drop(columns="storm")):
        np.testing.assert_allclose(peak_wind(other, [[25.2], [26.0]], [-91, -90, -89]), expected)


TRACK = standing(25, -90, 50.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((pd.concat([TRACK, TRACK.assign(storm="B")]), 25, -90), "has 2 storms"),
        ((TRACK[:0], 25, -90), "has no fixes"),
        ((TRACK.assign(wind_ms=np.nan), 25, -90), "no fix of A gives its wind"),
        ((TRACK.assign(wind_ms=130), 25, -90), "wind_ms 130"),
        ((TRACK.assign(time=[0, 6]), 25, -90), "a fix has the time 0"),
        ((TRACK.drop(columns="wind_ms"), 25, -90), "no column 'wind_ms'"),
        ((TRACK, -95, 30), "swapped"),
        ((TRACK, [25, np.nan], -90), "each place needs"),
        ((TRACK, [25, 26], [1, 2, 3]), "as many of one"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        peak_wind(*arguments)


def test_a_storm_is_found_by_either_id_or_by_its_name(gulf):
    for storm in ("AL092008", "2008245N17323", "ike  2008", "Ike"):
        assert set(track_of(gulf, storm)["storm"]) == {"2008245N17323"}
    with pytest.raises(gl.InputError, match=r"2 storms are called 'Barry'.*\(Barry 2019\)"):
        track_of(gulf, "Barry")
    with pytest.raises(gl.InputError, match="Did you mean 'Harvey 2017'"):
        track_of(gulf, "Harvy 2017")


def test_landfall_is_the_one_near_the_grid(gulf):
    ike = as_fixes(track_of(gulf, "Ike"))
    assert landfall(ike, [29.8], [-95.4]) == pytest.approx((29.3, -94.7), abs=0.35)  # Galveston
    assert landfall(ike, [21.0], [-76.3]) == pytest.approx((21.1, -75.7), abs=0.5)  # Cuba


def test_the_default_spans_give_the_outage_that_they_were_fitted_to(gulf):
    texas = customers_out(track_of(gulf, "Nicholas 2021")).query("state == 'Texas'")
    assert len(texas) == 254
    assert texas["customers_out"].sum() == pytest.approx(529_000, rel=0.01)


def test_districts_and_a_curve_of_your_own():
    districts = pd.DataFrame({"lat": [25.3, 50.0], "lon": -90.0, "customers": [800, 100]}, ["007", "far"])
    result = customers_out(TRACK, districts, spans=3, fragility=lambda wind_ms: 0.5 * (wind_ms > 20))
    assert result["customers_out"].to_dict() == {"007": 700, "far": 0}
    with pytest.raises(gl.InputError, match="customers of county far"):
        customers_out(TRACK, districts.assign(customers=[1, np.nan]))
