"""How often the intervals hold the truth. A plain study's sums depend only on how often each storm is drawn."""

import numpy as np
import pytest

from gridlab.methods import importance
from gridlab.methods.hardening.scoring import trial_table
from gridlab.methods.sampling import intervals
from tests.hazards.enumerated import enumerated

RUNS = 300


def samples(hazard, count):
    """For each run, how often each storm is drawn."""
    return np.random.default_rng(count).multinomial(count, hazard.drawn, RUNS)


@pytest.mark.parametrize("name", ["light", "heavy", "aimed"])
def test_every_assets_interval_holds_the_truth_at_every_size(name):
    hazard = enumerated(name)
    terms = hazard.terms()
    terms[("whole", 0)] = terms.pop(("whole", 0))  # to make it the last
    hit, values = (
        terms.notna().to_numpy(),
        terms.fillna(0).to_numpy() * (hazard.chances / hazard.drawn)[:, None],
    )
    truth = hazard.drawn @ values
    for count in (10, 100, 1_000, 10_000, 100_000, 10_000_000):
        low, high, too_few = np.transpose(
            [
                intervals.mean_bounds(n @ values, n @ values**2, abs(n @ values), n @ hit, count)
                for n in samples(hazard, count)
            ],
            (1, 0, 2),
        )
        low, high = np.where(too_few, np.minimum(low, 0), low), np.where(too_few, np.inf, high)
        assert ((low <= truth + 1e-9) & (truth <= high + 1e-9)).mean(axis=0).min() >= 0.9, count
    leaders = np.argsort(-truth)[:6]
    assert ((high - low)[:, leaders] / truth[leaders]).max() < 0.1


def test_the_usual_interval_fails_on_the_heavy_hazard():
    hazard = enumerated("heavy")
    costs, draws = hazard.terms()["whole", 0].to_numpy(), samples(hazard, 300)
    mean = draws @ costs / 300
    error = np.sqrt((draws @ costs**2 / 300 - mean**2) / 299)
    assert (abs(mean - hazard.chances @ costs) < 1.96 * error).mean() < 0.8


@pytest.mark.parametrize("name", ["light", "heavy"])
def test_a_trials_intervals_hold_the_truth_at_every_size(name):
    hazard = enumerated(name)
    terms = hazard.terms().fillna(0)
    # A plan of one asset saves that asset's term.
    columns = [("whole", 0), *(terms.T @ hazard.chances).drop(("whole", 0)).nlargest(4).index]
    values, keys = terms[columns].to_numpy(), [(str(n), 1.0) for n in range(4)]
    truth = hazard.chances @ values[:, 1:] / (hazard.chances @ values[:, 0])
    for count in (100, 1_000, 10_000, 1_000_000):
        sums = (
            {"total": n @ values, "products": values.T * n @ values} for n in samples(hazard, count)[:100]
        )
        tables = [
            trial_table(keys, each | {"storms": count, "costly": 0, "crews": 1, "unit": ""}, "0")
            for each in sums
        ]
        low, high, behind_low, behind_high = np.transpose(
            [table[["low", "high", "difference_low", "difference_high"]].to_numpy() for table in tables],
            (2, 0, 1),
        )
        assert ((low <= truth) & (truth <= high)).mean() >= 0.9, count
        assert ((behind_low <= truth - truth[0]) & (truth - truth[0] <= behind_high))[:, 1:].mean() >= 0.9, (
            count
        )
    assert (high - low).max() < 0.06


def test_ranks_by_hand():
    low, high = np.array([9.0, 4, 3, 0, -1]), np.array([11.0, 6, 5, 1, 3.5])
    best, worst = intervals.rank_bounds(low, high, np.array([False, False, False, False, True]))
    assert (best.tolist(), worst.tolist()) == ([1, 2, 2, 4, 1], [1, 3, 4, 5, 5])


def test_a_small_plain_study_says_that_its_storms_are_too_few():
    hazard = enumerated("heavy")
    table = importance.study(hazard.solver, hazard, 40, workers=1)
    assert list(table)[-6:-2] == ["low", "high", "rank_low", "rank_high"]
    assert np.isinf(table["high"]).all()
    assert (table["low"] <= table["importance"]).all()
    assert (set(table["rank_low"]), set(table["rank_high"])) == ({1}, {len(table)})
