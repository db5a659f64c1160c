"""Feeders from OpenDSS models."""

import os
from pathlib import Path

import networkx as nx
import pytest

import gridlab as gl
from gridlab.errors import collected_warnings
from gridlab.readers import Upload
from gridlab.readers.feeders import opendss, opendss_script

engine = pytest.importorskip("opendssdirect")

MASTER = r"""
Clear
Set DataPath="C:\Users\Ann\Models" DefaultBaseFrequency=50
New Circuit.town bus1=S basekv=11  ! Zürich
/* New Line.ghost bus1=S bus2=ghost
*/
Compile (PARTS\lines)
New Loadshape.day npts=2 interval=12 mult=(file=..\SHAPE.csv) action=dblsave
New Load.home bus1=C.1 phases=1 kw=5 numcust=3 daily=day
New Load.shop bus1=C kw=20 // the second on its bus
New Load.roof bus1=D kw=-4
New Load.gone bus1=C kw=9 enabled=no
New PVSystem.sun bus1=B
New Capacitor.shunt bus1=B
New Vsource.other bus1=Z
Solve
BusCoords ..\xy.DAT
Disable Line.spur
Show voltages
Export currents
Expo voltages FOLDER/voltages.csv
Save circuit dir=FOLDER/saved
Plot circuit
DOScmd echo > FOLDER/shell.txt
"""
LINES = """
New Transformer.ra phases=1 buses=[S.1.2 A.1.2]
New Transformer.rc phases=1 buses=[S.3.2 A.3.2]
New Line.jumper phases=1 bus1=S.2 bus2=A.2
New RegControl.ra transformer=ra
New Line.one bus1=A bus2=B
New Line.two bus1=B.1.2.3
~ bus2=A.1.2.3
New Line.pa phases=1 bus1=B.1 bus2=C.1
New Line.pb phases=1 bus1=B.2 bus2=C.2
Open Line.pb 1
New Reactor.choke bus1=B bus2=D x=1
Open Reactor.choke 1 2
New Transformer.split phases=1 windings=3 buses=[D.1 E.1.0 E.0.2]
New Line.opened bus1=C bus2=D switch=yes
Open Line.opened 2
New Line.disabled bus1=C bus2=Z switch=yes
Line.disabled.enabled=no
New Line.controlled bus1=D bus2=Z
New SwtControl.c switchedobj=Line.controlled action=open
New Line.lead bus1=A bus2=dead enabled=no
New Line.far bus1=dead bus2=Z switch=yes enabled=no
New Line.short bus1=A bus2=D_OPEN switch=yes
New Line.spur bus1=E bus2=end
Redirect empty.dss
"""


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")
    }


@pytest.fixture(scope="module")
def reading(tmp_path_factory):
    """A small model's feeder, and its folder's contents before and after."""
    folder = tmp_path_factory.mktemp("model") / "Tōwn (new)"
    (folder / "Parts").mkdir(parents=True)
    (folder / "Master.DSS").write_text(
        MASTER.replace("FOLDER", str(folder.parent)), "utf-8-sig", newline="\r\n"
    )
    (folder / "Parts/Lines.dss").write_text(LINES.replace("x=1", "x=1\0"))
    (folder / "Parts/empty.dss").touch()
    (folder / "shape.csv").write_text("0.5\n1\n")
    (folder / "XY.dat").write_text("A, 0, 0\nB, 4, 2\nC, 6, 2\n")
    before = contents(folder.parent)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder.parent)
        with collected_warnings() as notes:
            feeder = gl.load_feeder(Path(folder.name, "Master.DSS"))
        assert [note.rpartition(": ")[2] for note in notes] == ["load.gone", "reactor.choke"]
        assert Path.cwd() == folder.parent
    return feeder, before, contents(folder.parent)


def test_reading_changes_no_file(reading):
    _, before, after = reading
    assert after == before


def test_buses_sources_loads_and_generators(reading):
    assets = reading[0].assets
    assert set(assets.query("kind == 'bus'").index) == {f"bus {bus}" for bus in [*"sabcdez", "d_open"]}
    assert assets.query("source").index.tolist() == ["bus s", "bus z"]
    assert assets.query("generator").index.tolist() == ["bus b", "load roof"]
    loads = assets.query("load")[["load_kw", "customers"]]
    assert loads.T.to_dict("list") == {"load home": [5, 3], "load shop": [20, 1]}
    assert assets.loc[["line one", "load home"], ["x", "y"]].to_numpy().tolist() == [[2, 1], [6, 2]]
    assert assets.loc["bus s", ["x", "y"]].isna().all()


def test_banks_merge_and_parallel_circuits_do_not(reading):
    series = reading[0].assets.query("kind != 'bus' and not (tie or load or generator)")
    assert series[["kind", "elements"]].T.to_dict("list") == {
        "transformer ra": ["regulator", "transformer.ra transformer.rc line.jumper"],
        "line one": ["line", "line.one"],
        "line two": ["line", "line.two"],
        "line pa": ["line", "line.pa line.pb"],
        "reactor choke": ["reactor", "reactor.choke"],
        "transformer split": ["transformer", "transformer.split"],
    }


def test_every_way_to_open_a_switch_makes_a_tie(reading):
    graph = reading[0].to_networkx()
    ends = {
        tie: "".join(sorted(bus[4:] for bus in graph[tie])) for tie in reading[0].assets.query("tie").index
    }
    assert ends == {
        "line opened": "cd",
        "line disabled": "cz",
        "line controlled": "dz",
        "line far": "az",
        "line short": "ad",
        "line spur": "e",
    }
    assert list(graph["bus d_open"]) == ["bus a"]


CONTROLLED = """
New Line.relay bus1=s bus2=b
New Relay.r monitoredobj=Line.main switchedobj=Line.relay normal=open
New Line.control bus1=s bus2=b
New SwtControl.c switchedobj=Line.control normal=open state=closed
New Line.fuse bus1=s bus2=b
New Fuse.f monitoredobj=Line.fuse
~ act=o
New Line.edited phases=1 bus1=s.2 bus2=c.2
New Fuse.g monitoredobj=Line.edited
New Line.ends phases=2 bus1=b bus2=c
Fuse.g.action=open
Open Line.ends 1 1
Open Line.ends 2 2
New Line.wires phases=4 bus1=s.1.2.3.4 bus2=d.1.2.3.4
New Fuse.h monitoredobj=Line.wires normal=[open open open]
New Line.neutral phases=1 bus1=b.4 bus2=d.4
New Line.beside bus1=b bus2=d
Open Line.beside 1
New Recloser.closed monitoredobj=Line.main action=close
New Recloser.off monitoredobj=Line.main normal=open enabled=no
New Fuse.closed monitoredobj=Line.main action=close
"""


def read(folder, script):
    head = "New Circuit.a bus1=s basekv=12.47\nNew Line.main bus1=s bus2=b\nNew Load.one bus1=b kw=100\n"
    (folder / "master.dss").write_text(head + script)
    with collected_warnings() as notes:
        return gl.load_feeder(folder / "master.dss").assets, " ".join(notes)


def test_ties_that_controls_or_single_phases_open(tmp_path):
    assets, notes = read(tmp_path, CONTROLLED)
    ties = ["relay", "control", "fuse", "edited", "ends", "wires", "beside"]
    assert set(assets.query("tie").index) == {f"line {name}" for name in ties}
    assert "relay.r, swtcontrol.c, fuse.h" in notes


def test_loads_are_what_the_engine_draws_when_it_solves(tmp_path):
    script = (
        "New Load.fixed bus1=b kw=40 status=fixed\nNew Load.exempt bus1=b kw=30 status=exempt\n"
        "New Load.sized bus1=b xfkva=50 pf=0.8\nSet allocationfactors=0.7 loadmult=2\nSolve loadmult=0.5\n"
    )
    assets, notes = read(tmp_path, script)
    dss = engine.dss.NewContext()
    dss.Text.Commands((tmp_path / "master.dss").read_text())
    drawn = {f"load {load.Name()}": sum(dss.CktElement.Powers()[::2]) for load in dss.Loads}
    assert assets["load_kw"].dropna().to_dict() == pytest.approx(drawn, rel=1e-3)
    assert "LoadMult, 0.5" in notes


def test_nothing_vanishes_without_a_word(tmp_path):
    script = "".join(f"New Fault.f{n} bus1=b\n" for n in range(30)) + (
        "New Isource.i bus1=b\nNew VCCS.v bus1=b\nNew Generator.pump bus1=b kw=-5\nNew Vsource.two bus1=b bus2=c\n"
        "New Line.lost bus1=x bus2=y enabled=no\nNew IndMach012.mill bus1=b kw=-50\nNew Monitor.m element=Line.main\n"
        "Set year=5 mode=daily\nReduce\n"
    )
    assets, notes = read(tmp_path, script)
    named = [
        "fault.f0",
        "isource.i",
        "vccs.v",
        "generator.pump",
        "vsource.two",
        "line.lost",
        "Year=5",
        "daily",
        "Reduce",
    ]
    assert [name for name in named if name not in notes] == []
    assert "monitor" not in notes
    assert assets.loc["indmach012 mill", "generator"]


def test_the_commands_are_the_engines_own_in_its_order():
    executive = engine.dss.Executive
    own = [executive.Command(number + 1).lower() for number in range(executive.NumCommands())]
    assert own == opendss_script.COMMANDS
    assert set(own) > opendss_script.BUILDING


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (
            "\nNew Line.a bus1=s bus2=b linecode=nothing",
            "master.dss: in part.dss, line 2: OpenDSS says: .*nothing",
        ),
        ("Redirect lost.dss", "part.dss, line 1: there is no file 'lost.dss'"),
        ("Redirect part.dss", "part.dss, line 1: .*call itself"),
        ("Nwe Line.a", "part.dss, line 1: 'Nwe Line.a' is not an OpenDSS command"),
        ("New Line.a bus1=s bus2=b", "master has no load point"),
    ],
)
def test_a_broken_model_is_refused(tmp_path, part, message):
    (tmp_path / "master.dss").write_text("New Circuit.a bus1=s\nRedirect part.dss\n")
    (tmp_path / "part.dss").write_text(part)
    with pytest.raises(gl.InputError, match=message):
        gl.load_feeder(tmp_path / "master.dss")


@pytest.mark.parametrize(
    ("program", "seconds", "message"),
    [
        ("import os; os._exit(139)", 60, "failed: it crashed, with code 139"),
        ("import time; time.sleep(60)", 0.1, "failed: it did not finish"),
    ],
)
def test_an_engine_that_dies_or_hangs(tmp_path, monkeypatch, program, seconds, message):
    (tmp_path / "master.dss").write_text("New Circuit.a\n")
    (tmp_path / "engine.py").write_text(program)
    monkeypatch.setattr(opendss, "ENGINE", tmp_path / "engine.py")
    monkeypatch.setattr(opendss, "MAX_SECONDS", seconds)
    with pytest.raises(gl.InputError, match=f"master.dss: OpenDSS {message}"):
        gl.load_feeder(tmp_path / "master.dss")


def test_a_missing_engine_and_an_upload_are_explained(tmp_path, monkeypatch):
    (tmp_path / "master.dss").write_text("New Circuit.a\n")
    monkeypatch.setattr(opendss, "find_spec", lambda name: None)
    with pytest.raises(gl.InputError, match=r"master.dss: .*\[opendss\]"):
        gl.load_feeder(os.fspath(tmp_path / "master.dss"))
    with pytest.raises(gl.InputError, match="from a path only"):
        gl.load_feeder(Upload("master.DSS", b"New Circuit.a"))


@pytest.mark.parametrize(
    ("master", "buses", "loads"),
    [
        ("IEEETestCases/13Bus/IEEE13Nodeckt.dss", 16, 15),
        ("IEEETestCases/123Bus/IEEE123Master.dss", 132, 91),
        ("IEEETestCases/8500-Node/Master.dss", 4876, 1177),
        ("EPRITestCircuits/ckt5/Master_ckt5.dss", 2998, 1379),
    ],
)
def test_real_models_have_opendss_own_counts_and_run_radially(reference_data, master, buses, loads):
    feeder = gl.load_feeder(reference_data / "feeders" / master)
    assets = feeder.assets
    assert [(assets["kind"] == "bus").sum(), assets["load"].sum(), assets["source"].sum()] == [
        buses,
        loads,
        1,
    ]
    assert nx.is_tree(feeder.to_networkx().subgraph(assets.index[~assets["tie"]]).copy())


def test_ieee_123s_dummy_buses_give_the_ties_of_its_form_with_real_switches(reference_data):
    folder = reference_data / "feeders/IEEETestCases/123Bus"
    dummies = gl.load_feeder(folder / "IEEE123Master.dss", coordinates=folder / "BusCoords.dat")
    real, graph = gl.load_feeder(folder / "IEEE123Switches.dss"), dummies.to_networkx()
    graph.remove_nodes_from(["bus 300_open", "bus 94_open"])
    assert nx.utils.edges_equal(graph.edges, real.to_networkx().edges)
    for feeder in (dummies, real):
        assert feeder.assets.query("tie").index.tolist() == ["line sw7", "line sw8"]
    assert dummies.assets.query("load or tie")[["x", "y"]].notna().all(axis=None)
