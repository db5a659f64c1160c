"""Charts of effective resistance and of cascades."""

from itertools import combinations

import altair as alt
import pandas as pd

from gridlab.charts import maps
from gridlab.charts.canvas import Canvas
from gridlab.charts.theme import BLUE, GREEN, RED
from gridlab.graph.links import Links
from gridlab.grid import Damage, Grid
from gridlab.methods.cascade import Cascade
from gridlab.methods.resistance import effective_resistance


def topologies(grid: Grid) -> alt.HConcatChart:
    """A small grid's physical topology beside its electrical one, as in Fig. 2 of Koç et al. (2014)."""
    canvas, links, resistance = Canvas.of(grid, 350, 330), Links.of(grid), effective_resistance(grid)
    pairs = [(a, b, 1 / resistance.loc[a, b]) for a, b in combinations(resistance.index, 2)]
    physical = links.table(value=links.conductance)
    electrical = pd.DataFrame(pairs, columns=physical.columns)
    strongest = [0, electrical["value"].max()]

    def draw(table: pd.DataFrame, title: str, subtitle: str) -> alt.LayerChart:
        lines = canvas.lines(table, color=BLUE).encode(
            size=alt.Size("value:Q", scale={"domain": strongest, "range": [0, 9]}, legend=None),
            opacity=alt.Opacity("value:Q", scale={"domain": strongest, "range": [0.2, 1]}, legend=None),
            tooltip=[
                "from_bus:N",
                "to_bus:N",
                alt.Tooltip("value:Q", title="Conductance (p.u.)", format=".2f"),
            ],
        )
        return canvas.draw(lines, *maps.bus_dots(canvas, grid), title=title, subtitle=subtitle)

    return alt.hconcat(
        draw(physical, f"Physical: {len(physical)} links", "Width is the link's conductance, 1/x"),
        draw(electrical, f"Electrical: all {len(electrical)} pairs", "Width is 1/R, on the same scale"),
    )


def new_lines(grid: Grid, table: pd.DataFrame, title: str) -> alt.LayerChart:
    """The grid with the lines that `resistance.best_new_lines` proposes."""
    canvas = Canvas.of(grid)
    gain = alt.Tooltip("resistance_decrease:Q", title="R_G falls by", format=".2%")
    lines = canvas.lines(table, color=GREEN, size=2.5).encode(tooltip=["from_bus:N", "to_bus:N", gain])
    return canvas.draw(maps.backdrop(canvas, grid), *maps.bus_dots(canvas, grid), lines, title=title)


def cascade_layers(
    canvas: Canvas, grid: Grid, result: Cascade, step: int, damage: Damage, values: pd.Series | None = None
) -> list[alt.Chart]:
    """One step of a cascade: the branches that are in and out, and the load lost at each bus.

    The branches still in are coloured by their loading, or by the fractions in `values`.
    """
    lines = maps.branch_table(grid)[["from_bus", "to_bus"]]
    out = result.loading[step].isna()[lines.index]
    if values is None:
        values, top = result.loading[step].round(3).rename("loading"), 1.5
    else:
        top = float(values[values < float("inf")].max()) if (values < float("inf")).any() else 1
    lost = ((1 - result.bus_served[step]) * grid.buses["load_mw"]).round(2).rename("load_lost_mw")
    return [
        canvas.lines(
            lines[out], color=BLUE, strokeDash=[4, 3], strokeCap="butt", size=0.4 + canvas.stroke / 2
        ),
        *maps.valued_lines(canvas, lines.assign(value=values)[~out], values.name, top),
        *maps.bus_dots(canvas, grid),
        maps.valued_buses(canvas, grid, lost, RED, top=float(grid.buses["load_mw"].max())),
        *maps.crosses(canvas, grid, damage),
    ]


def cascade_map(grid: Grid, result: Cascade, step: int, damage: Damage, title: str) -> alt.LayerChart:
    """A map of one step of a cascade; a negative `step` counts from the end."""
    canvas = Canvas.of(grid)
    layers = cascade_layers(canvas, grid, result, result.steps.index[step], damage)
    return canvas.draw(
        *layers, title=title, subtitle="A cross marks the damage; dashed blue lines have tripped"
    )
