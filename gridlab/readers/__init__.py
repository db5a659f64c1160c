"""Files and bundled names, turned into grids and tables."""

from gridlab.readers.bundled import bundled_names
from gridlab.readers.files import Upload
from gridlab.readers.grids import load_grid

__all__ = ["Upload", "bundled_names", "load_grid"]
