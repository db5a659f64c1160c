import networkx as nx
import numpy as np
import pytest

import gridlab as gl
from gridlab.methods import path_length
from tests.grids import random_grid, to_networkx


@pytest.mark.parametrize(("weight", "attribute"), [("hops", None), ("reactance", "x")])
@pytest.mark.parametrize("seed", range(6))
def test_random_grids_agree_with_networkx(seed, weight, attribute):
    grid = random_grid(seed, size=20, extra=3 + 3 * seed)
    graph = to_networkx(grid)
    whole = nx.average_shortest_path_length(graph, attribute)
    assert path_length.average(grid, weight=weight) == pytest.approx(whole)
    for a, b, increase in path_length.line_criticality(grid, weight=weight).itertuples(index=False):
        rest = nx.restricted_view(graph, [], [(a, b)])
        after = nx.average_shortest_path_length(rest, attribute) if nx.is_connected(rest) else np.inf
        assert increase == pytest.approx(after / whole - 1)


def test_ieee_118_puts_the_papers_link_first():
    table = path_length.line_criticality(gl.load_grid("case118"))
    worst = table[np.isfinite(table["path_increase"])].nlargest(1, "path_increase")
    assert worst.to_numpy().ravel() == pytest.approx([38, 65, 0.0689], abs=5e-5)


def test_islands_are_ranked_within_themselves():
    grid = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1), (1, 3, 0.1), (4, 5, 0.1)])
    assert path_length.average(grid) == np.inf
    assert path_length.line_criticality(grid)["path_increase"].to_list() == [0.25, 0.25, 0.25, np.inf]
