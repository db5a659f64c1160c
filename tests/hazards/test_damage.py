"""The model of damage that all sources of storms share."""

import numpy as np
import pytest
from scipy.stats import lognorm

import gridlab as gl
from gridlab.geo import distance_km
from gridlab.hazards import sites
from gridlab.hazards.damage import Strike
from gridlab.hazards.fragility import DamageState, Lognormal
from gridlab.hazards.hurricane import HurricaneHazard
from gridlab.hazards.windstorm import Windstorm
from tests.hurricanes import moving

GRID = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1), (3, 4, 0.1)])
GRID = GRID.replace(
    buses=GRID.buses.assign(lat=[30.0, 30.0, 30.1, 30.3], lon=-95.0, base_kv=[115.0, 500, 115, 69])
)


def test_structures_are_evenly_spaced_and_the_same_for_every_hazard():
    each, sections = sites.along_lines(GRID, 2.0), sites.along_lines(GRID, 2.0, 5.0)
    assert each.assets == [(gl.Branch(2),), (gl.Branch(3),)]
    assert np.bincount(each.owner).tolist() == np.bincount(sections.owner, sections.parts).tolist() == [6, 12]
    assert distance_km(30, -95, each.lat[:6], each.lon[:6]) == pytest.approx(
        (np.arange(6) + 0.5) * 11.12 / 6, 1e-3
    )
    hurricane = HurricaneHazard(GRID, moving([29, 31], [-95, -95], 40.0), span_km=2.0).exposure("A")
    assert (
        hurricane["structures"].tolist() == Windstorm(GRID, span_km=2.0).lines["towers"].tolist() == [6, 12]
    )


def test_a_substation_has_one_draw_and_the_class_of_its_highest_voltage():
    states = [
        DamageState(Lognormal(0.3, 0.5), (24, 24), 100),
        DamageState(Lognormal(0.6, 0.4), (168, 168), 100),
        DamageState(Lognormal(0.2, 0.4), (72, 72), 350),
    ]
    strike, rng = Strike(sites.substations(GRID), states, np.full(3, 0.4), "g"), np.random.default_rng(0)
    slight, heavy, high = (lognorm.cdf(0.4, s.curve.beta, scale=s.curve.median) for s in states)
    assert strike.chance() == pytest.approx([high, slight, 0])
    storms = [strike.draw(rng) for _ in range(4000)]
    assert all(storm.get(gl.Bus(1)) == storm.get(gl.Bus(2)) in (None, 72) for storm in storms)
    hours = np.array([storm.get(gl.Bus(3), 0) for storm in storms])
    assert [(hours == h).mean() for h in (24, 168)] == pytest.approx([slight - heavy, heavy], abs=0.025)


def test_a_line_takes_the_time_of_its_worst_structure_for_every_ten():
    along = sites.along_lines(GRID, 2.0)
    depth = np.r_[np.nan, np.zeros(5), 9.0, np.ones(11)]
    states = [DamageState(Lognormal(5, 0), (40, 40)), DamageState(Lognormal(1, 0), (8, 8))]
    assert Strike(along, states, depth, "m").draw(np.random.default_rng(0)) == {gl.Branch(3): 80}
