"""What lesson 2 says of its results holds on three seeds."""

import numpy as np

import gridlab as gl
from gridlab.graph.names import described
from gridlab.lessons.exercises.exercise import find
from gridlab.methods import importance, restoration
from tests.notebooks.claims import about_lesson, near

HOUSTON, DALLAS = (29.76, -95.37), (32.78, -96.8)


@about_lesson(2, skip=["apps.", 'check("2.'], slow=True)
def test_tornado_importance(run, seed):
    about_repairs(run)
    about_tornadoes(run)
    about_importance(run)
    about_exercises(run)


def about_repairs(run):
    claims, after = run.claims, run.after
    toy = after("greedy = restoration.plan")
    claims("140 + 130 + 60 = 330 MWh", near(toy.best.curve["outage_mw"], [140, 130, 30, 0]))
    claims(
        "The order 1, 2, 3 is the optimal one",
        toy.best.order == [toy.village, toy.city, toy.town] and near(toy.best.cost, 330),
    )
    claims("Greedy loses 490 MWh", near(toy.greedy.cost, 490))
    claims(
        "never notices the city behind", toy.greedy.order[0] == toy.town and toy.greedy.cost > toy.best.cost
    )
    claims(
        "it would then find the city", near(restoration.plan(toy.toy_solver, toy.hours, "keep2").cost, 330)
    )
    five = after("rules = {").five.set_index("method")["excess"]
    claims("they are a few per cent above it at most", five[:6].max() < 0.04)
    claims('"Greedy by load left", is the worst', five.index[-1] == "Greedy by load left" == five.idxmax())
    ten = run.tables["ten_buses"].set_index("method")
    claims(
        "Greedy needs the least work, and its excess is modest",
        ten["excess"]["greedy"] < 0.12 and ten["solves"].idxmin() == "greedy",
    )
    claims(
        "Local search comes nearer to the optimum", ten["excess"]["local_search"] < ten["excess"]["greedy"]
    )
    claims("RAD needs less work than local search", ten["solves"]["rad"] < ten["solves"]["local_search"])


def about_tornadoes(run):
    claims, names = run.claims, run.after('plans["Three crews"]')
    hazard = names.hazard
    oklahoma_city, dallas, el_paso = hazard.strike_rate(
        *np.transpose([(35.47, -97.52), (32.78, -96.8), (31.76, -106.4)])
    )
    claims(
        "common in Oklahoma and the north-east of Texas, and rare in the far west",
        min(oklahoma_city, dallas) > 10 * el_paso,
    )
    widths = hazard.climatology.width_quantiles(hazard.region)
    is_near = (widths["observed_km"] - widths["fitted_km"]).abs() < 0.2
    claims("Most dots lie near the diagonal", is_near.groupby(widths["magnitude"]).mean().min() > 0.75)
    ours, thesis = run.tables["tornadoes"].to_numpy().T
    claims("Our shares of the four grades are close to the thesis's", near(ours[:4], thesis[:4], 0.015))
    claims("Most tornadoes hit nothing at all", ours[4] < 0.25)
    claims("breaks several assets at once", len(names.repairs) >= 3)
    one, three = names.plans["Optimal"].cost, names.plans["Three crews"].cost
    claims("Three crews lower the cost, but not to a third", one > three > one / 3)


def about_importance(run):
    claims, after, figures = run.claims, run.after, run.figures
    names = after("large = ")
    claims("from 490 to 210 MWh", near([names.whole, names.whole - names.saved[names.town]], [490, 210]))
    claims("many millions of tornadoes", names.ranking.attrs["storms"] > 9e6)

    lines, buses = names.lines.drop_duplicates("importance").head(10), names.buses.head(10)
    leaders = described(names.grid, names.lines[names.lines["importance"] == lines["importance"].max()])
    claims("nine lines near Houston", len(leaders) == 9 and near(leaders[["lat", "lon"]], HOUSTON, 0.4))
    for n in range(3):  # the large study is the same for every seed, so we check each third of its tornadoes
        third = names.ranking.assign(importance=names.large.parts[[n, n + 3]].mean(axis=1))
        third = described(names.grid, third.query("kind == 'branch'"))
        places = third.nlargest(50, "importance")
        degrees = [np.hypot(places["lat"] - lat, places["lon"] - lon) for lat, lon in (HOUSTON, DALLAS)]
        claims(
            "Most of the leading lines are in and around the two largest cities",
            (np.minimum(*degrees) < 0.8).mean() > 0.85,
        )
        claims("These nine lines came first in all three", set(places.index[:9]) == set(leaders.index))
    for top in (lines, buses):
        claims("each interval overlaps the next one", (top["high"].to_numpy()[1:] > top["low"][:-1]).all())
    claims("Each leading bus is less important", buses["importance"].max() < lines["importance"].min())
    claims("a point is seldom hit", buses["hits"].max() < lines["hits"].min())

    names = after("def top_ten")
    claims("The two disagree on most of their top ten", figures["shared_by_the_small_studies"] < 5)
    claims(
        "leader looks more important than the large study's",
        min(names.one["importance"][0], names.other["importance"][0]) > names.ranking["importance"][0],
    )
    claims(
        "That is why all the bars are pale",
        np.isinf([names.one["high"][:10], names.other["high"][:10]]).all(),
    )
    plain, aimed = after("def bus_hits").both.itertuples()
    claims("The two estimates agree", plain.low < aimed.high and aimed.low < plain.high)
    claims("the aimed interval is much narrower", aimed.high - aimed.low < (plain.high - plain.low) / 2)


def about_exercises(run):
    claims, names = run.claims, run.after("greedy = restoration.plan")

    def excess(village_mw):
        buses = names.toy.buses.assign(load_mw=[0, village_mw, 100, 30])
        trial = restoration.compare(gl.ShedSolver(names.toy.replace(buses=buses)), [names.hours], ["greedy"])
        return trial["excess"][0]

    limit = find("2.2").right
    claims("does greedy find the optimal order?", excess(limit - 0.1) > 0 and excess(limit + 0.1) == 0)
    twins = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 60), (1, 2, 0.1, 60)], loads={2: 50}))
    whole, saved = importance.terms(twins, {gl.Branch(1): 4.0, gl.Branch(2): 4.0})
    claims("One line saves the whole 200 MWh", near([whole, *saved.values(), *find("2.3").right], 200))
    trap = dict(zip(names.hours, find("2.4").right, strict=True))
    trial = restoration.compare(names.toy_solver, [trap], ["n2greedy"])
    claims("Looking two repairs ahead would help", near(trial["excess"], 0))
