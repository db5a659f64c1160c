import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gridlab.methods.estimates import mean_interval, rank_correlations


def test_intervals_are_students():
    samples = pd.DataFrame({"group": [1] * 7 + [2], "x": np.random.default_rng(0).normal(size=8)})
    table = mean_interval(samples, "x", by="group", level=0.9)
    assert table.loc[0, ["low", "high"]].to_list() == pytest.approx(
        list(stats.ttest_1samp(samples["x"][:7], 0).confidence_interval(0.9))
    )
    assert table.loc[1, ["low", "high"]].isna().all()


def test_rank_correlations_are_spearmans_with_about_fishers_interval():
    x, noise = np.random.default_rng(1).normal(size=(2, 400))
    row = rank_correlations(pd.DataFrame({"x": x, "y": x + 2 * noise}), "y", ["x"]).iloc[0]
    assert row["correlation"] == pytest.approx(stats.spearmanr(x, x + 2 * noise).statistic)
    fisher = np.tanh(np.arctanh(row["correlation"]) + np.array([-1.96, 1.96]) * 1.03 / np.sqrt(397))
    assert [row["low"], row["high"]] == pytest.approx(fisher, abs=0.02)
