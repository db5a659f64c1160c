"""Made-up tornado records and grids with coordinates, whose answers can be worked by hand."""

import numpy as np
import pandas as pd

import gridlab as gl
from gridlab.geo import KM_PER_DEG


def records(count, box=(32, 44, -104, -92), seed=0, **columns):
    """Ten years of tracks, spread evenly by area. `columns` replace the random values."""
    rng = np.random.default_rng(seed)
    table = {
        "year": 2000 + np.arange(count) % 10,
        "magnitude": rng.choice([2, 3, 4, 5], count, p=[0.5, 0.3, 0.15, 0.05]),
        "lat": np.degrees(np.arcsin(rng.uniform(*np.sin(np.radians(box[:2])), count))),
        "lon": rng.uniform(*box[2:], count),
        "azimuth_deg": rng.uniform(20, 100, count),
        "length_km": rng.uniform(2, 40, count),
        "width_km": 0.5 * rng.weibull(1.5, count),
    }
    return pd.DataFrame(table | columns)


def placed_grid(branches, places_km, lat=38.0, lon=-98.0):
    """A grid whose buses lie so many km east and north of a point."""
    grid = gl.sketch_grid([(a, b, 0.1) for a, b in branches], dict.fromkeys(places_km, 1))
    east, north = np.array(list(places_km.values()), float).T
    table = {"lat": lat + north / KM_PER_DEG, "lon": lon + east / KM_PER_DEG / np.cos(np.radians(lat))}
    return grid.replace(buses=grid.buses.assign(**pd.DataFrame(table, list(places_km))))


def track(**changes):
    """An EF3 from the origin of `placed_grid`: 10 km to the north, and 2 km wide."""
    usual = {"magnitude": 3, "lat": 38.0, "lon": -98.0, "azimuth_deg": 0, "length_km": 10, "width_km": 2}
    return usual | changes
