import pickle
import runpy

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.geo import distance_km
from gridlab.hazards import Hazard
from gridlab.hazards.hurricane import HurricaneHazard, peak_wind, span_fragility, structure_fragility
from gridlab.methods import aftermath, hardening, importance
from gridlab.paths import DATA
from gridlab.readers import load_hurricanes
from tests.hurricanes import moving, standing

pytestmark = pytest.mark.filterwarnings("error")

# Lines 1 and 2 each feed a load. Branch 3 is a transformer, and line 4 is open.
GRID = gl.sketch_grid(
    [(1, 2, 0.1, 99), (1, 3, 0.1, 99), (3, 4, 0.1, 99), (2, 3, 0.1, 99)], loads={2: 10, 4: 40}
)
GRID = GRID.replace(
    buses=GRID.buses.assign(lat=[33.0, 33.0, 33.3, 33.3], lon=[-98.0, -97.3, -98.0, -98.0]),
    branches=GRID.branches.assign(in_service=[True, True, True, False]),
)
HIT = moving([32, 34], [-98.2, -98.2], 52.0)
MISS = standing(20, -60, 60.0, storm="B", start="2004-08-01")
HAZARD = HurricaneHazard(GRID, pd.concat([HIT, MISS]))


def test_the_curves_give_the_published_values():
    wind_ms = np.array([80, 100, 130]) * 0.44704
    np.testing.assert_allclose(structure_fragility(wind_ms), [0.000158, 0.000838, 0.0102], rtol=0.005)
    wire, pole = np.array([0.0560, 0.178, 0.690]), np.array([0.00290, 0.00674, 0.0238])
    np.testing.assert_allclose(span_fragility(wind_ms), wire + pole - wire * pole, rtol=0.005)


@pytest.mark.parametrize("gust_factor", [1.0, 1.2])
def test_sections_agree_with_every_structure_on_its_own(gust_factor):
    exposure = HurricaneHazard(GRID, HIT, gust_factor=gust_factor).exposure("A")
    assert exposure.index.tolist() == [1, 2]
    for line, end in [(1, (33.0, -97.3)), (2, (33.3, -98.0))]:
        count = int(np.ceil(distance_km(33, -98, *end) / 0.23))
        places = np.array([33, -98]) + np.outer((np.arange(count) + 0.5) / count, np.subtract(end, (33, -98)))
        wind_ms = peak_wind(HIT, *places.T)
        chance = structure_fragility(gust_factor * wind_ms)
        expected = [count, wind_ms.max(), chance.sum(), 1 - np.prod(1 - chance)]
        assert exposure.loc[line].tolist() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_replays_fail_as_often_as_the_exposure_says(seed):
    exposure, storms, counts = (
        HAZARD.exposure("A"),
        HAZARD.replay("A", 3000, seed),
        HAZARD.counts("A", 3000, seed),
    )
    for line, chance in exposure["chance"].items():
        assert 0.1 < chance < 0.9
        assert np.mean([gl.Branch(line) in storm for storm in storms]) == pytest.approx(chance, abs=0.035)
    hours = [time for storm in storms for time in storm.values()]
    assert np.quantile(hours, [0, 0.5, 1]) == pytest.approx([50, 62.5, 75], abs=1)
    assert counts["lines"].tolist() == [len(storm) for storm in storms]
    assert counts["structures"].mean() == pytest.approx(exposure["structures_down"].sum(), rel=0.08)


def test_repair_hours_follow_the_structures_down():
    hazard = HurricaneHazard(GRID, HIT, fragility=lambda wind_ms: 1.0, span_km=5, repair_h=(8, 8), at_once=4)
    assert hazard.replay("A") == [{gl.Branch(1): 32.0, gl.Branch(2): 16.0}]  # 14 and 7 structures


def test_a_line_over_the_date_line_is_short():
    grid = gl.sketch_grid([(1, 2, 0.1)])
    grid = grid.replace(buses=grid.buses.assign(lat=-25.0, lon=[179.9, -179.9]))
    [line] = HurricaneHazard(grid, standing(-25.3, 180, 50.0)).exposure("A").itertuples()
    assert line.structures == 88
    assert line.structures_down > 80 * structure_fragility(37)


def test_importance_and_the_trial_take_it_as_a_hazard():
    assert isinstance(HAZARD, Hazard)
    assert HAZARD.per_year == 2 / 4
    solver, chance = gl.ShedSolver(GRID), HAZARD.exposure("A")["chance"]
    # One crew mends line 2 first. Half of the tracks miss.
    cost_of_2 = 0.5 * 62.5 * chance[2] * (40 + 10 * chance[1])
    whole = cost_of_2 + 0.5 * 62.5 * chance[1] * 10
    table = importance.study(solver, pickle.loads(pickle.dumps(HAZARD)), 1500, workers=1, progress=False)
    assert table["id"].iloc[0] == 2
    assert table["low"].iloc[0] < cost_of_2 < table["high"].iloc[0] < 1.4 * cost_of_2
    trial = hardening.trial(solver, {("Mine", 1): [2]}, HAZARD, count=1500, workers=1, progress=False)
    assert trial["avoided"][0] == pytest.approx(cost_of_2 / whole, abs=0.05)


def test_the_fingerprint_changes_with_whatever_changes_the_storms():
    changes = [{"gust_factor": 1.1}, {"span_km": 0.3}, {"repair_h": (9, 75)}, {"at_once": 2}, {"years": 7}]
    changes += [{"fragility": lambda wind_ms: 0 * wind_ms}, {"tracks": HIT.assign(wind_ms=53.0)}, {}]
    prints = {HurricaneHazard(GRID, **{"tracks": HIT} | change).fingerprint for change in changes}
    assert len(prints) == len(changes)
    assert HurricaneHazard(GRID, HIT.copy()).fingerprint in prints


def test_a_miss_is_said_plainly():
    with pytest.warns(gl.InputWarning, match="B misses .*no line meets a gale"):
        assert HAZARD.replay("B", 2) == [{}, {}]
    with pytest.warns(gl.InputWarning, match="every track misses"):
        HurricaneHazard(GRID, MISS).draw(3, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid": gl.sketch_grid([(1, 2, 0.1)])}, "has no coordinates"),
        ({"fragility": lambda wind_ms: wind_ms}, "fragility gives 17.5 at 17.5 m/s"),
        ({"fragility": "Quanta"}, "must be a function"),
        ({"repair_h": 60}, "the least and the most hours"),
        ({"repair_h": (60, 50)}, "the most of repair_h must be"),
        ({"span_km": 0}, "span_km must be"),
        ({"tracks": "no_such_file.txt"}, "there is no such file"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(gl.InputError, match=message):
        HurricaneHazard(**{"grid": GRID, "tracks": HIT} | change)


def test_losses_by_hand():
    loop = gl.sketch_grid([(1, 2, 0.1, 99), (1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40})
    storm = {gl.Branch(1): 12.0, gl.Branch(2): 96.0, gl.Branch(3): 24.0}
    one, two = (aftermath.losses(gl.ShedSolver(loop), [storm, {}], crews=n, usd_per_mwh=2) for n in (1, 2))
    assert one.iloc[0].tolist() == pytest.approx([3, 50, 50 * 24 + 10 * 12, 1.5, 5.5, 2640, 1, 1])
    assert two.iloc[0].tolist() == pytest.approx([3, 50, 40 * 24 + 10 * 12, 1.0, 4.5, 2160, 1, 2])
    assert not one.loc[1, :"lost_usd"].any()


def test_the_precomputed_trial_is_of_this_model():
    stored = pd.read_csv(DATA / "hurricane_trial.csv", dtype={"hazard": str})["hazard"]
    today = HurricaneHazard(gl.load_grid("texas2000"), gust_factor=1.49).fingerprint
    assert set(stored) == {today[:12]}, "run data/build_hurricane_trial.py"


def test_the_precomputed_correlations_are_of_this_model(reference_data):
    script = runpy.run_path(str(DATA / "build_beryl_correlations.py"))
    peaks = script["read_peaks"](reference_data / "hurricane/outages_beryl_2024_counties.csv")
    today = script["correlations"](peaks, load_hurricanes())
    pd.testing.assert_frame_equal(today, pd.read_csv(DATA / "beryl_correlations.csv"), atol=0.005)
