"""How often the intervals of `risk` hold the truth: `python -m tests.benchmarks.risk_intervals [SEEDS]`."""

import sys
from unittest import mock

import numpy as np
import pandas as pd

import gridlab as gl
from gridlab.methods import aftermath, risk
from gridlab.methods.risk import assessment, comparison
from tests.hazards.enumerated import Listed, enumerated

QUIET = {"crews": 1, "progress": False, "workers": 1}
OPTIONS = {"hardening": risk.Harden([1, 2]), "a crew": risk.MoreCrews(1)}


def truth_of(hazard):
    """From the list of all its storms, by `aftermath.losses` and by simulated years."""

    def lost(storms, crews):
        table = aftermath.losses(hazard.solver, storms, crews=crews, method="quick", progress=False)
        return table["lost_mwh"].to_numpy()

    mwh, rates = lost(hazard.storms, 1), hazard.per_year * hazard.chances
    spared = [
        {a: time for a, time in storm.items() if a not in map(gl.Branch, [1, 2])} for storm in hazard.storms
    ]
    years = np.sort(np.random.default_rng(0).poisson(rates, (400_000, len(rates))) @ mwh)
    alone = [
        risk.assess(hazard.solver, Listed(hazard.grid, [storm], [1]), 1, **QUIET) for storm in hazard.storms
    ]
    by_bus = pd.DataFrame([each.by_bus["annual_mwh"] for each in alone]).fillna(0).T @ hazard.chances
    first_mw = np.array(
        [hazard.solver.solve(storm).shed_mw - hazard.solver.solve([]).shed_mw for storm in hazard.storms]
    )
    return by_bus.idxmax(), pd.Series(
        {
            "mean": mwh @ rates,
            "10-year level": min(loss for loss in mwh if rates[mwh > loss].sum() <= 0.1),
            "worst tenth": years[360_000:].mean(),
            "worst bus": by_bus.max(),
            "first outage": np.average(first_mw, weights=rates * (mwh > 1e-3)),
            "hardening": (mwh - lost(spared, 1)) @ rates,
            "a crew": (mwh - lost(hazard.storms, 2)) @ rates,
        }
    )


def remembering(tally):
    """Solve each of the listed storms once, in all the studies."""
    known, solve = {}, tally.result

    def result(self, storm):
        if (key := frozenset(storm.items())) not in known:
            known[key] = solve(self, storm)
        return known[key]

    return mock.patch.object(tally, "result", result)


def record_of(nature, years, seed):
    rng = np.random.default_rng(seed)
    came = nature.draw(rng.poisson(nature.per_year * years), rng)[0]
    record = Listed(nature.grid, came, np.ones(len(came)))
    record.per_year, record.years = len(came) / years, years
    return record


def coverage(name, count, seeds, years=None):
    """The shares of intervals that are too high and too low, and the median upper end over the truth."""
    nature, bounds = enumerated(name), []
    bus, truth = truth_of(nature)
    with remembering(assessment._Tally), remembering(comparison._Tally):
        for seed in range(seeds):
            hazard = record_of(nature, years, seed) if years else nature
            found = risk.assess(nature.solver, hazard, count, seed, **QUIET)
            at_bus = found.by_bus.reindex([bus]).fillna({"low": 0, "high": np.inf})
            options = risk.compare(nature.solver, hazard, OPTIONS, count, seed, **QUIET)
            tables = found.return_levels([10]), found.worst_years([0.9]), at_bus, found.recovery[:1], options
            bounds.append(np.vstack([[found.low, found.high], *(table[["low", "high"]] for table in tables)]))
    low, high = np.transpose(bounds, (2, 0, 1)) / truth.to_numpy()
    return pd.DataFrame(
        {
            "too high": (low > 1.002).mean(0),
            "too low": (high < 0.998).mean(0),
            "upper end": np.median(high, 0),
        },
        truth.index,
    )


if __name__ == "__main__":
    for case in [
        ("light", 150),
        ("heavy", 400),
        ("heavy", 2000),
        ("aimed", 400),
        ("light", 600, 45),
        ("heavy", 600, 45),
    ]:
        print(
            case,
            coverage(*case[:2], int([*sys.argv, 200][1]), *case[2:]).round(3).T.to_string(),
            sep="\n",
            flush=True,
        )
