"""Screened tornado studies: `python -m tests.benchmarks.screening [PART ...]`."""

import itertools
import sys
import time
import warnings
from collections import Counter
from unittest import mock

import numpy as np
import pandas as pd

import gridlab as gl
from gridlab.graph.names import assets_of, described
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import importance, precomputed
from gridlab.methods.importance.second_plans import Planned
from gridlab.methods.sampling.screening import plan_work
from tests.benchmarks.measure import reference_data, run_python, timed
from tests.storms import texas7k

MILLION = 1_000_000
# For storms of up to so many assets, how many are timed.
TIMED_BY_SIZE = {3: 400, 6: 150, 12: 60, 20: 40, 30: 30, 45: 20, 60: 8, 1000: 4}
THESIS_BUSES = {130104: 0.0175, 210145: 0.0122, 210146: 0.0113, 111078: 0.0103, 110404: 0.0102}
THESIS_LINES = [(130143, 260120), (130320, 260044), (260042, 260189)]


def texas2000():
    grid = gl.load_grid("texas2000")
    return gl.ShedSolver(grid), TornadoHazard(grid)


def processor_seconds(function, *arguments, **keywords):
    start = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start


def million():
    code = "import tests.benchmarks.screening as b; b.importance.study(*b.texas2000(), b.MILLION, 1, 2, screen=True)"
    seconds, megabytes = run_python("-c", code)
    print(f"A million tornadoes on two cores: {seconds:.0f} s, {megabytes:.0f} MB")


def plain_seconds(solver, hazard):
    """The processor time of a plain study of a million tornadoes, from a few storms of each size."""
    storms, seconds = processor_seconds(lambda: [s for s in hazard.storms(hazard.sample(MILLION, 1)) if s])
    for (smallest, _), (largest, count) in itertools.pairwise({0: 0, **TIMED_BY_SIZE}.items()):
        alike = [storm for storm in storms if smallest < len(storm) <= largest]
        # The time rises steeply with the size, even within a class, so the timed storms are scaled by their work.
        sizes = np.array([len(storm) for storm in alike])
        work = sizes * plan_work(sizes)
        taken = sum(processor_seconds(importance.terms, solver, storm)[1] for storm in alike[:count])
        seconds += taken * work.sum() / work[:count].sum()
    return seconds


def both_variances(solver, hazard, seed):
    """Each asset's variance in a screened study of a million tornadoes and in a plain one; and the first's seconds.

    The plain variance is the mean square of the asset's terms, over a million. A plain study takes over an hour, so
    that mean square is estimated, without bias, from the terms that the screened study works out exactly.
    """
    squares, estimated_terms = Counter(), Planned.terms

    def noting_the_exact_ones(planned, chances, rng):
        terms, is_exact = estimated_terms(planned, chances, rng)
        exact = planned.guess + (terms - planned.guess) * chances
        squares.update(
            dict(
                zip(planned.chosen.storm, planned.chosen.weight * is_exact * exact**2 / chances, strict=True)
            )
        )
        return terms, is_exact

    with mock.patch.object(Planned, "terms", noting_the_exact_ones):
        table, seconds = processor_seconds(
            importance.study, solver, hazard, MILLION, seed, 1, screen=True, progress=False
        )
    plain = [squares[asset] / MILLION**2 for asset in assets_of(table)]
    return table.assign(screened=table["stderr"] ** 2, plain=plain).set_index(["kind", "id"]), seconds


def variance(runs=None):
    """Variance times time, summed over the leaders of the bundled study, whose seed is 0."""
    solver, hazard = texas2000()
    plain_s, runs = runs or (
        plain_seconds(solver, hazard),
        [both_variances(solver, hazard, s) for s in range(1, 7)],
    )
    print(f"Processor seconds: plain {plain_s:.0f}; screened", [round(seconds) for _, seconds in runs])
    large = precomputed.load(solver, hazard).importance.set_index(["kind", "id"])
    for kind in ("branch", "bus"):
        leaders = large.loc[[kind]].index[:50]
        plain = np.array([table["plain"].reindex(leaders).sum() * plain_s for table, _ in runs])
        screened = np.array([table["screened"].reindex(leaders).sum() * seconds for table, seconds in runs])
        print(f"{kind}: by seed {(plain / screened).round(1)}, together {plain.sum() / screened.sum():.1f}")


def bundled():
    """The precomputed study: how sure its leaders are, and its trial."""
    solver, hazard = texas2000()
    large = precomputed.load(solver, hazard)
    print(large.importance.attrs)
    table = described(solver.grid, large.importance).assign(
        error=large.importance.eval("stderr / importance")
    )
    for kind, count in (("branch", 50), ("bus", 20)):
        rows = table[table["kind"] == kind]
        leaders, parts = rows.head(count), large.parts.loc[rows.index]
        halves = [set(parts[[n, n + 2, n + 4]].mean(axis=1).nlargest(count).index) for n in (0, 1)]
        print(
            f"The {count} leading, {kind}: median relative error {leaders['error'].median():.0%};",
            f"{np.isinf(leaders['high']).sum()} too few to tell; {len(halves[0] & halves[1])} in both halves",
        )
        print(leaders.head(10).dropna(axis=1).round(4).to_string(index=False))
    for weather, pooled in (("tornado", large.trial), ("wind", large.wind)):
        runs = large.runs[large.runs["weather"] == weather].pivot_table("avoided", ["plan", "budget"], "seed")
        shares = pooled.drop(columns="against").set_index(["plan", "budget"]).join(runs)
        print(weather, pooled.attrs, (100 * shares).round(1).to_string(), sep="\n")
    print(large.promised.pivot_table("promised", ["plan", "budget"], "seed").round(3))


def thesis():
    """The thesis's study of Texas7k, beside its Tables 4 and 5."""
    for seed in range(3):
        one_thesis_study(seed)


def one_thesis_study(seed):
    grid = texas7k(reference_data())
    hazard = TornadoHazard(grid, region=(25, 37, -108, -93))
    table, seconds = timed(importance.study, gl.ShedSolver(grid), hazard, 1_132_000, seed, 2, screen=True)
    print(f"{seconds:.0f} s", table.attrs)
    named = described(grid, table).assign(place=table.groupby("kind").cumcount() + 1)
    buses, lines = (named[named["kind"] == kind] for kind in ("bus", "branch"))
    ends = pd.Series(map(tuple, np.sort(lines[["from_bus", "to_bus"]], axis=1)), lines.index)
    columns = [
        "id",
        "from_bus",
        "to_bus",
        "from_name",
        "place",
        "importance",
        "stderr",
        "low",
        "high",
        "hits",
    ]
    for title, rows in {
        "The thesis's lines": lines[ends.isin(THESIS_LINES)],
        "Our leading lines": lines.head(10),
        "The thesis's buses": buses[buses["id"].isin(THESIS_BUSES)],
        "Our leading buses": buses.head(10),
    }.items():
        print(title, rows[columns].round(4).to_string(index=False), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (million, variance, bundled, thesis)}
    for name in sys.argv[1:] or parts:
        parts[name]()
