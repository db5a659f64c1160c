"""Tables as Altair charts. Call `setup` once in a notebook.

The charts of one topic are in a module of their own, such as `gridlab.charts.resistance`.
"""

from gridlab.charts import feeders, hardening, repairs, resistance, topology, tornado, wind
from gridlab.charts.canvas import Canvas
from gridlab.charts.maps import grid_map
from gridlab.charts.plots import bars, curves, scatter
from gridlab.charts.theme import setup

__all__ = [
    "Canvas",
    "bars",
    "curves",
    "feeders",
    "grid_map",
    "hardening",
    "repairs",
    "resistance",
    "scatter",
    "setup",
    "topology",
    "tornado",
    "wind",
]
