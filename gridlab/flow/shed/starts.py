"""Step 1 for many similar contingencies, such as the states of one storm during its repair."""

from dataclasses import replace

import numpy as np

from gridlab.flow.shed.balance import Dispatch, switched_off
from gridlab.flow.shed.problem import ShedProblem
from gridlab.grid import Floats, Ints, Mask

_MOST_KEPT = 64


class Starts:
    """Balanced dispatches at one load scale, kept by their islands and by the sources that are off.

    They begin from the outputs that last relieved all overloads with no extra shed. Those outputs suit the damage
    better than the intact grid's do, so the next contingency often needs no LP. That changes no least shed.
    """

    def __init__(self, problem: ShedProblem, load_scale: float) -> None:
        self._problem, self._start = problem, problem.starting_dispatch(load_scale)[0]
        self._kept: dict[bytes, tuple[Dispatch, Floats]] = {}  # the one that was used last comes last

    def balanced(self, island: Ints, off: Mask) -> tuple[Dispatch, Floats]:
        """A dispatch that balances these islands, and the angles that it would cause in the intact grid."""
        key, injections = _key(island, off), self._problem.injections
        if not (kept := self._kept.pop(key, None)):
            start = injections.balanced(switched_off(self._start, off), island)
            kept = start, self._problem.intact.angles(injections.by_bus(start))
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        self._kept[key] = kept
        return kept

    def learn(self, island: Ints, off: Mask, output: Floats) -> None:
        """From now on, begin from these outputs."""
        self._start = replace(self._start, output=output.clip(self._start.low, self._start.high))
        self._kept.pop(_key(island, off), None)


def _key(island: Ints, off: Mask) -> bytes:
    return island.astype(np.min_scalar_type(island.max())).tobytes() + np.packbits(off).tobytes()
