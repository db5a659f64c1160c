"""Link criticality beside networkx, and the reader and the DC flow on the largest case."""

import networkx as nx
import numpy as np

import gridlab as gl
from gridlab.methods import resistance
from tests.benchmarks.measure import run_python, timed
from tests.grids import to_networkx

grid = gl.load_grid("case_ACTIVSg2000")
table, seconds = min((timed(resistance.line_criticality, grid) for _ in range(3)), key=lambda run: run[1])
graph = to_networkx(grid)
whole = nx.effective_graph_resistance(graph, weight="x")
sample = table[np.isfinite(table["resistance_increase"])].sample(10, random_state=0)
errors, times = [], []
for a, b, increase in sample.itertuples(index=False):
    without, spent = timed(nx.effective_graph_resistance, nx.restricted_view(graph, [], [(a, b)]).copy(), "x")
    errors.append(abs(without / whole - 1 - increase))
    times.append(spent)
# networkx sees at once that a bridge disconnects the graph, so bridges are counted as free.
peer = np.mean(times) * np.isfinite(table["resistance_increase"]).sum()
print(f"Texas 2000, {len(table):,} links: {seconds:.2f} s; networkx {peer:,.0f} s from {len(sample)} links")
print(f"  ratio {peer / seconds:,.0f}; largest difference {max(errors):.1e}")

code = """
import gridlab as gl
from gridlab.methods import resistance
resistance.line_criticality(gl.load_grid("ACTIVSg10k"))
"""
print("ACTIVSg10k, a whole process: {:.1f} s, {:,.0f} MB".format(*run_python("-W", "ignore", "-c", code)))

largest, reading = timed(gl.load_grid, "case_SyntheticUSA")
print(f"{len(largest.buses):,} buses: read {reading:.1f} s, solved {timed(gl.power_flow, largest)[1]:.2f} s")
