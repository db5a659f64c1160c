"""What lesson 7 says of its results holds on three seeds. For the precomputed trial, a seed is one of its runs."""

import numpy as np
import pandas as pd

from gridlab.hazards.hurricane import customers_out, peak_wind
from gridlab.hazards.hurricane.fragility import span_fragility
from tests.hurricanes import moving
from tests.notebooks.claims import about_lesson, read_cells


@about_lesson(7, skip=["apps."])
def test_hurricanes(run, seed):
    claims, after = run.claims, run.after
    toy = after("count = int(")
    left, right = peak_wind(moving([22, 26], [-90, -90], 50.0), 24, [-90.6, -89.4])
    claims("is stronger than on the left", right > left)
    wind = toy.profile.set_index("distance_km")["wind_ms"]
    claims("rises fast to the ring, and falls slowly", wind.idxmax() == 50 and wind[20] < wind[80] / 2)
    claims("its peak is 48 m/s, and not 60", np.isclose(wind.max(), 48))
    claims("line 1, 33 km", round(toy.length_km) == 33)
    claims("line 2, 56 km", round(0.23 * toy.exposure["structures"][2]) == 56)
    claims("under one in a thousand", toy.p.max() < 1e-3)
    claims("about one such storm in twenty", 1 / 23 < toy.chance < 1 / 17)
    first, second = toy.exposure.itertuples()
    claims(
        "Line 2 is longer, but it is safer",
        second.structures > first.structures and second.chance < first.chance,
    )

    figures, gust = run.figures, after("[gust_damage] = ")
    claims("two or three lines on average", 2 < figures["lines_out"] < 3)
    claims("hardly any replay loses load", figures["replays_that_shed"] < 0.05)
    claims("over ten times as many lines fail", figures["lines_out_with_gust"] > 10 * figures["lines_out"])
    claims("and load is lost", gust.solver.solve(gust.gust_damage).shed_mw > 1)
    curve = after("plan = restoration").plan.curve
    back = curve.query("outage_mw < 0.01")["time"].min()
    claims("The load is back long before the curve ends", back < curve["time"].max() / 2)
    claims("far larger than any luck", figures["lines_out_with_gust"] > 2 * gust.lost["assets"].max())

    table = run.tables["against_record"]
    sustained, gusty = (table["Published"] / table[source] for source in ("Sustained wind", "Gust"))
    claims("about right for Beryl", table["Sustained wind"]["Beryl 2024: structures"] <= 3)
    claims("a factor of about thirty for Ike", 19 < sustained["Ike 2008: structures"] < 40)
    claims("several hundred for Harvey's structures", sustained["Harvey 2017: structures"] > 200)
    claims("about ten times too low for Harvey", gusty.filter(like="Harvey").between(7, 16).all())
    claims("comes near the count for Ike", 0.7 < gusty["Ike 2008: structures"] < 1.4)
    claims("a dozen structures in Beryl", 10 <= table["Gust"]["Beryl 2024: structures"] < 16)
    bars = after("rows = []").compared.dropna().join(table["Published"], on="what").dropna()
    reached = bars[bars["Published"].between(bars["low"], bars["high"])]
    claims("the bars do not warn us", not reached["what"].str.contains("Harvey").any())
    grid = after("rows = []").texas
    kv = grid.buses["base_kv"][grid.branches["from_bus"][gust.hazard.exposure("Ike").index]]
    claims("It has no line under 115 kV", kv.min() == 115)

    totals, beryl = run.tables["customers_in_texas"], run.tables["beryl_correlations"]
    claims(
        "Both storms are within a quarter of it",
        (totals["model"] / totals["published"]).between(0.75, 1.25).all(),
    )
    claims("we chose $n = 52$", customers_out.__kwdefaults__["spans"] == 52)
    claims("which is about 15%", abs(1 - (1 - span_fragility(20)) ** 52 - 0.15) < 0.01)
    counties = after("counties = customers_out").counties
    darkest = counties.nlargest(5, "share_out")
    claims(
        "The darkest counties lie along the track, up to about 150 km inland",
        darkest["lat"].max() < 31 and darkest["lon"].between(-95.6, -94.3).all(),
    )
    claims("The intervals overlap", (beryl["high"] > beryl["low"][0]).all())
    claims("In both baselines' rows, `lead_low` is above 0", (beryl["lead_low"][1:] > 0).all())

    trial = after("pooled = ").trial.query("run != 'all'")
    avoided = trial[trial["run"] == str(seed)].set_index(["weather", "plan"])["avoided"]
    claims(
        "only a few per cent of the loss in tornadoes, at most", avoided["tornado", "Hurricane plan"] < 0.05
    )
    claims(
        "The tornado plan avoids just as little in hurricanes", avoided["hurricane", "Tornado plan"] < 0.05
    )
    claims("avoids most of the loss", avoided["hurricane", "Hurricane plan"] > 0.8)
    random = after("pooled = ").pooled.set_index(["weather", "plan"]).loc["tornado", "Random"]
    claims("the random plan's interval includes 0", random["avoided"] < 0 < random["high"])
    unseen = trial[trial["plan"].str.contains("other years")]["avoided"]
    claims("avoids a tenth or less", unseen.iloc[seed] <= 0.1)

    claims("A tenth more wind doubles the damage", np.isclose(after("ratio = np.exp(").ratio, 2, rtol=0.1))


def test_the_lesson_ranks_the_counties_of_an_outage_file(tmp_path, monkeypatch):
    """Outages that follow the population exactly must give that baseline the correlation 1."""
    tables = {}
    monkeypatch.setattr("gridlab.lessons.record.table", tables.__setitem__)
    track = moving([27, 32], [-95, -95], 45.0)
    counties = customers_out(track)
    readings = pd.DataFrame(
        {"customers_out": counties["population"], "run_start_time": "2001-09-01 06:00:00"}
    )
    readings.to_csv(tmp_path / "outages.csv")
    sources = [cell.source for cell in read_cells(7)]
    [imports], [cell] = (
        [s for s in sources if s.startswith(start)] for start in ("import numpy", "if outages:")
    )
    names = {"outages": tmp_path / "outages.csv", "track": track, "counties": counties, "seed": 0}
    exec(imports.partition("charts.setup()")[0] + cell, names)
    correlation = tables["your_correlations"].set_index("predictor")["correlation"]
    assert correlation["population"] > 0.9999
    assert correlation["wind_ms"] < 0.5
