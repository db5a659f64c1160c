"""The bound on what a repair saves, against the plain LP."""

import numpy as np
import pytest

import gridlab as gl
from gridlab.flow.plain import plain_shed
from gridlab.flow.shed.contingency import Contingency
from gridlab.methods.restoration.storm import Storm
from tests.grids import random_grid


def most_saved(solver, assets, load_scale=1.0):
    """By asset, as greedy sees it before it has solved for any repair."""
    storm = Storm(solver, dict.fromkeys(assets, 1.0), load_scale)
    bounds = storm.outage.bounds_after_each_repair(storm.everything)
    return {storm.assets[n]: storm.outage(storm.everything) - bound for n, bound in bounds.items()}


@pytest.fixture(autouse=True)
def price_even_one_branch(monkeypatch):
    monkeypatch.setattr("gridlab.flow.shed.contingency._FEWEST_TO_PRICE", 1)


def test_by_hand_it_sees_a_repair_that_helps_and_one_that_harms():
    # Two direct lines, of which one is down, and a way round with twice their reactance.
    line = gl.Branch(4)
    wires = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40), (1, 3, 0.1, 40)]
    assert most_saved(gl.ShedSolver(gl.sketch_grid(wires, {3: 120})), [line])[line] == pytest.approx(100 - 60)
    # A second way round, which is down, would draw more flow on to the weak line that both share.
    wires = [(1, 2, 0.1, 20), (2, 3, 0.1, 100), (1, 3, 0.1, 100), (2, 3, 0.1, 100)]
    assert most_saved(gl.ShedSolver(gl.sketch_grid(wires, {3: 120})), [line])[line] == pytest.approx(50 - 60)


@pytest.mark.parametrize("rating", [100, np.inf])
def test_by_hand_a_town_behind_a_full_line_gains_nothing_from_its_repair(rating):
    # Line 1 is full, and bus 2 sheds 20 MW. Bus 3 hangs on bus 2, and bus 4 on the generator.
    grid = gl.sketch_grid([(1, 2, 0.1, 40), (2, 3, 0.1, rating), (1, 4, 0.1, rating)], {2: 60, 3: 30, 4: 5})
    for behind, before in [(gl.Bus(3), gl.Branch(3)), (gl.Branch(2), gl.Bus(4))]:
        assert most_saved(gl.ShedSolver(grid), [behind, before]) == pytest.approx({behind: 0, before: 5})


@pytest.mark.parametrize("awkward", [False, True])
def test_no_repair_saves_more_and_many_save_just_that(awkward):
    slack = {"bus": [], "branch": []}
    for seed in range(12):
        grid, rng = random_grid(seed, size=18, extra=16, awkward=awkward), np.random.default_rng(seed)
        assets = [
            *map(gl.Branch, rng.choice(grid.branches.index, 7, replace=False).tolist()),
            *map(gl.Bus, rng.choice(grid.buses.index, 2, replace=False).tolist()),
        ]
        now = plain_shed(grid, assets, 1.3).shed_mw
        for asset, bound in most_saved(gl.ShedSolver(grid), assets, 1.3).items():
            after = plain_shed(grid, set(assets) - {asset}, 1.3).shed_mw
            slack[asset.kind].append(bound - (now - after))
    for values in slack.values():
        assert min(values) > -1e-6
        assert np.mean(np.array(values) < 1e-3) > 0.3


@pytest.mark.parametrize("options", [{"priorities": {3: 5.0, 2: 2.0}}, {"min_output": "switch_off"}])
def test_prices_show_nothing_where_the_lps_cost_is_not_the_shed(options):
    grid = gl.sketch_grid(
        [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40), (1, 3, 0.1, 40)], {2: 1, 3: 120}
    )
    contingency = Contingency(gl.ShedSolver(grid, **options).problem, [], [3])
    contingency.least_shed(1.0)
    assert contingency.prospects(np.array([3])) is None
