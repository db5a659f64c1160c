"""What lesson 1 says of its results holds on three seeds."""

from gridlab.methods import reliability, removal_study, topology
from tests.notebooks.claims import SEEDS, about_lesson, near


@about_lesson(1, slow=True)
def test_topology_against_reliability(run, seed):
    if seed == SEEDS[0]:
        check_the_toy(run)
    check_one_event(run)
    check_the_experiment(run)
    check_beside_the_paper(run, seed)
    check_events_of_one_size(run)


def check_the_toy(run):
    """Nothing here depends on the seed."""
    claims, after = run.claims, run.after
    names = after("def betti(")
    toy, counts = names.toy, names.shown
    claims(
        "the loop 1–2–3–4 opens a hole at 0.4, and the edge 1–3 covers it at 0.8",
        counts["betti1"].tolist() == [0, 1, 0, 0],
    )
    claims("4 − (5 − 2) − 0 = 1", counts.loc[0.4].tolist() == [2, 1])
    claims("It crosses two blue bars and one orange bar", names.curves.loc[0.5].tolist() == [2, 1])
    parts = topology.diagram(toy).query("dimension == 0")
    claims("Two blue bars reach the right end", (parts["death"] == 1).sum() == 2)
    names = after("without_1_3 = ")
    claims("is 1 at the 40 thresholds from 0.4 to 0.79", names.old.tolist() == [0] * 39 + [1] * 40 + [0] * 21)
    claims("It differs at the 21 thresholds from 0.8 to 1", names.new.tolist() == [0] * 39 + [1] * 61)
    claims(r"\sqrt{40} = 0.72", round(names.change.betti1, 2) == 0.72)
    claims("so the distance is 0.2", near(names.change.wasserstein, 0.2))
    names = after("m.rules = ")
    claims(
        "must get its 15 MW through an edge rated 10 MW, so 5 MW are shed",
        near([names.shed_mw, names.m.shed[2].value], 5),
    )
    claims("needs 9, 12 and 15 MW, and can get only 10", near(after("three_days = ").shed, [0, 2, 5]))
    shed = {(a, b): names.gl.ShedSolver(toy).solve(toy.between(a, b)).shed_mw for a, b, _ in names.edges}
    claims(
        "Losing 3–5 cuts off the only generator, but the hole does not change at all",
        max(shed, key=shed.get) == (3, 5) and topology.deformation(toy, toy.between(3, 5)).wasserstein == 0,
    )


def check_one_event(run):
    claims, names = run.claims, run.after("charts.topology.before_and_after")
    hours = reliability.load_scales(names.grid, names.profile, names.peak, daily=False)
    daily = reliability.assess(names.solver, names.damage, names.scales, period_hours=24)
    hourly = reliability.assess(names.solver, names.damage, hours)
    claims("using the peaks overstates the lost energy", daily.eue_mwh > hourly.eue_mwh)
    claims("solves only a few days", daily.solves < len(names.scales) / 10)
    intact, damaged = (names.filtration.betti_curves(lost)["betti1"][1.0] for lost in ([], names.damage))
    claims("the grid ends with fewer holes", damaged < intact)
    claims(
        "nearly every hole lives to the end",
        (names.filtration.diagram().query("dimension == 1")["death"] == 1).mean() > 0.95,
    )
    ranked = run.tables["example_events"].filter(like="by", axis=0)
    claims(
        "In the four ranked events, load is lost well below", len(ranked) == 4 and ranked["eue"].min() > 0.03
    )
    claims(
        "that last column is almost 0, although load is really shed",
        ranked["capacity_only_lolp"].max() < 0.1 * ranked["lolp"].min(),
    )
    random = run.tables["example_events"].filter(like="Random", axis=0)
    claims("you can hardly see any orange, and their EUE is small", random["eue"].max() < 0.015)
    claims("Yet their LOLP is far from 0", random["lolp"].min() > 0.15)
    claims("Each event removes 80 edges or 20 buses", {ks[0] for ks in names.counts.values()} == {10})
    claims(
        "the year's highest load equals the most that all the generators can give",
        near(names.scales.max() * names.grid.load_mw / reliability.capacity_mw(names.grid, []), 1),
    )


def check_the_experiment(run):
    claims, events = run.claims, run.tables["events"]
    curves = events.groupby(["strategy", "k"])[removal_study.TOPOLOGY].mean()
    curves = curves.round(9).groupby("strategy")
    claims(
        "All three measures grow with $k$",
        curves.diff().min(axis=None) >= 0 and (curves.last() > curves.first()).all(axis=None),
    )
    edges, buses = (
        events[events["k"] == k].groupby("strategy")[["betti0", "wasserstein", "eue"]].mean()
        for k in (100, 60)
    )
    claims(
        "When edges are removed, the random strategy gives the largest Wasserstein distance",
        edges["wasserstein"].idxmax() == "random_edges",
    )
    claims(
        "When buses are removed, the random strategy gives by far the smallest",
        buses["betti0"]["random_buses"] < buses["betti0"].drop("random_buses").min() / 5,
    )
    claims(
        "When buses are removed, the random strategy loses the least energy",
        buses["eue"].idxmin() == "random_buses",
    )
    claims(
        "the random strategy loses the least too, although it had the largest Wasserstein distance",
        edges["wasserstein"].idxmax() == edges["eue"].idxmin() == "random_edges",
    )
    lolp = events[events["strategy"].str.startswith("random")].groupby(["strategy", "k"])["lolp"]
    claims("Our boxes have only four events each", (lolp.size() == 4).all())
    claims("Events of the same size can have very different LOLPs", (lolp.max() - lolp.min()).max() > 0.4)
    claims(
        "ask how much the *other* buses lose", events.query("strategy == 'random_buses'")["lolp"].min() < 0.5
    )


def check_beside_the_paper(run, seed):
    claims, ours = run.claims, run.tables["tables_2_and_3"]
    claims("Our correlations are high too", ours["eue, ours"].min() > 0.9 and ours["lolp, ours"].min() > 0.7)
    by_predictor = ours["eue, ours"].unstack()
    claims(
        "Just counting what was removed predicts the EUE about as well",
        (by_predictor["k"] > by_predictor.max(axis=1) - 0.05).all(),
    )

    causes, names = run.tables["causes"], run.after("def one_cause_at_a_time")
    claims("the LOLP would be 1 in nearly every event", causes.iloc[0, 0] > 0.99)
    if seed == SEEDS[0]:
        claims(
            "even the undamaged grid is then short",
            names.no_wind_or_sun.solve([], names.year.max()).shed_mw > 5000,
        )
    events = [
        names.removal.events(names.texas, f"edges_by_{by}", 80, 1, seed)[0] for by in ("rating", "degree")
    ]
    stay = [1 - names.lower_bus_first[[line.id for line in event]].mean() for event in events]
    claims("about half of those edges, or more, are never removed", min(stay) > 0.4)
    steps = causes.diff(axis=1)
    claims(
        "Cause 1 lowers the LOLP, cause 2 raises every figure, and cause 3 lowers the EUE",
        steps["with cause 1"].iloc[0] < 0 < steps["1 and 2"].min() and steps["1, 2 and 3"].iloc[1:].max() < 0,
    )
    distance = causes.sub(causes["paper"], axis=0).abs()
    claims(
        "each figure is much nearer to the paper's",
        (distance["1, 2 and 3"] < distance["plain model"] / 2).all(),
    )


def check_events_of_one_size(run):
    claims, names, shape = run.claims, run.after("second = "), removal_study.TOPOLOGY
    texas, smaller = (each["correlation"].unstack() for each in (names.first, names.second))
    claims("shows this predictor only for buses", texas["lost_capacity_mw"].isna()["random_edges"])
    claims("On Texas 2000, no predictor comes near 1", texas.max(axis=None) < 0.7)
    claims(
        "the stranded load does far better than any measure of shape",
        (smaller["stranded_mw"] > smaller[shape].max(axis=1) + 0.2).all(),
    )
    claims(
        "On both grids, shape is a weak guide to what an event costs",
        max(texas[shape].max(axis=None), smaller[shape].max(axis=None)) < 0.7,
    )
