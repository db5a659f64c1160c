"""Single outages and the worst pairs, against the power flow, the plain LP and brute force."""

import threading
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.batch import Cancelled
from gridlab.errors import InputError
from gridlab.flow.plain import plain_shed
from gridlab.methods import contingencies
from tests.grids import random_grid

KINDS = ["congested", "roomy", "awkward", "islands", "slacks", "coupler", "priorities", "minimums"]
HERE = {"workers": 1, "progress": False}


def make_solver(kind, seed):
    grid = random_grid(seed, size=16, extra=4 + 3 * (seed % 3), awkward=kind not in ("congested", "roomy"))
    buses, branches, generators = grid.buses.copy(), grid.branches.copy(), grid.generators.copy()
    branches["rating_mw"] *= 3 if kind == "roomy" else 1 if kind == "congested" else 1 + seed % 3
    branches["shift_deg"] /= 2
    generators["output_mw"] = generators["max_mw"] * grid.load_mw / generators["max_mw"].sum()
    if kind == "islands":
        branches.loc[branches.index[:12:3], "in_service"] = False
    if kind == "slacks":
        buses.loc[generators["bus"].iloc[:2], "type"] = 3
    if kind == "coupler":
        branches.loc[branches.index[[2, -2]], "x_pu"] = 0.0
    if kind == "minimums":
        generators["min_mw"] = 0.4 * generators["max_mw"]
    priorities = {bus: 1 + bus % 4 for bus in buses.index} if kind == "priorities" else None
    grid = grid.replace(buses=buses, branches=branches, generators=generators)
    return gl.ShedSolver(grid, "switch_off" if kind == "minimums" else "ignore", priorities)


def brute_force(solver):
    def shed(*branches):
        return solver.solve([gl.Branch(branch) for branch in branches]).shed_mw

    alone, intact = (
        {branch: shed(branch) for branch in solver.grid.branches.query("in_service").index},
        shed(),
    )
    rows = [(a, b, mw := shed(a, b), mw - alone[a] - alone[b] + intact) for a, b in combinations(alone, 2)]
    return pd.DataFrame(rows, columns=["first", "second", "shed_mw", "extra_mw"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_single_agrees_with_the_solver_and_the_power_flow(kind, seed):
    solver = make_solver(kind, seed)
    grid, table = solver.grid, contingencies.single(solver, **HERE)
    assert sorted(table["branch"]) == grid.branches.query("in_service").index.tolist()
    assert table["shed_mw"].round(6).is_monotonic_decreasing
    assert np.allclose(table["shed_mw"] - table["extra_mw"], solver.solve([]).shed_mw)
    last_island = gl.power_flow(grid).island.max()
    for row in table.itertuples():
        flow = gl.power_flow(grid, damage := [gl.Branch(row.branch)])
        assert row.shed_mw == pytest.approx(solver.solve(damage).shed_mw, abs=1e-6)
        assert [flow.loading.max(), flow.loading[row.worst_branch]] == pytest.approx(
            [row.loading] * 2, rel=1e-5
        )
        assert (row.overloaded, row.splits) == ((flow.loading > 1).sum(), flow.island.max() > last_island)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_pairs_are_those_of_brute_force(kind, seed):
    solver = make_solver(kind, seed)
    every = brute_force(solver)
    for by, count in [("shed_mw", 3), ("shed_mw", 60), ("extra_mw", 12)]:
        expected = every.iloc[np.argsort(-every[by].round(6), kind="stable")[:count]].reset_index(drop=True)
        pd.testing.assert_frame_equal(contingencies.pairs(solver, count, by=by, **HERE), expected, atol=1e-5)


@pytest.mark.parametrize("kind", ["congested", "awkward"])
def test_the_sheds_are_those_of_the_plain_lp(kind):
    solver = make_solver(kind, 3)
    for table, columns in [(contingencies.single, ["branch"]), (contingencies.pairs, ["first", "second"])]:
        for _, row in table(solver, **HERE).head(8).iterrows():
            damage = [gl.Branch(int(branch)) for branch in row[columns]]
            assert row["shed_mw"] == pytest.approx(plain_shed(solver.grid, damage).shed_mw, abs=1e-5)


def test_an_outage_can_help_and_there_may_be_few_pairs():
    solver = gl.ShedSolver(
        gl.sketch_grid([(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40)], loads={3: 90})
    )
    assert contingencies.single(solver, **HERE)["extra_mw"].tolist() == pytest.approx([20, 20, -30])
    assert contingencies.pairs(solver, **HERE)["shed_mw"].tolist() == pytest.approx([90, 90, 50])
    solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 100)], loads={2: 90}))
    assert contingencies.single(solver, **HERE)["worst_branch"].isna().all()
    assert contingencies.pairs(solver, **HERE).empty


def test_a_case_with_no_dispatch_gets_the_cheapest():
    grid = make_solver("roomy", 2).grid
    solver = gl.ShedSolver(grid.replace(generators=grid.generators.assign(output_mw=0.0)))
    with pytest.warns(match="no dispatch"):
        table = contingencies.single(solver, **HERE)
    cheapest = grid.replace(generators=grid.generators.assign(output_mw=solver.solve([]).dispatch_mw))
    expected = [gl.power_flow(cheapest, [gl.Branch(branch)]).loading.max() for branch in table["branch"]]
    assert table["loading"].tolist() == pytest.approx(expected, abs=1e-5)


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr(contingencies, "_CHUNK", 8)
    solver = make_solver("awkward", 1)
    for function in (contingencies.single, contingencies.pairs):
        pd.testing.assert_frame_equal(function(solver, workers=2, progress=False), function(solver, **HERE))


def test_refusals(monkeypatch):
    solver, cancel = make_solver("roomy", 0), threading.Event()
    cancel.set()
    for function in (contingencies.single, contingencies.pairs):
        with pytest.raises(InputError, match="ShedSolver"):
            function(solver.grid)
        with pytest.raises(Cancelled):
            function(solver, cancel=cancel)
    for wrong in [{"count": 0}, {"by": "loading"}]:
        with pytest.raises(InputError, match=next(iter(wrong))):
            contingencies.pairs(solver, **wrong)
    monkeypatch.setattr(contingencies, "_MOST_BRANCHES", 10)
    with pytest.raises(InputError, match=r"limit for pairs is 10.*contingencies\.single"):
        contingencies.pairs(solver)
