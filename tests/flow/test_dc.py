import numpy as np
import pytest
from pypower import api as pypower

import gridlab as gl
from tests.grids import random_grid

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
TRIANGLE = [(1, 2, 0.1), (2, 3, 0.1), (1, 3, 0.1, 50)]


def pypower_flows(case):
    case["gen"] = case["gen"].astype(float)
    result, solved = pypower.rundcpf(case, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert solved
    return result["branch"][:, 13]


def test_a_triangle_splits_two_to_one():
    flow = gl.power_flow(gl.sketch_grid(TRIANGLE, {3: 90}))
    assert flow.flow_mw.to_list() == pytest.approx([30, 30, 60])
    assert flow.loading.to_list() == pytest.approx([0, 0, 1.2])
    assert flow.angle_deg[3] == pytest.approx(np.degrees(-0.06))


@pytest.mark.parametrize("name", ["case9", "case14", "case24_ieee_rts", "case39", "case118", "case300"])
def test_pypower_cases_give_pypowers_flows(name):
    case = getattr(pypower, name)
    assert gl.power_flow(gl.load_grid(case())).flow_mw.to_numpy() == pytest.approx(
        pypower_flows(case()), abs=1e-6
    )


@pytest.mark.parametrize("seed", range(10))
def test_taps_shifts_and_shunts_agree_with_pypower(seed):
    grid = random_grid(seed, awkward=True)
    assert gl.power_flow(grid).flow_mw.to_numpy() == pytest.approx(pypower_flows(grid.to_pypower()), abs=1e-6)


def test_an_outage_agrees_with_pypower():
    grid = gl.load_grid("case118")
    case = grid.to_pypower()
    case["branch"][[95, 103], 10] = 0
    flow = gl.power_flow(grid, iter([gl.Branch(96), gl.Branch(104)]))
    assert flow.flow_mw.to_numpy() == pytest.approx(pypower_flows(case), abs=1e-6)


def test_each_island_has_a_slack_or_goes_dark():
    chain = [(1, 2, 0.1), (2, 3, 0.1), (3, 4, 0.1), (4, 5, 0.1), (5, 6, 0.1)]
    grid = gl.sketch_grid(chain, {2: 10, 4: 20, 5: 3, 6: 4}, {1: 30, 3: 7})
    flow = gl.power_flow(grid, [gl.Branch(2), gl.Branch(4)])
    assert flow.flow_mw.to_list() == pytest.approx([10, 0, 20, 0, 0])
    assert flow.island.to_list() == [0, 0, 1, 1, 2, 2]
    assert flow.unsupplied_mw == 7
    assert flow.angle_deg.isna().to_list() == [False] * 4 + [True] * 2


def test_a_failed_bus_takes_its_branches_and_generators():
    flow = gl.power_flow(gl.sketch_grid(TRIANGLE, {1: 5, 3: 90}, {1: 50, 2: 45}), [gl.Bus(1)])
    assert flow.flow_mw.to_list() == pytest.approx([0, 90, 0])
    assert flow.island.to_list() == [-1, 0, 0]
    assert flow.unsupplied_mw == 5


def test_losing_every_bus_is_an_answer():
    flow = gl.power_flow(gl.sketch_grid(TRIANGLE, {3: 90}), map(gl.Bus, [1, 2, 3]))
    assert flow.unsupplied_mw == 90
    assert not flow.flow_mw.any()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ([gl.Bus(4)], "has no bus 4"),
        ([gl.Branch(0)], "has no branch 0"),
        ([2], "Bus.number. and Branch.row., not 2"),
        (gl.Bus(1), "a list of assets"),
    ],
)
def test_bad_damage_is_named(damage, message):
    with pytest.raises(gl.InputError, match=message):
        gl.power_flow(gl.sketch_grid(TRIANGLE, {3: 90}), damage)


def test_reactances_that_cancel_are_an_input_error():
    with pytest.raises(gl.InputError, match="cancel"):
        gl.power_flow(gl.sketch_grid([(1, 2, 0.1), (1, 2, -0.1)], {2: 10}))
