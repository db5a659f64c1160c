"""Methods of ordering repairs, side by side on the same storms."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridlab.errors import InputError, check_choice
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Asset
from gridlab.hazards.protocol import RepairTimes
from gridlab.methods.restoration.improve import can_prove
from gridlab.methods.restoration.loss import Repairs, stating
from gridlab.methods.restoration.orders import order_by, plain_name
from gridlab.methods.restoration.storm import Order, Storm, loss_unit
from gridlab.methods.sampling.intervals import excess_bounds
from gridlab.methods.sampling.weights import common_unit, with_weights

Method = str | dict[str, Any] | Callable[[ShedSolver, RepairTimes], Iterable[Asset]]
_KEYWORDS = ["method", "mock_cost", "start", "parts", "patience", "seed"]


def compare(
    solver: ShedSolver,
    storms: Iterable[RepairTimes],
    methods: Iterable[Method] | Mapping[str, Method],
    *,
    load_scale: float = 1.0,
    crews: int = 1,
    weights: Iterable[float] | None = None,
    summary: bool = False,
) -> pd.DataFrame:
    """How far each method is from the best order that is known, on the same storms (Banwait 2025, Table 3).

    The best is the optimum for up to 18 assets with one crew, and for up to 7 with several. That takes 2ⁿ solves for
    n assets. In a larger storm it is the cheapest order that "recursive" or any of your methods finds.

    Parameters
    ----------
    solver : ShedSolver
        The solver of the grid.
    storms : iterable of dict
        The repair times of each storm.
    methods : list, or dict by your own labels
        Each is a method's name; a dict of the keywords of `plan` that choose an order; or your own function
        `order_of(solver, repair_times)`, which returns a list of the assets.
    load_scale, crews : optional
        As for `plan`.
    weights : array_like, optional
        One for each storm: see `gridlab.hazards.Hazard`. The default is the weight that each storm carries, or 1.
    summary : bool
        Whether to give only one row for each method, with the columns that hold for all storms.

    Returns
    -------
    DataFrame
        A row for each `storm` (counted from 0) and `method`: its `cost`; `excess`, the fraction by which that is
        above the `best`; `solves`, the number of different outages that it needs, or NaN for your own function;
        whether the best `is_optimum`; and the storm's `weight`.

        For all storms together: the method's `mean_cost`; `mean_excess`, the fraction by which that is above the
        mean of the best; its paired 95% interval from `low` to `high`; the `crews`; and the `unit` of the costs. The
        interval cannot allow for a kind of storm on which the method has not yet been seen to fail.
        So with only ten storms, it holds the truth about nine times in ten.

    Examples
    --------
    >>> import gridlab as gl
    >>> solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40}))
    >>> def shortest_first(solver, hours):
    ...     return sorted(hours, key=hours.get)
    >>> storms = [{gl.Branch(1): 1.0, gl.Branch(2): 2.0}]
    >>> compare(solver, storms, ["greedy", shortest_first])[["method", "cost", "best"]]
               method   cost   best
    0          greedy  110.0  110.0
    1  shortest_first  130.0  110.0
    """
    repairs, labelled, rows = Repairs(solver, "greedy", crews, load_scale), _labelled(methods), []
    storms = storms if isinstance(storms, Mapping) or not isinstance(storms, Iterable) else list(storms)
    storms, shares = with_weights(storms, weights) if storms != [] else ([], np.zeros(0))
    for number, repair_times in enumerate(storms):
        shared, found, is_optimum = repairs.storm(repair_times), {}, can_prove(len(repair_times), crews)
        best = np.inf
        if is_optimum or {"method": "recursive"} not in labelled.values():
            best = Repairs(solver, "optimal" if is_optimum else "recursive", crews, load_scale).loss(shared)
        for label, method in labelled.items():
            # How much "recursive" does depends a little on what has been solved before.
            storm = repairs.storm(repair_times) if _name(method) == "recursive" else shared
            storm.outage.asked.clear()
            cost = repairs.cost(storm, _order(repairs, storm, repair_times, label, method, number))
            found[label] = cost, np.nan if callable(method) else len(storm.outage.asked - {0})
        best = min(best, *(cost for cost, _ in found.values()))
        for label, (cost, solves) in found.items():
            excess = (cost - best) / abs(best) if abs(best) > 1e-6 else 0.0 if cost < 1e-5 else np.inf
            rows.append((number, label, cost, excess, solves, best, is_optimum, shares[number]))
    columns = ["storm", "method", "cost", "excess", "solves", "best", "is_optimum", "weight"]
    table = pd.DataFrame(rows, columns=columns)
    means = pd.DataFrame(
        [(label, *_means(its)) for label, its in table.groupby("method", sort=False)],
        columns=["method", "mean_cost", "mean_excess", "low", "high"],
    )
    table = means if summary else table.merge(means, "left", "method")
    return stating(table, crews, loss_unit(common_unit(storms)))


def _labelled(methods: Any) -> dict[Any, Any]:
    """Each method by its label, as a function or as keywords."""
    if not isinstance(methods, Mapping):
        listed = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
        methods = {getattr(method, "__name__", str(method)): method for method in listed}
        if len(methods) < len(set(map(repr, listed))):
            raise InputError("two methods have one name. Give a dict from your own labels to the methods")
    if not methods:
        raise InputError("there must be at least one method")
    labelled = {label: {"method": m} if isinstance(m, str) else m for label, m in methods.items()}
    for label, method in labelled.items():
        if not callable(method) and not isinstance(method, Mapping):
            raise InputError(
                f"{label!r} must be a method's name, a dict of keywords or a function, not {method!r}"
            )
        for keyword in () if callable(method) else method:
            check_choice(f"a keyword of {label!r}", keyword, _KEYWORDS)
    return labelled


def _name(method: Any) -> str:
    return "" if callable(method) else plain_name(method.get("method", "greedy"))


def _order(repairs: Repairs, storm: Storm, repair_times: Any, label: str, method: Any, number: int) -> Order:
    if not callable(method):
        keywords = {"seed": number if _name(method) == "rad" else 0, **method}
        return order_by(storm, storm.everything, crews=repairs.crews, **keywords)
    order = method(repairs.solver, dict(repair_times))
    try:
        return storm.numbers(order)
    except InputError as error:
        raise InputError(f"the order of {label!r} for storm {number}: {error}") from None


def _means(rows: pd.DataFrame) -> tuple[float, ...]:
    cost, best = ((rows["weight"] * rows[column]).to_numpy(float) for column in ("cost", "best"))
    return float(cost.mean()), *excess_bounds((cost - best).round(6), best)
