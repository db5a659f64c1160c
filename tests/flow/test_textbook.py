import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import gridlab as gl
from gridlab.errors import SolverError
from gridlab.flow.textbook import shed_model, solve
from tests.grids import random_grid

# Two thirds of what bus 1 sends to bus 3 take the direct branch, so 60 MW arrive.
TRIANGLE = gl.sketch_grid([(1, 3, 0.1, 40), (1, 2, 0.1, 100), (2, 3, 0.1, 100)], {3: 90}, {1: 200})


@pytest.fixture(params=["glpk", "highs"])
def solver(request):
    if request.param == "glpk":
        request.getfixturevalue("glpsol")
    return request.param


def edited(grid, table, row, **values):
    frame = getattr(grid, table)
    for column, value in values.items():
        frame.loc[row, column] = value
    return grid.replace(**{table: frame})


@pytest.mark.parametrize(
    ("grid", "damage", "scale", "shed_mw"),
    [
        (TRIANGLE, [], 1, 30),
        (TRIANGLE, [], 0.5, 0),
        (TRIANGLE, [], 0, 0),
        (TRIANGLE, [gl.Branch(1)], 1, 0),  # Braess: losing the weak branch helps
        (TRIANGLE, [gl.Bus(2)], 1, 50),
        (TRIANGLE, [gl.Bus(3)], 2, 180),
        (TRIANGLE, [gl.Bus(1), gl.Bus(2), gl.Bus(3)], 1, 90),
        (edited(TRIANGLE, "branches", 1, tap=2.0), [], 1, 10),
        (edited(TRIANGLE, "branches", 1, shift_deg=math.degrees(0.03)), [], 1, 15),  # 10 MW circle against it
        (edited(TRIANGLE, "branches", 1, rating_mw=0), [], 1, 0),
        (edited(TRIANGLE, "branches", 2, in_service=False), [], 1, 50),
        (edited(TRIANGLE, "branches", 2, x_pu=-0.05), [], 1.5, 15),
        (edited(TRIANGLE, "buses", 3, shunt_mw=5.0), [], 2, 125),
        (edited(TRIANGLE, "buses", 3, type=4), [], 1, 0),
        (edited(TRIANGLE, "buses", 2, load_mw=-25.0), [gl.Bus(1)], 1, 65),
        (edited(TRIANGLE, "buses", 2, load_mw=-25.0), [gl.Bus(2)], 1, 50),
        (edited(TRIANGLE, "buses", 2, load_mw=-500.0), [], 1, 0),
        (edited(TRIANGLE, "generators", 1, in_service=False), [], 1, 90),
        (edited(TRIANGLE, "generators", 1, min_mw=150.0, max_mw=np.inf), [], 1, 30),
    ],
)
def test_shed_by_hand(grid, damage, scale, shed_mw, solver):
    assert solve(shed_model(grid, damage, scale), solver).shed_mw == pytest.approx(shed_mw, abs=1e-6)


def test_cheap_power_runs_first_and_none_that_costs_more_than_the_penalty(solver):
    grid = gl.sketch_grid([(1, 2, 0.1, 30)], {2: 50}, {1: 100, 2: 100})
    grid = grid.replace(generators=grid.generators.assign(cost_per_mwh=[10.0, 40.0]))
    dear, cheap = (solve(shed_model(grid, penalty=penalty), solver) for penalty in (41, 39))
    assert (dear.shed_mw, dear.cost_per_h, dear.solver) == (pytest.approx(0), pytest.approx(1100), solver)
    assert (cheap.shed_mw, cheap.cost_per_h) == pytest.approx((20, 300))


@pytest.mark.parametrize(("priorities", "shed"), [({2: 5}, [0, 0, 30]), (pd.Series({2: 0.5}), [0, 30, 0])])
def test_priorities_choose_who_is_shed(priorities, shed, solver):
    grid = gl.sketch_grid([(1, 2, 0.1), (1, 3, 0.1)], {2: 40, 3: 40}, {1: 50})
    model = shed_model(grid, priorities=priorities)
    assert solve(model, solver).shed_mw == pytest.approx(30)
    assert [model.shed[bus].value for bus in (1, 2, 3)] == pytest.approx(shed)


def test_angle_bounds_let_two_buses_differ_by_twice_the_bound(solver):
    model = shed_model(gl.sketch_grid([(1, 2, 0.1)], {2: 100}), max_angle_deg=math.degrees(0.02))
    assert solve(model, solver).shed_mw == pytest.approx(60)


@pytest.mark.parametrize("seed", range(10))
def test_glpk_agrees_with_highs_and_the_flows_are_the_dc_flows(seed, glpsol):
    grid, rng = random_grid(seed, awkward=True), np.random.default_rng(seed)
    damage = [gl.Bus(rng.choice(grid.buses.index)), *map(gl.Branch, rng.choice(grid.branches.index, 3))]
    model = shed_model(grid, damage, 1.2)
    glpk, highs = solve(model, "glpk"), solve(model, "highs")
    assert (glpk.shed_mw, glpk.cost_per_h) == pytest.approx((highs.shed_mw, highs.cost_per_h), abs=1e-4)

    buses, generators = grid.buses, grid.generators
    unserved = pd.Series(model.shed.extract_values()) - pd.Series(model.curtailed.extract_values())
    buses["load_mw"] = 1.2 * buses["load_mw"] - unserved
    generators["output_mw"] = pd.Series(model.output.extract_values()).reindex(
        generators.index, fill_value=0.0
    )
    flow = gl.power_flow(grid.replace(buses=buses, generators=generators), damage)
    lit = [k for k in model.BRANCHES if not np.isnan(flow.angle_deg[grid.branches.loc[k, "from_bus"]])]
    assert [model.flow[k].value for k in lit] == pytest.approx(flow.flow_mw[lit].tolist(), abs=1e-5)
    assert flow.loading.max() < 1 + 1e-6


def test_a_model_can_be_extended_and_solved_again(solver):
    model = shed_model(TRIANGLE)
    solve(model, solver)
    model.fuel_shortage = pyo.Constraint(expr=model.output[1] <= 10)
    assert solve(model, solver).shed_mw == pytest.approx(80)


def test_no_optimum_is_an_error(solver):
    with pytest.raises(SolverError, match=f"{solver} found no optimum"):
        solve(shed_model(edited(TRIANGLE, "branches", 1, shift_deg=60.0)), solver)


def test_glpk_is_the_default_and_highs_stands_in(glpsol, monkeypatch, tmp_path):
    model = shed_model(TRIANGLE)
    assert solve(model).solver == "glpk"
    monkeypatch.setenv("PATH", str(tmp_path))
    assert solve(model).solver == "highs"
    with pytest.raises(gl.InputError, match="glpsol is not on the PATH"):
        solve(model, "glpk")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shed_model("case9"), "expected a Grid"),
        (lambda: shed_model(TRIANGLE, [gl.Bus(9)]), "no bus 9"),
        (lambda: shed_model(TRIANGLE, load_scale=-1), "load_scale"),
        (lambda: shed_model(TRIANGLE, penalty=0), "penalty"),
        (lambda: shed_model(TRIANGLE, priorities={9: 1}), "no bus 9"),
        (lambda: shed_model(TRIANGLE, max_angle_deg=0), "max_angle_deg"),
        (lambda: solve(TRIANGLE), "a model from shed_model"),
        (lambda: solve(shed_model(TRIANGLE), "cplex"), "solver must be one of"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(gl.InputError, match=cause):
        call()
