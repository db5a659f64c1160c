"""`seed`, `workers` and `progress` are taken alike by every public function that has them."""

import inspect
import pickle
from pydoc import locate

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab import batch
from gridlab.hazards import removal, travel, wind
from gridlab.hazards.footprint import FootprintHazard
from gridlab.hazards.hurricane import HurricaneHazard
from gridlab.hazards.tornado import Exposure, TornadoHazard
from gridlab.hazards.windstorm import Windstorm
from gridlab.methods import (
    adequacy,
    aftermath,
    cascade,
    contingencies,
    estimates,
    hardening,
    importance,
    removal_study,
    restoration,
    risk,
    storm_study,
    upstream,
)
from tests.docstrings import public_objects
from tests.hurricanes import standing
from tests.tornadoes import track

pytestmark = pytest.mark.filterwarnings("ignore::gridlab.InputWarning")

GRID = gl.sketch_grid([(1, 2, 0.1, 50), (2, 3, 0.1, 50), (1, 3, 0.1, 100)], loads={2: 10, 3: 90})
GRID = GRID.replace(buses=GRID.buses.assign(lat=[35.0, 35.02, 35.0], lon=[-98.0, -98.0, -97.98]))
SOLVER, STORM = gl.ShedSolver(GRID), {gl.Branch(1): 1.0, gl.Branch(3): 2.0}
HAZARD = TornadoHazard(GRID, region=(34.9, 35.1, -98.1, -97.9))
FEEDER = gl.Feeder.from_edges(["SA", "AT"], ["S"], ["T"])
WIND = Windstorm(GRID, wind.random_wind(["R1", "R2", "R3"], hours=3))
COSTS = pd.Series({1: 1.0, 2: 1.0, 3: 1.0})
EVENTS = removal_study.run(GRID, [1.0], {"random_edges": [1]}, workers=1)
TRACKS = [track(lat=34.99)]
HURRICANE = HurricaneHazard(GRID, standing(35.2, -98.0, 75.0))

QUAKE = FootprintHazard(GRID, GRID.buses[["lat", "lon"]].assign(**{"pga (g)": 0.3}), "hazus", 1)

# Each function, and the arguments of a quick call.
CALLS = {
    batch.run: (lambda _, chunk, rng: rng.random(), None, [1]),
    batch.total: (lambda _, chunk, rng: {"x": rng.random()}, None, [1]),
    removal.events: (GRID, "random_edges", 1),
    travel.travel_lines: (GRID, 2, 3),
    wind.random_wind: (["a"],),
    Windstorm: (GRID,),
    Windstorm.outages: (WIND, 2),
    Exposure.storms: (Exposure(GRID, fragility=True), TRACKS),
    TornadoHazard.sample: (HAZARD, 3),
    TornadoHazard.storms: (HAZARD, TRACKS),
    HurricaneHazard.counts: (HURRICANE, "A", 3),
    HurricaneHazard.replay: (HURRICANE, "A", 3),
    FootprintHazard.replay: (QUAKE, 0, 3),
    adequacy.simulate: (GRID, None, pd.DataFrame({"mttf_h": 9, "mttr_h": 1}, [3]), [100.0] * 4000),
    aftermath.losses: (SOLVER, [STORM]),
    cascade.attack: (GRID, "random", 1),
    contingencies.pairs: (SOLVER,),
    contingencies.single: (SOLVER,),
    estimates.rank_correlations: (pd.DataFrame({"x": [1, 2, 3], "y": [1, 3, 2]}), "x", ["y"]),
    hardening.Scenarios: (SOLVER, [STORM]),
    hardening.all_plans: (COSTS.to_frame("flat"), hardening.Scenarios(SOLVER, [STORM]), COSTS, [0.4]),
    hardening.rank_lines: (SOLVER,),
    hardening.trial: (SOLVER, {("one", 1): [1]}, [STORM, {}]),
    hardening.windstorms: (GRID, 1),
    hardening.within_budget: (COSTS, COSTS, 1),
    importance.rank_assets: (SOLVER, [STORM]),
    importance.study: (SOLVER, HAZARD, 20),
    removal_study.fixed_k_correlations: (EVENTS,),
    removal_study.run: (GRID, [1.0], {"random_edges": [1]}),
    restoration.plan: (SOLVER, STORM, "rad"),
    risk.assess: (SOLVER, QUAKE, 5),
    risk.compare: (SOLVER, QUAKE, {"crew": risk.MoreCrews(1)}, 5),
    risk.propose: (SOLVER, QUAKE, 20),
    risk.study: (GRID, QUAKE),
    storm_study.rank_remedies: (WIND, 1),
    storm_study.simulate: (WIND, 1),
    upstream.availability: (FEEDER,),
    upstream.best_batteries: (FEEDER,),
    upstream.best_ties: (FEEDER,),
    upstream.betweenness: (FEEDER,),
    upstream.simulated_criticality: (FEEDER,),
}


@pytest.fixture(autouse=True)
def few_years(monkeypatch):
    monkeypatch.setattr(adequacy.simulation, "_HOURS", 0)


def taking(argument):
    functions = [function for function in CALLS if argument in inspect.signature(function).parameters]
    return pytest.mark.parametrize("function", functions, ids=lambda function: function.__qualname__)


def call(function, **keywords):
    """The result, in a form that can be compared."""
    result = function(*CALLS[function], **keywords)
    if isinstance(result, risk.Study):
        result = result.options
    if isinstance(result, pd.DataFrame | pd.Series):
        return result.to_csv()
    if isinstance(result, np.ndarray):
        return pickle.dumps(result)
    return repr(list(result) if inspect.isgenerator(result) else getattr(result, "damaging", result))


def test_every_public_function_with_one_of_them_is_tried():
    found = {locate(name) for name, _ in public_objects()}
    arguments = {each: inspect.signature(each).parameters for each in found if not is_exception(each)}
    assert {each for each, names in arguments.items() if {"seed", "workers", "progress"} & set(names)} == {
        *CALLS,
        batch.Checkpoint,  # which only records a seed
    }


def is_exception(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception)


@taking("seed")
def test_a_seed_is_a_whole_number_or_a_generator(function):
    assert call(function, seed=2**40) == call(function, seed=np.int64(2**40))
    assert call(function, seed=np.random.default_rng(1)) == call(function, seed=np.random.default_rng(1))
    for bad in (-1, 1.5, "1", True, None):
        with pytest.raises(gl.InputError, match="seed must be a whole number"):
            call(function, seed=bad)


@taking("progress")
def test_progress_is_a_bar_or_nothing_or_a_function(function):
    steps = []
    results = {
        call(function, progress=form) for form in (True, False, None, lambda *step: steps.append(step))
    }
    assert len(results) == 1
    assert steps[-1][0] == steps[-1][1] > 0
    with pytest.raises(gl.InputError, match="progress must be"):
        call(function, progress="yes")


@taking("workers")
def test_workers_is_a_count_or_none(function):
    assert call(function, workers=None) == call(function, workers=np.int64(1))
    for bad in (0, -1, 1.5, True):
        with pytest.raises(gl.InputError, match="workers must be a whole number"):
            call(function, workers=bad)
