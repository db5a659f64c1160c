"""Distances on the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from gridlab.errors import InputError
from gridlab.grid import Floats, Grid

EARTH_RADIUS_KM = 6371.0088


def distance_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """The great-circle distance between points given in degrees.

    >>> round(float(distance_km(30, -97, 31, -97)), 1)
    111.2
    """
    lat1, lon1, lat2, lon2 = (np.radians(np.asarray(v, float)) for v in (lat1, lon1, lat2, lon2))
    chord = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def require_coordinates(grid: Grid, purpose: str) -> None:
    """Refuse a grid without coordinates, saying what needs them and how to give them."""
    if not grid.has_coordinates:
        raise InputError(
            f"{grid.name} has no coordinates, and {purpose} needs them. "
            "Load it with coordinates=<a table of bus, lat, lon>."
        )
