import networkx as nx
import numpy as np
import pytest

import gridlab as gl
from gridlab.methods import cascade, resistance
from gridlab.methods.estimates import mean_interval
from tests.grids import random_grid


def plain_cascade(grid, waves_of_damage, alpha, factors=1.0):
    """The model with dictionaries, networkx and one dense solve for each island."""
    demand = (grid.buses["load_mw"] * factors).to_dict()
    total = sum(demand.values())
    supply = grid.generators.groupby("bus")["output_mw"].sum().reindex(grid.buses.index, fill_value=0)
    supply = (supply * total / supply.sum()).to_dict()
    graph = nx.MultiGraph()
    graph.add_nodes_from(demand)
    for row in grid.branches.itertuples():
        graph.add_edge(row.from_bus, row.to_bus, row.Index, b=1 / row.x_pu)

    def flows():
        angle = {}
        for part in map(list, nx.connected_components(graph)):
            met = min(sum(supply[n] for n in part), sum(demand[n] for n in part))
            for side in (supply, demand):
                scale = met / (sum(side[n] for n in part) or 1)
                side.update({n: side[n] * scale for n in part})
            matrix = nx.laplacian_matrix(graph, part, weight="b").toarray()
            angle |= zip(
                part, np.linalg.pinv(matrix, rtol=1e-10) @ [supply[n] - demand[n] for n in part], strict=True
            )
        return {key: abs(b * (angle[u] - angle[v])) for u, v, key, b in graph.edges(keys=True, data="b")}

    capacity = {key: alpha * flow + 1e-6 for key, flow in flows().items()}
    served = []
    for out in waves_of_damage:
        while out:
            graph.remove_edges_from([edge for edge in graph.edges(keys=True) if edge[2] in out])
            out = {key for key, flow in flows().items() if flow > capacity[key]}
        served.append(sum(demand.values()) / total)
    return served


def test_a_triangle_by_hand():
    grid = gl.sketch_grid(
        [(1, 2, 0.1), (2, 3, 0.1), (1, 3, 0.1)], {2: 30, 3: 60}
    )  # flows of 40, 10 and 50 MW
    result = cascade.simulate(grid, [gl.Branch(3)], alpha=3)
    assert result.loading[1].to_list() == pytest.approx([90 / 120, 60 / 30, np.nan], nan_ok=True)
    assert result.steps.to_numpy() == pytest.approx(
        np.array([[0, 1, 90, 1], [1, 1, 90, 1], [1, 2, 30, 1 / 3]])
    )
    assert result.bus_served[2].to_list() == pytest.approx([np.nan, 1, 0], nan_ok=True)
    assert cascade.simulate(grid, [gl.Branch(3)], alpha=6.1).served == 1


def test_a_failed_bus_loses_its_demand_and_is_no_island():
    result = cascade.simulate(gl.sketch_grid([(1, 2, 0.1), (1, 3, 0.1)], {2: 30, 3: 10}), [gl.Bus(3)])
    assert result.steps.iloc[-1].to_list() == pytest.approx([1, 1, 30, 0.75])


@pytest.mark.parametrize("name", ["case118", "case300", "case1354pegase", "case33bw"])
def test_without_damage_nothing_trips_even_at_alpha_one(name):
    result = cascade.simulate(gl.load_grid(name), [], alpha=1)
    assert result.steps["tripped"].sum() == 0
    assert result.served == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_the_intact_flows_are_the_power_flows(seed):
    grid = random_grid(seed, awkward=True)
    demand = grid.buses["load_mw"] + grid.buses["shunt_mw"]
    generators = grid.generators
    generators["output_mw"] *= demand.sum() / generators["output_mw"].sum()
    grid = grid.replace(generators=generators)
    before, after = (gl.power_flow(grid, damage) for damage in ([], [gl.Branch(12)]))
    loading = cascade.simulate(grid, [gl.Branch(12)], alpha=2).loading[1].dropna()
    expected = after.flow_mw.abs() / (2 * before.flow_mw.abs() + cascade.IDLE_TOLERANCE_MW)
    assert loading.to_numpy() == pytest.approx(expected[loading.index].to_numpy(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_random_cascades_agree_with_the_plain_model(seed):
    grid, alpha = random_grid(seed, size=16, extra=14), 1.5 + seed / 3
    for row in (1, 5, 20):
        result = cascade.simulate(grid, [gl.Branch(row)], alpha)
        assert [result.served] == pytest.approx(plain_cascade(grid, [{row}], alpha))


@pytest.mark.parametrize("strategy", ["resistance", "path_length", "random"])
def test_attacks_agree_with_the_plain_model_in_every_draw(strategy, monkeypatch):
    monkeypatch.setattr(cascade, "_STACKED_BUSES", 40)  # two draws at a time
    grid = random_grid(3, size=16, extra=14)
    table = cascade.attack(grid, strategy, 4, alpha=2, draws=5, seed=7)
    factors = np.random.default_rng(7).spawn(2)[0].uniform(1, 3, (5, 16))
    ends = grid.branches[["from_bus", "to_bus"]].apply(frozenset, axis=1)
    for draw, rows in table.query("attack > 0").groupby("draw"):
        hits = [set(ends.index[ends == frozenset(pair)]) for pair in rows[["from_bus", "to_bus"]].to_numpy()]
        assert rows["served"].to_list() == pytest.approx(plain_cascade(grid, hits, 2, factors[draw]))
    assert table["served"].nunique() > 3


def test_resistance_attacks_hurt_ieee_118_more_than_random_ones():
    grid = gl.load_grid("case118")
    targeted, random = (
        mean_interval(cascade.attack(grid, strategy), "served", "attack").iloc[-1]
        for strategy in ("resistance", "random")
    )
    assert targeted["served"] == pytest.approx(0.65, abs=0.02)
    assert random["served"] == pytest.approx(0.75, abs=0.04)
    assert targeted["high"] < random["low"]


def test_reranking_follows_what_is_left():
    grid = gl.load_grid("case57")
    table = cascade.attack(grid, "resistance", 3, alpha=1e9, draws=1, rerank=True).dropna()
    damage = []
    for a, b in table[["from_bus", "to_bus"]].to_numpy():
        ranking = resistance.line_criticality(grid, damage).replace(np.inf, -1)
        assert ranking.nlargest(1, "resistance_increase").iloc[0, :2].to_list() == [a, b]
        damage += map(
            gl.Branch, grid.branches.query(f"from_bus in [{a}, {b}] and to_bus in [{a}, {b}]").index
        )
    assert not table.equals(cascade.attack(grid, "resistance", 3, alpha=1e9, draws=1).dropna())


def test_reranking_a_radial_grid_takes_the_largest_flow_until_nothing_is_left():
    grid = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1)], {2: 10, 3: 10})
    table = cascade.attack(grid, draws=1, rerank=True)
    assert table["to_bus"].fillna(0).to_list() == [0, 2, 0]
    assert table["served"].to_list() == pytest.approx([1, 0, 0])
    with pytest.raises(gl.InputError, match="radial"):
        cascade.attack(grid)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 0.5}, "alpha must be"),
        ({"strategy": "degree"}, "strategy must be"),
        ({"strategy": [(1, 3)]}, "between buses 1 and 3"),
        ({"strategy": [1, 3]}, "pairs of bus numbers"),
        ({"strategy": "random", "rerank": True}, "needs a ranking"),
        ({"draws": 0}, "draws must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        cascade.attack(gl.load_grid("case14"), **arguments)
