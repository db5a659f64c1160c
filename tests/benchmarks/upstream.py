"""Every asset's criticality, beside removing assets one by one and listing the paths with networkx."""

from collections import defaultdict

import networkx as nx
import numpy as np

import gridlab as gl
from gridlab.methods import upstream
from tests.benchmarks.measure import reference_data, run_python, timed
from tests.feeders import robustness_of


def without(feeder, gone):
    """The network's robustness with one asset removed. networkx cannot prune by ties, so it gets one at a time."""
    graph, found = feeder.to_networkx(), defaultdict(set)
    [source], ties, loads = (feeder.assets.query(role).index for role in ("source", "tie", "load"))
    for tie in [None, *ties]:
        left = graph.copy()
        left.remove_nodes_from({gone, *ties} - {tie} | {gone})
        for path in nx.all_simple_paths(left, source, set(loads) - {gone}):
            found[path[-1]].add(tuple(path))
    return np.mean([robustness_of(found[load]) for load in loads])


master = str(reference_data() / "feeders" / "IEEETestCases" / "8500-Node" / "Master.dss")
rng = np.random.default_rng(0)
for feeder in map(gl.load_feeder, [master, "case533mt_hi"]):
    values, seconds = timed(upstream.criticality, feeder)
    sample = values[values.between(0.001, 0.1)].sample(2, random_state=0)
    left, times = np.transpose([timed(without, feeder, gone) for gone in sample.index])
    peer, error = (
        times.mean() * len(values),
        (1 - left / upstream.network_robustness(feeder) - sample).abs().max(),
    )
    print(f"{feeder}: {seconds:.2f} s; networkx {peer:,.0f} s, from {len(sample)} removals")
    print(f"  ratio {peer / seconds:,.0f}; largest difference {error:.0e}")

code = """
import sys, gridlab as gl
from gridlab.methods import upstream
upstream.criticality(gl.load_feeder(sys.argv[1]))
"""
print("The 8500-node feeder, read and ranked: {:.1f} s, {:,.0f} MB".format(*run_python("-c", code, master)))
for size in (2_000, 20_000, 200_000):
    edges = [(int(rng.integers(max(0, n - 5), n)), n) for n in range(1, size)]
    feeder = gl.Feeder.from_edges(edges, [0], range(1, size, 3))
    print(f"A radial feeder of {size:,} assets: {timed(upstream.criticality, feeder)[1]:.3f} s")
