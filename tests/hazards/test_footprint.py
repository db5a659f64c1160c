import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import gridlab as gl
from gridlab.hazards import Hazard
from gridlab.hazards.footprint import FootprintHazard
from gridlab.hazards.hurricane import HurricaneHazard, peak_wind
from gridlab.methods import aftermath, hardening, importance
from gridlab.paths import DATA
from gridlab.readers import Upload, load_footprint, load_fragility
from tests.hurricanes import moving
from tests.storms import california

pytestmark = pytest.mark.filterwarnings("error::gridlab.InputWarning")

# Buses 1 and 2 are one substation. Lines 2 and 3 are 11.1 km long, and feed 40 and 10 MW.
GRID = gl.sketch_grid([(1, 2, 0.1, 99), (2, 3, 0.1, 99), (2, 4, 0.1, 99)], loads={3: 40, 4: 10})
GRID = GRID.replace(
    buses=GRID.buses.assign(lat=[30, 30, 30.1, 29.9], lon=-95.0, base_kv=[500.0, 115, 230, 115])
)
TOWER = pd.DataFrame([{"asset": "structure", "median": 80, "beta": 0.25, "unit": "m/s", "repair_h": 10}])


@dataclass
class Even:
    """All that a source of storms needs: the intensity at a place."""

    value: float
    unit: str = "m/s"
    quantity: str = ""

    def at(self, lat, lon):
        return np.full(np.shape(lat), self.value)


def test_the_chances_of_substations_by_class():
    hazard = FootprintHazard(GRID, Even(0.3, "g"), "hazus", 1, substations=[1, 2, gl.Bus(3)])
    high, medium = lognorm.cdf(0.3, [0.35, 0.4], scale=[0.2, 0.35])
    assert hazard.chances()["chance"].tolist() == pytest.approx([high, high, medium, 0, 0, 0, 0])


@pytest.mark.parametrize("wind_ms", [15, 45])
def test_the_chance_of_a_line(wind_ms):
    chances = FootprintHazard(GRID, [Even(wind_ms)], TOWER, [1]).chances().query("kind == 'branch'")
    line = -np.expm1(49 * lognorm.logsf(wind_ms, 0.25, scale=80))
    assert chances["chance"].tolist() == pytest.approx([0, line, line], rel=1e-9, abs=0)


def test_a_hurricanes_wind_as_a_map_gives_the_hurricanes_chances():
    track = moving([29, 31], [-95.3, -95.3], 55.0)
    north, east = (axis.ravel() for axis in np.mgrid[29.85:30.15:121j, -95.01:-94.99:3j])
    points = pd.DataFrame({"lat": north, "lon": east, "wind (m/s)": peak_wind(track, north, east)})
    by_track = HurricaneHazard(
        GRID, track, fragility=lambda wind: lognorm.cdf(wind, 0.25, scale=80)
    ).exposure("A")
    by_map = FootprintHazard(GRID, points, TOWER, 1).chances()["chance"][-2:]
    assert by_map.tolist() == pytest.approx(by_track["chance"].tolist(), rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_importance_the_trial_and_the_optimiser_work_on_it_unchanged(seed):
    hazard = pickle.loads(pickle.dumps(FootprintHazard(GRID, [Even(45), Even(0)], TOWER, [0.1, 0.3])))
    solver, quiet = gl.ShedSolver(GRID), {"crews": 2, "seed": seed, "workers": 1, "progress": False}
    mean_hours = 0.25 * hazard.chances()["chance"].max() * 10
    assert isinstance(hazard, Hazard)
    assert hazard.per_year == pytest.approx(0.4)
    table = importance.study(solver, hazard, 1500, **quiet)
    assert (table["id"].tolist(), table["unit"][0]) == ([2, 3], "MWh")
    assert table["low"][0] < 40 * mean_hours < table["high"][0] < 1.7 * 40 * mean_hours
    scenarios = hardening.Scenarios(solver, hazard, count=300, **quiet)
    best = hardening.optimise(scenarios, hardening.line_costs(GRID), budget=12)
    trial = hardening.trial(solver, {("best", 12): best.lines}, hazard, count=1500, **quiet)
    assert best.lines == [2]
    assert trial["low"][0] < 0.8 < trial["high"][0] < 0.95
    assert aftermath.losses(solver, hazard.replay(1, 2))["lost_mwh"].tolist() == [0, 0]


def test_maps_by_return_period_in_any_order():
    hazard = FootprintHazard(GRID, [Even(200), Even(0), Even(0)], TOWER, return_periods=[100, 10, 500])
    assert hazard.events["per_year"].tolist() == pytest.approx([0.008, 0.09, 0.002])
    assert np.mean([bool(storm) for storm in hazard.draw(3000, 0)[0]]) == pytest.approx(0.08, abs=0.02)
    assert FootprintHazard(GRID, [Even(1), Even(2)], TOWER, 3).events["per_year"].tolist() == [1.5, 1.5]


def test_the_fingerprint_changes_with_whatever_changes_the_storms():
    plain = {"footprints": Even(45), "fragility": TOWER, "per_year": 1}
    changes = [{}, {"footprints": Even(46)}, {"per_year": 2}, {"span_km": 0.3}, {"at_once": 2}]
    changes += [{"fragility": TOWER.assign(repair_h=11)}]
    prints = {FootprintHazard(GRID, **plain | change).fingerprint for change in changes}
    assert len(prints) == len(changes)
    assert FootprintHazard(GRID, **plain).fingerprint in prints


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"footprints": Even(np.nan)}, "misses sketch"),
        (
            {
                "footprints": type(
                    "Half", (), {"unit": "m/s", "at": lambda _, y, x: np.where(y > 30, 9, np.nan)}
                )()
            },
            "covers 50%",
        ),
        ({"per_year": None}, "one event a year is assumed"),
        ({"fragility": TOWER.assign(min_kv=200)}, "1 lines of sketch are below 200 kV"),
        (
            {"footprints": Even(9, quantity="wind"), "fragility": "panteli"},
            "shows wind, but a fragility curve is for gust",
        ),
        ({"fragility": TOWER.assign(kv=200)}, "not read: kv"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(change, message):
    with pytest.warns(gl.InputWarning, match=message):
        FootprintHazard(GRID, **{"footprints": Even(45), "fragility": TOWER, "per_year": 1} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fragility": "hazus"}, "is in m/s, but a fragility curve is in g"),
        ({"footprints": Even(1, quantity="pgv"), "fragility": "panteli"}, "shows pgv"),
        ({"grid": gl.sketch_grid([(1, 2, 0.1)])}, "no coordinates"),
        ({"footprints": []}, "at least one map"),
        ({"per_year": [1, 2]}, "2 numbers for 1 maps"),
        ({"per_year": -1}, "per_year must be"),
        ({"per_year": 0}, "the sum of per_year"),
        ({"return_periods": [10]}, "not both"),
        ({"substations": [9]}, "no bus 9"),
        ({"substations": [True] * 4}, "Give the buses' numbers"),
        ({"fragility": TOWER.assign(asset="line")}, "neither substation nor structure"),
        ({"fragility": TOWER.assign(median=0)}, "not above 0"),
        ({"fragility": TOWER.assign(beta=25)}, "too large"),
        ({"fragility": TOWER.assign(unit="furlongs")}, "furlongs"),
        ({"fragility": TOWER.drop(columns="repair_h")}, "repair_h"),
        ({"fragility": pd.concat([TOWER, TOWER])}, "twice"),
        ({"fragility": pd.concat([TOWER, TOWER.assign(median=90, repair_h=5)])}, "shorter"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(gl.InputError, match=message):
        FootprintHazard(**{"grid": GRID, "footprints": Even(45), "fragility": TOWER, "per_year": 1} | change)


def test_a_table_typed_from_a_paper():
    text = "Mine\nAsset;Min kV;Median;Beta;Unit;Repair (h)\nTowers;;180;0,25;km/h;12,5\nSubstation;110;45;0;%g;24\n"
    curves = load_fragility(Upload("mine.csv", text.encode()))
    assert curves.loc[:, :"repair_h"].to_numpy().tolist() == [
        ["structure", 0, pytest.approx(50), 0.25, "m/s", 12.5],
        ["substation", 110, pytest.approx(0.45), 0, "g", 24],
    ]
    pd.testing.assert_frame_equal(load_fragility(curves), curves)
    assert load_fragility("hazus_unanchored", dark_from="Moderate")["state"].value_counts().tolist() == [
        3,
        3,
        3,
    ]
    with pytest.raises(gl.InputError, match="dark_from must be one of 'slight'"):
        load_fragility("hazus", dark_from="bad")


def test_the_compact_tables_give_the_results_of_their_sources(reference_data):
    whole, compact = california(reference_data), gl.load_grid("california")
    shakemap = load_footprint(reference_data / "footprints/loma_prieta_grid.xml.gz", "PGA")
    yards = compact.buses.query("substation != ''").index
    with pytest.warns(gl.InputWarning, match="covers 45"):
        exact, ours = (
            FootprintHazard(grid, shaking, "hazus", 1, substations=yards)
            for grid, shaking in [(whole, shakemap), (compact, DATA / "loma_prieta.csv.gz")]
        )
    assert ours.chances()["chance"].sum() == pytest.approx(exact.chances()["chance"].sum(), rel=0.02)
    [storm] = exact.replay()
    assert gl.ShedSolver(compact).solve(storm).shed_mw == pytest.approx(
        gl.ShedSolver(whole).solve(storm).shed_mw, 1e-3
    )
