"""Random grids for property tests."""

import networkx as nx
import numpy as np

import gridlab as gl


def random_grid(seed, size=12, extra=8, awkward=False):
    """A connected, rated grid with shuffled bus numbers, some bridges and some parallel branches.

    An awkward one also has negative load, shunts, taps, a phase shifter, and unrated and open branches.
    """
    rng = np.random.default_rng(seed)
    numbers = [int(n) for n in rng.choice(10 * size, size, replace=False) + 1]
    pairs = [(numbers[i], numbers[rng.integers(i)]) for i in range(1, size)]
    pairs += [tuple(rng.choice(numbers, 2, replace=False)) for _ in range(extra)]
    rows = [(a, b, rng.uniform(0.02, 0.4), rng.uniform(20, 120)) for a, b in pairs]
    loads = {n: rng.uniform(5, 40) for n in numbers if rng.random() < 0.7} or {numbers[-1]: 10.0}
    sites = rng.choice(numbers, max(2, size // 4), replace=False)
    shares = 1.3 * sum(loads.values()) * rng.dirichlet(np.full(len(sites), 3))
    grid = gl.sketch_grid(rows, loads, dict(zip(sites, shares, strict=True)))
    buses, branches, generators = grid.buses.loc[numbers], grid.branches, grid.generators
    generators["cost_per_mwh"] = rng.uniform(10, 60, len(generators))
    if awkward:
        buses.loc[rng.choice(numbers), "load_mw"] = -15.0
        buses.loc[rng.choice(numbers, 2, replace=False), "shunt_mw"] = [2.0, -1.0]
        branches.loc[rng.choice(branches.index), "tap"] = 0.95
        branches.loc[rng.choice(branches.index), "shift_deg"] = rng.uniform(-2, 2)
        branches.loc[rng.choice(branches.index), "rating_mw"] = np.inf
        branches.loc[branches.index[-1], "in_service"] = False
    return grid.replace(buses=buses, branches=branches, generators=generators)


def to_networkx(grid):
    """The grid's simple graph, built without gridlab's help: `w` is a link's 1/x, and `x` its inverse."""
    graph = nx.Graph()
    graph.add_nodes_from(grid.buses.index)
    for row in grid.branches.query("in_service").itertuples():
        w = graph.get_edge_data(row.from_bus, row.to_bus, {"w": 0})["w"] + 1 / abs(row.x_pu)
        graph.add_edge(row.from_bus, row.to_bus, w=w, x=1 / w)
    return graph


def random_damage(grid, rng, count):
    """So many assets, about a quarter of them buses."""
    buses, rows = grid.buses.index, grid.branches.index
    return [
        gl.Bus(rng.choice(buses)) if rng.random() < 0.25 else gl.Branch(rng.choice(rows))
        for _ in range(count)
    ]


def random_storm(grid, seed, count):
    """Repair times for so many different assets."""
    rng, times = np.random.default_rng(seed), {}
    while len(times) < count:
        times[random_damage(grid, rng, 1)[0]] = round(rng.uniform(0.2, 5), 2)
    return times
