"""Random feeders, and the metric by its definition, with networkx listing every path."""

from collections import Counter

import networkx as nx
import numpy as np

import gridlab as gl


def random_feeder(seed, size=14, extra=4):
    rng = np.random.default_rng(seed)
    edges = [(int(rng.integers(max(0, n - 4), n)), n) for n in range(1, size)]
    edges += [tuple(rng.choice(size, 2).tolist()) for _ in range(extra)]
    sources, loads = [0, *rng.choice(size, seed % 3).tolist()], rng.choice(size, size // 2).tolist()
    customers = {load: int(rng.integers(1, 50)) for load in loads}
    ties = rng.choice(range(1, size), seed % 4).tolist()
    return gl.Feeder.from_edges(edges, sources, loads, seed % 2, ties=ties, customers=customers)


def plain_paths(graph, target, max_ties):
    if target not in graph:
        return []
    sources = {asset for asset, is_source in graph.nodes(data="source") if is_source}
    paths = [path for source in sources for path in nx.all_simple_paths(graph, source, target)]
    allowed = [path for path in paths if not sources & set(path[1:])]
    return [path for path in allowed if sum(graph.nodes[asset]["tie"] for asset in path[1:-1]) <= max_ties]


def plain_robustness(graph, target, max_ties=1):
    return robustness_of(plain_paths(graph, target, max_ties))


def robustness_of(paths):
    interiors = [path[1:-1] for path in paths]
    frequency = Counter(asset for interior in interiors for asset in interior)
    return sum(np.mean([1 / frequency[a] for a in each] or [1]) / (len(each) + 1) for each in interiors)
