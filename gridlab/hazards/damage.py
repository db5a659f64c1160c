"""From a storm's intensity at each site to its damage, drawn at random.

A new source of storms needs only to give that intensity:

>>> import gridlab as gl
>>> from gridlab.hazards.fragility import DamageState, Lognormal
>>> from gridlab.hazards.sites import along_lines
>>> grid = gl.sketch_grid([(1, 2, 0.1)])
>>> sites = along_lines(grid.replace(buses=grid.buses.assign(lat=[50.0, 50.1], lon=8.0)))
>>> ice_mm = np.where(sites.lat > 50.09, 30.0, 0.0)
>>> Strike(sites, [DamageState(Lognormal(25, 0), (48, 48))], ice_mm, "mm").draw(np.random.default_rng(0))
{Branch(1): 48.0}
"""

from collections.abc import Sequence

import numpy as np

from gridlab.grid import Floats, Ints
from gridlab.hazards.fragility import AT_ONCE, DamageState, chances, repair_hours
from gridlab.hazards.protocol import HOURS, WeightedStorm
from gridlab.hazards.sites import Sites


class Strike:
    """One storm over some sites. Nothing fails where the intensity is 0 or NaN.

    An owner's class is the one with the highest `min_kv` that it reaches. Each part has its own draw, and is left in
    the worst state of its class that the draw reaches: the one with the longest repair. An owner is out if any part is
    damaged. Its repair takes the time of its worst part, for every `at_once` damaged parts.
    """

    def __init__(
        self,
        sites: Sites,
        states: Sequence[DamageState],
        intensity: Floats,
        unit: str,
        at_once: int = AT_ONCE,
    ) -> None:
        states = sorted(states, key=lambda state: state.repair_h)
        self.assets, self._at_once = sites.assets, at_once
        self._repair_h = np.array([state.repair_h for state in states], float).reshape(-1, 2)
        # From here on, arrays have an entry only for each site that the storm reaches.
        hit = np.flatnonzero(intensity > 0)
        self.intensity, self.owner, self._parts = intensity[hit], sites.owner[hit], sites.parts[hit]
        classes = np.r_[-1, np.unique([state.min_kv for state in states])]
        min_kv = classes[np.searchsorted(classes, np.nan_to_num(sites.kv[self.owner]), "right") - 1]
        reached = np.zeros((len(states) + 1, len(hit)))
        for row, state in zip(reached, states, strict=False):
            if (is_in := min_kv == state.min_kv).any():
                row[is_in] = chances(state.curve, self.intensity[is_in], unit)
        # By state, the chance of it or of a worse one. Curves may cross.
        self._reached = np.maximum.accumulate(reached[::-1])[::-1][: max(len(states), 1)].copy()
        self._has_sections = bool((self._parts > 1).any())

    def chance(self) -> Floats:
        """By owner, the chance that it is out."""
        with np.errstate(divide="ignore"):  # a certain failure
            log_stands = self._parts * np.log1p(-self._reached[0])
        return -np.expm1(np.bincount(self.owner, log_stands, len(self.assets))) + 0.0

    def peak(self) -> Floats:
        """By owner, the highest intensity that it meets, or 0."""
        peak = np.zeros(len(self.assets))
        np.maximum.at(peak, self.owner, self.intensity)
        return peak

    def digest(self) -> bytes:
        """Everything that the draws depend on, rounded so that all machines agree."""
        arrays = self.owner, self._parts, self._reached.round(7), self._repair_h, self._at_once
        return repr(self.assets).encode() + b"".join(np.asarray(each, "<f4").tobytes() for each in arrays)

    def mean_down(self) -> Floats:
        """By owner, the mean number of its parts that are damaged."""
        return np.bincount(self.owner, self._parts * self._reached[0], len(self.assets)).astype(float)

    def failures(self, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
        """One draw: the owners that are out, how many parts each one loses, and its repair hours."""
        chance = self._reached[0]
        if self._has_sections:
            site = np.repeat(np.arange(len(chance)), rng.binomial(self._parts, chance))
        else:  # the same, but several times as fast
            site = np.flatnonzero(rng.random(len(chance)) < chance)
        owners, first, down = np.unique(self.owner[site], return_index=True, return_counts=True)
        worst = np.zeros(len(owners), int)
        if len(self._reached) > 1:  # the draw of a damaged part lies evenly below its chance
            state = (rng.random(len(site)) * chance[site] < self._reached[1:, site]).sum(axis=0)
            worst = np.maximum.reduceat(state, first)
        return owners, down, repair_hours(down, rng, self._repair_h[worst].T, self._at_once)

    def draw(self, rng: np.random.Generator) -> WeightedStorm:
        """One draw, as the repair hours of each asset that is out."""
        storm = WeightedStorm(unit=HOURS)
        if len(self.owner):
            owners, _, hours = self.failures(rng)
            for owner, time in zip(owners.tolist(), hours.tolist(), strict=True):
                for asset in self.assets[owner]:
                    storm[asset] = time
        return storm
