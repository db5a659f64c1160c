"""The lessons' apps, as widget panels. Show one in a notebook, or serve them all with `gridlab apps`."""

from gridlab.apps.resistance import ResistanceApp
from gridlab.apps.topology import TopologyApp
from gridlab.apps.tornado import TornadoApp
from gridlab.apps.wind import WindApp

__all__ = ["ResistanceApp", "TopologyApp", "TornadoApp", "WindApp"]
