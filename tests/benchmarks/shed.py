"""The shed solver beside the plain LP, Pyomo with GLPK, and PyPSA (if it is installed)."""

import logging
import warnings
from importlib.util import find_spec

import numpy as np

import gridlab as gl
from gridlab.flow import textbook
from gridlab.flow.plain import plain_shed
from tests.benchmarks.measure import reference_data, timed
from tests.storms import recorded_storms, states_along_the_orders, texas7k


def beside_the_plain_lp(grid, states, sample):
    """Each state once, on a new solver, so that no cache is warm."""
    solver, setup = timed(gl.ShedSolver, grid)
    shed, seconds = np.transpose([timed(lambda s=state: solver.solve(s).shed_mw) for state in states])
    chosen = np.random.default_rng(0).choice(len(states), sample, replace=False)
    expected, plain = np.transpose([timed(lambda i=i: plain_shed(grid, states[i]).shed_mw) for i in chosen])
    ratio, error = plain.mean() / seconds.mean(), np.abs(shed[chosen] - expected).max()
    print(
        f"{grid.name}, {len(states):,} states: set-up {setup:.2f} s; mean {1e3 * seconds.mean():.2f} ms, "
        f"median {1e3 * np.median(seconds):.2f} ms; plain LP {plain.mean():.2f} s from {sample}; "
        f"ratio {ratio:,.0f}; largest difference {error:.0e} MW"
    )


def neighbouring_lines(grid, count):
    """Outages of five lines, each touching one of those before it."""
    rng, ends = np.random.default_rng(0), grid.branches[["from_bus", "to_bus"]]
    for _ in range(count):
        rows = [rng.choice(ends.index)]
        while len(rows) < 5:
            rows.append(rng.choice(ends.index[np.isin(ends, ends.loc[rows]).any(axis=1)].difference(rows)))
        yield [gl.Branch(row) for row in rows]


def pypsa_shed(grid, damage):
    """The same problem in PyPSA, for a grid with no shunts, shifters or negative loads."""
    import pypsa

    logging.disable(logging.WARNING)
    lines = grid.branches.drop([branch.id for branch in damage]).query("in_service").rename(index=str)
    units, loads = (
        grid.generators.query("in_service").rename(index=str),
        grid.buses.query("load_mw > 0").rename(index=str),
    )
    network = pypsa.Network()
    network.add("Bus", grid.buses.index.astype(str))
    ends = {"bus0": lines["from_bus"].astype(str), "bus1": lines["to_bus"].astype(str)}
    network.add("Line", lines.index, **ends, x=lines["x_pu"] * lines["tap"], s_nom=lines["rating_mw"])
    network.add("Load", loads.index, bus=loads.index, p_set=loads["load_mw"])
    network.add("Generator", units.index, bus=units["bus"].astype(str), p_nom=units["max_mw"])
    network.add(
        "Generator", loads.index, suffix=" shed", bus=loads.index, p_nom=loads["load_mw"], marginal_cost=1
    )
    network.optimize(log_to_console=False)
    return network.objective


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    storms = recorded_storms(reference_data())
    beside_the_plain_lp(texas7k(reference_data()), states_along_the_orders(storms), sample=20)
    for size, sample in [("500", 10), ("2000", 10), ("10k", 3), ("25k", 2)]:
        grid = gl.load_grid(f"case_ACTIVSg{size}")
        beside_the_plain_lp(grid, list(neighbouring_lines(grid, 100)), sample)

    grid = gl.load_grid("case_ACTIVSg2000")
    solver = gl.ShedSolver(grid)
    states = [state for state in neighbouring_lines(grid, 30) if solver.solve(state).shed_mw][:2]
    peers = {
        "gridlab": lambda state: solver.solve(state).shed_mw,
        "plain LP": lambda state: plain_shed(grid, state).shed_mw,
        "Pyomo + GLPK": lambda state: textbook.solve(textbook.shed_model(grid, state), "glpk").shed_mw,
    } | ({"PyPSA": lambda state: pypsa_shed(grid, state)} if find_spec("pypsa") else {})
    for name, solve in peers.items():
        shed, seconds = np.transpose([timed(solve, state) for state in states])
        print(f"Texas 2000, {name}: {seconds.mean():.4f} s; shed {shed.round(4)} MW")
