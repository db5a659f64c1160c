from collections import Counter
from itertools import combinations

import networkx as nx
import pytest

import gridlab as gl
from gridlab.hazards.removal import STRATEGIES, events
from tests.grids import random_grid


def brute_force(grid, strategy, k):
    """Every set of k edges or buses whose total score is the highest."""
    graph = nx.Graph()
    graph.add_nodes_from(grid.buses.index)
    for row in grid.branches.query("in_service").itertuples():
        edge = graph.get_edge_data(row.from_bus, row.to_bus, {"mw": 0, "rows": ()})
        graph.add_edge(
            row.from_bus, row.to_bus, mw=edge["mw"] + row.rating_mw, rows=(*edge["rows"], row.Index)
        )
    rule = strategy.split("_")[-1]
    if "edges" in strategy:
        scores = {
            tuple(map(gl.Branch, edge["rows"])): {
                "rating": edge["mw"],
                "degree": graph.degree[a] + graph.degree[b],
            }
            for a, b, edge in graph.edges(data=True)
        }
    else:
        scores = {(gl.Bus(n),): {"rating": graph.degree(n, "mw"), "degree": graph.degree[n]} for n in graph}
    totals = {some: sum(scores[item].get(rule, 0) for item in some) for some in combinations(scores, k)}
    best = max(totals.values())
    return sorted(sorted(sum(some, ())) for some, total in totals.items() if total == best)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(4))
def test_the_events_are_those_of_brute_force(strategy, seed):
    grid = random_grid(seed, size=7, extra=5, awkward=True)
    grid = grid.replace(
        branches=grid.branches.assign(rating_mw=grid.branches["rating_mw"].clip(0, 99) // 40 + 1)
    )
    for k in (0, 1, 2, 4):
        possible = brute_force(grid, strategy, k)
        everything, few = (events(grid, strategy, k, draws, seed) for draws in (1000, 3))
        assert sorted(everything) == possible
        assert few == everything[:3]


def test_the_seed_alone_changes_the_draws():
    grid = gl.load_grid("case30")
    first = events(grid, "random_edges", 5, seed=1)
    assert events(grid, "random_edges", 5, seed=2) != first
    assert events(grid, "random_edges", 5, seed=1) == first


def test_random_draws_favour_no_bus():
    counts = Counter(
        bus for event in events(gl.load_grid("case30"), "random_buses", 6, 2000) for bus in event
    )
    assert len(counts) == 30
    assert all(abs(count - 400) < 80 for count in counts.values())


def test_ratings_that_differ_only_by_rounding_tie():
    grid = gl.sketch_grid([(1, 2, 0.1, 0.1), (1, 2, 0.1, 0.2), (3, 4, 0.1, 0.3)])
    assert sorted(events(grid, "edges_by_rating", 1)) == [[gl.Branch(1), gl.Branch(2)], [gl.Branch(3)]]
    assert len(events(grid, "buses_by_rating", 1)) == 4


def test_a_bus_out_of_service_is_never_drawn():
    grid = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1)])
    grid = grid.replace(buses=grid.buses.assign(type=[3, 1, 4]))
    assert events(grid, "random_buses", 2) == [[gl.Bus(1), gl.Bus(2)]]
    assert events(grid, "edges_by_degree", 1) == [[gl.Branch(1)]]


def test_an_unrated_edge_ties_with_the_largest():
    grid = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1, 50), (3, 4, 0.1, 20)])
    with pytest.warns(gl.InputWarning, match="no rating on 1 of"):
        assert sorted(events(grid, "edges_by_rating", 1)) == [[gl.Branch(1)], [gl.Branch(2)]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("by_size", 1), "strategy must be one of"),
        (("random_buses", 15), "only 14 buses"),
        (("random_edges", 21), "only 20 edges"),
        (("random_edges", 1.5), "k must be"),
        (("random_edges", 1, 0), "draws must be"),
        (("random_edges", 1, 5, -1), "seed must be"),
        (("buses_by_rating", 1), "no branch in service has a rating"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(gl.InputError, match=cause):
        events(gl.load_grid("case14"), *arguments)
