"""Recorded hurricanes, replayed over a grid and over the counties around it.

Data goes through the package in two ways::

    a track -> the peak wind at each structure -> fragility -> {line: repair hours}
    a track -> the peak wind in each county -> fragility -> customers without power

Read the modules in this order:

1. `tracks`: how a storm is picked from a table of fixes, and cut into short steps.
2. `wind`: `peak_wind`, the model of the wind around a storm's centre.
3. `fragility`: the chance that a wind breaks a structure, or a span of a distribution line.
4. `hazard`: `HurricaneHazard`, for the transmission grid.
5. `counties`: `customers_out`, for the distribution lines, which a grid's file does not hold.

References
----------
- H. E. Willoughby, R. W. R. Darling and M. E. Rahn, "Parametric representation of the primary hurricane vortex.
  Part II: a new family of sectionally continuous profiles", Monthly Weather Review 134, 2006.
  https://doi.org/10.1175/MWR3106.1
- G. B. Anderson et al., the R package stormwindmodel. https://github.com/geanders/stormwindmodel
- Quanta Technology, "Cost-benefit analysis of the deployment of utility infrastructure upgrades and storm hardening
  programs", Public Utility Commission of Texas, project 36375, 2009.
- The Python package temoatools. https://github.com/EnergyModels/temoatools
- H. Sabouhi, A. Doroudi, M. Fotuhi-Firuzabad and M. Bashiri, "Electrical power system resilience assessment: a
  comprehensive approach", 2020.
- K. R. Knapp et al., "The International Best Track Archive for Climate Stewardship (IBTrACS)", 2010.
  https://doi.org/10.1175/2009BAMS2755.1
"""

from gridlab.hazards.hurricane.counties import customers_out
from gridlab.hazards.hurricane.fragility import span_fragility, structure_fragility
from gridlab.hazards.hurricane.hazard import HurricaneHazard
from gridlab.hazards.hurricane.tracks import track_of
from gridlab.hazards.hurricane.wind import peak_wind

__all__ = [
    "HurricaneHazard",
    "customers_out",
    "peak_wind",
    "span_fragility",
    "structure_fragility",
    "track_of",
]
