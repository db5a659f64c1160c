"""What each storm would cost with some of its lines hardened. A hardened line never fails."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from gridlab import batch
from gridlab.errors import InputError
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Branch
from gridlab.methods.restoration.greedy import greedy
from gridlab.methods.restoration.storm import RepairTimes, Storm, as_set

Lines = frozenset[int]  # of rows in the branch table

MAX_EXACT_LINES = 5
_LEADING_LINES = 3


def hardened_cost(storm: Storm, lines: Collection[int]) -> float:
    """The cost of the greedy repair plan, had these lines stood."""
    broken = as_set(
        n for n, asset in enumerate(storm.assets) if not (isinstance(asset, Branch) and asset.id in lines)
    )
    return round(storm.cost(greedy(storm, broken)), 6)


@dataclass(frozen=True, eq=False)
class Scenario:
    """A damaging storm, and its `costs` by the set of its `lines` that is hardened."""

    repair_times: RepairTimes
    lines: Lines
    costs: dict[Lines, float]

    @property
    def is_exact(self) -> bool:
        """Whether the costs cover every set."""
        return len(self.costs) == 2 ** len(self.lines)


class Scenarios:
    """The storms that a plan is fitted to.

    A storm that hits up to `exact_lines` lines is worked out for every set of them. A larger one is worked out
    for each line alone, each group of parallel circuits, all its lines, each set of the first three that its
    repair plan mends, and that plan's first lines up to where the outage ends.
    """

    def __init__(
        self,
        solver: ShedSolver,
        storms: Iterable[RepairTimes],
        *,
        exact_lines: int = MAX_EXACT_LINES,
        workers: int | None = None,
        progress: bool | batch.Progress = True,
        cancel: threading.Event | None = None,
    ) -> None:
        storms = list(storms)
        if not storms:
            raise InputError("there must be at least one storm")
        self.solver, self.count = solver, len(storms)
        hits = sorted(filter(None, storms), key=len, reverse=True)
        self.damaging = list(
            batch.run(
                _tabulate, (solver, exact_lines), hits, workers=workers, progress=progress, cancel=cancel
            )
        )
        self._extra: dict[tuple[int, Lines], float] = {}

    def importance(self) -> pd.Series:
        """By branch, the mean saving from hardening it alone: that of `importance.rank_assets`."""
        saved: dict[int, float] = defaultdict(float)
        for each in self.damaging:
            for line in each.lines:
                saved[line] += each.costs[frozenset()] - each.costs[frozenset([line])]
        return (
            pd.Series(saved, dtype=float).reindex(self.solver.grid.branches.index, fill_value=0) / self.count
        )

    def outages(self, lines: Iterable[int]) -> np.ndarray:
        """Each storm's true cost with these lines hardened: the damaging ones first, and then the misses."""
        plan, costs = frozenset(lines), np.zeros(self.count)
        for number, each in enumerate(self.damaging):
            hit = plan & each.lines
            if hit not in each.costs and (number, hit) not in self._extra:
                self._extra[number, hit] = hardened_cost(Storm(self.solver, each.repair_times), hit)
            costs[number] = each.costs[hit] if hit in each.costs else self._extra[number, hit]
        return costs


def _tabulate(context: tuple[ShedSolver, int], repair_times: RepairTimes, _: np.random.Generator) -> Scenario:
    solver, exact_lines = context
    storm = Storm(solver, repair_times)
    lines = [asset.id for asset in storm.assets if isinstance(asset, Branch)]
    sets = _subsets(lines) if len(lines) <= exact_lines else _likely_sets(storm, lines)
    return Scenario(
        repair_times, frozenset(lines), {each: hardened_cost(storm, each) for each in dict.fromkeys(sets)}
    )


def _subsets(lines: list[int]) -> list[Lines]:
    return [frozenset(some) for count in range(len(lines) + 1) for some in combinations(lines, count)]


def _likely_sets(storm: Storm, lines: list[int]) -> list[Lines]:
    sets = [frozenset[int](), *(frozenset([line]) for line in lines)]
    order = greedy(storm, storm.everything)
    dark = [storm.assets[n] for at, n in enumerate(order) if storm.outage(as_set(order[at:])) > 1e-6]
    if not dark:
        return sets
    mended = [asset.id for asset in dark if isinstance(asset, Branch)]
    ends = np.sort(storm.solver.grid.branches.loc[lines, ["from_bus", "to_bus"]], axis=1)
    circuits = pd.Series(lines).groupby(list(ends.T)).agg(frozenset)
    firsts = [frozenset(mended[: n + 1]) for n in range(len(mended))]
    return [*sets, *circuits, *_subsets(mended[:_LEADING_LINES]), *firsts, frozenset(lines)]
