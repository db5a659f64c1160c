"""What lesson 8 says of its results holds on three seeds."""

import numpy as np
import pytest

from gridlab.lessons.exercises import check
from tests.notebooks.claims import about_lesson


@about_lesson(8, skip=["apps."])
def test_everyday_reliability(run, seed):
    claims, after, figures = run.claims, run.after, run.figures
    claims("in that hour is 0.28", after("two_hours = ").answer.lolp == pytest.approx([0.28, 0.1]))
    by_hand = after("adequacy.outage_table(sizes").shown
    claims("The sum is 0.08", by_hand.set_index("out_mw")["probability"][100] == pytest.approx(0.08))
    claims("its second row is our LOLP of 0.28", by_hand["cumulative"][1] == pytest.approx(0.28))
    rts = after("weekly = ")
    chance = rts.table.set_index("capacity_out_mw")["chance"]
    claims("Some capacity is out on most days", chance.iloc[1] > 0.5)
    claims("has a chance of under 1%", chance.loc[1000:].max() < 0.01)
    claims(
        "9.39418 hours, 1.36886 days and 1,176 MWh",
        [round(figures["lole_hours"], 5), round(figures["lole_days"], 5), round(figures["eens_mwh"])]
        == [9.39418, 1.36886, 1176],
    )
    worst = rts.weekly["risk_h"].nlargest(5)
    claims("The five worst weeks hold more than half", worst.sum() > figures["lole_hours"] / 2)
    peaks = rts.load_mw.groupby(rts.day // 7 + 1).max()
    claims("the weeks of the highest load", set(worst.index) == set(peaks.nlargest(5).index))

    result = after("in_order = ").result
    lost = result.years["lost_mwh"]
    claims("Many years lose nothing", (lost == 0).mean() > 0.3)
    claims("the worst loses many times the mean", lost.max() > 5 * lost.mean())
    plain, controlled = run.tables["two_estimates"]["stderr"]
    claims("The standard error is now many times smaller", plain > 5 * controlled)
    claims("about two events a year", 1.5 < result.frequency < 2.5)
    claims("about five hours each", 4.3 < result.duration_h < 5.7)
    for_its_load = result.by_bus["eens_mwh"] / rts.grid.buses["load_mw"]
    claims("Bus 7 is the exception to that rule", for_its_load[7] < for_its_load.median() / 2)
    by_bus, loads = result.by_bus["eens_mwh"], rts.grid.buses["load_mw"]
    claims(
        "at buses 13, 15 and 18, simply because they have the largest loads",
        set(by_bus.nlargest(3).index) == set(loads.nlargest(3).index) == {13, 15, 18},
    )
    claims(
        "Its load is about that of bus 1, yet it loses far less",
        1 < loads[7] / loads[1] < 1.2 and by_bus[7] < 0.6 * by_bus[1],
    )
    beside = after("published = ").beside
    theirs, ours = (beside[beside["source"] == name].reset_index() for name in ("Published", "Ours"))
    apart = (ours["eens_mwh"] - theirs["eens_mwh"]).abs() / np.hypot(ours["stderr"], theirs["stderr"])
    claims("agree within their errors", (apart < 2).all())
    claims("With lower ratings, more energy is not served", ours["eens_mwh"].is_monotonic_increasing)
    claims("only about a tenth", 1.07 < result.eens_mwh / figures["eens_mwh"] < 1.13)

    sure, good, poor, windy, calm = after("plants = ").worth["elcc_mw"]
    claims("worth less than its mean output", sure == 200 and good < 190 and poor < 160)
    claims("it carries less than 140", poor < 140)
    claims("about nine times as much", 8 < windy / calm < 10)

    large, near = run.tables["same_lole"]["lole"]
    claims("the same, to within 2%", abs(large / near - 1) < 0.02)
    claims("the lines hardly limit either grid", max(large, near) < 1.03 * figures["lole_hours"])
    strongest = after("storms = ").losses.query("branch_chance == 0.5").set_index("grid")["load_lost"]
    claims("loses about a fifth of its load", 0.16 < strongest["Large stations"] < 0.24)
    claims("The other grid loses nothing", strongest["Units near the loads"] == 0)

    claims(
        "Eight small units meet the target, and one large unit does not",
        check("8.4", [50] * 8).is_right and not check("8.4", [400]).is_right,
    )
