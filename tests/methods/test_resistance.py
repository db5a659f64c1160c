from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gridlab as gl
from gridlab.geo import distance_km
from gridlab.methods import resistance
from tests.grids import random_grid, to_networkx


def within_islands(graph):
    parts = [graph.subgraph(part) for part in nx.connected_components(graph) if len(part) > 1]
    return sum(nx.effective_graph_resistance(part, weight="x") for part in parts)


def test_series_and_parallel_by_hand():
    grid = gl.sketch_grid([(1, 2, 0.2), (2, 1, 0.2), (2, 3, 0.3), (1, 3, 0.4)])
    pairs = resistance.effective_resistance(grid)
    assert [pairs.loc[1, 2], pairs.loc[2, 3], pairs.loc[3, 1]] == pytest.approx([0.0875, 0.1875, 0.2])
    assert resistance.graph_resistance(grid) == pytest.approx(0.475)


@pytest.mark.parametrize("method", ["pairs", "eigenvalues"])
def test_ieee_118_by_both_routes(method):
    value = resistance.graph_resistance(gl.load_grid("case118"), method=method)
    assert value == pytest.approx(1475.2035, abs=1e-4)


def test_table_one():
    table = resistance.line_criticality(gl.load_grid("case118"))
    percent = 100 * table.set_index(["from_bus", "to_bus"])["resistance_increase"]
    assert np.isinf(percent).sum() == 9
    top = percent[np.isfinite(percent)].nlargest(10).round(2)
    assert list(top.items()) == [
        ((65, 68), 18.94), ((38, 65), 15.70), ((23, 24), 11.03), ((68, 81), 10.94), ((30, 38), 10.72),
        ((80, 81), 10.57), ((70, 71), 9.90), ((8, 30), 8.00), ((82, 83), 7.52), ((5, 8), 6.22),
    ]  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
def test_random_grids_agree_with_networkx(seed, monkeypatch):
    monkeypatch.setattr(resistance, "_BLOCK_ENTRIES", 1)  # several blocks, even on a small grid
    grid = random_grid(seed, awkward=True)
    graph = to_networkx(grid)
    whole = nx.effective_graph_resistance(graph, weight="x")
    assert resistance.graph_resistance(grid) == pytest.approx(whole)
    pairs = resistance.effective_resistance(grid)
    for a, row in nx.resistance_distance(graph, weight="x").items():
        assert pairs.loc[a, list(row)].to_list() == pytest.approx(list(row.values()))
    table = resistance.line_criticality(grid)
    assert len(table) == graph.number_of_edges()
    for a, b, increase in table.itertuples(index=False):
        without = nx.effective_graph_resistance(nx.restricted_view(graph, [], [(a, b)]), weight="x")
        assert a < b
        assert increase == pytest.approx(without / whole - 1)


def test_a_grid_in_islands_is_ranked_within_them():
    rows = [(1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.3), (3, 9, 0.1), (4, 5, 0.1), (5, 6, 0.5), (4, 6, 0.2)]
    grid = gl.sketch_grid(rows, {7: 1})
    graph = to_networkx(grid)
    assert resistance.graph_resistance(grid) == np.inf
    pairs = resistance.effective_resistance(grid)
    assert (pairs.loc[1, 4], pairs.loc[7, 7], pairs.loc[4, 5]) == pytest.approx((np.inf, 0, 0.0875))
    for a, b, increase in resistance.line_criticality(grid).itertuples(index=False):
        expected = within_islands(nx.restricted_view(graph, [], [(a, b)])) / within_islands(graph) - 1
        assert increase == pytest.approx(np.inf if (a, b) == (3, 9) else expected)
    for a, b, x, decrease in resistance.best_new_lines(grid, count=99).itertuples(index=False):
        after = within_islands(to_networkx(gl.sketch_grid([*rows, (a, b, x)], {7: 1})))
        assert decrease == pytest.approx(1 - after / within_islands(graph))


def test_damage_to_one_of_two_parallel_branches_leaves_the_other():
    grid = gl.sketch_grid([(1, 2, 0.2), (1, 2, 0.3)])
    assert resistance.graph_resistance(grid, [gl.Branch(1)]) == pytest.approx(0.3)
    assert resistance.line_criticality(grid)["resistance_increase"].to_list() == [np.inf]


def test_negative_reactance_warns_and_counts_by_size():
    with pytest.warns(gl.InputWarning, match="negative reactance on 1"):
        assert resistance.graph_resistance(gl.sketch_grid([(1, 2, -0.2)])) == pytest.approx(0.2)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_new_lines_are_those_of_trying_every_pair(seed, monkeypatch):
    monkeypatch.setattr(resistance, "_BLOCK_ENTRIES", 1)
    grid = random_grid(seed)
    rows = grid.branches[["from_bus", "to_bus", "x_pu"]].to_numpy().tolist()
    after = {
        pair: within_islands(to_networkx(gl.sketch_grid([*rows, (*pair, 0.1)])))
        for pair in combinations(sorted(grid.buses.index), 2)
    }
    expected = sorted(after, key=after.get)[:4]
    best = resistance.best_new_lines(grid, x_pu=0.1, count=4)
    assert list(zip(best["from_bus"], best["to_bus"], strict=True)) == expected
    before = within_islands(to_networkx(grid))
    assert best["resistance_decrease"].to_list() == pytest.approx([1 - after[p] / before for p in expected])


def test_max_km_keeps_new_lines_short():
    grid = gl.sketch_grid([(n, n + 1, 0.1) for n in range(1, 6)])
    with pytest.raises(gl.InputError, match="no coordinates"):
        resistance.best_new_lines(grid, max_km=250)
    grid = grid.replace(buses=grid.buses.assign(lat=np.arange(30.0, 36), lon=-97.0))
    assert resistance.best_new_lines(grid, count=1)["length_km"].item() > 400
    short = resistance.best_new_lines(grid, count=1, max_km=250)
    assert short["length_km"].item() == pytest.approx(distance_km(30, -97, 32, -97))


def test_dense_methods_refuse_a_large_grid_and_name_the_alternative():
    grid = gl.sketch_grid([(n, n + 1, 0.1) for n in range(1, 5002)])
    with pytest.raises(gl.InputError, match="method='pairs'"):
        resistance.graph_resistance(grid, method="eigenvalues")
    with pytest.raises(gl.InputError, match="buses="):
        resistance.effective_resistance(grid)
    assert resistance.effective_resistance(grid, buses=[1, 5002]).loc[1, 5002] == pytest.approx(500.1)
