"""The exercises of lesson 10, on risk and what is worth buying."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from gridlab.flow.shed import ShedSolver
from gridlab.grid import Branch
from gridlab.lessons.exercises.exercise import Exercise
from gridlab.methods import risk
from gridlab.methods.risk import Battery, Harden, MoreCrews, NewLine, yearly_cost
from gridlab.methods.risk.options import Option, parts_of
from gridlab.readers.grids.sketch import sketch_grid


def exercise_1() -> Exercise:
    """A return level."""
    return Exercise(
        lambda mwh, rates, years: min(x for x in [0, *mwh] if rates[mwh > x].sum() <= 1 / years),
        {
            "Add the rates of all the worse storms.": lambda mwh, rates, years: max(
                [0, *mwh[rates > 1 / years]]
            ),
            "Count only the storms that are strictly worse.": lambda mwh, rates, years: min(
                [np.inf, *(x for x in mwh if rates[mwh >= x].sum() <= 1 / years)]
            ),
        },
        tried_on=[
            (np.array([70.0, 900, 10, 300]), np.array([0.06, 0.02, 0.3, 0.04]), t) for t in (2, 9, 20, 99)
        ],
    )


def exercise_2() -> Exercise:
    """The price at which hardening breaks even."""
    return Exercise(
        2.2e6 / yearly_cost(1),
        {
            "That is the benefit in one year. Equation 3 turns it into a price.": 2.2e6,
            "A later dollar is worth less: use Equation 3.": 40 * 2.2e6,
            "In a hurricane, the village now waits less too.": 2e6 / yearly_cost(1),
        },
    )


def exercise_3() -> Exercise:
    """A package of options."""
    toy = sketch_grid([(1, 2, 0.1, 30), (1, 3, 0.1, 60), (1, 3, 0.1, 60)], loads={2: 10, 3: 40})
    storms = [
        dict.fromkeys(map(Branch, lines), hours)
        for lines, hours in [([1], 12.0), ([2, 3], 60.0), ([1, 2, 3], 100.0)]
    ]
    # Each kind is drawn once, with a weight for its rate, so the result is exact.
    weather: Any = SimpleNamespace(
        grid=toy, per_year=3, fingerprint="toy", unit="h", draw=lambda *_: (storms, [1, 0.05, 0.02])
    )

    def usd_per_year(part: Option) -> float:
        if isinstance(part, Harden):
            return yearly_cost(sum(8e6 if each == Branch(1) else 50e6 for each in part.assets))
        if isinstance(part, NewLine):
            return yearly_cost(8e6 + 200e3 * part.rating_mw)
        return yearly_cost(400e3 * part.mwh, 15) if isinstance(part, Battery) else 500e3 * part.count

    def judge(package: Any) -> tuple[bool, str]:
        priced = [
            replace(part, usd_per_year=usd_per_year(part)) for part in parts_of(toy, "package", package)
        ]
        row = risk.compare(ShedSolver(toy), weather, {"it": priced}, 3, 0, 1, 10_000, False, workers=1).iloc[
            0
        ]
        net = row["break_even_usd_per_year"] - row["usd_per_year"]
        return (
            net >= 1.4e6,
            f"That saves {row['saved_mwh']:,.0f} MWh a year. Its benefit less its cost is {net:,.0f} dollars.",
        )

    tie = NewLine(2, 3, 0.1, 20)
    mistakes = {"The tie alone": [tie], "Too much": [Harden([1, 2]), MoreCrews(1)]}
    return Exercise([Harden([1]), tie], mistakes, judge=judge)
