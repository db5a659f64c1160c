"""What lesson 4 says of its results holds on three seeds."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import gridlab as gl
from gridlab.hazards.wind import line_fragility, repair_multiple, tower_fragility
from gridlab.hazards.windstorm import Windstorm
from gridlab.lessons.exercises import check
from gridlab.methods import axiomatic, storm_study
from tests.notebooks.claims import SEEDS, about_lesson, near


@about_lesson(4, skip=["remedies"], slow=True)
def test_resilience_index(run, seed):
    if seed == SEEDS[0]:
        check_the_toys(run)
    check_the_storm(run)
    check_the_experiments(run, seed)
    check_beside_the_paper(run, seed)


def check_the_toys(run):
    """Nothing here depends on the seed."""
    claims, after = run.claims, run.after
    names, chains = after("SM = design"), after("chains = ").shown
    claims("The town has two simple routes", sorted(names.simple_routes) == [[1, 2, 3], [1, 3]])
    claims("There are eight events", names.RM.to_numpy().sum() == names.design.freedom == 8)
    claims(
        "Each branch has two", (names.RM.filter(like="branch").sum() == 2).all() and names.events_left == 6
    )
    follows = names.SM.loc["carry 1→2"]
    claims(
        "only 2→1 and 2→3 can follow",
        set(follows.index[follows == 1]) == {"carry 2→1", "carry 2→3"},
    )
    claims('The row "generate" holds `first`', np.array_equal(names.first, names.SM.loc["generate"][2:]))
    claims('the column "consume" holds `last`', np.array_equal(names.last, names.SM["consume"][2:]))
    claims("There is one chain of one branch, and one chain of two", chains[:2] == [1, 1])
    claims("there are also three chains of three branches", chains[2] == 3)
    claims("5, with up to three branches", sum(chains) == 5)
    claims(
        "Without ratings, every load is served. With them, some load is shed",
        run.figures["with_ratings"] < run.figures["without_ratings"] == pytest.approx(1),
    )
    claims("a chance of about one in six", near(line_fragility(45.0), 1 / 6, 0.015))
    claims("Below 45 m/s, no tower falls", tower_fragility(44.9) == 0 < tower_fragility(45.0))
    claims("one tower's chance jumps to a value under 1%", 0 < tower_fragility(45.0) < 0.01)
    claims(
        "not yet reached 100%. To follow the paper, we make it jump to 100% there",
        line_fragility(59.9) < 0.7 and line_fragility(60.0) == 1,
    )
    factors = repair_multiple(0.0, np.linspace(0, 1, 1000))
    claims("the smaller factors are more likely", np.median(factors) < 2)
    claims("about 17 hours on average", round(10 * factors.mean()) == 17)

    own, original = after("two = one.with_branch").shown
    claims("Yet it scores only a half", near(own, 0.5))
    claims("Then the town scores 1", near(original, 1))
    claims(
        "carries 99 MW and the way round 1 MW, but each is worth a half",
        near(after("detour = ").shown, [[99, 0.5], [1, 0.5]]),
    )
    claims("so the index is back at 1", near(after("backed_up = ").shown, [1, 0.5, 1]))

    scores = after("scores = ").scores
    claims(
        "No load is lost here, but most routes are",
        round(scores["reachable"], 4) == 1 and max(scores["simple"], scores["walks"]) < 0.5,
    )
    claims(
        "There is more than one right answer",
        all(check("4.5", line).is_right for line in [(1, 4), (2, 6), (3, 5)]),
    )
    direct = gl.sketch_grid([(1, 4, 0.1), *((n, n % 6 + 1, 0.1) for n in range(1, 7))], {4: 10})
    served = axiomatic.Index(direct, "reachable")
    claims(
        "the town would survive any two broken lines",
        all(near(served(pair), 1) for pair in combinations(map(gl.Branch, range(1, 8)), 2)),
    )


def check_the_storm(run):
    claims, hourly, storm = run.claims, run.tables["hourly"], run.after("front = ").storm
    wind, index, trough = storm.wind, hourly["index"], hourly["index"].min()
    claims("Transformers have no towers", (storm.lines["towers"][storm.grid.branches["tap"] != 1] == 0).all())
    claims("at its worst early on the second day", 22 <= wind.max(axis=1).idxmax() <= 30)
    claims("the wind in R2 reaches 45 m/s", near(wind["R2"].max(), 45))
    in_r2 = (storm.lines[["region", "second_region"]] == "R2").any(axis=1)
    claims("dozens of towers stand in that wind", storm.lines["towers"][in_r2].sum() >= 24)
    claims("far more energy than `area_mwh`", run.figures["served_mwh"] > 1.2 * run.figures["area_mwh"])
    claims("Before the storm, the grid is intact, and the index is 1", index[:20].min() > 0.99)
    claims("the index falls within a few hours", index[32] < trough + 0.02)
    claims(
        "The wind has dropped, but the index stays low",
        index[32:55].max() < trough + 0.02 and wind[36:].max(axis=None) < 30,
    )
    claims("the week ends a little below 1", 0.75 < index[167] < 1)
    claims(
        "most of the demand is still served, but the index is below one half",
        hourly["served"].min() > 0.8 and trough < 0.5,
    )


def check_the_experiments(run, seed):
    claims, names = run.claims, run.after("def variants_of")
    curves = {name: outcome.hourly["index"] for name, outcome in names.outcomes.items()}
    index, trough = curves["As it is"], curves["As it is"].min()
    claims(
        "Stronger wind deepens the dip, and slower repair lengthens it",
        curves["Wind × 1.4"].min() < trough - 0.05 and curves["Repair × 2"][110] < trough + 0.15 < index[110],
    )
    claims("so the week ends much lower", curves["Wind × 1.4"][167] < index[167] - 0.3)
    claims("the dip is no deeper", near(curves["Repair × 2"].min(), trough, 0.01))
    # Two different samples share no luck, so shifting one list by a sample undoes the pairing.
    faster, base = names.outcomes["Repair × 0.8"].areas, names.base.areas
    claims(
        "cancel much of the luck when we subtract",
        (faster - base).sem() < (faster - np.roll(base, 1)).sem() / 3,
    )
    gains = run.tables["experiments"].set_index("variant")
    claims(
        "A stronger wind lowers the area, and so do towers that can fall",
        gains["high"]["Wind × 1.4"] < 0 < gains["low"]["Lines only"],
    )
    areas = gains["area"][["Repair × 0.8", "As it is", "Repair × 2", "Repair × 5"]]
    claims("The slower the repairs, the lower the area", areas.diff().max() < -1)
    critical = run.after("critical = {").table
    claims("The area depends on which load is critical", critical["low"].max() > 0 > critical["high"].min())

    twins = run.tables["second_transformer"].set_index("variant")
    claims(
        "with the twin, the area falls. If we count it in the original grid, the area rises",
        twins["gain"]["Against its own routes"] < 0 < twins["low"]["Against the original's"],
    )
    # These are four rows of the table of remedies, which is too slow to make in full.
    doubled = names.storm.doubled(names.grid.between(1, 5)[0])
    pair = {
        "before": storm_study.simulate(names.storm, names.few, seed, names.index),
        "after": storm_study.simulate(doubled, names.few, seed, reference=names.grid, **names.options),
    }
    repairs = {
        region: storm_study.simulate(
            names.storm.scaled(repair=0.5, region=region), names.few, seed, names.index
        )
        for region in names.storm.regions.index
    }
    table = storm_study.compare(pair | repairs).set_index("variant")
    claims(
        "Faster repairs help most in R2, where the wind is strongest",
        table["gain"][list(repairs)].idxmax() == names.storm.wind.max().idxmax() == "R2",
    )
    twin = table.loc["after"]
    claims("A single twin can gain many hours", twin["gain"] > 5)
    claims(
        "gains many hours of area, but serves almost no more demand",
        abs(twin["served_gain"]) < twin["gain"] / 10,
    )


def check_beside_the_paper(run, seed):
    claims, after = run.claims, run.after
    claims("Even with no wind, the area is far below 33.46", after("no_wind = ").no_wind.area < 22)
    off_by = run.tables["beside_the_paper"].eval("ours - paper").abs()
    claims("close to the paper's", off_by["As it is"] < 2)
    claims("each within five hours of the paper's", off_by.filter(like="×").max() < 5)
    ours = run.tables["beside_the_paper"]["ours"]
    claims('"Lines only" changes nothing for us', ours["Lines only"] == ours["As it is"])

    calm = pd.DataFrame({"hour": range(2000), "R1": 0.0})
    line = pd.DataFrame({"branch": [1], "region": "R1", "towers": 0})
    out = Windstorm(after("two = one.with_branch").one, calm, line).outages(20, seed)
    claims("It is out for about a fifth of the time", 0.17 < out.mean() < 0.24)
