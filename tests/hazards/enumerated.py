"""Hazards with a short list of storms, whose true importances are sums that can be worked out in full."""

import sys
from functools import cache

import cloudpickle
import numpy as np
import pandas as pd

import gridlab as gl
from gridlab.methods import importance
from tests.grids import random_grid, random_storm

cloudpickle.register_pickle_by_value(sys.modules[__name__])


class Listed:
    """Draws each of some storms with its own chance. With `drawn`, it draws by those chances and gives weights."""

    per_year = 2.0

    def __init__(self, grid, storms, chances, drawn=None):
        self.grid, self.storms, self.chances = grid, storms, np.array(chances) / np.sum(chances)
        self.drawn = self.chances if drawn is None else np.array(drawn) / np.sum(drawn)
        self.fingerprint = repr((storms, self.drawn.tolist()))
        self.solver = gl.ShedSolver(grid)

    def draw(self, count, rng):
        numbers = rng.choice(len(self.storms), count, p=self.drawn)
        return [self.storms[n] for n in numbers], (self.chances / self.drawn)[numbers]

    def terms(self, crews=1):
        """A row for each storm, and a column for each (kind, id) and for the whole cost."""
        rows = (importance.terms(self.solver, storm, crews=crews) for storm in self.storms)
        whole = ("whole", 0)
        return pd.DataFrame(
            [{(a.kind, a.id): t for a, t in saved.items()} | {whole: cost} for cost, saved in rows]
        )


@cache
def enumerated(name):
    """A hazard by its name.

    "light" has storms of like cost. In "heavy", a storm that is ten times as rare is about five times as costly,
    down to one in 50,000. "aimed" is "heavy" with its rare storms drawn more often, and weighted.
    """
    grid = random_grid(3, size=10, extra=4)
    if name == "light":
        return Listed(grid, [{}, *(random_storm(grid, n, 1 + n % 4) for n in range(24))], [24, *[1] * 24])
    rarity = np.geomspace(1, 1e4, 40)
    storms = [
        {asset: time * each**0.6 for asset, time in random_storm(grid, n, 1 + n % 3 + n // 16).items()}
        for n, each in enumerate(rarity)
    ]
    return Listed(grid, [{}, *storms], [5, *1 / rarity], [1, *rarity**-0.4] if name == "aimed" else None)


def braess():
    """Most storms shed at once and cost little. The costly one sheds nothing until its first repair is done."""
    wires = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 35), (1, 3, 0.1, 35), (1, 4, 0.1, 99)]
    grid = gl.sketch_grid([*wires, (1, 3, 0.1, 35)], {3: 100, 4: 5})
    storms = [{gl.Branch(5): 1.0}, dict.fromkeys(map(gl.Branch, [3, 4, 6]), 9.0)]
    return Listed(grid, storms, [9, 1])
