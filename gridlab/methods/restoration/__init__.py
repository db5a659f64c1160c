"""In which order to repair a storm's damage (Banwait, 2025, §3).

An order's cost is the area under its outage curve, Eq. 12, in MW times the unit of the repair times.
The outage is the least shed, less the intact grid's.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridlab.errors import InputError, check_choice, check_count, did_you_mean
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Asset
from gridlab.methods.restoration import crews as _crews
from gridlab.methods.restoration import improve, pruning
from gridlab.methods.restoration.greedy import greedy
from gridlab.methods.restoration.storm import Order, RepairTimes, Storm

__all__ = ["Plan", "compare", "cost", "follow", "plan"]

_EXAMPLES = [
    "greedy",
    "n2greedy",
    "per2greedy",
    "keep3",
    "keepn",
    "keepn/2",
    "closecost1",
    "mix",
    "exhaustive",
]
_WHOLE_ORDER = ["optimal", "local_search", "rad"]


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An order of repairs.

    Attributes
    ----------
    order : list of assets
    cost : float
    schedule : DataFrame
        For each repair: the asset's `kind` and `id`, its `crew`, `start` and `end`.
    curve : DataFrame
        The `outage_mw` from each `time` until the next.
    """

    order: list[Asset]
    cost: float
    schedule: pd.DataFrame
    curve: pd.DataFrame

    @classmethod
    def of(cls, storm: Storm, order: Order, crews: int = 1) -> "Plan":
        curve = pd.DataFrame(_crews.steps(storm, order, crews), columns=["time", "outage_mw"])
        assets = [storm.assets[asset] for asset in order]
        return cls(assets, _crews.cost(storm, order, crews), _crews.schedule(storm, order, crews), curve)

    def __repr__(self) -> str:
        return f"Plan(order={self.order}, cost={self.cost:.6g})"


def plan(
    solver: ShedSolver,
    repair_times: RepairTimes,
    method: str = "greedy",
    *,
    mock_cost: str = "restore",
    crews: int = 1,
    load_scale: float = 1.0,
    start: str = "load",
    parts: str = "exact",
    patience: int = 3,
    seed: int = 0,
) -> Plan:
    """An order in which to repair the assets.

    Parameters
    ----------
    method
        The thesis's rules for pruning, with any number for x: "greedy", "n2greedy", "per2greedy",
        "keep3", "keepn", "keepn/2", "closecost1" (per cent), "exhaustive", and "mix", which prunes
        harder as the storm grows. Also "rad"; "optimal", for up to 18 assets; and "local_search", for
        any number, which is never worse than greedy.
    mock_cost
        What a pruning rule ranks by: "restore" (Eq. 14) or "load" (Eq. 13).
    crews
        With several, the method's order for one crew is adapted by swaps, so even "optimal" is a heuristic.
    start, parts, patience, seed
        For RAD. It starts from the assets by "load", "load_per_time", "flow" or "flow_per_time"; orders
        each part "exact" or "greedy"; and stops after `patience` rounds with no gain.

    Examples
    --------
    >>> import gridlab as gl
    >>> solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40}))
    >>> plan(solver, {gl.Branch(1): 1.0, gl.Branch(2): 2.0})
    Plan(order=[Branch(2), Branch(1)], cost=110)
    """
    check_choice("mock_cost", mock_cost, ["restore", "load"])
    check_choice("start", start, improve.STARTS)
    check_choice("parts", parts, ["exact", "greedy"])
    for name, count, least in [("crews", crews, 1), ("patience", patience, 1), ("seed", seed, 0)]:
        check_count(name, count, least)
    storm = Storm(solver, repair_times, load_scale)
    order = order_by(storm, storm.everything, method, mock_cost, start, parts, patience, seed)
    return Plan.of(storm, order if crews == 1 else _crews.adapted(storm, order, crews), crews)


def follow(
    solver: ShedSolver,
    repair_times: RepairTimes,
    order: Iterable[Asset],
    *,
    crews: int = 1,
    load_scale: float = 1.0,
) -> Plan:
    """The plan of a given order, with its cost, schedule and curve."""
    check_count("crews", crews, least=1)
    storm = Storm(solver, repair_times, load_scale)
    return Plan.of(storm, storm.numbers(order), crews)


def cost(
    solver: ShedSolver,
    repair_times: RepairTimes,
    order: Iterable[Asset],
    *,
    crews: int = 1,
    load_scale: float = 1.0,
) -> float:
    """The cost of a given order, Eq. 12."""
    check_count("crews", crews, least=1)
    storm = Storm(solver, repair_times, load_scale)
    return _crews.cost(storm, storm.numbers(order), crews)


def compare(
    solver: ShedSolver,
    storms: Iterable[RepairTimes],
    methods: Iterable[str] | dict[str, dict],
    *,
    load_scale: float = 1.0,
) -> pd.DataFrame:
    """Each method on each storm, with every outage solved once for them all.

    `methods` is a list of names, or a dict from labels to the keywords of `plan` that choose an order.

    Returns
    -------
    DataFrame
        `storm`, `method`, `cost`; `excess`, the fraction by which that is above the optimum; and `solves`,
        the number of different outages that the method needs.
    """
    options = methods if isinstance(methods, dict) else {name: {"method": name} for name in methods}
    rows = []
    for number, repair_times in enumerate(storms):
        storm = Storm(solver, repair_times, load_scale)
        least = storm.cost(improve.optimal(storm, storm.everything))
        for label, keywords in options.items():
            storm.outage.asked.clear()
            settings: dict[str, Any] = {"seed": number} | keywords
            area = storm.cost(order_by(storm, storm.everything, **settings))
            excess = (
                max(area - least, 0) / abs(least) if abs(least) > 1e-6 else 0.0 if area < 1e-5 else np.inf
            )
            rows.append((number, label, area, excess, len(storm.outage.asked - {0})))
    return pd.DataFrame(rows, columns=["storm", "method", "cost", "excess", "solves"])


def order_by(
    storm: Storm,
    assets: int,
    method: str = "greedy",
    mock_cost: str = "restore",
    start: str = "load",
    parts: str = "exact",
    patience: int = 3,
    seed: int = 0,
) -> Order:
    """A method's order for a set of the storm's assets, the others being undamaged."""
    name = re.sub(r"[\s%]", "", str(method).lower())
    if name == "greedy" and mock_cost == "restore":
        return greedy(storm, assets)
    if name == "optimal":
        return improve.optimal(storm, assets)
    if name == "local_search":
        return improve.local_search(storm, assets)
    if name == "rad":
        return improve.rad(storm, assets, start, parts, patience, np.random.default_rng(seed))
    return pruning.search(storm, assets, _rule(name, assets.bit_count()), mock_cost)


def _rule(name: str, size: int) -> pruning.Rule:
    if name == "mix":  # §4.1
        name = "keepn" if size <= 8 else "keepn/2" if size <= 12 else "keepn/4" if size <= 15 else "greedy"
    if name == "greedy":
        return pruning.keep(1)
    if name == "exhaustive":
        if size > 9:
            raise InputError(
                f"an exhaustive search is limited to 9 assets, not {size}. Use method='optimal'."
            )
        return pruning.exhaustive
    if match := re.fullmatch(r"keepn(?:/([1-9]\d*))?", name):
        return pruning.keep(max(1, size // int(match[1] or 1)))
    if match := re.fullmatch(r"closecost(\d+(?:\.\d+)?)", name):
        return pruning.close_cost(float(match[1]))
    for pattern, rule in [
        ("keep{}", pruning.keep),
        ("n{}greedy", pruning.n_greedy),
        ("per{}greedy", pruning.per_greedy),
    ]:
        if match := re.fullmatch(pattern.format(r"([1-9]\d*)"), name):
            return rule(int(match[1]))
    known = _EXAMPLES + _WHOLE_ORDER
    raise InputError(f"there is no method {name!r}.{did_you_mean(name, known)} Some are: {', '.join(known)}.")
