"""The greedy order, from as few solves as bounds allow. `pruning.search` with `keep(1)` is its plain form."""

import heapq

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
    outage, now = storm.outage, storm.outage(broken)

    def hope(asset: int, after: float, looks: int) -> tuple[float, float, int, int]:
        finished = elapsed + storm.times[asset]
        if outage.known(broken ^ 1 << asset):
            after, looks = outage(broken ^ 1 << asset), 2
        return -rate(now - after, finished), finished, asset, looks

    hopes = sorted(hope(asset, bound, 0) for asset, bound in outage.after_each_repair(broken).items())
    while (looks := hopes[0][3]) < 2:
        asset, look = hopes[0][2], outage if looks else outage.dual_bound
        heapq.heapreplace(hopes, hope(asset, look(broken ^ 1 << asset), 1))
    return hopes[0][2]
