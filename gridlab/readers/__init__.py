"""Files and bundled names, turned into grids, feeders and tables.

Data goes through the package in three steps::

    path or Upload -> bytes and text -> tables -> Grid, Feeder, Series or DataFrame

Every reader keeps the same rules. Input that is broken or ambiguous raises `InputError`, which names the
file, the place and the cause. Input that is read only in part gives an `InputWarning`. Read the parts in this
order:

1. `files`: the bytes and the text of a file, from a path or an `Upload`.
2. `tables`: the one reader of CSV files, workbooks and DataFrames. The others build on it.
3. `grids`: `load_grid`, for transmission grids.
4. `load`: `load_profile`, for hourly load.
5. `hazards`: `load_damage`, `load_tornadoes`, `load_hurricanes`, `load_outages`, `load_outage_rates`,
   `load_fragility`, and the tables of a windstorm.
6. `feeders`: `load_feeder`, for distribution feeders.
7. `footprints`: `load_footprint`, for maps of a hazard's intensity.
"""

from gridlab.readers.feeders.formats import load_feeder
from gridlab.readers.files import Upload
from gridlab.readers.footprints.formats import load_footprint
from gridlab.readers.grids.bundled import bundled_names
from gridlab.readers.grids.formats import load_grid
from gridlab.readers.hazards.damage import load_damage
from gridlab.readers.hazards.fragility import load_fragility
from gridlab.readers.hazards.hurricanes import load_hurricanes
from gridlab.readers.hazards.outages import load_outages
from gridlab.readers.hazards.rates import load_outage_rates
from gridlab.readers.hazards.tornadoes import load_tornadoes
from gridlab.readers.load.profile import load_profile

__all__ = [
    "Upload",
    "bundled_names",
    "load_damage",
    "load_feeder",
    "load_footprint",
    "load_fragility",
    "load_grid",
    "load_hurricanes",
    "load_outage_rates",
    "load_outages",
    "load_profile",
    "load_tornadoes",
]
