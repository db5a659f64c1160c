"""The terms of one storm, and their sums over a few storms."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridlab.flow.shed import ShedSolver
from gridlab.grid import Asset
from gridlab.hazards.protocol import RepairTimes
from gridlab.methods.restoration.plans import order_by
from gridlab.methods.restoration.storm import Storm
from gridlab.methods.screening import Positions


@dataclass(frozen=True)
class Setting:
    """What decides a storm's cost, besides the storm."""

    solver: ShedSolver
    method: str
    load_scale: float

    def __post_init__(self) -> None:
        terms(self.solver, {}, self.method, self.load_scale)  # refuses a bad setting before any work

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.solver)


def terms(
    solver: ShedSolver, repair_times: RepairTimes, method: str = "greedy", load_scale: float = 1.0
) -> tuple[float, dict[Asset, float]]:
    """One storm's cost, and how much of it each asset would have saved by standing.

    Parameters
    ----------
    solver : ShedSolver
        The solver of the grid.
    repair_times : dict
        The repair time of each `Bus` and `Branch` that has failed.
    method : str
        How repairs are ordered: see `restoration.plan`.
    load_scale : float
        Every load is multiplied by this.

    Returns
    -------
    cost : float
        Of the repair plan, in MW times the unit of the repair times.
    terms : dict
        For each asset, that cost less the cost of a new plan without it [1]_. A term can be negative.

    References
    ----------
    .. [1] P. Banwait, "Power grid asset restoration sequencing and importance metric for improved resilience",
       thesis, 2025, Eq. 1.

    Examples
    --------
    >>> import gridlab as gl
    >>> solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40}))
    >>> terms(solver, {gl.Branch(1): 1.0, gl.Branch(2): 2.0})
    (110.0, {Branch(1): 30.0, Branch(2): 100.0})
    """
    storm = Storm(solver, repair_times, load_scale)

    def cost(broken: int) -> float:
        return storm.cost(order_by(storm, broken, method))

    whole = cost(storm.everything)
    saved = {first: whole - cost(storm.everything ^ 1 << first) for first in sorted(set(storm.first_twin))}
    return whole, {asset: saved[first] for asset, first in zip(storm.assets, storm.first_twin, strict=True)}


def tally(
    setting: Setting, storms: Iterable[tuple[RepairTimes, float]], _: np.random.Generator
) -> dict[str, np.ndarray]:
    """Sums of all the terms of some weighted storms, by position."""
    size = setting.positions.size
    total, squares, hits = np.zeros(size), np.zeros(size), np.zeros(size, int)
    sizes = np.zeros(size, int)  # how many storms took each number of assets
    for storm, weight in storms:
        if storm and weight:
            cost, saved = terms(setting.solver, storm, setting.method, setting.load_scale)
            at = [*setting.positions.of(list(saved)), size - 1]
            values = weight * np.round([*saved.values(), cost], 6)
            total[at] += values
            squares[at] += values**2
            hits[at] += 1
        sizes[len(storm)] += 1
    return {"total": total, "squares": squares, "hits": hits, "sizes": sizes}
