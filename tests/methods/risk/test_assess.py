"""`risk.assess`, against hazards whose storms can be listed."""

import itertools
import threading

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import gridlab as gl
from gridlab import batch
from gridlab.methods import aftermath, restoration, risk
from tests.benchmarks.risk_intervals import coverage, record_of, truth_of
from tests.hazards.enumerated import Listed, braess, enumerated

B = gl.Branch
GRID = gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40})


def assess(hazard, count, seed=0, crews=1, **more):
    return risk.assess(hazard.solver, hazard, count, seed, crews, False, **{"workers": 1} | more)


@pytest.fixture
def two_towns():
    """Twice a year there is a storm: 60 MWh in 6 of 10, 400 MWh in 1 of 10, and nothing in the rest."""

    class Exact(Listed):
        def draw(self, count, rng):
            return [self.storms[n] for n in np.resize([0, 1, 1, 2, 1], count)], np.resize(
                [1.5, 1, 1, 0.5, 1], count
            )

    return Exact(GRID, [{}, {B(1): 6.0}, {B(2): 10.0}], [3, 6, 1])


def test_by_hand(two_towns):
    found = assess(two_towns, 5000, usd_per_mwh=100)
    assert (found.annual_mwh, found.annual_usd) == pytest.approx((152, 15_200))
    assert found.low < 152 < found.high < 175
    assert found.by_bus["annual_mwh"].to_dict() == pytest.approx({3: 80, 2: 72})
    # 1.4 storms a year exceed 0, and 0.2 exceed 60 MWh.
    assert found.return_levels([0.5, 1, 4, 5, 6])["mwh"].tolist() == pytest.approx([0, 60, 60, 60, 400])
    band = found.recovery.set_index("hour")
    assert band.iloc[0][["outage_mw", "p10_mw", "p50_mw", "p90_mw"]].tolist() == pytest.approx(
        [100 / 7, 10, 10, 40]
    )
    assert band[6:9.9][["outage_mw", "p50_mw", "p90_mw"]].mean().tolist() == pytest.approx([40 / 7, 0, 40])
    assert band["outage_mw"].iloc[-1] == 0


@pytest.mark.parametrize("level", [0, 0.5, 0.9, 0.99])
def test_the_worst_years_are_those_of_two_poisson_counts(two_towns, level):
    years = [
        (60 * a + 400 * b, poisson.pmf(a, 1.2) * poisson.pmf(b, 0.2))
        for a, b in itertools.product(range(25), range(12))
    ]
    mwh, chance = np.transpose(sorted(years))
    in_tail = np.diff(chance.cumsum().clip(level), prepend=level)
    assert assess(two_towns, 1000).worst_years([level])["mwh"].item() == pytest.approx(
        mwh @ in_tail / (1 - level), 2e-3
    )


def test_a_level_beyond_the_sample_says_so(two_towns):
    row = assess(two_towns, 100).return_levels([100]).iloc[0]
    assert np.isnan(row["mwh"])
    assert np.isinf(row["high"])
    assert "only 50 years" in row["note"]


@pytest.mark.parametrize(
    "hazard", [enumerated("light"), enumerated("aimed"), braess()], ids=["light", "aimed", "braess"]
)
@pytest.mark.parametrize("crews", [1, 3])
def test_the_buses_add_up_to_what_losses_counts(hazard, crews):
    for storm in hazard.storms[1::3]:
        found = assess(Listed(hazard.grid, [storm], [1]), 2, crews=crews)
        lost = aftermath.losses(hazard.solver, [storm], crews=crews, method="quick", progress=False)[
            "lost_mwh"
        ].item()
        assert found.annual_mwh == pytest.approx(2 * lost, abs=1e-4)
        assert found.by_bus["annual_mwh"].sum() == pytest.approx(2 * lost, abs=1e-3)


@pytest.mark.parametrize("case", [("light", 150, 20), ("aimed", 400, 20), ("light", 1000, 20, 45)], ids=str)
def test_the_intervals_hold_the_truth(case):
    """The last case is a record of 45 years, replayed so often that the luck of the record is most of the error."""
    found = coverage(*case)
    assert (found["too high"] + found["too low"] <= 0.15).all()
    assert found[["too high", "too low"]].sum().sum() <= 0.35
    assert (found["upper end"] < 4).all()  # and they say something


def test_replays_do_not_lengthen_a_record():
    record = record_of(enumerated("light"), 45, 0)
    few, many = (assess(record, count) for count in (1000, 10_000))
    assert (many.high - many.low) > 0.8 * (few.high - few.low)
    assert "record has only 45 years" in many.return_levels([100])["note"].item()


def test_screening_estimates_the_same_mean():
    hazard = enumerated("light")
    truth, found = truth_of(hazard)[1]["mean"], assess(hazard, 6000, screen=True)
    assert found.low < truth < found.high < 1.5 * truth


@pytest.mark.parametrize("screen", [False, True])
def test_it_resumes_from_a_checkpoint(tmp_path, screen):
    hazard, cancel, file = enumerated("light"), threading.Event(), tmp_path / "risk.npz"
    with pytest.raises(batch.Cancelled):
        risk.assess(
            hazard.solver, hazard, 6000, 0, 1, lambda done, total: done > 1 and cancel.set(),
            checkpoint=file, cancel=cancel, workers=1, screen=screen,
        )  # fmt: skip
    assert file.is_file()
    resumed, whole = assess(hazard, 6000, checkpoint=file), assess(hazard, 6000, screen=screen)
    assert resumed.annual_mwh == pytest.approx(whole.annual_mwh)
    pd.testing.assert_frame_equal(resumed.recovery, whole.recovery)
    with pytest.raises(gl.InputError, match="crews"):
        assess(hazard, 6000, crews=2, checkpoint=file)
    with pytest.raises(gl.InputError, match="risk"):
        risk.compare(hazard.solver, hazard, {"a": risk.Harden([1])}, 6000, 0, 1, checkpoint=file)


def test_dask_gives_the_same_result():
    distributed, hazard = pytest.importorskip("distributed"), enumerated("light")
    with distributed.Client(
        processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None
    ) as client:
        found = assess(hazard, 60, client=client, workers=None)
    pd.testing.assert_frame_equal(found.by_bus, assess(hazard, 60).by_bus)


def test_no_damage_is_no_loss_and_no_certainty(two_towns):
    found = assess(Listed(two_towns.grid, [{}], [1]), 50)
    assert (found.annual_mwh, found.low, found.high, found.costly) == (0, 0, np.inf, 0)
    assert found.by_bus.empty
    assert found.return_levels([10])["mwh"].item() == found.worst_years([0.9])["mwh"].item() == 0


def test_kilometres_do_not_become_dollars():
    grid = GRID.replace(buses=GRID.buses.assign(lat=35.0, lon=[-97.0, -97.1, -97.2]))
    with pytest.warns(gl.InputWarning, match="hours"):
        risk.assess(gl.ShedSolver(grid), gl.hazards.tornado.TornadoHazard(grid), 20, progress=False)


def test_the_trapezoid_of_a_plan():
    solver = gl.ShedSolver(GRID)
    plan = restoration.plan(solver, {B(1): 6.0, B(2): 10.0})
    expected = {
        "fall_per_h": np.inf,
        "depth": 50,
        "low_h": 10,
        "recovery_per_h": 50 / 6,
        "duration_h": 16,
        "area": 560,
    }
    assert risk.trapezoid(plan).to_dict() == pytest.approx(expected)


def test_the_trapezoid_of_a_record():
    times = pd.date_range("2017-08-25", periods=5, freq="2h").repeat(2)
    table = pd.DataFrame(
        {
            "fips_code": [48007, 48009] * 5,
            "run_start_time": times,
            "customers_out": [0, 0, 30, 10, 60, 40, 5, 15, 0, 0],
        }
    )
    expected = {
        "fall_per_h": 25,
        "depth": 100,
        "low_h": 2,
        "recovery_per_h": 50,
        "duration_h": 6,
        "area": 320,
    }
    assert risk.trapezoid(gl.readers.load_outages(table)).to_dict() == pytest.approx(expected)
    assert np.isnan(risk.trapezoid(gl.readers.load_outages(table[:8]))["duration_h"])
