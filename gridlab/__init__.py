"""gridlab: a course and workbench on power-grid resilience."""

from gridlab.errors import InputError, InputWarning
from gridlab.flow.dc import power_flow
from gridlab.grid import Branch, Bus, Grid
from gridlab.readers import load_grid
from gridlab.readers.sketch import sketch_grid

__all__ = ["Branch", "Bus", "Grid", "InputError", "InputWarning", "load_grid", "power_flow", "sketch_grid"]
