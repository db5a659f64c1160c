"""How much generation the islands lack, for any part of a storm, without a power flow.

The whole storm cuts the grid into a few *fragments*. With only some of its assets broken, each island is a union
of those fragments. An island's *shortfall* is its demand less its generating capacity, if that is positive. The
islands must shed at least their shortfall, whatever the ratings, so it is a quick lower bound on the shed.
"""

from collections.abc import Iterator

import numpy as np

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
        self._count = len(failed)

    def shortfall_after_each_repair(self, broken: int, skip: int) -> Iterator[tuple[int, float | None]]:
        """Each broken asset that is not in `skip`, and the islands' shortfall once it is back.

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

        # For each broken asset, the fragments that its repair would join.
        touched: dict[int, list[int]] = {asset: [] for asset in range(self._count) if broken >> asset & 1}
        for assets, a, b in self._lost_branches:
            if (blocking := assets & broken).bit_count() == 1:
                touched[blocking.bit_length() - 1] += a, b
            elif not blocking and (a := island(a)) != (b := island(b)):
                parent[b], demand[a], supply[a] = a, demand[a] + demand[b], supply[a] + supply[b]
                demand[b] = supply[b] = 0
        shortfall = [max(wanted - offered, 0) for wanted, offered in zip(demand, supply, strict=True)]
        total = sum(shortfall)
        for asset, fragments in touched.items():
            if skip >> asset & 1:
                continue
            own = [self._fragment_of_bus[asset]] if asset in self._fragment_of_bus else []
            joined = set(map(island, fragments + own))
            offered = sum(supply[i] for i in joined) + sum(self._supply[fragment] for fragment in own)
            after = max(sum(demand[i] for i in joined) - offered, 0)
            yield asset, total - sum(shortfall[i] for i in joined) + after if offered > 0 else None
