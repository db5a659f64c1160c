from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.flow.plain import plain_shed
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import axiomatic, hardening, importance, resistance, restoration, topology
from gridlab.readers import Upload
from tests.grids import random_grid, random_storm, to_networkx

pytestmark = pytest.mark.filterwarnings("ignore::gridlab.InputWarning")


@cache
def small_case(seed):
    """Storms, and their costs under every subset of six lines, each from a plan made from scratch."""
    grid = random_grid(seed, size=7, extra=3)
    solver, storms = gl.ShedSolver(grid), [random_storm(grid, n, n % 6) for n in range(12)]
    costs = pd.Series(np.random.default_rng(seed).uniform(1, 4, 6), range(1, 7))
    outages = {
        plan: [
            restoration.plan(solver, {a: t for a, t in storm.items() if a not in map(gl.Branch, plan)}).cost
            for storm in storms
        ]
        for count in range(7)
        for plan in combinations(costs.index, count)
        if costs[list(plan)].sum() <= 7
    }
    return solver, storms, costs, outages


@pytest.mark.parametrize("program", ["highs", "glpk"])
@pytest.mark.parametrize(("objective", "worst"), [("mean", 12), ("cvar", 3)])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimiser_finds_the_best_of_every_subset(seed, objective, worst, program, request):
    if program == "glpk":
        request.getfixturevalue("glpsol")
    solver, storms, costs, outages = small_case(seed)
    values = {plan: np.sort(each)[-worst:].mean() for plan, each in outages.items()}
    best = hardening.optimise(
        hardening.Scenarios(solver, storms, workers=1), costs, 7, objective, 0.75, solver=program
    )
    assert best.outage == pytest.approx(min(values.values()), abs=1e-4) == values[tuple(best.lines)]
    assert best.outage < values[()]
    assert (best.gap, best.exact_share) == pytest.approx((0, 1), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_with_partial_tables_it_is_no_worse_than_its_rivals(seed):
    solver, storms, costs, outages = small_case(seed)
    rivals = list(outages)[3::5]
    best = hardening.optimise(
        hardening.Scenarios(solver, storms, exact_lines=1, workers=1), costs, 7, rivals=rivals
    )
    assert best.outage == pytest.approx(np.mean(outages[tuple(best.lines)]), abs=1e-4)
    assert best.outage <= min(np.mean(outages[plan]) for plan in rivals) + 1e-4


@pytest.mark.parametrize("exact_lines", [5, 1])
def test_it_sees_a_double_circuit_that_no_ranking_of_single_lines_does(exact_lines):
    # The plant at bus 1 cannot run below 80 MW, which one circuit cannot carry. The storm also takes the quickly
    # mended line from the plant at bus 3. Another storm cuts off 60 MW.
    wires = [(1, 2, 0.1, 50), (1, 2, 0.1, 50), (3, 2, 0.1, 200), (3, 4, 0.1, 200)]
    grid = gl.sketch_grid(wires, {2: 100, 4: 60}, {1: 100, 3: 200})
    solver = gl.ShedSolver(grid.replace(generators=grid.generators.assign(min_mw=[80, 0])), "switch_off")
    storms = [{gl.Branch(1): 3.0, gl.Branch(2): 3.0, gl.Branch(3): 1.0}, {gl.Branch(4): 1.0}]
    scenarios, costs = (
        hardening.Scenarios(solver, storms, exact_lines=exact_lines),
        pd.Series({1: 1.0, 2: 1, 4: 2}),
    )
    assert scenarios.importance()[[1, 2]].to_list() == [0, 0]
    assert hardening.within_budget(scenarios.importance(), costs, 2) == [4]
    assert hardening.optimise(scenarios, costs, 2).lines == [1, 2]


def test_scenarios_give_the_importance_of_lines():
    solver, storms, *_ = small_case(0)
    expected = (
        importance.rank_assets(solver, storms, 1).query("kind == 'branch'").set_index("id")["importance"]
    )
    ours = hardening.Scenarios(solver, storms, exact_lines=2).importance()
    assert ours.to_numpy() == pytest.approx(expected.reindex(ours.index, fill_value=0).to_numpy(), abs=1e-5)


def test_a_trial_is_the_paired_share_of_outage_avoided():
    solver, storms, _, outages = small_case(1)
    plan = min(outages, key=lambda plan: sum(outages[plan]))
    base, left = np.array(outages[()]), np.array(outages[plan])
    row = hardening.trial(solver, {("best", 7): plan}, storms).iloc[0]
    assert row["avoided"] == pytest.approx(1 - left.sum() / base.sum())
    assert (row["low"], row["high"]) == (-np.inf, np.inf), "twelve storms are too few to tell"

    # With many storms the interval is near the jackknife's.
    plans = {("best", 7): plan, ("fewer", 7): plan[:-1]}
    table = hardening.trial(solver, plans, storms * 100, against="fewer", workers=1)
    base, left = np.tile(base, 100), np.tile(left, 100)
    jackknife = 1 - (left.sum() - left) / (base.sum() - base)
    margin = 1.96 * np.std(jackknife) * np.sqrt(len(base) - 1)
    assert margin < (table["high"][0] - table["low"][0]) / 2 < 1.4 * margin
    assert table["difference"].tolist() == pytest.approx([table["avoided"][0] - table["avoided"][1], 0])
    assert table["against"].tolist() == ["fewer", "fewer"]
    assert table["difference_low"][0] < table["difference"][0] < table["difference_high"][0]


def test_a_windstorm_trial_adds_up_the_shed_hour_by_hour():
    grid = gl.load_grid("case30")
    storms = hardening.windstorms(grid, 3, peak_ms=45, every_h=24)
    base, left = (
        sum(
            plain_shed(grid, map(gl.Branch, down - plan)).shed_mw * 24
            for storm in storms
            for down, _ in storm
        )
        for plan in (set(), set(range(1, 21)))
    )
    table = hardening.trial(gl.ShedSolver(grid), {("half", 0.5): range(1, 21)}, storms)
    assert (table.attrs["outage"], table["avoided"][0]) == pytest.approx((base / 3, 1 - left / base))


def test_each_ranking_is_its_lessons_own_figure():
    grid = random_grid(1, size=10, extra=4)
    lat, lon = np.random.default_rng(0).uniform(0, 1, (2, 10))
    grid = grid.replace(buses=grid.buses.assign(lat=35 + lat, lon=lon - 98))
    solver, hazard = gl.ShedSolver(grid), TornadoHazard(grid)
    table = hardening.rank_lines(solver, hardening.Scenarios(solver, [{gl.Branch(1): 1.0}]), hazard)
    assert list(table) == list(hardening.RANKINGS)
    links = resistance.line_criticality(grid).set_index(["from_bus", "to_bus"])["resistance_increase"]
    between = {
        frozenset(edge): value for edge, value in nx.edge_betweenness_centrality(to_networkx(grid)).items()
    }
    for row, scores in table.iterrows():
        ends, damage = tuple(sorted(grid.branches.loc[row, ["from_bus", "to_bus"]])), [gl.Branch(row)]
        expected = {
            "Effective resistance": links[ends],
            "Topological deformation": topology.deformation(grid, damage).wasserstein,
            "Route index": 1 - axiomatic.resilience_index(grid, damage, "walks"),
            "Single-outage shed": plain_shed(grid, damage).shed_mw,
            "Betweenness": between[frozenset(ends)],
        }
        assert scores[list(expected)].to_dict() == pytest.approx(expected, abs=1e-4)
    assert "Upstream criticality" not in hardening.rank_lines(
        gl.ShedSolver(gl.load_grid("case118")), only=["Upstream criticality", "Random"]
    )


def test_first_order_drops_are_the_derivative_of_the_walks():
    grid = random_grid(2, size=9, extra=5)
    delivered, adjacency = axiomatic.deliveries(grid), pd.DataFrame(0.0, grid.buses.index, grid.buses.index)
    for a, b in grid.branches[["from_bus", "to_bus"]].to_numpy():
        adjacency.loc[a, b] = adjacency.loc[b, a] = adjacency.loc[a, b] + 1

    def walks(matrix):
        total = 0 * matrix + sum(np.linalg.matrix_power(matrix, p) for p in range(1, 7))
        return total.mask(np.eye(9, dtype=bool), 1).loc[delivered.index, delivered.columns]

    for row, slope in axiomatic.Index(grid, "walks", max_length=6).first_order_drops().items():
        (a, b), faded = grid.branches.loc[row, ["from_bus", "to_bus"]], adjacency.copy()
        faded.loc[a, b] = faded.loc[b, a] = faded.loc[a, b] - 1e-6
        drop = 1 - (delivered * walks(faded) / walks(adjacency)).sum(axis=None) / delivered.sum(axis=None)
        assert slope == pytest.approx(drop / 1e-6, rel=1e-3, abs=1e-6)


def test_a_cost_table_and_its_faults():
    grid = gl.load_grid("case9")
    assert hardening.line_costs(
        grid, Upload("c.csv", b"Branch;Cost (EUR)\n3;1.200,5\n1;7,25\n")
    ).to_dict() == {1: 7.25, 3: 1200.5}
    for text, message in [
        ("branch,cost\n10,1\n", "line 2: branch '10'"),
        ("branch,cost\n1,-1\n", "line 2: cost"),
    ]:
        with pytest.raises(gl.InputError, match=message):
            hardening.line_costs(grid, Upload("c.csv", text.encode()))
    with pytest.raises(gl.InputError, match="no coordinates"):
        hardening.line_costs(grid)


def test_a_line_is_a_branch_or_its_number_everywhere():
    solver, storms, costs, outages = small_case(1)
    plan = list(min(outages, key=lambda plan: sum(outages[plan])))
    scenarios = hardening.Scenarios(solver, storms, workers=1)

    def results(form):
        lines, prices = [form(line) for line in plan], costs.set_axis([form(line) for line in costs.index])
        return [
            hardening.trial(solver, {("mine", 7): lines}, storms, workers=1)["avoided"][0],
            scenarios.outages(lines).tolist(),
            hardening.optimise(scenarios, prices, 7, rivals=[lines]),
            hardening.within_budget(prices, prices, 7),
            hardening.line_costs(solver.grid, prices).to_dict(),
        ]

    assert results(int)[0] > 0
    assert results(gl.Branch) == results(np.int64) == results(int)


@pytest.mark.parametrize(
    ("plan", "complaint"),
    [
        ([99], "has no branch 99"),
        ([gl.Branch(0)], "has no branch 0"),
        (["three"], "has no branch three"),
        ([1.5], "whole number"),
        ([True], "whole number"),
        (3, "a list"),
    ],
)
def test_a_plan_with_an_unknown_line_is_refused(plan, complaint):
    solver, storms, costs, _ = small_case(1)
    scenarios = hardening.Scenarios(solver, storms[:2], workers=1)
    for call in (
        lambda: hardening.trial(solver, {("mine", 7): plan}, storms),
        lambda: scenarios.outages(plan),
        lambda: hardening.optimise(scenarios, costs, 7, rivals=[plan]),
    ):
        with pytest.raises(gl.InputError, match=complaint):
            call()


def test_each_ranking_that_is_left_out_is_named_with_its_reason():
    solver = gl.ShedSolver(gl.load_grid("case14"))
    with pytest.warns(gl.InputWarning, match="left out") as caught:
        table = hardening.rank_lines(solver, workers=1)
    reasons = {"Tornado importance": "scenarios", "Exposure": "a hazard"}
    reasons |= dict.fromkeys(["Topological deformation", "Loading"], "branch ratings")
    assert set(hardening.RANKINGS) - set(table) == set(reasons)
    assert [
        name for name, why in reasons.items() if f"{name} (it needs {why})" not in str(caught[0].message)
    ] == []


def test_the_optimiser_spends_its_budget_on_the_cheapest_lines_but_never_to_its_own_harm():
    # Losing line 3 lowers the shed (Braess), so hardening it would do harm. Line 4 feeds a town.
    wires = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40), (1, 4, 0.1, 50)]
    solver, costs = (
        gl.ShedSolver(gl.sketch_grid(wires, {3: 90, 4: 10})),
        pd.Series({1: 2.0, 2: 1.0, 3: 0.5, 4: 3.0}),
    )
    town, braess = {gl.Branch(4): 1.0}, {gl.Branch(3): 1.0}
    assert hardening.optimise(hardening.Scenarios(solver, [town]), costs, 4.6).lines == [2, 3, 4]
    assert hardening.optimise(hardening.Scenarios(solver, [town, braess]), costs, 4.6).lines == [2, 4]


@pytest.mark.parametrize("exact_lines", [5, 1])
def test_buses_can_be_hardened(exact_lines):
    solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], {2: 10, 3: 40}))
    storms = [{gl.Bus(3): 2.0, gl.Branch(1): 1.0}, {gl.Bus(2): 1.0}]
    costs = hardening.line_costs(solver.grid, pd.Series({1: 1.0, 2: 1.0}), per_bus=2)
    assert costs.to_dict() == {1: 1, 2: 1, gl.Bus(1): 2, gl.Bus(2): 2, gl.Bus(3): 2}
    best = hardening.optimise(
        hardening.Scenarios(solver, storms, exact_lines=exact_lines, buses=True), costs, 3
    )
    assert (best.lines, best.outage) == ([1, gl.Bus(3)], 5)
    # Unhardened, the first storm loses 50 MW for 2 hours and then 10 for 1. The second loses 10 for 1.
    table = hardening.trial(solver, {("bus", 0): [gl.Bus(3)], ("line", 0): [1]}, storms)
    assert table["avoided"].tolist() == pytest.approx([100 / 120, 30 / 120])
    with pytest.raises(gl.InputError, match="buses=True"):
        hardening.optimise(hardening.Scenarios(solver, storms), costs, 3)
    with pytest.raises(gl.InputError, match="has no bus 9"):
        hardening.trial(solver, {("bus", 0): [gl.Bus(9)]}, storms)


def test_plans_per_cost_the_shortest_lines_and_random_plans():
    solver, storms, *_ = small_case(0)
    costs, score = (
        pd.Series({1: 6.0, 2: 2.0, 3: 3.0, 4: 1.0}),
        pd.DataFrame({"Mine": {1: 6, 2: 4, 3: 5, 4: 0}}),
    )
    scenarios = hardening.Scenarios(solver, storms[:3])
    plans, _ = hardening.all_plans(score, scenarios, costs, [5 / 12], per_cost=True, random_plans=9)
    plans = {name: lines for (name, _), lines in plans.items()}
    assert (plans["Mine, per cost"], plans["Shortest first"]) == ([2, 3], [2, 4])
    assert {tuple(plans[f"Random plan {n}"]) for n in range(1, 10)} == {(2, 3), (2, 4), (3, 4)}
    assert hardening.all_plans(score, scenarios, costs, [0.5])[0]["Mine", 0.5] == [1]


@pytest.mark.parametrize("seed", range(3))
def test_with_guessed_costs_the_model_finds_nearly_the_best_subset_by_those_guesses(seed):
    solver, storms, costs, outages = small_case(seed)
    scenarios = hardening.Scenarios(solver, storms, exact_lines=1, screen=True, workers=1)
    assert any(each.relief for each in scenarios.damaging)
    guessed = {plan: scenarios.outages(plan).mean() for plan in outages}
    best = hardening.optimise(scenarios, costs, 7)
    assert best.outage <= min(guessed.values()) + 0.03 * guessed[()]
    assert sum(outages[tuple(best.lines)]) < np.median([sum(each) for each in outages.values()])


@pytest.mark.parametrize("seed", range(3))
def test_deciding_only_the_partly_hardened_lines_is_nearly_as_good_as_the_full_search(seed, monkeypatch):
    solver, storms, costs, _ = small_case(seed)
    scenarios = hardening.Scenarios(solver, storms, exact_lines=1, screen=True, workers=1)
    full = hardening.optimise(scenarios, costs, 7)
    monkeypatch.setattr(hardening.optimiser, "_MOST_FOR_FULL_SEARCH", 0)
    quick = hardening.optimise(scenarios, costs, 7)
    assert quick.cost <= 7
    assert quick.bound <= full.bound + 1e-6
    assert quick.outage <= full.outage + 0.1 * scenarios.outages([]).mean()


def test_at_its_time_limit_the_optimiser_gives_the_best_plan_that_it_has(caplog):
    # A knapsack whose values are almost its prices: good plans are found at once, and the proof takes long.
    rng, count = np.random.default_rng(0), 60
    prices = pd.Series(rng.uniform(1e4, 1e5, count), range(1, count + 1))
    solver = gl.ShedSolver(
        gl.sketch_grid([(1, n + 1, 0.1, 9) for n in prices.index], dict.fromkeys(prices.index + 1, 1))
    )
    storms = [{gl.Branch(n): price + 1e4} for n, price in prices.items()]
    scenarios = hardening.Scenarios(solver, storms, workers=1)
    best = hardening.optimise(scenarios, prices, prices.sum() / 2, seconds=0.3)
    assert best.cost <= prices.sum() / 2
    assert best.bound <= best.outage + 1e-6 < 0.6 * scenarios.outages([]).mean()
    assert not caplog.records
