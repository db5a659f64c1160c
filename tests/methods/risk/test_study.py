"""`risk.study`, its proposals, its map layer and its first page."""

import io
import json
import zipfile

import pandas as pd
import pytest

import gridlab as gl
from gridlab.hazards.footprint import FootprintHazard
from gridlab.lessons import findings
from gridlab.methods import risk
from tests.hazards.enumerated import Listed

B = gl.Branch
FLOOD = pd.DataFrame([{"asset": "substation", "median": 0.5, "beta": 0, "unit": "m", "repair_h": 10}])


@pytest.fixture(scope="module")
def grid():
    grid = gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99), (3, 4, 0.1, 99)], loads={2: 10, 3: 5, 4: 40})
    return grid.replace(
        buses=grid.buses.assign(lat=[35.0, 35.1, 35.0, 35.1], lon=[-97.1, -97.1, -97.0, -97.0])
    )


def water(grid, *depths):
    return grid.buses[["lat", "lon"]].assign(**{"depth (m)": depths})


@pytest.fixture(scope="module")
def flooded(grid):
    options = {"<b>Wall</b>": risk.Harden([gl.Bus(4)], 1000), "=Crews": risk.MoreCrews(1, 1e6)}
    return risk.study(
        grid,
        water(grid, 0, 0, 0, 1),
        fragility=FLOOD,
        per_year=0.1,
        options=options,
        usd_per_mwh=100,
        progress=False,
    )


def test_a_flood_by_hand(flooded):
    assert flooded.risk.annual_usd == pytest.approx(0.1 * 40 * 10 * 100)
    assert flooded.options["benefit_cost"].tolist() == pytest.approx([4, 0])
    assert findings.choices(flooded.options)["Verdict"].tolist() == ["Pays", "Does not pay"]
    said = " ".join(findings.sentences(flooded))
    assert all(
        text in said
        for text in [
            "$4,000",
            "40 MWh not supplied",
            "shown to pay is “<b>Wall</b>”",
            "about 4 times its cost",
            "cuts off 45 MW",
        ]
    )


def test_the_layer(flooded):
    features = json.loads(flooded.geojson(), parse_constant=pytest.fail)["features"]
    found = {(f["properties"]["kind"], f["properties"]["name"]): f for f in features}
    assert len(found) == 7
    assert found["bus", "4"]["geometry"] == {"type": "Point", "coordinates": [-97.0, 35.1]}
    assert [found["bus", bus]["properties"]["annual_mwh"] for bus in "34"] == pytest.approx([0, 40])
    assert found["branch", "2"]["geometry"]["coordinates"] == [[-97.1, 35.0], [-97.0, 35.0]]
    assert found["branch", "2"]["properties"]["shed_mw"] == pytest.approx(45)


def test_the_archive_keeps_text_as_text(flooded):
    files = zipfile.ZipFile(io.BytesIO(findings.archive(flooded)))
    assert {"report.html", "assets.geojson", "options.csv", "return_levels.csv"} <= set(files.namelist())
    assert b"&lt;b&gt;Wall" in files.read("report.html")
    assert b"<b>Wall" not in files.read("report.html")
    assert b"'=Crews" in files.read("options.csv")


def test_without_coordinates_it_gives_the_weak_points():
    found = risk.study(gl.load_grid("case9"), progress=False)
    assert found.risk is None
    assert len(found.single) == 9
    assert "a table of bus, lat, lon" in findings.first_page(found)


def test_a_map_that_does_no_harm(grid):
    found = risk.study(grid, water(grid, 0, 0, 0, 0), fragility=FLOOD, progress=False)
    page = findings.first_page(found)
    assert found.options is None
    assert "None of the 200" in page
    assert "only a placeholder" in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"hazard": "tornado", "per_year": 2}, "for a map"),
        ({"hazard": "tornados"}, "tornado.*hurricane"),
        ({"size": "big"}, "size"),
    ],
)
def test_bad_arguments(grid, arguments, cause):
    with pytest.raises(gl.InputError, match=cause):
        risk.study(grid, **arguments)


def test_each_method_nominates(grid):
    hazard = Listed(grid, [{B(1): 1.0}, {B(3): 20.0}], [1, 1])
    with pytest.warns(gl.InputWarning, match="nominate nothing: Topology"):  # the grid has no loops
        options = risk.propose(hazard.solver, hazard, 40, assets=1, progress=False)
    assert len(options) == 5
    assert options["Importance"] == risk.Harden([B(3)])
    assert options["Upstream robustness"] == risk.Battery(4, 40, 160)
    assert options["Effective resistance"].from_bus == 4


def test_proposals_are_judged_on_other_storms(grid):
    class Spy(Listed):
        def draw(self, count, rng):
            seen.append(set(rng.random(count)))
            return super().draw(count, rng)

    seen, hazard = [], Spy(grid, [{B(3): 20.0}], [1])
    hazard.unit = "h"
    options = risk.propose(hazard.solver, hazard, 40, workers=1, progress=False)
    chosen_on, seen = set().union(*seen), []
    risk.compare(hazard.solver, hazard, options, 40, workers=1, progress=False)
    assert len(chosen_on) == 40 == len(set().union(*seen) - chosen_on)


def test_a_record_is_split_between_choosing_and_judging(grid):
    # Every second flood is at bus 4, and the others are at bus 2. So what is chosen on one half saves nothing.
    record = FootprintHazard(grid, [water(grid, 0, 0, 0, 1), water(grid, 0, 1, 0, 0)] * 3, FLOOD, years=6)
    found = risk.study(grid, record, progress=False)
    assert found.options.loc["Importance", "what"] == "Harden Bus 4"
    assert found.options.loc["Importance", "saved_mwh"] == 0
