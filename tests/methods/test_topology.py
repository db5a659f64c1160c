import pickle
import sys
from dataclasses import astuple
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.hazards.removal import events
from gridlab.methods import topology
from tests.grids import random_grid

hera = pytest.importorskip("gudhi.hera")


def rated(*edges):
    return gl.sketch_grid([(a, b, 0.1, mw) for a, b, mw in edges])


def bars(points):
    return pd.DataFrame(np.reshape(points, (-1, 2)), columns=["birth", "death"]).assign(dimension=1)


def holes(diagram):
    return diagram.query("dimension == 1")[["birth", "death"]].to_numpy()


SQUARE = [(1, 2, 10), (2, 3, 20), (3, 4, 30), (4, 1, 40)]
KITE = rated(*SQUARE, (1, 3, 80), (4, 5, 100))


def test_the_diagram_by_hand():
    parts = [[0, 0, death] for death in (0.1, 0.2, 0.3, 1, 1)]
    assert topology.diagram(KITE).to_numpy().tolist() == [*parts, [1, 0.4, 0.8]]
    assert holes(topology.diagram(KITE, [gl.Branch(5)])).tolist() == [[0.4, 1]]


def test_the_deformation_by_hand():
    # Without its diagonal the hole lives at 61 thresholds, not 40.
    assert astuple(topology.deformation(KITE, [gl.Branch(5)])) == pytest.approx((0, (21 / 40) ** 0.5, 0.2))
    # Bus 5 is a part of its own below 1. The weights stay relative to its edge.
    intact = np.repeat([5, 4, 3, 2, 1], [9, 10, 10, 70, 1])
    assert astuple(topology.deformation(KITE, [gl.Bus(5)])) == pytest.approx(
        (99**0.5 / np.linalg.norm(intact), 0, 0)
    )
    assert astuple(topology.deformation(KITE, [])) == (0, 0, 0)
    assert astuple(topology.deformation(KITE, map(gl.Bus, range(1, 6)))) == pytest.approx((1, 1, 0.2))


def test_a_hole_that_is_born_at_1_is_alive_at_1():
    assert topology.betti_curves(rated(*SQUARE)).loc[0.99:].to_numpy().tolist() == [[1, 0], [1, 1]]


def test_a_weight_that_meets_a_threshold_up_to_rounding_is_in():
    star = rated(*[(1, n + 1, n * 0.07) for n in range(1, 101)])
    assert topology.betti_curves(star)["betti0"].tolist() == list(range(100, 0, -1))


def test_losing_one_parallel_branch_leaves_the_others_rating():
    grid = rated((1, 2, 30), (2, 1, 70), (2, 3, 50))
    assert topology.edge_weights(grid).to_numpy().tolist() == [[1, 2, 1], [2, 3, 0.5]]
    assert topology.diagram(grid, [gl.Branch(2)])["death"].tolist() == [0.3, 0.5, 1]


def test_the_change_in_a_curve_that_was_zero():
    grid = rated(*SQUARE, (1, 3, 5))
    assert topology.deformation(grid, [gl.Branch(1)]).betti1 == 0
    assert topology.deformation(grid, [gl.Branch(5)]).betti1 == np.inf


def betti_by_rank(buses, edges):
    """Betti numbers from the ranks of the boundary matrices."""
    triangles = [t for t in combinations(sorted(buses), 3) if set(combinations(t, 2)) <= set(edges)]
    d1 = [[(bus == b) - (bus == a) for bus in buses] for a, b in edges]
    d2 = [[(e == (a, b)) + (e == (b, c)) - (e == (a, c)) for e in edges] for a, b, c in triangles]
    rank1, rank2 = (np.linalg.matrix_rank(d) if d else 0 for d in (d1, d2))
    return [len(buses) - rank1, len(edges) - rank1 - rank2]


@pytest.mark.parametrize("seed", range(8))
def test_betti_curves_agree_with_boundary_matrices(seed):
    grid, rng = random_grid(seed, size=10, extra=6 + 3 * seed), np.random.default_rng(seed)
    isolated, failed = rng.choice(grid.buses.index, 2, replace=False).tolist()
    grid = grid.replace(buses=grid.buses.assign(type=np.where(grid.buses.index == isolated, 4, 1)))
    rows = rng.choice(grid.branches.index, 2, replace=False)

    def ratings(branches, without):
        ends = branches[["from_bus", "to_bus"]]
        kept = ~ends.isin(without).any(axis=1)
        return branches["rating_mw"][kept].groupby([ends.min(axis=1), ends.max(axis=1)]).sum()

    weights = ratings(grid.branches.drop(rows), [isolated, failed]) / ratings(grid.branches, [isolated]).max()
    buses = grid.buses.index.drop([isolated, failed]).tolist()
    curves = topology.betti_curves(grid, [gl.Bus(failed), *map(gl.Branch, rows)])
    expected = [betti_by_rank(buses, weights.index[weights <= v].tolist()) for v in curves.index]
    assert curves.to_numpy().tolist() == expected


def every_matching(one, two, order):
    """The least cost over all bijections, with a place on the diagonal (None) for each point."""

    def move(p, q):
        if p is None or q is None:
            return sum(point[1] - point[0] for point in (p, q) if point is not None) / 2
        return max(abs(p[0] - q[0]), abs(p[1] - q[1]))

    starts, ends = [*one, *[None] * len(two)], [*two, *[None] * len(one)]
    return min(
        sum(move(*pair) ** order for pair in zip(starts, way, strict=True)) for way in permutations(ends)
    )


@pytest.mark.parametrize("order", [1, 2, 3.5])
def test_wasserstein_is_the_best_of_all_matchings(order):
    rng = np.random.default_rng(0)
    for _ in range(40):
        one, two = (np.sort(rng.integers(0, 5, (rng.integers(4), 2)) / 4).tolist() for _ in range(2))
        expected = every_matching(one, two, order) ** (1 / order)
        assert topology.wasserstein(bars(one), bars(two), order=order) == pytest.approx(expected)


def test_a_common_point_may_have_to_move_for_order_2():
    one, two = bars([[0, 9], [1, 9]]), bars([[1, 9], [2, 9]])
    assert [topology.wasserstein(one, two, order=order) for order in (1, 2)] == pytest.approx([2, 2**0.5])


@pytest.mark.parametrize(("dimension", "order"), [(0, 1), (1, 1), (1, 2)])
def test_wasserstein_agrees_with_hera(dimension, order):
    grid = random_grid(3, size=80, extra=120)
    diagrams = [topology.diagram(grid, damage) for damage in ([], events(grid, "random_buses", 9, 1)[0])]
    points = [d.loc[d["dimension"] == dimension, ["birth", "death"]].to_numpy() for d in diagrams]
    expected = hera.wasserstein_distance(*points, order=order, internal_p=np.inf, delta=1e-4)
    assert topology.wasserstein(*diagrams, dimension, order) == pytest.approx(expected, rel=2e-4)


def test_a_pickled_filtration_of_texas_2000_agrees_with_the_plain_functions():
    grid = gl.load_grid("texas2000")
    filtration = pickle.loads(pickle.dumps(topology.Filtration(grid)))
    assert len(topology.edge_weights(grid)) == 2667
    intact, curves = topology.diagram(grid), topology.betti_curves(grid)
    for damage in events(grid, "random_buses", 60, draws=2):
        change = np.linalg.norm(topology.betti_curves(grid, damage) - curves, axis=0)
        distance = topology.wasserstein(intact, topology.diagram(grid, damage))
        expected = [*change / np.linalg.norm(curves, axis=0), distance]
        assert astuple(filtration.deformation(damage)) == pytest.approx(expected)


def test_an_unrated_branch_weighs_1_with_one_warning():
    grid = rated((1, 2, 0), (1, 2, 10), (2, 3, 40), (3, 4, 20))
    with pytest.warns(gl.InputWarning, match="no rating on 1 of the branches") as caught:
        diagram = topology.diagram(grid, [gl.Branch(1)])
    assert [warning.filename for warning in caught] == [__file__]
    assert diagram["death"].tolist() == [0.25, 0.5, 1, 1]
    with pytest.warns(gl.InputWarning):
        assert topology.edge_weights(grid)["weight"].tolist() == [1, 1, 0.5]


def test_a_missing_gudhi_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "gudhi", None)
    with pytest.raises(ImportError, match="conda install -c conda-forge gudhi"):
        topology.diagram(KITE)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: topology.diagram(gl.load_grid("case118")), "case118: no branch in service has a rating"),
        (lambda: topology.deformation(KITE, [gl.Bus(9)]), "no bus 9"),
        (lambda: topology.wasserstein([[0, 1]], bars([])), "a diagram is a DataFrame"),
        (lambda: topology.wasserstein(bars([0, np.inf]), bars([])), "must be finite"),
        (lambda: topology.wasserstein(bars([1, 0]), bars([])), "birth ≤ death"),
        (lambda: topology.wasserstein(bars([]), bars([]), order=0.5), "order"),
        (lambda: topology.wasserstein(bars([]), bars([]), dimension=2), "dimension"),
        (lambda: topology.wasserstein(bars([[0, 1]] * 6000), bars([[0, 2]] * 6000)), "limited to"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(gl.InputError, match=cause):
        call()
