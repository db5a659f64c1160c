"""`risk.compare` and its options, on grids that are worked by hand."""

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.methods import risk
from gridlab.methods.risk import Battery, Harden, MoreCrews, NewLine
from gridlab.readers import Upload
from tests.hazards.enumerated import Listed, enumerated

B = gl.Branch
GRID = gl.sketch_grid([(1, 2, 0.1, 99), (1, 3, 0.1, 99)], loads={2: 10, 3: 40})


def compare(hazard, options, count=40, seed=0, crews=1, **more):
    return risk.compare(hazard.solver, hazard, options, count, seed, crews, progress=False, workers=1, **more)


@pytest.mark.parametrize(
    ("option", "mwh_left"),
    [
        # One crew repairs line 2 in 10 h, and then line 1 in 6 h: 40 × 10 + 10 × 16 = 560 MWh.
        (Harden([]), 560),
        (Harden([2]), 60),
        (Harden(B(1)), 400),
        (Harden([gl.Bus(3)]), 560),
        (MoreCrews(1), 460),
        (MoreCrews(7), 460),
        # With 25 MW more to bus 3, line 1 comes first: 10 × 6 + 15 × 16.
        (NewLine(1, 3, 0.1, 25), 15 * 10 + 10 * 16 - 10),
        # The two towns are joined, so the quicker repair brings back both.
        (NewLine(2, 3, 0.1, 99), 50 * 6),
        (Battery(3, 100, 100), 460),  # its energy binds
        (Battery(3, 5, 1000), 510),  # its power binds, until line 2 is back
        (Battery(2, 100, 1000), 400),  # the load binds
        (Battery(1, 100, 1000), 560),  # it is on the wrong side
        ([Battery(3, 30, 60), Battery(3, 30, 200)], 300),
        ([Harden([2]), Battery(2, 10, 45)], 15),
        ([MoreCrews(1), Battery(2, 10, 1000)], 400),
        ([NewLine(2, 3, 0.1, 99), Battery(2, 50, 1000)], 0),  # over the new line, it serves both
    ],
)
def test_by_hand(option, mwh_left):
    table = compare(Listed(GRID, [{B(1): 6.0, B(2): 10.0}], [1]), {"it": option})
    assert table["saved_mwh"].item() == pytest.approx(2 * (560 - mwh_left), abs=1e-3)
    assert table["low"].item() - 1e-6 <= table["saved_mwh"].item() <= table["high"].item() + 1e-6


def test_nothing_helps_at_a_bus_that_is_out():
    options = {"battery": Battery(3, 40, 400), "line": NewLine(2, 3, 0.1, 99), "harden": Harden([gl.Bus(3)])}
    assert compare(Listed(GRID, [{gl.Bus(3): 5.0}], [1]), options)["saved_mwh"].tolist() == pytest.approx(
        [0, 0, 400]
    )


def test_a_battery_gives_only_what_cuts_the_shed():
    # With one line left, 10 MW are shed for 5 hours. A battery that gave all its 40 MW would be empty in one.
    grid = gl.sketch_grid([(1, 2, 0.1, 30), (1, 2, 0.1, 30)], loads={2: 40})
    assert compare(Listed(grid, [{B(1): 5.0}], [1]), {"b": Battery(2, 40, 45)})[
        "saved_mwh"
    ].item() == pytest.approx(90)


def test_prices():
    options = {"mine": Harden([1], usd_per_year=4000), "crews": MoreCrews(1), "no length": Harden([1])}
    table = compare(Listed(GRID, [{B(1): 6.0}], [1]), options, usd_per_mwh=100)
    mine = table.loc["mine", ["benefit_cost", "break_even_usd_per_year", "break_even_usd_per_mwh"]]
    assert mine.tolist() == pytest.approx([3, 12_000, 100 / 3])
    assert table["note"].str.contains("assumption").tolist() == [False, True, False]
    assert np.isnan(table["benefit_cost"]["no length"])
    assert "usd_per_year" in table["note"]["no length"]
    assert sum(risk.yearly_cost(1000, 7, 0.08) / 1.08**year for year in range(1, 8)) == pytest.approx(1000)


def test_the_storms_are_those_of_assess():
    hazard = enumerated("aimed")
    everything = Harden({asset for storm in hazard.storms for asset in storm})
    whole = risk.assess(hazard.solver, hazard, 300, 4, 2, False, workers=1).annual_mwh
    assert compare(hazard, {"all": everything}, 300, 4, 2)["saved_mwh"].item() == pytest.approx(whole, 1e-5)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (Harden([9]), "9"),
        (Battery(7, 1, 1), "7"),
        (Battery(2, 0, 1), "mw"),
        (NewLine(2, 2, 0.1, 5), "two buses"),
        (NewLine(2, 3, -0.1, 5), "x_pu"),
        (MoreCrews(1.5), "count"),
        (Harden([1], np.nan), "usd_per_year"),
        (3, "expected Harden"),
    ],
)
def test_a_bad_option_is_named(option, cause):
    with pytest.raises(gl.InputError, match=f"'mine'.*{cause}"):
        compare(Listed(GRID, [{}], [1]), {"mine": option})


def read(text):
    return risk.load_options(Upload("options.csv", text.encode()), GRID)


def test_a_table_of_options():
    found = read(
        "Name,Type,Branch,Bus,To bus,x_pu,rating_mw,MW,MWh,Count,usd_per_year\n"
        "Both,Harden,2,,,,,,,,100\nTie,New line,,2,3,0.1,50,,,,\nBoth,battery,,2,,,,5,20,,50\n"
        "Yard,harden,,3,,,,,,,7\nTeam,More crews,,,,,,,,2,9\n"
    )
    assert found == {
        "Both": [Harden([B(2)], 100), Battery(2, 5, 20, 50)],
        "Tie": [NewLine(2, 3, 0.1, 50)],
        "Yard": [Harden([gl.Bus(3)], 7)],
        "Team": [MoreCrews(2, 9)],
    }
    assert compare(Listed(GRID, [{}], [1]), found)["usd_per_year"]["Both"] == 150


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,wall,1,,", "is not harden"),
        ("a,battery,,2,5", "needs"),
        ("a,harden,1,2,", "needs"),
        ("a,harden,8,,", "8"),
    ],
)
def test_a_bad_row_is_refused(rows, cause):
    with pytest.raises(gl.InputError, match=f"line 2.*{cause}"):
        read(f"name,type,branch,bus,mw\n{rows}\n")


def test_a_price_under_another_heading_is_not_lost_in_silence():
    with pytest.warns(gl.InputWarning, match="(?i)price"):
        risk.load_options(pd.DataFrame({"name": ["a"], "type": "harden", "branch": 1, "price": 5e6}), GRID)


def test_pandas_writes_numbers_with_a_point_where_a_column_has_gaps():
    table = pd.DataFrame({"name": ["a", "b"], "type": "harden", "branch": [2, None], "bus": [None, 3]})
    assert (
        read(table.to_csv(index=False))
        == risk.load_options(table, GRID)
        == {"a": [Harden([B(2)])], "b": [Harden([gl.Bus(3)])]}
    )


def test_options_take_the_names_of_the_source():
    grid = GRID.replace(buses=GRID.buses.assign(source_id=["Plant", "3", "Town"]))
    table = pd.DataFrame({"name": "a", "type": "harden", "bus": ["Town", "name 3", "#1"]})
    assert [part.assets[0].id for part in risk.load_options(table, grid)["a"]] == [3, 2, 1]
    with pytest.raises(gl.InputError, match="more than one bus"):
        risk.load_options(table.assign(bus="3"), grid)
