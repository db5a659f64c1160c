"""Equal circuits share their plans, and that changes no result."""

from types import SimpleNamespace

import numpy as np
import pytest

import gridlab as gl
from gridlab.methods import importance, restoration
from gridlab.methods.importance.second_plans import Planned
from gridlab.methods.restoration.loss import Repairs
from gridlab.methods.restoration.savings import savings_from_bounds
from gridlab.methods.restoration.storm import Storm
from gridlab.methods.sampling import screening
from tests.grids import random_grid


def storm_with_twins(seed):
    """A grid with one to three circuits for each link, and a storm in which many repairs take equally long."""
    rng, single = np.random.default_rng(seed), random_grid(seed, size=9, extra=4)
    count = rng.integers(1, 4, len(single.branches))
    branches = single.branches.assign(x_pu=single.branches["x_pu"] * count)
    branches["rating_mw"] /= count
    links = np.repeat(branches.index, count)
    grid = single.replace(branches=branches.loc[links].set_axis(range(1, len(links) + 1)))
    hours = {link: float(rng.integers(1, 3)) for link in rng.choice(branches.index, 4, replace=False)}
    times = {gl.Branch(row): hours[link] for row, link in enumerate(links, 1) if link in hours}
    return gl.ShedSolver(grid), times | {gl.Bus(grid.buses.index[seed]): 2.0}


def terms_one_by_one(solver, times, method):
    def cost(without):
        return restoration.plan(solver, {a: t for a, t in times.items() if a != without}, method).cost

    whole = cost(None)
    return {asset: whole - cost(asset) for asset in times}


def test_twins_are_equal_in_everything_and_next_to_each_other():
    line = (1, 2, 0.1, 50)
    wires = [line, line, line, (1, 2, 0.1, 51), (1, 2, 0.2, 51), (1, 3, 0.2, 51), line, line, line]
    solver = gl.ShedSolver(gl.sketch_grid(wires, {2: 10, 3: 10}))
    times = dict.fromkeys(map(gl.Branch, range(1, 9)), 1.0) | {gl.Branch(9): 2.0}
    storm = Storm(solver, times)
    assert storm.first_twin == [0, 0, 0, 3, 4, 5, 6, 6, 8]
    assert storm.waiting(storm.everything) == 0b010000110
    assert storm.waiting(0b110000110) == 0b000000100


@pytest.mark.parametrize("seed", range(6))
def test_greedy_takes_the_order_of_its_plain_form(seed):
    solver, times = storm_with_twins(seed)
    assert len(set(Storm(solver, times).first_twin)) < len(times)
    assert restoration.plan(solver, times).order == restoration.plan(solver, times, "keep1").order


@pytest.mark.parametrize(
    ("seed", "method"), list(enumerate(["greedy", "greedy", "keep3", "rad", "local_search", "closecost5"]))
)
def test_the_terms_are_those_of_one_new_plan_for_each_asset(seed, method):
    solver, times = storm_with_twins(seed)
    expected = terms_one_by_one(solver, times, "keep1" if method == "greedy" else method)
    assert importance.terms(solver, times, method)[1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_twins_share_one_lot_and_it_leaves_no_bias(seed):
    solver, times = storm_with_twins(seed)
    times = dict(reversed(times.items()))
    planned = Planned(Repairs(solver), screening.Chosen(times, 1.0, 1.0, 0.0))
    # Each asset has another chance. A lot that is the same for all takes ten equally likely values.
    chances = np.random.default_rng(seed).integers(1, 11, len(times)) / 10
    outcomes = [
        planned.terms(chances, SimpleNamespace(random=lambda size, lot=lot: np.full(size, lot)))[0]
        for lot in np.arange(0.05, 1, 0.1)
    ]
    expected = terms_one_by_one(solver, times, "keep1")
    assert np.mean(outcomes, axis=0) == pytest.approx(list(expected.values()), abs=1e-4)
    assert all(len(set(outcome)) <= 5 for outcome in outcomes)  # four links and a bus


def test_twins_get_the_mean_of_their_guesses():
    solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 30)] * 2, {2: 50}))
    storm = Storm(solver, {gl.Branch(1): 2.0, gl.Branch(2): 2.0})
    # 100 MWh are lost during the first repair, and 40 during the second. Meanwhile the second twin would have
    # restored at most the 30 MW that the first did, and the guess trusts 80% of that. It adds 5% of the 100 MWh,
    # and 40% of them times the 20 of 50 MW that the second repair restores.
    assert storm.cost([0, 1]) == pytest.approx(140)
    guess = savings_from_bounds(storm, [0, 1])
    assert guess.saved == pytest.approx([(100 + 40 + 0.8 * 30 * 2 + 5 + 16) / 2] * 2)
