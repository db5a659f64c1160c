"""Files and bundled names, turned into grids, feeders and tables."""

from gridlab.readers.bundled import bundled_names
from gridlab.readers.damage import load_damage
from gridlab.readers.feeders import load_feeder
from gridlab.readers.files import Upload
from gridlab.readers.grids import load_grid
from gridlab.readers.load import load_profile
from gridlab.readers.tornadoes import load_tornadoes

__all__ = [
    "Upload",
    "bundled_names",
    "load_damage",
    "load_feeder",
    "load_grid",
    "load_profile",
    "load_tornadoes",
]
