"""The greedy order, from as few solves as bounds allow. `pruning.search` with `keep(1)` is its plain form."""

import heapq
import math
from typing import NamedTuple

from gridlab.methods.restoration import pruning
from gridlab.methods.restoration.storm import INSTANT, Order, Storm, rate

_MARGIN_MW = 1e-4  # by which a repair must fall short to be given up unsolved


class _Hope(NamedTuple):
    """The best that a repair may yet do. The least comes first."""

    rank: float
    finished: float
    asset: int
    known: bool
    looked: bool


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

    def hope(asset: int, after: float, looked: bool) -> _Hope:
        finished, left = elapsed + storm.times[asset], broken ^ 1 << asset
        if known := outage.known(left):
            after = outage(left)
        return _Hope(-rate(now - after, finished), finished, asset, known, looked)

    hopes = sorted(hope(asset, bound, False) for asset, bound in outage.after_each_repair(broken).items())
    if not hopes[0].known and (guess := _likely_repair(storm, broken)) is not None:
        outage(broken ^ 1 << guess)  # the better the first known repair, the sooner the others are given up
        hopes = sorted(hope(guess, now, True) if h.asset == guess else h for h in hopes)
    while not (first := hopes[0]).known:
        best = math.inf if first.looked else min((h.rank for h in hopes if h.known), default=math.inf)
        after = outage(broken ^ 1 << first.asset, now + best * max(first.finished, INSTANT) + _MARGIN_MW)
        heapq.heapreplace(hopes, hope(first.asset, after, True))
    storm.greedy_choices[broken] = first.asset
    return first.asset


def _likely_repair(storm: Storm, broken: int) -> int | None:
    """The repair that was best for the most similar set. Importance asks about many such sets."""
    for other in storm.outage.neighbours(broken) if storm.greedy_choices else ():
        if (asset := storm.greedy_choices.get(other)) is not None and broken >> asset & 1:
            return asset
    return None
