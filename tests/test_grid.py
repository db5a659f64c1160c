import pickle

import numpy as np
import pandas as pd
import pytest

import gridlab as gl


@pytest.fixture(scope="module")
def grid():
    return gl.load_grid("case9")


def test_assets_are_values():
    assert gl.Bus(8) == gl.Bus(np.int64(8)) == gl.Bus(8.0) != gl.Branch(8)
    assert len({gl.Bus(8), gl.Bus(8.0), gl.Branch(8)}) == 2
    assert repr(sorted([gl.Bus(10), gl.Bus(2.0), gl.Branch(96)])) == "[Branch(96), Bus(2), Bus(10)]"


@pytest.mark.parametrize("number", [1.5, "8", True, None, float("nan"), float("inf")])
def test_an_asset_takes_a_whole_number(number):
    with pytest.raises(gl.InputError, match="Bus takes a whole number"):
        gl.Bus(number)


def test_editing_a_table_leaves_the_grid_alone(grid):
    buses, branches = grid.buses, grid.branches
    buses.loc[5, "load_mw"] = 0
    branches["x_pu"] *= 0
    grid.to_pypower()["gen"][:] = 0
    assert (grid.load_mw, grid.branches["x_pu"].all(), grid.generators["max_mw"].sum()) == (315, True, 820)
    with pytest.raises(AttributeError):
        grid.buses = buses


def test_replace_keeps_no_link_to_its_tables(grid):
    buses = grid.buses.assign(load_mw=1.0)
    light = grid.replace(name="light", buses=buses)
    buses.loc[5, "load_mw"] = 99
    assert (light.name, light.load_mw, grid.load_mw) == ("light", 9, 315)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("buses", "load_mw", np.nan, "bus row 2: load_mw is nan"),
        ("buses", "type", 7, "bus row 2: type 7"),
        ("branches", "x_pu", 0, "branch row 2: its reactance is 0"),
        ("branches", "to_bus", 99, "branch row 2: bus 99 is not in the bus table"),
        ("branches", "rating_mw", -1, "branch row 2: its rating is -1"),
        ("generators", "max_mw", np.nan, "generator row 2: max_mw is NaN"),
    ],
)
def test_replace_refuses_a_bad_row(grid, table, column, value, message):
    edited = getattr(grid, table)
    edited.loc[2, column] = value
    with pytest.raises(gl.InputError, match="case9: " + message) as caught:
        grid.replace(**{table: edited})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_grid_survives_pickling_and_pypower(grid):
    for other in (pickle.loads(pickle.dumps(grid)), gl.load_grid(grid.to_pypower())):
        for table in ("buses", "branches", "generators"):
            pd.testing.assert_frame_equal(getattr(other, table), getattr(grid, table))


@pytest.mark.parametrize(("load_mw", "shown"), [(0.0125, "0.1125 MW"), (200_000.0, "1,800,000 MW")])
def test_the_summary_shows_any_load_plainly(grid, load_mw, shown):
    assert shown in repr(grid.replace(buses=grid.buses.assign(load_mw=load_mw)))
