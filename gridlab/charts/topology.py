"""Charts of persistent topology, and of a year's lost load."""

from collections.abc import Iterable

import altair as alt
import numpy as np
import pandas as pd

from gridlab.charts import maps, plots
from gridlab.charts.canvas import Canvas
from gridlab.charts.labels import label
from gridlab.charts.theme import BLUE, GREY, INK, RED, SKY
from gridlab.grid import Damage, Grid
from gridlab.hazards.removal import STRATEGIES
from gridlab.methods import removal_study, topology

_FEATURES = {0: "Connected part", 1: "Hole"}


def filtration(grid: Grid, thresholds: Iterable[float]) -> alt.HConcatChart:
    """A small grid at each threshold, with the edges that have entered."""
    canvas, edges = Canvas.of(grid, 165, 165), topology.edge_weights(grid)
    return alt.hconcat(
        *(
            canvas.draw(
                canvas.lines(edges, strokeDash=[2, 3], size=1),
                canvas.lines(edges[edges["weight"] <= threshold], color=BLUE),
                *maps.bus_dots(canvas, grid),
                title=f"Threshold {threshold:g}",
            )
            for threshold in thresholds
        ),
        spacing=8,
    )


def barcode(
    diagram: pd.DataFrame, title: str, threshold: float | None = None, width: int = 420, height: int = 170
) -> alt.LayerChart:
    """A bar from each feature's birth to its death. With a `threshold`, the bars alive there stand out."""
    bars = diagram.assign(
        row=np.arange(len(diagram)), feature=diagram["dimension"].map(_FEATURES), alive=True
    )
    if threshold is not None:
        bars["alive"] = (bars["birth"] <= threshold) & ((threshold < bars["death"]) | (bars["death"] == 1))
    x = {"type": "quantitative", "title": "Threshold", "scale": {"domain": [0, 1]}, "axis": {"tickCount": 5}}
    legend = {"title": None} if bars["feature"].nunique() > 1 else None
    drawn = (
        alt.Chart(bars)
        .mark_rule(size=6 if len(bars) < 20 else 1)
        .encode(
            x=x | {"field": "birth"},
            x2="death",
            y=alt.Y("row:Q", axis=None, scale={"reverse": True, "nice": False, "zero": False, "padding": 6}),
            color=alt.Color(
                "feature:N", scale={"domain": list(_FEATURES.values()), "range": [BLUE, RED]}, legend=legend
            ),
            opacity=alt.Opacity("alive:N", scale={"domain": [False, True], "range": [0.15, 1]}, legend=None),
            tooltip=["feature:N", alt.Tooltip("birth:Q", format=".3f"), alt.Tooltip("death:Q", format=".3f")],
        )
    )
    now = pd.DataFrame({"birth": [] if threshold is None else [threshold]})
    marker = alt.Chart(now).mark_rule(color=INK).encode(x=x | {"field": "birth"})
    return alt.LayerChart(layer=[drawn, marker], title=title, width=width, height=height)


def before_and_after(shape: topology.Filtration, damage: Damage) -> alt.HConcatChart:
    """The holes of the intact and the damaged grid: their Betti curves, and one diagram of both."""
    states = {"Intact": [], "Damaged": list(damage)}
    curves = pd.concat({name: shape.betti_curves(lost) for name, lost in states.items()}, names=["grid"])
    curves = curves.rename(columns={"betti1": "holes"})
    before, after = (
        shape.diagram(lost).query("dimension == 1").value_counts(["birth", "death"])
        for lost in states.values()
    )
    change = np.sign(after.sub(before, fill_value=0)).sort_values(key=abs, kind="stable")
    holes = change.map({0: "Unchanged", -1: "Lost", 1: "New"}).rename("hole").reset_index()
    return alt.hconcat(
        plots.curves(
            curves,
            "threshold",
            "holes",
            "grid",
            title="The Betti curve of the holes",
            steps=True,
            width=240,
            height=220,
        ),
        plots.scatter(
            holes,
            "birth",
            "death",
            "hole",
            title="The persistence diagram",
            diagonal=True,
            width=220,
            height=220,
        ),
    ).resolve_scale(color="independent")


def year(
    periods: pd.DataFrame, capacity_mw: float, title: str, width: int = 420, height: int = 170
) -> alt.LayerChart:
    """Each period's served and unserved load, under the capacity that is left: the paper's Figs. 4 and 5."""
    table = pd.DataFrame({"period": np.arange(len(periods)) + 1})
    served = (periods["demand_mw"] - periods["shed_mw"]).to_numpy()
    parts = [
        table.assign(part="Served", low=0.0, high=served),
        table.assign(part="Unserved", low=served, high=periods["demand_mw"].to_numpy()),
    ]
    colours = {"domain": ["Served", "Unserved", "Capacity left"], "range": [SKY, RED, INK]}
    colour = alt.Color(
        "part:N", scale=colours, legend={"title": None, "orient": "bottom", "symbolType": "square"}
    )
    y = {
        "field": "high",
        "type": "quantitative",
        "title": "Load (MW)",
        "axis": {"format": "~s", "tickCount": 5},
    }
    x = alt.X("period:Q", title="Day" if periods.index.name == "day" else "Hour", scale={"nice": False})
    areas = alt.Chart(pd.concat(parts).round(1)).mark_area().encode(x=x, y=y, y2="low", color=colour)
    line = alt.Chart(pd.DataFrame({"part": ["Capacity left"], "high": [capacity_mw]})).mark_rule(size=1.5)
    return alt.LayerChart(
        layer=[areas, line.encode(y=y, color=colour)], title=title, width=width, height=height
    )


def against_k(events: pd.DataFrame, values: list[str], removed: str) -> alt.HConcatChart:
    """For the strategies that remove "edges" or "buses", each value's mean and 90% band against k."""
    events = events[events["strategy"].str.contains(removed)]
    events = events.assign(strategy=events["strategy"].map(STRATEGIES))
    panels = [
        plots.curves(
            removal_study.bands(events, value).rename(columns={"k": f"{removed}_removed"}),
            f"{removed}_removed", value, "strategy", title=label(value), width=600 // len(values), height=200,
        )
        for value in values
    ]  # fmt: skip
    title = f"As more {removed} are removed: the mean, and the band of 90% of the events"
    return alt.hconcat(*panels, title=title).configure_legend(orient="bottom", title=None)


def spread(events: pd.DataFrame, value: str, title: str) -> alt.FacetChart:
    """Box plots of a value against k for the random strategies: the paper's Figs. 6a and 7a."""
    table = events.loc[events["strategy"].str.startswith("random"), ["strategy", "k", value]]
    table["strategy"] = table["strategy"].map(STRATEGIES)
    boxes = alt.Chart(table, width=280, height=180).mark_boxplot(
        color=SKY, median={"color": INK}, outliers={"color": GREY}
    )
    boxes = boxes.encode(x=alt.X("k:O", title="Removed", axis={"labelAngle": 0}), y=plots.axis(table, value))
    return boxes.facet(alt.Facet("strategy:N", title=None, sort=None), title=title).resolve_scale(
        x="independent"
    )


def predictors(correlations: pd.DataFrame, title: str) -> alt.LayerChart:
    """The table of `removal_study.fixed_k_correlations` as bars."""
    table = correlations.reset_index().dropna(subset="correlation")
    table = table.assign(predictor=table["predictor"].map(label), strategy=table["strategy"].map(STRATEGIES))
    return plots.bars(table, "predictor", "correlation", "strategy", title=title)
