import networkx as nx
import numpy as np
import pandas as pd
import pytest
import vl_convert
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

import gridlab as gl
from gridlab import charts
from gridlab.charts.canvas import Canvas
from gridlab.charts.theme import VEGA_LITE
from tests.grids import to_networkx


def svg(chart):
    charts.setup()
    return vl_convert.vegalite_to_svg(chart.to_dict(), vl_version=VEGA_LITE)


@pytest.mark.parametrize("case", ["case30", "case1354pegase"])
def test_a_layout_is_stable_and_keeps_neighbours_close(case):
    grid = gl.load_grid(case)
    positions = Canvas.of(grid).positions
    assert positions.equals(Canvas.of(gl.load_grid(case)).positions)
    hops = shortest_path(nx.to_scipy_sparse_array(to_networkx(grid)))
    apart = squareform(pdist(positions))
    start, end = (grid.buses.index.get_indexer(grid.branches[c]) for c in ("from_bus", "to_bus"))
    assert apart[start, end].mean() < 0.4 * apart.mean()
    assert np.corrcoef(hops.ravel(), apart.ravel())[0, 1] > 0.75


@pytest.mark.parametrize("branches", [[(1, 2, 1)], [(1, 2, 1), (2, 3, 1)], [(1, 2, 1), (3, 4, 1)]])
def test_tiny_and_split_grids_get_a_place_for_each_bus(branches):
    assert pdist(Canvas.of(gl.sketch_grid(branches, {9: 1})).positions).min() > 0.2


def test_a_map_draws_the_values_the_damage_and_names_as_text():
    grid = gl.sketch_grid([(1, 2, 1), (2, 3, 1), (1, 3, 1)], {3: 90})
    flow = gl.power_flow(grid).flow_mw
    drawn = svg(charts.grid_map(grid, "<b>x</b>", lines=flow, damage=[gl.Bus(2), gl.Branch(3)]))
    for text in ["&lt;b&gt;x", "Flow (MW): 60", "Failed: bus 2", "Failed: 1–3"]:
        assert text in drawn


def test_a_geographic_map_keeps_shapes_true():
    grid = gl.sketch_grid([(1, 2, 1)])
    grid = grid.replace(buses=grid.buses.assign(lat=[59.5, 60.5], lon=[10.0, 12.0]))  # a square, at 60° N
    chart = charts.grid_map(grid, "Square", width=400, height=400)
    assert (chart.width, chart.height) == (400, 400)


def test_plots_take_their_titles_and_formats_from_the_columns():
    table = pd.DataFrame(
        {"served": [0.5, 0.25], "low": [0.4, 0.2], "high": [0.6, 0.3], "lost_mw": [1, np.inf]}
    )
    table.index = pd.Index([1, 2], name="attack")
    assert "Links attacked: 2; Demand served: 25%" in svg(charts.curves(table, "attack", "served", title="t"))
    assert "Low: 20%" in svg(charts.bars(table, "attack", "served", title="t"))
    dots = svg(charts.scatter(table, "lost_mw", "served", title="t"))
    assert "Lost (MW): 1; Demand served: 50%" in dots
    assert "Demand served: 25%" not in dots
