"""What lesson 10 says of its results holds on three seeds."""

import numpy as np

from tests.notebooks.claims import about_lesson


@about_lesson(10, skip=["study"])
def test_the_toy(run, seed):
    claims, after = run.claims, run.after
    toy = after("toy_risk = ")
    claims("Each kind adds the same 120 MWh", np.allclose(toy.kinds["annual_mwh"], 120))
    claims("so the mean is 360 MWh a year", toy.toy_risk.low < 360 < toy.toy_risk.high)
    claims("The town's share is the larger", toy.toy_risk.by_bus.index[0] == 3)
    claims("x_{100} = 6000", np.allclose(toy.toy_risk.return_levels([10, 100])["mwh"], [120, 6000]))
    claims("a little more than one hurricane", 6000 < toy.toy_risk.worst_years([0.99])["mwh"].item() < 7500)
    records = after("records = ").records["annual_mwh"]
    claims("more than twice the lowest", records.max() > 2 * records.min())
    bought = after("bought = ").bought
    saved, ratio = bought["saved_mwh"], bought["benefit_cost"]
    claims("= 160$ MWh a year", bought["low"].iloc[0] < 160 < bought["high"].iloc[0])
    claims(
        "Line 2 saves most, but only line 1 pays",
        saved.idxmax() == "Harden line 2" and ratio.iloc[0] > 1 > ratio[1:4].max(),
    )
    claims("the second crew saves nothing", np.isclose(saved.iloc[0], saved.iloc[4]))


@about_lesson(10, skip=["toy", "solver", "kinds", "check("], slow=True)
def test_texas(run, seed):
    study = run.after("study = ").study
    run.claims("of the order of", 50e6 < study.risk.annual_usd < 250e6)
    run.claims("That of importance saves most", study.options["saved_mwh"].idxmax() == "Importance")
    run.claims("it only about breaks even", 0.6 < study.options["benefit_cost"]["Importance"] < 1.7)
    run.claims("The battery does not pay", study.options["benefit_cost_high"]["Upstream robustness"] < 1)
