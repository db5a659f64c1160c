"""What lesson 6 says of its results holds on three seeds."""

from unittest import mock

import numpy as np
import pytest

from gridlab.lessons.exercises.exercise import find
from gridlab.methods import hardening
from tests.notebooks.claims import about_lesson, near


@pytest.fixture(scope="module", autouse=True)
def rank_each_grid_once():
    """Of the lesson's rankings, only betweenness depends on the seed. The others are slow, so they are kept."""
    rank_lines, kept = hardening.rank_lines, {}

    def ranked(solver, *arguments, only, seed):
        if solver.grid.name not in kept:
            kept[solver.grid.name] = rank_lines(solver, *arguments, only=only, seed=seed, workers=1)
            return kept[solver.grid.name]
        return kept[solver.grid.name].assign(**rank_lines(solver, *arguments, only="Betweenness", seed=seed))

    with mock.patch.object(hardening, "rank_lines", ranked):
        yield


@about_lesson(6, skip=["apps.", 'check("6.'])
def test_what_to_harden(run, seed):
    about_the_toy(run)
    about_the_rankings(run)
    about_the_large_trial(run, seed)
    about_the_small_trial(run)


def about_the_toy(run):
    claims, names = run.claims, run.after("affordable = ")
    scenarios, importance = names.scenarios, names.scenarios.importance()
    claims(
        "That loses 100 MWh. Storms B and C lose 60 and 50 MWh", near(scenarios.outages([]), [100, 60, 50])
    )
    claims("Lines 1 and 2 save nothing", near(importance[[1, 2]], 0))
    claims("Line 5 is at the top", importance.idxmax() == 5)
    claims("The ranking buys line 3 instead", names.by_ranking == [3])
    claims(
        "The best plan is lines 1 and 2, which the ranking put last",
        names.best == [1, 2] and importance[[3, 4, 5]].min() > 0,
    )
    cases = scenarios.damaging[0].costs
    claims("so there are eight cases", len(cases) == 8)
    in_order = [(), (1,), (2,), (5,), (1, 2), (1, 5), (2, 5), (1, 2, 5)]
    claims(
        "| 100 | 100 | 100 | 0 | 0 | 0 | 0 | 0 |",
        near([cases[frozenset(case)] for case in in_order], [100] * 3 + [0] * 5),
    )
    goals = run.after("frequent = ")
    for_mean, outages = goals.shown["mean"], goals.frequent.outages
    claims("five storms that lose 100, 60, 50, 50 and 50 MWh", near(outages([]), [100, 60, 50, 50, 50]))
    claims("For the mean, we harden line 4", 4 in for_mean)
    claims(
        "spends what is left on the cheapest other lines",
        len(for_mean) == 2 and near(outages(for_mean), outages([4])),
    )
    claims("For the CVaR, we harden lines 1 and 2", goals.shown["cvar"] == [1, 2])
    three, four = (set(hardening.optimise(scenarios, names.toy_price, budget).lines) for budget in (3, 4))
    claims("With a budget of 3, the best plan is lines 1, 2 and 4", three == {1, 2, 4})
    claims("Line 3 replaces line 4", four == {1, 2, 3} == find("6.2").right)


def about_the_rankings(run):
    claims, rankings, pairs = run.claims, run.tables["rankings"], np.triu_indices(6, 1)
    claims("Most pairs hardly agree", np.median(np.abs(rankings.corr("spearman").to_numpy()[pairs])) < 0.35)
    votes = (rankings.rank(ascending=False, method="max", pct=True) <= 0.05).sum(axis=1)
    claims("are chosen by only one ranking", (votes == 1).sum() > (votes > 1).sum())
    on_30 = run.after("on_30 = ").on_30
    # As in the chart, ranks come first. `corr("spearman")` would drop the lines whose score is infinite.
    claims("no two rankings agree well", on_30.rank().corr().to_numpy()[pairs].max() < 0.5)


def about_the_large_trial(run, seed):
    """The precomputed trial has three runs. Each seed checks one of them, and the intervals are those of all three."""
    claims, names = run.claims, run.after("by_size = ")
    large, price = names.large, names.price
    runs = large.runs.query("seed == @seed and budget == 0.02").set_index(["weather", "plan"])["avoided"]
    every, pooled = runs["tornado"], large.trial.query("budget == 0.02").set_index("plan")
    avoided = every[~every.index.str.startswith("Optimiser,")]
    leaders, shortest = ["Optimiser", "Tornado importance, per cost"], avoided["Shortest first"]
    claims(
        "the planners studied two million tornadoes",
        large.promised.query("plan == 'Optimiser'")["planned_on"].eq(2_000_000).all(),
    )
    claims(
        "Each avoids over a quarter of the lost energy",
        set(avoided.nlargest(2).index) == set(leaders) and avoided[leaders].min() > 0.25,
    )
    per_cost = avoided.filter(like=", per cost").rename(lambda name: name.removesuffix(", per cost"))
    claims(
        "Every ranking does better per cost",
        len(per_cost) == 7 and (per_cost > avoided[per_cost.index]).all(),
    )
    exposed = price[large.plans["Exposure", 0.02]]
    claims("spends everything on a few long lines", len(exposed) < 10 < exposed.mean())
    claims("avoids about a sixth", near(shortest, 1 / 6, 0.02))
    no_storm = avoided.drop(avoided.filter(regex="Optimiser|Tornado|Random|Shortest").index)
    claims(
        "only two beat that baseline: loading and the route index",
        set(no_storm.index[no_storm > shortest]) == {"Loading, per cost", "Route index, per cost"},
    )
    claims(
        "four rankings do worse than a typical random plan",
        avoided[["Effective resistance", "Topological deformation", "Betweenness", "Exposure"]].max()
        < avoided.filter(like="Random").median(),
    )
    claims(
        "Many of the intervals overlap",
        (pooled["high"][avoided.index] > pooled["low"]["Optimiser"]).sum() > 3,
    )
    claims(
        "The trial does not show which is better",
        pooled["difference_low"][leaders[1]] < 0 < pooled["difference_high"][leaders[1]],
    )
    loading = pooled.loc["Loading, per cost"]
    claims(
        "its interval overlapped the optimiser's",
        loading["high"] > pooled["low"]["Optimiser"],
    )
    claims("about four million fresh ones", round(large.trial_storms / 3e6) == 4)
    claims("does beat the other four", pooled["difference_high"][avoided.index].drop(leaders).max() < 0)

    ends = names.grid.buses.loc[names.grid.branches.loc[names.chosen, "from_bus"]]
    degrees = [
        np.hypot(ends["lat"] - lat, ends["lon"] - lon) for lat, lon in [(29.76, -95.37), (32.78, -96.8)]
    ]
    claims("It buys mostly short lines", (price[names.chosen] < price.median()).mean() > 0.7)
    claims("in and around Houston and Dallas", (np.minimum(*degrees) < 0.8).mean() > 0.7)
    by_budget = large.runs.query("seed == @seed and weather == 'tornado' and plan == 'Optimiser'")
    least, most = by_budget.set_index("budget")["avoided"][[0.005, 0.05]]
    claims("ten times the smallest, but it avoids less than three times as much", least < most < 3 * least)

    in_wind = large.runs.query("seed == @seed and weather == 'wind' and plan == 'Shortest first'").iloc[0]
    claims(
        "In wind, the optimiser may be no better than buying the shortest",
        in_wind["difference_low"] < 0 < in_wind["difference_high"],
    )
    pooled_wind = large.wind.set_index("plan").loc["Shortest first"]
    claims(
        'The interval for "Shortest first" includes 0',
        pooled_wind["difference_low"] < 0 < pooled_wind["difference_high"],
    )
    claims(
        "the same budget now avoids clearly more",
        every["Optimiser, with substations"] > every["Optimiser"] + 0.1,
    )

    fitted = names.fitted.query("seed == @seed and plan != 'Optimiser, with substations'")
    fitted = fitted.set_index("planned_on")
    broken = fitted["promised"] - fitted["avoided"]
    claims("with few storms, the promise is false", broken[[2_000, 20_000]].min() > 0.05)
    claims("With 20,000 tornadoes, the optimiser still loses", fitted["avoided"][20_000] < shortest)
    claims("it delivers about what it promises", abs(broken[2_000_000]) < 0.06)


def about_the_small_trial(run):
    claims, figures = run.claims, run.figures
    claims("draws pale bars", np.isinf(run.after("small_trial = ").small_trial["high"]).all())
    claims("The optimiser promised more than it delivered", figures["promised"] > figures["delivered"])
    claims("only a handful of storms really count", figures["effective_storms"] < 15)
