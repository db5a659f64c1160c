"""The set of lines within a budget that leaves the least outage, as a mixed-integer program."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridlab.errors import InputError, SolverError, check_choice, check_number
from gridlab.flow.textbook import Model, chosen_solver
from gridlab.methods.hardening.scenarios import Scenario, Scenarios


@dataclass(frozen=True)
class Optimum:
    """The optimiser's plan.

    Attributes
    ----------
    lines : list of branch rows
    cost : float
    outage : float
        The objective, worked out afresh for this plan on the storms that it was given.
    bound : float
        What the solver has proved that no plan can beat *in the model*.
    gap : float
        How far `outage` is from that, as a fraction of the outage with no hardening. It is 0 if the solver
        finished and every storm is exact.
    exact_share : float
        The share of that outage which comes from storms that the model holds exactly.
    """

    lines: list[int]
    cost: float
    outage: float
    bound: float
    gap: float
    exact_share: float


def hardening_model(
    storms: list[Scenario], count: int, costs: pd.Series, budget: float, level: float
) -> Model:
    """Each storm chooses one of its tabulated sets of lines, which must agree with what is hardened.

    The objective is the mean of the worst 1 − `level` of all `count` storms, so level 0 gives the plain mean.
    """
    table = {
        (s, p): (lines, cost)
        for s, storm in enumerate(storms)
        for p, (lines, cost) in enumerate(storm.costs.items())
        if lines <= set(costs.index.intersection(list(lines)))
    }
    sets_of = [[p for p in range(len(storm.costs)) if (s, p) in table] for s, storm in enumerate(storms)]
    hit = [(s, line) for s, storm in enumerate(storms) for line in sorted(storm.lines) if line in costs.index]

    m = pyo.ConcreteModel("hardening")
    m.harden = pyo.Var(sorted({line for _, line in hit}), domain=pyo.Binary)
    m.choose = pyo.Var(list(table), bounds=(0, 1))
    m.threshold = pyo.Var()  # the value at risk
    m.excess = pyo.Var(range(len(storms) + 1), domain=pyo.NonNegativeReals)  # the last is every other storm's

    @m.Constraint()
    def within_budget(m: Model) -> Any:
        return sum(float(costs[line]) * m.harden[line] for line in m.harden) <= budget

    @m.Constraint(range(len(storms)))
    def one_set(m: Model, s: int) -> Any:
        return sum(m.choose[s, p] for p in sets_of[s]) == 1

    @m.Constraint(hit)
    def set_is_hardened(m: Model, s: int, line: int) -> Any:
        used = sum(m.choose[s, p] for p in sets_of[s] if line in table[s, p][0])
        # A partial table may lack the very set that is hardened, so it offers its best subset of that.
        return used == m.harden[line] if storms[s].is_exact else used <= m.harden[line]

    @m.Constraint(range(len(storms) + 1))
    def excess_over_threshold(m: Model, s: int) -> Any:
        outage = sum(table[s, p][1] * m.choose[s, p] for p in sets_of[s]) if s < len(storms) else 0
        return m.excess[s] >= outage - m.threshold

    @m.Objective(sense=pyo.minimize)  # times the count, to keep it well scaled
    def tail_mean(m: Model) -> Any:
        excess = sum(m.excess[s] for s in range(len(storms))) + (count - len(storms)) * m.excess[len(storms)]
        return count * m.threshold + excess / (1 - level)

    return m


def tail_mean(outages: np.ndarray, level: float) -> float:
    """The mean of the worst 1 − `level` of the outages: their CVaR.

    >>> tail_mean(np.array([0.0, 0.0, 2.0, 10.0]), level=0.5), tail_mean(np.array([0.0, 0.0, 2.0, 10.0]), 0)
    (6.0, 3.0)
    """
    size = (1 - level) * len(outages)
    return float(np.sort(outages)[::-1] @ np.clip(size - np.arange(len(outages)), 0, 1) / size)


def optimise(
    scenarios: Scenarios,
    costs: pd.Series,
    budget: float,
    objective: str = "mean",
    level: float = 0.99,
    *,
    rivals: Iterable[Iterable[int]] = (),
    solver: str = "highs",
    seconds: float = 60,
) -> Optimum:
    """The lines to harden, out of those with `costs`, for the least "mean" outage or the least "cvar".

    Parameters
    ----------
    level
        The CVaR is the mean of the worst 1 − `level` of all storms, misses included.
    rivals
        Other plans within the budget. Their sets of lines join the large storms' tables, and should one still
        prove better than the model's choice, it is returned. So the result is never worse on these storms.
    solver
        "highs" or "glpk". After `seconds` it stops with the best plan that it has.
    """
    check_choice("objective", objective, ["mean", "cvar"])
    for name, value in [("budget", budget), ("level", level), ("seconds", seconds)]:
        check_number(name, value)
    if level >= 1:
        raise InputError(f"level must be below 1, not {level!r}")
    level, plans = level * (objective == "cvar"), [[], *(sorted(plan) for plan in rivals)]
    if any(not set(plan) <= set(costs.index) or costs[plan].sum() > budget * (1 + 1e-9) for plan in plans):
        raise InputError("a rival plan is over the budget, or has a line with no cost")

    outages, storms = [scenarios.outages(plan) for plan in plans], []
    for number, each in enumerate(scenarios.damaging):
        table = each.costs | {
            each.lines & set(plan): cost[number] for plan, cost in zip(plans, outages, strict=True)
        }
        if any(table.values()):
            storms.append(Scenario(each.repair_times, each.lines, table))
    unhardened = bound = tail_mean(outages[0], level)
    if any(len(costs.index.intersection(list(storm.lines))) for storm in storms):
        model = hardening_model(storms, scenarios.count, costs, budget, level)
        bound = _solve(model, solver, seconds) / scenarios.count
        plans.append(
            _trimmed([line for line in model.harden if (model.harden[line].value or 0) > 0.5], costs, budget)
        )
        outages.append(scenarios.outages(plans[-1]))

    values = [
        (round(tail_mean(cost, level), 9), costs[plan].sum())
        for plan, cost in zip(plans, outages, strict=True)
    ]
    best = values.index(min(values))
    total = sum(abs(storm.costs[frozenset()]) for storm in storms)
    exact = sum(abs(storm.costs[frozenset()]) for storm in storms if storm.is_exact) / total if total else 1.0
    outage, cost = values[best]
    return Optimum(
        plans[best], float(cost), outage, bound, abs(outage - bound) / (abs(unhardened) or 1), exact
    )


def _solve(model: Model, solver: str, seconds: float) -> float:
    """Leave the best plan in the model's variables, and return the proved bound."""
    options = {
        "highs": {"time_limit": seconds, "mip_rel_gap": 1e-7},
        "glpk": {"tmlim": max(1, round(seconds))},
    }
    result = pyo.SolverFactory(chosen_solver(solver)).solve(
        model, load_solutions=False, options=options[solver]
    )
    if not len(result.solution):
        raise SolverError(f"{solver} found no plan (it reports {result.solver.termination_condition})")
    model.solutions.load_from(result)
    return float(
        pyo.value(model.tail_mean) if pyo.check_optimal_termination(result) else result.problem.lower_bound
    )


def _trimmed(lines: list[int], costs: pd.Series, budget: float) -> list[int]:
    """A solver may overstep the budget by its tolerance. The plan may not."""
    lines = sorted(lines, key=costs.__getitem__)
    while costs[lines].sum() > budget * (1 + 1e-9):
        lines.pop(0)
    return sorted(lines)
