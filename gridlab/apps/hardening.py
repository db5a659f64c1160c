"""The app of the closing lesson: a budget, the lines that it buys, and the outage that they avoid."""

import threading
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import altair as alt
import ipywidgets as widgets
import numpy as np
import pandas as pd

from gridlab import batch, charts
from gridlab.apps.files import Download, GridChooser, UploadButton
from gridlab.apps.job import Job, Task
from gridlab.apps.panel import Panel
from gridlab.apps.spare import prepared
from gridlab.charts.canvas import Canvas
from gridlab.errors import InputError
from gridlab.flow.shed import ShedSolver
from gridlab.graph.names import described
from gridlab.grid import Grid
from gridlab.hazards.protocol import RepairTimes
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import hardening, precomputed
from gridlab.methods.hardening.plans import RANDOM
from gridlab.methods.sampling.intervals import TOO_FEW
from gridlab.readers import Upload, load_grid

_FIRST_TORNADOES = 500
_MOST_UNSCREENED = 2_000
_PRECOMPUTED = "Precomputed: "
_NO_EVIDENCE = "The tornadoes to plan on are not ready yet. If you cancelled them, press “Gather evidence”."
_QUICK = ["Tornado importance", "Effective resistance", "Loading", "Exposure", "Random"]
_TERMS = {
    "Harden": "Make a line so strong that no tornado breaks it. It costs 1 for each km, unless you upload costs.",
    "Budget %": "The money to spend, as a share of the cost of hardening every line.",
    "Plan": "The set of lines to harden.",
    "Ranking": "A score for each line. Its plan buys lines from the top until the money is gone. "
    "“Per cost” first divides each score by the line's cost.",
    "Some rankings": "Tornado importance is the outage that hardening one line would save. Exposure is how often a "
    "line is hit. Loading is its flow over its limit. Most others measure its place in the network.",
    "Optimiser": "It chooses the lines together, to avoid the most outage in the tornadoes that it plans on.",
    "Fresh tornadoes": "Simulated tornadoes that no plan was made from. They give a fair test, which we call a trial.",
    "Outage avoided": "The share of the loss, in MW × repair time, that a plan saves. The range is its 95% "
    "interval: the true share is probably inside it.",
    "Precomputed and live": "A precomputed trial was run earlier, on millions of tornadoes. A live one is run now.",
    "Too few to tell": "So few tornadoes did harm that the result is mostly luck.",
}


class Evidence(NamedTuple):
    """What plans are made from, and the fresh tornadoes that they are tried on."""

    scenarios: hardening.Scenarios
    rankings: pd.DataFrame
    fresh: list[RepairTimes]


class HardeningApp(Panel):
    """An app that chooses which lines to harden against tornadoes, within a budget.

    A hardened line never fails. A plan is the set of lines to harden. Each ranking gives a plan, by buying
    lines from its top, and the optimiser gives one more. Every plan is scored by the share of the outage
    that it avoids in fresh tornadoes, which no plan was made from. On Texas 2000 the app opens on a large
    precomputed trial, beside a small one that it runs itself.

    Parameters
    ----------
    grid : Grid or str, optional
        The grid to open with, or the name or path of one. It needs coordinates in the contiguous US.
    evidence : tuple, optional
        Results that a lesson already has, as `(scenarios, rankings, fresh)`. These are a
        `hardening.Scenarios`, a table from `hardening.rank_lines`, and the fresh tornadoes as a list of
        ``{asset: repair time}``. By default the app plans on 500 tornadoes, and scores on 500 others.

    See Also
    --------
    gridlab.methods.hardening : The methods behind the app.

    Examples
    --------
    >>> import gridlab as gl
    >>> grid = gl.sketch_grid([(1, 2, 0.1, 50)], loads={2: 40})
    >>> grid = grid.replace(buses=grid.buses.assign(lat=[35.0, 35.0], lon=[-97.6, -97.4]))
    >>> app = HardeningApp(grid)
    >>> app.table().empty  # the first budget, 2% of the cost of all lines, cannot buy the only line
    True
    """

    def __init__(self, grid: Grid | str = "case_ACTIVSg2000", evidence: tuple | None = None) -> None:
        super().__init__(
            "What to harden",
            "Which lines should we make tornado-proof? Move the budget, and pick a plan to see on the map. "
            "Texas 2000 has a large precomputed trial at 0.5%, 2% and 5%.",
            _TERMS,
        )
        grid = prepared(load_grid, grid)
        self.budget = self.slider("Budget %", self._replan, 2.0, 0.5, 20, 0.5)
        self.plan = widgets.Dropdown(options=[hardening.OPTIMISER])
        self.on(self.plan, self._draw_plan)
        self.count = widgets.Dropdown(
            options=[(f"{n:,} tornadoes, all rankings", n) for n in (2_000, 10_000, 50_000, 500_000)]
        )
        self.map, self.scores, self.large_scores = self.chart(), self.chart(), self.chart()
        self.trial = Job(self, "Plan and score", self._trial_task, self._show_trial)
        self.gather = Job(self, "Gather evidence", self._evidence_task, self._use_evidence)
        self.arrange(
            [
                *("Grid", GridChooser(self, grid, self._open, ["case_ACTIVSg2000"])),
                UploadButton(self, "Upload costs (branch, cost)", self._use_costs),
                *(
                    "Plan",
                    self.budget,
                    self.plan,
                    self.trial,
                    Download(self, "hardening_plan.csv", self._finished_table),
                ),
                *("Evidence", self.count, self.gather),
            ],
            [widgets.HBox([self.map, widgets.VBox([self.large_scores, self.scores])])],
        )
        with self._working():
            self._open(grid, evidence)
        self.gather.wait_in_notebook()
        self.trial.wait_in_notebook()

    def table(self) -> pd.DataFrame:
        """The lines of the plan that is on the map. If the optimiser is still making it, this waits.

        Returns
        -------
        pandas.DataFrame
            A row for each hardened line:

            - `kind`, `id`: "branch", and the branch's number.
            - `cost`: the cost of hardening it, in the unit of `hardening.line_costs` or of the uploaded costs.
            - `from_bus`, `to_bus`, `from_name`, `to_name`: the numbers and names of its two buses.
            - `lat`, `lon`: its middle, in degrees.
            - `name`: its name in the grid's file.
        """
        if self._is_pending():
            if self._evidence is None:
                self.gather.wait()
            self.trial.wait()
        lines = self._plans[self.plan.value]
        return described(
            self._grid, pd.DataFrame({"kind": "branch", "id": lines, "cost": self._costs[lines].to_numpy()})
        )

    def _is_pending(self) -> bool:
        """Whether the chosen plan is the optimiser's, and is not made yet."""
        return self.plan.value == hardening.OPTIMISER and self.plan.value not in self._results

    def _finished_table(self) -> pd.DataFrame:
        if self._is_pending():
            raise InputError(
                "The optimiser has not made this plan yet. Wait for it, or press “Plan and score”."
            )
        return self.table()

    def _open(self, grid: Grid, evidence: tuple | None = None) -> None:
        hazard, solver = prepared(TornadoHazard, grid), prepared(ShedSolver, grid)
        self.gather.cancel()
        self._grid, self._hazard, self._solver, self._costs = grid, hazard, solver, hardening.line_costs(grid)
        self._canvas, self._large = Canvas.of(grid, 420, 480), prepared(precomputed.load, solver, hazard)
        self._is_new_grid = True
        self._use_evidence(Evidence(*evidence) if evidence else None)
        if not evidence:
            self.gather.start(partial(_gather, solver, hazard, _FIRST_TORNADOES, _QUICK, 1))

    def _use_costs(self, file: Upload) -> None:
        self._costs = hardening.line_costs(self._grid, file)
        self._large = None  # it priced the lines by the km
        self._replan()

    def _evidence_task(self) -> Task:
        return partial(_gather, self._solver, self._hazard, self.count.value, hardening.RANKINGS, 2)

    def _use_evidence(self, evidence: Evidence | None) -> None:
        self._evidence = evidence
        self._replan()

    def _replan(self) -> None:
        """The rankings' plans are drawn at once; the optimiser's and the scores follow."""
        budget = self.budget.value / 100 * self._costs.sum()
        rankings = self._evidence.rankings.items() if self._evidence else ()
        ranked = {name: hardening.within_budget(score, self._costs, budget) for name, score in rankings}
        self._plans: dict[str, list[int]] = {hardening.OPTIMISER: []} | ranked
        self._results: dict[str, Any] = {}  # each plan's row of its trial
        self.scores.hide()
        self._add_large_trial()
        self._offer_plans()
        self.trial.cancel()
        if self._evidence:
            self.trial.start()

    def _add_large_trial(self) -> None:
        """Show the precomputed trial, and offer its plans, if it has this grid, these costs and this budget."""
        large, share = self._large, round(self.budget.value / 100, 6)
        self.large_scores.hide()
        if large is None or share not in set(large.trial["budget"]):
            return
        # The app leaves the optimiser's variants to the lesson, and shows the ten best of the rest.
        table = large.trial[
            (large.trial["budget"] == share) & ~large.trial["plan"].str.startswith("Optimiser,")
        ]
        is_random = table["plan"].str.startswith(RANDOM)
        best = table[~is_random].nlargest(10, "avoided")
        self._plans = {_PRECOMPUTED + name: large.plans[name, share] for name in best["plan"]} | self._plans
        self._results = {_PRECOMPUTED + row.plan: row for row in best.itertuples()}
        title = f"{_PRECOMPUTED}{large.trial_storms:,} fresh tornadoes"
        self.large_scores.show(lambda: _scores(pd.concat([best, table[is_random]]), title))

    def _offer_plans(self) -> None:
        """List the plans. The one that was chosen stays chosen, live if it is no longer precomputed."""
        wanted = _PRECOMPUTED + hardening.OPTIMISER if self._is_new_grid else self.plan.value
        self._is_new_grid, choices = False, (wanted, wanted.removeprefix(_PRECOMPUTED), hardening.OPTIMISER)
        self.plan.options = list(self._plans)
        self.plan.value = next(name for name in choices if name in self._plans)
        self._draw_plan()

    def _trial_task(self) -> Task:
        if self._evidence is None:
            raise InputError(_NO_EVIDENCE)
        (scenarios, rankings, fresh), costs, share = self._evidence, self._costs, self.budget.value / 100

        def task(progress: batch.Progress, cancel: threading.Event) -> tuple[dict, pd.DataFrame, int]:
            plans, _ = hardening.all_plans(rankings, scenarios, costs, [share], per_cost=True)
            screen = len(fresh) > _MOST_UNSCREENED
            table = hardening.trial(
                scenarios.solver,
                plans,
                fresh,
                None,
                screen,
                crews=scenarios.crews,
                progress=progress,
                cancel=cancel,
            )
            return plans, table, len(fresh)

        return task

    def _show_trial(self, result: tuple[dict, pd.DataFrame, int]) -> None:
        plans, table, count = result
        self._plans |= {name: lines for (name, _), lines in plans.items()}
        self._results |= {row.plan: row for row in table.itertuples()}
        title = f"Live: {count:,} fresh tornadoes"
        self.scores.show(lambda: _scores(table, title))
        self._offer_plans()

    def _draw_plan(self) -> None:
        if self.plan.value not in self._plans:  # the list of plans is being replaced
            return
        lines, result = self._plans[self.plan.value], self._results.get(self.plan.value)
        is_precomputed = self.plan.value.startswith(_PRECOMPUTED)
        count = self._evidence and self._evidence.scenarios.count
        if self._large and is_precomputed:
            count = self._large.promised["planned_on"].max()
        pending = self._is_pending()
        self.report(
            {
                "Budget": f"{self.budget.value / 100 * self._costs.sum():,.0f}",
                "Spent": "…" if pending else f"{self._costs[lines].sum():,.0f}",
                "Lines hardened": "…" if pending else f"{len(lines):,}",
                "Outage avoided": "…" if result is None else _in_words(result),
                "Crews": f"{self._evidence.scenarios.crews if self._evidence and not is_precomputed else 1}",
                "Planned on": f"{count:,} tornadoes" if count else "…",
            }
        )
        self.explain(*self._sentences(result, is_precomputed))
        title = "The optimiser's plan is not ready" if pending else "The plan hardens the blue lines"
        self.map.show(lambda: charts.hardening.plan_map(self._canvas, self._grid, lines, title, zoom=True))

    def _sentences(self, result: Any, is_precomputed: bool) -> list[str]:
        """What the chosen plan achieves, and how it compares with the others in its trial."""
        if result is None and self._evidence is None:
            return [_NO_EVIDENCE]
        if result is None:
            return ["This plan is not scored yet. If you cancelled the trial, press “Plan and score”."]
        if not self._plans[self.plan.value]:
            return [
                "This plan hardens no line. Raise the budget, or press “Gather evidence” to plan on more tornadoes."
            ]
        if pd.isna(result.avoided):
            return ["No tornado in the trial cut off any load. Press “Gather evidence” to try more of them."]
        effect = (
            f"With {self.budget.value:g}% of the cost of hardening every line, the plan “{result.plan}” avoids "
            f"{result.avoided:.0%} of the energy that fresh tornadoes would cut off."
        )
        if np.isinf(result.high):
            return [
                effect,
                "That is mostly luck, as too few of them did harm. Press “Gather evidence” to try more.",
            ]
        rivals = [
            row
            for name, row in self._results.items()
            if row is not result and name.startswith(_PRECOMPUTED) == is_precomputed
        ]
        best = max(rivals, key=lambda row: row.avoided)
        return [effect, f"The best of the other plans, “{best.plan}”, avoids {best.avoided:.0%}."]


def _scores(table: pd.DataFrame, title: str) -> alt.LayerChart:
    """A trial's bars, thin enough that two trials fit a laptop's screen."""
    chart = charts.hardening.scores(table, title, width=200)
    return chart.properties(height=round(0.85 * chart.height))


def _in_words(result: Any) -> str:
    """One row of a trial: the share that is avoided, and how sure that is."""
    if pd.isna(result.avoided):
        return "no storm did harm"
    sureness = TOO_FEW if np.isinf(result.high) else f"{result.low:.0%} to {result.high:.0%}"
    return f"{result.avoided:.0%} ({sureness})"


def _gather(
    solver: ShedSolver,
    hazard: TornadoHazard,
    count: int,
    only: Iterable[str],
    workers: int,
    progress: batch.Progress,
    cancel: threading.Event,
) -> Evidence:
    running: dict[str, Any] = {"workers": workers, "progress": progress, "cancel": cancel}
    for_planning, fresh = (hazard.storms(hazard.sample(count, seed)) for seed in (0, 1))
    scenarios = hardening.Scenarios(solver, for_planning, screen=count > _MOST_UNSCREENED, **running)
    return Evidence(
        scenarios, hardening.rank_lines(solver, scenarios, hazard, only=only, **running), list(fresh)
    )
