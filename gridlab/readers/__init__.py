"""Files and bundled names, turned into grids and tables."""

from gridlab.readers.bundled import bundled_names
from gridlab.readers.files import Upload
from gridlab.readers.grids import load_grid
from gridlab.readers.load import load_profile
from gridlab.readers.tornadoes import load_tornadoes

__all__ = ["Upload", "bundled_names", "load_grid", "load_profile", "load_tornadoes"]
