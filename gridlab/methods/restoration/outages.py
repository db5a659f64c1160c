"""One storm's outage for any set of its assets, as a repair plan asks for it again and again."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import chain

import numpy as np

from gridlab.batch import Cancelled
from gridlab.flow.shed import ShedSolver
from gridlab.flow.shed.contingency import Contingency, intact_shed_mw
from gridlab.flow.shed.redispatch import WarmStart
from gridlab.flow.shed.simplex import AboveCutoff
from gridlab.grid import Asset
from gridlab.methods.restoration.island_sheds import IslandSheds
from gridlab.methods.restoration.islands import StormIslands

_FEWEST_TO_PRICE = 4  # with fewer branches to compare, it is quicker to solve for each


def members(broken: int) -> Iterator[int]:
    """The positions of the bits that are set, from the lowest."""
    while broken:
        lowest = broken & -broken
        yield lowest.bit_length() - 1
        broken ^= lowest


class OutageCache:
    """The shed beyond the intact grid's, in MW, by the set of assets still broken: bit i stands for asset i.

    Each set is solved once, starting from the LPs of a set that differs by one asset if there is one.
    """

    def __init__(
        self,
        solver: ShedSolver,
        assets: Iterable[Asset],
        load_scale: float = 1.0,
        cancel: threading.Event | None = None,
    ) -> None:
        self._cancel = cancel
        self._problem, self._load_scale = solver.problem, load_scale
        self._failed = [self._problem.net.locate([asset]) for asset in assets]
        self.intact_mw = intact_shed_mw(self._problem, load_scale)
        self._by_island = False
        self._known = {0: 0.0}
        self.asked: set[int] = set()  # to count the solves that a method needs
        self._warm_starts: dict[int, list[WarmStart]] = {}
        self._effect = [np.inf] * len(self._failed)  # how much each asset changed the outage when last seen
        self._bounds: dict[int, float] = {}  # lower bounds, for sets that have not been solved to the end
        self._priced: set[int] = set()

    def __call__(self, broken: int, cutoff: float = np.inf, like: int | None = None) -> float:
        """The outage. If that is above the `cutoff`, perhaps only a lower bound that is above it too.

        Inside `by_island`, it saves time to name a similar set that has been solved, as `like`.
        """
        self.asked.add(broken)
        if broken in self._known:
            return self._known[broken]
        if self._bounds.get(broken, -np.inf) > cutoff:
            return self._bounds[broken]
        if self._cancel and self._cancel.is_set():
            raise Cancelled
        if self._by_island:
            self._known[broken] = self.island_sheds.shed_mw(broken, like) - self.intact_mw
            return self._known[broken]
        contingency = self._contingency(broken, self._nearest_warm_starts(broken))
        try:
            outage = (
                contingency.least_shed(self._load_scale, cutoff + self.intact_mw).shed_mw - self.intact_mw
            )
        except AboveCutoff as early:
            self._bounds[broken] = early.bound - self.intact_mw
            # Where this solve was given up is a good start for showing that a similar one is hopeless too.
            self._warm_starts[broken] = contingency.warm_starts()
            return self._bounds[broken]
        self._remember(broken, outage, contingency.warm_starts())
        for asset in range(len(self._failed) if broken in self._warm_starts else 0):
            if (other := self._known.get(broken ^ 1 << asset)) is not None:
                self._effect[asset] = abs(other - outage)
        return outage

    @contextmanager
    def by_island(self, on: bool = True) -> Iterator[None]:
        """In a `with`, solve only the islands that are new, which pays in a large storm. `asked` starts empty."""
        asked, was_on = self.asked, self._by_island
        self.asked, self._by_island = set(), on
        try:
            yield
        finally:
            self.asked, self._by_island = asked | self.asked, was_on

    def bounds_after_each_repair(self, broken: int, skip: int = 0) -> dict[int, float]:
        """For each broken asset that is not in `skip`, a lower bound on the outage once it is back.

        It is the islands' shortfall, or what the prices of this set's solve show, or what an earlier solve found.
        """
        now, bounds = self(broken), {}
        if now <= -self.intact_mw:
            return dict.fromkeys(members(broken & ~skip), now)
        for asset, shortfall in self._islands.shortfall_after_each_repair(broken, skip):
            if shortfall is None and broken ^ 1 << asset not in self._known:
                self._remember(broken ^ 1 << asset, now, self._warm_starts.get(broken, []))
            bounds[asset] = now if shortfall is None else shortfall - self.intact_mw
        if self._problem.lp_cost_is_shed:
            self._bound_by_prices(broken, [asset for asset, bound in bounds.items() if bound < now - 1e-6])
        return {
            asset: self._known.get(left, max(bound, self._bounds.get(left, bound)))
            for asset, bound in bounds.items()
            for left in [broken ^ 1 << asset]
        }

    def _bound_by_prices(self, broken: int, assets: list[int]) -> None:
        """Bound the outage after the repair of each branch among the assets. It takes about as long as one solve."""
        if broken in self._priced or broken not in self._warm_starts:
            return
        self._priced.add(broken)
        left = {broken ^ 1 << asset: self._failed[asset][1] for asset in assets}
        left = {rest: branches for rest, branches in left.items() if branches and rest not in self._known}
        if len(left) >= _FEWEST_TO_PRICE:
            contingency = self._contingency(broken, self._warm_starts[broken])
            saved = contingency.most_saved(np.ravel(list(left.values())), self._load_scale)
            for rest, bound in zip(left, (self._known[broken] - saved).tolist(), strict=True):
                self._bounds[rest] = max(bound, self._bounds.get(rest, bound))

    def known(self, broken: int) -> bool:
        """Whether this set's outage is exact, and needs no solve."""
        return broken in self._known

    def neighbours(self, broken: int) -> Iterator[int]:
        """The sets that differ by one asset, from the least consequential."""
        return (
            broken ^ 1 << asset for asset in sorted(range(len(self._failed)), key=self._effect.__getitem__)
        )

    def _remember(self, broken: int, outage: float, warm_starts: list[WarmStart]) -> None:
        self._known[broken] = outage
        if warm_starts:
            self._warm_starts[broken] = warm_starts

    def _contingency(self, broken: int, warm_starts: list[WarmStart]) -> Contingency:
        buses = [bus for asset in members(broken) for bus in self._failed[asset][0]]
        branches = [branch for asset in members(broken) for branch in self._failed[asset][1]]
        return Contingency(self._problem, buses, branches, warm_starts)

    def _nearest_warm_starts(self, broken: int) -> list[WarmStart]:
        """Those of this set, or of the most similar one that has any."""
        for other in chain([broken], self.neighbours(broken)) if self._warm_starts else ():
            if warm_starts := self._warm_starts.get(other):
                return warm_starts
        return []

    @cached_property
    def island_sheds(self) -> IslandSheds:
        """The islands that have been solved."""
        return IslandSheds(self._problem, self._failed, self._load_scale)

    @cached_property
    def _islands(self) -> StormIslands:
        return StormIslands(self._problem, self._failed, self._load_scale)
