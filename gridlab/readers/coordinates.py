"""Where a grid's buses are, from a table."""

from typing import Any

import pandas as pd

from gridlab.grid import Grid


def with_coordinates(grid: Grid, source: Any) -> Grid:
    """The grid with the `lat`, `lon` and `substation` of a table."""
    table = (source if isinstance(source, pd.DataFrame) else pd.read_csv(source)).set_index("bus")
    return grid.replace(buses=grid.buses.assign(**table[["lat", "lon", "substation"]]))
