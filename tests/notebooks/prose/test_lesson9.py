"""What lesson 9 says of its results holds on three seeds."""

import numpy as np

from tests.notebooks.claims import about_lesson


@about_lesson(9, skip=['check("9.3"', "yours"], slow=True)
def test_any_hazard(run, seed):
    claims, after = run.claims, run.after
    toy = after("by_hand_mwh = ")
    claims("about a quarter of the mean loss", 0.2 < 40 * toy.exactly[-1] * 720 / toy.by_hand_mwh < 0.3)
    width = after("refits = ").fitted.set_index("pga_g").eval("high - low")
    claims("several times as wide", width[0.58:0.62].mean() > 2.5 * width[:0.25].mean())

    quake = after("at_500_kv = ")
    claims("Only 3,171 of its buses", len(quake.yards) == 3171)
    top = run.tables["likeliest_at_500_kv"]
    claims(
        "The first two are Moss Landing and Metcalf, and no other comes near",
        np.allclose(top[["lat", "lon"]][:2], [[36.8, -121.8], [37.2, -121.7]], atol=0.05)
        and top["chance"].iloc[2] < 0.1,
    )
    claims("more than four chances in five", top["chance"].iloc[1] > 0.8)
    curves = [plan.curve for plan in after("recoveries = ").plans]
    claims(
        "most load is back in two weeks",
        all(curve.query("time <= 336")["outage_mw"].iloc[-1] < curve["outage_mw"][0] / 2 for curve in curves),
    )
    lost = run.tables["loma_prieta"].set_index("figure")["value"]
    claims("about half of that load at first, or less", lost["outage_mw"] < 2200)
    claims("and yet it loses more energy", lost["lost_mwh"] > 200_000)
    claims("after a month or more", lost["outage_days"] >= 30)
    by_state = run.tables["dark_from"].set_index("dark_from")["outage_mw"]
    claims("more than twentyfold", by_state["slight"] > 20 * by_state["complete"])
    claims("comes nearest to 1989's first outage", (by_state - 4000).abs().idxmin() == "moderate")
