"""Hazards: the events that break a grid.

Each turns a grid and some random numbers into *damage*, the buses and branches that fail. A *storm* is damage
with a repair time for each asset, such as `{Branch(7): 2.5, Bus(4): 3.0}`. Nothing here works out a flow: the
methods pass the damage to the shed solver. Read in this order:

1. `protocol`: `Hazard`, which says what a source of random storms must have. Your own can be ten lines long.
2. `removal` and `travel`: the simplest damage. The first removes k assets; the second spreads from bus to bus.
3. `sites`, `fragility` and `damage`: what can be hit, its chance of damage at an intensity, and the draw of that
   damage. The next three share these, add only their own physics, and do not import each other.
4. `tornado`: a `Hazard` that is fitted to the record of tornadoes.
5. `wind`: windstorms, followed hour by hour. `windstorm` is the name to import them by.
6. `hurricane`: a `Hazard` that replays recorded hurricanes.
7. `footprint`: a `Hazard` from any map of intensity.

References
----------
- A. B. Owen, "Monte Carlo theory, methods and examples", 2013, chapter 9: importance sampling.
"""

from gridlab.hazards.protocol import Hazard

__all__ = ["Hazard"]
