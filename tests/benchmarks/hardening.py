"""The hardening trial: `python -m tests.benchmarks.hardening GRID SEEN FRESH WINDSTORMS`, for texas2000 or texas7k."""

import sys
import time

import gridlab as gl
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import hardening
from tests.benchmarks.measure import reference_data
from tests.storms import texas7k

start, (seen, fresh, winds) = time.perf_counter(), map(int, sys.argv[2:])
grid = texas7k(reference_data()) if sys.argv[1] == "texas7k" else gl.load_grid(sys.argv[1])
solver, hazard, costs = gl.ShedSolver(grid), TornadoHazard(grid), hardening.line_costs(grid)
scenarios = hardening.Scenarios(solver, hazard.storms(hazard.sample(seen, seed=0)))
plans, fit = hardening.all_plans(hardening.rank_lines(solver, scenarios, hazard), scenarios, costs, [0.02])
print(f"{grid.name}: {costs.sum():,.0f} km of line", fit.round(4), sep="\n")
for storms in (hazard.storms(hazard.sample(fresh, seed=1)), hardening.windstorms(grid, winds, seed=1)):
    table = hardening.trial(solver, plans, storms)
    print(
        table.attrs,
        (100 * table.set_index("plan")).round(1),
        f"{time.perf_counter() - start:.0f} s",
        sep="\n",
        flush=True,
    )
