"""One storm's outage for any set of its assets, as a repair plan asks for it again and again."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from gridlab.flow.event import Event
from gridlab.flow.redispatch import Hint
from gridlab.flow.shed import ShedSolver
from gridlab.graph.network import totals
from gridlab.grid import Asset


def members(broken: int) -> Iterator[int]:
    """The positions of the bits that are set, from the lowest."""
    while broken:
        lowest = broken & -broken
        yield lowest.bit_length() - 1
        broken ^= lowest


class Outages:
    """The shed beyond the intact grid's, in MW, by the set of assets still broken: bit i stands for asset i.

    Each set is solved once, starting from the LPs of a set that differs by one asset if there is one.
    """

    def __init__(self, solver: ShedSolver, assets: Iterable[Asset], load_scale: float = 1.0) -> None:
        self._problem, self._load_scale = solver.problem, load_scale
        self._failed = [self._problem.net.locate([asset]) for asset in assets]
        self.intact_mw = self._problem.intact_shed_mw(load_scale)
        self._known = {0: 0.0}
        self.asked: set[int] = set()
        self._hints: dict[int, list[Hint]] = {}
        self._effect = [np.inf] * len(self._failed)  # how much each asset changed the outage when last seen
        self._bounds: dict[tuple[int, int], float] = {}

    def __call__(self, broken: int) -> float:
        self.asked.add(broken)
        if broken not in self._known:
            event = self._event(broken, self._hint(broken))
            self._known[broken] = event.least_shed(self._load_scale).shed_mw - self.intact_mw
            if hints := event.hints():
                self._hints[broken] = hints
                for asset in range(len(self._failed)):
                    if (other := self._known.get(broken ^ 1 << asset)) is not None:
                        self._effect[asset] = abs(other - self._known[broken])
        return self._known[broken]

    def at_least(self, broken: int, effort: int) -> tuple[float, bool]:
        """A lower bound on the outage, closer with more effort, and whether it is exact, as it is at 3."""
        if broken not in self._known and (broken, effort) not in self._bounds:
            levels: list[Callable[[int], float]] = [
                self._nothing_shed,
                self._shortfall,
                self._dual_bound,
                self,
            ]
            self._bounds[broken, effort] = levels[effort](broken)
        return (self(broken), True) if broken in self._known else (self._bounds[broken, effort], False)

    def _event(self, broken: int, hints: list[Hint]) -> Event:
        buses = [bus for asset in members(broken) for bus in self._failed[asset][0]]
        branches = [branch for asset in members(broken) for branch in self._failed[asset][1]]
        return Event(self._problem, buses, branches, hints)

    def _hint(self, broken: int) -> list[Hint]:
        near = [asset for asset in range(len(self._failed)) if broken ^ 1 << asset in self._hints]
        return self._hints[broken ^ 1 << min(near, key=self._effect.__getitem__)] if near else []

    def _nothing_shed(self, _: int) -> float:
        return -self.intact_mw

    def _dual_bound(self, broken: int) -> float:
        if not (hints := self._hint(broken)):
            return self(broken)
        return (
            self._event(broken, [hint.tight() for hint in hints]).dual_bound(self._load_scale)
            - self.intact_mw
        )

    def _shortfall(self, broken: int) -> float:
        """What the islands lack in generation, found on the few pieces that the whole storm leaves."""
        demand, supply, own_supply, joints = self._pieces
        lack, merged = [d - s for d, s in zip(demand, supply, strict=True)], list(range(len(demand)))
        for asset, piece, mw in own_supply:
            lack[piece] += mw * (broken >> asset & 1)
        for blockers, a, b in joints:
            if not blockers & broken:
                while merged[a] != a:
                    a = merged[a]
                while merged[b] != b:
                    b = merged[b]
                if a != b:
                    merged[b], lack[a], lack[b] = a, lack[a] + lack[b], 0
        return sum(mw for mw in lack if mw > 0) - self.intact_mw

    @cached_property
    def _pieces(
        self,
    ) -> tuple[list[float], list[float], list[tuple[int, int, float]], list[tuple[int, int, int]]]:
        """Each piece's demand and supply; the supply lost with each bus; the branches between pieces."""
        problem, market, blockers = self._problem, self._problem.market, dict[int, int]()
        for asset, failed in enumerate(self._failed):
            for branch in problem.lost_branches(*failed):
                blockers[branch] = blockers.get(branch, 0) | 1 << asset
        piece = problem.intact.without(sorted(blockers)).island
        start, count = problem.start(self._load_scale)[0], piece.max() + 1
        at_bus = totals(market.source_bus, start.high, market.size)
        ends = zip(
            blockers.values(),
            piece[problem.net.start[list(blockers)]].tolist(),
            piece[problem.net.end[list(blockers)]].tolist(),
            strict=True,
        )
        return (
            totals(piece[market.sink_bus], start.demand, count).tolist(),
            np.bincount(piece, at_bus).tolist(),
            [
                (asset, piece[bus], at_bus[bus])
                for asset, (buses, _) in enumerate(self._failed)
                for bus in buses
            ],
            [(assets, a, b) for assets, a, b in ends if a != b],
        )
