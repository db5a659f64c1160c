"""The exercises of lesson 9, on maps of hazards."""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from gridlab.errors import InputError, collected_warnings
from gridlab.flow.shed import ShedSolver
from gridlab.grid import Bus, Floats
from gridlab.hazards.footprint import FootprintHazard
from gridlab.lessons.exercises.exercise import Exercise
from gridlab.paths import DATA
from gridlab.readers import load_grid


def exercise_1() -> Exercise:
    """An asset's mean hours of repair."""

    def reached(x: float, medians: Floats, betas: Floats) -> Floats:
        return ndtr(np.log(x / medians) / betas)

    return Exercise(
        lambda x, m, b, hours: -np.diff(reached(x, m, b), append=0) @ hours,
        {
            "Equation 1 counts the worse states too.": lambda x, m, b, hours: reached(x, m, b) @ hours,
            "Equation 1 has the natural logarithm.": lambda x, m, b, hours: (
                -np.diff(reached(x, m, b * np.log(10)), append=0) @ hours
            ),
        },
        tried_on=[
            (x, np.array([0.2, 0.5, 0.9]), np.array([0.6, 0.5, 0.4]), np.array([10.0, 90, 400]))
            for x in (0.3, 0.7)
        ],
    )


def exercise_2() -> Exercise:
    """A chance of damage under an uncertain map."""
    below = np.log(0.2 / 0.45)
    return Exercise(
        ndtr(below / np.hypot(0.45, 0.5)),
        {
            "Variances add, not standard deviations.": ndtr(below / 0.95),
            "That leaves out the map's uncertainty.": ndtr(below / 0.45),
        },
    )


def exercise_3() -> Exercise:
    """Ten substations to strengthen."""
    grid = load_grid("california")
    with collected_warnings():  # the lesson has said how much the map covers
        yards = grid.buses.query("substation != ''").index
        quake = FootprintHazard(grid, DATA / "loma_prieta.csv.gz", "hazus", 1, substations=yards)
    solver, storms = ShedSolver(grid), quake.replay(0, 20, seed=1989)
    chance = quake.chances().query("kind == 'bus'").set_index("id")["chance"]

    @cache
    def outage_mw(stood: frozenset[Bus]) -> float:
        return sum(solver.solve(storm.keys() - stood).shed_mw for storm in storms)

    def judge(ten: Any) -> tuple[bool, str]:
        stood = frozenset(bus if isinstance(bus, Bus) else Bus(bus) for bus in ten)
        if not 0 < len(stood) <= 10 or any(bus.id not in grid.buses.index for bus in stood):
            raise InputError("give up to ten of this grid's bus numbers")
        cut = 1 - outage_mw(stood) / outage_mw(frozenset())
        return cut >= 0.22, f"That cuts the first outage by {cut:.0%}."

    feeders = [1247, 1268, 1821, 1907, 7970, 8488, 8646, 8721, 8739, 8778]
    return Exercise(feeders, {"The likeliest to fail": chance.nlargest(10).index.tolist()}, judge=judge)
