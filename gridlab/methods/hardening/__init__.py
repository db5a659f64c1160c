"""Which lines to harden within a budget: by each lesson's ranking, or by an optimiser; and which plan is best."""

from collections.abc import Iterable

import pandas as pd

from gridlab.methods.hardening.optimiser import Optimum, hardening_model, optimise
from gridlab.methods.hardening.rankings import RANKINGS, rank_lines
from gridlab.methods.hardening.scenarios import Scenarios
from gridlab.methods.hardening.trial import line_costs, trial, windstorms, within_budget

__all__ = [
    "RANKINGS",
    "Optimum",
    "Scenarios",
    "all_plans",
    "hardening_model",
    "line_costs",
    "optimise",
    "rank_lines",
    "trial",
    "windstorms",
    "within_budget",
]

OPTIMISER = "Optimiser"


def all_plans(
    rankings: pd.DataFrame, scenarios: Scenarios, costs: pd.Series, shares: Iterable[float], seed: int = 0
) -> tuple[dict[tuple[str, float], list[int]], pd.DataFrame]:
    """Each ranking's plan and the optimiser's, for budgets that are these shares of the cost of all lines.

    Returns
    -------
    plans : dict
        The lines, by name and share, as `trial` takes them.
    fit : DataFrame
        By share: the fraction of the `scenarios`' outage that the optimiser avoids, and the best ranking;
        and the optimiser's `gap`, `exact_share`, and the share of the budget that it has `spent`.
    """
    plans: dict[tuple[str, float], list[int]] = {}
    rows, unhardened = {}, scenarios.outages([]).mean() or float("nan")
    for share in shares:
        budget = share * costs.sum()
        ranked = {name: within_budget(score, costs, budget, seed) for name, score in rankings.items()}
        best = optimise(scenarios, costs, budget, rivals=ranked.values())
        plans |= {(str(name), share): lines for name, lines in ({OPTIMISER: best.lines} | ranked).items()}
        rival = min(scenarios.outages(lines).mean() for lines in ranked.values())
        rows[share] = [
            1 - best.outage / unhardened,
            1 - rival / unhardened,
            best.gap,
            best.exact_share,
            best.cost / (budget or 1),
        ]
    columns = ["optimiser", "best_ranking", "gap", "exact_share", "spent"]
    return plans, pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("budget")
