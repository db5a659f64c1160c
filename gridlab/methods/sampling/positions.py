"""The layout of a study's arrays."""

from collections.abc import Sequence

import numpy as np

from gridlab.errors import InputError
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Asset, Branch, Bus, Ints


class Positions:
    """Where each asset stands in a study's arrays: the buses, then the branches, and last the whole storm."""

    def __init__(self, solver: ShedSolver) -> None:
        self._net = net = solver.problem.net
        assets = [*map(Bus, net.bus_ids.tolist()), *map(Branch, net.branch_ids.tolist())]
        self._of: dict[Asset, int] = {asset: position for position, asset in enumerate(assets)}
        self.buses, self.branches = slice(0, len(net.bus_ids)), slice(len(net.bus_ids), len(assets))
        self.size = len(assets) + 1

    def of(self, assets: Sequence[Asset]) -> Ints:
        """The positions of some assets. One that the grid lacks is refused."""
        try:
            return np.array([self._of[asset] for asset in assets], np.intp)
        except (KeyError, TypeError):
            self._net.locate(assets)  # which says what is wrong
            raise InputError("a storm must be made of Bus and Branch objects") from None
