"""gridlab: a course and workbench on power-grid resilience."""

from gridlab.errors import InputError, InputWarning
from gridlab.grid import Branch, Bus, Grid

__all__ = ["Branch", "Bus", "Grid", "InputError", "InputWarning"]
