"""The method for tens or hundreds of repairs: build an order from routes, and refine it for a fixed amount of work.

Work is counted in solves and never in seconds, so that the answer does not depend on the machine's speed.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

import numpy as np

from gridlab.methods.restoration import crews as _crews
from gridlab.methods.restoration import moves, parallel
from gridlab.methods.restoration.greedy import greedy
from gridlab.methods.restoration.improve import can_prove, optimal
from gridlab.methods.restoration.outages import members
from gridlab.methods.restoration.routes import by_routes
from gridlab.methods.restoration.storm import Order, Storm, as_set

STEPS = 100  # of the progress that is reported

_EXACT = 10  # up to so many assets, one crew gets the optimal order
_ALL_SWAPS = 20  # up to so many, several crews also get the swaps of `crews.adapted`
_SOLVES, _BUSES = 3000, 500  # the work of refining, on a grid of this size. A larger grid gets less
_SOLVES_PER_ASSET = 60  # and so does a small storm
_PATIENCE = 12  # it stops early after so many fresh starts with no gain
# A sweep tries to move every run of one length, later (+) or earlier (−). Those that usually gain most come first.
_SWEEPS = (1, -3, 8, -1, 2, -8, 3, -2, 5, -5)
_COARSE, _FINE = 5.0, 1.5  # the growth of `moves.places`, in the first sweeps and in the last

Report = Callable[[int], object]


def recursive(
    storm: Storm, assets: int, crews: int = 1, seed: int = 0, report: Report = lambda _: None
) -> Order:
    """A cheap order for so many crews. `report` is told how many of the `STEPS` are done."""
    if assets.bit_count() <= _EXACT and crews == 1:
        return optimal(storm, assets)
    if crews > 1 and can_prove(assets.bit_count(), crews):
        return _crews.best_of_all(storm, assets, crews)
    if (
        assets != storm.everything
    ):  # as a storm of its own, so that it gets the very order that `plan` would give
        numbers, part = list(members(assets)), storm.part(assets)
        return [numbers[n] for n in recursive(part, part.everything, crews, seed, report)]
    with storm.outage.by_island():
        return _Search(storm, assets, crews, np.random.default_rng(seed), report).run()


class _OutOfWork(Exception):
    """The search has done all the work that it may."""


class _Search:
    """One run of the method. `order` is the one that is being refined, and `best` the cheapest so far."""

    def __init__(
        self, storm: Storm, assets: int, crews: int, rng: np.random.Generator, report: Report
    ) -> None:
        self.storm, self.assets, self.crews, self.rng, self.report = storm, assets, crews, rng, report
        self.count = assets.bit_count()
        self.allowed = _SOLVES * min(2, (_BUSES / len(storm.solver.grid.buses)) ** 0.5)
        self.order: Order = []
        self.best: Order = []
        self._other_work = self._work_from = self._work_to = 0.0
        self._steps = 0, 0

    def run(self) -> Order:
        """Refine each first order, and then fresh starts, for as long as the work lasts."""
        starts = sorted(self.first_orders(), key=self.cost)
        self.best = starts[0]
        with self.allow(min(self.allowed, _SOLVES_PER_ASSET * self.count), 55, STEPS - 1):
            for start in starts:
                self.refine(start)
            idle = 0
            while idle < _PATIENCE:
                best = self.best
                self.refine(self.fresh_start())
                idle = idle + 1 if self.best is best else 0
        self.keep_if_best()
        return self.best

    def first_orders(self) -> list[Order]:
        """The order by routes; greedy's, if it is cheap to find; and forms of them for several crews."""
        storm, crews = self.storm, self.crews
        for asset in by_routes(storm, self.assets):
            self.order.append(asset)
            self.report(45 * len(self.order) // self.count)
        orders = [self.order]
        if (
            self.count * self.shedding(self.order) <= self.allowed
        ):  # greedy may solve each repair at each such step
            with storm.outage.by_island(False):  # its cutoffs save more
                orders.append(greedy(storm, self.assets))
        if crews == 1:
            return orders
        if self.count <= _EXACT:
            orders.append(optimal(storm, self.assets))
        if self.count <= _ALL_SWAPS:
            orders = [_crews.adapted(storm, order, crews) for order in orders]
        with self.allow(self.allowed / 4, 45, 55):
            self.sweep(1, 1, _COARSE)
        return orders + [
            parallel.started_in_time(storm, self.order, crews, share) for share in (0.25, 0.5, 1)
        ]

    def refine(self, order: Order) -> None:
        """Sweep, with ever more places looked at, until that gains nothing."""
        self.order, growth = order, _COARSE
        while True:
            before = self.order
            for length in _SWEEPS if self.crews == 1 else (1,):
                self.sweep(length, self.crews, growth)
                self.keep_if_best()
            if growth == _FINE and not self.is_cheaper(self.order, before):
                return
            growth = max(growth / 2, _FINE)

    def sweep(self, length: int, crews: int, growth: float) -> None:
        """Try to move the run that begins with each repair in turn. With several crews, a run is one repair."""
        for asset in list(self.order):
            self.spend(0.05 if crews == 1 else 1)
            order, first = self.order, self.order.index(asset)
            if crews > 1:
                self.order = parallel.moved(self.storm, order, first, crews, growth)
            # Once nothing is shed, only single repairs are worth moving, and only to an earlier place.
            elif first + abs(length) <= self.count and (
                length == -1 or self.storm.sheds(as_set(order[first:]))
            ):
                self.order = moves.moved(self.storm, order, first, abs(length), length > 0, growth)

    def fresh_start(self) -> Order:
        """The best order up to a random place. From there, routes are chosen by randomly wrong repair times.

        With several crews, every second fresh start or so is the best order with three repairs moved at random.
        """
        storm, rng, order = self.storm, self.rng, self.best.copy()
        if self.crews > 1 and rng.random() < 0.5:
            for place, other in rng.integers(self.count, size=(3, 2)):
                order.insert(place, order.pop(other))
            return order
        del order[int(self.shedding(order) * rng.random() ** 2) :]
        times = (rng.lognormal(0, 0.7, len(storm.times)) * storm.times).tolist()
        for asset in by_routes(storm, self.assets ^ as_set(order), times):
            self.spend(0.5)
            order.append(asset)
        return order

    def shedding(self, order: Order) -> int:
        """During how many of one crew's repairs any load is shed."""
        return sum(self.storm.sheds(as_set(order[step:])) for step in range(self.count))

    def cost(self, order: Order) -> float:
        return _crews.cost(self.storm, order, self.crews)

    def is_cheaper(self, order: Order, other: Order) -> bool:
        cost = self.cost(other)
        return self.cost(order) < cost - 1e-7 * abs(cost)

    def keep_if_best(self) -> None:
        if self.is_cheaper(self.order, self.best):
            self.best = self.order

    def allow(self, work: float, first_step: int, last_step: int) -> AbstractContextManager[None]:
        """A `with` block that ends once it has done so much work. Meanwhile, the progress covers those steps."""
        self._work_from = len(self.storm.outage.asked) + self._other_work
        self._work_to, self._steps = self._work_from + work, (first_step, last_step)
        return suppress(_OutOfWork)

    def spend(self, work: float) -> None:
        """Count some work that is not a solve, in solves. Then report the progress, or stop."""
        self._other_work += work
        if (done := len(self.storm.outage.asked) + self._other_work) >= self._work_to:
            raise _OutOfWork
        self.report(int(np.interp(done, [self._work_from, self._work_to], self._steps)))
