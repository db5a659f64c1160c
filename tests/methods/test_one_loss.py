"""Every part counts a storm's loss in the same way, and says with which crews and in which unit."""

import copy
import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab import charts
from gridlab.flow.plain import plain_shed
from gridlab.hazards.protocol import WeightedStorm
from gridlab.hazards.tornado import TornadoHazard
from gridlab.hazards.travel import travel_lines
from gridlab.methods import aftermath, hardening, importance, restoration
from gridlab.methods.estimates import mean_interval
from gridlab.methods.sampling.intervals import excess_bounds
from tests.grids import random_grid, random_storm
from tests.hazards.enumerated import Listed

pytestmark = pytest.mark.filterwarnings("error::gridlab.InputWarning")
QUIET = {"workers": 1, "progress": False}
STAR = gl.ShedSolver(gl.sketch_grid([(1, n, 0.1, 200) for n in (2, 3, 4)], loads={2: 100, 3: 10, 4: 10}))
STORM = WeightedStorm({gl.Branch(1): 10.0, gl.Branch(2): 60.0, gl.Branch(3): 60.0}, unit="h")
COSTS = pd.Series({1: 1.0, 2: 1.0, 3: 1.0})


@pytest.mark.parametrize("method", ["greedy", "recursive"])
@pytest.mark.parametrize("crews", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_all_parts_agree_with_two_runs_of_losses(seed, crews, method):
    grid, rng = random_grid(seed, awkward=seed == 2), np.random.default_rng(seed)
    solver, how = gl.ShedSolver(grid), {"crews": crews, "method": method}
    sizes = (0, 1, 3, 6, 12 if seed == 0 else 8)
    storms = [WeightedStorm(random_storm(grid, 9 * seed + n, n), rng.uniform(0.1, 3), "h") for n in sizes]
    plan = list(storms[3])[:2]

    def mean_loss(hardened):
        table = aftermath.losses(solver, [storm.without(hardened) for storm in storms], **how, **QUIET)
        return (table["weight"] * table["lost_mwh"]).mean()

    whole, left, close = mean_loss([]), mean_loss(plan), {"abs": 1e-3}
    trial = hardening.trial(solver, {("mine", 1): plan}, storms, **how, **QUIET)
    assert whole > 1
    assert trial["saved"][0] == pytest.approx(whole - left, **close)
    assert trial["avoided"][0] * trial.attrs["outage"] == pytest.approx(whole - left, **close)
    compared = restoration.compare(solver, storms, [method], crews=crews, summary=True)
    assert compared["mean_cost"][0] == pytest.approx(whole, **close)
    if method == "greedy" or seed:  # the rest would take too long
        scenarios = hardening.Scenarios(solver, storms, buses=True, exact_lines=3, **how, **QUIET)
        assert scenarios.outages(plan).mean() == pytest.approx(left, **close)
        ranked = importance.rank_assets(solver, storms, **how, **QUIET)
        term = ranked.set_index(["kind", "id"])["importance"][plan[0].kind, plan[0].id]
        assert (ranked.attrs["mean_cost"], term) == pytest.approx(
            (whole, whole - mean_loss(plan[:1])), **close
        )


@pytest.mark.parametrize("seed", range(3))
def test_the_loss_with_crews_is_the_least_of_all_orders_by_the_plain_lp(seed):
    grid = random_grid(seed)
    times, shed = random_storm(grid, seed, 4), {}

    def loss(order):
        free, ends = [0.0, 0.0], {}
        for asset in order:
            ends[asset] = free[free.index(min(free))] = min(free) + times[asset]
        total = 0
        for start, end in zip([0, *sorted(ends.values())], sorted(ends.values()), strict=False):
            out = frozenset(asset for asset in ends if ends[asset] > start)
            shed[out] = shed[out] if out in shed else plain_shed(grid, out).shed_mw - plain_shed(grid).shed_mw
            total += shed[out] * (end - start)
        return total

    found = aftermath.losses(gl.ShedSolver(grid), [times], crews=2)["lost_mwh"][0]
    assert found == pytest.approx(min(map(loss, permutations(times))), abs=1e-3)


@pytest.mark.parametrize(("crews", "line", "left"), [(1, 2, 1700), (3, 1, 1200)])
def test_the_line_to_harden_depends_on_the_crews(crews, line, left):
    scenarios = hardening.Scenarios(STAR, [STORM], crews=crews)
    best = hardening.optimise(scenarios, COSTS, 1)
    assert (best.lines, best.outage, best.crews, best.unit) == ([line], pytest.approx(left), crews, "MWh")


def test_each_result_and_chart_states_its_crews_and_its_unit():
    ranked = importance.rank_assets(STAR, [STORM], crews=2)
    trial = hardening.trial(STAR, {("mine", 1): [1]}, [STORM], crews=2)
    _, fit = hardening.all_plans(COSTS.to_frame(), hardening.Scenarios(STAR, [STORM], crews=2), COSTS, [0.5])
    for table in (ranked, trial, fit, restoration.compare(STAR, [STORM], ["greedy"], crews=2)):
        assert set(zip(table["crews"], table["unit"], strict=True)) == {(2, "MWh")}
    plan, grid = restoration.plan(STAR, STORM, crews=2), STAR.grid
    assert "MWh, 2 crews" in repr(plan)
    for chart in (
        charts.repairs.triangles({"a": plan}, "t"),
        charts.repairs.top_assets(grid, ranked, "t"),
        charts.repairs.importance_map(grid, ranked, "t"),
        charts.hardening.scores(trial, "t"),
    ):
        assert "MWh; 2 crews" in str(chart.to_dict()["title"])
    assert importance.rank_assets(STAR, [dict(STORM)])["unit"][0] == "MW × repair time"


def test_windstorms_have_their_own_crews():
    winds, plans = [[(frozenset([1]), 12.0)]], {("mine", 1): [1]}
    assert hardening.trial(STAR, plans, winds)[["saved", "crews", "unit"]].values.tolist() == [
        [1200, np.inf, "MWh"]
    ]
    with pytest.raises(gl.InputError, match="crews does not apply"):
        hardening.trial(STAR, plans, winds, crews=2)


def test_a_checkpoint_does_not_go_on_with_other_crews(tmp_path):
    hazard, file = Listed(STAR.grid, [STORM], [1]), tmp_path / "sums.npz"
    for run in (
        lambda crews: importance.study(STAR, hazard, 3, crews=crews, checkpoint=file),
        lambda crews: hardening.trial(STAR, {("a", 1): [1]}, hazard, count=3, crews=crews, checkpoint=file),
    ):
        run(2)
        with pytest.raises(gl.InputError, match="crews was 2"):
            run(1)
        file.unlink()


def test_a_storm_keeps_its_weight_and_unit():
    storm = WeightedStorm(STORM, 0.25, "km")
    for other in (storm.copy(), copy.deepcopy(storm), pickle.loads(pickle.dumps(storm)), storm | {}):
        assert (other, other.weight, other.unit) == (STORM, 0.25, "km")
    assert storm.without([1, gl.Branch(2), gl.Bus(3)]) == {gl.Branch(3): 60}


@pytest.fixture(scope="module")
def placed():
    return gl.load_grid("case39", "tests/notebooks/case39_made_up_coordinates.csv")


def test_times_that_are_not_hours_get_a_warning_and_weights_are_kept(placed):
    solver, (storms, weights) = gl.ShedSolver(placed), TornadoHazard(placed, aimed=0.5).draw(40, 0)
    with pytest.warns(gl.InputWarning, match=r"in km, and not in hours.*hours=True"):
        table = aftermath.losses(solver, storms)
    mean = mean_interval(table, "lost_mwh", by="crews", weight="weight", within=(0, None))
    assert table["weight"].tolist() == weights.tolist()
    assert mean["lost_mwh"][0] == pytest.approx(
        importance.rank_assets(solver, storms, 1, crews=20).attrs["mean_cost"], rel=1e-4
    )
    assert mean["low"][0] >= 0
    with pytest.warns(gl.InputWarning, match="in branches"):
        aftermath.losses(solver, travel_lines(placed, 2, 1))
    with pytest.warns(gl.InputWarning, match="different units"):
        importance.rank_assets(solver, [*storms, STORM], 1)


@pytest.mark.parametrize("fragility", [False, True])
def test_tornadoes_in_hours_are_the_same_tornadoes(placed, fragility):
    plain, timed = (TornadoHazard(placed, aimed=0.5, fragility=fragility, hours=h) for h in (False, True))
    streams, turns = [np.random.default_rng(1) for _ in "ab"], []
    for _ in range(2):
        for km, hours in zip(plain.draw(200, streams[0])[0], timed.draw(200, streams[1])[0], strict=True):
            assert (list(km), km.weight, hours.unit) == (list(hours), hours.weight, "h")
            for asset, size in km.items():
                turns.append(np.ceil((size if asset.kind == "bus" else np.ceil(size / 0.23)) / 10))
                assert 50 * turns[-1] <= hours[asset] <= 75 * turns[-1]
    assert max(turns) > 1
    assert plain.fingerprint != timed.fingerprint
    assert importance.study(gl.ShedSolver(placed), timed, 20, **QUIET).attrs["unit"] == "MWh"


def test_a_small_studys_mean_cost_is_not_below_zero_unless_it_can_be():
    assert importance.study(STAR, Listed(STAR.grid, [{}, STORM], [9, 1]), 30).attrs["mean_cost_low"] == 0
    braess = gl.sketch_grid([(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40)], loads={3: 90})
    hazard = Listed(braess, [{gl.Branch(3): 1.0}], [1])
    assert importance.study(hazard.solver, hazard, 30).attrs["mean_cost_low"] < -30


@pytest.mark.parametrize(
    ("times", "crews", "curve"),
    [
        ([10, 60, 60], 3, [[0, 120], [10, 20], [60, 0]]),
        ([0, 5, 0], 1, [[0, 20], [5, 0]]),
        ([0.1, 0.3, 0.2], 2, [[0, 120], [0.1, 20], [0.3, 0]]),
    ],
)
def test_repairs_that_end_together_share_a_row(times, crews, curve):
    plan = restoration.follow(STAR, dict(zip(STORM, times, strict=True)), list(STORM), crews=crews)
    np.testing.assert_allclose(plan.curve, curve)


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (pd.Series([10, 40, 20]), "line 0|no branch 0"),
        (pd.Series(np.nan, [1, 2, 3]), "no number for any line"),
        (pd.Series({7: 1.0}), "no number for any line|no branch 7"),
        (pd.Series([1, 2, 3], [1, 1, 2]), "1 twice"),
        (pd.Series({1: "high", 2: "low"}), "must be numbers"),
    ],
)
def test_scores_that_do_not_match_the_costs_are_refused(score, message):
    with pytest.raises(gl.InputError, match=message):
        hardening.within_budget(score, COSTS, 1)
    with pytest.raises(gl.InputError, match=message):
        hardening.all_plans(score.to_frame("mine"), hardening.Scenarios(STAR, [STORM]), COSTS, [0.4])


def test_a_line_with_no_score_is_named_and_a_bad_cost_is_refused():
    with pytest.warns(gl.InputWarning, match="leaves them out: 1, 3"):
        assert hardening.within_budget(pd.Series({1: np.nan, 2: 0.0}), COSTS, 9) == [2]
    for cost in (np.nan, -1):
        with pytest.raises(gl.InputError, match="costs must be at least 0, but 2"):
            hardening.within_budget(COSTS, pd.Series({1: 1, 2: cost}), 9)


def test_loading_uses_the_cheapest_dispatch_where_the_case_has_none():
    grid = gl.sketch_grid([(1, 2, 0.1, 50), (3, 2, 0.1, 100)], loads={2: 80}, generators={1: 90, 3: 90})
    idle = grid.replace(generators=grid.generators.assign(output_mw=0.0, cost_per_mwh=[9.0, 5.0]))
    with pytest.warns(gl.InputWarning, match="has no dispatch.*cheapest"):
        loading = hardening.rank_lines(gl.ShedSolver(idle), only=["Loading"])["Loading"]
    assert loading.tolist() == pytest.approx([0, 0.8], abs=1e-6)
    assert hardening.rank_lines(gl.ShedSolver(grid), only=["Loading"])["Loading"].tolist() == pytest.approx(
        [0.2, 0.9]
    )


def longest_first(solver, times):
    return sorted(times, key=times.get, reverse=True)


def test_your_own_order_is_compared_at_any_size():
    grid = random_grid(1, size=25, extra=12)
    solver, storms = gl.ShedSolver(grid), [random_storm(grid, n, n) for n in (4, 22)]
    table = restoration.compare(solver, storms, {"mine": longest_first, "greedy": "greedy"}, crews=3)
    mine = table.query("method == 'mine'")
    costs = [restoration.cost(solver, storm, longest_first(solver, storm), crews=3) for storm in storms]
    best = [restoration.plan(solver, storm, "recursive", crews=3).cost for storm in storms]
    assert mine["cost"].tolist() == pytest.approx(costs)
    assert mine["best"].tolist() == pytest.approx(np.minimum(best, table["cost"][1::2]))
    assert mine["is_optimum"].tolist() == [True, False]
    assert mine["mean_excess"].iloc[0] == pytest.approx(sum(costs) / mine["best"].sum() - 1)
    assert ((table["low"] <= table["mean_excess"]) & (table["mean_excess"] <= table["high"])).all()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda solver, times: list(times)[1:], r"'mine' for storm 0: Branch\(1\) is missing"),
        (lambda solver, times: None, "a list of Bus and Branch"),
        (lambda solver, times: [1, 2, 3], "a list of Bus and Branch"),
        ({"mehtod": "rad"}, "a keyword of 'mine'"),
        ("gredy", "Did you mean 'greedy'"),
        (7, "must be a method's name"),
    ],
)
def test_a_bad_method_is_refused(method, message):
    with pytest.raises(gl.InputError, match=message):
        restoration.compare(STAR, [STORM], {"mine": method}, crews=3)


@pytest.mark.parametrize("count", [10, 40, 400])
def test_the_paired_interval_holds_the_true_excess(count):
    rng = np.random.default_rng(0)
    best = rng.lognormal(0, 1, 5000)
    excess = best * rng.exponential(0.1, 5000) * (rng.random(5000) < 0.4)
    found = np.array([excess_bounds(excess[n], best[n]) for n in rng.integers(5000, size=(600, count))])
    truth = excess.sum() / best.sum()
    assert ((found[:, 1] <= truth) & (truth <= found[:, 2])).mean() > (0.93 if count > 10 else 0.88)
    assert np.median(found[:, 2] - found[:, 1]) < 20 * truth / count**0.5
