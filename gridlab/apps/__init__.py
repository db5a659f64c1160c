"""The lessons' apps, as widget panels. Show one in a notebook, or serve them all with `gridlab apps`."""

from gridlab.apps.feeder import FeederApp
from gridlab.apps.hardening import HardeningApp
from gridlab.apps.resistance import ResistanceApp
from gridlab.apps.topology import TopologyApp
from gridlab.apps.tornado import TornadoApp
from gridlab.apps.wind import WindApp

__all__ = ["FeederApp", "HardeningApp", "ResistanceApp", "TopologyApp", "TornadoApp", "WindApp"]
