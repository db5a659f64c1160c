"""All single outages of Texas7k, beside lightsim2grid (if it is installed); and all pairs of Texas 2000.

The argument is the number of workers for the pairs, 1 by default. With 1, the times are those of the processor.
"""

import sys
import time
import warnings
from importlib.util import find_spec

import numpy as np

import gridlab as gl
from gridlab.flow.plain import plain_shed
from gridlab.methods import contingencies
from tests.benchmarks.measure import reference_data, run_python
from tests.storms import texas7k


def timed(function, *arguments, **keywords):
    clock = time.process_time if keywords.get("workers", 1) == 1 else time.perf_counter
    start = clock()
    return function(*arguments, **keywords), clock() - start


def plain_lp_seconds(grid):
    return np.median([timed(plain_shed, grid, [gl.Branch(row)])[1] for row in (10, 500, 1000, 2000, 3000)])


def lightsim_flows(model, bus_count):
    """The DC flows after each single outage. It finds no shed, and skips the outages that split the grid."""
    from lightsim2grid.lightsim2grid_cpp import AlgorithmType, ContingencyAnalysisCPP

    analysis = ContingencyAnalysisCPP(model)
    analysis.change_algorithm(AlgorithmType.DC_KLU)
    analysis.add_all_n1()
    analysis.compute(np.ones(bus_count, complex), 1, 1e-8)
    analysis.compute_power_flows()
    return analysis


def singles():
    grid = texas7k(reference_data())
    plain = plain_lp_seconds(grid)
    table, seconds = timed(contingencies.single, gl.ShedSolver(grid), workers=1, progress=False)
    print(
        f"Texas7k, {len(table):,} outages: {seconds:.2f} s, or {seconds / plain:.2f} plain LPs of {plain:.2f} s"
    )
    if find_spec("lightsim2grid") and find_spec("matpowercaseframes"):
        from lightsim2grid.network import init_from_matpower

        model = init_from_matpower(reference_data() / "cases" / "Texas7k_20210804.m")
        analysis, seconds = timed(lightsim_flows, model, len(grid.buses))
        print(
            f"lightsim2grid, {analysis.nb_converged():,} solved: {seconds:.2f} s, or {seconds / plain:.2f} plain LPs"
        )


def pairs(by, workers):
    grid = gl.load_grid("case_ACTIVSg2000")
    plain = plain_lp_seconds(grid)
    table, seconds = timed(contingencies.pairs, gl.ShedSolver(grid), by=by, workers=workers, progress=False)
    print(f"Texas 2000, pairs by {by}: {seconds:.1f} s, or {seconds / plain:.0f} plain LPs of {plain:.2f} s")
    print(table.iloc[[0, -1]])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    workers = sys.argv[1] if sys.argv[1:] else "1"
    if sys.argv[2:]:
        pairs(sys.argv[2], int(workers))
    else:
        singles()
        for by in ("shed_mw", "extra_mw"):  # each in its own process, to measure its memory
            print(f"{run_python('-m', 'tests.benchmarks.contingencies', workers, by)[1]:.0f} MB at the peak")
