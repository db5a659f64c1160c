"""Repairs after large damage, on one core: `python -m tests.benchmarks.large_damage [GRID ...]`, or `shared`."""

import gc
import os
import resource
import subprocess
import sys
import time
import warnings

import numpy as np

import gridlab as gl
from gridlab.flow.plain import plain_shed
from gridlab.hazards.hurricane import HurricaneHazard
from gridlab.methods import restoration
from tests.benchmarks.measure import reference_data, timed
from tests.storms import california, neighbouring_buses

CREWS, SEEDS = 20, range(8)
GRIDS = {
    "california": lambda: california(reference_data()),
    "scigrid-de": lambda: gl.load_grid(reference_data() / "grids/scigrid-de.nc"),
    "australia": lambda: gl.load_grid(reference_data() / "grids/pglib_opf_case1803_snem.m"),
    "ike": lambda: gl.load_grid("texas2000"),
}


def damage(name, grid, seed):
    if name == "ike":
        return HurricaneHazard(grid, gust_factor=1.49).replay("Ike 2008", 1, seed)[0]
    return neighbouring_buses(grid, 120, seed)


def speed(name):
    """Each task on a new solver, so that no cache is warm."""
    grid, rows = GRIDS[name](), []
    for seed in SEEDS:
        gc.collect()  # the solvers of the last seed
        times = damage(name, grid, seed)
        exact, plain = timed(plain_shed, grid, times)
        given, seconds = timed(restoration.follow, gl.ShedSolver(grid), times, list(times), crews=CREWS)
        (best, slow), (quick, fast) = (
            timed(restoration.plan, gl.ShedSolver(grid), times, method, crews=CREWS, progress=False)
            for method in ("recursive", "quick")
        )
        error = abs(given.curve["outage_mw"][0] - exact.shed_mw)
        rows.append(
            [plain, seconds / plain, slow / plain, fast / plain, 100 * (quick.cost / best.cost - 1), error]
        )
    labels = ["plain LP, s", "given order", "recursive", "quick", "quick's extra cost, %", "error, MW"]
    for label, (low, middle, high) in zip(labels, np.quantile(rows, [0, 0.5, 1], axis=0).T, strict=True):
        print(f"{name}, {label}: {middle:.2g} ({low:.2g} to {high:.2g})")
    print(
        f"{name}, peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB", flush=True
    )


def shared():
    """One plan alone, and beside a busy process on every other core. BLAS keeps its default threads."""
    grid = GRIDS["california"]()
    times = damage("california", grid, 0)
    for others in (0, os.cpu_count() - 1) * 2:
        busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(others)]
        try:
            start = time.process_time()
            _, seconds = timed(
                restoration.plan, gl.ShedSolver(grid), times, "recursive", crews=CREWS, progress=False
            )
        finally:
            for process in busy:
                process.kill()
        print(f"{others} busy beside it: {seconds:.2f} s, and {time.process_time() - start:.2f} processor s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or GRIDS:
        shared() if part == "shared" else speed(part)
