"""Every asset's criticality, beside removing assets one by one and listing the paths with networkx."""

import networkx as nx
import numpy as np

import gridlab as gl
from gridlab.methods import upstream
from tests.benchmarks.measure import reference_data, run_python, timed
from tests.feeders import plain_paths, robustness_of


def with_one_tie(graph, load, ties):
    """networkx cannot prune by ties, so it is given one at a time."""
    views = (nx.restricted_view(graph, ties - {tie}, []).copy() for tie in [None, *ties])
    return robustness_of({tuple(path) for view in views for path in plain_paths(view, load, 1)})


master = str(reference_data() / "feeders" / "IEEETestCases" / "8500-Node" / "Master.dss")
rng = np.random.default_rng(0)
for source, tries in [(master, 3), ("case533mt_hi", 3)]:
    feeder = gl.load_feeder(source)
    values, seconds = timed(upstream.criticality, feeder)
    graph, loads = feeder.to_networkx(), feeder.assets.query("load").index
    ties, times, errors = feeder.assets.query("tie").index, [], []
    for gone, load in zip(rng.choice(values.index, tries), rng.choice(loads, tries), strict=True):
        left = graph.copy()
        left.remove_node(gone)
        value, spent = timed(with_one_tie, left, load, set(ties))
        times.append(spent)
        errors.append(abs(value - upstream.robustness(feeder, failed=[gone])[load]))
    peer = np.mean(times) * len(loads) * len(values)
    print(f"{feeder}: {seconds:.2f} s; networkx {peer:,.0f} s, from {tries} of its searches")
    print(f"  ratio {peer / seconds:,.0f}; largest difference {max(errors):.0e}")

code = """
import sys, gridlab as gl
from gridlab.methods import upstream
upstream.criticality(gl.load_feeder(sys.argv[1]))
"""
print("The 8500-node feeder, read and ranked: {:.1f} s, {:,.0f} MB".format(*run_python("-c", code, master)))
for size in (5_000, 50_000, 500_000):
    edges = [(int(rng.integers(max(0, n - 5), n)), n) for n in range(1, size)]
    feeder = gl.Feeder.from_edges(edges, [0], range(1, size, 3))
    print(f"A radial feeder of {size:,} assets: {timed(upstream.criticality, feeder)[1]:.3f} s")
