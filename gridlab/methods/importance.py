"""What hardening each asset would save, over many storms (Banwait, 2025, Eq. 1).

In one storm, an asset's term is the cost of the repair plan, less the cost of the plan had that asset
stood. Its importance is the mean term over all storms, misses included. A term can be negative.
"""

import hashlib
import os
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridlab import batch
from gridlab.errors import InputError, check_count
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Asset
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import restoration
from gridlab.methods.restoration.storm import RepairTimes, Storm

__all__ = ["rank_assets", "study", "terms"]

TORNADOES_PER_CHUNK = 250
_WORK_PER_CHUNK = 200  # in squared assets: a storm of 15 is a chunk by itself


def terms(
    solver: ShedSolver, repair_times: RepairTimes, method: str = "greedy", load_scale: float = 1.0
) -> tuple[float, dict[Asset, float]]:
    """One storm's cost, and by how much each asset's standing would have lowered it.

    Examples
    --------
    >>> import gridlab as gl
    >>> solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40}))
    >>> terms(solver, {gl.Branch(1): 1.0, gl.Branch(2): 2.0})
    (110.0, {Branch(1): 30.0, Branch(2): 100.0})
    """
    storm = Storm(solver, repair_times, load_scale)

    def cost(assets: int) -> float:
        return storm.cost(restoration.order_by(storm, assets, method))

    whole = cost(storm.everything)
    return whole, {asset: whole - cost(storm.everything ^ 1 << n) for n, asset in enumerate(storm.assets)}


def rank_assets(
    solver: ShedSolver,
    storms: Iterable[RepairTimes],
    workers: int | None = None,
    *,
    weights: Iterable[float] | None = None,
    method: str = "greedy",
    load_scale: float = 1.0,
    client: Any = None,
    progress: bool | batch.Progress = True,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """The importance of every asset that the given storms hit. No storm is left out for its size.

    Parameters
    ----------
    storms
        Repair times for each storm, and {} for a miss.
    weights
        Each storm's likelihood ratio, if they were sampled with an aim.
    method
        How repairs are ordered; see `restoration.plan`.
    workers, client, progress, cancel
        As for `gridlab.batch.run`.

    Returns
    -------
    DataFrame
        `kind`, `id`, `importance` (MW × repair time, for each storm), its `stderr`, and `hits`, most
        important first. Its `attrs` hold the number of `storms`, how many were `damaging`, the
        `largest`'s assets, and the `mean_cost` with its `mean_cost_stderr`.
    """
    if isinstance(storms, dict):
        raise InputError("storms is a list with one dict of repair times for each storm")
    storms = list(storms)
    shares = np.ones(len(storms)) if weights is None else np.array(list(weights), float)
    if not storms or len(shares) != len(storms) or not (np.isfinite(shares) & (shares >= 0)).all():
        raise InputError("there must be at least one storm, and any weights must be one number ≥ 0 for each")
    setting = _Setting(solver, method, load_scale)
    for storm in storms:
        if storm != {}:
            Storm(solver, storm, load_scale)  # so that a bad one is named now, and not an hour from now

    # The largest go first, so that none is left to one worker at the end.
    chunks: list[list[tuple[RepairTimes, float]]] = [[]]
    work = 0
    for storm, weight in sorted(zip(storms, shares.tolist(), strict=True), key=lambda pair: -len(pair[0])):
        if work >= _WORK_PER_CHUNK:
            chunks.append([])
            work = 0
        chunks[-1].append((storm, weight))
        work += len(storm) ** 2
    sums = batch.total(
        _tally, setting, chunks, workers=workers, client=client, progress=progress, cancel=cancel
    )
    return _table(solver, sums)


def study(
    solver: ShedSolver,
    hazard: TornadoHazard,
    tornadoes: int,
    seed: int = 0,
    workers: int | None = None,
    *,
    method: str = "greedy",
    load_scale: float = 1.0,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    progress: bool | batch.Progress = True,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Generate so many tornadoes and rank the assets, in memory that does not grow with their number.

    With a `checkpoint` file, a study that was stopped goes on where it was, and a finished one can be
    extended by asking for more tornadoes. The result is always that of one uninterrupted run.

    Returns
    -------
    DataFrame
        As from `rank_assets`, and also `per_year` with its `per_year_stderr`, by the hazard's rate.
    """
    check_count("tornadoes", tornadoes, least=1)
    setting = _Setting(solver, method, load_scale)
    if not isinstance(hazard, TornadoHazard):
        raise InputError(f"expected a TornadoHazard, not {type(hazard).__name__}")
    whole, rest = divmod(tornadoes, TORNADOES_PER_CHUNK)
    inputs = {
        "grid": solver.grid.fingerprint,
        "min_output": solver.min_output,
        "priorities": hashlib.sha256(solver.priorities.to_numpy("<f8").tobytes()).hexdigest(),
        "tornado hazard": hazard.fingerprint,
        "method": method,
        "load_scale": float(load_scale),
    }
    sums = batch.total(
        _generate,
        (setting, hazard),
        [TORNADOES_PER_CHUNK] * whole + [rest] * (rest > 0),
        seed=seed,
        workers=workers,
        client=client,
        checkpoint=checkpoint,
        inputs=inputs,
        progress=progress,
        cancel=cancel,
    )
    table = _table(solver, sums)
    table[["per_year", "per_year_stderr"]] = table[["importance", "stderr"]] * hazard.per_year
    return table


@dataclass(frozen=True)
class _Setting:
    solver: ShedSolver
    method: str
    load_scale: float

    def __post_init__(self) -> None:
        terms(self.solver, {}, self.method, self.load_scale)  # refuses a bad setting before any work


def _generate(
    context: tuple[_Setting, TornadoHazard], count: int, rng: np.random.Generator
) -> dict[str, Any]:
    setting, hazard = context
    tracks = hazard.sample(count, rng)
    return _tally(setting, list(zip(hazard.storms(tracks, rng), tracks["weight"], strict=True)), rng)


def _tally(
    setting: _Setting, storms: Sequence[tuple[RepairTimes, float]], _: np.random.Generator
) -> dict[str, Any]:
    """Sums over some storms: for each bus, then each branch, and last for the whole storm."""
    net = setting.solver.problem.net
    size = len(net.bus_ids) + len(net.branch_ids)
    total, squares, hits = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1, int)
    sizes = np.zeros(size + 1, int)  # how many storms took each number of assets
    for storm, weight in storms:
        sizes[len(storm)] += 1
        if storm and weight:
            cost, saved = terms(setting.solver, storm, setting.method, setting.load_scale)
            buses, branches = net.locate(saved)  # in sorted order, branches come first
            at = [*(len(net.bus_ids) + branch for branch in branches), *buses, size]
            values = weight * np.round([*saved.values(), cost], 6)
            total[at] += values
            squares[at] += values**2
            hits[at] += 1
    return {"total": total, "squares": squares, "hits": hits, "sizes": sizes}


def _table(solver: ShedSolver, sums: dict[str, np.ndarray]) -> pd.DataFrame:
    net, count = solver.problem.net, int(sums["sizes"].sum())
    mean = sums["total"] / count
    stderr = np.sqrt(np.maximum(sums["squares"] / count - mean**2, 0) / (count - 1 or np.nan))
    table = pd.DataFrame(
        {
            "kind": np.repeat(["bus", "branch"], [len(net.bus_ids), len(net.branch_ids)]),
            "id": np.r_[net.bus_ids, net.branch_ids],
            "importance": mean[:-1],
            "stderr": stderr[:-1],
            "hits": sums["hits"][:-1],
        }
    )
    table = table[table["hits"] > 0].sort_values(
        "importance", ascending=False, kind="stable", ignore_index=True
    )
    table.attrs = {
        "storms": count,
        "damaging": int(sums["hits"][-1]),
        "largest": int(np.flatnonzero(sums["sizes"])[-1]),
        "mean_cost": float(mean[-1]),
        "mean_cost_stderr": float(stderr[-1]),
    }
    return table
