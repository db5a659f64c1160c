"""The greedy order, from as few solves as bounds allow. `pruning.search` with `keep(1)` is its plain form."""

import heapq

from gridlab.flow.outages import members
from gridlab.methods.restoration import pruning
from gridlab.methods.restoration.storm import Order, Storm, rate


def greedy(storm: Storm, assets: int) -> Order:
    """At each step, the repair that restores most for the time taken so far; then the shortest."""
    order, elapsed = [], 0.0
    while assets.bit_count() > 2:
        order.append(_best_repair(storm, assets, elapsed))
        assets ^= 1 << order[-1]
        elapsed += storm.times[order[-1]]
    return order + pruning.search(storm, assets, pruning.exhaustive)


def _best_repair(storm: Storm, broken: int, elapsed: float) -> int:
    """Look closer at whichever repair could still be best, until that is one whose outage is known.

    A lower bound on the outage after a repair is an upper bound on what it restores. That holds
    whether or not a repair can raise the outage.
    """
    now = storm.outage(broken)

    def hope(asset: int, effort: int) -> tuple[float, float, int, int, bool]:
        after, exact = storm.outage.at_least(broken ^ 1 << asset, effort)
        finished = elapsed + storm.times[asset]
        return -rate(now - after, finished), finished, asset, effort, exact

    hopes = sorted(hope(asset, 0) for asset in members(broken))
    while not hopes[0][4]:
        heapq.heapreplace(hopes, hope(hopes[0][2], hopes[0][3] + 1))
    return hopes[0][2]
