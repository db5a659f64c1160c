"""The source's identifiers are kept, accepted in tables, and shown."""

import json

import pandas as pd
import pytest

import gridlab as gl
from gridlab import Branch, Bus, charts
from gridlab.export import csv_text
from gridlab.graph.names import described, find_asset, line_ids, short_name, source_names
from gridlab.readers import load_damage, load_outage_rates
from gridlab.readers.hazards.hardening import read_costs
from gridlab.readers.hazards.wind import read_lines
from tests.readers.grids.formats import AUX, BY_HAND, changed, read, upload, zipped


def csv(text):
    return upload("csv", text)


@pytest.fixture(scope="module")
def grid():
    """gridlab's buses 1, 2 and 3 are called 2, 3 and =x. Its branches are called 2, 7 and 2."""
    tables = {
        "buses": "name,v_nom\n2,100\n3,100\n=x,100\n",
        "generators": "name,bus,p_nom,carrier\nmill,2,50,Wind\nstack,3,200,Coal\n",
        "loads": "name,bus,p_set\na,=x,90\n",
        "lines": "name,bus0,bus1,x,s_nom\n2,2,3,10,99\n7,3,=x,10,99\n",
        "transformers": "name,bus0,bus1,x,s_nom\n2,2,=x,0.1,99\n",
    }
    return read(zipped(tables))[0]


@pytest.mark.parametrize(
    ("suffix", "bus", "branches", "generator"),
    [
        ("raw", "20", ["10-20-1", "20-35-1", "10-20-2", "10-35-1"], "10-1"),
        ("aux", "20", ["10-20-1", "20-35-1", "10-20-2", "10-35-1"], "10-1"),
        ("json", "EAST", ["line 0", "line 1", "line 2", "trafo 0"], "ext_grid 0"),
        ("zip", "20", ["a", "b", "c", "t"], "g"),
    ],
)
def test_each_format_keeps_its_identifiers(suffix, bus, branches, generator):
    grid, _ = read(BY_HAND[suffix])
    assert source_names(grid, [Bus(20), *map(Branch, [1, 2, 3, 4])]) == [bus, *branches]
    assert grid.generators["source_id"].tolist() == [generator]
    assert line_ids(grid, branches) == [1, 2, 3, 4]
    assert list(load_damage(csv(f"kind,id\nbus,{bus}\nline,{branches[2]}"), grid)) == [Bus(20), Branch(3)]


def test_a_matpower_case_is_named_by_its_numbers():
    grid = gl.load_grid("case9")
    assert source_names(grid, [Bus(5), Branch(2)]) == ["5", "2"]
    assert [short_name(grid, each) for each in (Bus(5), Branch(2))] == ["Bus 5", "4–5 (#2)"]


def test_fuels_are_kept(grid):
    assert grid.without_generators("wind").generators["in_service"].tolist() == [False, True]
    aux = changed(AUX, ("MWMin)", "MWMin, FuelType)"), ("150 200 0", '150 200 0 "Coal"'))
    assert read(upload("aux", aux))[0].generators["fuel"].tolist() == ["Coal"]


@pytest.mark.parametrize("cell", ["2", "2.0", "02", '="2"'])
def test_a_number_that_could_mean_two_buses_is_refused(grid, cell):
    with pytest.raises(gl.InputError, match=r"line 2: .* '#1' or 'name 2'; '#2' or 'name 3'"):
        load_damage(csv(f"kind,id\nbus,{cell}\n"), grid)


def test_either_reading_can_be_chosen(grid):
    found = [find_asset(grid, "bus", each).id for each in ("name 2", "#2", 2, "1", "=x")]
    assert found == [1, 2, 2, 1, 3]
    assert list(load_damage(csv("kind,name\nbus,2\nline,2\ntransformer,2"), grid)) == [
        Bus(1),
        Branch(1),
        Branch(3),
    ]
    assert list(load_damage(csv("from,to\nname 3,=x"), grid)) == [Branch(2)]


def test_a_pandapower_index_is_an_identifier():
    grid, _ = read(BY_HAND["json"])
    damage = load_damage(csv("kind,id\nbus,19\nbus,10\nline,0\ntransformer,0"), grid)
    assert list(damage) == [Bus(20), Bus(10), Branch(1), Branch(4)]
    with pytest.raises(gl.InputError, match="'#1' or 'name line 0'; '#2' or 'name line 1'"):
        read_costs(csv("branch,cost\n1,5"), grid)


def test_a_circuit_chooses_among_parallel_lines():
    assert list(load_damage(csv("from,to,ckt\n20,10,2"), read(BY_HAND["raw"])[0])) == [Branch(3)]


def test_an_export_is_read_back(grid):
    grid = grid.with_branch(1, 2, 0.1)
    table = described(grid, pd.DataFrame({"kind": ["bus"] * 3 + ["branch"] * 4, "id": [1, 2, 3, 1, 2, 3, 4]}))
    assert table.iloc[:, -1].tolist() == ["2", "3", "=x", "2", "7", "transformer 2", "#4"]
    assets = [*map(Bus, [1, 2, 3]), *map(Branch, [1, 2, 3, 4])]
    for columns in (list(table), ["kind", "name"]):
        assert list(load_damage(csv(csv_text(table[columns])), grid)) == assets
        for row, asset in enumerate(assets):
            assert list(load_damage(csv(csv_text(table[columns].iloc[[row]])), grid)) == [asset]


@pytest.mark.parametrize("buses", [["2", "3", "=x"], ["1", "2", "3"]])
def test_a_list_of_all_buses_shows_how_it_names_them(grid, buses):
    places = pd.DataFrame({"bus": buses, "lat": [50, 51, 52], "lon": 7})
    assert gl.load_grid(grid, places).buses["lat"].tolist() == [50, 51, 52]


def test_other_tables_take_names(grid):
    assert read_costs(csv("name,cost\n2,5\n7,6"), grid).to_dict() == {1: 5, 2: 6}
    assert read_costs(pd.Series({2: 5.0}), grid).to_dict() == {2: 5}
    lines = read_lines(csv("line,region,towers\n7,N,1\nname 2,N,2\ntransformer 2,N,0"), grid)
    assert lines["towers"].tolist() == [2, 1, 0]
    for kind, column, cell in [
        ("generator", "unit", "stack"),
        ("generator", "bus", "name 3"),
        ("branch", "line", 7),
    ]:
        rates = load_outage_rates(csv(f"{column},mttf,mttr\n{cell},90,10"), grid, kind)
        assert rates["outage_rate"].to_dict() == {2: 0.1}


def test_labels_and_tooltips_show_the_names(grid):
    assert [short_name(grid, each) for each in (Bus(1), Branch(2))] == ["Bus 2 (#1)", "7: 3–=x (#2)"]
    chart = charts.grid_map(grid, "A map", lines=pd.Series({2: 1.0}), damage=[Bus(1)])
    text = json.dumps(chart.to_dict(), ensure_ascii=False)
    assert "7: 3–=x" in text
    assert "bus 2 (#1)" in text
