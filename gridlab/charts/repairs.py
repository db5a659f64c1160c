"""Charts of repair plans and of the assets' importance."""

import json
from collections.abc import Mapping

import altair as alt
import pandas as pd

from gridlab.charts import maps, plots
from gridlab.charts.canvas import Canvas
from gridlab.graph.names import assets_of, described, short_name
from gridlab.grid import Grid
from gridlab.methods.restoration import Plan


def triangles(plans: Mapping[str, Plan], title: str, width: int = 460, height: int = 240) -> alt.LayerChart:
    """Each plan's outage against time. The area under a curve is its cost."""
    table = pd.concat(plan.curve.assign(plan=f"{name}: {plan.cost:,.5g}") for name, plan in plans.items())
    chart = plots.curves(
        table, "time", "outage_mw", "plan", title=title, steps=True, width=width, height=height
    )
    # Plans often coincide for a while, so each is drawn thinner than the one beneath it.
    width_of = (
        f"1.4 * ({len(plans)} - indexof({json.dumps(table['plan'].unique().tolist())}, datum.plan)) + 0.2"
    )
    chart.layer[0] = (
        chart.layer[0].transform_calculate(width=width_of).encode(size=alt.Size("width:Q", scale=None))
    )
    return chart


def importance_layers(canvas: Canvas, grid: Grid, table: pd.DataFrame, value: str) -> list[alt.Chart]:
    """The lines coloured, and the buses circled, by a column of an importance table."""
    table = described(grid, table[table[value] > 0])
    lines = table.query("kind == 'branch'")[["from_bus", "to_bus", value]].rename(columns={value: "value"})
    buses = table.query("kind == 'bus'").set_index("id")[value].rename("buses")
    return [
        maps.backdrop(canvas, grid),
        *maps.valued_lines(canvas, lines, "lines"),
        maps.valued_buses(canvas, grid, buses),
    ]


def importance_map(grid: Grid, table: pd.DataFrame, title: str) -> alt.LayerChart:
    """A map of each asset's importance for one storm."""
    canvas = Canvas.of(grid)
    subtitle = "Importance, in MW × repair time for each tornado"
    return canvas.draw(*importance_layers(canvas, grid, table, "importance"), title=title, subtitle=subtitle)


def top_assets(
    grid: Grid, table: pd.DataFrame, title: str, count: int = 10, width: int = 400
) -> alt.LayerChart:
    """The most important assets, with whiskers of two standard errors."""
    top = table.head(count)
    names = [f"{short_name(grid, a)}, hit {n}×" for a, n in zip(assets_of(top), top["hits"], strict=True)]
    margin = 2 * top["stderr"]
    top = top.assign(asset=names, low=top["importance"] - margin, high=top["importance"] + margin)
    return plots.bars(top, "asset", "importance", title=title, width=width)
