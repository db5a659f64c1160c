"""Tables and grids as Altair charts. Call `setup` once in a notebook.

Data goes through the package in one of two ways::

    a table -> curves, scatter or bars -> a chart
    a grid -> Canvas -> layers of lines and points -> Canvas.draw -> a map

Each chart is an ordinary Altair object. A notebook shows it when it is the last value of a cell.
Read the modules in this order:

1. `theme`: the colours, and `setup`.
2. `plots`: `curves`, `scatter` and `bars`. They take the titles of their axes from `labels`.
3. `canvas`: `Canvas`, which says where each bus goes. For a grid without coordinates it uses `layout`.
4. `maps`: `grid_map`, and the layers that the other maps share.
5. The charts of each lesson: `topology`, `tornado` and `repairs`, `resistance`, `wind`, `feeders`,
   `hardening`, `hurricane` and `footprint`.
"""

from gridlab.charts import feeders, hardening, hurricane, repairs, resistance, topology, tornado, wind
from gridlab.charts.canvas import Canvas
from gridlab.charts.footprint import footprint_map
from gridlab.charts.maps import grid_map
from gridlab.charts.plots import bars, curves, scatter
from gridlab.charts.theme import setup

__all__ = [
    "Canvas",
    "bars",
    "curves",
    "feeders",
    "footprint_map",
    "grid_map",
    "hardening",
    "hurricane",
    "repairs",
    "resistance",
    "scatter",
    "setup",
    "topology",
    "tornado",
    "wind",
]
