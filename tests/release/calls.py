"""A call of each public class, and of each public function that returns a table or a record.

The releases' surface.json files know a call by its label, so a line here may be added but not changed.
Arguments are given by name, and modules are found only when they are used: a break then stops only its own call.
"""

import tempfile
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pandas as pd

import gridlab as gl

PLACES = Path(__file__).parents[1] / "notebooks/case39_made_up_coordinates.csv"
TRACK = PLACES.with_name("made_up_hurricane.csv")
QUIET = {"workers": 1, "progress": False}


class Modules:
    """`Modules("gridlab.flow").ac` is the module gridlab.flow.ac."""

    def __init__(self, package):
        self.package = package

    def __getattr__(self, name):
        if name.startswith("_"):  # pytest looks for such names when it collects doctests
            raise AttributeError(name)
        return import_module(f"{self.package}.{name}")


top, apps, flow, hazards, methods = map(
    Modules, ["gridlab", "gridlab.apps", "gridlab.flow", "gridlab.hazards", "gridlab.methods"]
)


class Toys:
    """Small inputs, each made when it is first needed."""

    @cached_property
    def grid(self):
        wires = [(1, 2, 0.1, 50), (2, 3, 0.1, 60), (1, 3, 0.1, 100), (3, 4, 0.1, 70), (4, 1, 0.1, 40)]
        return gl.sketch_grid(branches=wires, loads={3: 90, 4: 10}, generators={1: 150})

    @cached_property
    def placed(self):
        return gl.load_grid(source="case39", coordinates=PLACES)

    @cached_property
    def feeder(self):
        edges = [("S", "A"), ("A", "T"), ("S", "B"), ("B", "U")]
        return gl.Feeder.from_edges(edges=edges, sources=["S"], loads=["T", "U"])

    @cached_property
    def solver(self):
        return gl.ShedSolver(grid=self.grid)

    @cached_property
    def shaking(self):
        return self.placed.buses[["lat", "lon"]].assign(**{"pga (g)": 0.25})

    @cached_property
    def quake(self):
        return hazards.footprint.FootprintHazard(
            grid=self.placed, footprints=self.shaking, fragility="hazus", per_year=1
        )

    @cached_property
    def whole_study(self):
        return methods.risk.study(grid=self.placed, hazard=self.quake, size="quick", **QUIET)

    @cached_property
    def repairs(self):
        return {gl.Branch(id=3): 2.0, gl.Branch(id=1): 1.0}

    @cached_property
    def hazard(self):
        return hazards.tornado.TornadoHazard(grid=self.placed)

    @cached_property
    def wind(self):
        speeds = hazards.wind.random_wind(regions=["R1", "R2", "R3"], hours=4)
        return hazards.windstorm.Windstorm(grid=self.grid, wind=speeds)

    @cached_property
    def outcome(self):
        return methods.storm_study.simulate(storm=self.wind, samples=2, routes="walks")

    @cached_property
    def scenarios(self):
        return methods.hardening.Scenarios(solver=self.solver, storms=[self.repairs, {}], **QUIET)

    @cached_property
    def costs(self):
        return methods.hardening.line_costs(grid=self.grid, table=pd.Series(1.0, self.grid.branches.index))

    @cached_property
    def rankings(self):
        solver = gl.ShedSolver(grid=self.placed)
        seen = methods.hardening.Scenarios(solver=solver, storms=[self.repairs], **QUIET)
        return methods.hardening.rank_lines(solver=solver, scenarios=seen, hazard=self.hazard, **QUIET)

    @cached_property
    def events(self):
        counts = {name: [1, 2, 3] for name in ("random_edges", "random_buses")}
        return methods.removal_study.run(
            grid=self.grid, load_scales=[0.5, 1], counts=counts, draws=6, **QUIET
        )

    @cached_property
    def samples(self):
        return pd.DataFrame({"group": list("aabb"), "x": [1, 2, 3, 4], "y": [1, 3, 2, 5]})

    @cached_property
    def profile(self):
        return pd.Series([1.0, 2.0], pd.date_range("2020-01-01", periods=2, freq="h"))

    @cached_property
    def table(self):
        tables = import_module("gridlab.readers.tables")
        return tables.read_table(source=upload("bus,lat\n1,30.5\n"), columns=[tables.Column(name="bus")])

    @cached_property
    def panel(self):
        return apps.panel.Panel(title="Title", hint="Hint")

    @cached_property
    def hurricanes(self):
        return hazards.hurricane.HurricaneHazard(grid=self.placed, tracks=TRACK)

    @cached_property
    def large_study(self):
        grid = gl.load_grid(source="texas2000")
        return methods.precomputed.load(
            solver=gl.ShedSolver(grid=grid), hazard=hazards.tornado.TornadoHazard(grid=grid)
        )

    @cached_property
    def apps(self):
        return {}

    def app(self, name, **arguments):
        if name not in self.apps:
            self.apps[name] = getattr(top.apps, name)(**arguments)
        return self.apps[name]


def upload(text):
    return top.readers.Upload(name="table.csv", content=text.encode())


def checkpoint():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "days.npz")
        top.batch.total(
            work=lambda _, days, rng: {"days": days}, context=None, chunks=[365], checkpoint=file, **QUIET
        )
        return top.batch.read_checkpoint(path=file)


SPC = "yr,mag,slat,slon,elat,elon,len,wid,sg\n2020,2,30.25,-97.72,30.35,-97.72,6.9,440,1\n"
EAGLE_I = "fips_code,county,state,customers_out,run_start_time\n1001,A,Alabama,40,2020-01-01 00:15:00\n"

CALLS = {
    "Branch()": lambda t: gl.Branch(id=1),
    "Bus()": lambda t: gl.Bus(id=1),
    "sketch_grid()": lambda t: t.grid,
    "load_grid()": lambda t: t.placed,
    "Grid.to_pypower()": lambda t: t.grid.to_pypower(),
    "Feeder.from_edges()": lambda t: t.feeder,
    "load_feeder()": lambda t: gl.load_feeder(source="case33bw"),
    "load_profile()": lambda t: gl.load_profile(
        source=upload("time,mw\n2020-01-01 00:00,1\n2020-01-01 01:00,2\n")
    ),
    "power_flow()": lambda t: gl.power_flow(grid=t.grid),
    "ShedSolver()": lambda t: t.solver,
    "ShedSolver.solve()": lambda t: t.solver.solve(damage=t.repairs),
    "Upload()": lambda t: upload(""),
    "load_tornadoes()": lambda t: top.readers.load_tornadoes(source=upload(SPC)),
    "Column()": lambda t: import_module("gridlab.readers.tables").Column(name="bus"),
    "read_table()": lambda t: t.table,
    "Table.texts()": lambda t: t.table.texts(column="bus"),
    "Table.integers()": lambda t: t.table.integers(column="bus"),
    "Table.numbers()": lambda t: t.table.numbers(column="bus"),
    "read_checkpoint()": lambda t: checkpoint(),
    "TornadoHazard()": lambda t: t.hazard,
    "TornadoHazard.region": lambda t: t.hazard.region,
    "TornadoHazard.sample()": lambda t: t.hazard.sample(count=3),
    "Climatology.bundled()": lambda t: hazards.tornado.Climatology.bundled(),
    "Climatology.shapes()": lambda t: t.hazard.climatology.shapes(magnitude=2),
    "Climatology.width_quantiles()": lambda t: t.hazard.climatology.width_quantiles(),
    "Exposure()": lambda t: hazards.tornado.Exposure(grid=t.placed),
    "random_wind()": lambda t: hazards.wind.random_wind(regions=["R1"], hours=4),
    "Windstorm()": lambda t: t.wind,
    "compare_with_ac()": lambda t: flow.ac.compare_with_ac(grid=t.placed),
    "plain_shed()": lambda t: flow.plain.plain_shed(grid=t.grid),
    "textbook.solve()": lambda t: flow.textbook.solve(model=flow.textbook.shed_model(grid=t.grid)),
    "Design()": lambda t: methods.axiomatic.Design(grid=t.grid),
    "Design.table()": lambda t: methods.axiomatic.Design(grid=t.grid).table(),
    "Index()": lambda t: methods.axiomatic.Index(grid=t.grid),
    "Index.measure()": lambda t: methods.axiomatic.Index(grid=t.grid).measure(buses=[], branches=[]),
    "Index.deliveries()": lambda t: methods.axiomatic.Index(grid=t.grid).deliveries(buses=[], branches=[]),
    "Index.first_order_drops()": lambda t: methods.axiomatic.Index(
        grid=t.grid, routes="walks"
    ).first_order_drops(),
    "deliveries()": lambda t: methods.axiomatic.deliveries(grid=t.grid),
    "route_counts()": lambda t: methods.axiomatic.route_counts(grid=t.grid),
    "cascade.simulate()": lambda t: methods.cascade.simulate(grid=t.grid, damage=[gl.Branch(3)]),
    "cascade.attack()": lambda t: methods.cascade.attack(grid=t.grid, attacks=1, draws=2),
    "mean_interval()": lambda t: methods.estimates.mean_interval(samples=t.samples, value="x", by="group"),
    "rank_correlations()": lambda t: methods.estimates.rank_correlations(
        samples=t.samples, outcome="y", predictors=["x"]
    ),
    "Scenarios()": lambda t: t.scenarios,
    "Scenarios.importance()": lambda t: t.scenarios.importance(),
    "line_costs()": lambda t: methods.hardening.line_costs(grid=t.placed),
    "rank_lines()": lambda t: t.rankings,
    "optimise()": lambda t: methods.hardening.optimise(scenarios=t.scenarios, costs=t.costs, budget=1),
    "all_plans()": lambda t: methods.hardening.all_plans(
        rankings=t.costs.to_frame(), scenarios=t.scenarios, costs=t.costs, shares=[0.2]
    ),
    "trial()": lambda t: methods.hardening.trial(
        solver=t.solver, plans={("mine", 0.2): [3]}, storms=[t.repairs, {}], **QUIET
    ),
    "terms()": lambda t: methods.importance.terms(solver=t.solver, repair_times=t.repairs),
    "rank_assets()": lambda t: methods.importance.rank_assets(
        solver=t.solver, storms=[t.repairs, {}], **QUIET
    ),
    "study()": lambda t: methods.importance.study(
        solver=gl.ShedSolver(grid=t.placed), hazard=t.hazard, tornadoes=20, **QUIET
    ),
    "path_length.line_criticality()": lambda t: methods.path_length.line_criticality(grid=t.grid),
    "assess()": lambda t: methods.reliability.assess(solver=t.solver, damage=t.repairs, load_scales=[0.5, 1]),
    "load_scales()": lambda t: methods.reliability.load_scales(grid=t.grid, profile=t.profile),
    "removal_study.run()": lambda t: t.events,
    "bands()": lambda t: methods.removal_study.bands(events=t.events, value="eue"),
    "curve_correlations()": lambda t: methods.removal_study.curve_correlations(events=t.events),
    "fixed_k_correlations()": lambda t: methods.removal_study.fixed_k_correlations(
        events=t.events.query("k == 1")
    ),
    "paper_counts()": lambda t: methods.removal_study.paper_counts(grid=t.placed),
    "best_new_lines()": lambda t: methods.resistance.best_new_lines(grid=t.grid),
    "best_new_lines(max_km)": lambda t: methods.resistance.best_new_lines(grid=t.placed, max_km=100),
    "effective_resistance()": lambda t: methods.resistance.effective_resistance(grid=t.grid),
    "resistance.line_criticality()": lambda t: methods.resistance.line_criticality(grid=t.grid),
    "plan()": lambda t: methods.restoration.plan(solver=t.solver, repair_times=t.repairs),
    "follow()": lambda t: methods.restoration.follow(
        solver=t.solver, repair_times=t.repairs, order=list(t.repairs), crews=2
    ),
    "restoration.compare()": lambda t: methods.restoration.compare(
        solver=t.solver, storms=[t.repairs], methods=["greedy"]
    ),
    "storm_study.simulate()": lambda t: t.outcome,
    "storm_study.compare()": lambda t: methods.storm_study.compare(outcomes={"a": t.outcome, "b": t.outcome}),
    "rank_remedies()": lambda t: methods.storm_study.rank_remedies(storm=t.wind, samples=2, **QUIET),
    "Filtration()": lambda t: methods.topology.Filtration(grid=t.grid),
    "Filtration.diagram()": lambda t: methods.topology.Filtration(grid=t.grid).diagram(),
    "Filtration.betti_curves()": lambda t: methods.topology.Filtration(grid=t.grid).betti_curves(),
    "Filtration.deformation()": lambda t: methods.topology.Filtration(grid=t.grid).deformation(
        damage=t.repairs
    ),
    "betti_curves()": lambda t: methods.topology.betti_curves(grid=t.grid),
    "deformation()": lambda t: methods.topology.deformation(grid=t.grid, damage=t.repairs),
    "diagram()": lambda t: methods.topology.diagram(grid=t.grid),
    "edge_weights()": lambda t: methods.topology.edge_weights(grid=t.grid),
    "availability()": lambda t: methods.upstream.availability(feeder=t.feeder, samples=10),
    "best_batteries()": lambda t: methods.upstream.best_batteries(feeder=t.feeder, candidates=["A"], **QUIET),
    "best_ties()": lambda t: methods.upstream.best_ties(feeder=t.feeder, candidates=[("A", "B")], **QUIET),
    "betweenness()": lambda t: methods.upstream.betweenness(feeder=t.feeder),
    "criticality()": lambda t: methods.upstream.criticality(feeder=t.feeder),
    "robustness()": lambda t: methods.upstream.robustness(feeder=t.feeder),
    "simulated_criticality()": lambda t: methods.upstream.simulated_criticality(feeder=t.feeder, samples=10),
    "supply_paths()": lambda t: methods.upstream.supply_paths(feeder=t.feeder, asset="T"),
    "Canvas.of()": lambda t: top.charts.Canvas.of(grid=t.grid),
    "Panel()": lambda t: t.panel,
    "Panel.chart()": lambda t: t.panel.chart(),
    "Download()": lambda t: apps.files.Download(panel=t.panel, name="table.csv", table=pd.DataFrame),
    "GridChooser()": lambda t: apps.files.GridChooser(panel=t.panel, grid=t.grid, use=print),
    "FeederApp()": lambda t: t.app("FeederApp", feeder=t.feeder),
    "FeederApp.table()": lambda t: t.app("FeederApp", feeder=t.feeder).table(),
    "HardeningApp()": lambda t: t.app("HardeningApp", grid=t.placed),
    "HardeningApp.table()": lambda t: t.app("HardeningApp", grid=t.placed).table(),
    "ResistanceApp()": lambda t: t.app("ResistanceApp", grid=t.grid),
    "ResistanceApp.table()": lambda t: t.app("ResistanceApp", grid=t.grid).table(),
    "TopologyApp()": lambda t: t.app("TopologyApp", grid=t.grid, profile=t.profile),
    "TornadoApp()": lambda t: t.app("TornadoApp", grid=t.placed),
    "TornadoApp.table()": lambda t: t.app("TornadoApp", grid=t.placed).table(),
    "WindApp()": lambda t: t.app("WindApp", grid=t.grid),
    "WindApp.table()": lambda t: t.app("WindApp", grid=t.grid).table(),
    "load_damage()": lambda t: top.readers.load_damage(source=upload("kind,id\nbus,2\n"), grid=t.grid),
    "load_hurricanes()": lambda t: top.readers.load_hurricanes(source=TRACK),
    "load_outage_rates()": lambda t: top.readers.load_outage_rates(
        source=upload("mw,FOR,MTTR\n50,0.04,20\n")
    ),
    "load_outages()": lambda t: top.readers.load_outages(source=upload(EAGLE_I)),
    "HurricaneHazard()": lambda t: t.hurricanes,
    "HurricaneHazard.exposure()": lambda t: t.hurricanes.exposure(storm="Example"),
    "HurricaneHazard.counts()": lambda t: t.hurricanes.counts(storm="Example"),
    "HurricaneHazard.draw()": lambda t: t.hurricanes.draw(count=1, rng=0),
    "TornadoHazard.draw()": lambda t: t.hazard.draw(count=1, rng=0),
    "track_of()": lambda t: hazards.hurricane.track_of(tracks=t.hurricanes.tracks, storm="Example"),
    "customers_out()": lambda t: hazards.hurricane.customers_out(track=t.hurricanes.tracks),
    "exact()": lambda t: methods.adequacy.exact(unit_mw=[100], outage_rates=[0.1], load_mw=[50, 0]),
    "outage_table()": lambda t: methods.adequacy.outage_table(unit_mw=[100], outage_rates=[0.1]),
    "rts79()": lambda t: methods.adequacy.rts79(),
    "adequacy.simulate()": lambda t: methods.adequacy.simulate(
        grid=t.grid, units=None, branches=None, load_mw=[90.0] * 8760, years=2, **QUIET
    ),
    "losses()": lambda t: methods.aftermath.losses(solver=t.solver, storms=[t.repairs, {}], **QUIET),
    "precomputed.load()": lambda t: t.large_study,
    "check()": lambda t: import_module("gridlab.lessons.exercises").check(exercise="7.3", answer=8400),
    "AdequacyApp()": lambda t: t.app("AdequacyApp"),
    "AdequacyApp.table()": lambda t: t.app("AdequacyApp").table(),
    "HurricaneApp()": lambda t: t.app("HurricaneApp", grid=t.placed, tracks=TRACK, gust=False),
    "HurricaneApp.table()": lambda t: t.app("HurricaneApp", grid=t.placed, tracks=TRACK, gust=False).table(),
    "load_fragility()": lambda t: top.readers.load_fragility(source="hazus"),
    "FootprintHazard()": lambda t: t.quake,
    "FootprintHazard.chances()": lambda t: t.quake.chances(),
    "contingencies.single()": lambda t: methods.contingencies.single(solver=t.solver, **QUIET),
    "contingencies.pairs()": lambda t: methods.contingencies.pairs(solver=t.solver, count=2, **QUIET),
    "risk.study()": lambda t: t.whole_study,
    "risk.assess()": lambda t: t.whole_study.risk,
    "risk.compare()": lambda t: t.whole_study.options,
    "Risk.return_levels()": lambda t: t.whole_study.risk.return_levels(periods=[10]),
    "Risk.worst_years()": lambda t: t.whole_study.risk.worst_years(levels=[0.9]),
    "risk.Harden()": lambda t: methods.risk.Harden(assets=[1]),
    "risk.NewLine()": lambda t: methods.risk.NewLine(from_bus=1, to_bus=2, x_pu=0.1, rating_mw=5),
    "risk.Battery()": lambda t: methods.risk.Battery(bus=1, mw=1, mwh=4),
    "risk.MoreCrews()": lambda t: methods.risk.MoreCrews(count=1),
    "risk.trapezoid()": lambda t: methods.risk.trapezoid(curve=pd.Series([0, 5, 0])),
}
