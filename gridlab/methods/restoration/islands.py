"""A lower bound on the shed after each repair, for any part of a storm, without a power flow.

The whole storm cuts the grid into a few *fragments*. With only some of its assets broken, each island is a union
of those fragments. An island's *shortfall* is its demand less its generating capacity, if that is positive. The
islands must shed at least their shortfall, whatever the ratings. Where ratings cause shed, the prices of the present
solve give a better bound. docs/shed-solver.md has the equations.
"""

from collections.abc import Iterator
from math import isnan

import numpy as np

from gridlab.flow.shed.contingency import Prospects
from gridlab.flow.shed.problem import ShedProblem
from gridlab.graph.network import totals


class StormIslands:
    """The fragments of one storm. `failed` has each asset's buses and branches, by position."""

    def __init__(
        self, problem: ShedProblem, failed: list[tuple[list[int], list[int]]], load_scale: float
    ) -> None:
        injections, net, blocked_by = problem.injections, problem.net, dict[int, int]()
        for asset, (buses, branches) in enumerate(failed):
            for branch in problem.lost_branches(buses, branches):
                blocked_by[branch] = blocked_by.get(branch, 0) | 1 << asset
        fragment, start = (
            problem.intact.without(sorted(blocked_by)).island,
            problem.starting_dispatch(load_scale)[0],
        )
        at_bus = totals(injections.source_bus, start.high, injections.bus_count)
        self._demand = totals(fragment[injections.sink_bus], start.demand, fragment.max() + 1).tolist()
        self._supply = np.bincount(fragment, at_bus).tolist()
        # A failed bus is a fragment by itself.
        self._fragment_of_bus = {
            asset: int(fragment[bus]) for asset, (buses, _) in enumerate(failed) for bus in buses
        }
        self._lost_branches = [
            (assets, int(fragment[net.start[b]]), int(fragment[net.end[b]]))
            for b, assets in blocked_by.items()
        ]
        self._ends = np.array([net.start, net.end])[:, list(blocked_by)].T
        self._ratings = problem.rating[list(blocked_by)].tolist()

    def shed_bounds(
        self, broken: int, assets: list[int], shed_mw: float, prospects: Prospects | None
    ) -> Iterator[tuple[int, float | None]]:
        """Each of these broken assets, and a lower bound on the shed once it is back. Now `shed_mw` is shed.

        That is None if the repair changes nothing: no source can reach it, or a broken bus keeps its branch out.
        """
        demand, supply, parent = self._demand.copy(), self._supply.copy(), list(range(len(self._demand)))
        for asset, fragment in self._fragment_of_bus.items():
            supply[fragment] *= not broken >> asset & 1

        # Fragments that a working branch joins are merged, as in a union-find structure.
        def island(fragment: int) -> int:
            while parent[fragment] != fragment:
                fragment = parent[fragment]
            return fragment

        # For each repair, the branches that it brings back: their numbers here, and the fragments at their ends.
        back: dict[int, list[tuple[int, int, int]]] = {1 << asset: [] for asset in assets}
        for number, (blockers, a, b) in enumerate(self._lost_branches):
            if (blocking := blockers & broken) in back:
                back[blocking].append((number, a, b))
            elif not blocking and (a := island(a)) != (b := island(b)):
                parent[b], demand[a], supply[a] = a, demand[a] + demand[b], supply[a] + supply[b]
                demand[b] = supply[b] = 0
        shortfall = [max(wanted - offered, 0) for wanted, offered in zip(demand, supply, strict=True)]
        total, prices = sum(shortfall), prospects.prices[self._ends].tolist() if prospects else []
        for asset, branches in zip(assets, back.values(), strict=True):
            own = [self._fragment_of_bus[asset]] if asset in self._fragment_of_bus else []
            joined = {island(end) for _, *ends in branches for end in ends}.union(own)
            own_mw = sum(self._supply[fragment] for fragment in own)
            if not (offered := own_mw + sum(supply[i] for i in joined)) > 0:
                yield asset, None
                continue
            after = max(sum(demand[i] for i in joined) - offered, 0)
            bound = total - sum(shortfall[i] for i in joined) + after
            if prospects:
                for number, *ends in branches:  # only the islands with no prices of their own stay
                    joined -= {island(e) for e, p in zip(ends, prices[number], strict=True) if not isnan(p)}
                least_mw = _least_shed(
                    sum(demand[i] for i in joined),
                    own_mw + sum(supply[i] for i in joined),
                    [(self._ratings[number], *prices[number]) for number, _, _ in branches],
                )
                bound = max(bound, shed_mw - prospects.gap_mw - sum(shortfall[i] for i in joined) + least_mw)
            yield asset, bound


def _least_shed(demand_mw: float, supply_mw: float, ties: list[tuple[float, float, float]]) -> float:
    """The least shed in a region with no limits inside it, plus the shed that its trade causes outside.

    Each tie is a branch: its rating, and the prices at its two ends. An end inside the region has the price NaN.
    Any one price for the whole region gives a lower bound, and the best is among those that are tried.
    """

    def bound(inside: float) -> float:
        gaps = [abs((inside if isnan(a) else a) - (inside if isnan(b) else b)) for _, a, b in ties]
        # A gap that is only rounding must not count, since a rating may be infinite.
        traded = sum(tie[0] * gap for tie, gap in zip(ties, gaps, strict=True) if gap > 1e-13)
        return demand_mw * min(inside, 1) - supply_mw * max(inside, 0) - traded

    prices = [price for _, *ends in ties for price in ends]
    if not demand_mw and not supply_mw and not any(map(isnan, prices)):  # a branch inside a priced island
        return bound(0.0)
    return max(map(bound, {0.0, 1.0, *(price for price in prices if not isnan(price))}))
