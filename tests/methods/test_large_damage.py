"""Large storms: the shortcuts are exact, every method takes crews, and more crews never look worse."""

import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import gridlab as gl
from gridlab.batch.blas import one_thread
from gridlab.flow.plain import plain_shed
from gridlab.flow.shed.simplex import DualSimplex
from gridlab.methods import aftermath, hardening, importance, reliability, restoration
from gridlab.methods.restoration.storm import Storm
from tests.grids import random_grid, random_storm
from tests.storms import california, neighbouring_buses


def pooled(seed):
    """An awkward grid with bare junctions, and several generators at a bus, of which some have no capacity."""
    grid, rng = random_grid(seed, size=60, extra=30, awkward=True), np.random.default_rng(seed)
    units = (
        grid.generators.loc[grid.generators.index.repeat(3)].reset_index(drop=True).rename(lambda n: n + 1)
    )
    units["max_mw"] *= rng.choice([0, 0.3, 0.7], len(units))
    buses = grid.buses.assign(load_mw=grid.buses["load_mw"] * (rng.random(60) < 0.6))
    return grid.replace(generators=units, buses=buses)


def assert_exact(solver, times, plan, rows, **options):
    intact = plain_shed(solver.grid, **options).shed_mw
    for time, outage_mw in plan.curve.to_numpy()[rows]:
        out = [asset for asset, end in zip(plan.order, plan.schedule["end"], strict=True) if end > time]
        assert outage_mw == pytest.approx(plain_shed(solver.grid, out, **options).shed_mw - intact, abs=1e-4)
    assert sorted(plan.order) == sorted(times)


@pytest.mark.parametrize("seed", range(6))
def test_every_state_of_a_large_recovery_is_the_plain_lps(seed):
    solver, scale = gl.ShedSolver(pooled(seed)), [1, 1.4][seed % 2]
    times = random_storm(solver.grid, seed, 30) | neighbouring_buses(solver.grid, 20, seed)
    plan = restoration.follow(solver, times, list(times), crews=1 + seed, load_scale=scale)
    assert_exact(solver, times, plan, slice(None), load_scale=scale)


def test_a_plan_that_was_searched_roughly_has_its_exact_cost(reference_data):
    solver = gl.ShedSolver(california(reference_data))
    times = neighbouring_buses(solver.grid, 120, 2)
    plan = restoration.plan(solver, times, "quick", crews=20)
    assert_exact(solver, times, plan, [40, 70])
    assert plan.cost < 0.5 * restoration.cost(solver, times, list(times), crews=20)
    assert solver.problem.injections.perturbation == 1e-9


@pytest.mark.parametrize("method", ["greedy", "local_search", "rad", "keep2", "quick", "recursive"])
def test_every_method_needs_few_more_solves_with_crews(method, monkeypatch):
    monkeypatch.setattr("gridlab.methods.restoration.recursive._SWAPS_TIMES_BUSES", 0)  # as on a large grid
    monkeypatch.setattr("gridlab.methods.restoration.recursive._SOLVES", 300)
    solver = gl.ShedSolver(random_grid(1, size=30, extra=14))
    times = random_storm(solver.grid, 1, 32)
    one, many = (
        restoration.compare(solver, [times], {"m": method, "r": "recursive"}, crews=[1, 8])
        .iloc[::2]
        .itertuples()
    )
    assert many.solves < one.solves + 15 * len(times)
    assert many.cost < one.cost / 2


@pytest.mark.parametrize("seed", range(3))
def test_more_crews_never_lose_more_in_a_sweep(seed):
    solver = gl.ShedSolver(random_grid(seed, size=20, extra=10))
    storms, crews = [random_storm(solver.grid, n, 9) for n in range(2)], [9, 3, 5, 6, 7]
    lost = aftermath.losses(solver, storms, crews=crews, method="greedy")
    compared = restoration.compare(solver, storms, {"g": "greedy"}, crews=crews)
    assert lost["crews"].tolist() == sorted(crews) * 2
    assert lost["lost_mwh"].tolist() == pytest.approx(compared["cost"].tolist(), abs=1e-3)
    for number, storm in enumerate(storms):
        alone = [restoration.plan(solver, storm, crews=count).cost for count in sorted(crews)]
        assert (np.diff(lost["lost_mwh"][number]) <= 0).all()
        assert (lost["lost_mwh"][number] <= np.add(alone, 1e-3)).all()


def test_a_crew_stays_idle_if_its_repair_would_cause_an_overload():
    """Branch 3 is too weak until its twin is back, so it is best mended late."""
    wires = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40), (1, 3, 0.1, 40)]
    solver, times = gl.ShedSolver(gl.sketch_grid(wires, {3: 90})), {gl.Branch(3): 1.0, gl.Branch(4): 9.0}
    assert restoration.plan(solver, times, crews=2).cost == pytest.approx(30 * 8)
    assert aftermath.losses(solver, [times], crews=[1, 2])["lost_mwh"].tolist() == pytest.approx([30, 30])


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


GRID = gl.sketch_grid([(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40), (1, 3, 0.1, 40)], {3: 90})
TIMES = {gl.Branch(3): 1.0, gl.Branch(4): 2.0}


@pytest.mark.parametrize(
    "call",
    [
        lambda solver: solver.solve([gl.Branch(3)]).flow_mw,
        lambda solver: restoration.plan(solver, TIMES, "recursive"),
        lambda solver: restoration.follow(solver, TIMES, TIMES),
        lambda solver: restoration.cost(solver, TIMES, TIMES),
        lambda solver: restoration.compare(solver, [TIMES], ["greedy"]),
        lambda solver: restoration.Plan.of(Storm(solver, TIMES), [0, 1]),
        lambda solver: importance.terms(solver, TIMES),
        lambda solver: aftermath.losses(solver, [TIMES]),
        lambda solver: hardening.trial(solver, {("a", 1): [3]}, [TIMES], screen=True, workers=1),
        lambda solver: reliability.assess(solver, [gl.Branch(3)], [0.5, 1]),
    ],
)
def test_blas_has_one_thread_in_each_entry_point_and_is_then_restored(call, monkeypatch):
    seen, solve = [], DualSimplex.solve
    monkeypatch.setattr(
        DualSimplex, "solve", lambda *arguments: seen.append(blas_threads()) or solve(*arguments)
    )
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        call(gl.ShedSolver(GRID))
        with pytest.raises(gl.InputError):
            restoration.plan(gl.ShedSolver(GRID), TIMES, "no such method")
        assert blas_threads() == before
    assert seen
    assert set().union(*seen) <= {1}


def test_a_thread_that_ends_first_does_not_lift_anothers_limit():
    inside, may_end = threading.Event(), threading.Event()

    @one_thread
    def wait():
        inside.set()
        may_end.wait(10)

    with threadpool_limits(2, user_api="blas"):
        before, other = blas_threads(), threading.Thread(target=wait)
        other.start()
        inside.wait(10)
        with one_thread:
            may_end.set()
            other.join()
            assert blas_threads() <= {1}
        assert blas_threads() == before
