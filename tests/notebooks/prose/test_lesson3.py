"""What lesson 3 says of its results holds on three seeds."""

from itertools import combinations

import networkx as nx
import numpy as np

import gridlab as gl
from gridlab.lessons.exercises import check
from gridlab.methods import cascade, resistance
from tests.notebooks.claims import Run, about_lesson, near

UNUSED = ["apps.", 'check("3.']


def test_what_no_seed_changes():
    run = Run(
        3, 0, skip=[*UNUSED, "seed=seed", "attack_chart", "leads = ", "final = ", "sweep = ", "single = "]
    )
    claims, after = run.claims, run.after
    small = after("trips = ")
    claims("| 3 | 1–3 | 1 | 20 MW |", near(gl.power_flow(small.toy).flow_mw, [10, 10, 20, 30]))
    claims("$R_{12} = 1/(1 + 1/2) = 2/3$", near(small.R[[0, 2], [1, 3]], [2 / 3, 1]))
    claims("Our grid has $R_G = 6.33$", near(small.R_G, 6.33, 0.005))
    claims("picks the set with a mean of zero", near(small.v.mean(), 0))
    ieee14 = gl.load_grid("case14")
    pairs, joined = resistance.effective_resistance(ieee14), ieee14.branches.set_index(["from_bus", "to_bus"])
    claims(
        "Buses 1 and 4 share no link. Yet they are electrically closer than buses 3 and 4, which do",
        pairs.loc[1, 4] < pairs.loc[3, 4] and (1, 4) not in joined.index and (3, 4) in joined.index,
    )
    claims("from 6.33 to 10. So that link has a criticality of 58%", near(small.one_by_one[1], 11 / 19))
    claims("Link 3–4 is a **bridge**", np.isinf(after("one_by_one = ").shown["resistance_increase"][3, 4]))
    claims(
        "Both trip, and the town goes dark",
        small.trips.tolist() == [True, True, False, False]
        and cascade.simulate(small.toy, [gl.Branch(3)]).served == 0,
    )
    survives = [cascade.simulate(small.toy, [gl.Branch(3)], alpha).served for alpha in (2.99, 3)]
    claims("go from 10 MW to 30 MW", near(survives, [0, 1]))

    large = after("def trip(")
    rises = large.ranked[["resistance_increase", "path_increase"]]
    claims("Most links are pale", rises["resistance_increase"].median() < rises.iloc[0, 0] / 10)
    claims("The two measures mostly agree", rises.corr().iloc[0, 1] > 0.8)
    claims(
        "picks link 65–68, and path length picks link 38–65", rises.idxmax().tolist() == [(65, 68), (38, 65)]
    )
    claims(
        "The loss of link 38–65 trips 50 more branches",
        (large.a, large.b, large.result.steps["tripped"][2:].sum()) == (38, 65, 50),
    )
    claims("The two darkest are 65–68 and 38–65", rises.index[:2].tolist() == [(65, 68), (38, 65)])
    claims(
        "That attack hits link 5–8, whose loss sets off a large cascade",
        rises.index[9] == (5, 8) and large.trip((5, 8)).served < 0.75,
    )
    again = resistance.line_criticality(large.grid, large.grid.between(65, 68))
    again = again.set_index(["from_bus", "to_bus"])["resistance_increase"]
    claims("ranks again chooses a different link", again[np.isfinite(again)].idxmax() != (38, 65))
    graph = nx.Graph(large.links.index.tolist())
    crossing = {tuple(sorted(link)): share for link, share in nx.edge_betweenness_centrality(graph).items()}
    claims("where many routes must pass", min(crossing[link] for link in rises.index[:2]) > 0.2)
    hops = nx.multi_source_dijkstra_path_length(graph, {38, 65})
    tripped = large.grid.branches.loc[large.result.loading.iloc[:, -1].isna(), "from_bus"]
    claims("some of them far away", tripped.map(hops).max() >= 5)
    claims("Over a quarter of the demand is lost", large.result.served < 0.75)

    table = run.tables["table_1"]
    differs = (table["R_G, ours"] - table["R_G, paper"]).abs() > 0.005
    claims("differ only a little, on 30–38 and 8–30", table.index[differs].tolist() == [(30, 38), (8, 30)])
    claims("the same ten links in the same order", large.ranked.index[:10].equals(table.index[:10]))
    claims(
        "Our figures for path length match the paper's too",
        (table["path, ours"] - table["path, paper"]).abs().max() < 0.005,
    )

    new = run.tables["best_new_lines"]
    apart = [nx.shortest_path_length(graph, *pair) for pair in new[["from_bus", "to_bus"]].to_numpy()]
    claims("They all join the two far ends of the grid", min(apart) > 0.7 * nx.diameter(graph))
    claims("lowers $R_G$ by 16%", near(new["resistance_decrease"][0], 0.16, 0.005))
    graph.remove_edge(8, 9)
    claims(
        "two of them cut off a large generator at bus 10, and the other seven do not",
        run.figures["bridges"] == 9
        and nx.node_connected_component(graph, 10) == {9, 10}
        and 10 in large.grid.generators.nlargest(5, "output_mw")["bus"].tolist(),
    )

    claims("with $R_G = 84$", near(nx.effective_graph_resistance(nx.path_graph(8)), 84))
    claims(
        "if one new link is 1–8, no second link is good enough",
        not any(check("3.4", [(1, 8), pair]).is_right for pair in combinations(range(1, 9), 2)),
    )
    routes = nx.all_simple_paths(nx.Graph([*nx.path_graph(range(1, 9)).edges, (1, 6), (3, 8)]), 3, 6)
    claims("three routes of three links each", [len(route) - 1 for route in routes] == [3, 3, 3])
    assert run.contradicted == []


@about_lesson(3, skip=[*UNUSED, "best_new_lines(grid"])
def test_attacks(run, seed):
    claims, after = run.claims, run.after
    names = after("plans = {")
    served = names.runs.pivot_table("served", "attack", "attacker")
    lead = served["By path length"] - served["By R_G"]
    claims("it takes the lead only at the tenth attack", lead[10] > 0.03 and lead[:10].max() < 0.015)
    claims("The first attack by $R_G$ does almost no harm", served["By R_G"][1] > 0.97)
    claims(
        "starts with link 38–65, which sets off a large cascade",
        names.plans["By path length"][0] == (38, 65) and served["By path length"][1] < 0.8,
    )
    claims("After nine, the two rankings were nearly level", abs(lead[9]) < 0.03)
    claims("within three percentage points of each other", lead.loc[2:9].abs().max() < 0.03)
    by_chance = served["At random"] - served[["By R_G", "By path length"]].max(axis=1)
    claims("both do clearly more harm than the random attacker", by_chance.loc[2:8].min() > 0.02)
    leads = run.tables["served_beyond_resistance_attack"].query("attack == 10")
    claims("both intervals lie above zero", (leads["low"] > 0).tolist() == [True, True])
    again = after("adaptive = ").adaptive.groupby("attack")["served"].mean() - served["By R_G"]
    claims(
        "above all at the second and third attacks. It does more harm from the sixth on",
        again.loc[2:3].min() > 0.03 and again.loc[6:].max() < -0.02,
    )

    sweep = after("def last_served").sweep.set_index(["attacker", "alpha"])
    path = sweep.loc["By path length"]
    claims("2 or more, the attack by $R_G$ does the most harm", sweep.query("alpha >= 2")["low"].min() > 0)
    claims(
        "At 1.5 its lead over path length has vanished",
        path["low"][1.5] < 0 and path["more_served"][1.5] < 0.01,
    )
    claims("at 1.2 path length does more harm", path["high"][1.2] < 0)

    harm = run.tables["predictors_of_harm"].set_index("predictor")
    claims("They hardly do", harm["correlation"]["resistance_increase"] < 0.25)
    claims(
        "predicts the harm far better than $R_G$ does",
        harm["low"]["flow_mw"] > harm["high"]["resistance_increase"],
    )
    single = after("single = ").single
    claims(
        "Yet taking it out loses no load",
        single.nlargest(1, "resistance_increase")["demand_lost"].item() < 1e-9,
    )

    before, with_line = after("stronger = ").shown.itertuples()
    claims("more demand is served with the new line", with_line.low > before.high)
    bridges = after("all_nine = ").shown.set_index("attacker")
    claims(
        "does more harm than nine attacks by $R_G$",
        bridges["high"]["nine bridges"] < bridges["low"]["nine by R_G"],
    )
    claims(
        "does less harm than seven attacks by $R_G$",
        bridges["low"]["seven bridges"] > bridges["high"]["seven by R_G"],
    )
