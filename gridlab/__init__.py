"""gridlab: a course and workbench on power-grid resilience."""

from gridlab.errors import InputError, InputWarning, SolverError
from gridlab.feeder import Feeder
from gridlab.flow.dc import power_flow
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Branch, Bus, Grid
from gridlab.readers import load_feeder, load_grid, load_profile
from gridlab.readers.sketch import sketch_grid

__all__ = [
    "Branch",
    "Bus",
    "Feeder",
    "Grid",
    "InputError",
    "InputWarning",
    "ShedSolver",
    "SolverError",
    "load_feeder",
    "load_grid",
    "load_profile",
    "power_flow",
    "sketch_grid",
]
