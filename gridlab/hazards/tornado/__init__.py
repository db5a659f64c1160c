"""Random tornadoes over a grid, and the repairs that they leave (Banwait, 2025, §2.2 and §2.3).

Data goes through the package in three steps::

    recorded tracks -> Climatology -> random tracks -> Exposure -> {asset: repair time}

`TornadoHazard` joins the steps. Read the modules in this order:

1. `hazard`: `TornadoHazard`, which is all that most programs need.
2. `tracks`: the table that describes tornadoes, one to a row.
3. `exposure`: which assets a track breaks. It uses the geometry in `footprint`.
4. `generator`: how a random track is drawn from a climatology.
5. `climatology`: the fit to the record. It counts tracks in `zones` of a `region`, and fits their `shapes`.
6. `aiming`: how to send more tornadoes through the grid, and the weights that correct for it.

References
----------
- P. Banwait, "Power grid asset restoration sequencing and importance metric for improved resilience", thesis, 2025.
"""

from gridlab.hazards.tornado.climatology import Climatology
from gridlab.hazards.tornado.exposure import Exposure
from gridlab.hazards.tornado.hazard import TornadoHazard

__all__ = ["Climatology", "Exposure", "TornadoHazard"]
