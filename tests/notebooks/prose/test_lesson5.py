"""What lesson 5 says of its results holds on three seeds."""

import networkx as nx

from gridlab.lessons.exercises import check
from gridlab.methods import upstream
from tests.notebooks.claims import Run, about_lesson, near

UNUSED = ["apps.", 'check("5.']


def test_the_small_feeders_which_no_seed_changes():
    run = Run(5, 0, skip=[*UNUSED, "ranking", "in_small", "seed=seed"])
    claims, after = run.claims, run.after
    toys = after("def by_definition")
    claims("one third, one half and two thirds", near(toys.shown, [1 / 3, 1 / 2, 2 / 3]))
    middle = upstream.supply_paths(toys.toys["Two that share A"], "T")
    claims("| 3/4 | 1/3 | 1/4 |", near(middle[["inter", "intra", "contribution"]], [3 / 4, 1 / 3, 1 / 4]))

    names = after("shortest = ")
    assets, robustness = names.small.assets, upstream.robustness(names.small)
    claims("It has 33 **buses**", (assets["kind"] == "bus").sum() == 33 and assets["tie"].sum() == 5)
    claims("falls quickly in the first few steps", robustness["bus 3"] < robustness["bus 1"] / 4)
    claims(
        "six paths, but they are all long, and they all pass through bus 2",
        len(names.paths) == 6 and all("bus 2" in path and len(path) > 20 for path in names.paths["path"]),
    )
    claims("its robustness is under 0.1", robustness["bus 18"] < 0.1)
    counts, scores = (column for _, column in after("rows = {").shown.items())
    claims("from 1 to 6, and then to 13", counts["either way"].tolist() == [1, 6, 13])
    claims("Both choices matter", counts["away from the source", 1] < counts["either way", 1])
    claims(
        "the feeder's robustness falls in that last step", scores["either way", 2] < scores["either way", 1]
    )

    weighted = after("weighted = ").shown
    claims("bus 24 almost doubles", 1.75 < weighted["by load"]["bus 24"] / weighted["equal"]["bus 24"] < 2)
    claims("two largest loads are there", set(assets["load_kw"].nlargest(2).index) == {"bus 24", "bus 25"})
    built = after("batteries = ")
    gains = built.best["robustness_gain"].to_numpy()
    claims("The best battery gains more than the best tie", gains[0] > gains[3])
    claims("the best all start at the source", (built.ties["from_asset"].head(3) == "bus 1").all())
    claims("only buses 1, 4, 7 and so on", list(built.buses[:3]) == ["bus 1", "bus 4", "bus 7"])
    claims("The last two bars are negative", gains[-2:].max() < 0)

    detour = after('"criticality of B"')
    claims("the total falls to 0.4", near(detour.shown.iloc[:2], [0.5, 0.4]))
    parts = upstream.supply_paths(detour.detour, "T")["contribution"]
    claims("only 0.25. The long detour adds just 0.15", near(sorted(parts), [0.15, 0.25]))
    claims("B has a negative criticality", detour.shown["criticality of B"] < 0)

    of_b = upstream.criticality(toys.of_paths("SABT", "SACT", "SADT"))["B"]
    claims("What is the criticality of B?", check("5.2", of_b).is_right)
    whole, halves = (upstream.robustness(toys.of_paths(path))["T"] for path in ("SCT", "SCJDT"))
    claims("The same cable gets half the score", near([whole, halves], [0.5, 0.25]))
    assert run.contradicted == []


@about_lesson(5, skip=[*UNUSED, "rows = {", "weighted = ", "batteries = "])
def test_the_real_network_and_the_simulations(run, seed):
    claims, after = run.claims, run.after
    ranking, feeder = run.tables["ranking"], after("feeder = gl.load_feeder(case").feeder
    criticality = ranking["criticality"]
    claims("1,110 assets, of which 45 are ties", [len(ranking), feeder.assets["tie"].sum()] == [1110, 45])
    steps = nx.shortest_path_length(feeder.to_networkx(), "bus 1")
    claims("The most critical assets are near the source", criticality.index[:5].map(steps).max() <= 4)
    claims(
        "Fewer than ten assets have a criticality over 20%, and more than half are under 1%",
        (criticality > 0.2).sum() < 10 and criticality.median() < 0.01 and (criticality > 0.1).mean() < 0.05,
    )
    claims(
        "fewer than half of their assets in common. The same is true on the feeder of 33 buses",
        max(run.figures["top_15_in_common"], run.figures["the_same_on_33_buses"]) < 8,
    )
    claims(
        "its criticality is 100%. Yet its betweenness is almost zero",
        near(criticality["bus 1"], 1) and ranking["betweenness"]["bus 1"] < 0.005,
    )

    agreement, trial = run.tables["against_simulation"].set_index("predictor"), after("trial = ranking").trial
    claims("Both correlations are low", agreement["correlation"].max() < 0.4)
    claims(
        "predicts the loss of supply worse than plain betweenness does",
        agreement["high"]["criticality"] < agreement["low"]["betweenness"],
    )
    claims(
        "The score ranks these assets above most others",
        len(trial.query("criticality > 0.03 and lost < criticality / 10")) > 20
        and criticality.median() < 0.03,
    )
    corner = after("trial = ranking").corner
    claims(
        "holds nearly all the assets, shows no clear rise",
        len(corner) > 0.95 * len(trial) and corner["criticality"].corr(corner["lost"], "spearman") < 0.25,
    )
    others = after("def against_simulation").others.pivot_table(
        "correlation", "feeder", "predictor", sort=False
    )
    claims(
        "criticality does at least as well as betweenness",
        (others["criticality"] >= others["betweenness"]).all(),
    )
    claims(
        "only on the feeder with no ties. Among these four, the more ties a feeder has, the worse",
        others["criticality"].is_monotonic_decreasing
        and (others["criticality"] > 0.7).tolist() == [True, False, False, False],
    )
