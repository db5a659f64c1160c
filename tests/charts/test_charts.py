import re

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


TRIANGLE = gl.sketch_grid([(1, 2, 1), (2, 3, 1), (1, 3, 1)], {3: 90})
MAPS_OF_LINES = {
    "grid_map": lambda grid, lines: charts.grid_map(grid, "t", lines=pd.Series([5.0, 2.0], lines)),
    "plan_map": lambda grid, lines: charts.hardening.plan_map(Canvas.of(grid), grid, iter(lines), "t"),
    "votes_map": lambda grid, lines: charts.hardening.votes_map(
        grid, pd.DataFrame({"a": [5.0, 2.0]}, lines), "t", top=0.5
    ),
}
each_map_of_lines = pytest.mark.parametrize("draw", MAPS_OF_LINES.values(), ids=MAPS_OF_LINES)


def marked_lines(chart):
    """The numbers of the branches that a map draws on top of its backdrop."""
    return {number for layer in chart.layer for number in layer.data.get("branch", [])}


@each_map_of_lines
def test_a_map_takes_a_line_as_a_branch_or_as_its_number(draw):
    by_number = draw(TRIANGLE, [3, 1])
    assert marked_lines(by_number) in ({3}, {1, 3})
    assert draw(TRIANGLE, [gl.Branch(3), gl.Branch(1)]).to_dict() == by_number.to_dict()
    assert draw(TRIANGLE, [gl.Branch(3), 1]).to_dict() == by_number.to_dict()


@each_map_of_lines
@pytest.mark.parametrize(("line", "named"), [(77, "77"), (gl.Branch(77), "77"), (gl.Bus(77), "77")])
def test_a_map_refuses_what_is_no_line_of_the_grid(draw, line, named):
    with pytest.raises(gl.InputError, match=named):
        draw(TRIANGLE, [3, line])


@each_map_of_lines
def test_a_map_leaves_out_a_line_that_is_out_of_service(draw):
    grid = TRIANGLE.replace(branches=TRIANGLE.branches.assign(in_service=[False, True, True]))
    assert marked_lines(draw(grid, [3, 1])) == {3}


def test_a_map_refuses_a_pair_with_an_unknown_bus():
    pairs = pd.MultiIndex.from_tuples([(1, 2), (3, 77)], names=["from_bus", "to_bus"])
    with pytest.raises(gl.InputError, match="between buses 3 and 77"):
        charts.grid_map(TRIANGLE, "t", lines=pd.Series(1.0, pairs))


@pytest.mark.parametrize("column", ["count", "kind", "a.b"])
def test_every_curve_in_the_legend_is_drawn_whatever_its_column_is_called(column):
    table = pd.DataFrame({"x": [1, 2, 1, 2], "y": [1, 2, 3, 4], column: ["one", "one", "other", "other"]})
    chart = charts.curves(table.assign(low=0, high=5), "x", "y", column, title="Two curves")
    svg = vl_convert.vegalite_to_svg(chart.to_dict(), vl_version=VEGA_LITE)
    assert len(set(re.findall(r'"line mark" d="M[^"]+L[^"]+" stroke="(#\w+)"', svg))) == 2


def test_a_map_shows_labels_as_text_and_refuses_one_for_an_unknown_asset():
    grid = gl.sketch_grid([(1, 2, 1), (2, 3, 1)], {3: 90})
    chart = charts.grid_map(grid, "", labels={gl.Bus(3): "<b>Town", gl.Branch(1): "Old line"})
    assert all(f">{text}</text>" in svg(chart) for text in ["&lt;b&gt;Town", "Old line"])
    positions = Canvas.of(grid).positions
    expected = [positions.loc[3], positions.loc[[1, 2]].mean()]
    assert chart.layer[-1].data[["x", "y"]].to_numpy() == pytest.approx(np.array(expected))
    with pytest.raises(gl.InputError, match="no bus 7"):
        charts.grid_map(grid, "", labels={gl.Bus(7): "Nowhere"})


def test_circuits_of_equal_importance_share_a_bar():
    grid = gl.sketch_grid([(1, 2, 1)] * 4 + [(2, 3, 1)] * 2, {3: 90})
    table = pd.DataFrame({"kind": "branch", "id": [1, 2, 5, 3, 4, 6], "importance": [5, 5, 5, 4, 4, 3]})
    drawn = svg(charts.repairs.top_assets(grid, table.assign(stderr=0.1, hits=12), "", count=3))
    assert re.findall(r">([^<]+), hit 12× ?</text>", drawn) == ["1–2 (2 lines)", "2–3 (#5)", "1–2 (2 lines)"]
